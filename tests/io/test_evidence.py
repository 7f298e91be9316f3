"""Files that half match a layout, or leave a doubt: each is read rightly or refused with advice."""

import gzip

import numpy as np
import pandas as pd
import pytest

import lemmapy as lp
from lemmapy._anndata_store import recall_notes, recall_steps
from tests.io.layouts import AREAS, COUNTS, IDS, LAYOUTS, LOGS, NAMES, SHEET
from tests.io.study import assert_refused, save
from tests.io.test_pipelines import real, values_of, write

pytestmark = pytest.mark.filterwarnings("ignore::lemmapy.LemmaWarning")


def names(*arguments, **options):
    return list(lp.read(*arguments, **options).samples.index)


@pytest.mark.parametrize("samples", ["a|b", "a|b|c", "a|b|c|d"])
def test_a_matrix_merged_from_stars_files(samples):
    def row(name, count):
        return "|".join([name, *[count] * len(samples.split("|"))])

    rows = [row("N_unmapped", "9"), row("g1", "20"), row("g2", "30")]
    assert names(write("merged.tsv", f"gene|{samples}", *rows)) == samples.split("|")
    if samples != "a|b|c":
        assert_refused("no header", write("bare.tsv", *rows))


def test_htseq_of_two_bams_and_with_attributes():
    two = ["g1|5|7", "g2|6|8", "__no_feature|1|2"]
    assert_refused("no header", write("two.txt", *two))
    write("run/a.txt", "g1|5", "g2|6", "__no_feature|1")
    write("run/b.txt", *two)
    assert_refused("b.txt has several columns of counts", "run")
    assert names(write("headed.txt", "|a.bam|b.bam", *two)) == ["a.bam", "b.bam"]
    path = write("one.txt", "g1|7157|TP53|5", "g2|1956|EGFR|6", "__no_feature|||1")
    assert values_of(lp.read(path)) == {"g1": [5], "g2": [6]}


@pytest.mark.parametrize("column", ["target_id", "eff_length", "est_counts", "tpm"])
def test_a_kallisto_file_without_a_column(column):
    LAYOUTS["kallisto"].write("run", lambda table: table.drop(columns=column))
    assert_refused(f"kallisto.*no column '{column}'", "run/ctrl_1/abundance.tsv")


def test_lengths_are_kept_only_beside_counts():
    path = LAYOUTS["RSEM"].write("run")
    expected = LAYOUTS["RSEM"].needed[0]["effective_length"]
    np.testing.assert_array_equal(lp.read(path).adata.layers["length"], [expected] * 4)
    eset = lp.read(path, values="tpm")
    np.testing.assert_array_equal(eset.values, AREAS.T / 8)
    assert "length" not in eset.adata.layers
    assert "not counts" in recall_notes(eset.adata)[0]


@pytest.mark.parametrize("content", ["", "P000\tn/a\nP001\t3\n"])
@pytest.mark.parametrize("name", ["drug_3.counts", "untreated.counts"])
def test_a_damaged_file_of_counts_is_not_passed_over(name, content):
    path = LAYOUTS["HTSeq"].write("run")
    write("run/notes.txt", "sequenced in May")
    assert names(path) == NAMES
    write(f"run/{name}", content)
    assert_refused(f"'{name}' in run is named like the samples' files", path)


@pytest.mark.parametrize(
    "statistics", [["logFC", "t", "adj.P.Val", "B"], ["FPKM_conf_lo", "FPKM_conf_hi"]]
)
def test_other_programs_statistics_are_no_samples(statistics):
    table = LOGS.set_axis(IDS).assign(**dict.fromkeys(statistics, LOGS.mean(axis=1).to_numpy()))
    assert names(save(table.to_csv(index_label="gene"))) == NAMES
    alone = table[statistics].to_csv(index_label="gene")
    assert_refused("no columns of expression values", save(alone))


def test_a_folder_whose_run_failed_is_named():
    path = LAYOUTS["Salmon"].write("run")
    write("run/drug_3/logs.txt", "killed")
    with pytest.warns(lp.LemmaWarning, match="Passed over the folders 'drug_3'"):
        assert names(path) == NAMES


@pytest.mark.parametrize(
    "lines",
    [
        ["P000|G1|A", "P001|G1|A", "P002|G2|B"],
        ["symbol|gene_id|transcript_id", "A|G1|P000", "A|G1|P001", "B|G2|P002"],
        ["Gene stable ID|Transcript stable ID", "G1|P000", "G1|P001", "G2|P002"],
        ["|TXNAME|GENEID", "1|P000|G1", "2|P001|G1", "3|P002|G2"],
        ["TXNAME|GENEID", "1|P000|G1", "2|P001|G1", "3|P002|G2"],
    ],
)
def test_maps_of_transcripts(lines):
    path = LAYOUTS["Salmon"].write("run", lambda table: table[:3])
    eset = lp.read(path, tx2gene=write("map.tsv", *lines), values="counts")
    assert list(eset.features.index) == ["G1", "G2"]
    np.testing.assert_allclose(eset.values[:, 0], AREAS[:2].sum())


def test_gdc_as_downloaded():
    for name, folder in zip(NAMES, "wxyz", strict=True):
        file = f"{name}.rna_seq.augmented_star_gene_counts.tsv"
        text = (LAYOUTS["GDC"].write("made") / name / file).read_text()
        write(f"gdc/{folder}/{file}", "# gene-model: GENCODE v36", text)
        write(f"gdc/{folder}/logs/{file}.parcel", "x")
    write("gdc/MANIFEST.txt", "id|filename")
    rows = [
        f"{folder}|{name}.rna_seq.augmented_star_gene_counts.tsv|TCGA-{folder}|{name[:4]}"
        for name, folder in zip(NAMES, "wxyz", strict=True)
    ]
    eset = lp.read(
        "gdc", write("sheet.tsv", "File ID|File Name|Sample ID|Sample Type", *rows[::-1])
    )
    np.testing.assert_array_equal(eset.values, COUNTS.T)
    assert list(eset.samples["Sample Type"]) == ["ctrl", "ctrl", "drug", "drug"]
    assert lp.read("gdc", ids="gene_name").features.index[0] == "Gene0"


def test_diann_report_is_filtered_and_keeps_a_failed_run():
    hits = ["P1|0|.001|.001", "P2|0|.001|.6", "cRAP-P3|0|0|0", "P4|1|0|0", "P5|0|.04|0", "|0|0|0"]
    rows = [f"{run}|{hit}|100.5" for run in "ab" for hit in hits] + ["c|P1|0|.5|0|7"]
    path = write("report.tsv", "Run|Protein.Group|Decoy|Q.Value|Global.PG.Q.Value|PG.MaxLFQ", *rows)
    eset = lp.read(path)
    assert values_of(eset) == {"P1": [100.5, 100.5, -1]}
    assert "Q.Value <= 0.01" in recall_steps(eset.adata)[0].text
    assert lp.read(path, keep_flagged=True).adata.shape == (3, 5)


def test_diann_precursors_of_contaminants():
    rows = ["P1|G|1|2|AAK2|1.5|2.5", "cRAP-P2|K|1|2|CCK2|3.5|4.5"]
    header = "Protein.Group|Genes|Proteotypic|Precursor.Charge|Precursor.Id|a.raw|b.raw"
    assert values_of(lp.read(write("pr.tsv", header, *rows))) == {"AAK2": [1.5, 2.5]}


def test_fragpipe_experiments_may_have_any_name():
    samples = ["ctrl_1", "combined_1", "input_total", "Summarized_2"]
    header = "|".join(["Protein", *(f"{name} Intensity" for name in samples)])
    assert names(write("c.tsv", header, "P1|1|2|3|4", "P2|5|6|7|8")) == samples


def test_spectronaut_pivot_with_its_condition_setup():
    header = "PG.ProteinGroups|[1] a.htrms.PG.Quantity|[2] b.htrms.PG.Quantity"
    path = write("pivot.tsv", header, "P1|1.5|Filtered", "P2|NaN|4.5")
    setup = [
        "#|Reference|Run Label|Condition|File Name",
        "1|False|a.htrms|x|a",
        "2|False|b.htrms|y|b",
    ]
    eset = lp.read(path, write("setup.tsv", *setup))
    assert values_of(eset) == {"P1": [1.5, -1], "P2": [-1, 4.5]}
    assert eset.samples["Condition"].to_dict() == {"a": "x", "b": "y"}


@pytest.mark.parametrize("heading", ["{}: F{}: Sample, wt", "{}.F{}.Sample.wt"])
def test_discoverer_with_its_input_files(heading):
    kinds = ["Abundance", "Abundances Count", "Abundances Grouped CV"]
    header = ["Accession", "Contaminant", *(heading.format(k, n) for k in kinds for n in (1, 2))]
    path = write(
        "proteins.txt", "|".join(header), "P1|False|1.5|2.5|1|1|9|9", "P2|True|1|1|1|1|9|9"
    )
    eset = lp.read(path, write("files.txt", "File ID|File Name", "F2|b.raw", "F1|a.raw"))
    assert values_of(eset) == {"P1": [1.5, 2.5]}
    assert eset.samples["File Name"].to_dict() == {"F1": "a.raw", "F2": "b.raw"}


@pytest.mark.parametrize("heading", ["{}.mzML Peak area", "Fläche: {}", "{}_whatever"])
def test_a_sheet_may_leave_out_what_all_headings_share(heading):
    path = save(AREAS.rename(columns=heading.format).set_axis(IDS))
    np.testing.assert_array_equal(lp.read(path, SHEET).values, AREAS.T)
    assert_refused("no row for 'drug_2", path, SHEET[:3])


def test_two_quantities_in_one_table():
    both = COUNTS.add_suffix("_count").join(AREAS.add_suffix("_fpkm") / 8).set_axis(IDS)
    for sheet in (None, SHEET):
        assert_refused("'count' and 'fpkm'.*values='count'", save(both), sheet)
        np.testing.assert_array_equal(lp.read(save(both), sheet, values="FPKM").values, AREAS.T / 8)
    by_heading = SHEET.rename("{}_count".format)
    assert names(save(both), by_heading) == list(by_heading.index)
    one_sample = write("stringtie.tsv", "Gene ID|Start|FPKM|TPM", "g1|1|1.5|2.5", "g2|5|3.5|4.5")
    assert_refused("'FPKM' and 'TPM'", one_sample)
    assert values_of(lp.read(one_sample, values="TPM")) == {"g1": [2.5], "g2": [4.5]}


def test_doubt_is_refused_and_both_ways_out_work():
    table = LOGS.assign(other=LOGS["ctrl_1"][::-1].to_numpy()).set_axis(IDS)
    assert_refused(r"not clear.*annotations=\['other'\].*sample sheet", save(table))
    assert names(save(table), annotations=["other"]) == NAMES
    assert names(save(table), pd.DataFrame({"g": range(5)}, table.columns)) == list(table.columns)
    assert_refused(
        "not clear.*'GC'", save(LOGS.set_axis(["NC", "DC", "GC", "TC"], axis=1).set_axis(IDS))
    )


def test_orientation_goes_by_evidence():
    rng = np.random.default_rng(1)
    noise = pd.DataFrame(rng.normal(0, 1, (12, 30))).rename("m{}".format).add_prefix("s")
    panel = noise.add(rng.normal(0, 3, 12), axis=0)
    assert names(save(panel)) == list(panel.columns)
    assert names(save(panel.T.rename_axis("sample"))) == list(panel.columns)
    assert_refused("either could be the genes.*genes='rows'", save(noise))
    assert names(save(noise), genes="rows") == list(noise.columns)


def test_a_sheet_in_the_same_table():
    rows = pd.DataFrame([[0, 0, 1, 1], [30, 41, 52, 47]], ["Label", "age"], NAMES)
    path = save(pd.concat([rows, AREAS.set_axis(IDS)]).rename_axis("Sample"))
    eset = lp.read(path, path)
    np.testing.assert_array_equal(eset.values, AREAS.T)
    assert eset.samples.T.to_numpy().tolist() == rows.to_numpy().tolist()
    assert_refused("holds no sample sheet", save(AREAS.set_axis(IDS)), path)


def test_the_reserved_words_of_sdrf():
    sheet = [
        "source name|characteristics[age]|characteristics[sex]",
        "a|30|Anonymized",
        "b|pooled|F",
    ]
    samples = lp.read(write("v.tsv", "gene|a|b", "g|1.5|2.5"), write("s.tsv", *sheet)).samples
    assert samples.fillna(-1).to_numpy().tolist() == [[30, -1], [-1, "F"]]


@pytest.mark.parametrize(
    ("text", "name"),
    [("!Checksum\tab\n^HEADER\n!Version\t1.2", "ADAT"), ("<Header>\nFileVersion,1.7\n", "RCC")],
)
def test_other_instruments_are_named(text, name):
    for path in (write("run/a.txt", text), "run", ["run/a.txt"]):
        assert_refused(f"{name}.*does not read", path)


def test_a_refusal_gives_the_true_size(monkeypatch):
    monkeypatch.setattr("lemmapy._support._memory._ALWAYS_FREE", 0)
    monkeypatch.setattr("lemmapy._support._memory.free_memory", lambda: 7e6)
    assert_refused("unpacks to 3 MB", save(gzip.compress(b"g,1,2\n" * 500_000), "a.gz"))
    assert_refused("has 1,000 rows of 801 cells", save(("g" + ",1" * 800 + "\n") * 1000))


def test_large_tables_lose_no_precision(monkeypatch):
    monkeypatch.setattr("lemmapy.io._text._table._MANY_CELLS", 0)
    monkeypatch.setattr("lemmapy.io._text._table._BLOCK_CELLS", 50)
    for last, dtype in ((7, np.float32), (2**24 + 1, np.float64), (0.1, np.float64)):
        table = COUNTS.astype(float).set_axis(IDS)
        table.iloc[-1, -1] = last
        values = lp.read(save(table)).values
        assert (values.dtype, values.tolist()) == (dtype, table.T.to_numpy().tolist())


@pytest.mark.parametrize(
    ("files", "shape", "feature", "sample", "value"),
    [
        (["rsem.genes.results.gz"], (1, 500), "ENSG00000000003.14", "rsem", 0),
        (["gdc_star_gene_counts.tsv.gz"], (1, 96), "ENSG00000000003.15", None, 429),
        (["discoverer_proteins.txt.gz"], (6, 299), "B4F7C2", "S1rep1", 302020540.9),
        (
            ["fragpipe_tmt_abundance.tsv.gz", "fragpipe_tmt_annotation.tsv"],
            (24, 500),
            "A1BG",
            "C3L-00606-N",
            30.7466650950476,
        ),
        (["metabolites_with_sheet.xlsx"] * 2, (140, 149), "M2", "sample_1", 491.6),
    ],
)
def test_real_files(files, shape, feature, sample, value):
    found = lp.read(*map(real, files)).adata.to_df()
    assert found.shape == shape
    assert found.loc[sample or found.index[0], feature] == value

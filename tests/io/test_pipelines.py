"""Files as pipelines write them: small ones made here, and real ones against pandas."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import lemmapy as lp
from lemmapy.io._tables._sheet import Sheet
from tests import real_data
from tests.io.study import noted, read_real

pytestmark = pytest.mark.filterwarnings("ignore::lemmapy.LemmaWarning")


def write(name, *lines):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(line.replace("|", "\t") + "\n" for line in lines), newline="")
    return path


def values_of(eset):
    return eset.adata.to_df().fillna(-1).to_dict("list")


def real(name):
    return real_data.path(f"files/{name}")


MAXQUANT = [
    "Protein IDs|Gene names|Peptides|Peptides a|Peptides b|Intensity|Intensity a|Intensity b"
    "|LFQ intensity a|LFQ intensity b|Only identified by site|Reverse|Potential contaminant",
    "P1|A|3|1|2|30|10|20|11|0|||",
    "P2|B|4|1|2|70|30|40|33|44|||",
    "P3|C|1|1|1|3|1|2|1|2|+||",
    "REV__P4||1|1|1|3|1|2|1|2||+|",
    "CON__P5||1|1|1|3|1|2|1|2|||+",
]


def test_maxquant():
    path = write("proteinGroups.txt", *MAXQUANT)
    eset = lp.read(path, pd.DataFrame({"group": ["y", "x"]}, ["LFQ intensity b", "a"]))
    assert re.search("'LFQ intensity'.*1 decoy, 1 contaminant and 1 site", noted(eset))
    assert values_of(eset) == {"P1": [11, -1], "P2": [33, 44]}
    assert list(eset.samples["group"]) == ["x", "y"]
    assert list(eset.features["Peptides"]) == [3, 4]
    assert "Peptides a" not in eset.features
    assert values_of(lp.read(path, values="intensity", keep_flagged=True))["REV__P4"] == [1, 2]
    pd.read_csv(path, sep="\t").to_excel("saved.xlsx", index=False)
    assert values_of(lp.read("saved.xlsx")) == values_of(eset)
    with pytest.raises(lp.LemmaError, match="no values 'iBAQ', only 'LFQ intensity'"):
        lp.read(path, values="iBAQ")


def test_new_fragpipe():
    header = "Protein|Gene|Length|S1 Intensity|S2 Intensity|S1 MaxLFQ Intensity|S2 MaxLFQ Intensity"
    path = write("combined.tsv", header, "P1|A|2|10|20|11|0", "contam_P2|B|2|1|2|1|2")
    assert values_of(lp.read(path)) == {"P1": [11, -1]}
    assert values_of(lp.read(path, values="Intensity")) == {"P1": [10, 20]}


def test_a_group_may_be_named_after_a_gene():
    rows = [f"p{i}|{name}|1.5|2.5|3.5|4.5" for i, name in enumerate(["MYC", "FOS", "JUN", "RB1"])]
    path = write("values.tsv", "id|symbol|w1|w2|m1|m2", *rows)
    sheet = pd.DataFrame({"sample": ["w1", "w2", "m1", "m2"], "bait": ["WT", "WT", "MYC", "MYC"]})
    assert lp.read(path, sheet).adata.shape == (4, 4)


@pytest.mark.parametrize(
    ("name", "ids", "pattern"),
    [
        ("cptac_proteinGroups.txt.gz", "Protein IDs", "^LFQ intensity "),
        ("fragpipe_combined_protein.tsv.gz", "Protein", " Razor Intensity$"),
        ("diann_pg_matrix.tsv.gz", "Protein.Group", r"^.*\\|\.raw$"),
    ],
)
def test_real_protein_tables(name, ids, pattern):
    table = pd.read_csv(real(name), sep="\t", index_col=ids, low_memory=False).filter(regex=pattern)
    eset = lp.read(real(name), keep_flagged=True)
    assert list(eset.samples.index) == list(table.columns.str.replace(pattern, "", regex=True))
    assert list(eset.features.get("original_id", eset.features.index)) == list(table.index)
    np.testing.assert_allclose(eset.values.T, table.replace(0, np.nan).astype(float))


def test_real_gct_perseus_and_spectronaut():
    table = pd.read_csv(real("p100.gct"), sep="\t", skiprows=2, index_col=0)
    eset = read_real("files/p100.gct")
    np.testing.assert_allclose(eset.values.T, table.iloc[19:, 11:].astype(float))
    assert list(eset.samples["pert_iname"]) == list(table.loc["pert_iname"].iloc[11:])

    table = pd.read_csv(real("perseus.txt"), sep="\t", comment="#", index_col="Protein.IDs")
    eset = read_real("files/perseus.txt")
    pd.testing.assert_frame_equal(eset.adata.to_df().T, table.iloc[:, :14], check_names=False)
    assert eset.samples["Weight"].iloc[1] == 71.5

    table = pd.read_csv(real("spectronaut_long.tsv.gz"), sep="\t")
    wide = table.pivot_table("PG.Quantity", "R.FileName", "PG.ProteinGroups", "first")
    found = read_real("files/spectronaut_long.tsv.gz").adata.to_df()
    np.testing.assert_allclose(found.loc[wide.index, wide.columns], wide)


def test_real_files_for_each_sample():
    folder = real("salmon/Sample_1/quant.sf").parents[1]
    expected = pd.read_csv(folder / "Sample_2" / "quant.sf", sep="\t", index_col=0)["NumReads"]
    pd.testing.assert_series_equal(
        read_real("files/salmon").adata.to_df().loc["Sample_2"], expected, check_names=False
    )

    sheet = real_data.path("yeast_samples.csv")
    eset = lp.read(folder.with_name("htseq"), sheet)
    counts = pd.read_csv(real_data.path("yeast_values.csv.gz"), index_col=0)
    np.testing.assert_array_equal(
        eset.values.T, counts.loc[eset.features.index, eset.samples.index]
    )
    assert eset.adata.shape == (6, 7126)

    star = pd.read_csv(real("ReadsPerGene.out.tab.gz"), sep="\t", header=None, index_col=0)[4:]
    np.testing.assert_array_equal(read_real("files/ReadsPerGene.out.tab.gz").values[0], star[1])


def test_a_real_sdrf_is_a_sheet():
    sdrf = pd.read_csv(real("PXD002137.sdrf.tsv"), sep="\t")
    for key in ("source name", "comment[data file]"):
        rows = sdrf.drop_duplicates("source name")
        names = rows[key].str.removesuffix(".raw")
        pd.DataFrame(np.full((40, len(names)), 1.5), columns=names).rename_axis("id").to_csv(
            "values.csv"
        )
        eset = lp.read("values.csv", real("PXD002137.sdrf.tsv"))
        assert list(eset.samples["factor value[phenotype]"]) == list(
            rows["factor value[phenotype]"]
        )
        assert len(lp.DesignModel.multi_treatment(eset, "phenotype").levels) > 1


def test_gct_with_classes():
    old = write("old.gct", "#1.2", "2|3", "Name|Description|a|b|c", "g1|na|1|2|3", "g2|x|4|5|6")
    eset = lp.read(old, write("classes.cls", "3 2 1", "# ill well", "0 1 0"))
    assert values_of(eset) == {"g1": [1, 2, 3], "g2": [4, 5, 6]}
    assert list(eset.samples["class"]) == ["ill", "well", "ill"]
    with pytest.warns(lp.LemmaWarning, match="GSEA would"):
        lp.read(old, write("other.cls", "3 2 1", "# ill well", "1 1 0"))
    with pytest.raises(lp.LemmaError, match="2 labels"):
        lp.read(old, write("short.cls", "2 2 1", "# ill well", "0 1"))
    lines = ["#1.3", "1|2|1|2", "id|symbol|a|b", "arm|na|x|y", "age|-666|30|-666", "g1|G|1.5|2"]
    eset = lp.read(write("new.gct", *lines))
    assert values_of(eset) == {"g1": [1.5, 2]}
    assert eset.samples.fillna(0).to_dict("list") == {"arm": ["x", "y"], "age": [30, 0]}
    with pytest.raises(lp.LemmaError, match="cut off"):
        lp.read(write("cut.gct", *lines[:-1]))


@pytest.mark.parametrize(("counts", "column"), [("20|1|19", "reverse"), ("20|9|11", "unstranded")])
def test_stars_strand_is_chosen_and_named(counts, column):
    paths = [
        write(f"{n}_ReadsPerGene.out.tab", "N_unmapped|9|9|9", "N_noFeature|1|99|1", f"g|{counts}")
        for n in "ab"
    ]
    eset = lp.read(paths)
    assert f"STAR's counts: '{column}'" in noted(eset)
    assert values_of(eset) == {"g": [19 if column == "reverse" else 20] * 2}
    assert list(eset.samples.index) == ["a", "b"]
    assert values_of(lp.read(".", values="forward"))["g"][0] < 10


def test_transcripts_become_length_scaled_counts():
    header = "target_id|length|eff_length|est_counts|tpm"
    write("x/abundance.tsv", header, "t1.1|0|100|10|2", "t2.1|0|300|30|2", "t3.2|0|100|60|12")
    write("y/abundance.tsv", header, "t3.2|0|100|40|8", "t1.1|0|100|40|8", "t2.1|0|300|0|0")
    eset = lp.read(".", tx2gene=write("genes.tsv", "t1|A", "t2|A", "t3|B"))
    # A's lengths are 200 and 100, so 150 on average.
    expected = [np.array([4 * 150, 12 * 100]) / 18, np.array([8 * 150, 8 * 100]) * 80 / 2000]
    np.testing.assert_allclose(eset.values, expected)
    with pytest.raises(lp.LemmaError, match="tx2gene lacks 3 of 3"):
        lp.read(".", tx2gene={"other": "A"})


def test_files_that_list_different_genes_are_refused():
    paths = [write("a.txt", "g1|1", "g2|2"), write("b.txt", "g1|1", "g3|2")]
    with pytest.raises(lp.LemmaError, match="different features, such as 'g2' and 'g3'"):
        lp.read(paths)


def test_old_tallies_are_left_out():
    path = write("counts.tsv", "gene|A|B", "g1|5|6", "no_feature|90|80", "too_low_aQual|1|2")
    assert values_of(lp.read(path)) == {"g1": [5, 6]}


def test_long_tables():
    rows = [
        f"{s}|{g}|{g.upper()}|{arm}|{i}.5"
        for i, (s, arm) in enumerate(["ax", "by", "cx"])
        for g in ("f", "g", "h", "k")
    ]
    eset = lp.read(write("olink.tsv", "SampleID|OlinkID|Assay|Arm|NPX", *rows[:-1]))
    assert values_of(eset)["k"] == [0.5, 1.5, -1]
    assert (list(eset.samples["Arm"]), list(eset.features["Assay"])) == (list("xyx"), list("FGHK"))
    path = write("unknown.tsv", "who|what|name|arm|level", *rows)
    with pytest.raises(lp.LemmaError, match=re.escape("long=('who', 'what', 'level')")):
        lp.read(path)
    assert values_of(lp.read(path, long=("who", "what", "level")))["k"] == [0.5, 1.5, 2.5]
    with pytest.raises(lp.LemmaError, match="more than one value"):
        lp.read(path, long=("arm", "what", "level"))


def series(*rows):
    table = ["!series_matrix_table_begin", "ID_REF|G1|G2", "a|1.5|2", "!series_matrix_table_end"]
    return write(
        "series.txt", '!Sample_geo_accession|"G1"|"G2"', *(f"!Sample_{r}" for r in rows), *table
    )


def test_geo_rows_stay_in_line():
    rows = ['characteristics_ch1|"sex: F\r"|"sex: M"', 'characteristics_ch1|"old"|"young"']
    rows += ['characteristics_ch1|"ill"|"well"', 'description|"r1"|"r2"']
    rows += ['label_ch1|"Cy3"|"Cy5"', 'label_ch2|"Cy5"|"Cy3"']
    assert lp.read(series(*rows)).samples.loc["G2"].to_dict() == {
        "sex": "M",
        "characteristics": "young",
        "characteristics_2": "well",
        "description": "r2",
        "label_ch1": "Cy5",
        "label_ch2": "Cy3",
    }
    with pytest.raises(lp.LemmaError, match="1 cell for 2 samples"):
        lp.read(series('characteristics_ch1|"sex: F"'))


def test_geo_tags_that_are_typed_in_two_ways():
    eset = lp.read(series('characteristics_ch1|"Cell type: B"|"cell_type: T"'))
    assert eset.samples.to_dict("list") == {"Cell type": ["B", "T"]}


def test_a_geo_series_with_two_platforms():
    paths = []
    for n, group in ((1, "x"), (2, "y")):
        rows = {
            "geo_accession": "GSM{}{}",
            "platform_id": "GPL{}",
            "description": "Library name: s{}{}",
        }
        lines = [f"!Sample_{f}|{form.format(n, 1)}|{form.format(n, 2)}" for f, form in rows.items()]
        lines += [f"!Sample_characteristics_ch1|arm: {group}|arm: {group}"]
        lines += ["!series_matrix_table_begin", "!series_matrix_table_end"]
        paths.append(write(f"geo/GSE1-GPL{n}_series_matrix.txt", *lines))
    counts = write("counts.tsv", "gene|s21|s11|s22|s12", "g|1|2|3|4")
    for both in (paths, "geo"):
        with pytest.raises(lp.LemmaError, match=r"platforms 'GPL1' and 'GPL2'.*samples="):
            lp.read(both)
        assert list(lp.read(counts, both).samples["arm"]) == list("yxyx")


@pytest.mark.parametrize("backed", [False, True])
def test_raw_is_offered_and_read(backed):
    adata = AnnData(np.arange(6.0).reshape(2, 3), var=pd.DataFrame(index=list("abc")))
    adata.raw = adata.copy()
    adata[:, :2].copy().write_h5ad("cells.h5ad")
    assert "With layer=, it could be 'raw'" in noted(lp.read("cells.h5ad", backed=backed))
    eset = lp.read("cells.h5ad", layer="raw", backed=backed)
    assert (list(eset.features.index), eset.values[1].tolist()) == (list("abc"), [3, 4, 5])


@pytest.mark.parametrize("top", [["# Exported: 2020", "# Source: lab"], ["My first study"] * 3])
def test_spaces_in_titles_and_descriptions_separate_nothing(top):
    rows = [f"g{number},some protein {number},{number}.5,7" for number in range(150)]
    eset = lp.read(write("a.csv", *top, "gene,description,s1,s2", *rows))
    assert (eset.adata.shape, values_of(eset)["g3"]) == ((2, 150), [3.5, 7])


def test_a_longer_sheet_is_not_matched_with_every_gene(monkeypatch):
    lengths, match = [], Sheet.match
    monkeypatch.setattr(
        Sheet,
        "match",
        lambda self, names, **k: lengths.append(len(names)) or match(self, names, **k),
    )
    path = write("a.tsv", "gene|s1|s2", *(f"g{number}|{number}|7" for number in range(300)))
    assert (
        lp.read(path, pd.DataFrame({"g": list("xyxy")}, ["s1", "s2", "s3", "s4"])).adata.n_obs == 2
    )
    assert max(lengths) == 3


def test_a_row_for_each_lane():
    path = write("values.tsv", "gene|A|B", "g|1.5|2.5")
    lanes = ["sample|fastq_1|group", "A|a1|x", "B|b|y"]
    samples = lp.read(path, write("lanes.tsv", *lanes, "A|a2|x")).samples
    assert samples.to_dict("list") == {"fastq_1": ["a1; a2", "b"], "group": ["x", "y"]}
    with pytest.raises(lp.LemmaError, match="another 'group'"):
        lp.read(path, write("lanes.tsv", *lanes, "A|a2|y"))


@pytest.mark.parametrize("form", ["rows", "columns", "h5ad"])
def test_a_sheet_that_lists_only_some_samples(form):
    frame = pd.DataFrame(np.arange(20).reshape(5, 4) + 0.5, list("vwxyz"), ["S1", "S2", "S3", "S4"])
    (frame if form == "rows" else frame.T).to_csv("values.csv")
    AnnData(frame.T).write_h5ad("values.h5ad")
    path, sheet = (
        "values.h5ad" if form == "h5ad" else "values.csv",
        pd.DataFrame({"g": [1, 2, 3]}, ["S1", "S2", "S4"]),
    )
    with pytest.raises(lp.LemmaError, match="only_listed=True"):
        lp.read(path, sheet)
    eset = lp.read(path, sheet, only_listed=True)
    assert "omits: 'S3'" in noted(eset)
    assert values_of(eset)["v"] == [0.5, 1.5, 3.5]
    assert not len(eset.features.columns)


@pytest.mark.parametrize(
    ("text", "name"), [("^SERIES = GSE1\n!x = 1", "SOFT"), ("@r\nACGTACGTACGT\n+\nII", "FASTQ")]
)
def test_what_is_not_read_is_refused_by_name(text, name):
    with pytest.raises(lp.LemmaError, match=f"{name}.*does not read"):
        lp.read(write("file.txt", text))


SALMON = ["Name|Length|EffectiveLength|TPM|NumReads", "t1|9|8|7|60", "t2|9|8|7|50"]
HTSEQ = ["t1|6e1", "t2|50", "__no_feature|3"]
DIANN = ["Protein.Group|Genes|a.raw|b.raw", "t1|G|60|60", "t2|H|50|50"]
GCT = ["#1.2", "2|1", "Name|Description|a", "t1|x|60", "t2|x|50"]


@pytest.mark.parametrize(
    "lines",
    [
        ["My counts", "", *SALMON],
        [*SALMON, "Total|18|16|14|110"],
        ['"NUM READS","TPM","Name","effective length"', '"60","7","t1","8"', '"50","7","t2","8"'],
        ["# made in May", *HTSEQ],
        [line.replace("|", ",") + ",\n" for line in HTSEQ],
        [*DIANN, "Total||110|110"],
        [f"{line}|{note}" for line, note in zip(DIANN, ["Notes", "fine", ""], strict=True)],
        ["My study", *GCT],
    ],
)
def test_a_file_that_was_saved_again_gives_the_same(lines):
    eset = lp.read(write("a.txt", *lines))
    assert [set(values) for values in values_of(eset).values()] == [{60}, {50}]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [(SALMON[:1], "no rows"), (["x|a|id", "1|#!{Type}E|T", "1|2|p"], "lacks a whole")],
)
def test_a_damaged_file_names_its_fault(lines, cause):
    with pytest.raises(lp.LemmaError, match=cause):
        lp.read(write("a.txt", *lines))

"""Which cells of a matrix are ids, values and annotations."""

from contextlib import nullcontext

import numpy as np
import pytest

from lemmapy import LemmaWarning
from lemmapy.io import read
from tests.io.study import (
    COUNTS,
    SHEET,
    VALUES,
    assert_refused,
    assert_sheet,
    assert_values,
    noted,
    save,
)

LENGTHS = np.arange(len(VALUES)) * 100 + 1500


@pytest.mark.parametrize("sheet", [None, SHEET], ids=["alone", "with sheet"])
@pytest.mark.parametrize("values", [VALUES, COUNTS], ids=["logs", "counts"])
def test_annotation_columns_are_not_samples(values, sheet):
    table = values.assign(**{"Entrez Gene ID": LENGTHS + 7, "chr": ["1", "2", "X"] * 10})
    table.insert(0, "Length (bp)", LENGTHS)
    table.insert(0, "symbol", "NA")
    eset = read(save(table), sheet)
    assert_values(eset, values)
    assert list(eset.features["Length (bp)"]) == list(LENGTHS)
    assert eset.features.iloc[0][["symbol", "Entrez Gene ID", "chr"]].to_list() == [
        "NA",
        "1507",
        "1",
    ]


@pytest.mark.parametrize("sheet", [None, SHEET], ids=["alone", "with sheet"])
def test_an_unfamiliar_numeric_annotation_is_pointed_out(sheet):
    path = save(VALUES.assign(kilodaltons=LENGTHS))
    doubt = pytest.warns(LemmaWarning, match="gene annotations: 'kilodaltons'")
    with doubt if sheet is None else nullcontext():
        assert_values(eset := read(path, sheet))
    assert "annotations, not samples: 'kilodaltons'" in noted(eset)
    assert_values(read(path, sheet, annotations=["Kilodaltons"]))


@pytest.mark.parametrize("lacking", SHEET.index)
@pytest.mark.parametrize("values", [VALUES, COUNTS, VALUES.T], ids=["logs", "counts", "transposed"])
def test_a_sample_that_the_sheet_lacks_is_an_error(values, lacking):
    assert_refused(f"has no row for '{lacking}' of matrix.csv", save(values), SHEET.drop(lacking))


def test_a_sample_or_gene_with_no_values_is_kept():
    values = VALUES.assign(S6=np.nan)
    values.iloc[0] = np.nan
    assert_values(read(save(values)), values)
    assert_values(read(save(values), SHEET), values)


def test_repeated_ids_are_kept():
    eset = read(save(VALUES.rename({"g1": "g0"})))
    assert_values(eset, VALUES.rename({"g1": "g0-1"}))
    assert eset.features.loc["g0-1", "original_id"] == "g0"


def test_numbered_genes_and_numbered_samples():
    values = COUNTS.set_axis([str(n) for n in range(1, 31)]).rename_axis("gene")
    values.columns = list("123456")
    sheet = SHEET.set_axis(range(1, 7)).rename_axis("sample")
    for table in (values, values.T):
        eset = read(save(table), sheet)
        assert_values(eset, values)
        assert_sheet(eset, sheet)


def test_another_column_as_ids():
    eset = read(save(VALUES.assign(symbol=[f"s{n}" for n in range(30)])), ids="Symbol")
    assert list(eset.features.index[:2]) == ["s0", "s1"]
    assert list(eset.features["gene"]) == list(VALUES.index)


def test_orientation_without_a_sheet():
    assert_values(read(save(VALUES.T.rename_axis("Sample ID"))))
    with pytest.warns(LemmaWarning, match="columns were taken to be the genes"):
        assert_values(read(save(VALUES.T)))
    assert_values(read(save(VALUES.T), genes="columns"))
    assert_values(read(save(VALUES[:2].rename_axis(None)), genes="rows"), VALUES[:2])


def test_a_row_per_sample_may_hold_the_design_too():
    values = VALUES.rename({"g3": "run"})
    eset = read(save(SHEET.join(values.T)))
    assert_values(eset, values)
    assert_sheet(eset)


def test_text_rows_below_the_header_describe_the_samples():
    header, body = VALUES.to_csv().split("\n", 1)
    eset = read(save("\n".join([header, ",".join(["tissue", *SHEET["tissue"]]), body])))
    assert_values(eset)
    assert_sheet(eset, SHEET[["tissue"]])


@pytest.mark.parametrize("label", ["Total", "__no_feature"])
def test_tallies_are_not_genes(label):
    table = COUNTS.copy()
    table.loc[label] = COUNTS.sum()
    assert_values(eset := read(save(table)), COUNTS)
    assert f"not genes: '{label}'" in noted(eset)


def test_ids_that_a_spreadsheet_made_into_dates():
    with pytest.warns(LemmaWarning, match="dates for gene ids: '2-Sep'"):
        read(save(VALUES.rename({"g0": "2-Sep"})))


def test_layout_of_the_r_package():
    values = VALUES.set_axis([f"Y{group}_{n}" for group in (1, 2) for n in (1, 2, 3)], axis=1)
    values = values.set_axis([str(n) for n in range(3, 33)]).rename_axis("geneid")
    table = values.copy()
    table.insert(0, "genename", range(30))
    eset = read(save(table.to_csv(sep="\t")))
    assert_values(eset, values)
    assert list(eset.samples["group"]) == ["Y1"] * 3 + ["Y2"] * 3


@pytest.mark.parametrize(
    "pattern", ["/data/{}.bam", "{}.sorted.bam", "star/{}/Aligned.sortedByCoord.out.bam"]
)
def test_featurecounts(pattern):
    facts = {"Chr": "1;1", "Start": "5;90", "End": "50;200", "Strand": "+;+", "Length": LENGTHS}
    table = COUNTS[[]].assign(**facts).join(COUNTS.rename(columns=pattern.format))
    command = '# Program:featureCounts v2.0.1; Command:"featureCounts" "-a" "genes.gtf"\n'
    path = save(command + table.rename_axis("Geneid").to_csv(sep="\t"))
    eset = read(path, SHEET)
    assert_values(eset, COUNTS)
    assert_sheet(eset)
    assert list(eset.features.columns) == list(facts)
    assert_values(read(path), COUNTS.rename(columns=pattern.format))


def test_gct():
    table = VALUES[[]].assign(Description="na").join(VALUES).rename_axis("Name")
    assert_values(read(save("#1.2\n30\t6\n" + table.to_csv(sep="\t"))))

"""Each format other than delimited text gives the clean file's result."""

import gzip
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from lemmapy import ExpressionSet, datasets
from lemmapy._anndata_store._matrices import loaded
from lemmapy.io import read
from tests.io.study import (
    COUNTS,
    SHEET,
    VALUES,
    assert_refused,
    assert_sheet,
    assert_values,
    read_real,
    save,
)


def workbook(name="book.xlsx", **frames):
    with pd.ExcelWriter(name) as writer:
        for title, frame in frames.items():
            frame.to_excel(writer, sheet_name=title, startrow=2, startcol=1)
    return name


def test_excel():
    eset = read(workbook(values=VALUES), workbook("sheet.xlsx", samples=SHEET))
    assert_values(eset)
    assert_sheet(eset)


@pytest.mark.parametrize("values", [VALUES, VALUES.T], ids=["genes in rows", "genes in columns"])
def test_one_workbook_with_notes_matrix_and_sheet(values):
    notes = pd.DataFrame({"note": ["Made in", 2024]})
    book = workbook(notes=notes, values=values, samples=SHEET, empty=pd.DataFrame())
    eset = read(book, book)
    assert_values(eset)
    assert_sheet(eset)


def test_a_workbook_with_two_matrices():
    book = workbook(counts=COUNTS, logs=VALUES)
    assert_refused("several tables of numbers: 'counts' and 'logs'.*table=", book)
    assert_refused("no table 'raw'.*'counts' and 'logs'", book, table="raw")
    assert_values(read(book, table="logs"))


def test_whole_numbers_in_excel_are_ids_without_a_point():
    eset = read(workbook(values=VALUES.set_axis(range(100, 130)).rename_axis("gene")))
    assert eset.features.index[0] == "100"


def test_text_with_the_name_of_a_workbook():
    assert_values(read(save(VALUES, "matrix.XLS")))


@pytest.mark.parametrize("arrange", [pd.DataFrame.copy, pd.DataFrame.reset_index])
@pytest.mark.parametrize("values", [VALUES, VALUES.T], ids=["genes in rows", "genes in columns"])
def test_parquet(values, arrange):
    arrange(values).to_parquet("matrix.parquet")
    arrange(SHEET).to_parquet("sheet.parquet")
    eset = read("matrix.parquet", "sheet.parquet")
    assert_values(eset)
    assert_sheet(eset)


def store(name, kind=np.asarray):
    adata = ExpressionSet.from_frame(VALUES, SHEET[["age"]] * 0).adata
    adata.layers["counts"] = kind(COUNTS.to_numpy().T)
    adata.X = kind(adata.X)
    with anndata.settings.override(allow_write_nullable_strings=True):
        (adata.write_zarr if name.endswith("zarr") else adata.write_h5ad)(name)
    return name


@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_matrix, sparse.csc_matrix])
@pytest.mark.parametrize("name", ["study.h5ad", "study.zarr"])
def test_anndata_in_memory_and_on_disk(name, kind):
    store(name, kind)
    for backed, layer, expected in [
        (False, None, VALUES),
        (True, None, VALUES),
        (True, "counts", COUNTS),
    ]:
        eset = read(name, save(SHEET[::-1], "sheet.csv"), layer=layer, backed=backed)
        assert_sheet(eset)
        assert (isinstance(eset.values, np.ndarray) or sparse.issparse(eset.values)) != backed
        values = loaded(eset.values)
        np.testing.assert_array_equal(sparse.csr_array(values).toarray(), expected.T)


def test_h5ad_keeps_its_layer_and_contrasts_and_serves_as_a_sheet():
    eset = read(store("study.h5ad"), SHEET, layer="counts")
    eset.contrasts["change"] = ("tumör", "normal")
    eset.write_h5ad("again.h5ad")
    again = read("again.h5ad")
    assert_values(again, COUNTS)
    assert again.contrasts["change"] == ("tumör", "normal")
    assert_sheet(read(save(VALUES), "again.h5ad"))


def test_anndata_errors():
    name = store("study.h5ad")
    assert_refused("study.h5ad: .*no layer 'raw'.*'counts'", name, layer="raw")
    assert_refused("no row for 'S6' of study.h5ad", name, SHEET[:5])
    assert_refused(
        "cut.h5ad is damaged or cut off", save(Path(name).read_bytes()[:4000], "cut.h5ad")
    )


def series_matrix(values=VALUES):
    def line(label, cells):
        return "\t".join([f"!Sample_{label}", *(f'"{cell}"' for cell in cells)])

    facts = [[f"{k}: {v}" if v == v else "" for k, v in row.items()] for _, row in SHEET.iterrows()]
    facts[1].reverse()
    return "\n".join(
        [
            '!Series_title\t"Tumours, and normal tissue"\n',
            line("title", [f"array {n}" for n in range(6)]),
            line("geo_accession", SHEET.index),
            *(line("characteristics_ch1", cells) for cells in zip(*facts, strict=True)),
            "!series_matrix_table_begin",
            values.rename_axis("ID_REF").to_csv(sep="\t", na_rep="null", lineterminator="\n")
            + "!series_matrix_table_end\n",
        ]
    )


def test_geo_series_matrix():
    eset = read(save(gzip.compress(series_matrix().encode()), "series_matrix.txt.gz"))
    assert_values(eset)
    assert_sheet(eset, SHEET.assign(title=[f"array {n}" for n in range(6)]))
    assert_refused("cut off", save(series_matrix()[:-200]))


def test_geo_series_without_values_is_a_sheet():
    series = save(series_matrix(VALUES[:0]), "series.txt")
    assert_refused("holds no values.*samples=", series)
    eset = read(save(COUNTS.set_axis([f"array_{n}" for n in range(6)], axis=1)), series)
    assert list(eset.samples["tissue"]) == list(SHEET["tissue"])


@pytest.fixture(scope="module")
def from_r(tmp_path_factory, run_r):
    folder = tmp_path_factory.mktemp("r")
    save(VALUES.reset_index(drop=True), folder / "values.csv")
    save(SHEET, folder / "sheet.csv")
    genes = ", ".join(f'"{gene}"' for gene in VALUES.index)
    run_r(
        f"""
        values <- as.matrix(read.csv("values.csv", row.names = 1))
        sheet <- read.csv("sheet.csv", row.names = 1, encoding = "UTF-8",
                          colClasses = c("character", "factor", "character", "numeric"))
        dimnames(values) <- list(c({genes}), rownames(sheet))
        features <- data.frame(symbol = toupper(rownames(values)), row.names = rownames(values))
        eset <- ExpressionSet(values, AnnotatedDataFrame(sheet), AnnotatedDataFrame(features))
        saveRDS(eset, "eset.rds")
        save(eset, file = "eset.rda", compress = "xz", version = 2)
        promised <- new.env()
        delayedAssign("exprs", values, assign.env = promised)
        invisible(promised$exprs)
        eset@assayData <- promised
        saveRDS(eset, "promise.rds")
        saveRDS(values, "matrix.rds", compress = FALSE)
        saveRDS(as.data.frame(values), "frame.rds")
        saveRDS(sheet, "sheet.rds")
        save(values, sheet, file = "both.RData")
        counts <- round(2^replace(values, is.na(values), 0))
        storage.mode(counts) <- "integer"
        saveRDS(DGEList(counts, samples = sheet), "dge.rds")
        saveRDS(1:3, "vector.rds")
        """,
        folder,
        ("Biobase", "edgeR"),
    )
    return folder


@pytest.mark.parametrize("name", ["eset.rds", "eset.rda", "promise.rds"])
def test_bioconductor_expression_set(from_r, name):
    eset = read(from_r / name)
    assert_values(eset)
    assert_sheet(eset)
    assert eset.features.loc["g0", "symbol"] == "G0"
    assert np.isnan(eset.values + 1).sum() == 1
    eset.write_h5ad("study.h5ad")


@pytest.mark.parametrize(
    ("matrix", "sheet"),
    [("matrix.rds", "sheet.rds"), ("frame.rds", "eset.rds"), ("both.RData", "both.RData")],
)
def test_r_matrices_and_data_frames(from_r, matrix, sheet):
    eset = read(from_r / matrix, from_r / sheet)
    assert_values(eset)
    assert_sheet(eset)


def test_dge_list(from_r):
    eset = read(from_r / "dge.rds")
    assert_values(eset, COUNTS)
    assert list(eset.samples["tissue"]) == list(SHEET["tissue"])


def test_r_errors_give_a_line_of_r(from_r):
    assert_refused("holds no ExpressionSet.*saveRDS", from_r / "vector.rds")
    assert_refused("cut off.*saveRDS", save((from_r / "matrix.rds").read_bytes()[:500], "cut.rds"))


def test_file_of_the_r_package():
    eset, expected = read_real("colon.rda"), datasets.colon()
    assert_values(eset, expected.adata.to_df().T)
    assert eset.samples["group"].value_counts().to_dict() == {"Y1": 22, "Y2": 40}

"""Objects that R saved, by r_objects/make.R, and tximport's own sums."""

import re
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import lemmapy as lp
from lemmapy._anndata_store import dense, recall_notes
from lemmapy.io._formats import _r_objects
from tests import real_data
from tests.io.study import assert_refused, noted

SCRIPT = """
files <- setNames(Sys.glob("salmon/*/quant.sf"), paste0("Sample_", 1:3))
map <- read.csv("map.csv")
txi <- tximport(files, "salmon", tx2gene = map, dropInfReps = TRUE, importer = read.delim)
scaled <- tximport(files, "salmon", tx2gene = map, dropInfReps = TRUE, importer = read.delim,
                   countsFromAbundance = "lengthScaledTPM")
saveRDS(txi, "txi.rds"); saveRDS(scaled, "scaled.rds")
write.csv(txi$counts, "counts.csv"); write.csv(txi$length, "length.csv")
write.csv(scaled$counts, "scaled.csv")
"""
SAVED = Path(__file__).with_name("r_objects")
EXPECTED = np.arange(1.0, 13).reshape(3, 4)


@pytest.fixture(scope="module")
def imported(tmp_path_factory, run_r):
    folder = tmp_path_factory.mktemp("r")
    first = real_data.path("files/salmon/Sample_1/quant.sf")
    shutil.copytree(first.parents[1], folder / "salmon", copy_function=shutil.copyfile)
    ids = pd.read_csv(first, sep="\t")["Name"]
    pd.DataFrame({"tx": ids, "gene": [f"G{i // 3}" for i in range(len(ids))]}).to_csv(
        folder / "map.csv", index=False
    )
    run_r(SCRIPT, folder, ["tximport"])
    return folder


def test_bioconductor_objects():
    classes = ("CsparseMatrix", "TsparseMatrix", "RsparseMatrix", "denseMatrix")
    for name in ("plain", "ranged", "deseq", "frames", "elist", *classes):
        eset = lp.read(SAVED / f"{name}.rds")
        np.testing.assert_array_equal(dense(eset.values), EXPECTED)
        assert sparse.issparse(eset.values) == ("sparse" in name)
        assert list(eset.features.index) == ["g1", "g2", "g3", "g4"]
        assert eset.samples["arm"].to_dict() == {"a": "x", "b": "y", "c": "x"}
        assert list(eset.samples["age"].fillna(0)) == [30, 0, 50]
        assert list(eset.features["symbol"]) == list("ABCD")
        assert eset.weights == ("weights" if name == "elist" else None)
        np.testing.assert_array_equal(eset.adata.layers[eset.weights or "tpm"], EXPECTED / 2)
    assert list(lp.read(SAVED / "ranged.rds", layer="counts").features["end"]) == [9, 10, 11, 12]
    np.testing.assert_array_equal(lp.read(SAVED / "plain.rds", values="tpm").values, EXPECTED / 2)
    lengths = lp.read(SAVED / "from_txi.rds").adata.layers["length"]
    np.testing.assert_array_equal(lengths, EXPECTED * 100.5)
    assert_refused("Seurat object", SAVED / "seurat.rds")
    assert_refused("keeps 'counts' on disk or in a class.*as.matrix", SAVED / "delayed.rds")


PARSED_ONCE = cache(_r_objects.unserialized)


@pytest.mark.parametrize("number", range(1, 15))
def test_matrix_classes_that_store_only_a_part(number, monkeypatch):
    monkeypatch.setattr(_r_objects, "unserialized", PARSED_ONCE)
    found, expected = (
        dense(lp.read(SAVED / "classes.rds", table=f"{part}${number}", genes="rows").values)
        for part in ("matrices", "expected")
    )
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("files", [["typed.rds"], ["sorted.rds", "typed_sheet.rds"]])
def test_columns_keep_their_types_and_gaps(files):
    eset = lp.read(*(SAVED / name for name in files))
    samples = eset.samples
    gaps = {"text": 1, "flag": 1, "count": 1, "level": 1, "day": 1, "time": 2, "scaled": 0}
    assert samples.isna().sum().to_dict() == gaps
    assert list(samples["scaled"]) == [-1, 0, 1]
    assert samples.loc["a", "day"] == pd.Timestamp("2020-02-29")
    assert samples.loc["a", "time"] == pd.Timestamp("2020-06-01 12:00")
    eset.write_h5ad("typed.h5ad")


def test_lists_and_data_frames():
    for name, table in (("nested.rda", "study$data$raw"), ("unordered.rds", "counts")):
        eset = lp.read(SAVED / name, SAVED / name, table=table)
        np.testing.assert_array_equal(eset.values, EXPECTED)
        assert list(eset.samples["age"].fillna(0)) == [30, 0, 50]
    assert list(lp.read(SAVED / "sorted.rds").features.index) == ["g3", "g1", "g4", "g2"]
    assert_refused("Sample names repeat", SAVED / "repeated.rds")
    assert_refused("an R object that lemmapy cannot convert.*RAW", SAVED / "bytes.rds")


@pytest.mark.parametrize("name", ["muscat", "old_muscat", "uncounted"])
def test_an_assay_for_each_cell_type(name):
    eset = lp.read(SAVED / f"{name}.rds")
    assert re.search("layer=.*'B' and 'T cell'.*2 cell types", noted(eset))
    adata = eset.adata
    np.testing.assert_array_equal(adata.layers["B"] * 2, adata.layers["T cell"])
    expected = pd.DataFrame({"B": [2.0, 1, 0], "T cell": [1.0, 0, 1]}, list("abc"))
    expected *= np.nan if name == "uncounted" else 1
    pd.testing.assert_frame_equal(adata.obsm["n_cells"], expected, check_index_type=False)
    assert lp.read(SAVED / f"{name}.rds", layer="B").layer == "B"


def test_other_assays_are_no_cell_types():
    with pytest.warns(lp.LemmaWarning, match="first was taken: 'vst'"):
        assert "n_cells" not in lp.read(SAVED / "logs.rds").adata.obsm


def test_counts_and_lengths_agree_with_tximport(imported):
    counts, length, scaled = (
        pd.read_csv(imported / f"{name}.csv", index_col=0).T
        for name in ("counts", "length", "scaled")
    )
    # Both ways to fill in the length of a gene that is not expressed are tried.
    assert set((counts > 0).sum()) == {0, 1, 2, 3}

    def read(*arguments, **options):
        return lp.read(*arguments, **options).adata[:, counts.columns]

    summed = read(imported / "salmon", tx2gene=imported / "map.csv", values="counts")
    for adata in (summed, read(imported / "txi.rds"), read(imported / "txi.rds", table="counts")):
        np.testing.assert_allclose(adata.X, counts, rtol=1e-10)
        np.testing.assert_allclose(adata.layers["length"], length, rtol=1e-10)
    for adata in (
        read(imported / "salmon", tx2gene=imported / "map.csv"),
        read(imported / "scaled.rds"),
    ):
        np.testing.assert_allclose(adata.X, scaled, rtol=1e-10)
        assert "length" not in adata.layers
        assert "scaled from abundances already" in recall_notes(adata)[0]
    assert "length" not in read(imported / "txi.rds", table="abundance").layers

"""Objects that R saved, and tximport's own sums, all from one run of R."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import lemmapy as lp
from lemmapy._anndata_store import dense, recall_notes
from tests import real_data
from tests.io.study import assert_refused, noted

SCRIPT = """
m <- matrix(1:12, 4, dimnames = list(paste0("g", 1:4), c("a", "b", "c")))
sheet <- data.frame(arm = factor(c("x", "y", "x")), age = c(30, NA, 50), row.names = colnames(m))
genes <- data.frame(symbol = LETTERS[1:4], row.names = rownames(m))
se <- SummarizedExperiment(list(counts = m, tpm = m / 2), colData = sheet, rowData = genes)
saveRDS(se, "plain.rds")
ranged <- se
places <- GRanges("chr1", IRanges(1:4, width = 9), symbol = LETTERS[1:4])
rowRanges(ranged) <- setNames(places, rownames(m))
saveRDS(ranged, "ranged.rds")
dds <- estimateSizeFactors(DESeqDataSet(se, ~ arm))
dds@dispersionFunction <- function(means) stats::median(means)
environment(dds@dispersionFunction) <- asNamespace("DESeq2")
saveRDS(dds, "deseq.rds")
frames <- list(counts = as.data.frame(m), tpm = as.data.frame(m / 2))
saveRDS(SummarizedExperiment(frames, colData = sheet, rowData = genes), "frames.rds")
for (kind in c("CsparseMatrix", "TsparseMatrix", "RsparseMatrix", "denseMatrix")) {
  other <- se; assay(other, "counts") <- as(m, kind); saveRDS(other, paste0(kind, ".rds"))
}
other <- se; assay(other, "counts") <- DelayedArray::DelayedArray(m) + 1L
saveRDS(other, "delayed.rds")
parts <- list(E = m, weights = unname(m / 2), targets = sheet, genes = genes, design = diag(3))
saveRDS(new("EList", parts), "elist.rds")
setClass("Seurat", representation(active.assay = "character"))
saveRDS(new("Seurat", active.assay = "RNA"), "seurat.rds")

square <- as(m[1:3, ], "denseMatrix")
halves <- list(forceSymmetric(square), forceSymmetric(square, "L"), triu(square), tril(square))
classes <- c(halves, lapply(halves, pack), lapply(halves, as, "TsparseMatrix"),
             list(as(m > 5, "nsparseMatrix"), as(m > 5, "lsparseMatrix")))
expected <- lapply(classes, function(x) as.matrix(x) + 0)
saveRDS(list(matrices = classes, expected = expected), "classes.rds")

typed <- data.frame(text = c("u", NA, "v"), flag = c(TRUE, NA, FALSE), count = c(1L, NA, 3L),
                    level = factor(c(NA, "p", "q")),
                    day = as.Date(c("2020-02-29", NA, "1999-01-01")),
                    time = as.POSIXct(c("2020-06-01 12:00", NA, NA), tz = "Europe/Paris"),
                    row.names = colnames(m))
typed$scaled <- scale(c(1, 2, 3))
other <- se; colData(other) <- DataFrame(typed); other$scaled <- typed$scaled
saveRDS(other, "typed.rds"); saveRDS(typed, "typed_sheet.rds")
frame <- data.frame(gene = rownames(m), m, row.names = NULL)
saveRDS(frame[c(3, 1, 4, 2), ], "sorted.rds")
saveRDS(setNames(frame, c("gene", "a", "b", "a")), "repeated.rds")
study <- list(data = list(raw = m), about = sheet[3:1, ], fit = lm(1:3 ~ 1))
saveRDS(list(m, as.raw(1)), "bytes.rds")
save(study, file = "nested.rda")
saveRDS(list(counts = m, samples = sheet[3:1, ]), "unordered.rds")

bulk <- SingleCellExperiment(list(B = m, `T cell` = m * 2L), colData = sheet)
saveRDS(bulk, "uncounted.rds")
numbers <- table(c("B", "B", "T cell", "B", "T cell"), c("a", "a", "a", "b", "c"))
old <- bulk; metadata(old)$n_cells <- numbers; saveRDS(old, "old_muscat.rds")
int_colData(bulk)$n_cells <- lapply(asplit(numbers, 2), function(x) c(unclass(x)))
saveRDS(bulk, "muscat.rds")
saveRDS(SummarizedExperiment(list(vst = m / 3, rlog = m / 4)), "logs.rds")

files <- setNames(Sys.glob("salmon/*/quant.sf"), paste0("Sample_", 1:3))
map <- read.csv("map.csv")
txi <- tximport(files, "salmon", tx2gene = map, dropInfReps = TRUE)
scaled <- tximport(files, "salmon", tx2gene = map, dropInfReps = TRUE,
                   countsFromAbundance = "lengthScaledTPM")
saveRDS(txi, "txi.rds"); saveRDS(scaled, "scaled.rds")
write.csv(txi$counts, "counts.csv"); write.csv(txi$length, "length.csv")
write.csv(scaled$counts, "scaled.csv")
saveRDS(DESeqDataSetFromTximport(txi, data.frame(row.names = names(files)), ~ 1), "from_txi.rds")
"""
EXPECTED = np.arange(1.0, 13).reshape(3, 4)


@pytest.fixture(scope="module")
def saved(tmp_path_factory, run_r):
    folder = tmp_path_factory.mktemp("r")
    first = real_data.path("files/salmon/Sample_1/quant.sf")
    shutil.copytree(first.parents[1], folder / "salmon", copy_function=shutil.copyfile)
    ids = pd.read_csv(first, sep="\t")["Name"]
    pd.DataFrame({"tx": ids, "gene": [f"G{i // 3}" for i in range(len(ids))]}).to_csv(
        folder / "map.csv", index=False
    )
    run_r(SCRIPT, folder, ["DESeq2", "limma", "Matrix", "SingleCellExperiment", "tximport"])
    return folder


def test_bioconductor_objects(saved):
    classes = ("CsparseMatrix", "TsparseMatrix", "RsparseMatrix", "denseMatrix")
    for name in ("plain", "ranged", "deseq", "frames", "elist", *classes):
        eset = lp.read(saved / f"{name}.rds")
        np.testing.assert_array_equal(dense(eset.values), EXPECTED)
        assert sparse.issparse(eset.values) == ("sparse" in name)
        assert list(eset.features.index) == ["g1", "g2", "g3", "g4"]
        assert eset.samples["arm"].to_dict() == {"a": "x", "b": "y", "c": "x"}
        assert list(eset.samples["age"].fillna(0)) == [30, 0, 50]
        assert list(eset.features["symbol"]) == list("ABCD")
        assert eset.weights == ("weights" if name == "elist" else None)
        np.testing.assert_array_equal(eset.adata.layers[eset.weights or "tpm"], EXPECTED / 2)
    assert list(lp.read(saved / "ranged.rds", layer="counts").features["end"]) == [9, 10, 11, 12]
    np.testing.assert_array_equal(lp.read(saved / "plain.rds", values="tpm").values, EXPECTED / 2)
    assert_refused("Seurat object", saved / "seurat.rds")
    assert_refused("keeps 'counts' on disk or in a class.*as.matrix", saved / "delayed.rds")


@pytest.mark.parametrize("number", range(1, 15))
def test_matrix_classes_that_store_only_a_part(saved, number):
    found, expected = (
        dense(lp.read(saved / "classes.rds", table=f"{part}${number}", genes="rows").values)
        for part in ("matrices", "expected")
    )
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("files", [["typed.rds"], ["sorted.rds", "typed_sheet.rds"]])
def test_columns_keep_their_types_and_gaps(saved, files):
    eset = lp.read(*(saved / name for name in files))
    samples = eset.samples
    gaps = {"text": 1, "flag": 1, "count": 1, "level": 1, "day": 1, "time": 2, "scaled": 0}
    assert samples.isna().sum().to_dict() == gaps
    assert list(samples["scaled"]) == [-1, 0, 1]
    assert samples.loc["a", "day"] == pd.Timestamp("2020-02-29")
    assert samples.loc["a", "time"] == pd.Timestamp("2020-06-01 12:00")
    eset.write_h5ad("typed.h5ad")


def test_lists_and_data_frames(saved):
    for name, table in (("nested.rda", "study$data$raw"), ("unordered.rds", "counts")):
        eset = lp.read(saved / name, saved / name, table=table)
        np.testing.assert_array_equal(eset.values, EXPECTED)
        assert list(eset.samples["age"].fillna(0)) == [30, 0, 50]
    assert list(lp.read(saved / "sorted.rds").features.index) == ["g3", "g1", "g4", "g2"]
    assert_refused("Sample names repeat", saved / "repeated.rds")
    assert_refused("an R object that lemmapy cannot convert.*RAW", saved / "bytes.rds")


@pytest.mark.parametrize("name", ["muscat", "old_muscat", "uncounted"])
def test_an_assay_for_each_cell_type(saved, name):
    eset = lp.read(saved / f"{name}.rds")
    assert re.search("layer=.*'B' and 'T cell'.*2 cell types", noted(eset))
    adata = eset.adata
    np.testing.assert_array_equal(adata.layers["B"] * 2, adata.layers["T cell"])
    expected = pd.DataFrame({"B": [2.0, 1, 0], "T cell": [1.0, 0, 1]}, list("abc"))
    expected *= np.nan if name == "uncounted" else 1
    pd.testing.assert_frame_equal(adata.obsm["n_cells"], expected, check_index_type=False)
    assert lp.read(saved / f"{name}.rds", layer="B").layer == "B"


def test_other_assays_are_no_cell_types(saved):
    with pytest.warns(lp.LemmaWarning, match="first was taken: 'vst'"):
        assert "n_cells" not in lp.read(saved / "logs.rds").adata.obsm


def test_counts_and_lengths_agree_with_tximport(saved):
    counts, length, scaled = (
        pd.read_csv(saved / f"{name}.csv", index_col=0).T for name in ("counts", "length", "scaled")
    )
    # Both ways to fill in the length of a gene that is not expressed are tried.
    assert set((counts > 0).sum()) == {0, 1, 2, 3}

    def read(*arguments, **options):
        return lp.read(*arguments, **options).adata[:, counts.columns]

    summed = read(saved / "salmon", tx2gene=saved / "map.csv", values="counts")
    for adata in (summed, read(saved / "txi.rds"), read(saved / "txi.rds", table="counts")):
        np.testing.assert_allclose(adata.X, counts, rtol=1e-10)
        np.testing.assert_allclose(adata.layers["length"], length, rtol=1e-10)
    np.testing.assert_allclose(read(saved / "from_txi.rds").layers["length"], length, rtol=1e-10)
    for adata in (read(saved / "salmon", tx2gene=saved / "map.csv"), read(saved / "scaled.rds")):
        np.testing.assert_allclose(adata.X, scaled, rtol=1e-10)
        assert "length" not in adata.layers
        assert "scaled from abundances already" in recall_notes(adata)[0]
    assert "length" not in read(saved / "txi.rds", table="abundance").layers

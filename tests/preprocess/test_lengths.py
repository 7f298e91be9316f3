"""Effective gene lengths are offsets, as in tximport's recipe for edgeR."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import lemmapy as lp
from lemmapy.datasets._download import find
from lemmapy.preprocess import average, filter_counts, log_cpm, pseudobulk, tmm_factors, voom
from tests.conftest import unavailable

SCRIPT = """
keep <- function(name, x) writeBin(as.numeric(x), name)
imported <- function(...) {
  tximport(readLines("files.txt"), "salmon", tx2gene = read.csv("genes.csv"), dropInfReps = TRUE,
           importer = function(file) read.delim(file), ...)
}
found <- imported()
keep("counts", found$counts)
keep("lengths", found$length)
keep("abundance", found$abundance)
keep("scaled", imported(countsFromAbundance = "lengthScaledTPM")$counts)

relative <- function(x) x / exp(rowMeans(log(x)))
chosen <- filterByExpr(found$counts / relative(found$length), group = rep(1, 3))
keep("chosen", chosen)
counts <- found$counts[chosen, ]
by_length <- relative(found$length[chosen, ])
factors <- calcNormFactors(counts / by_length)
keep("factors", factors)
sizes <- t(t(by_length) * factors * colSums(counts / by_length))
offset <- scaleOffset(DGEList(counts), log(sizes))$offset
keep("log_cpm", cpm(counts, offset = offset, log = TRUE))
v <- voom(counts, matrix(1, 3), lib.size = t(exp(offset)))
keep("voom_values", v$E)
keep("voom_weights", v$weights)
"""


@pytest.fixture(scope="module")
def salmon(tmp_path_factory, run_r):
    files = [find(f"files/salmon/Sample_{n}/quant.sf") for n in (1, 2, 3)]
    if None in files:
        unavailable("needs pytximport's three Salmon samples in LEMMAPY_DATA_DIR/files/salmon")
    folder, names = tmp_path_factory.mktemp("r"), pd.read_table(files[0])["Name"]
    # Few of these transcripts share a real gene. In threes, their genes' lengths vary widely.
    genes = pd.DataFrame({"transcript": names, "gene": [f"g{n // 3:03}" for n in names.index]})
    genes.to_csv(folder / "genes.csv", index=False)
    (folder / "files.txt").write_text("".join(f"{file}\n" for file in files))
    run_r(SCRIPT, folder, ("tximport", "edgeR"))
    eset = lp.read(files, tx2gene=folder / "genes.csv", values="counts")
    return SimpleNamespace(
        eset=eset.subset(features=sorted(eset.features.index)),
        r=lambda name: np.fromfile(folder / name).reshape(3, -1),
        chosen=np.fromfile(folder / "chosen") == 1,
    )


def test_lengths_and_offsets_are_those_of_tximport_and_edger(salmon):
    eset, r = salmon.eset, salmon.r
    np.testing.assert_allclose(eset.adata.layers["length"], r("lengths"), rtol=1e-6)
    np.testing.assert_allclose(eset.values, r("counts"), rtol=1e-6)
    kept = filter_counts(eset)
    assert list(kept.features.index) == list(eset.features.index[salmon.chosen])
    np.testing.assert_allclose(tmm_factors(kept), r("factors").ravel(), rtol=1e-6)
    np.testing.assert_allclose(log_cpm(kept).values, r("log_cpm"), rtol=0, atol=1e-6)
    voomed = voom(kept, "~ 1")
    np.testing.assert_allclose(voomed.values, r("voom_values"), rtol=0, atol=1e-6)
    np.testing.assert_allclose(voomed.adata.layers["weights"], r("voom_weights"), rtol=1e-6)


def test_counts_that_tximport_scaled_are_known_by_their_numbers(salmon):
    layers = {"length": salmon.r("lengths"), "abundance": salmon.r("abundance")}
    for counts, is_raw in ((salmon.r("counts"), True), (salmon.r("scaled"), False)):
        logs = log_cpm(lp.ExpressionSet(AnnData(counts, layers=layers)))
        assert ("Soneson" in logs.adata.uns["lemmapy"]["steps"]) == is_raw


@pytest.fixture
def adata():
    """No gene changes. In group b, the first 60 switch to an isoform three times as long."""
    rng = np.random.default_rng(0)
    lengths = rng.lognormal(7, 0.4, 400) * rng.lognormal(0, 0.02, (8, 400))
    lengths[4:, :60] *= 3
    counts = rng.negative_binomial(50, 50 / (50 + rng.lognormal(-2, 1, 400) * lengths))
    obs = pd.DataFrame({"group": list("aaaabbbb"), "mouse": list("11221122")}, list("stuvwxyz"))
    return AnnData(counts.astype(float), obs, layers={"length": lengths})


def as_pytximport(adata, scaled=None):
    lengths = adata.layers["length"]
    obsm = {"length": lengths, "abundance": adata.X / lengths}
    return AnnData(adata.X, adata.obs, adata.var, {"counts_from_abundance": scaled}, obsm=obsm)


def weighted(adata, **options):
    return voom(filter_counts(lp.ExpressionSet(adata), "group", **options), "group", **options)


def bare(adata):
    return AnnData(adata.X, adata.obs, adata.var)


def test_a_longer_isoform_is_no_change(adata):
    right, wrong = (
        lp.DesignModel.two_group(weighted(adata, lengths=used), "group").fit()
        for used in (True, False)
    )
    assert len(wrong.significant(0.05)) > 50
    assert len(right.significant(0.05)) == 0
    assert [step.name for step in right.comparison.steps][:4] == [
        "filter",
        "lengths",
        "tmm",
        "voom",
    ]
    assert "lengths=False" in right.summary()


@pytest.mark.parametrize("step", [filter_counts, tmm_factors, log_cpm])
def test_lengths_can_be_turned_off(adata, step):
    off = step(lp.ExpressionSet(adata), lengths=False)
    np.testing.assert_array_equal(off.values, step(lp.ExpressionSet(bare(adata))).values)


def test_pytximport_gives_the_same_also_after_choosing_genes(adata):
    adata.X[:, 5::7] = 0
    wrapped = as_pytximport(adata)
    np.testing.assert_array_equal(weighted(wrapped).values, weighted(adata).values)
    assert "lemmapy" not in wrapped.uns
    assert wrapped.obsm["length"].shape == adata.shape
    backwards = lp.ExpressionSet(wrapped).subset(features=adata.var_names[::-1])
    np.testing.assert_allclose(weighted(backwards.adata).values[:, ::-1], weighted(adata).values)


@pytest.mark.parametrize("genes", [slice(300), slice(None, None, -1)])
def test_lengths_that_anndata_did_not_cut_with_the_genes(adata, genes):
    wrapped = as_pytximport(adata)
    with pytest.warns(lp.LemmaWarning, match="no longer matches") as caught:
        values = weighted(wrapped[:, genes]).values
    assert len(caught) == 1
    np.testing.assert_array_equal(values, weighted(bare(adata[:, genes])).values)
    wrapped.layers["length"] = wrapped.obsm["length"]
    np.testing.assert_allclose(weighted(wrapped[:, genes]).values, weighted(adata[:, genes]).values)


def test_scaled_counts_are_not_corrected_twice(adata):
    scaled = as_pytximport(adata, "length_scaled_tpm")
    del scaled.obsm["abundance"]
    np.testing.assert_array_equal(weighted(scaled).values, weighted(bare(adata)).values)
    with pytest.warns(lp.LemmaWarning, match="cannot undo"):
        weighted(scaled, lengths=False)


@pytest.mark.parametrize("unknown", [0, 1, np.nan])
def test_an_unknown_length_is_the_genes_usual_one(adata, unknown):
    lengths = adata.layers["length"]
    lengths[0, :60], lengths[:, 60] = np.exp(np.log(lengths[1:, :60]).mean(axis=0)), 500
    expected = weighted(adata).values
    lengths[0, :60] = lengths[:, 60] = unknown
    np.testing.assert_allclose(weighted(adata).values, expected)


@pytest.mark.parametrize("pool", [average, pseudobulk])
def test_a_pool_has_its_reads_over_its_reads_per_base(pool):
    counts = np.array([[100, 0, 50], [300, 0, 50.0]])
    lengths = np.array([[1000, 500, 0], [2000, 500, 800.0]])
    obs = pd.DataFrame({"mouse": ["m", "m"]}, ["run1", "run2"])
    pooled = pool(lp.ExpressionSet(AnnData(counts, obs, layers={"length": lengths})), "mouse")
    np.testing.assert_allclose(pooled.adata.layers["length"], [[400 / 0.25, 500, 800]])


@pytest.mark.parametrize("pool", [average, pseudobulk])
def test_mice_that_are_numbered_afresh_in_each_group_are_pooled_apart(adata, pool):
    pooled = pool(lp.ExpressionSet(adata), "group:mouse")
    assert list(pooled.samples.index) == ["a_1", "a_2", "b_1", "b_2"]
    np.testing.assert_allclose(pooled.values[2], adata.X[4:6].sum(axis=0) / (1 + (pool is average)))

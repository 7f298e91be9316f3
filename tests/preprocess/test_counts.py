from functools import partial
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy import sparse

from lemmapy import ExpressionSet, LemmaError, LemmaWarning
from lemmapy.preprocess import filter_counts, log2, log_cpm, tmm_factors, voom

STEPS = [filter_counts, log_cpm, partial(voom, design="~ tissue")]


@pytest.fixture
def eset():
    rng = np.random.default_rng(0)
    counts = rng.negative_binomial(10, 10 / (10 + rng.lognormal(4, 1.5, (300, 1))), (300, 8))
    samples = pd.DataFrame({"tissue": ["normal", "tumor"] * 4}, index=list("abcdefgh"))
    return ExpressionSet.from_frame(pd.DataFrame(counts, columns=samples.index), samples)


def weights(eset):
    return eset.adata.layers[eset.weights]


def test_tmm_sees_through_a_few_abundant_genes(eset):
    counts = np.tile(eset.values[0], (2, 1))
    counts[1, :5] += counts[1].sum() / 5
    factors = tmm_factors(ExpressionSet(AnnData(counts)))
    np.testing.assert_allclose(factors, [2**0.5, 2**-0.5])


@pytest.mark.parametrize("step", STEPS)
def test_steps_keep_annotations_and_leave_their_input_alone(eset, step):
    eset.contrasts["change"] = ("tumor", "normal")
    before = eset.adata.copy()
    result = step(eset)
    assert result.contrasts["change"] == ("tumor", "normal")
    assert list(result.samples["tissue"]) == list(before.obs["tissue"])
    result.values[:] = 0
    result.samples["new"] = 1
    del result.contrasts["change"]
    np.testing.assert_array_equal(eset.values, before.X)
    pd.testing.assert_frame_equal(eset.samples, before.obs)
    assert eset.adata.uns == before.uns


@pytest.mark.parametrize("step", STEPS)
def test_sparse_single_precision_counts_in_a_layer(eset, step):
    layers = {"counts": sparse.csr_matrix(eset.values, dtype=np.float32)}
    other = ExpressionSet(AnnData(-eset.values, eset.samples, layers=layers), "counts")
    np.testing.assert_array_equal(sparse.csr_array(step(other).values).toarray(), step(eset).values)


def test_weights_travel_with_the_anndata(eset, tmp_path):
    voomed = voom(eset, "~ tissue")
    voomed.write_h5ad(tmp_path / "voom.h5ad")
    for other in (ExpressionSet(voomed.adata), ExpressionSet.read_h5ad(tmp_path / "voom.h5ad")):
        np.testing.assert_array_equal(weights(other), weights(voomed))


def test_every_way_to_give_a_design_agrees(eset):
    expected = weights(voom(eset, "~ tissue"))
    dummies = pd.get_dummies(eset.samples["tissue"], dtype=float).assign(redundant=1e6)
    for design in ("Tissue", "~ 0 + C(TISSUE)", SimpleNamespace(matrix=dummies[::-1])):
        np.testing.assert_allclose(weights(voom(eset, design)), expected, rtol=1e-9)


def test_a_design_that_covers_some_samples(eset):
    expected = voom(eset.subset(samples=list("cdefgh")), "~ tissue")
    partial_design = SimpleNamespace(matrix=pd.get_dummies(eset.samples["tissue"][2:]))
    np.testing.assert_allclose(weights(voom(eset, partial_design)), weights(expected), rtol=1e-9)
    eset.samples.loc[["a", "b"], "tissue"] = None
    with pytest.warns(LemmaWarning, match="Left out 2 samples.*'a' and 'b'"):
        assert list(voom(eset, "~ tissue").samples.index) == list("cdefgh")


@pytest.mark.filterwarnings("ignore:.*Run filter_counts first:lemmapy.LemmaWarning")
def test_genes_with_no_reads_do_not_bend_the_trend(eset):
    padded = ExpressionSet(AnnData(np.pad(eset.values, [(0, 0), (0, 200)]), eset.samples))
    np.testing.assert_allclose(
        weights(voom(padded, "tissue"))[:, :300], weights(voom(eset, "tissue"))
    )


def test_without_normalisation(eset):
    logged = log_cpm(eset, prior_count=1e-9, normalize=False)
    np.testing.assert_allclose((2**logged.values).sum(axis=1), 1e6)
    assert list(logged.samples["library_size"]) == list(eset.values.sum(axis=1))


@pytest.mark.parametrize("step", [*STEPS, tmm_factors])
@pytest.mark.parametrize(
    ("where", "value", "message"),
    [
        ((1, 2), np.nan, "cannot be missing.*'2' is nan in sample 'b'"),
        ((1, 2), -1, "not counts: '2' is -1 in sample 'b'"),
        (1, 0, "no counts at all in 'b'"),
        (slice(None), 7.5, "not counts: they have fractions"),
    ],
)
def test_values_that_are_not_counts(eset, step, where, value, message):
    values = eset.values.copy()
    values[where] = value
    with pytest.raises(LemmaError, match=message):
        step(ExpressionSet(AnnData(values, eset.samples)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda e: voom(e, "~ organ"), "no column 'organ'.*'tissue'"),
        (lambda e: voom(e, "~ (tissue"), "Cannot build the formula"),
        (lambda e: voom(e, "y ~ tissue"), "nothing left of '~'"),
        (lambda e: voom(e, np.ones((8, 1))), "A design is"),
        (lambda e: voom(e, SimpleNamespace(matrix=pd.DataFrame({"x": [1]}, ["z"]))), "lack: 'z'"),
        (lambda e: voom(e.subset(samples=["a", "b"]), "tissue"), "no residual degrees of freedom"),
        (lambda e: voom(e.subset(features=["0", "1"]), "tissue"), "at least 10 genes"),
        (lambda e: voom(e, "tissue", span=0), "span"),
        (lambda e: voom(e.adata, "tissue"), "takes an ExpressionSet"),
        (lambda e: log_cpm(e, prior_count=0), "prior_count"),
        (lambda e: filter_counts(e, min_count=1e9), "No gene has"),
    ],
)
def test_wrong_arguments(eset, call, message):
    with pytest.raises(LemmaError, match=message):
        call(eset)


def test_replicates_that_are_copies(eset):
    copies = ExpressionSet(AnnData(eset.values[[0, 1] * 4], eset.samples))
    with pytest.raises(LemmaError, match="copies of one another"):
        voom(copies, "tissue")


def test_log2():
    eset = ExpressionSet.from_frame(pd.DataFrame({"a": [0, 3, np.nan]}, list("xyz")))
    np.testing.assert_array_equal(log2(eset, offset=1).values, [[0, 2, np.nan]])
    with pytest.raises(LemmaError, match=r"'x' is 0 in sample 'a'.*offset=1"):
        log2(eset)

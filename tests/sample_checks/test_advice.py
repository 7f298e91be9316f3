"""Each fault is named by its true cause, and goes away when the advice is followed."""

import warnings
from functools import reduce

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy import sparse

import lemmapy as lp
from lemmapy._messages import preprocessing, samples, values

P, D = lp.preprocess, lp.DesignModel
GROUPS = list("aaaaaabbbbbb")


def study(matrix, **columns):
    sheet = pd.DataFrame({"group": GROUPS, **columns}).rename("s{}".format)
    return lp.ExpressionSet(AnnData(matrix, sheet))


def logs(n=12, scale=1):
    rng = np.random.default_rng(0)
    return rng.normal(8, 1.5, 500) + rng.normal(0, 0.3, (n, 500)) * np.reshape(scale, (-1, 1))


def reads(depth=1):
    rng = np.random.default_rng(0)
    rate = rng.lognormal(5.5, 1.3, 1000) * rng.gamma(30, 1 / 30, (12, 1000))
    return study(rng.poisson(rate * np.reshape(depth, (-1, 1))).astype(float))


def voom(counts, **options):
    return P.voom(P.filter_counts(counts, "group", **options), "group")


def cautions(eset, contrast=None, **options):
    with warnings.catch_warnings(action="ignore", category=lp.LemmaWarning):
        model = D.multi_treatment(eset, "group", **options)
        return model.summarize(contrast or "b - a").comparison.cautions


def refusal(work):
    with pytest.raises(lp.LemmaError) as caught:
        work()
    return caught.value._message


def follow(remedy, eset, *arguments, **options):
    if remedy.kind == "leave out":
        return eset.subset(~eset.samples.index.isin(remedy.value))
    return reduce(getattr, remedy.name.split("."), lp)(eset, *arguments, **options)


def as_option(remedy):
    return {remedy.name: remedy.value}


def test_raw_counts():
    error = refusal(lambda: cautions(reads()))
    assert error in values.raw_counts
    assert not cautions(follow(error.remedies[0], reads(), "group"))


def test_intensities_below_zero():
    eset = study(2 ** logs() - 40)
    error = refusal(lambda: cautions(eset))
    assert error in values.never_logged
    offset, function, _ = error.remedies
    assert not cautions(follow(function, eset, **as_option(offset)))


def test_an_outlier():
    eset = study(logs(scale=[4] + [1] * 11))
    (caution,) = cautions(eset)
    assert caution in samples.outliers
    assert not cautions(follow(caution.remedies[0], eset))
    assert not cautions(eset, **as_option(caution.remedies[1]))


def test_a_noisy_group():
    eset = study(logs(scale=np.repeat([1, 3], 6)))
    (caution,) = cautions(eset)
    assert caution in samples.unequal_variances
    assert not cautions(eset, **as_option(caution.remedies[0]))


def test_a_copy():
    eset = study(logs()[[0, 0, *range(2, 12)]])
    (caution,) = cautions(eset)
    assert caution in samples.near_duplicates
    assert not cautions(follow(caution.remedies[1], eset))


def test_unfiltered_counts_are_a_caution_of_the_result_too():
    counts = study(np.hstack([reads().values, np.eye(12).repeat(10, axis=1)]))
    with pytest.warns(lp.LemmaWarning, match="11% of the genes"):
        (caution,) = cautions(P.voom(counts, "group"))
    assert caution in preprocessing.not_filtered
    assert not cautions(P.voom(follow(caution.remedies[0], counts, "group"), "group"))


def test_a_caution_is_raised_once_and_goes_when_it_is_heeded():
    raw = reads().values
    with pytest.warns(lp.LemmaWarning, match="TPM or CPM"):
        kept = P.filter_counts(study(raw / raw.sum(axis=1, keepdims=True) * 1e6), "group")
    (caution,) = cautions(P.voom(kept, "group"))
    function, offset = caution.remedies
    assert not cautions(follow(function, kept, **as_option(offset)))


def test_samples_after_normalize_total_point_to_their_counts():
    raw = reads().values
    adata = study(raw / raw.sum(axis=1, keepdims=True) * 5e5).adata
    adata.layers["counts"] = raw
    with pytest.warns(lp.LemmaWarning, match="the same total"):
        (caution,) = cautions(P.voom(lp.ExpressionSet(adata), "group"))
    assert not cautions(voom(lp.ExpressionSet(adata, **as_option(caution.remedies[0]))))


@pytest.mark.parametrize("n_failed", [1, 3])
def test_failed_libraries_are_named_before_all_else(n_failed):
    counts = reads(np.where(np.arange(12) < n_failed, 2e-4, 1))
    (caution,) = cautions(eset := voom(counts))
    assert caution in samples.failed_libraries
    assert caution.facts["samples"] == ("s0", "s1", "s2")[:n_failed]
    assert not cautions(voom(follow(caution.remedies[0], counts)))
    assert samples.failed_libraries.name not in [
        each.kind for each in cautions(follow(caution.remedies[0], eset))
    ]


def test_failed_libraries_in_the_users_own_logs():
    counts = reads(np.where(np.arange(12) < 4, 4e-4, 1)).values
    eset = study(np.log2((counts + 0.5) / counts.sum(axis=1, keepdims=True) * 1e6))
    assert cautions(eset) == (caution := samples.few_values(["s0", "s1", "s2", "s3"]),)
    assert not cautions(follow(caution.remedies[0], eset))
    # A control that pulls down few proteins has values of all sizes.
    pulled = np.where(np.outer(np.arange(12) < 6, np.arange(500) >= 30), 1.5, logs())
    assert not any(each in samples.few_values for each in cautions(study(pulled)))


def test_failed_libraries_among_pairs_that_are_absorbed(monkeypatch):
    monkeypatch.setattr("lemmapy._model_matrix._standard._MANY_PAIRS", 2)
    eset = P.log_cpm(reads(np.where(np.arange(12) < 2, 2e-4, 1)))
    eset.samples["pair"] = list("uvwxyz") * 2
    with pytest.warns(lp.LemmaWarning, match="Too few reads in 's0' and 's1'"):
        assert D.paired(eset, "group", "pair").summarize().samples is None


def test_a_shallow_group():
    counts = reads(np.repeat([0.01, 1], 6))
    (caution,) = cautions(voom(counts))
    assert (caution.kind, caution.facts["group"]) == (samples.shallow_group.name, "a")
    assert not cautions(voom(counts, **as_option(caution.remedies[0])))


def test_uneven_depths_are_shown_and_no_fault():
    eset = P.voom(counts := reads([0.02, 1] * 6), "group")
    summary = D.two_group(eset, "group").summarize()
    np.testing.assert_allclose(summary.samples["library_size"], counts.values.sum(axis=1))


def test_a_group_of_one_sample_matters_only_where_it_is_compared():
    eset = study(logs(), group=list("aaaaaabbbbbc"))
    assert cautions(eset, "c - a") == (samples.one_sample("c - a", ["s11"]),)
    assert not cautions(eset, "b - a")


@pytest.mark.parametrize("options", [{}, {"repeated": "donor"}])
def test_a_group_of_one_donor(options):
    eset = study(logs(), group=list("aaaabbbbbccc"), donor=list("ppqqrrsstuuu"))
    assert cautions(eset, "c - a", **options) == (samples.one_subject("c - a", ["c"], "donor"),)
    assert not cautions(eset, "b - a", **options)


def test_columns_that_are_no_subjects_and_no_batches():
    eset = study(logs(scale=[4] * 2 + [1] * 10), bad_replicate=[1] * 2 + [0] * 10)
    assert all(way.name != "repeated" for each in cautions(eset) for way in each.remedies)
    rng = np.random.default_rng(1)
    # One strong factor, and a count that all but names the samples.
    factor = np.outer([1, -1, *[0] * 10], rng.normal(0, 0.45, 500))
    assert not cautions(study(logs() + factor, cells=[5, 5, 7, 7, *range(10, 18)]))


FILLS = {
    "mean": lambda group: np.nanmean(group, axis=0),
    "mean of intensities": lambda group: np.log2(np.nanmean(2**group, axis=0)),
    "median": lambda group: np.nanmedian(group, axis=0),
}


@pytest.mark.parametrize("decimals", [3, 12])
@pytest.mark.parametrize("fill", FILLS)
def test_gaps_that_were_filled_within_groups(fill, decimals):
    gapped = np.where(np.random.default_rng(1).random((12, 500)) < 0.15, np.nan, logs())
    filled = [np.where(np.isnan(group), FILLS[fill](group), group) for group in np.split(gapped, 2)]
    caution, *_ = cautions(study(np.vstack(filled).round(decimals)))
    assert caution in samples.gaps_filled
    assert not cautions(study(gapped.round(decimals)))


@pytest.mark.parametrize("decimals", [3, 12])
@pytest.mark.parametrize("fill", FILLS)
def test_gaps_that_were_filled_and_then_normalised(fill, decimals):
    gapped = np.where(np.random.default_rng(1).random((12, 500)) < 0.2, np.nan, logs())
    filled = [np.where(np.isnan(group), FILLS[fill](group), group) for group in np.split(gapped, 2)]
    caution, *_ = cautions(P.normalize(study(np.vstack(filled).round(decimals))))
    assert caution in samples.gaps_filled


def test_ties_that_are_no_filled_gaps():
    for matrix in (logs().round(1), np.maximum(logs(), 7), np.log2(reads(0.05).values + 1)):
        assert not cautions(study(matrix))
        assert not cautions(P.normalize(study(matrix)))


@pytest.mark.parametrize("whole", [1, 100])
def test_methylation(whole):
    odds = 2 ** (logs() - 8 + np.tile([-3, 3], 250))
    eset = study(whole * odds / (1 + odds))
    said = cautions(eset)[0] if whole == 1 else refusal(lambda: cautions(eset))
    made = follow(said.remedies[0], eset)
    np.testing.assert_allclose(made.values, np.log2(odds), atol=1e-9)
    assert (made.feature_kind, cautions(made)) == ("site", ())
    for step in (P.log2, P.normalize, P.log_cpm)[: 2 if whole == 1 else 3]:
        with pytest.warns(lp.LemmaWarning, match="m_values"):
            step(eset)
    eset.values[0, 0] = whole
    (offset,) = refusal(lambda: P.m_values(eset)).remedies
    assert P.m_values(eset, **as_option(offset)).values[0, 0] == pytest.approx(np.log2(101))
    with pytest.raises(lp.LemmaError, match="not fractions"):
        P.m_values(study(logs()))


def test_scaled_values():
    adata = study(logs()).adata
    adata.uns["log1p"], adata.raw = {"base": None}, adata.copy()
    adata.var["mean"], adata.var["std"] = adata.X.mean(axis=0), adata.X.std(axis=0)
    adata.X = (adata.X - adata.X.mean(axis=0)) / adata.X.std(axis=0)
    assert cautions(study(adata.X)) == (values.scaled([]),)
    assert cautions(lp.ExpressionSet(adata[1:-1])) == (values.scaled(["raw"]),)
    summary = D.two_group(lp.ExpressionSet(adata, "raw"), "group").summarize()
    assert summary.comparison.log_base == np.e


@pytest.mark.parametrize(("divisor", "base"), [(1, np.e), (np.log(2), 0)])
def test_logcounts_are_natural_logs_only_if_scanpy_took_them(divisor, base):
    adata = study(logs()).adata
    adata.uns["log1p"], adata.layers["logcounts"] = {"base": None}, adata.X / divisor
    eset = lp.ExpressionSet(adata, "logcounts")
    for each in (eset, P.normalize(eset)):
        assert D.two_group(each, "group").summarize().comparison.log_base == base


@pytest.mark.parametrize("place", ["counts", "raw"])
@pytest.mark.parametrize("then", [np.log1p, np.positive])
def test_normalised_cells_point_to_their_counts(place, then):
    counts = np.random.default_rng(0).poisson(np.linspace(0.1, 3, 200), (120, 200))
    obs = pd.DataFrame({"donor": list("pqr") * 40}).rename(str)
    normalised = then(counts / counts.sum(axis=1, keepdims=True) * 1e4).astype(np.float32)
    cells = AnnData(sparse.csr_matrix(normalised), obs)
    if place == "raw":
        cells.raw = AnnData(counts, obs)
    else:
        cells.layers[place] = counts
    (layer,) = refusal(lambda: P.pseudobulk(cells, "donor")).remedies
    summed = P.pseudobulk(cells, "donor", **as_option(layer))
    np.testing.assert_array_equal(summed.values[0], counts[::3].sum(axis=0))


def test_cells_are_refused_before_they_are_made_dense(monkeypatch):
    monkeypatch.setattr("lemmapy.preprocess._values.free_memory", lambda: 2**24)
    rng = np.random.default_rng(0)
    where = rng.integers(5000, size=20_000), rng.integers(1000, size=20_000)
    cells = lp.ExpressionSet(AnnData(sparse.csr_matrix((np.ones(20_000), where))))
    assert refusal(lambda: P.filter_counts(cells)) == values.too_many_cells(5000)

"""Noise that lines up with the groups is named, and the advice leads to the right result."""

import re
import warnings

import numpy as np
import pytest

import lemmapy as lp
from benchmarks._faulty_samples import faulty
from benchmarks._scores import calls_of, score
from lemmapy.results import summary_of
from tests.studies import assert_same_summary, fit_groups, simulated, with_values

D = lp.DesignModel


def errors(result, eset):
    found = score(eset.features["changed"], fit=calls_of(result))
    return found["fit true"], found["fit false"]


def said(model, contrast=None):
    with warnings.catch_warnings(action="ignore"):
        comparison = model.summarize(contrast).comparison
    return " ".join([*comparison.cautions, *comparison.notes])


def with_factor(scores, size=2.0):
    eset = simulated(1500, len(scores) // 2, p1=0.05, psi=3, beta=2)
    eset.values[:] += np.outer(scores, np.random.default_rng(0).normal(0, size / 3, 1500))
    return eset


MOSTLY = np.repeat([0, 1, 0, 1], [8, 2, 2, 8])


@pytest.mark.filterwarnings("ignore:.*(Tau is large|mixture takes):lemmapy.LemmaWarning")
@pytest.mark.parametrize(
    ("scores", "size"),
    [(MOSTLY, 2), (MOSTLY, 10), (np.r_[np.linspace(0, 1, 10), np.linspace(0.6, 1.6, 10)], 3)],
)
def test_a_hidden_batch_in_most_of_one_group(scores, size):
    eset = with_factor(scores, size)
    with pytest.warns(lp.LemmaWarning) as caught:
        _, false = errors(fit_groups(eset), eset)
    assert re.search("calls may be false.*adjust=True", str(caught[0].message))
    assert false > 50
    adjusted = fit_groups(eset, adjust=True)
    true, false = errors(adjusted, eset)
    assert true > 50
    assert false < 0.12 * true
    assert "was taken out" in " ".join(adjusted.comparison.notes)
    assert abs(np.corrcoef(summary_of(adjusted).samples["factor1"], scores)[0, 1]) > 0.98


@pytest.mark.parametrize("adjust", [False, True])
def test_a_factor_that_is_nearly_the_treatment_is_warned_of(adjust):
    eset = with_factor(np.r_[np.linspace(0, 1, 10), np.linspace(2, 3, 10)], 3)
    with pytest.warns(lp.LemmaWarning, match="calls may be false") as caught:
        summary = D.two_group(eset, "group", adjust=adjust).summarize()
    assert "adjust=" not in str(caught[0].message)
    assert not summary.comparison.covariance


def test_a_batch_in_the_sheet_is_named():
    eset = with_factor(MOSTLY)
    eset.samples["plate"] = MOSTLY
    with pytest.warns(lp.LemmaWarning, match="covariates='plate' and categorical='plate'"):
        D.two_group(eset, "group").summarize()
    true, false = errors(fit_groups(eset, covariates="plate", categorical="plate"), eset)
    assert false < 0.12 * true


def test_adjusting_is_suggested_only_where_it_would_act():
    batch = with_factor(np.arange(20) % 2, 4)
    dense = with_values(batch, batch.values.copy())
    dense.values[10:] += np.random.default_rng(1).normal(size=1500)
    few = batch.subset(features=batch.features.index[:120])
    for eset, acts in [(batch, True), (dense, False), (few, False)]:
        assert ("adjust=True" in said(D.two_group(eset, "group"))) == acts
        assert bool(D.two_group(eset, "group").hidden_factors().held_back) != acts
    batch.values[batch.values < np.quantile(batch.values, 0.02)] = np.nan
    assert "adjust=" not in said(D.two_group(batch, "group", detection_limit=True))


def corrected(eset, share=1.0):
    """With a `share` of each batch's mean taken out. ComBat takes most of it."""
    frame = eset.adata.to_df()
    means = frame.groupby(eset.samples["batch"]).transform("mean") - frame.mean()
    return with_values(eset, (frame - share * means).to_numpy())


@pytest.mark.parametrize("in_sheet", [False, True])
@pytest.mark.parametrize(("share", "missing", "digits"), [(1, 0, 2), (1, 0.1, 9), (0.7, 0, 9)])
def test_batches_that_were_regressed_out(share, missing, digits, in_sheet):
    eset = simulated(1000, 6, missing=missing)
    eset.samples["batch"] = list("xxyyzz") * 2
    eset = corrected(eset, share)
    eset.values[:] = eset.values.round(digits)
    if not in_sheet:
        del eset.samples["batch"]
    way_out = "covariates='batch'" if in_sheet else "covariates="
    with pytest.warns(lp.LemmaWarning, match=f"regressed out.* 2 of the 12 .*{way_out}"):
        D.two_group(eset, "group").summarize()


def test_an_unbalanced_batch_that_was_shrunk_away_with_the_groups_kept():
    eset = simulated(1000, 6)
    batch = np.repeat([-1, 5, -5, 1], [5, 1, 1, 5]) / np.sqrt(60)
    eset.values[:] -= 0.7 * np.outer(batch, batch @ eset.values)
    assert "regressed out" in said(D.two_group(eset, "group"))


def test_naming_the_removed_batch_restores_the_right_fit():
    eset = simulated(300, 6)
    eset.samples["batch"] = list("uvwxyz") * 2
    found, right = (D.two_group(e, "group", covariates="batch") for e in (corrected(eset), eset))
    assert_same_summary(found.summarize(), right.summarize())


def test_subjects_that_are_alike_do_not_look_corrected():
    eset = simulated(1000, 6)
    eset.values[:] += np.tile(np.random.default_rng(0).normal(0, 0.6, (6, 1000)), (2, 1))
    assert "regressed" not in said(D.two_group(eset, "group"))


def five_groups(n, noisy):
    eset = simulated(1000, (n,) * 5, design="multi_treatment", p1=0, beta=2)
    sd = np.sqrt(eset.features["true_variance"].to_numpy())
    eset.values[noisy] += np.random.default_rng(0).normal(size=(len(noisy), 1000)) * sd * 3
    eset.samples["age"] = np.random.default_rng(0).normal(size=5 * n)
    return eset


@pytest.mark.parametrize("formula", ["~ group", "~ group + age"])
def test_a_group_that_is_noisy_as_a_whole(formula):
    eset = five_groups(3, [12, 13, 14])
    with pytest.warns(lp.LemmaWarning, match="'E' is noisier.*variance_by='group'") as caught:
        D(eset, formula).summarize("E - A")
    assert len(caught) == 1
    result = D(eset, formula, variance_by="group").fit(contrast="E - A")
    assert (result.table()["pvalue"] < 0.05).mean() == pytest.approx(0.05, abs=0.02)


def test_a_noisy_group_of_two_or_a_noisy_batch():
    assert "variance_by='group'" in said(D.multi_treatment(five_groups(2, [8, 9]), "group"))
    eset = five_groups(4, [0, 4, 8, 12, 16])
    eset.samples["site"] = ["far", "near", "near", "near"] * 5
    text = said(D.multi_treatment(eset, "group"))
    assert "variance_by='site'" in text
    assert "Outlying" not in text


def test_one_bad_sample_is_no_noisy_group():
    for eset in (five_groups(3, [14]), faulty("one bad sample", "simulated", 0)):
        text = said(D.multi_treatment(eset, "group"))
        assert "Outlying sample:" in text
        assert "variance_by" not in text

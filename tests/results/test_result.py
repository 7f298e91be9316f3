"""The table, the calls and the text of a result."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

import lemmapy as lp
from tests.studies import fit_groups, simulated, with_values


@pytest.fixture(scope="module")
def result():
    eset = simulated(1500)
    values = eset.values.copy()
    values[:5, 3] = np.nan
    eset = with_values(eset, values)
    eset.adata.var["mean"] = "an annotation"
    return fit_groups(eset)


def test_the_table_has_the_documented_columns_then_annotations(result):
    assert list(result.table()) == [
        *("effect", "se", "shrunk_effect", "t", "pvalue", "padj", "qvalue", "lfdr", "lfsr"),
        *("prob_up", "prob_down", "posterior_t", "mean"),
        *("n_seen_A", "n_seen_B", "detection_pvalue", "detection_padj"),
        *("changed", "true_effect", "true_variance", "mean_feature"),
    ]


def test_the_table_is_sorted_by_its_evidence(result):
    table = result.table()
    assert table["qvalue"].dropna().is_monotonic_increasing
    assert (np.diff(table["lfdr"].dropna()) > -1e-12).all()
    pd.testing.assert_frame_equal(table, result.table(sort=False).loc[table.index])
    assert list(result.table(sort=False).index[:2]) == ["gene1", "gene2"]


def test_an_untested_gene_keeps_its_row_and_counts_in_no_adjustment(result):
    table = result.table()
    assert table.index[-1] == "gene4"
    assert table.iloc[-1][["effect", "pvalue", "qvalue", "lfdr"]].isna().all()
    tested = table.iloc[:-1]
    expected = multipletests(tested["pvalue"], method="fdr_bh")[1]
    np.testing.assert_allclose(tested["padj"], expected, rtol=1e-12)
    assert "gene4" in result.summary()


def test_probabilities_add_up(result):
    table = result.table().dropna()
    np.testing.assert_allclose(table[["lfdr", "prob_up", "prob_down"]].sum(axis=1), 1)
    np.testing.assert_allclose(
        table["lfsr"], 1 - table[["prob_up", "prob_down"]].max(axis=1), atol=1e-9
    )


def test_changing_a_table_leaves_the_result(result):
    before = result.table(sort=False).copy()
    scratch = result.table(sort=False)
    scratch.iloc[:, :13] = 0.0
    pd.testing.assert_frame_equal(result.table(sort=False), before)


@pytest.mark.parametrize(
    ("options", "query"),
    [
        ({}, "qvalue <= 0.05"),
        ({"lfdr": 0.2}, "lfdr <= 0.2"),
        ({"fdr": 0.01, "lfdr": 0.2}, "qvalue <= 0.01 and lfdr <= 0.2"),
        ({"fdr": 0.1, "min_effect": 4}, "qvalue <= 0.1 and abs(effect) >= 4"),
    ],
)
def test_significant_applies_every_threshold_given(result, options, query):
    expected = result.table().query(query)
    assert 0 < len(expected) < 300
    pd.testing.assert_frame_equal(result.significant(**options), expected)


@pytest.mark.parametrize("options", [{"fdr": 5}, {"lfdr": -1}, {"min_effect": -1}, {"fdr": "5%"}])
def test_impossible_thresholds_are_refused(result, options):
    with pytest.raises(lp.LemmaError, match=next(iter(options))):
        result.significant(**options)


def test_qvalues_keep_their_resolution_in_the_far_tail():
    top = fit_groups(simulated(2000, 20, psi=6)).table()["qvalue"][:100]
    assert 0 < top.iloc[0] < 1e-3 * top.iloc[30] < 1e-6 * top.iloc[-1]


def test_the_minimum_effect_test_holds_its_fdr_where_the_filter_does_not():
    result = fit_groups(simulated(20_000, 6, psi=2.5, sigma2_psi=2, alpha=5, beta=0.5))
    tested = result.test_min_effect(2).query("qvalue <= 0.05")
    filtered = result.significant(0.05, min_effect=2)
    assert len(tested) > 200
    assert (tested["true_effect"].abs() <= 2).mean() <= 0.05
    assert (filtered["true_effect"].abs() <= 2).mean() > 0.05


def test_a_minimum_effect_of_zero_is_the_moderated_t(result):
    tested = result.test_min_effect(0)
    np.testing.assert_allclose(tested["pvalue"], result.table().loc[tested.index, "pvalue"])


def test_credible_intervals_cover_the_true_effects():
    result = fit_groups(simulated(6000, p1=0.3))
    table = result.table(sort=False).join(result.credible_intervals(0.9))
    called = table.query("lfdr < 0.01")
    assert len(called) > 400
    assert 0.86 <= called["true_effect"].between(called["lower"], called["upper"]).mean() <= 0.94


def test_the_summary_names_the_rule(result):
    assert "calibrated test" in result.summary()
    assert "Warning" not in result.summary()
    assert "barely beats" in " ".join(fit_groups(simulated(p1=0)).summary().split())


def test_the_summary_warns_of_a_large_tau_and_of_a_bad_fit():
    with pytest.warns(lp.LemmaWarning, match="B - A: Tau is large"):
        assert "Tau is large" in fit_groups(simulated(tau=1)).summary()
    eset = simulated(4000, p1=0)
    values = eset.values.copy()
    # Half the difference between the groups is taken out, so t is too narrow for any mixture.
    values[5:] -= (values[5:].mean(axis=0) - values[:5].mean(axis=0)) / 2
    assert "fits the effects badly" in fit_groups(with_values(eset, values)).summary()


def test_fits_of_different_data_are_not_compared(result):
    with pytest.raises(lp.LemmaError, match="differ"):
        lp.compare_fits([result, fit_groups(simulated(1500, seed=1))])


@pytest.mark.parametrize(("psi", "overlap"), [(0, True), (3, False)])
def test_the_summary_says_when_the_components_are_no_directions(psi, overlap):
    result = fit_groups(simulated(3000, psi=psi, sigma2_psi=4, down=0, p1=0.3), lp.ThreeComponent())
    assert ("do not count raised" in " ".join(result.summary().split())) == overlap


def test_changing_a_table_leaves_the_result_as_it_was():
    result = fit_groups(simulated())
    before = result.table(sort=False).copy()
    for sort in (False, True):
        table = result.table(sort)
        table.loc[:, ["pvalue", "padj", "se", "t"]] = 0.0
    assert result.table(sort=False).equals(before)

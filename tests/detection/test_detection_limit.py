"""``detection_limit=True`` from the outside."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.special import expit

import lemmapy as lp

N_PROTEINS, ON, QUICK = 1500, slice(0, 40), lp.FixedEffects()


def complete(n_groups=2, n=4, effect=0.0, sd=0.4, n_proteins=N_PROTEINS):
    """Proteins by samples. The last fifth change in group B, up and down in turn."""
    rng = np.random.default_rng(0)
    spread = sd * np.sqrt(6 / rng.chisquare(8, (n_proteins, 1)))
    values = rng.normal(24, 2, (n_proteins, 1)) + spread * rng.normal(
        size=(n_proteins, n_groups * n)
    )
    values[-n_proteins // 5 :, n : 2 * n] += effect * np.resize([1, -1], (n_proteins // 5, 1))
    return values


def limited(values, slope=2.0, limit=22.0):
    chance = expit(slope * (values - limit))
    return np.where(np.random.default_rng(1).random(values.shape) < chance, values, np.nan)


def switched_on(n_groups=2):
    """The first proteins are abundant, but absent from group A."""
    values = complete(n_groups)
    values[ON] += 26 - values[ON].mean(axis=1, keepdims=True)
    values[ON, :4] = 0
    return limited(values)


def study(values, n=4):
    frame = pd.DataFrame(values).rename(index="P{}".format, columns="S{}".format)
    at = np.arange(values.shape[1])
    sheet = {"group": np.array(list("ABC"))[at // n], "pair": [f"p{i % n}" for i in at]}
    sheet |= {"age": 30.5 + at * 7 % 11, "dose": at // n + at % n / 10}
    features = pd.DataFrame({"peptides": 1 + np.arange(len(frame)) % 9}, frame.index)
    return lp.ExpressionSet.from_frame(frame, pd.DataFrame(sheet, frame.columns), features)


def two_groups(values, **options):
    options = {"detection_limit": True} | options
    return lp.DesignModel.two_group(study(values), "group", reference="A", **options)


def table_of(model, fitter=QUICK, **options):
    return model.fit(fitter, **options).table(sort=False)


def assert_finds_the_switched(table):
    called = table["qvalue"].to_numpy() <= 0.05
    assert called[ON].mean() > 0.9
    assert called[ON.stop :].sum() <= 6
    assert (table["is_bound"][ON] == 1).all()
    assert (table["effect" if "effect" in table else "max_effect"][ON] > 2).all()


def test_absent_proteins_are_called_and_complete_ones_keep_their_numbers(tmp_path):
    values = switched_on()
    model = two_groups(values)
    result = model.fit()
    table, plain = result.table(sort=False), table_of(two_groups(values, detection_limit=False))
    assert_finds_the_switched(table)
    np.testing.assert_array_equal(model.eset.values, values.T)
    whole = np.isfinite(values).all(axis=1)
    pd.testing.assert_frame_equal(*(each[["effect", "se"]][whole] for each in (table, plain)))
    n_seen = table[["n_seen_A", "n_seen_B"]]
    assert (table["is_bound"] == ((n_seen == 0).sum(axis=1) == 1)).all()
    assert (table["qvalue"].isna() == (n_seen == 0).all(axis=1)).all()
    assert (table["qvalue"][n_seen.sum(axis=1) == 1] == 1).all()
    assert np.isfinite(table["effect"][table["is_bound"] == 1]).all()
    assert "were not imputed" in result.methods()

    result.save(tmp_path / "saved")
    loaded = lp.load_result(tmp_path / "saved")
    pd.testing.assert_frame_equal(loaded.table(sort=False), table)
    assert loaded.test_min_effect(4).equals(result.test_min_effect(4))
    *curves, observed = loaded.plot.detection(Figure().subplots()).lines
    halfway = [np.interp(0.5, line.get_ydata(), line.get_xdata()) for line in curves]
    np.testing.assert_allclose(halfway, [22] * 8, atol=0.5)
    assert observed.get_ydata()[-1] > 0.98


def test_absence_counts_for_more_the_further_a_protein_is_above_the_limit():
    values = limited(complete())
    values[:4] = np.array([*[np.nan] * 4, 0, 0.3, -0.2, 0.1]) + np.c_[[21, 23, 25, 28]]
    table = table_of(two_groups(values))[:4]
    assert table["t"].is_monotonic_increasing
    assert table["effect"].is_monotonic_increasing
    assert table["pvalue"].iloc[-1] < 1e-5


@pytest.mark.parametrize(
    "build",
    [
        lambda eset, **on: lp.DesignModel.paired(eset, "group", "pair", **on),
        lambda eset, **on: lp.DesignModel.two_group(eset, "group", covariates=["age"], **on),
        lambda eset, **on: lp.DesignModel.two_group(eset, "group", variance_by="group", **on),
    ],
    ids=["paired", "covariate", "variance_by"],
)
def test_other_designs(build):
    assert_finds_the_switched(table_of(build(study(switched_on()), detection_limit=True)))


def test_a_slope_on_a_number_has_no_groups_to_be_absent_from():
    model = lp.DesignModel(study(switched_on()), "~ dose", detection_limit=True)
    table = table_of(model, contrast="dose")
    assert (table["effect"][ON] > 0).mean() > 0.9


def test_the_one_protein_of_a_knockout_is_called():
    values = limited(complete(n=3))
    values[0] = [np.nan] * 3 + [26.0, 26.3, 25.8]
    model = lp.DesignModel.two_group(study(values, n=3), "group", detection_limit=True)
    assert list(model.fit().significant().index) == ["P0"]


def test_many_large_effects_do_not_carry_weak_absences_into_the_calls():
    values = complete(n=3)
    values[:200] += 27 - values[:200].mean(axis=1, keepdims=True)
    values[:200, :3] = 0
    eset = study(limited(values, slope=0.8), n=3)
    table = lp.DesignModel.two_group(eset, "group", detection_limit=True).fit().table()
    called = table[table["qvalue"] <= 0.05]
    threshold = 0.05 * len(called) / (table["pvalue"] < 1).sum()
    assert len(called) >= 150
    assert called.query("is_bound == 1")["pvalue"].max() / 2 <= threshold


def test_the_prior_may_follow_the_peptides():
    fitter = lp.ThreeComponent(trend_on="peptides")
    assert_finds_the_switched(table_of(two_groups(switched_on()), fitter))


@pytest.mark.parametrize("settings", [{"trend_on": "noise"}, {"variance": "published"}])
def test_a_sharper_prior_does_not_inflate_the_evidence_of_absence(settings):
    model = two_groups(switched_on())
    summary = model.summarize()
    # A covariate that all but gives each variance away leaves t with far more degrees of freedom.
    summary.features["noise"] = np.log(summary.mean_square + 0.01)
    usual, sharper = (
        lp.FixedEffects(**each).fit(summary).table(sort=False)["pvalue"][ON]
        for each in ({}, settings)
    )
    np.testing.assert_allclose(np.log(sharper), np.log(usual), rtol=0.1)


def test_a_joint_test_and_each_contrast_of_three_groups():
    values = switched_on(3)
    values[100, :8], values[100, 8:] = np.nan, [25, 25.2, 24.9, 25.4]
    model = lp.DesignModel.multi_treatment(study(values), "group", detection_limit=True)
    assert_finds_the_switched(table_of(model))
    each = model.fit_each({"B": ("B", "A"), "rest": ("C", "B")}, QUICK)
    assert_finds_the_switched(each["B"].table(sort=False))
    assert np.isnan(each["B"].table().loc["P100", "effect"])
    assert not each["rest"].table(sort=False)["is_bound"][ON].any()
    # The certainty that A is low must not sharpen the difference between B and C.
    summary = model.summarize()
    weights = (summary.readout.loc["C"] - summary.readout.loc["B"]).to_numpy()
    whole = np.isfinite(values[ON, 4:]).all(axis=1)
    np.testing.assert_allclose((summary.covariance[ON] @ weights @ weights)[whole], 0.5, rtol=0.1)


def test_gaps_weaken_the_values_only_if_they_point_the_other_way():
    values = limited(complete())
    values[0] = [21.5, 21.9, np.nan, np.nan, 23.0, 23.4, np.nan, np.nan]
    values[1] = [21.5, 21.9, 21.4, 22.0, 23.0, np.nan, np.nan, np.nan]
    values[2] = [21.7, np.nan, np.nan, np.nan, 23.0, 23.4, 22.9, 23.5]
    plain, found = (table_of(two_groups(values, detection_limit=on))[:3] for on in (False, True))
    neutral, against, along = found["t"] / plain["t"]
    assert neutral == pytest.approx(1, abs=0.1)
    assert against < 0.7
    assert along > 1.2


def test_absent_proteins_count_in_their_gene_set():
    sets = {"on": [f"P{i}" for i in range(20)], "other": [f"P{i}" for i in range(100, 120)]}
    table = two_groups(switched_on()).test_sets(sets)
    assert table.loc["on", "size"] == 20
    assert table.loc["on", "qvalue_moved"] < 0.01 < table.loc["other", "qvalue_moved"]


def test_order_units_and_a_common_weight_change_nothing():
    values = switched_on()
    expected = table_of(two_groups(values))
    shuffled = table_of(two_groups(3 * values[::-1, [6, 4, 7, 5, 1, 0, 3, 2]] - 50))[::-1]
    np.testing.assert_allclose(shuffled["effect"], -3 * expected["effect"], rtol=1e-3, atol=1e-3)
    np.testing.assert_allclose(shuffled["pvalue"], expected["pvalue"], rtol=1e-2)
    adata = study(values).adata
    adata.layers["w"] = np.where(np.isnan(adata.X), np.nan, 7.0)
    model = lp.DesignModel.two_group(
        lp.ExpressionSet(adata, weights="w"), "group", detection_limit=True
    )
    np.testing.assert_allclose(table_of(model)["pvalue"], expected["pvalue"], rtol=1e-2)


def test_a_failed_sample_is_no_evidence():
    values = switched_on()
    values[:, 7] = np.nan
    without = lp.DesignModel.two_group(study(values[:, :7]), "group", detection_limit=True)
    found, expected = (model.summarize() for model in (two_groups(values), without))
    np.testing.assert_allclose(found.effect, expected.effect, atol=1e-3)
    assert list(found.detection_limits["limit"].isna()) == [False] * 7 + [True]


@pytest.mark.parametrize("slope", [1.5, 50])
def test_effects_below_the_limit_lose_their_bias(slope):
    values = limited(complete(effect=1.5, sd=0.8, n_proteins=5000), slope, limit=22.5)
    true = pd.Series(np.resize([1.5, -1.5], 1000)).where(np.isnan(values[-1000:]).any(axis=1))
    plain, found = (
        (two_groups(values, detection_limit=on).summarize().effect[-1000:, 0] / true).mean()
        for on in (False, True)
    )
    assert plain < 0.93
    assert found == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("shift", [0, 1.5], ids=["normalised", "not normalised"])
@pytest.mark.filterwarnings("ignore:.*Tau is large")
def test_a_shallow_group_gives_no_false_calls(shift):
    values = limited(complete(sd=0.6, n_proteins=5000), limit=np.repeat([21.5, 23], 4))
    values[:, 4:] -= shift
    table = table_of(two_groups(values), lp.ThreeComponent())[np.isnan(values).any(axis=1)]
    assert 0.002 < (table["pvalue"].dropna() < 0.01).mean() < 0.02
    assert not (table["qvalue"] <= 0.05).any()


def _by_plex(values):
    seen = np.isfinite(limited(values[:, :2]))[:, [0, 0, 0, 1, 0, 1, 1, 1]]
    return np.where(seen & (np.random.default_rng(2).random(values.shape) > 0.005), values, np.nan)


def _at_random(values):
    return np.where(np.random.default_rng(2).random(values.shape) < 0.3, np.nan, values)


def _centred(values):
    return limited(values) - values.mean(axis=1, keepdims=True)


@pytest.mark.parametrize(
    ("gaps", "reason"),
    [
        (_by_plex, "TMT plex"),
        (_at_random, "not clearly"),
        (_centred, "centred"),
        (np.copy, "no value"),
    ],
)
def test_without_a_limit_nothing_changes_and_a_note_says_why(gaps, reason):
    values = gaps(complete(effect=1))
    plain, found = (two_groups(values, detection_limit=on).summarize() for on in (False, True))
    np.testing.assert_array_equal(found.effect, plain.effect)
    np.testing.assert_array_equal(found.covariance, plain.covariance)
    assert found.detection_limits is None
    assert reason in found.comparison.notes[-1]


@pytest.mark.parametrize(
    ("gaps", "is_told"), [(switched_on(), True), (_by_plex(complete()), False)]
)
def test_a_study_with_many_absent_proteins_is_told_of_the_option(gaps, is_told):
    summary = two_groups(gaps, detection_limit=False).summarize()
    assert ("detection_limit=True" in " ".join(summary.comparison.notes)) == is_told
    assert "is_bound" not in summary.detection


@pytest.mark.parametrize("other", [{"adjust": True}, {"repeated": "pair"}])
def test_correlated_samples_are_refused(other):
    with pytest.raises(lp.LemmaError, match="takes the samples as independent"):
        two_groups(complete(), **other)


def test_four_against_four_can_pass_one_in_35_where_the_absent_group_is_deeper():
    table = table_of(
        two_groups(limited(complete(), limit=np.repeat([21, 23], 4)), detection_limit=False)
    )
    assert table["detection_pvalue"].min() < 0.01


def test_tau_is_that_of_the_complete_proteins_though_many_rise_and_one_group_is_shallow():
    values = complete()
    values[:300, 4:] += 1.5
    result = two_groups(limited(values, 1.0, np.repeat([20.5, 22.5], 4))).fit()
    # The effects' standard error is about 0.28.
    assert abs(result.params["tau"]) < 0.05
    assert 0 < result.bse["tau"] < 0.03


def test_a_noisy_group_gets_a_flatter_curve():
    values = complete()
    values[:, 4:] += np.random.default_rng(2).normal(0, 1.2, (N_PROTEINS, 4))
    slopes = two_groups(limited(values), variance_by="group").summarize().detection_limits["slope"]
    assert slopes["S0"] == pytest.approx(1.9, rel=0.2)
    assert slopes["S7"] < 0.8 * slopes["S0"]

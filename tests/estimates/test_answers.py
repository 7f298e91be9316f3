"""Intervals, unchanged genes, shares and forecasts, against a known truth and on real samples."""

from functools import cache

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy import stats

import lemmapy as lp
from tests.studies import fit_groups, leukemia_subtypes, simulated, with_values

GENES = 3000
_RNG = np.random.default_rng(0)
SD = 0.4 / np.sqrt(_RNG.gamma(3, 1 / 3, GENES))
TRUTH = (_RNG.random(GENES) < 0.3) * _RNG.normal(0.2, 1, GENES)


def study(sizes, truth=TRUTH, repeats=1, shared_by=None):
    """Subjects in groups A and B; those who share a value of `shared_by` share half their noise."""
    rng = np.random.default_rng([*sizes, repeats])
    rows = [(g, f"{g}{i}", f"p{i}") for g, n in zip("AB", sizes, strict=True) for i in range(n)]
    sheet = pd.DataFrame(rows * repeats, columns=["group", "subject", "pair"]).rename(index=str)
    sheet["age"] = rng.normal(size=len(sheet))
    noise = rng.normal(size=(len(sheet), GENES))
    if shared_by:
        noise += rng.normal(size=noise.shape)[pd.factorize(sheet[shared_by])[0]]
    values = np.linspace(5, 12, GENES) + SD * noise + np.outer(sheet["group"] == "B", truth)
    return lp.ExpressionSet(AnnData(values, sheet))


@cache
def pilot():
    return fit_groups(study((4, 4)))


def answers(result):
    return result.credible_intervals(), result.unchanged(), result.shares(), result.plan([4, 9])


def test_independent_genes_get_the_stated_errors():
    ends, unchanged, shares, _ = answers(pilot())
    truth = pd.Series(TRUTH, ends.index)
    assert 0.94 <= truth.between(ends["lower"], ends["upper"]).mean() <= 0.98
    assert len(unchanged) > GENES / 2
    assert (truth[unchanged.index].abs() > 0.5).mean() < 0.05
    assert unchanged["prob_beyond"].is_monotonic_increasing
    true = [(TRUTH > 0.5).mean(), (TRUTH < -0.5).mean(), (np.abs(TRUTH) > 0.5).mean()]
    assert list(shares.index) == ["up", "down", "changed"]
    assert ((shares["lower"] < true) & (true < shares["upper"])).all()
    assert (shares["upper"] - shares["lower"]).max() < 0.07


@pytest.mark.parametrize(
    ("unit", "sizes", "layout", "options"),
    [
        ("samples per group", (4, 4), {}, {}),
        ("samples per group", (2, 12), {}, {}),
        ("samples per group", (5, 5), {}, {"covariates": ["age"]}),
        ("pairs", (4, 4), {"shared_by": "pair"}, None),
        (
            "subjects per group",
            (4, 4),
            {"shared_by": "subject", "repeats": 2},
            {"repeated": "subject"},
        ),
    ],
)
def test_a_forecast_comes_true(unit, sizes, layout, options):
    def fit(eset):
        if options is None:
            return lp.DesignModel.paired(eset, "group", "pair").fit()
        return fit_groups(eset, **options)

    forecast = fit(study(sizes, **layout)).plan([10])
    seen = len(fit(study((10, 10), **layout)).significant())
    calls, lower, upper = forecast.loc[10]
    assert forecast.index.name == unit
    assert lower <= seen <= upper < 1.6 * lower
    assert calls == pytest.approx(seen, rel=0.15)


def test_a_forecast_counts_what_qvalue_gains_over_padj():
    result = fit_groups(study((3, 3), truth=np.abs(TRUTH) * 0.7))
    own, plain = ((result.table()[name] <= 0.05).sum() for name in ("qvalue", "padj"))
    assert own > 1.3 * plain
    assert result.plan(3).loc[3, "calls"] == pytest.approx(own, rel=0.15)


@pytest.mark.filterwarnings("ignore::lemmapy.LemmaWarning")
def test_most_genes_may_change_one_way_if_zero_is_known():
    truth = (np.arange(GENES) % 10 < 7) * (0.8 + np.abs(TRUTH))
    small, large = (fit_groups(study((n, n), truth), lp.ThreeComponent(tau=0)) for n in (3, 10))
    assert small.plan(10).loc[10, "calls"] == pytest.approx(len(large.significant()), rel=0.1)
    assert small.shares(0.25).loc["up", "share"] == pytest.approx(0.7, abs=0.08)


def test_any_change_at_all_has_only_a_lower_limit():
    _, lower, upper = pilot().shares(0).loc["changed"]
    assert 0.15 < lower < 0.3
    assert upper > 0.9


def test_a_pilot_without_effects_promises_nothing():
    result = fit_groups(study((4, 4), truth=0 * TRUTH))
    assert result.plan([10, 40])["lower"].to_list() == [0, 0]
    assert result.shares().loc["changed", "lower"] == 0


@pytest.mark.filterwarnings("ignore::lemmapy.LemmaWarning")
def test_real_samples_are_judged_by_the_others():
    eset = leukemia_subtypes("ALL1/AF4", "NEG")
    eset, rng = eset.subset(features=eset.features.index[::8]), np.random.default_rng(0)
    sides = [np.flatnonzero(eset.samples["subtype"] == each) for each in ("NEG", "ALL1/AF4")]
    scores = []
    for _ in range(8):
        first, second = map(rng.permutation, sides)
        drawn = eset.subset(eset.samples.index[[*first[:3], *second[:3]]])
        result = lp.DesignModel.two_group(drawn, "subtype", reference="NEG").fit()
        rest = eset.values[first[3:]], eset.values[second[3:]]
        judge = rest[1].mean(axis=0) - rest[0].mean(axis=0)
        judge -= np.median(judge)
        error = 2 * np.sqrt(sum(each.var(axis=0, ddof=1) / len(each) for each in rest))
        table = result.table(sort=False)
        lower, upper = result.credible_intervals().to_numpy().T - result.params["tau"]
        listed = table.index.isin(result.unchanged().index)
        scores.append(
            [
                np.mean(np.abs(judge - (lower + upper) / 2) > np.hypot((upper - lower) / 2, error)),
                np.mean(upper - lower) / (2 * stats.norm.ppf(0.975) * table["se"].mean()),
                listed.mean(),
                np.mean((np.abs(judge) - error > 0.5)[listed]),
            ]
        )
    misses, width, unchanged, wrong = np.mean(scores, axis=0)
    assert misses < 0.085
    assert width < 0.75
    assert unchanged > 0.25
    assert wrong < 0.02


@pytest.mark.filterwarnings("ignore::lemmapy.LemmaWarning")
def test_intervals_follow_the_effects_and_the_other_answers_follow_tau():
    eset = study((4, 4))
    shift = 3.0 * (eset.samples["group"] == "B").to_numpy()[:, None]
    mirrored = fit_groups(with_values(eset, shift - eset.values))
    ends, unchanged, shares, plan = answers(pilot())
    np.testing.assert_allclose(mirrored.credible_intervals(), 3 - ends.iloc[:, ::-1], atol=0.02)
    assert len(mirrored.unchanged().index.symmetric_difference(unchanged.index)) < 15
    np.testing.assert_allclose(mirrored.shares().iloc[[1, 0, 2]], shares, atol=0.003)
    np.testing.assert_allclose(mirrored.plan([4, 9]), plan, rtol=0.02)


def test_a_saved_result_gives_the_same_answers_and_asking_changes_no_table(tmp_path):
    result = fit_groups(simulated(missing=0.05))
    table = result.table()
    result.save(tmp_path / "a.lemma")
    assert not any("readings" in name for name in result._fit._derived)
    loaded = lp.load_result(tmp_path / "a.lemma")
    for own, again in zip(answers(result), answers(loaded), strict=True):
        pd.testing.assert_frame_equal(own.select_dtypes("number"), again.select_dtypes("number"))
    pd.testing.assert_frame_equal(result.table(), table)


def test_any_fitter_gives_the_same_answers_and_the_papers_keeps_its_posterior():
    eset = study((4, 4))
    plain = fit_groups(eset, lp.FixedEffects(variance="gene"))
    np.testing.assert_allclose(plain.shares(), pilot().shares(), atol=0.01)
    assert (plain.credible_intervals() - pilot().credible_intervals()).abs().mean().max() < 0.02
    paper = fit_groups(simulated(), lp.TwoComponent.published())
    is_null = paper.table(sort=False)["lfdr"] > 0.75
    assert is_null.any()
    assert (paper.credible_intervals(0.5)[is_null] == paper.params["tau"]).all(axis=None)


def test_a_joint_test_has_intervals_and_says_how_to_get_the_rest():
    eset = simulated(1000, (4, 4, 4), design="multi_treatment")
    model = lp.DesignModel.multi_treatment(eset, "group")
    joint = model.fit()
    ends, table = joint.credible_intervals(), joint.table(sort=False)
    for level in "ABC":
        assert table[f"shrunk_effect_{level}"].between(*ends.filter(like=level).T.values).all()
        null = ends.filter(like=level)[~table["changed"]]
        assert ((null.iloc[:, 0] <= 0) & (null.iloc[:, 1] >= 0)).mean() > 0.95
    for ask in (joint.unchanged, joint.shares, lambda: joint.plan([5])):
        with pytest.raises(lp.LemmaError, match=r"joint test.*contrast="):
            ask()
    assert model.fit(contrast=("C", "A")).plan([4, 8])["calls"].is_monotonic_increasing


@pytest.mark.filterwarnings("ignore::lemmapy.LemmaWarning")
def test_a_bound_has_an_open_interval_and_is_never_unchanged():
    eset = study((4, 4)).subset(features=np.arange(GENES) % 4 == 0)
    values = eset.values.copy()
    values[values < np.random.default_rng(0).normal(5.5, 0.5, values.shape)] = np.nan
    values[:4, -5:] = np.nan
    result = fit_groups(with_values(eset, values), detection_limit=True)
    table = result.table(sort=False).join(result.credible_intervals())
    assert (table["lower"].tail(5) > 1).all()
    assert np.isposinf(table["upper"].tail(5)).all()
    assert np.isfinite(table.query("is_bound == 0 and se > 0")[["lower", "upper"]]).all(axis=None)
    assert set(result.unchanged(100)["is_bound"]) == {0}


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda result: result.credible_intervals(95), "such as 0.95"),
        (lambda result: result.unchanged(-1), "max_effect is a size"),
        (lambda result: result.unchanged(fdr=5), "fdr must be"),
        (lambda result: result.shares(np.nan), "min_effect is a size"),
        (lambda result: result.plan([1, 5]), "2 or more"),
        (lambda result: result.plan([4.5]), "whole numbers"),
        (lambda result: result.plan("10"), "whole numbers"),
        (lambda result: result.plan([5], fdr=5), "fdr must be"),
    ],
)
def test_a_wrong_argument_is_named(ask, words):
    with pytest.raises(lp.LemmaError, match=words):
        ask(pilot())


def test_an_export_can_end_with_the_intervals(tmp_path):
    eset = simulated()
    eset.features["lower"] = "mine"
    result = fit_groups(eset)
    result.export(tmp_path / "a.csv", intervals=True)
    table = pd.read_csv(tmp_path / "a.csv", index_col=0)
    assert set(table["lower_feature"]) == {"mine"}
    np.testing.assert_allclose(table.iloc[:, -2:], result.credible_intervals().loc[table.index])


def test_the_plots_draw_the_answers():
    _, (left, right) = plt.subplots(1, 2)
    pilot().plot.effect_sizes(left, min_effect=1)
    pilot().plot.plan(right, sizes=[9, 4], fdr=0.1)
    assert f"{pilot().shares(1).loc['up', 'share']:.1%}" in left.texts[1].get_text()
    drawn, edges, _ = left.patches[1].get_data()
    np.testing.assert_allclose(drawn, np.histogram(TRUTH, edges)[0] / GENES, atol=0.06)
    assert list(right.lines[0].get_ydata()) == pilot().plan([4, 9], 0.1)["calls"].to_list()
    plt.close("all")


def test_the_intervals_of_huge_and_precise_effects_are_not_cut_by_the_grid():
    truth = np.where(np.arange(GENES) < 300, np.linspace(3, 6, GENES)[::-1], 0)
    result = fit_groups(study((25, 25), truth))
    table = result.table(sort=False).join(result.credible_intervals())[:300]
    assert (table["upper"] - table["effect"] > 1.9 * table["se"]).all()
    assert (table["effect"] - table["lower"] > 1.9 * table["se"]).all()

"""A contrast between subjects is tested between subjects, or the user is told the call for it."""

import re
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import lemmapy as lp
from tests.studies import assert_same_summary

D = lp.DesignModel


def mice(n=4, runs=3, shared=1.0, crossed=0.0):
    """Two groups that do not differ. `mouse` restarts in each, and `animal` does not."""
    rng = np.random.default_rng(0)
    animal = np.repeat(np.arange(2 * n), runs)
    noise = rng.normal(size=(len(animal), 400)) + shared * rng.normal(size=(2 * n, 400))[animal]
    noise += crossed * rng.normal(size=(n, 400))[animal % n]
    sheet = pd.DataFrame(
        {
            "group": np.where(animal < n, "a", "b"),
            "mouse": [f"m{i % n + 1}" for i in animal],
            "time": [f"t{i}" for i in range(runs)] * 2 * n,
            "animal": [f"x{i}" for i in animal],
        }
    )
    sheet["cell"] = sheet["group"] + "_" + sheet["time"]
    return lp.ExpressionSet(AnnData(rng.normal(8, 2, 400) + noise / 4, sheet.rename(str)))


def with_columns(eset, *names):
    return lp.ExpressionSet(AnnData(eset.values, eset.samples[list(names)]))


def advice(model, contrast=None):
    """The subjects that the one warning names."""
    with pytest.warns(lp.LemmaWarning, match="calls may be false") as caught:
        summary = model.summarize(contrast)
    assert summary.comparison.cautions == (str(caught[0].message),)
    return re.search(r"repeated='(.*?)'", str(caught[0].message))[1]


@cache
def assert_is_the_analysis_of_means(subjects, **study):
    """Many models end in the same advice, which is followed once."""
    eset = mice(**study)
    found = D.two_group(eset, "group", repeated=subjects).summarize(("b", "a"))
    means = D.two_group(lp.preprocess.average(eset, "animal"), "group").summarize()
    np.testing.assert_allclose(found.df, means.df)
    np.testing.assert_allclose(found.effect, means.effect, atol=1e-10)
    np.testing.assert_allclose(
        *(each.mean_square * each.covariance[:, 0, 0] for each in (found, means))
    )


@pytest.mark.parametrize(
    ("build", "contrast"),
    [
        (partial(D.two_group, column="group", repeated="mouse"), None),
        (partial(D.two_group, column="group", covariates="mouse"), None),
        (partial(D.two_group, column="group"), None),
        (partial(D.paired, column="group", pair="mouse", repeated="mouse"), None),
        (partial(D.multi_treatment, column="group", block="mouse"), None),
        (partial(D.multi_treatment, column="group:time", block="mouse"), "b_t1 - a_t1"),
        (partial(D.multi_treatment, column=["group", "time"], repeated="mouse"), "b_t1 - a_t1"),
        (partial(D, formula="~ group * time + (1|mouse)"), "group"),
        (partial(D, formula="~ group + mouse"), "group"),
        (partial(D, formula="~ group + group:mouse + group:time"), "group"),
        (partial(D, formula="~ group / mouse"), "group[T.b]"),
        (partial(D, formula="~ group * mouse"), "b - a"),
    ],
)
def test_labels_that_restart_in_each_group(build, contrast):
    eset = mice(runs=5, shared=1.5)
    model = build(with_columns(eset, "group", "mouse", "time"))
    subjects = advice(model, contrast)
    assert subjects == "group:mouse"
    assert_is_the_analysis_of_means(subjects, runs=5, shared=1.5)


def test_a_sheet_that_has_the_groups_only_within_names():
    model = D.multi_treatment(with_columns(mice(), "cell", "mouse"), "cell", block="mouse")
    with pytest.warns(lp.LemmaWarning, match="restart.*a label of its own"):
        model.summarize("b_t0 + b_t1 + b_t2 - a_t0 - a_t1 - a_t2")


def test_repeats_within_pairs_are_sent_to_the_paired_analysis_of_means():
    eset = mice(crossed=1)
    with pytest.raises(lp.LemmaError, match="repeated='mouse:group'"):
        D.paired(eset, "group", "mouse")
    found = D.paired(eset, "group", "mouse", repeated="mouse:group").summarize()
    means = D.paired(lp.preprocess.average(eset, "animal"), "group", "mouse").summarize()
    np.testing.assert_allclose(found.df, 3)
    np.testing.assert_allclose(found.mean_square * found.covariance[:, 0, 0], means.mean_square / 2)


@pytest.mark.parametrize(
    ("build", "contrast"),
    [
        (partial(D.two_group, column="group"), None),
        (partial(D.two_group, column="group", adjust=True), None),
        (partial(D.multi_treatment, column="animal"), "(x4 + x5 + x6 + x7 - x0 - x1 - x2 - x3)/4"),
        (partial(D, formula="~ 0 + animal + time"), "x4 + x5 - x0 - x1"),
        (partial(D, formula="~ animal"), ["x4 + x5 - x0 - x1", "x6 + x7 - x2 - x3"]),
    ],
)
def test_subjects_that_are_left_out_or_fixed(build, contrast):
    eset = mice()
    subjects = advice(build(eset), contrast)
    assert_is_the_analysis_of_means(subjects)


def test_technical_replicates_are_found_under_any_name():
    eset = mice(shared=5)
    eset.samples["extract"] = eset.samples["animal"].map(lambda name: "pqrstuvw"[int(name[1])])
    assert advice(D.two_group(with_columns(eset, "group", "extract"), "group")) == "extract"


@pytest.mark.parametrize(
    ("build", "contrast"),
    [
        (partial(D.two_group, column="group", covariates="animal"), None),
        (partial(D, formula="~ group + factor(animal)"), "group"),
        (partial(D, formula="~ group + group:animal + group:time"), "group"),
        (partial(D.multi_treatment, column="cell", block="animal"), None),
        (partial(D.multi_treatment, column="cell", block="group:mouse"), "b_t0 - a_t0"),
    ],
)
def test_what_fixed_subjects_leave_no_way_to_estimate(build, contrast):
    eset = mice()
    with pytest.raises(lp.LemmaError, match="nested") as refusal:
        build(eset).summarize(contrast)
    subjects = re.search(r"repeated='(.*?)'", str(refusal.value))[1]
    assert_is_the_analysis_of_means(subjects)


def test_contrasts_within_fixed_subjects_are_right_and_quiet():
    eset = mice(runs=2)
    change = "(b_t1 - b_t0) - (a_t1 - a_t0)"
    idiom = D(eset, "~ group + group:mouse + group:time")
    found = idiom.summarize("group[b]:time[T.t1] - group[a]:time[T.t1]")
    assert_same_summary(found, D.multi_treatment(eset, "cell", block="animal").summarize(change))
    for contrast in ("time", "group:time", "group:mouse"):
        assert not idiom.summarize(contrast).comparison.cautions


@pytest.mark.parametrize("options", [{"repeated": "mouse"}, {"covariates": "mouse"}, {}])
def test_the_same_subjects_in_both_groups_are_not_warned_of(options):
    model = D.two_group(mice(shared=0, crossed=1), "group", **options)
    assert not model.summarize().comparison.cautions


def test_a_formula_shows_what_is_nested_whatever_its_name():
    eset = with_columns(mice(), "group", "mouse")
    eset.samples["who"] = eset.samples.pop("mouse").map(lambda name: "pqrs"[int(name[1]) - 1])
    assert advice(D(eset, "~ group + group:who"), "group") == "group:who"


def test_columns_of_any_kind_may_stand_in_the_sheet():
    eset = with_columns(mice(), "group", "animal")
    odd = {"": [[1]] * 24, 3: [1, "a", None] * 8, "none": None, "ratio": [np.inf, 1.0] * 12}
    odd |= {"when": pd.to_datetime(["2020-01-01", None] * 12), "n": pd.array([1, None, 2] * 8)}
    for name, column in odd.items():
        eset.samples[name] = column
    assert advice(D.two_group(eset, "group")) == "animal"


def test_single_subjects_may_be_compared_by_name():
    model = D.multi_treatment(mice(), "animal")
    for contrast in (None, "x1 - x0", "x0 - (x1 + x2 + x3 + x4 + x5)/5"):
        assert not model.summarize(contrast).comparison.cautions


def test_times_within_groups_are_no_subjects():
    eset = mice(n=3)
    eset.samples["hours"] = eset.samples["mouse"].str[1].astype(int)
    eset.samples["both"] = eset.samples["group"] + eset.samples["mouse"]
    eset = with_columns(eset, "group", "hours", "both")
    for formula in ("~ group * C(hours)", "~ group + C(hours)", "~ group"):
        assert not D(eset, formula).summarize("group").comparison.cautions

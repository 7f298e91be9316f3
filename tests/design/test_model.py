import numpy as np
import pandas as pd
import pytest

import lemmapy as lp
from tests import real_data
from tests.studies import assert_same_summary, clinic, fit_groups, simulated, with_values

D = lp.DesignModel


def with_column(name, values):
    eset = clinic()
    eset.samples[name] = values
    return eset


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: D.two_group(clinic(), "organ"), "no column 'organ'.*'tissue'"),
        (lambda: D(clinic(), "~ tissue + organ"), "no column 'organ'"),
        (lambda: D(clinic(), "~ tissue +"), "Cannot build"),
        (lambda: D(clinic(), "age ~ tissue"), "left of"),
        (lambda: D.two_group(clinic(), "tissue", "Normal"), "no level 'Normal'.*12 samples"),
        (lambda: D.two_group(clinic(), "arm"), "4 levels.*multi_treatment"),
        (lambda: D.two_group(clinic().adata, "tissue"), "ExpressionSet"),
        (lambda: D.two_group(clinic(), "tissue", covariates="tissue"), "is the treatment"),
        (lambda: D.two_group(clinic().subset(["s0", "s1"]), "tissue"), "no residual degrees"),
        (lambda: D.paired(clinic(), "tissue", "sex"), "more than one sample"),
        (lambda: D.paired(with_column("id", range(24)), "tissue", "id"), "no pairs"),
        (
            lambda: D.two_group(with_column("g", pd.Categorical(["a"] * 24, ["a", "b"])), "g"),
            "no sample of 'b'",
        ),
        (
            lambda: D.multi_treatment(with_column("g", ["a", "b", "B "] * 8), "g"),
            "differ only in case or spaces",
        ),
        (
            lambda: D.two_group(
                with_column("run", ["x", "y"] * 12), "tissue", None, ["sex", "run"]
            ),
            "^'tissue' and 'run' are confounded",
        ),
        (
            lambda: D.two_group(with_column("dose", [0, 5.0] * 12), "tissue", None, ["dose"]),
            "'tissue' and 'dose' are confounded",
        ),
        (
            lambda: D(with_column("run", ["x", "y"] * 12), "~ tissue + run").fit(contrast="tissue"),
            "'tissue' and 'run' are confounded",
        ),
        (lambda: fit_groups(simulated(5)), "Too few genes"),
        (lambda: fit_groups(simulated(), lp.TwoComponent), "not its class"),
        (lambda: fit_groups(simulated(), ("A", "B")), "contrast="),
        (lambda: D.multi_treatment(clinic(), "arm").fit(lp.ThreeComponent()), "TwoComponent"),
    ],
)
def test_a_mistake_names_its_cause(build, message):
    with pytest.raises(lp.LemmaError, match=message):
        build()


def test_covariates_may_repeat_each_other():
    eset = with_column("gender", clinic().samples["sex"].str.lower())
    assert_same_summary(
        D.two_group(eset, "tissue", covariates=["sex", "gender"]).summarize(),
        D.two_group(eset, "tissue", covariates=["sex"]).summarize(),
    )


def test_columns_match_in_any_case():
    expected = D.two_group(clinic(), "tissue", covariates=["age"]).summarize()
    assert_same_summary(D.two_group(clinic(), "Tissue", covariates=["AGE"]).summarize(), expected)
    assert_same_summary(D(clinic(), "~ Tissue + AGE").summarize("tissue"), expected)


@pytest.mark.parametrize("blank", [None, np.nan, "", " "])
@pytest.mark.parametrize("build", [lambda e: D.two_group(e, "tissue"), lambda e: D(e, "~ tissue")])
def test_samples_with_no_group_are_left_out_by_name(blank, build):
    eset = clinic()
    expected = D.two_group(eset.subset(eset.samples.index.drop("s3")), "tissue").summarize()
    eset.samples.loc["s3", "tissue"] = blank
    with pytest.warns(lp.LemmaWarning, match="1 sample with no 'tissue': 's3'"):
        summary = build(eset).summarize()
    assert_same_summary(summary, expected)
    assert "s3" in summary.comparison.notes[0]


def test_colon_has_22_complete_pairs():
    with pytest.warns(lp.LemmaWarning, match="18 incomplete pairs.*'P13'"):
        model = D.paired(real_data.load("colon"), "tissue", "patient", "normal")
    assert len(model.matrix) == 44
    assert (model.summarize().df == 21).all()


def test_tau_of_log_ratios_is_the_overall_mean():
    with pytest.warns(lp.LemmaWarning, match="Tau is large"):
        result = D.one_sample(simulated(2000, 8, design="one_sample", tau=0.7)).fit()
    assert result.params["tau"] == pytest.approx(0.7, abs=3 * result.bse["tau"])


def test_repr_names_the_groups():
    assert "'tumor' (12 samples)" in repr(D.two_group(clinic(), "tissue"))


@pytest.mark.parametrize(
    ("transform", "message"),
    [
        (lambda x: np.rint(2**x), "raw counts"),
        (lambda x: np.rint(2**x).astype(np.int32), "raw counts"),
        (lambda x: np.random.default_rng(0).poisson(0.3, x.shape), "raw counts"),
        (lambda x: 2**x, "never logged"),
    ],
)
def test_values_that_were_never_logged_are_refused(transform, message):
    eset = simulated()
    eset = with_values(eset, transform(eset.values))
    with pytest.raises(lp.LemmaError, match=message):
        fit_groups(eset)
    assert len(D.two_group(eset, "group", check_scale=False).summarize().effect) == 400


def test_small_whole_numbers_get_a_warning():
    eset = simulated()
    with pytest.warns(lp.LemmaWarning, match="whole numbers"):
        fit_groups(with_values(eset, np.random.default_rng(0).poisson(5, eset.values.shape)))

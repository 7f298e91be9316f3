import numpy as np
import pytest
from scipy import stats

import lemmapy as lp


def test_the_lemma_generator_follows_its_parameters():
    eset = lp.simulate.lemma(20_000, [4, 8], p1=0.25, psi=2, sigma2_psi=0.5, tau=1, seed=0)
    truth = eset.features
    assert truth["changed"].sum() == 5000
    assert (truth.query("not changed")["true_effect"] == 1).all()
    summary = lp.DesignModel.two_group(eset, "group").summarize().to_frame()
    errors = summary["effect"] - truth["true_effect"]
    for values, law in [
        (truth.query("changed")["true_effect"], stats.norm(3, 0.5**0.5)),
        (1 / truth["true_variance"], stats.gamma(2.1, scale=10 / 33)),
        (errors / np.sqrt(truth["true_variance"] * 3 / 8), stats.norm()),
        (10 * summary["mean_square"] / truth["true_variance"], stats.chi2(10)),
    ]:
        assert stats.kstest(values, law.cdf).pvalue > 0.001


def test_limmas_effects_scale_with_the_error():
    truth = lp.simulate.limma(5000, v0=4, p1=1, variances="lognormal", seed=0).features
    assert (
        stats.kstest(truth["true_effect"] / truth["true_variance"] ** 0.5 / 2, "norm").pvalue
        > 0.001
    )
    assert stats.normaltest(np.log(truth["true_variance"])).pvalue > 0.001


@pytest.mark.parametrize(
    ("design", "arguments", "contrast"),
    [
        ("paired", ("group", "pair"), None),
        ("one_sample", (), None),
        ("multi_treatment", ("group",), ("D", "A")),
    ],
)
def test_each_design_estimates_the_true_effect(design, arguments, contrast):
    eset = lp.simulate.lemma(3000, design=design, p1=0.5, tau=1, down=0.5, missing=0.1, seed=0)
    summary = getattr(lp.DesignModel, design)(eset, *arguments).summarize(contrast)
    se = np.sqrt(summary.covariance[:, 0, 0] * eset.features["true_variance"])
    scores = (summary.effect[:, 0] - eset.features["true_effect"]) / se
    assert stats.kstest(scores.dropna(), "norm").pvalue > 0.001
    assert np.isnan(eset.values).mean() == pytest.approx(0.1, abs=0.01)


@pytest.mark.parametrize(
    "options", [{"p1": 5}, {"design": "latin"}, {"n": [3, 3, 3]}, {"alpha": 0}, {"variances": "t"}]
)
def test_impossible_settings_are_refused(options):
    with pytest.raises(lp.LemmaError):
        lp.simulate.lemma(**options)

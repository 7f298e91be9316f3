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


@pytest.mark.parametrize(
    ("n", "effects"), [(4, "independent"), (4, "one-way"), (4, "patterned"), ((3, 3, 3), "two")]
)
def test_real_noise_is_the_pools_values_plus_the_effects(n, effects):
    pool = lp.simulate.lemma(2000, 10, p1=0, seed=0)
    pattern = np.random.default_rng(1).normal(size=2000)
    eset = lp.simulate.real_noise(pool, n, effects=effects, pattern=pattern, n_genes=1500, seed=2)
    added = eset.values - pool.subset(eset.samples.index, eset.features.index).values
    changed, effect = eset.features["changed"], eset.features["true_effect"]
    assert changed.sum() == 150
    np.testing.assert_array_equal(added.any(axis=0), changed)
    np.testing.assert_allclose(added[-1] - added[0], effect, atol=1e-12)
    assert (effect >= 0).all() == (effects == "one-way")


def test_real_noise_has_effects_of_the_stated_size():
    pool = lp.simulate.lemma(4000, 20, p1=0, seed=0)
    effect = lp.simulate.real_noise(pool, 5, p1=1, n_genes=4000, seed=0).features["true_effect"]
    sd = pool.values.std(axis=0, ddof=1)
    assert (effect / np.sqrt(2 / 5 * sd * np.median(sd))).std() == pytest.approx(3.5, rel=0.05)


def test_real_counts_are_thinned():
    pool = lp.simulate.lemma(500, 10, p1=0, beta=20, seed=0)
    pool.adata.X = np.rint(2 ** (pool.values + 10))
    eset = lp.simulate.real_noise(pool, 3, counts=True, seed=0)
    kept = np.log2(eset.values / pool.subset(eset.samples.index).values)
    assert kept.max() == 0
    np.testing.assert_allclose(kept[-1] - kept[0], eset.features["true_effect"], atol=0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n": 7}, "need 14 samples"),
        ({"effects": "patterned"}, "pattern="),
        ({"n": (3, 3, 3)}, "'dose'"),
        ({"counts": True}, "whole numbers"),
    ],
)
def test_real_noise_refuses_what_it_cannot_draw(options, message):
    with pytest.raises(lp.LemmaError, match=message):
        lp.simulate.real_noise(lp.simulate.lemma(50, seed=0), **options)

"""The likelihoods of the detection limit, against integration by brute force."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import expit

from lemmapy._detection._curve import EASE_DF, DetectionCurve, DetectionTable, fit_curve
from lemmapy._detection._effects import Proteins, protein_likelihood

NAN = np.nan
GROUPS = np.repeat([0, 1], 3)
CURVE = DetectionCurve(
    np.array([20.0, 20.5, 19.5, 20.2, 19.8, 20.4]), np.full(6, 1.2), np.full(6, 1.3)
)
PRIOR_DF, PRIOR_VARIANCE = 6, 0.3
MODEL = np.column_stack([np.ones(6), 2 * GROUPS - 1]) / np.sqrt(6)
PROTEINS = [
    [21.0, NAN, 20.4, 22.1, 22.9, 22.3],
    [NAN, NAN, 20.1, 21.0, NAN, 21.9],
    [23.2, 22.6, 23.0, 22.0, NAN, 21.7],
    [NAN, NAN, NAN, 22.4, 23.1, 22.5],
]


def test_the_curves_likelihood_is_the_integral_over_each_proteins_ease():
    rng = np.random.default_rng(0)
    seen, intensity = rng.random((60, 6)) < 0.5, rng.choice([-1.5, 0, 1], 60)
    seen[:, 0] |= ~seen.any(axis=1)
    depths = np.array([0.5, -0.5, 0.2, -0.2, 1, -1])
    point = np.array([0.4, np.log(1.7), np.log(1.3), -2, *depths])
    ease = 1.3 * stats.t.ppf((np.arange(4000) + 0.5) / 4000, EASE_DF)[:, None]
    expected = []
    for pattern, level in zip(seen, intensity, strict=True):
        chance = expit(0.4 + 1.7 * level + depths + ease)
        terms = np.where(pattern, chance, 1 - chance)
        likelihood = expit(2) * terms.prod(axis=1).mean()
        for group in (0, 1):
            if not pattern[group == GROUPS].any():
                likelihood += expit(-2) / 2 * terms[:, group != GROUPS].prod(axis=1).mean()
        expected.append(np.log(likelihood / (1 - (1 - chance).prod(axis=1).mean())))
    table = DetectionTable.of(seen, intensity, GROUPS)
    loss, gradient = table.loss(point)
    assert -loss == pytest.approx(np.mean(expected), rel=1e-3)
    slopes = optimize.approx_fprime(point, lambda at: table.loss(at)[0])
    np.testing.assert_allclose(gradient, slopes, atol=1e-5)


def test_the_curve_is_recovered_though_a_fifth_of_the_proteins_are_off_in_one_group():
    rng = np.random.default_rng(0)
    intensity, ease = rng.normal(22, 2, (20_000, 1)), 1.3 * rng.standard_t(EASE_DF, (20_000, 1))
    seen = rng.random((20_000, 6)) < expit(1.2 * (intensity - CURVE.limits) + ease)
    seen[:4000, :3] = False
    listed = seen.any(axis=1)
    found = fit_curve(seen[listed], intensity[listed, 0], GROUPS)
    np.testing.assert_allclose([found.slope, found.spread], [CURVE.slope, CURVE.spread], rtol=0.1)
    np.testing.assert_allclose(found.limits, CURVE.limits, atol=0.3)


def likelihood_of(values):
    seen, level = np.isfinite(values), np.nanmean(values)
    groups = [values[seen & (group == GROUPS)] for group in (0, 1)]
    groups = [group for group in groups if len(group)]
    df = PRIOR_DF + seen.sum() - len(groups)
    variance = (PRIOR_DF * PRIOR_VARIANCE + sum(len(own) * own.var() for own in groups)) / df
    parts = seen, np.nan_to_num(values - level), np.ones(6), level, variance, float(df)
    proteins = Proteins(*(np.array([part]) for part in parts))
    return protein_likelihood(proteins, MODEL, 1, CURVE, widest=2.0)


def integrated(values, means, ease):
    """The density of the values and gaps at `means` (... by samples), over the variance's prior."""
    seen, variances = np.isfinite(values), np.geomspace(1e-3, 1e3, 300)
    prior = stats.invgamma.pdf(variances, PRIOR_DF / 2, scale=PRIOR_DF * PRIOR_VARIANCE / 2)
    squares = np.nansum((values - means) ** 2, axis=-1)[..., None]
    of_values = np.exp(-squares / variances / 2) @ (prior * variances ** (1 - seen.sum() / 2))
    chance = expit(CURVE.slope * (means - CURVE.limits) + ease)
    of_ease = stats.t.pdf(ease / CURVE.spread, EASE_DF)[..., 0]
    return of_values * np.where(seen, chance, 1 - chance).prod(axis=-1) * of_ease


@pytest.mark.parametrize("values", np.array(PROTEINS))
def test_a_proteins_likelihood_is_the_integral_over_its_variance(values):
    likelihood, _ = likelihood_of(values)
    # Without Bartlett's correction, which is for the test and is no part of the integral.
    likelihood = replace(likelihood, power=np.array([PRIOR_DF + np.isfinite(values).sum()]))
    points = np.random.default_rng(0).normal(size=(8, 3))
    deviance = likelihood[np.zeros(8, int)].expand(points).deviance
    means = np.nanmean(values) + points[:, 1:] @ MODEL.T
    expected = -2 * np.log(integrated(values, means, points[:, :1]))
    np.testing.assert_allclose(deviance - deviance[0], expected - expected[0], atol=1e-6)


@pytest.mark.parametrize("values", np.array(PROTEINS))
def test_maximising_over_level_and_ease_is_near_integrating_over_them(values):
    likelihood, start = likelihood_of(values)
    point, best = likelihood.maximize(start, 3)
    null = likelihood.maximize(point * [1, 1, 0], 2)[1]
    levels, ease = np.linspace(14, 27, 260)[:, None, None], np.linspace(-15, 15, 120)[:, None]
    at_best, at_null = (
        integrated(values, levels + size * MODEL[:, 1], ease).sum() for size in (point[0, 2], 0)
    )
    root = np.sqrt(null.deviance - best.deviance)
    assert root == pytest.approx(np.sqrt(2 * np.log(at_best / at_null)), rel=0.1)


@pytest.mark.parametrize("values", np.array(PROTEINS))
def test_newtons_method_finds_the_maximum(values):
    likelihood, start = likelihood_of(values)
    expected = optimize.minimize(lambda at: likelihood.expand(at[None]).objective[0], np.zeros(3))
    np.testing.assert_allclose(likelihood.maximize(start, 3)[0][0], expected.x, atol=0.05)

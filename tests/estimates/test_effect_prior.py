import numpy as np
import pytest
from scipy import optimize, stats

from lemmapy._estimates._effect_prior import (
    Measurements,
    Posterior,
    PriorLikelihood,
    mixing_weights,
    student_cdf,
    student_quantile,
)


def measured(effect, df=8.0, seed=0):
    rng = np.random.default_rng(seed)
    se = 0.3 * np.exp(rng.normal(0, 0.3, len(effect)))
    noisy = effect + se * rng.standard_t(df, len(effect))
    return Measurements(noisy, se, np.full(len(effect), df), np.ones(len(effect)))


@pytest.mark.parametrize("df", [4.0, 9.5, 1e6])
def test_the_quick_t_distribution_is_scipys(df):
    t = np.linspace(-6, 6, 101)
    np.testing.assert_allclose(student_cdf(t, df), stats.t.cdf(t, df), atol=1e-3)
    np.testing.assert_allclose(student_quantile(student_cdf(t, df), df), t, atol=1e-6)


def test_a_posterior_equals_brute_force():
    genes = measured(np.repeat([0, 0.8, -2], [700, 200, 100]))
    prior, _ = PriorLikelihood(genes.binned(), 0.5).best(9)
    chosen = genes[::83]
    posterior = Posterior(prior, chosen)
    grid, step = np.linspace(-8, 8, 32_000, retstep=True)
    for at, (effect, se) in enumerate(zip(chosen.effect, chosen.se, strict=True)):
        unit = np.sqrt(se * prior.typical_se)
        height = np.pad(prior.heights, 1)[np.searchsorted(prior.edges, grid / unit)] / unit
        mass = height * stats.t.pdf(effect, 8, grid, se) * step
        mass[len(grid) // 2] += prior.null * stats.t.pdf(effect, 8, 0, se)
        mass /= mass.sum()
        assert posterior.above(0.5)[at] == pytest.approx(mass[grid > 0.5].sum(), abs=3e-3)
        assert posterior.below(-0.2)[at] == pytest.approx(mass[grid < -0.2].sum(), abs=3e-3)
        for tail in (0.025, 0.5, 0.975):
            wanted = grid[np.searchsorted(np.cumsum(mass), tail)]
            assert posterior.quantile(tail)[at] == pytest.approx(wanted, abs=0.02 * se)


def test_the_mixing_weights_equal_a_direct_maximisation():
    rng = np.random.default_rng(0)
    likelihood = stats.norm.pdf(rng.normal(0, 1.5, 300), np.linspace(-3, 3, 5)[:, None])
    count, imaginary = rng.integers(1, 9, 300) * 1.0, np.array([0.1, 0.1, 9, 0.1, 0.1])

    def simplex(logits):
        return np.exp(logits) / np.exp(logits).sum()

    def loss(logits):
        return -count @ np.log(simplex(logits) @ likelihood) - imaginary @ np.log(simplex(logits))

    best = simplex(optimize.minimize(loss, np.zeros(5), tol=1e-8).x)
    np.testing.assert_allclose(mixing_weights(likelihood, count, imaginary), best, atol=1e-4)


def test_the_limits_of_a_share_of_clear_effects_are_binomial():
    bins = measured(np.repeat([0, 6.0, -6], [1400, 400, 200])).binned()
    shares = np.array([0.2, 0.1, 0.3])
    errors = np.sqrt(shares * (1 - shares) / 2000)
    # The rough errors only set where the profile is probed.
    for rough in (errors, errors / 2):
        lower, upper = PriorLikelihood(bins, 0).share_limits(3, 2, rough)
        np.testing.assert_allclose((upper - lower) / 4, errors, rtol=0.05)
        np.testing.assert_allclose((upper + lower) / 2, shares, atol=0.003)

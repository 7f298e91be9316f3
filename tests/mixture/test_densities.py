"""Densities and posteriors against brute-force integration."""

import itertools

import numpy as np
import pytest
from scipy import integrate, stats

from lemmapy._mixture._calibration import null_tail
from lemmapy._mixture._densities import WIDE_RATIO, Densities, Mixture
from lemmapy._mixture._observations import Observations
from lemmapy._mixture._posterior import EffectPosterior, GenePosterior, part_summaries
from lemmapy._mixture._quadrature import place_nodes
from lemmapy.stats._variance_prior import ErrorVariance


def observe(effect, covariance, variance, shape):
    effect = np.array(effect, float)
    variance, shape = (np.broadcast_to(x, len(effect)).astype(float) for x in (variance, shape))
    covariance = np.broadcast_to(covariance, (len(effect), *np.shape(covariance)[-2:]))
    error = ErrorVariance(variance, shape, 2 * shape)
    return Observations.of(effect, covariance, error, np.ones(len(effect), bool))


def mixture_of(means, spread, gamma=0.0, wide=0.0):
    means = np.array(means, float)
    return Mixture(
        np.zeros(means.shape[1]), np.full(len(means), 0.1), means, spread, gamma, 1, wide
    )


def densities(mixture, genes):
    return Densities(mixture, genes, place_nodes(genes, mixture.tau))


def log_integral(log_density_given, variance, shape):
    """Adaptive quadrature over the log error variance, split about the peak."""

    def log_integrand(x):
        log_prior = stats.loggamma.logpdf(np.log(shape * variance) - x, shape)
        return log_prior + log_density_given(np.exp(x))

    grid = np.linspace(-12, 70, 8201)
    logs = log_integrand(grid)
    inside = grid[logs > logs.max() - 25]
    value, _ = integrate.quad(
        lambda x: np.exp(log_integrand(x) - logs.max()),
        inside[0],
        inside[-1],
        points=[grid[logs.argmax()]],
        epsrel=1e-7,
    )
    return logs.max() + np.log(value)


def log_normal(residual, variance):
    return -(residual**2 / variance + np.log(2 * np.pi * variance)) / 2


@pytest.mark.parametrize(("df", "alpha"), [(1, 0.5), (4, 2.1), (60, 10), (1, 1000), (500, 1000)])
def test_integrated_densities_match_adaptive_quadrature(df, alpha):
    shape, noise, variance = alpha + df / 2, 0.3, 0.8
    se = np.sqrt(noise * variance)
    priors = [(0, 0.01, 0), (0, 1, 0), (2, 50, 0), (0, 3000, 0), (1, 1, 1), (0, 0.3, 2), (0, 20, 2)]
    for t, (psi, spread, gamma) in itertools.product([0, 2, 7, 30, 100], priors):
        genes = observe([[t * se]], [[noise]], variance, shape)
        null, _, real = densities(mixture_of([[psi]], spread, gamma), genes).logs[:, 0]
        expected = log_integral(
            lambda s, r=t * se - psi, u=spread, g=gamma: log_normal(r, noise * s + u * s**g),
            variance,
            shape,
        )
        assert real == pytest.approx(expected, abs=1e-4), (t, psi, spread, gamma)
        assert null == pytest.approx(stats.t.logpdf(t * se, 2 * shape, scale=se), abs=1e-8)


@pytest.mark.parametrize("size", [0.3, 3, 30])
def test_joint_densities_match_adaptive_quadrature(size):
    covariance = np.array([[0.5, 0.2, 0], [0.2, 0.3, 0.1], [0, 0.1, 0.8]])
    effect, psi = size * np.array([1, -0.5, 0.7]), np.array([0.4, 0, -0.3])
    genes = observe([effect], covariance, 0.7, 4.5)
    null, wide, real = densities(mixture_of([psi], 1.5, 0.6), genes).logs[:, 0]

    def given(s):
        total = np.multiply.outer(s, covariance) + np.multiply.outer(1.5 * s**0.6, np.eye(3))
        distance = np.linalg.inv(total) @ (effect - psi) @ (effect - psi)
        return -(distance + np.linalg.slogdet(2 * np.pi * total)[1]) / 2

    assert real == pytest.approx(log_integral(given, 0.7, 4.5), abs=1e-4)
    for found, width in ((null, 1), (wide, 1 + WIDE_RATIO)):
        law = stats.multivariate_t(shape=width * 0.7 * covariance, df=9)
        assert found == pytest.approx(law.logpdf(effect))


@pytest.mark.parametrize("effect", [-4, -0.8, 0.1, 1.6, 9])
def test_posterior_matches_a_double_integral(effect):
    mixture = mixture_of([[1.5], [-1.5]], 0.8, 0.7, wide=0.01)
    found = densities(mixture, observe([[effect]], [[0.4]], 0.9, 5))
    psi = np.arange(-30, 30, 0.004) + 0.002
    s = np.exp(np.linspace(-4, 6, 120))[:, None]
    weight = stats.invgamma.pdf(s, 5, scale=5 * 0.9) * s
    prior = 0.2 * 0.01 * np.exp(log_normal(psi, WIDE_RATIO * 0.4 * s))
    prior += 0.1 * 0.99 * sum(np.exp(log_normal(psi - m, 0.8 * s**0.7)) for m in (1.5, -1.5))
    mass = (weight * prior * np.exp(log_normal(effect - psi, 0.4 * s))).sum(axis=0) * 0.004
    null = (weight * np.exp(log_normal(effect, 0.4 * s))).sum()
    mass, null = mass / (mass.sum() + null), null / (mass.sum() + null)

    assert found.memberships[0, 0] == pytest.approx(null, rel=1e-3)
    whole = GenePosterior(found.mixture, part_summaries(found))
    assert whole.mean()[0, 0] == pytest.approx(mass @ psi, abs=1e-3)
    posterior = EffectPosterior(found, np.ones(1))
    expected = [[mass[psi > 0].sum()], [mass[psi < 0].sum()]]
    np.testing.assert_allclose(whole.sign_probabilities(), expected, atol=1e-4)
    cumulative = np.cumsum(mass) + null * (psi > 0)
    for level in (0.025, 0.975):
        expected = psi[np.searchsorted(cumulative, level)]
        assert posterior.quantile(level)[0] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(("k", "uneven"), [(1, False), (1, True), (3, False), (3, True)])
def test_null_distribution_of_the_ratio_matches_simulation(k, uneven):
    rng = np.random.default_rng(0)
    n = 100_000
    variance = 1 / rng.gamma(3, 0.4, n)
    shape = rng.integers(3, 9, n) if uneven else np.full(n, 6)
    noise = rng.uniform(0.2, 0.6, (n, k)) if uneven else np.tile(np.linspace(0.3, 0.6, k), (n, 1))
    effect = rng.normal(size=(n, k)) * np.sqrt(
        noise * (variance * shape / rng.gamma(shape))[:, None]
    )
    genes = observe(effect, noise[:, None] * np.eye(k), variance, shape)
    mixture = mixture_of([np.linspace(2, -1, k)], 1.0, 0.3, wide=0.01)
    levels = np.array([0.05, 0.01, 0.003])
    thresholds = np.quantile(densities(mixture, genes).log_likelihood_ratio(), 1 - levels)
    found = null_tail(thresholds, mixture, genes, genes.effect[:, : 4 * k])
    np.testing.assert_allclose(found, levels, rtol=0.15)


@pytest.mark.parametrize("shift", [0, -2000, 2000])
def test_nodes_are_mixed_at_any_height(shift):
    nodes = place_nodes(observe([[0.1], [30]], [[1]], 1, 3), np.zeros(1))
    logs = nodes.log_weight + nodes.repeat(np.array([0, shift]))
    log_total, shares = nodes.mix(logs)
    expected = np.logaddexp.reduceat(logs, nodes.starts)
    np.testing.assert_allclose(log_total, expected, atol=1e-10)
    np.testing.assert_allclose(shares, np.exp(logs - nodes.repeat(expected)), rtol=1e-9)

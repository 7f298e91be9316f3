"""What a fitted mixture says of each gene's true effect."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from scipy.special import ndtr, ndtri

from lemmapy._mixture._densities import WIDE_RATIO, BayesRule, Densities, Mixture
from lemmapy._mixture._observations import Observations
from lemmapy._mixture._quadrature import place_nodes
from lemmapy._support import FloatArray, map_blocks, spans
from lemmapy.stats import TINY

T = TypeVar("T")

_WIDE_SHRINKAGE = WIDE_RATIO / (1 + WIDE_RATIO)
# Each halves the error of a quantile, and costs one evaluation of the posterior.
_BISECTIONS = 32


def gene_blocks(genes: Observations) -> list[slice]:
    """Blocks whose nodes stay in cache, yet large enough for threads to pay."""
    return spans(len(genes), 2560 if genes.k < 9 else 1280)


def map_densities(
    work: Callable[[Densities, slice], T], mixture: Mixture, genes: Observations
) -> list[T]:
    """Apply `work` to the densities of each block of genes, and to its position."""

    def on_block(block: slice) -> T:
        part = genes[block]
        return work(Densities(mixture, part, place_nodes(part, mixture.tau)), block)

    return map_blocks(on_block, gene_blocks(genes))


def part_summaries(densities: Densities) -> FloatArray:
    """Rows that describe each part of the posterior, and change smoothly from gene to gene.

    They are the log densities; then, for the wide effects and each component, the k posterior
    means; then, if k is 1, the probit of an effect above tau.
    """
    mixture, genes, nodes = densities.mixture, densities.genes, densities.nodes
    moves = nodes.total((densities.node_share * densities.scaling)[:, None] * densities.score)
    means = genes.from_axes(
        np.vstack([[_WIDE_SHRINKAGE * densities.residual], mixture.sigma2_psi * moves])
    )
    means[1:] += mixture.means[:, :, None]
    rows = [densities.logs, *means]
    if genes.k == 1:
        # The smaller tail is integrated, to keep its precision.
        sides = np.where(means[:, 0] > 0, -1.0, 1.0)
        tails = EffectPosterior(densities, np.ones(1)).tails(0.0, sides)
        rows.append(sides * ndtri(np.clip(tails, TINY, 1 - 1e-16)))
    return np.vstack(rows)


class GenePosterior(BayesRule):
    """The whole posterior of each gene, from its `part_summaries`."""

    def __init__(self, mixture: Mixture, rows: FloatArray) -> None:
        n_components, k = mixture.means.shape
        logs, means, self._probits = np.split(
            rows, np.cumsum([2 + n_components, k + k * n_components])
        )
        super().__init__(mixture, logs)
        self._means = means.reshape(1 + n_components, k, -1)

    def mean(self) -> FloatArray:
        """k by n posterior mean effects, about tau."""
        return (self.memberships[1:, None] * self._means).sum(axis=0)

    def sign_probabilities(self) -> list[FloatArray]:
        """The probabilities of an effect above and below tau."""
        real = self.memberships[1:]
        smaller = real * ndtr(-np.abs(self._probits))
        larger, raised = real - smaller, self._probits > 0
        sides = np.where(raised, larger, smaller), np.where(raised, smaller, larger)
        return [np.minimum(side.sum(axis=0), 1) for side in sides]


def posterior_t(mixture: Mixture, genes: Observations) -> FloatArray:
    """A real effect's posterior mean over its standard deviation (Bar et al. 2010, section 4).

    With three components, the prior mean is that of the side the estimate lies on.
    """
    residual, error = genes.effect[0] - mixture.tau[0], genes.squared_error()
    spread = mixture.sigma2_psi * (genes.variance / mixture.typical_variance) ** mixture.gamma
    # The floor keeps T finite when all real effects are alike.
    shrinkage = np.maximum(spread / (spread + error), 1e-6)
    prior_mean = np.where(residual > 0, mixture.means[0, 0], mixture.means[-1, 0])
    return (prior_mean + shrinkage * (residual - prior_mean)) / np.sqrt(shrinkage * error)


class EffectPosterior:
    """The posterior of one weighted sum of the true effects, about tau.

    It is Student's t for the wide effects, a normal for each component at each node, and for the
    null an atom at zero.
    """

    def __init__(self, densities: Densities, weights: FloatArray) -> None:
        mixture, genes, nodes = densities.mixture, densities.genes, densities.nodes
        self._densities = densities
        own = genes.to_axes(np.broadcast_to(weights[:, None], genes.effect.shape))
        at_nodes = weights[:, None] if genes.k == 1 else nodes.repeat(own)
        # The floor keeps a spread of zero from dividing by zero.
        spread = (mixture.sigma2_psi + 1e-24 * mixture.typical_variance) * densities.scaling
        self._mean = np.einsum("jkn,kn->jn", densities.score, at_nodes * spread)
        self._mean += (mixture.means @ weights)[:, None]
        unshrunk = at_nodes**2 * nodes.noise * densities.total_precision
        self._sd = np.sqrt(spread * unshrunk.sum(axis=0))

        estimate = (own * densities.residual).sum(axis=0)
        error = genes.variance * (own**2 * genes.noise).sum(axis=0)
        self._wide_df = np.minimum(2 * genes.shape + genes.k, 1e12)
        inflation = 1 + (densities.distance / (1 + WIDE_RATIO) - genes.k) / self._wide_df
        self._wide_mean = _WIDE_SHRINKAGE * estimate
        self._wide_scale = np.sqrt(_WIDE_SHRINKAGE * inflation * error)

    def tails(self, value: FloatArray | float, sides: FloatArray) -> FloatArray:
        """In each non-null part, the chance of an effect above (side 1) or below (-1) `value`."""
        densities, nodes = self._densities, self._densities.nodes
        scores = self._mean - (nodes.repeat(value) if isinstance(value, np.ndarray) else value)
        scores *= nodes.repeat(sides[1:]) / self._sd
        components = nodes.total(densities.node_share * ndtr(scores, out=scores))
        wide = _student_cdf(sides[0] * (self._wide_mean - value) / self._wide_scale, self._wide_df)
        return np.vstack([wide, components])

    def below(self, value: FloatArray | float) -> FloatArray:
        """The probability of a real effect below `value`."""
        real = self._densities.memberships[1:]
        return (real * self.tails(value, -np.ones(real.shape))).sum(axis=0)

    def quantile(self, probability: float) -> FloatArray:
        """By bisection; exactly zero where the null's atom holds it."""
        nodes, null = self._densities.nodes, self._densities.memberships[0]
        bound = nodes.largest((np.abs(self._mean) + 6 * self._sd).max(axis=0))
        bound = np.maximum(bound, np.abs(self._wide_mean) + 100 * self._wide_scale)
        negative = self.below(0.0)
        low = np.where(negative > probability, -bound, 0)
        high = np.where(negative + null < probability, bound, 0)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            short = self.below(middle) + null * (high > 0) < probability
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return (low + high) / 2


def _student_cdf(t: FloatArray, df: FloatArray) -> FloatArray:
    """Wallace's (1959) normal approximation: ten times quicker, and ample for a 1% part."""
    return ndtr(np.sign(t) * (8 * df + 1) / (8 * df + 3) * np.sqrt(df * np.log1p(t**2 / df)))


def effect_quantiles(
    mixture: Mixture, genes: Observations, readout: FloatArray, probabilities: list[float]
) -> FloatArray:
    """Effects by probabilities by genes, for each row of weights in `readout`."""

    def on_block(densities: Densities, _: slice) -> FloatArray:
        posteriors = (EffectPosterior(densities, weights) for weights in readout)
        return np.array([[each.quantile(p) for p in probabilities] for each in posteriors])

    about_tau = np.concatenate(map_densities(on_block, mixture, genes), axis=-1)
    return about_tau + (readout @ mixture.tau)[:, None, None]

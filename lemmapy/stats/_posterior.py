"""What a fitted mixture says of each gene's true effect."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from scipy.special import ndtr

from lemmapy._parallel import map_blocks, spans
from lemmapy._typing import FloatArray
from lemmapy.stats._mixture import WIDE_RATIO, Densities, Mixture
from lemmapy.stats._observations import Observations
from lemmapy.stats._quadrature import place_nodes

T = TypeVar("T")

_WIDE_SHRINKAGE = WIDE_RATIO / (1 + WIDE_RATIO)
_BISECTIONS = 32


def gene_blocks(genes: Observations) -> list[slice]:
    """Blocks whose nodes stay in cache, yet large enough for threads to pay."""
    return spans(len(genes), 2560 if genes.k < 3 else 1280)


def map_densities(
    work: Callable[[Densities, slice], T], mixture: Mixture, genes: Observations
) -> list[T]:
    """Apply `work` to the densities of each block of genes, and to its position."""

    def on_block(block: slice) -> T:
        part = genes[block]
        return work(Densities(mixture, part, place_nodes(part, mixture.tau)), block)

    return map_blocks(on_block, gene_blocks(genes))


def posterior_mean(densities: Densities) -> FloatArray:
    """k by n posterior mean effects, about tau."""
    mixture, nodes, memberships = densities.mixture, densities.nodes, densities.memberships
    moves = nodes.total((densities.node_share * densities.scaling)[:, None] * densities.pull)
    move = mixture.spread * (memberships[2:, None] * moves).sum(axis=0)
    move += memberships[1] * _WIDE_SHRINKAGE * densities.residual
    return mixture.means.T @ memberships[2:] + densities.genes.from_axes(move)


def posterior_t(mixture: Mixture, genes: Observations) -> FloatArray:
    """The paper's T: a real effect's posterior mean over its standard deviation.

    With three components, the prior mean is that of the side the estimate lies on.
    """
    residual, error = genes.effect[0] - mixture.tau[0], genes.squared_error()
    spread = mixture.spread * (genes.variance / mixture.typical_variance) ** mixture.gamma
    # The floor keeps T finite when all real effects are alike.
    shrinkage = np.maximum(spread / (spread + error), 1e-6)
    prior_mean = np.where(residual > 0, mixture.means[0, 0], mixture.means[-1, 0])
    return (prior_mean + shrinkage * (residual - prior_mean)) / np.sqrt(shrinkage * error)


class EffectPosterior:
    """The posterior of one weighted sum of the true effects, about tau.

    It is an atom at zero for the null, Student's t for the wide effects, and a normal for each
    component at each node.
    """

    def __init__(self, densities: Densities, weights: FloatArray) -> None:
        mixture, genes, nodes = densities.mixture, densities.genes, densities.nodes
        self._densities = densities
        own = genes.to_axes(np.broadcast_to(weights[:, None], genes.effect.shape))
        at_nodes = weights[:, None] if genes.k == 1 else nodes.spread(own)
        # The floor keeps a spread of zero from dividing by zero.
        spread = (mixture.spread + 1e-24 * mixture.typical_variance) * densities.scaling
        self._mean = np.einsum("jkn,kn->jn", densities.pull, at_nodes * spread)
        self._mean += (mixture.means @ weights)[:, None]
        unshrunk = at_nodes**2 * nodes.noise * densities.total_precision
        self._sd = np.sqrt(spread * unshrunk.sum(axis=0))

        self._wide_df = np.minimum(2 * genes.shape + genes.k, 1e12)
        inflation = 1 + (densities.distance / (1 + WIDE_RATIO) - genes.k) / self._wide_df
        variance = _WIDE_SHRINKAGE * inflation * genes.variance * (own**2 * genes.noise).sum(axis=0)
        self._wide_mean = _WIDE_SHRINKAGE * (own * densities.residual).sum(axis=0)
        self._wide_scale = np.sqrt(variance)

    def beyond(self, value: FloatArray | float, side: FloatArray | float) -> FloatArray:
        """The probability of a real effect above (`side` 1) or below (-1) `value`."""
        densities, nodes = self._densities, self._densities.nodes
        scores = self._mean - (nodes.spread(value) if isinstance(value, np.ndarray) else value)
        scores *= (nodes.spread(side) if isinstance(side, np.ndarray) else side) / self._sd
        components = nodes.total(densities.node_share * ndtr(scores, out=scores))
        wide = _student_cdf(side * (self._wide_mean - value) / self._wide_scale, self._wide_df)
        return (densities.memberships[2:] * components).sum(axis=0) + densities.memberships[
            1
        ] * wide

    def sign_probabilities(self) -> list[FloatArray]:
        """The probabilities of an effect above and below tau."""
        real = self._densities.memberships[1:].sum(axis=0)
        # The smaller is integrated, to keep its precision, and the larger is the rest.
        lower = self._wide_mean > 0
        smaller = np.minimum(self.beyond(0.0, np.where(lower, -1.0, 1.0)), real)
        larger = np.minimum(real - smaller, 1)
        return [np.where(lower, larger, smaller), np.where(lower, smaller, larger)]

    def quantile(self, probability: float) -> FloatArray:
        """By bisection; exactly zero where the null's atom holds it."""
        nodes, null = self._densities.nodes, self._densities.memberships[0]
        reach = nodes.largest((np.abs(self._mean) + 6 * self._sd).max(axis=0))
        reach = np.maximum(reach, np.abs(self._wide_mean) + 100 * self._wide_scale)
        negative = self.beyond(0.0, -1.0)
        low = np.where(negative > probability, -reach, 0)
        high = np.where(negative + null < probability, reach, 0)
        target = probability - null * (high > 0)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            short = self.beyond(middle, -1.0) < target
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return (low + high) / 2


def _student_cdf(t: FloatArray, df: FloatArray) -> FloatArray:
    """Wallace's (1959) normal approximation: ten times quicker, and ample for a 1% part."""
    return ndtr(np.sign(t) * (8 * df + 1) / (8 * df + 3) * np.sqrt(df * np.log1p(t**2 / df)))

"""The mixture's parameters, and the densities of its components."""

from dataclasses import dataclass

import numpy as np
from scipy.special import poch

from lemmapy._mixture._observations import Observations
from lemmapy._mixture._quadrature import Nodes
from lemmapy._support import FloatArray, spans

# The variance of the wide effects, as a multiple of the gene's own sampling variance.
# Smaller lets the wide part compete with the fitted one; larger leaves a gap between them.
WIDE_RATIO = 25.0
_LOG_2PI = np.log(2 * np.pi)


@dataclass(frozen=True, eq=False)
class Mixture:
    """A null at `tau`, and J normal components of real effects.

    Attributes
    ----------
    odds
        Each component's share of the genes, over the null's.
    means
        J by k mean effects, about `tau`.
    sigma2_psi, gamma, typical_variance
        A gene with error variance s2 has effect variance sigma2_psi (s2 / typical_variance)^gamma.
    wide_share
        The share of real effects that come from a wide normal instead. Without it, an effect far
        beyond the others would pass for a null gene with an underestimated variance.
    null_shrinkage
        The share of a null gene's distance from `tau` that is taken as a real effect, too small
        to tell from shared noise. It enters the shrunk effects, and no test.
    """

    tau: FloatArray
    odds: FloatArray
    means: FloatArray
    sigma2_psi: float
    gamma: float
    typical_variance: float
    wide_share: float
    null_shrinkage: float = 0.0

    @property
    def null_share(self) -> float:
        """The paper's p0."""
        return 1 / (1 + float(self.odds.sum()))

    @property
    def sides_overlap(self) -> bool:
        """Whether the raised and lowered components are too close to stand for directions."""
        return len(self.means) == 2 and bool(np.ptp(self.means) < np.sqrt(self.sigma2_psi))

    @property
    def imbalance(self) -> float:
        """From 0, for as many raised as lowered genes, to 1 for a single kind.

        Where psi is near zero the two components are alike, so their odds do not show direction,
        and this can be 1 although effects go both ways. docs/method.md says what that costs.
        """
        is_two_sided = len(self.odds) == 2 and self.odds.any()
        return float(np.ptp(self.odds) / self.odds.sum()) if is_two_sided else 1.0

    @property
    def part_odds(self) -> FloatArray:
        """The odds of the null, the wide effects and each component, as `Densities` orders them."""
        wide = self.wide_share
        return np.concatenate([[1, wide * self.odds.sum()], (1 - wide) * self.odds])


class BayesRule:
    """Bayes's rule, from 2 + J by n log densities: the null, the wide effects, the components.

    Attributes
    ----------
    log_total
        The log of the mixture's density over its null share.
    memberships
        Each gene's posterior probability of each part (Bar et al. 2010, equation 3).
    """

    def __init__(self, mixture: Mixture, logs: FloatArray) -> None:
        self.mixture, self.logs = mixture, logs
        self.log_total, self.memberships = mix(logs, mixture.part_odds)

    def log_likelihood_ratio(self) -> FloatArray:
        """The evidence for a real effect: minus the log of equation 17 of Bar et al. 2010."""
        odds = self.mixture.part_odds[1:]
        if not odds.any():
            return np.zeros(self.logs.shape[1])
        return mix(self.logs[1:], odds / odds.sum())[0] - self.logs[0]


class Densities(BayesRule):
    """The density of each gene's effect given its residuals, under each part of a mixture.

    This is the integral in equation 7 of Bar et al. 2010, or with a plug-in variance its Laplace
    approximation, equation 8 (15 for a gene's own variance). The effects follow equation 4, or
    16 if gamma is 1.

    Attributes
    ----------
    node_share
        J by nodes: the posterior of the error variance in each component.
    scaling, total_precision, score
        At each node: the factor on the effect variance, the precision of the estimate, and that
        precision times the estimate's distance from each component's mean.
    """

    def __init__(self, mixture: Mixture, genes: Observations, nodes: Nodes) -> None:
        self.genes, self.nodes = genes, nodes
        self.residual = genes.residual(mixture.tau)
        self.distance = (self.residual**2 / genes.noise).sum(axis=0) / genes.variance

        self.log_relative_variance = nodes.log_variance - np.log(mixture.typical_variance)
        self.scaling = np.exp(mixture.gamma * self.log_relative_variance)
        self.total_precision = 1 / (nodes.noise + mixture.sigma2_psi * self.scaling)
        residuals = nodes.repeat(genes.residual(mixture.tau + mixture.means))
        self.score = residuals * self.total_precision
        residuals *= self.score
        terms = sum_directions(residuals)
        terms -= _log_product(self.total_precision, 1 / mixture.typical_variance)
        terms *= -0.5
        terms += nodes.log_weight
        log_total, self.node_share = nodes.mix(terms)
        components = log_total - genes.k / 2 * _LOG_2PI
        super().__init__(mixture, np.vstack([_log_students(genes, self.distance), components]))


def sum_directions(values: FloatArray) -> FloatArray:
    """Add up the k directions, which for k = 1 takes no copy."""
    return values[..., 0, :] if values.shape[-2] == 1 else values.sum(axis=-2)


def _log_product(values: FloatArray, unit: float) -> FloatArray:
    """The sum of the logs of k rows. Logs are slow, so a few rows share each, in units near 1."""
    if len(values) == 1:
        return np.log(values[0])
    groups = ((values[rows] * (1 / unit)).prod(axis=0) for rows in spans(len(values), 8))
    return sum(map(np.log, groups), len(values) * np.log(unit))


def mix(logs: FloatArray, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
    """``log(weights @ exp(logs))`` without overflow, and each term's share of that sum."""
    with np.errstate(divide="ignore"):
        terms = logs + np.log(weights)[..., None]
    peak = terms.max(axis=-2, keepdims=True)
    terms -= peak
    total = np.exp(terms, out=terms).sum(axis=-2, keepdims=True)
    terms /= total
    return (peak + np.log(total))[..., 0, :], terms


def log_null_density(genes: Observations, tau: FloatArray) -> FloatArray:
    return _log_students(genes, genes.distance(tau))[0]


def _log_students(genes: Observations, distance: FloatArray) -> FloatArray:
    """The null and the wide effects are both Student's t, or normal with a plug-in variance."""
    half, shape = genes.k / 2, genes.shape
    widths = np.array([[1], [1 + WIDE_RATIO]])
    log_scale = _log_product(genes.noise * genes.variance, genes.variance[0]) / 2 + half * _LOG_2PI
    log_scale = log_scale + half * np.log(widths)
    if np.isinf(shape[0]):
        return -distance / widths / 2 - log_scale
    if (shape == shape[0]).all():
        shape = shape[:1]
    constant = np.log(poch(shape, half)) - half * np.log(shape)
    return constant - log_scale - (shape + half) * np.log1p(distance / (2 * shape * widths))

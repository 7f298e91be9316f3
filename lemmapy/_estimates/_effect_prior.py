"""The distribution of true effects over the genes, and what it says of each one.

An effect, measured from tau, is zero or comes from one of a grid of uniform distributions, and its
estimate has a Student's t error (after Stephens 2017). The prior is thus a step function, and a
posterior is the t distribution cut into cells and reweighted, with no integral left to do.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from lemmapy._support import FloatArray, LemmaError
from lemmapy.stats import TINY

# In standard errors, the grid's edges are sinh of the multiples of this. A coarser grid is quicker,
# and biases the shares of simulated genes (`make calls`, estimates).
_GRID_STEP = 0.2
# Bin widths in asinh(t), log(se) and log(df). Wider bins are quicker, and blur the shares.
_STEPS = np.array([[0.08], [0.25], [0.4]])
_MOST_STEPS, _MOST_PULLS = 200, 8


@dataclass(frozen=True, eq=False)
class Measurements:
    """Estimates about tau and their t errors, for genes or for bins of `count` genes each."""

    effect: FloatArray
    se: FloatArray
    df: FloatArray
    count: FloatArray

    def __getitem__(self, genes: slice) -> "Measurements":
        return Measurements(self.effect[genes], self.se[genes], self.df[genes], self.count[genes])

    def mean(self, values: FloatArray) -> FloatArray:
        """The average over the genes, along the last axis."""
        return values @ self.count / self.count.sum()

    def error_of_share(self, chances: FloatArray) -> FloatArray:
        """The standard error of the mean of `chances`, as the estimate of a mixing proportion.

        It is the binomial one if each gene is clearly in or out, and grows as they are less clear.
        """
        share, n_genes = self.mean(chances), self.count.sum()
        clarity = np.maximum(self.mean(chances**2) - share**2, TINY)
        return np.clip(share * (1 - share) / np.sqrt(n_genes * clarity), 1 / n_genes, 1)

    def binned(self) -> "Measurements":
        """A few hundred bins of like genes, however many genes there are."""
        t, log_se = self.effect / self.se, np.log(self.se)
        places = np.array([np.arcsinh(t), log_se - log_se.mean(), np.log(self.df)])
        keys = np.rint(places / _STEPS).astype(np.intp)
        keys -= keys.min(axis=1, keepdims=True)
        key = np.ravel_multi_index(tuple(keys), tuple(keys.max(axis=1) + 1))
        _, which, count = np.unique(key, return_inverse=True, return_counts=True)
        t, log_se, df = (np.bincount(which, each) / count for each in (t, log_se, self.df))
        return Measurements(t * np.exp(log_se), np.exp(log_se), df, count.astype(np.float64))

    def unit(self, typical_se: float, power: float) -> FloatArray:
        """The scale of each gene's effects, if they grow as a `power` of the standard error."""
        return typical_se * (self.se / typical_se) ** power


@dataclass(frozen=True, eq=False)
class EffectPrior:
    """A share `null` at zero, and a density of `heights` between `edges`, in each gene's unit."""

    edges: FloatArray
    heights: FloatArray
    null: float
    typical_se: float
    power: float

    def halved(self) -> Self:
        """The same prior, on a grid with each cell cut in two."""
        places = np.arange(2 * len(self.edges) - 1) / 2
        edges = np.interp(places, np.arange(len(self.edges)), self.edges)
        return replace(self, edges=edges, heights=np.repeat(self.heights, 2))


class PriorLikelihood:
    """The likelihood of each prior, if errors are `noise` times as large as they seem."""

    def __init__(self, genes: Measurements, power: float, noise: float = 1) -> None:
        typical_se = float(np.exp(genes.mean(np.log(genes.se))))
        self._genes, self._unit = genes, genes.unit(typical_se, power)
        edges, self._shapes = _grid(((np.abs(genes.effect) + 4 * genes.se) / self._unit).max())
        self._flat = EffectPrior(edges, np.ones(len(self._shapes)), 1, typical_se, power)
        flat = Posterior(self._flat, genes, noise)
        self._parts = np.vstack([flat.null, self._shapes.T @ flat.cells])
        self._offset = float(genes.count @ np.log(flat.density))
        # One imaginary gene is spread over all the parts, so that no effect is impossible.
        self._imaginary = np.full(len(self._parts), 1 / len(self._parts))

    def best(self, null_genes: float) -> tuple[EffectPrior, float]:
        """The best prior with so many imaginary genes at zero, and its log-likelihood."""
        imaginary = self._imaginary.copy()
        imaginary[0] += null_genes
        weights = mixing_weights(self._parts, self._genes.count, imaginary)
        prior = replace(self._flat, heights=self._shapes @ weights[1:], null=float(weights[0]))
        return prior, self._log_likelihood(weights)

    def _log_likelihood(self, weights: FloatArray) -> float:
        return self._offset + float(self._genes.count @ np.log(weights @ self._parts))

    def share_limits(self, size: float, z: float, errors: FloatArray) -> list[FloatArray]:
        """Profile-likelihood limits for the shares beyond `size`: up, down and either.

        Imaginary genes on one side of `size` pull the share along its profile, until the likelihood
        has fallen by z^2 / 2. The rough standard `errors` only set the first pull.
        """
        edges, count = self._flat.edges[:, None], self._genes.count
        beyond = np.diff(np.clip(size / self._unit, edges, edges[-1]), axis=0)
        up, down = (
            np.append(0, self._genes.mean(b) @ self._shapes) for b in (beyond, beyond[::-1])
        )
        best = mixing_weights(self._parts, count, self._imaginary)
        top = self._log_likelihood(best)

        def limit(inside: FloatArray, error: float) -> float:
            parts = np.column_stack([self._parts, np.maximum(inside, TINY)])
            pull, falls, reached = 1.2 * z * (best @ inside / error + z), [0.0], [best @ inside]
            while (
                falls[-1] < z and reached[-1] < 1 - 0.1 / count.sum() and len(falls) < _MOST_PULLS
            ):
                weights = mixing_weights(parts, np.append(count, pull), self._imaginary)
                falls.append(np.sqrt(2 * max(top - self._log_likelihood(weights), 0)))
                reached.append(weights @ inside)
                pull *= 3
            return float(np.interp(z, falls, reached))

        pairs = list(zip((up, down, up + down), errors, strict=True))
        lower = [1 - limit(1 - inside, error) for inside, error in pairs]
        return [np.array(lower), np.array([limit(*pair) for pair in pairs])]


def _grid(reach: float) -> tuple[FloatArray, FloatArray]:
    """The edges, and each uniform distribution's density in each cell, as cells by parts.

    Parts that reach from zero keep the prior from rising away from zero, where noise hides its
    shape. A cell wider than half a standard error is also a part of its own, for effects that are
    all alike.
    """
    count = int(np.ceil(np.arcsinh(reach) / _GRID_STEP))
    ends = np.sinh(_GRID_STEP * np.arange(1, count + 1))
    widths = np.diff(ends, prepend=0)
    side = np.hstack(
        [np.triu(np.ones((count, count))) / ends, np.diag(1 / widths)[:, widths > 0.5]]
    )
    shapes = np.block([[side[::-1], 0 * side], [0 * side, side]])
    return np.concatenate([-ends[::-1], [0], ends]), shapes


def mixing_weights(likelihood: FloatArray, count: FloatArray, imaginary: FloatArray) -> FloatArray:
    """Maximise ``count @ log(weights @ likelihood) + imaginary @ log(weights)`` on the simplex.

    This is the primal-dual interior-point method, which takes about ten steps. Neighbouring parts
    are nearly alike, so EM and solvers without the Hessian would crawl.
    """
    total = count.sum() + imaginary.sum()
    weights = np.full(len(imaginary), 1 / len(imaginary))
    slack = np.full(len(imaginary), total / 10)
    for _ in range(_MOST_STEPS):
        relative = likelihood / (weights @ likelihood)
        # Taking off the total makes the weights sum to one at the maximum, with no constraint.
        gradient = relative @ count - total
        gap = weights @ slack
        barrier = np.maximum(imaginary, gap / len(weights) / 10 * (gap > 2 * imaginary.sum()))
        curvature = relative * count @ relative.T + np.diag(slack / weights)
        step = np.linalg.solve(curvature, gradient + barrier / weights)
        gain = step @ (gradient + imaginary / weights)
        slack = _inside(slack, (barrier - slack * step) / weights - slack)
        weights = _inside(weights, step)
        if abs(gain) < 1e-8 and (barrier == imaginary).all():
            return weights / weights.sum()
    raise LemmaError("The distribution of the effects could not be fitted.")


def _inside(point: FloatArray, step: FloatArray) -> FloatArray:
    """Take as much of `step` as keeps every entry above zero."""
    return point + step * (0.95 / max((-step / point).max(), 0.95))


class Posterior:
    """Each gene's true effect, about tau, if its error is `noise` times as large as it seems.

    Attributes
    ----------
    null, cells
        The chance of no effect, and cells by genes: that of an effect in each cell.
    edges
        Edges by genes, in the units of the data.
    """

    def __init__(self, prior: EffectPrior, genes: Measurements, noise: float = 1) -> None:
        self._genes, self._se, self._heights = genes, genes.se * noise, prior.heights
        self._grid, self._unit = prior.edges, genes.unit(prior.typical_se, prior.power)
        self.edges = prior.edges[:, None] * self._unit
        self._passed = self._error_cdf(self.edges)
        self.cells = np.diff(self._passed, axis=0) * prior.heights[:, None]
        null = prior.null * self._unit / self._se * _density(genes.effect / self._se, genes.df)
        self._total = self.cells.sum(axis=0) + null
        self.cells /= self._total
        self.null = null / self._total
        self._before = np.cumsum(self.cells, axis=0) - self.cells
        self._each = np.arange(len(null))

    @property
    def density(self) -> FloatArray:
        """That of each gene's estimate."""
        return self._total / self._unit

    def _error_cdf(self, values: FloatArray) -> FloatArray:
        return student_cdf((values - self._genes.effect) / self._se, self._genes.df)

    def _real_below(self, value: FloatArray | float) -> FloatArray:
        """The chance of an effect that is not zero, and below `value`."""
        value = np.clip(value, self.edges[0], self.edges[-1])
        cell = np.searchsorted(self._grid[1:-1], value / self._unit)
        within = (self._error_cdf(value) - self._passed[cell, self._each]) * self._heights[cell]
        return np.clip(self._before[cell, self._each] + within / self._total, 0, 1 - self.null)

    def below(self, value: FloatArray | float) -> FloatArray:
        """The chance of an effect below `value`."""
        return self._real_below(value) + self.null * (value > 0)

    def above(self, value: FloatArray | float) -> FloatArray:
        """The chance of an effect above `value`."""
        return 1 - self.null - self._real_below(value) + self.null * (value < 0)

    def interval(self, level: float) -> FloatArray:
        """The two ends of an equal-tailed interval.

        Far from zero, a cell is wider than a gene's own error. A step of the prior would then cut
        into the interval where no data say so, and so it also holds the ordinary interval.
        """
        genes, tails = self._genes, np.array([(1 - level) / 2, (1 + level) / 2])
        lower, upper = map(self.quantile, tails)
        half = self._se * student_quantile(tails[1:], genes.df)
        cell = np.searchsorted(self._grid[1:-1], genes.effect / self._unit)
        is_coarse = np.diff(self._grid)[cell] * self._unit > half
        hull = [np.minimum(lower, genes.effect - half), np.maximum(upper, genes.effect + half)]
        return np.where(is_coarse, hull, [lower, upper])

    def quantile(self, probability: float) -> FloatArray:
        """Exactly zero where the chance of no effect spans it."""
        negative = self._before[len(self._heights) // 2]
        real = np.where(probability <= negative, probability, probability - self.null)
        cell = (self._before[1:] < real).sum(axis=0)
        within = (real - self._before[cell, self._each]) * self._total / self._heights[cell]
        passed = np.clip(self._passed[cell, self._each] + within, 1e-16, 1 - 1e-16)
        value = self._genes.effect + self._se * student_quantile(passed, self._genes.df)
        value = np.clip(value, self.edges[cell, self._each], self.edges[cell + 1, self._each])
        return np.where((negative < probability) & (real <= negative), 0, value)


# Student's t by Bailey's (1980) transformation to a normal. Unlike SciPy's it needs no
# incomplete beta function, and from 4 degrees of freedom on it is right to 0.001.


def _bailey(df: FloatArray | float) -> tuple[FloatArray, FloatArray | float]:
    return (8 * df + 1) / (8 * df + 9) * np.sqrt(df + 19 / 12), df + 1 / 12


def student_cdf(t: FloatArray, df: FloatArray | float) -> FloatArray:
    slope, width = _bailey(df)
    z = t * t
    z /= width
    np.sqrt(np.log1p(z, out=z), out=z)
    z *= slope
    return ndtr(np.copysign(z, t, out=z), out=z)


def student_quantile(probability: FloatArray, df: FloatArray | float) -> FloatArray:
    slope, width = _bailey(df)
    z = ndtri(probability)
    return np.sign(z) * np.sqrt(width * np.expm1((z / slope) ** 2))


def _density(t: FloatArray, df: FloatArray) -> FloatArray:
    slope, width = _bailey(df)
    t = np.maximum(np.abs(t), 1e-8)
    root = np.sqrt(np.log1p(t * t / width))
    normal = np.exp(-((slope * root) ** 2) / 2) / np.sqrt(2 * np.pi)
    return normal * slope * t / (width + t * t) / root

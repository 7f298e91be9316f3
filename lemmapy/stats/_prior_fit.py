"""Estimating the variance prior from the residual mean squares."""

from dataclasses import dataclass, replace
from typing import Literal, Self, TypeAlias

import numpy as np
from scipy.optimize import brentq
from scipy.special import digamma, zeta

from lemmapy._messages import fits
from lemmapy._support import FloatArray, IntArray, LemmaError
from lemmapy.stats._estimate import Estimate
from lemmapy.stats._newton import Expansion, Maximum, maximize
from lemmapy.stats._trend import fit_trend
from lemmapy.stats._variance_prior import (
    LARGEST_SHAPE,
    OUTLIER_SHAPE,
    VariancePrior,
    log_density_of_log,
)

PriorMethod: TypeAlias = Literal["auto", "ml", "moments", "trend", "robust"]

# Fewer genes leave the prior's two parameters almost free.
FEWEST_GENES = 10
_SMALLEST_SHAPE = 0.02
# More would let the outliers' flat prior take over a merely wide distribution.
_MOST_OUTLIERS = 0.1
# Finer bins are slower; coarser ones move alpha, which the paper's values test.
_BINS_PER_SD = 64


def fit_variance_prior(
    mean_square: FloatArray, df: FloatArray, mean: FloatArray, method: PriorMethod = "auto"
) -> VariancePrior:
    """Estimate the prior from the genes that have a positive residual mean square.

    Parameters
    ----------
    mean_square, df, mean
        As a `lemmapy.Summary` holds them.
    method
        ``"ml"`` is maximum likelihood, as in the paper, and ``"moments"`` matches the moments of
        the log variances, as in limma (Smyth 2004). ``"trend"`` follows mean expression, and
        ``"robust"`` resists outlying variances. ``"auto"`` does either if BIC favours it.

    Returns
    -------
    VariancePrior
        Its ``posterior`` gives each gene's moderated variance.
    """
    return estimate_prior(mean_square, df, mean, method)[0]


def estimate_prior(
    mean_square: FloatArray, df: FloatArray, mean: FloatArray, method: PriorMethod
) -> tuple[VariancePrior, dict[str, Estimate]]:
    """The prior, and its alpha and beta with their uncertainty."""
    usable = mean_square > 0
    n_genes = int(usable.sum())
    if n_genes < FEWEST_GENES:
        raise LemmaError(fits.too_few_variances(FEWEST_GENES, n_genes, len(usable)))
    if n_genes < len(usable):
        mean_square, df, mean = mean_square[usable], df[usable], mean[usable]
    log_square = np.log(mean_square)
    halves, half_of = _distinct(df / 2)
    bias, noise = (digamma(halves) - np.log(halves))[half_of], _trigamma(halves)[half_of]

    knots: tuple[float, ...] = ()
    trend: tuple[float, ...] = ()
    if method in ("auto", "trend"):
        weights = 1 / (noise + max(np.var(log_square - bias) - noise.mean(), 0))
        knots, trend = fit_trend(log_square - bias, weights, mean, only_if_clear=method == "auto")
        if knots:
            log_square -= np.interp(mean, knots, trend)

    shape, log_level = _match_moments(log_square - bias, noise)
    centre = float(log_square.mean())
    likelihood = _Likelihood.binned(log_square - centre, halves, half_of)
    point = np.array([np.log(shape), log_level - centre, 0.0])
    if method == "moments":
        covariance = _moment_covariance(log_square - bias, shape)
    else:
        best = likelihood.maximum(point)
        if method in ("auto", "robust") and best.expansion.gradient[2] > 0:
            robust = likelihood.maximum_with_outliers(best.point)
            needed = np.log(n_genes) / 2 if method == "auto" else 0
            if robust.trace[-1] > best.trace[-1] + needed and robust.point[0] > np.log(
                OUTLIER_SHAPE
            ):
                best = robust
        point = best.point
        free = 3 if 0 < point[2] < 0.999 * _MOST_OUTLIERS else 2
        covariance = np.linalg.pinv(-best.expansion.hessian[:free, :free])[:2, :2]
    shape = float(np.exp(point[0]))
    scale = float(np.exp(-point[1] - centre)) / shape
    prior = VariancePrior(shape, scale, knots, trend, float(point[2]))
    return prior, _with_uncertainty(prior, covariance, df / 2)


def _trigamma(x: FloatArray | float) -> FloatArray:
    return zeta(2, x)


def _distinct(values: FloatArray) -> tuple[FloatArray, IntArray]:
    distinct = np.unique(values)
    return distinct, np.searchsorted(distinct, values)


def _match_moments(log_variance: FloatArray, noise: FloatArray) -> tuple[float, float]:
    """The shape and log typical variance that give the log variances their mean and variance."""
    spread = log_variance.var(ddof=1) - noise.mean()
    shape = LARGEST_SHAPE
    if spread > _trigamma(LARGEST_SHAPE):
        shape = np.exp(brentq(lambda x: _trigamma(np.exp(x)) - spread, -10, np.log(shape) + 1))
    return shape, log_variance.mean() + digamma(shape) - np.log(shape)


def _moment_covariance(log_variance: FloatArray, shape: float) -> FloatArray:
    """Of log shape and log typical variance, by the delta method."""
    centred = log_variance - log_variance.mean()
    of_shape = centred**2 / (-2 * shape * zeta(3, shape))
    return np.cov(of_shape, centred + (shape * _trigamma(shape) - 1) * of_shape) / len(centred)


def _with_uncertainty(
    prior: VariancePrior, covariance: FloatArray, halves: FloatArray
) -> dict[str, Estimate]:
    shape, scale = prior.shape, prior.scale
    if shape < LARGEST_SHAPE / 2 and covariance[0, 0] > 0:
        return {
            "alpha": Estimate(shape, shape * covariance[0, 0] ** 0.5, low=0, reciprocal=True),
            "beta": Estimate(scale, scale * abs(covariance.sum()) ** 0.5, low=0),
        }
    # The variances are all alike. This is the information on 1 / alpha at zero.
    information = float(halves @ (halves + 1) / 2)
    return {
        "alpha": Estimate(shape, low=0, reciprocal=True, curvature=information),
        "beta": Estimate(scale, low=0, curvature=information / (shape * scale) ** 2),
    }


@dataclass(frozen=True, eq=False)
class _Likelihood:
    """Of log shape, log typical variance and share of outliers (Bar et al. 2010, equation 6)."""

    log_square: FloatArray
    counts: FloatArray
    halves: FloatArray
    half_of: IntArray

    @classmethod
    def binned(cls, log_square: FloatArray, halves: FloatArray, half_of: IntArray) -> Self:
        """Share each gene between two neighbouring bins, where that leaves fewer points."""
        step = max(float(np.abs(log_square).mean()), 1e-3) / _BINS_PER_SD
        origin = log_square.min()
        position = (log_square - origin) / step
        n_bins = int(position.max()) + 2
        size = n_bins * len(halves)
        if size > len(log_square):
            return cls(log_square, np.ones(len(log_square)), halves, half_of)
        left = position.astype(np.intp)
        share = position - left
        left += n_bins * half_of
        counts: np.ndarray = np.bincount(left, 1 - share, size) + np.bincount(left + 1, share, size)
        used = np.flatnonzero(counts)
        return cls(origin + step * (used % n_bins), counts[used], halves, used // n_bins)

    def maximum(self, start: FloatArray) -> Maximum:
        """With no outliers."""
        lower = np.array([np.log(_SMALLEST_SHAPE), -np.inf, 0])
        upper = np.array([np.log(LARGEST_SHAPE), np.inf, 0])
        return maximize(self.expand, start, lower, upper, tolerance=1e-10)

    def maximum_with_outliers(self, start: FloatArray) -> Maximum:
        """Newton's method takes half as many steps in the log of their share."""

        def with_share(point: FloatArray) -> FloatArray:
            return np.append(point[:2], np.exp(point[2]))

        def expand(point: FloatArray) -> Expansion:
            at, rates = self.expand(with_share(point)), np.array([1, 1, np.exp(point[2])])
            hessian = at.hessian * np.outer(rates, rates)
            hessian[2, 2] += at.gradient[2] * rates[2]
            return Expansion(at.value, at.gradient * rates, hessian)

        lower = np.array([np.log(_SMALLEST_SHAPE), -np.inf, -np.inf])
        upper = np.log([LARGEST_SHAPE, np.inf, _MOST_OUTLIERS])
        start = np.append(start[:2], np.log(_MOST_OUTLIERS / 20))
        best = maximize(expand, start, lower, upper, tolerance=1e-6, final_step=0.01)
        return replace(best, point=with_share(best.point))

    def expand(self, point: FloatArray) -> Expansion:
        log_shape, log_level, share = point
        ratio = np.exp(self.log_square - log_level)
        parts = self._part(ratio, np.exp(log_shape)), self._part(ratio, OUTLIER_SHAPE)
        logs, scores, seconds = (np.array(arrays) for arrays in zip(*parts, strict=True))
        scores[1, 0] = seconds[1, 0] = seconds[1, :, 0] = 0
        shares = np.array([[1 - share], [share]])
        log_total = logs[0]
        if share:
            log_total = np.logaddexp(*(logs + np.log(shares)))
        relative = np.exp(np.minimum(logs - log_total, 100))
        score = np.vstack(
            [((shares * relative)[:, None] * scores).sum(0), relative[1] - relative[0]]
        )
        hessian = np.zeros((3, 3))
        seconds += scores[:, :, None] * scores[:, None]
        hessian[:2, :2] = np.einsum("pn,pijn->ij", shares * relative * self.counts, seconds)
        crossed = np.einsum("pn,pin->pi", relative * self.counts, scores)
        hessian[2, :2] = hessian[:2, 2] = crossed[1] - crossed[0]
        hessian -= score * self.counts @ score.T
        return Expansion(float(self.counts @ log_total), score @ self.counts, hessian)

    def _part(self, ratio: FloatArray, shape: float) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The log density, with its first and second derivatives in log shape and log level."""
        half = self.halves[self.half_of]
        odds = half * ratio / shape
        fraction = odds / (1 + odds)
        gap = (digamma(shape + self.halves) - digamma(shape))[self.half_of] - np.log1p(odds)
        bend = (_trigamma(shape + self.halves) - _trigamma(shape))[self.half_of]
        by_level = (shape + half) * fraction - half
        level_level = -(shape + half) * fraction * (1 - fraction)
        shape_level = level_level + shape * fraction
        shape_shape = shape_level + shape * (gap + shape * bend + fraction)
        return (
            log_density_of_log(ratio, 2 * half, shape),
            np.array([by_level + shape * gap, by_level]),
            np.array([[shape_shape, shape_level], [shape_level, level_level]]),
        )

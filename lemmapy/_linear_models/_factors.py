"""Hidden factors: the covariance among samples, learned from the genes.

A gene's residuals show how it follows each factor. Across genes, the estimates of a contrast
show how the factors line up with it. So a null gene's estimate can be predicted from its own
residuals, and the prediction taken off (Leek and Storey 2007; Wang et al. 2017).

What each rule buys is its worth in the adjusted rows of `make calls`, where a bad value shows.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from scipy.special import fdtri

from lemmapy._linear_models._alignment import Alignment
from lemmapy._linear_models._gene_subset import FEWEST_GENES_TO_ADJUST, CompleteMatrix
from lemmapy._messages.models import HeldBack
from lemmapy._support import FloatArray
from lemmapy.stats import ErrorVariance, estimate_prior, median

# Weighting the genes by their own noise, and not by what the factors add to it, takes rounds that
# buy 4 to 8% more true calls. Those of the robust regression buy 4 to 15%.
_COVARIANCE_ROUNDS, _REGRESSION_ROUNDS = 3, 6
_RANDOM_CONTRASTS = 2000
# Tau, and the variance prior with its trend, are fitted to the same genes too. Counting them buys
# 0.006 of FDR at 200 genes.
_OTHER_PARAMETERS = 7
# Few residuals miss some factors. This margin buys 3 + 3 samples 0.002 of FDR for 4% of their
# true calls, and vanishes in larger studies.
_FEW_RESIDUALS = 0.8
# The predicted variance is raised until the typical gene has no more than this multiple of it.
# That buys 0.001 of FDR, for under 1% of the true calls.
_MOST_TYPICAL = 1.35


@dataclass(frozen=True, eq=False)
class Factors:
    """The factors of a whitened matrix, for k contrasts.

    Attributes
    ----------
    axes, sizes
        Samples by f orthonormal directions of the residuals, and the variance along each as a
        multiple of a gene's own noise.
    tested, slopes
        Samples by k orthonormal directions of the contrasts, and their k by f regression on those.
    spread
        The k by k covariance of the contrasts given the residuals.
    held_back, alignment
        Why it is unsafe to adjust, if it is; and the evidence, if there is enough to learn from.
    """

    axes: FloatArray
    sizes: FloatArray
    tested: FloatArray
    slopes: FloatArray
    spread: FloatArray
    held_back: HeldBack | Literal[""] = ""
    alignment: Alignment | None = None

    @property
    def loadings(self) -> FloatArray:
        """Samples by factors."""
        return self.axes + self.tested @ self.slopes

    def covariance(self) -> FloatArray:
        """Samples by samples. Generalised least squares under it is the adjustment."""
        rest = np.eye(len(self.axes)) - self.axes @ self.axes.T - self.tested @ self.tested.T
        shared = self.loadings * self.sizes @ self.loadings.T
        return rest + shared + self.tested @ self.spread @ self.tested.T


def learn_factors(
    matrix: CompleteMatrix, tested: FloatArray, inflation: FloatArray | float = 1.0
) -> Factors:
    """The factors for the contrasts that span the columns of `tested`.

    Gaps that were drawn multiply the variance of a gene's estimate by its `inflation`.
    """
    axes, df = matrix.spectrum[1], matrix.df
    residuals, effects = axes.T @ matrix.values, tested.T @ matrix.values
    k, n_genes = effects.shape
    if df < 2 or n_genes < FEWEST_GENES_TO_ADJUST:
        return Factors(axes, np.ones(df), tested, np.zeros((k, df)), np.eye(k), "too small")

    plain = error = _moderated(matrix.mean_square, df)
    for _ in range(_COVARIANCE_ROUNDS):
        sizes, vectors = np.linalg.eigh(residuals / error.variance @ residuals.T)
        sizes, n_flat = _denoised(sizes, n_genes)
        scores = vectors.T @ residuals
        error = _moderated((1 / sizes) @ scores**2 / df, df)
    slopes, errors = _robust_regression(effects, scores, error, n_flat)

    chance_slopes, ratio = _random_contrasts(sizes)
    spread = np.eye(k) + slopes @ slopes.T
    adjusted = (errors * (np.linalg.inv(spread) @ errors)).mean(axis=0) / inflation
    typical = float(median(adjusted) / fdtri(k, error.df[0], 0.5))
    # The sizes, the slopes and the weights are each fitted to these same genes, which makes the
    # errors look too small. Allowing for it buys 0.01 of FDR at 200 genes.
    overfit = 1 + 3 * (df - n_flat + _OTHER_PARAMETERS) / n_genes + _FEW_RESIDUALS / df**2
    # Gaps blur the factors, so half of their inflation stays as a margin. With a fifth of the
    # values missing, that buys 0.005 of FDR for a tenth of the true calls.
    blurred = typical * np.sqrt(np.median(inflation))
    scale = max(np.sqrt(ratio) * overfit, blurred / _MOST_TYPICAL)

    centred = (effects - median(effects)[:, None]) / np.sqrt(inflation)
    alignment = Alignment(
        sizes=sizes,
        squared_slopes=(slopes**2).mean(axis=0),
        typical=typical / ratio,
        strong_before=_share_strong((centred**2).mean(axis=0) / plain.variance, k, plain),
        strong_after=_share_strong(adjusted / scale, k, error),
        chance=float(np.mean(chance_slopes >= (slopes**2).sum() / k)),
    )
    reason = alignment.held_back()
    return Factors(axes @ vectors, sizes, tested, slopes, scale * spread, reason, alignment)


def _moderated(mean_square: FloatArray, df: int) -> ErrorVariance:
    arrays = mean_square, np.full(len(mean_square), float(df)), np.zeros(len(mean_square))
    return estimate_prior(*arrays, "moments")[0].posterior(*arrays)


def _denoised(sizes: FloatArray, n_genes: int) -> tuple[FloatArray, int]:
    """Rising eigenvalues with harmonic mean 1, and how many were levelled as mere noise.

    Those are the most that stay within Marchenko and Pastur's edge for equal true ones. Levelling
    them buys 8% more true calls at 200 genes, and 0.5% at 3,000.
    """
    counts = np.arange(1, len(sizes) + 1)
    means = np.cumsum(sizes) / counts
    edges = means * (1 + np.sqrt(counts / n_genes)) ** 2
    n_flat = int(np.flatnonzero((sizes <= edges) | (counts == 1))[-1]) + 1
    sizes = np.maximum(np.where(counts <= n_flat, means[n_flat - 1], sizes), 1e-9 * sizes[-1])
    return sizes * np.mean(1 / sizes), n_flat


def _robust_regression(
    effects: FloatArray, residuals: FloatArray, error: ErrorVariance, n_flat: int
) -> tuple[FloatArray, FloatArray]:
    """Slopes across genes that changed genes do not move, and each gene's standardised error."""
    k, sd = len(effects), np.sqrt(error.variance)
    # A factor can hide along the flattest direction when there is just one such. Keeping it then
    # buys 3 + 3 samples 0.002 of FDR.
    first = n_flat if n_flat > 1 else 0
    predictors, effects = np.vstack([np.ones(len(sd)), residuals[first:]]) / sd, effects / sd
    # Tukey's biweight gives no weight beyond the 0.9995 quantile of a null gene.
    end = fdtri(k, 1e9, 0.9995) / fdtri(k, error.df[0], 0.5)
    weights = np.ones(len(sd))
    for _ in range(_REGRESSION_ROUNDS):
        weighted = predictors * weights
        coefficients = np.linalg.solve(weighted @ predictors.T, weighted @ effects.T).T
        errors = effects - coefficients @ predictors
        squares = (errors**2).mean(axis=0)
        weights = np.maximum(1 - squares / (end * median(squares) + 1e-300), 0) ** 2
    return np.hstack([np.zeros((k, first)), coefficients[:, 1:]]), errors


def _random_contrasts(sizes: FloatArray) -> tuple[FloatArray, float]:
    """Directions of the residuals, taken as contrasts that have no effect.

    They give the slopes' squared length by chance, and the mean ratio of the true variance given
    the other residuals to the one that `learn_factors` predicts. That buys 7 to 10% more true
    calls.
    """
    squares = _squared_directions(len(sizes))
    precision, second = squares @ (1 / sizes), squares @ sizes**-2.0
    harmonic_mean = (len(sizes) - 1) / (np.sum(1 / sizes) - second / precision)
    inflation = second / precision**2
    return inflation - 1, float(np.mean(1 / (precision * harmonic_mean * inflation)))


@lru_cache(1)
def _squared_directions(df: int) -> FloatArray:
    squares = np.random.default_rng(0).normal(size=(_RANDOM_CONTRASTS, df)) ** 2
    return squares / squares.sum(axis=1, keepdims=True)


def _share_strong(statistic: FloatArray, k: int, error: ErrorVariance) -> float:
    return float(np.mean(statistic > fdtri(k, error.df[0], 0.999)))

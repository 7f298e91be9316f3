"""The prior on error variances, and what it says of each gene."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from scipy.special import betaln, fdtr

from lemmapy._support import FloatArray

VarianceModel: TypeAlias = Literal["integrated", "published", "equation9", "gene", "pooled"]

# The shape for genes whose variance is an outlier: a prior that says next to nothing.
OUTLIER_SHAPE = 0.2
LARGEST_SHAPE = 1e6


@dataclass(frozen=True, eq=False)
class ErrorVariance:
    """What is known of each gene's error variance.

    Attributes
    ----------
    variance
        The moderated variance, or the value plugged in for it.
    shape
        The shape of the precision's gamma posterior; infinite for a plug-in.
    df
        The degrees of freedom of the gene's t or F statistic.
    """

    variance: FloatArray
    shape: FloatArray
    df: FloatArray


@dataclass(frozen=True)
class VariancePrior:
    """Gamma prior on each gene's error precision (Bar et al. 2010, equation 5).

    Attributes
    ----------
    shape, scale
        The paper's alpha and beta.
    knots, trend
        Mean expressions, and the log of the factor on the variance at each. Empty for no trend.
    outlier_share
        The share of genes whose precision has a much flatter prior.
    """

    shape: float
    scale: float
    knots: tuple[float, ...] = ()
    trend: tuple[float, ...] = ()
    outlier_share: float = 0.0

    def typical_variance(self, mean: FloatArray) -> FloatArray:
        """The reciprocal of the prior mean precision, at each mean expression."""
        level = 1 / (self.shape * self.scale)
        if not self.knots:
            return np.broadcast_to(level, np.shape(mean))
        return level * np.exp(np.interp(mean, self.knots, self.trend))

    def posterior(
        self,
        mean_square: FloatArray,
        df: FloatArray,
        mean: FloatArray,
        model: VarianceModel = "integrated",
    ) -> ErrorVariance:
        """Each gene's error variance: its posterior, or a plug-in (Bar et al., equation 9)."""
        typical = self.typical_variance(mean)
        shape = self._shapes(mean_square / typical, df)
        half_sum = np.nan_to_num(df * mean_square / 2)
        known = np.broadcast_to(np.inf, df.shape)
        informative = mean_square > 0
        match model:
            case "integrated":
                total = shape + df / 2
                return ErrorVariance((half_sum + shape * typical) / total, total, 2 * total)
            case "equation9":
                variance = (half_sum + shape * typical) / (df / 2 + shape + 1)
            case "published":
                average = np.mean(mean_square / typical, where=informative) * typical
                variance = (half_sum + shape * average) / (df / 2 + shape + 1)
            case "pooled":
                variance = np.full(df.shape, 2 * half_sum.sum() / df.sum(where=informative))
            case "gene":
                return ErrorVariance(np.where(informative, mean_square, np.nan), known, df)
        return ErrorVariance(variance, known, known)

    def density(self, mean_square: FloatArray, df: FloatArray, mean: FloatArray) -> FloatArray:
        """The marginal density of a residual mean square (Bar et al. 2010, equation 20)."""
        ratio = mean_square / self.typical_variance(mean)
        parts = [share * np.exp(log_density_of_log(ratio, df, a)) for share, a in self._parts()]
        return np.sum(parts, axis=0) / mean_square

    def cdf(self, mean_square: FloatArray, df: FloatArray, mean: FloatArray) -> FloatArray:
        """The marginal distribution function of a residual mean square."""
        ratio = mean_square / self.typical_variance(mean)
        parts = [share * fdtr(df, 2 * a, ratio) for share, a in self._parts() if share]
        return np.sum(parts, axis=0)

    def _parts(self) -> list[tuple[float, float]]:
        return [(1 - self.outlier_share, self.shape), (self.outlier_share, OUTLIER_SHAPE)]

    def _shapes(self, ratio: FloatArray, df: FloatArray) -> FloatArray | float:
        """A variance that is more likely a high outlier than not is hardly shrunk."""
        if not self.outlier_share:
            return self.shape
        high = np.flatnonzero(ratio > 1)
        # The beta function is slow, and most studies need it once.
        df = df[high] if np.ptp(df) else df[:1]
        usual, outlier = (
            np.log(share) + log_density_of_log(ratio[high], df, shape)
            for share, shape in self._parts()
        )
        shapes = np.full(len(ratio), self.shape)
        shapes[high[outlier > usual]] = OUTLIER_SHAPE
        return shapes


def log_density_of_log(ratio: FloatArray, df: FloatArray, shape: float) -> FloatArray:
    """Log density of log(ratio), where the ratio is F on `df` and 2 `shape` degrees of freedom."""
    odds = df * ratio / (2 * shape)
    return df / 2 * np.log(odds) - (shape + df / 2) * np.log1p(odds) - betaln(df / 2, shape)

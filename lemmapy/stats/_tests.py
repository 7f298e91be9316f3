"""Moderated t and F tests, and their adjustment for multiple testing."""

import numpy as np
from scipy.special import chdtrc, fdtrc, stdtr

from lemmapy._parallel import map_blocks, spans
from lemmapy._typing import FloatArray, IntArray

TINY = 1e-300


def tail_probability(distance: FloatArray, k: int, df: FloatArray) -> FloatArray:
    """The p-value of t^2 or k F; chi-squared where `df` is infinite."""
    if np.isinf(df).all():
        return chdtrc(k, distance)
    if k == 1:
        return 2 * stdtr(df, -np.sqrt(distance))
    return fdtrc(k, df, distance / k)


def pvalues(distance: FloatArray, k: int, df: FloatArray) -> FloatArray:
    """`tail_probability` for many genes."""
    blocks = spans(len(distance), 4096)
    return np.concatenate(map_blocks(lambda at: tail_probability(distance[at], k, df[at]), blocks))


def benjamini_hochberg(pvalue: FloatArray, order: IntArray | None = None) -> FloatArray:
    """Adjusted p-values; NaN counts in no adjustment.

    statsmodels takes longer to import than a whole fit takes, and cannot reuse a known `order`.
    """
    order = np.argsort(pvalue) if order is None else order
    order = order[: np.count_nonzero(~np.isnan(pvalue))]
    scaled = pvalue[order] * (len(order) / np.arange(1, len(order) + 1))
    adjusted = np.full(len(pvalue), np.nan)
    adjusted[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return np.minimum(adjusted, 1, out=adjusted)


def beyond_threshold(
    effect: FloatArray, se: FloatArray, df: FloatArray, threshold: float
) -> FloatArray:
    """The p-value of the null that the true effect is within `threshold` of zero.

    It is the chance of so large an estimate at the edge of that range (McCarthy and Smyth 2009).
    """
    size = np.abs(effect)
    return stdtr(df, (threshold - size) / se) + stdtr(df, (-threshold - size) / se)

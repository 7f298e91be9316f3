"""Moderated t and F tests, and their adjustment for multiple testing."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.interpolate import CubicSpline
from scipy.special import chdtrc, fdtrc, stdtr

from lemmapy._support import FloatArray, IntArray, map_blocks, spans
from lemmapy.stats._medians import commonest

TINY = 1e-300

# In log1p of the root of the distance. They end before any p-value underflows.
_KNOTS = np.linspace(0, np.log1p(25), 800)


def tail_probability(distance: FloatArray, k: int, df: FloatArray) -> FloatArray:
    """The p-value of t^2 or k F; chi-squared where `df` is infinite."""
    if np.isinf(df).all():
        return chdtrc(k, distance) + np.zeros(np.shape(df))
    if k == 1:
        return 2 * stdtr(df, -np.sqrt(distance))
    return fdtrc(k, df, distance / k)


def distance_of_ratio(ratio: FloatArray, k: int, df: FloatArray) -> FloatArray:
    """The t^2, or k times F, that has about the p-value of a chi-squared `ratio` (Bartlett)."""
    df = np.clip(df, 1, 1e9)
    return df * np.expm1(np.minimum(ratio / (df + k / 2 - 1), 100))


def pvalues(distance: FloatArray, k: int, df: FloatArray) -> FloatArray:
    """`tail_probability` for many genes. Those that share a `df` read it off a spline, to 1e-7."""
    usual = commonest(df)
    if np.count_nonzero(df == usual) < 4 * len(_KNOTS):
        return _in_blocks(lambda at: tail_probability(distance[at], k, df[at]), len(df), 4096)
    spline = CubicSpline(
        _KNOTS, np.log(tail_probability(np.expm1(_KNOTS) ** 2, k, np.array(usual)))
    )

    def on_block(block: slice) -> FloatArray:
        position = np.log1p(np.sqrt(distance[block]))
        exact = (df[block] != usual) | ~(position < _KNOTS[-1])
        position[exact] = 0
        # The knots are even, so skipping the spline's own search is five times as quick.
        piece = np.minimum(position / _KNOTS[1], len(_KNOTS) - 2).astype(np.intp)
        log_p = polyval(position - _KNOTS[piece], spline.c[::-1, piece], tensor=False)
        pvalue = np.exp(np.minimum(log_p, 0))
        pvalue[exact] = tail_probability(distance[block][exact], k, df[block][exact])
        return pvalue

    return _in_blocks(on_block, len(df), 16_384)


def _in_blocks(work: Callable[[slice], FloatArray], length: int, width: int) -> FloatArray:
    return np.concatenate(map_blocks(work, spans(length, width)))


def benjamini_hochberg(pvalue: FloatArray, order: IntArray | None = None) -> FloatArray:
    """Adjusted p-values; NaN counts in no adjustment.

    SciPy's takes five times as long, refuses NaN, and costs four fits' time to import.
    """
    order = np.argsort(pvalue) if order is None else order
    order = order[: np.count_nonzero(~np.isnan(pvalue))]
    scaled = len(order) / np.arange(1.0, len(order) + 1)
    scaled *= pvalue[order]
    np.minimum.accumulate(scaled[::-1], out=scaled[::-1])
    adjusted = np.full(len(pvalue), np.nan)
    adjusted[order] = scaled
    return np.minimum(adjusted, 1, out=adjusted)


def with_gaps(values: FloatArray, tested: np.ndarray) -> FloatArray:
    """Spread the values of the tested genes over all genes, with NaN between."""
    spread = np.full(len(tested), np.nan)
    spread[tested] = values
    return spread


def beyond_threshold(
    effect: FloatArray, se: FloatArray, df: FloatArray, threshold: float
) -> FloatArray:
    """The p-value of the null that the true effect is within `threshold` of zero.

    It is the chance of so large an estimate at the edge of that range (McCarthy and Smyth 2009).
    """
    size = np.abs(effect)
    return stdtr(df, (threshold - size) / se) + stdtr(df, (-threshold - size) / se)


def qvalues_across(families: Sequence[FloatArray]) -> list[FloatArray]:
    """Benjamini-Hochberg over all families together, from the q-values within each.

    A q-value times the share of its family that is no larger is the p-value, or more.
    """
    pvalue = []
    for qvalue in families:
        ranked = np.sort(qvalue[~np.isnan(qvalue)])
        pvalue.append(qvalue * np.searchsorted(ranked, qvalue, "right") / max(len(ranked), 1))
    ends = np.cumsum([len(each) for each in families])[:-1]
    return np.split(benjamini_hochberg(np.concatenate(pvalue)), ends)

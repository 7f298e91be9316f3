"""Recognising what a matrix of samples by genes holds, and refusing what is on no log scale."""

import numpy as np

from lemmapy._anndata_store import is_scaled_by_scanpy, layer_names, where_counts_are
from lemmapy._linear_models import LinearFits
from lemmapy._messages import Message
from lemmapy._messages import values as words
from lemmapy._support import FloatArray, LemmaError
from lemmapy.container import ExpressionSet

# No measurement is 2**30 times another.
BEYOND_LOGS = 30
# A look at this many values is as good as one at all.
_ENOUGH = 200_000
# One read in a cell is less than this on any log scale.
_ABOVE_ONE_READ = 10
# Logs this far above zero, with zeros beside them, are no small counts.
_GAP_ABOVE_ZERO = 4


def check_scale(
    values: FloatArray,
    estimates: LinearFits,
    *,
    has_subjects: bool,
    eset: ExpressionSet,
) -> list[Message]:
    """Judge `eset` by some of its genes' `values`; return a caution where it is unclear."""
    values = np.where(np.isfinite(values), values, np.nan)
    step = max(len(estimates.mean) // 2000, 1)
    mean, variance = estimates.mean[::step], estimates.mean_square[::step]
    varying = variance > 0
    if not varying.any():
        return []
    mean, variance, largest = mean[varying], variance[varying], estimates.largest_count
    cells = are_cells(values)
    if fraction_scale(values) == 100 and not cells:
        raise LemmaError(words.percentages())
    are_counts = bool(largest >= BEYOND_LOGS or (largest >= 0 and np.median(mean) < 2))
    if are_counts or _were_never_logged(mean, variance):
        counts_in = None if are_counts else where_counts_are(eset.adata, eset.layer)
        if cells:
            raise LemmaError(words.cells_not_logged(are_counts, counts_in))
        if are_counts and not are_intensities(values):
            raise LemmaError(words.raw_counts())
        lowest = float(np.nanmin(values))
        has_gaps = zeros_are_missing(values, 2**_GAP_ABOVE_ZERO)
        raise LemmaError(words.never_logged(mean.max(), lowest, has_gaps, counts_in))
    if cells and not has_subjects:
        return [words.single_cells()]
    if largest >= 0:
        return [words.whole_numbers()]
    if _are_standardised(values) or is_scaled_by_scanpy(eset.adata, eset.layer):
        layers = [n for n in layer_names(eset.adata) if n != eset.layer]
        return [words.scaled(layers)]
    if np.nanmin(values) >= 0 and np.nanmax(values) <= 1:
        return [words.fractions()]
    if zeros_are_missing(values, _GAP_ABOVE_ZERO):
        return [words.zeros_are_gaps()]
    low, high = np.quantile(mean, [0.01, 0.99])
    if 1 < low < high < min(low + 2, 5) and np.median(variance) < 0.1**2:
        return [words.logged_twice(low, high)]
    return []


def _were_never_logged(mean: FloatArray, variance: FloatArray) -> bool:
    """Size is no proof, as logs can be rescaled. Skew is, and noise that grows with the mean."""
    low, middle, high = np.quantile(mean, [0.05, 0.5, 0.99])
    # Taking off a background leaves some values below zero, but never far below.
    if high < BEYOND_LOGS or low < -high / 10 or middle <= 0:
        return False
    positive = mean > 0
    covariance = np.cov(np.log(mean[positive]), np.log(variance[positive]), ddof=0)
    return bool(high > 4 * middle or covariance[0, 1] > 0.5 * np.sqrt(covariance.diagonal().prod()))


def _some(values: FloatArray) -> FloatArray:
    return values[:, :: max(values.size // _ENOUGH, 1)]


def are_cells(values: FloatArray) -> bool:
    """Many samples, in most of which a gene sits at its lowest value: no read, however scaled."""
    if len(values) < 100:
        return False
    values = _some(values)
    if zeros_are_missing(values, _ABOVE_ONE_READ):
        return False
    lowest = np.fmin.reduce(values, axis=0)
    varying = np.fmax.reduce(values, axis=0) > lowest
    # Unfiltered bulk counts have many zeros too, but also many genes with none.
    at_lowest = (values == lowest).mean(axis=0)[varying]
    return bool(varying.any() and at_lowest.mean() > 0.25 and np.quantile(at_lowest, 0.2) > 0.02)


def are_intensities(values: FloatArray) -> bool:
    """Whole numbers that are no counts: some genes have few reads, however deep the sequencing."""
    positive = (values := _some(values))[values > 0]
    return bool(len(positive) and np.quantile(positive, 0.01) > 300 and np.median(positive) > 2e4)


def are_shares(values: FloatArray) -> bool:
    """Whether every sample sums to about a million, as TPM and CPM do, or all to one total."""
    totals = values.sum(axis=1)
    is_fractional = (_some(values) % 1).any()
    if is_fractional and len(totals) > 1 and np.allclose(totals, totals[0], rtol=1e-5):
        return True
    return bool((np.abs(totals / 1e6 - 1) < (0.05 if is_fractional else 0.003)).all())


def are_rescaled_counts(cells: FloatArray) -> bool:
    """Whether most cells' values are not whole, but are whole multiples of their smallest.

    Estimated counts, and those cleaned of ambient RNA, have fractions of no such kind.
    """

    def are_whole(values: FloatArray) -> bool:
        return bool(np.abs(values - np.rint(values)).max() < 0.01)

    # A cell's largest counts would magnify the rounding of single precision.
    present = [np.unique(cell[cell > 0])[:10] for cell in cells]
    verdicts = [not are_whole(v) and are_whole(v / v[0]) for v in present if len(v) > 1]
    return 2 * sum(verdicts) > len(verdicts)


def are_logs(values: FloatArray) -> bool:
    """Small, and without the long upper tail of unlogged values."""
    values = (values := _some(values))[np.isfinite(values) & (values != 0)]
    if not len(values) or values.max() > 1.5 * BEYOND_LOGS:
        return False
    low, middle, high = np.quantile(values, [0.01, 0.5, 0.99])
    return bool(high > 4 and high - middle < 4 * (middle - low))


def fraction_scale(values: FloatArray) -> int:
    """1 for fractions and 100 for percentages, if they fill that range up to its end; or else 0."""
    values = (values := _some(values))[np.isfinite(values)]
    # A few values can lie anywhere by chance.
    if len(values) < 100 or values.min() < 0 or (highest := values.max()) > 100:
        return 0
    whole = 1 if highest <= 1 else 100
    # Logs and counts thin out towards their largest value, and seldom have it just below 100.
    is_crowded = highest > 0.9 * whole and np.mean(values > 0.7 * whole) > 0.05
    return whole if is_crowded and values.min() < whole / 2 else 0


def _are_standardised(values: FloatArray) -> bool:
    """Whether most genes have a standard deviation of 1, by either of its two formulas."""
    values = (values := _some(values))[:, np.isfinite(values).all(axis=0)]
    squares = (squares := values.var(axis=0) * len(values))[squares > 0]
    is_unit = np.abs(squares[:, None] / [len(values), len(values) - 1] - 1) < 0.01
    return len(squares) >= 10 and bool(is_unit.mean(axis=0).max() > 0.5)


def zeros_are_missing(values: FloatArray, least: float) -> bool:
    """Whether genes with a zero are otherwise above `least`, with nothing in between."""
    values = _some(values)
    others = (part := values[:, (values == 0).any(axis=0)])[np.isfinite(part) & (part != 0)]
    return bool(len(others) >= 10 and np.quantile(others, 0.02) > least)

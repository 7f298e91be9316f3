"""Refusing values that are not on a log scale, and doubting those that are on an odd one."""

import numpy as np

from lemmapy._anndata_store import is_scaled_by_scanpy, layer_names, where_counts_are
from lemmapy._linear_models import LinearFits
from lemmapy._messages import Message
from lemmapy._messages import values as words
from lemmapy._sample_checks._value_kinds import (
    BEYOND_LOGS,
    are_cells,
    are_intensities,
    are_standardised,
    fraction_scale,
    zeros_are_missing,
)
from lemmapy._support import FloatArray, LemmaError
from lemmapy.container import ExpressionSet

# Logs this far above zero, with zeros beside them, are no small counts.
_GAP_ABOVE_ZERO = 4


def check_scale(
    values: FloatArray,
    estimates: LinearFits,
    *,
    has_subjects: bool,
    eset: ExpressionSet | None = None,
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
    are_counts = largest >= BEYOND_LOGS or (largest >= 0 and np.median(mean) < 2)
    if are_counts or _were_never_logged(mean, variance):
        counts_in = None if are_counts or eset is None else where_counts_are(eset.adata, eset.layer)
        if cells:
            raise LemmaError(words.cells_not_logged(are_counts, counts_in))
        if are_counts and not are_intensities(values):
            raise LemmaError(words.raw_counts())
        has_gaps = zeros_are_missing(values, 2**_GAP_ABOVE_ZERO)
        raise LemmaError(words.never_logged(mean.max(), np.nanmin(values), has_gaps, counts_in))
    if cells and not has_subjects:
        return [words.single_cells()]
    if largest >= 0:
        return [words.whole_numbers()]
    if are_standardised(values) or (eset and is_scaled_by_scanpy(eset.adata, eset.layer)):
        layers = [] if eset is None else [n for n in layer_names(eset.adata) if n != eset.layer]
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

"""Finding that batches were regressed out of the values beforehand, or that gaps were filled.

Either leaves the residuals fewer degrees of freedom than they seem to have (Nygaard, Rødland and
Hovig 2016).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lemmapy._linear_models import CompleteMatrix
from lemmapy._sample_checks._groupings import Grouping
from lemmapy._support import FloatArray

# A direction is empty below these shares of the next one's variance: by any pattern of samples;
# by one in which sets of samples move together, as ComBat leaves it; and by a column of the sheet.
# Higher ones catch gentler corrections, and warn of more clean studies: see the checks in
# `make calls`.
_EMPTY, _NEARLY_EMPTY, _EMPTY_BY_COLUMN = 0.005, 0.35, 0.4
# Among fewer directions, one strong factor makes the rest look empty.
_FEWEST_DF = 6
# The share of the values that must look filled; that share once the samples' shifts are undone,
# which also brings small counts together; and their number. Lower ones would catch lighter filling,
# and more chance hits: see the checks in `make calls`.
_FILLED, _FILLED_SHIFTED, _FEWEST_FILLED = 0.005, 0.02, 25
# What arithmetic leaves of the difference between equal values.
_EQUAL = 1e-9


@dataclass(frozen=True)
class RemovedBatch:
    """The degrees of freedom that are gone, and the column that they belong to, if any does."""

    df: int
    column: Grouping | None = None


def removed_batch(matrix: CompleteMatrix, columns: list[Grouping]) -> RemovedBatch | None:
    df, identity = matrix.df, np.eye(len(matrix.values))
    sizes, axes = matrix.spectrum
    # With few genes for the samples, the smallest variances are zero by chance.
    is_resolved = 2 * df < len(matrix.mean)
    for column in sorted(columns, key=lambda column: -len(column.sizes)):
        if len(column.sizes) > df or column.is_fitted_by(matrix.basis):
            continue
        span = matrix.span_in_residuals(column.totals(identity).T)
        rank = span.shape[1]
        if 0 < rank < df:
            variance = (span * (matrix.gram @ span)).sum() / rank
            # A column with a level for nearly every sample would be set against the top factor.
            is_fair = df >= _FEWEST_DF and 2 * rank <= df + 1
            share = _EMPTY_BY_COLUMN if is_fair else _EMPTY
            if variance < max(share * sizes[rank] * is_resolved, _EMPTY * sizes.mean()):
                return RemovedBatch(rank, column)
    if not is_resolved:
        return None
    steps = sizes[:-1] / np.maximum(sizes[1:], 1e-9 * sizes[-1])
    rank = int(np.where(sizes[1:] > 1e-9 * sizes[-1], steps, 1).argmin()) + 1
    if steps[rank - 1] < _EMPTY:
        return RemovedBatch(rank)
    if steps[rank - 1] < _NEARLY_EMPTY and df >= max(2 * rank, _FEWEST_DF):
        # Samples that are merely alike leave empty their differences, which have opposite signs.
        links = (axes[:, :rank] @ axes[:, :rank].T)[identity == 0]
        # One such pair would have been found as near duplicates, if it were as close as this.
        is_lone = rank == 1 and steps[0] < _NEARLY_EMPTY / 3
        if is_lone or links.max() > -0.8 * links.min():
            return RemovedBatch(rank)
    return None


def filled_share(values: FloatArray, groups: Grouping) -> float:
    """The share of samples by genes `values` that their own group's mean or median has filled."""
    # Differences within a sample stay rounded when it is normalised.
    steps, error = values[0] - values[0, 0], 2e-7 * np.abs(values[0]).max()
    decimals = (d for d in range(5) if np.allclose(steps, steps.round(d), 0, error))
    rounding = 0.55 * 10.0 ** -next(decimals, 5)
    share = _share_at_centres(values, groups, rounding, _FILLED)
    # The shifts are sought in some genes and tried on the others, so that chance finds none.
    sought, tried = values[:, ::2], values[:, 1::2]
    for centre in (lambda own: own.mean(axis=0), lambda own: own[0]):
        if not share and (shifts := _shifts(sought, groups, centre, rounding)) is not None:
            share = _share_at_centres(tried - shifts[:, None], groups, rounding, _FILLED_SHIFTED)
    return share if share and not _are_logs_of_counts(values) else 0.0


def _shifts(
    values: FloatArray,
    groups: Grouping,
    centre: Callable[[FloatArray], FloatArray],
    rounding: float,
) -> FloatArray | None:
    """What normalising added to each sample, if filled values still tell.

    They then lie at one distance from their group's mean, and from another sample's filled ones.
    """
    shifts, n_equal = np.zeros(len(values)), 0
    for level in np.flatnonzero(groups.sizes > 2):
        at = np.flatnonzero(groups.codes == level)
        for sample, gaps in zip(at, np.sort(values[at] - centre(values[at])), strict=True):
            counts = np.searchsorted(gaps, gaps + 2 * rounding) - np.arange(len(gaps))
            first, count = counts.argmax(), counts.max()
            shifts[sample] = gaps[first + count // 2]
            n_equal += (count - 1) * (count < len(gaps))
    return shifts if n_equal > _FILLED * values.size else None


def _share_at_centres(values: FloatArray, groups: Grouping, rounding: float, least: float) -> float:
    least = max(least, _FEWEST_FILLED / values.size)
    at_mean, beside_mean, tied = np.zeros(2), np.zeros(2), []
    for level in np.flatnonzero(groups.sizes > 1):
        own = values[groups.codes == level]
        middle = np.sort(own, axis=0)[len(own) // 2]
        copies = (np.abs(own - middle) <= _EQUAL).sum(axis=0)
        is_tied = (copies > 1) & (middle > values.min(axis=0) + _EQUAL)
        tied.append(np.stack([middle[is_tied], copies[is_tied]]))
        own = own[:, np.ptp(own, axis=0) > 6 * rounding] if len(own) > 2 else own[:, :0]
        # The mean may have been taken before the logs, or after.
        mean, top = own.mean(axis=0), own.max(axis=0)
        for i, centre in enumerate([mean, top + np.log2(np.exp2(own - top).mean(axis=0))]):
            distance = np.abs(own - centre)
            at_mean[i] += (near := np.count_nonzero(distance <= rounding))
            beside_mean[i] += (np.count_nonzero(distance <= 3 * rounding) - near) / 2
    # Rounded values and logs of counts hit a mean by chance, and then its neighbourhood as often.
    is_spike = at_mean > 3 * beside_mean
    share = float(((at_mean - beside_mean) * is_spike).max()) / values.size
    middles, copies = np.hstack([np.empty((2, 0)), *tied])
    if share < least < (copies - 1).sum() / values.size:
        # They tie by chance too, but then at values that other genes also have.
        ordered = np.sort(values, axis=None)
        first, last = np.searchsorted(ordered, [middles - _EQUAL, middles + _EQUAL])
        share = (copies - 1)[last - first == copies].sum() / values.size
    return share if share > least else 0.0


def _are_logs_of_counts(values: FloatArray) -> bool:
    """Whether the values repeat so often that exact hits prove nothing."""
    return bool(len(np.unique(values[0])) < len(values[0]) / 4)

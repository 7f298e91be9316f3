"""Looking at the samples for faults that hold whatever the contrast."""

from dataclasses import dataclass, field

import numpy as np

from lemmapy._linear_models import CompleteMatrix, relative_variances
from lemmapy._messages import Message
from lemmapy._sample_checks._altered_values import RemovedBatch, filled_share, removed_batch
from lemmapy._sample_checks._groupings import Grouping, Groupings
from lemmapy._sample_checks._noisy_groups import NoisyGroup, noisy_group
from lemmapy._sample_checks._swaps import find_swap
from lemmapy._support import FloatArray, IntArray
from lemmapy.stats import median

# With fewer genes chance would set the checks off; with more samples they cost too much.
_FEWEST_GENES, MOST_SAMPLES = 100, 1500
# Each threshold trades missed faults for false alarms: see the checks in `make calls`. They are a
# sample's variance over the typical one's, and a pair's squared distance over the typical pair's.
_OUTLYING, _DUPLICATE = 6.0, 0.15


@dataclass(frozen=True, eq=False)
class Findings:
    """Samples go by position.

    Attributes
    ----------
    noise
        Each sample's error variance over the typical sample's.
    duplicates
        Sets of samples that are nearly the same.
    swapped
        Samples that look like another level of the `treatment`, each with that level.
    top_share
        The share of the residual variance that lies in one hidden factor, if they are strong.
    filled
        The share of the values that look filled in with their group's mean or median.
    """

    noise: FloatArray
    outliers: list[int] = field(default_factory=list)
    duplicates: list[list[int]] = field(default_factory=list)
    noisy_group: NoisyGroup | None = None
    removed: RemovedBatch | None = None
    treatment: Grouping | None = None
    swapped: list[tuple[int, int]] = field(default_factory=list)
    top_share: float = 0.0
    filled: float = 0.0
    shallow: Message | None = None


def can_check(matrix: CompleteMatrix) -> bool:
    n_samples, n_genes = matrix.values.shape
    return n_genes >= _FEWEST_GENES and n_samples <= MOST_SAMPLES and matrix.df >= 2


def check_samples(
    matrix: CompleteMatrix, as_read: CompleteMatrix, sheet: Groupings | None, is_structured: bool
) -> Findings:
    """Check a whitened matrix, and the same before any weighting or filling of gaps."""
    n_samples = len(matrix.values)
    if not can_check(matrix):
        return Findings(np.full(n_samples, np.nan))
    noise = relative_variances(matrix, np.arange(n_samples), steps=3)
    noise /= median(noise)
    columns, factors = ([], []) if sheet is None else (sheet.columns, sheet.factors)
    treatment = None if sheet is None else sheet.treatment
    # Duplicates look quiet, and so make every other sample look noisy.
    if duplicates := _duplicates(matrix, None if treatment is None else treatment.codes):
        return Findings(noise, duplicates=duplicates)
    noisy = noisy_group(noise, np.flatnonzero(noise > _OUTLYING).tolist(), factors, columns)
    usual = 1 if noisy is None else noisy.usual_noise(noise)
    return Findings(
        noise,
        outliers=np.flatnonzero(noise > _OUTLYING * usual).tolist(),
        noisy_group=noisy,
        removed=removed_batch(as_read if can_check(as_read) else matrix, columns),
        treatment=treatment,
        swapped=[] if treatment is None else find_swap(matrix, treatment.codes),
        top_share=float(matrix.spectrum[0][-1] / matrix.gram.trace()) if is_structured else 0,
        filled=filled_share(as_read.values, treatment) if treatment and can_check(as_read) else 0,
    )


def _duplicates(matrix: CompleteMatrix, groups: IntArray | None) -> list[list[int]]:
    def distances(gram: FloatArray) -> FloatArray:
        return gram.diagonal()[:, None] + gram.diagonal() - 2 * gram

    # Drawn towards the median, so that no gene with a tiny variance by chance decides.
    sd = np.sqrt(
        (matrix.df * matrix.mean_square + 4 * median(matrix.mean_square)) / (matrix.df + 4)
    )
    values, residuals = (matrix.values - matrix.values.mean(axis=0)) / sd, matrix.residuals / sd
    expected = distances(np.eye(len(values)) - matrix.basis @ matrix.basis.T)
    free = expected > 1e-6
    if not free.any():
        return []
    apart = distances(values @ values.T)
    overall = 2 * np.median(distances(residuals @ residuals.T)[free] / expected[free])
    typical = np.full(len(values), overall)
    # A group that is merely quiet has no duplicates.
    for level in [] if groups is None else np.flatnonzero(np.bincount(groups) >= 3):
        own = np.flatnonzero(groups == level)
        pairs = apart[np.ix_(own, own)][np.triu_indices(len(own), 1)]
        typical[own] = np.minimum(typical[own], np.quantile(pairs, 0.7))
    is_near = apart <= _DUPLICATE * np.minimum.outer(typical, typical)
    if not np.triu(is_near, 1).any():
        return []
    from scipy.sparse.csgraph import connected_components

    _, labels = connected_components(is_near)
    repeated = np.flatnonzero(np.bincount(labels) > 1)
    sets = [np.flatnonzero(labels == label) for label in repeated]
    return [each.tolist() for each in sets if not _is_batch(each, groups)]


def _is_batch(alike: IntArray, groups: IntArray | None) -> bool:
    """Many samples of several groups are alike because others differ, and are no copies."""
    if groups is None:
        return False
    return len(alike) > max(3, len(groups) / 4) and len(set(groups[alike])) > 1

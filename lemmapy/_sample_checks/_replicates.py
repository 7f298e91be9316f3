"""Whether a contrast is tested against the right noise: that between its true replicates."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import product

import numpy as np

from lemmapy._linear_models import CompleteMatrix
from lemmapy._sample_checks._groupings import Grouping, Groupings
from lemmapy._support import FloatArray

# Lower values catch milder faults, and warn of more clean studies: see the checks in `make calls`.
# They are the contrast's true variance over its stated one; the standard errors by which a level's
# samples are more alike than others; and the correlation that it takes if they are no subjects.
_UNDERSTATED, _BEYOND_CHANCE, _ALIKE = 1.3, 3.0, 0.2


@dataclass(frozen=True, eq=False)
class SharedNoise:
    """Samples of one `unit` are alike, and the contrast's variance is `understated` so many times.

    `is_nested` says that the contrast lies wholly between the units.
    """

    unit: Grouping
    understated: float
    is_nested: bool


@dataclass(frozen=True)
class Unreplicated:
    """Groups of the contrast that are one sample each, or one subject of the column `subjects`."""

    names: tuple[str, ...]
    subjects: str | None = None


def unreplicated(sheet: Groupings, weights: FloatArray) -> Unreplicated | None:
    """`weights` is samples by contrasts."""
    least = 1e-9 * (weights**2).sum()
    # A sample that the model fits exactly is a group of its own, whatever the design.
    is_alone = ((sheet.layout.basis**2).sum(axis=1) > 1 - 1e-9) & ((weights**2).sum(axis=1) > least)
    if is_alone.any():
        return Unreplicated(tuple(sheet.layout.row_names[is_alone]))
    # One who compares subjects by name means just those subjects.
    named = {subjects.name for subjects in sheet.named_subjects}
    factors = [factor for factor in sheet.factors if factor.name not in named]
    for factor, subjects in product(factors, sheet.named_subjects):
        n_subjects = np.bincount(np.unique([factor.codes, subjects.codes], axis=1)[0])
        is_one = (n_subjects == 1) & ((factor.totals(weights) ** 2).sum(axis=1) > least)
        if is_one.any():
            levels = factor.levels[is_one[: len(factor.levels)]]
            return Unreplicated(tuple(map(str, levels)), subjects.name)
    return None


def fixed_subjects(
    units: list[Grouping], basis: FloatArray, weights: FloatArray, terms: Collection[str]
) -> Grouping | None:
    """Subjects that the model fits one by one, although the contrast lies between them.

    `weights` is samples by contrasts, and `terms` are those of the model that the contrast names.
    """
    subjects = [unit for unit in units if unit.is_subjects]
    # One who compares single subjects by name means just those subjects.
    is_by_name = all(any(unit.name in term for unit in subjects) for term in terms)
    for unit in sorted(subjects, key=lambda unit: -len(unit.sizes)):
        shares = (unit.totals(weights) ** 2).sum(axis=1)
        if shares.sum() > 1e-9 * (weights**2).sum() and unit.is_fitted_by(basis):
            n_compared = shares.sum() ** 2 / (shares**2).sum()
            is_of_groups = n_compared > 1.4 * (weights.shape[1] + 1)
            return unit if is_of_groups or not is_by_name else None
    return None


def shared_noise(
    units: list[Grouping], matrix: CompleteMatrix, whitener: FloatArray, weights: FloatArray
) -> SharedNoise | None:
    """The unit, if any, whose samples share noise that the contrast does not allow for."""
    found = []
    for unit in units:
        totals = unit.totals(weights)
        between = (totals**2).sum() / weights.shape[1]
        if between < 1e-9:
            continue
        own, shared, z = _variance_components(unit, matrix, whitener)
        understated = (own + shared * between) / (matrix.gram.trace() / matrix.df)
        is_alike = unit.is_subjects or shared > _ALIKE * (own + shared)
        # Each further column is one more chance of a false alarm.
        bar = _BEYOND_CHANCE + (0 if unit.is_subjects else np.log(len(units)))
        if understated > _UNDERSTATED and z > bar and is_alike:
            is_nested = (totals**2).sum(axis=1) @ (1 / unit.sizes) > 0.9 * (weights**2).sum()
            found.append((unit.is_subjects, round(z, 6), SharedNoise(unit, understated, is_nested)))
    return max(found, key=lambda each: each[:2])[2] if found else None


def _variance_components(
    unit: Grouping, matrix: CompleteMatrix, whitener: FloatArray
) -> tuple[float, float, float]:
    """By moments: a sample's own variance, that which its unit shares, and the latter's z score.

    Genes are correlated, so the z score takes them as given, and rotates the samples.
    """
    members, gram, df = matrix.unexplained(unit.totals(whitener.T).T), matrix.gram, matrix.df
    if unit.labels is not None:
        # What a label shares across the groups cancels in a comparison of them.
        common = matrix.span_in_residuals(unit.labels.totals(whitener.T).T)
        others = np.eye(len(gram)) - common @ common.T
        members, gram, df = others @ members, others @ gram @ others, df - common.shape[1]
    overlap = members.T @ members
    share = overlap.trace() / max(df, 1)
    information = (overlap**2).sum() - df * share**2
    if df < 2 or information < 1e-6:
        return 0.0, 0.0, 0.0
    excess = (members * (gram @ members)).sum() - share * gram.trace()
    unevenness = max((gram**2).sum() - gram.trace() ** 2 / df, 1e-12)
    z = excess / np.sqrt(2 * information * unevenness / ((df - 1) * (df + 2)))
    shared = excess / information
    return max(gram.trace() / df - shared * share, 0), shared, float(z)

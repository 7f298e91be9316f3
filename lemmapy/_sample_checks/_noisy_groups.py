"""Finding a group whose samples are all noisier than the others."""

from dataclasses import dataclass

import numpy as np

from lemmapy._sample_checks._groupings import Grouping
from lemmapy._support import FloatArray

# Lower values catch milder faults, and warn of more clean studies: see the checks in `make calls`.
# They are a contrast's true variance over its stated one; the noisiest group's variance over the
# quietest one's; and the variance of a group's quietest sample over the other groups' typical one.
_UNDERSTATED, _UNEQUAL, _NOISY_THROUGHOUT = 1.6, 7.0, 3.0


@dataclass(frozen=True, eq=False)
class NoisyGroup:
    """The `level` of `grouping` that has `ratio` times the variance of the quietest one."""

    grouping: Grouping
    level: int
    ratio: float

    def usual_noise(self, noise: FloatArray) -> FloatArray:
        """For each sample, its group's; but two samples cannot show that both are noisy."""
        medians = np.where(self.grouping.sizes > 2, self.grouping.medians(noise), 1)
        return np.maximum(medians, 1)[self.grouping.codes]


def noisy_group(
    noise: FloatArray, outliers: list[int], treatments: list[Grouping], columns: list[Grouping]
) -> NoisyGroup | None:
    """Among the model's `treatments`; or among the `columns`, if the outliers are one level."""
    for grouping in treatments:
        if found := _unequal(noise, grouping):
            return found
    for grouping in [*treatments, *columns] if outliers[1:] else []:
        level = grouping.codes[outliers[0]]
        is_level = np.array_equal(np.flatnonzero(grouping.codes == level), outliers)
        if is_level and not grouping.is_subjects and grouping.sizes.min() > 1:
            variances = grouping.medians(noise)
            return NoisyGroup(grouping, level, variances[level] / variances.min())
    return None


def _unequal(noise: FloatArray, grouping: Grouping) -> NoisyGroup | None:
    """Groups of under three samples have no say, as one sample could set their median."""
    levels = np.flatnonzero(grouping.sizes >= 3)
    if len(levels) < 2:
        return None
    sizes, variances = grouping.sizes[levels], grouping.medians(noise)[levels]
    pooled = np.average(variances, weights=sizes - 1)
    understated = (variances / sizes).sum() / (pooled / sizes).sum()
    level, ratio = int(levels[variances.argmax()]), float(variances.max() / variances.min())
    if len(levels) == 2:
        # Two groups of one size lose little by pooling, as both are in the contrast.
        matters = ratio > _UNEQUAL
    else:
        own = grouping.codes == level
        throughout = noise[own].min() > _NOISY_THROUGHOUT * np.median(noise[~own])
        matters = throughout or ratio > _UNEQUAL**1.5
    return NoisyGroup(grouping, level, ratio) if matters or understated > _UNDERSTATED else None

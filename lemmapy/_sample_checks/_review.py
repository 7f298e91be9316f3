"""Which of the findings are cautions and which are notes, for one comparison."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from lemmapy._linear_models import Alignment
from lemmapy._messages import Message, samples
from lemmapy._sample_checks._findings import Findings
from lemmapy._sample_checks._groupings import Grouping
from lemmapy._sample_checks._replicates import SharedNoise, Unreplicated

# Outliers are a warning once they add this share to every gene's variance.
_COSTLY = 0.2


@dataclass(frozen=True, eq=False)
class SampleReview:
    """All that was found of the samples `names`, for one comparison.

    Attributes
    ----------
    replicates
        Fixed subjects that the contrast lies between, a group of one, or shared noise.
    alignment
        How the hidden factors go with the contrast, if that is known.
    is_adjusted, would_adjust
        Whether the fit is adjusted for them, and else whether ``adjust=True`` would see to that.
    """

    name: str
    names: pd.Index
    found: Findings
    replicates: Grouping | Unreplicated | SharedNoise | None
    alignment: Alignment | None
    is_adjusted: bool
    would_adjust: bool

    def cautions(self) -> Iterator[Message]:
        """The findings that can make the calls wrong."""
        found, names = self.found, self.names
        # Shallow libraries look alike, noisy and outlying, so no other finding can be trusted.
        if found.shallow:
            yield found.shallow
            return
        if found.filled:
            yield samples.gaps_filled(found.filled)
        is_batch = self.alignment is not None and self.alignment.is_batch
        if cause := self._known_cause():
            yield cause
        elif found.duplicates:
            yield samples.near_duplicates([list(names[at]) for at in found.duplicates])
        elif is_batch and not self.is_adjusted:
            yield samples.hidden_batch(self.name, self.would_adjust)
        if removed := found.removed:
            column = removed.column
            yield samples.already_corrected(
                removed.df, len(names), column.name if column else None, _is_numbered(column)
            )
        # A batch's few samples in the other group lie far out, and have not failed.
        if self._has_costly_outliers and not (self.is_adjusted or is_batch):
            yield samples.outliers(*self._outliers)
        if (noisy := found.noisy_group) and not self.is_adjusted:
            level = str(noisy.grouping.levels[noisy.level])
            yield samples.unequal_variances(level, noisy.ratio, noisy.grouping.name)
        if found.swapped and (groups := found.treatment):
            moves = [(names[i], groups.levels[to]) for i, to in found.swapped]
            yield samples.swapped_labels(groups.name, moves)

    def notes(self) -> Iterator[Message]:
        """What is usual, or costs little, or is as likely to be real, and so is no warning."""
        alignment = self.alignment
        if self.found.shallow:
            return
        if self.is_adjusted:
            if alignment and alignment.is_confounded:
                yield samples.factor_taken_out()
            return
        if self.found.outliers and not self._has_costly_outliers:
            yield samples.mild_outliers(*self._outliers)
        if self._known_cause():
            return
        if alignment and alignment.is_confounded:
            if not alignment.is_batch:
                yield samples.hidden_factor(self.name, self.would_adjust)
        elif self.found.top_share and self.would_adjust:
            yield samples.shared_noise(self.found.top_share)

    @property
    def _has_costly_outliers(self) -> bool:
        noise = self.found.noise
        return bool((noise[self.found.outliers] - 1).sum() > _COSTLY * len(noise))

    @property
    def _outliers(self) -> tuple[list[str], float, bool]:
        at = self.found.outliers
        return list(self.names[at]), self.found.noise[at].max(), self.would_adjust

    def _known_cause(self) -> Message | None:
        shared = self.replicates
        if shared is None:
            return None
        if isinstance(shared, Grouping):
            return samples.fixed_subjects(self.name, shared.name, _as_option(shared))
        if isinstance(shared, Unreplicated):
            if shared.subjects is None:
                return samples.one_sample(self.name, shared.names)
            return samples.one_subject(self.name, shared.names, shared.subjects)
        unit, harm = shared.unit, (self.name, shared.understated)
        are_replicates = shared.is_nested or unit.is_subjects
        if self.is_adjusted and not are_replicates:
            return None
        if unit.labels is not None and unit.within is not None:
            labels, within = unit.labels.name, unit.within.name
            return samples.labels_restart(*harm, labels, within, _as_option(unit))
        if are_replicates:
            return samples.shared_subjects(*harm, unit.name, _as_option(unit))
        return samples.unbalanced_batch(*harm, unit.name, _is_numbered(unit))


def _as_option(unit: Grouping) -> str | None:
    """What ``repeated=`` takes for these subjects, if the sheet's columns can spell them."""
    return unit.name if unit.within is None or unit.within.is_column else None


def _is_numbered(column: Grouping | None) -> bool:
    return column is not None and column.levels.dtype.kind in "fiu"

"""From fits and a library to fits with their tables of sets, and the words for what was done."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import pandas as pd

from lemmapy._estimates import Fit
from lemmapy._gene_names import check_species, species_of
from lemmapy._gene_sets._library import Library
from lemmapy._gene_sets._members import Members
from lemmapy._gene_sets._scores import GeneScores
from lemmapy._gene_sets._strata import ErrorStrata
from lemmapy._gene_sets._table import SMALLEST_SET, compare_sets
from lemmapy._messages import Message, features_are, verbatim
from lemmapy._messages import sets as messages
from lemmapy._support import FloatArray, LemmaError, Step, serial_blas
from lemmapy.stats import FEWEST_GENES

# For each fit in turn: features by whitened samples, and the directions that show its noise.
Noise: TypeAlias = Callable[[], Iterable[tuple[FloatArray, ErrorStrata]]]


@dataclass(frozen=True, eq=False)
class SetTests:
    """The sets to test, the feature column to match them with, and the study's species."""

    library: Library
    column: Hashable | None = None
    species: str | None = None

    def __post_init__(self) -> None:
        if self.species is not None:
            check_species(self.species)

    def added_to(self, fits: Sequence[Fit], noise: Noise) -> list[Fit]:
        """The `fits` of one study, each with its table, notes and step."""
        with features_are(fits[0].comparison.feature_kind):
            if not self.library.is_optional:
                return self._tested(fits, noise)
            try:
                features = fits[0].summary.features
                named = features if self.column is None else features.filter([self.column])
                if (species := self.species or species_of(named)) is None:
                    return list(fits)
                known = replace(self, species=species)
                return known._tested(fits, noise, messages.tested_unasked(species))
            # Nobody asked for these sets, so not even a fault of ours may cost the fit.
            except Exception as error:
                cause = error._message if isinstance(error, LemmaError) else verbatim(f"{error!r}.")
                return [_with(fit, None, [messages.not_tested(cause)], []) for fit in fits]

    @serial_blas
    def _tested(self, fits: Sequence[Fit], noise: Noise, *notes: Message) -> list[Fit]:
        members = Members.find(self.library, fits[0].summary.features, self.column, self.species)
        named = zip(self.library.titles(), members.matches, strict=True)
        said = [*notes, *(messages.matched(title, match.notes[0]) for title, match in named)]
        tested = []
        for fit, (residuals, strata) in zip(fits, noise(), strict=True):
            table = compare_sets(members, GeneScores.of(fit, residuals, strata), fit)
            tested.append(_with(fit, table, said, [self._step(members, table)]))
        return tested

    def _step(self, members: Members, table: pd.DataFrame) -> Step:
        n_tested = int((table["size"] >= SMALLEST_SET).sum())
        column = members.matches[0].column
        message = messages.tests(
            self.library.shipped,
            self.library.files,
            members.has_ancestors,
            list(dict.fromkeys(match.step for match in members.matches if match.step)),
            len(table),
            n_tested,
            SMALLEST_SET,
            *members.counts,
            None if column is None else str(column),
            members.collection.weights is not None,
            n_tested >= FEWEST_GENES,
            len(self.library.shipped) + len(self.library.own) > 1,
        )
        return Step.of("gene sets", message)


def _with(fit: Fit, table: pd.DataFrame | None, notes: list[Message], steps: list[Step]) -> Fit:
    told = fit.comparison
    told = replace(told, notes=(*told.notes, *notes), steps=(*told.steps, *steps))
    return fit.reworded(told, table)

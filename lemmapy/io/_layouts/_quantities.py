"""Tables with several columns for each sample, one for each quantity."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

from lemmapy._support import LemmaError, listing
from lemmapy.io._reading import Options, Reading
from lemmapy.io._tables._assembly import TABLE_OPTIONS, by_name, plain, study_of
from lemmapy.io._text._labels import STATISTICS
from lemmapy.io._text._table import Table

Found: TypeAlias = dict[str, dict[int, str]]
"""For each quantity, its columns and the names of their samples."""


@dataclass(frozen=True)
class Quantity:
    """The column of each sample, and the other quantities on offer. It may have no name."""

    samples: Mapping[str, int]
    name: str = ""
    offered: tuple[str, ...] = ()

    def reading(self, layout: str, table: Table, ids: int, options: Options) -> Reading:
        """The study, whose annotations are the columns that belong to no one sample."""
        names = "|".join(map(re.escape, self.samples))
        of_sample = re.compile(rf"^({names})[ .]|[ .]({names})([ .]\[%\])?$")
        taken = set(self.samples.values())
        annotations = [
            column
            for column, name in enumerate(table.names)
            if name and column not in taken and not (self.name and of_sample.search(name))
        ]
        reading = study_of(layout, table, ids, self.samples, annotations, options)
        headings = [table.names[self.samples[name]] for name in reading.adata.obs_names]
        obeyed = (*TABLE_OPTIONS, "values") if self.name else TABLE_OPTIONS
        return replace(
            reading, obeyed=obeyed, quantity=self.name, offered=self.offered, aliases=(headings,)
        )


def quantities_in(table: Table, patterns: Mapping[str, str], gap: str = "[ .]") -> Found:
    """The columns that match each pattern, whose group is the sample's name."""
    found = {}
    for quantity, pattern in patterns.items():
        matches = map(re.compile(pattern.replace(" ", gap), re.IGNORECASE).fullmatch, table.names)
        if samples := {at: match[1] for at, match in enumerate(matches) if match}:
            found[quantity] = samples
    return found


def choose_quantity(
    table: Table, found: Found, options: Options, name: Callable[[str], str] = str
) -> Quantity:
    """The quantity that was asked for, that the sheet names, or else the first with values."""
    wanted = [each for each in found if plain(each) == plain(options.values or each)]
    if not wanted:
        raise LemmaError(f"{table.source} has no values {options.values!r}, only {listing(found)}.")
    wanted = [each for each in wanted if is_listed(table, found[each], options)] or wanted
    filled = (each for each in wanted if _has_values(table, list(found[each])))
    chosen = next(filled, wanted[0])
    # "Mean Intensity" is somebody's addition, not a sample called Mean.
    columns = {at: sample for at, sample in found[chosen].items() if not _is_summary(sample)}
    samples = {table.names[column]: name(sample) for column, sample in columns.items()}
    offered = tuple(each for each in found if each != chosen)
    return Quantity(
        by_name(table, columns or found[chosen], lambda n: samples.get(n, n)), chosen, offered
    )


def _is_summary(name: str) -> bool:
    return plain(name) in STATISTICS or name == "(Max.)"


def is_listed(table: Table, columns: Mapping[int, str], options: Options) -> bool:
    """Whether the sheet names these columns by their whole headings."""
    headings = {plain(table.names[column]) for column in columns}
    return any(2 * len(headings & names) > len(names) for names in options.listed)


def _has_values(table: Table, columns: list[int]) -> bool:
    part = table.take(columns=columns)
    return bool((part.is_number & (part.values != 0)).any())

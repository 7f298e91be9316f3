"""What a user may pass as gene sets, read and checked."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from lemmapy._gene_names import unique_names
from lemmapy._gene_sets._collection import Collection
from lemmapy._gene_sets._files import read_sets
from lemmapy._gene_sets._forms import from_mapping, from_table
from lemmapy._gene_sets._shipped import BUILT_IN, built_in
from lemmapy._messages import sets as messages
from lemmapy._support import LemmaError, PathLike

_UNASKED, _UNNAMED = "auto", "own"


@dataclass(frozen=True, eq=False)
class Library:
    """The names of built-in collections; the user's own, and the names of their files.

    If it `is_optional`, sets that cannot be tested leave a note and the fit whole.
    """

    shipped: tuple[str, ...] = ()
    own: tuple[Collection, ...] = ()
    files: tuple[str, ...] = ()
    is_optional: bool = False

    def titles(self) -> list[str]:
        """What tells the `collections` apart, if there are several."""
        if len(self.own) + bool(self.shipped) == 1:
            return [""]
        own = [each.sets["collection"].iloc[0] for each in self.own]
        return [", ".join(self.shipped)] * bool(self.shipped) + own

    def collections(self) -> list[Collection]:
        return [*([built_in(self.shipped)] if self.shipped else []), *self.own]


_OneCollection: TypeAlias = PathLike | Mapping[str, Iterable[str]] | pd.DataFrame
GeneSets: TypeAlias = _OneCollection | Sequence[_OneCollection] | Library


def load_sets(sets: GeneSets) -> Library:
    """Read and check the sets once, for any number of studies or contrasts."""
    if isinstance(sets, Library):
        return sets
    given: list[Any] = list(sets) if isinstance(sets, list | tuple) else [sets]
    if not given:
        raise LemmaError(messages.not_sets())
    if len(given) == 1 and _is_one_of(given[0], [_UNASKED]):
        return Library(("hallmark",), is_optional=True)
    shipped = tuple(dict.fromkeys(each.lower() for each in given if _is_one_of(each, BUILT_IN)))
    others = [each for each in given if not _is_one_of(each, BUILT_IN)]
    if len(given) == 1 and others and not isinstance(others[0], str | os.PathLike):
        return Library(own=(_read(others[0]),))
    names = [
        Path(each).name if isinstance(each, str | os.PathLike) else _UNNAMED for each in others
    ]
    named = zip(others, unique_names([*shipped, *names])[len(shipped) :], strict=True)
    own = tuple(_read(each).called(name) for each, name in named)
    return Library(shipped, own, tuple(name for name in names if name != _UNNAMED))


def _is_one_of(given: object, names: Sequence[str]) -> bool:
    """A file of that name comes first, as it did before there were built-in sets."""
    return isinstance(given, str) and given.lower() in names and not Path(given).is_file()


def _read(sets: Any) -> Collection:
    if isinstance(sets, str | os.PathLike):
        if not (path := Path(sets).expanduser()).exists():
            raise LemmaError(messages.no_such_sets(str(sets), BUILT_IN))
        return read_sets(path)
    return from_table(sets) if isinstance(sets, pd.DataFrame) else from_mapping(sets)

"""The ways in which a sheet groups its samples, and which of them look like subjects."""

import re
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from lemmapy._model_matrix import Layout, grouped_column, is_measurement
from lemmapy._sample_sheet import is_numeric, label
from lemmapy._support import FloatArray, IntArray

_SUBJECTS = re.compile(
    r"subj|patient|donor|mouse|mice|animal|individ|person|particip|volunteer|replicate|litter"
    r"|\b(ind|indiv|id|pid|pt|(bio)?rep|pair|block|cage|rat|pig|fish|plant|twin|family)s?\b"
)
# Columns whose levels may be numbered or nested, and yet mean the same in every group.
_NOT_SUBJECTS = re.compile(
    r"batch|plate|lane|pool|visit|stage|grade|group|cluster|passage|treat|cond|type|fraction"
    r"|tissue|region|organ|state|status|stim|drug|diet"
    r"|\b(run|tp|t|arm|set|plex|cycle|gen|generation|site)\b"
    # A verdict on a replicate, or a number of them.
    r"|\b(bad|good|flag|flagged|outlier|qc|failed|excluded|n|num)\b"
)


@dataclass(frozen=True, eq=False)
class Grouping:
    """A division of the samples, by one column or by `labels` taken `within` another.

    A column that spells out such a combination has its `labels`, and no `within`.
    """

    name: str
    codes: IntArray
    levels: pd.Index
    is_subjects: bool = False
    labels: "Grouping | None" = None
    within: "Grouping | None" = None
    is_column: bool = True

    @classmethod
    def of(cls, column: pd.Series) -> Self:
        """Samples with no value share nothing, so each gets a level of its own."""
        codes, levels = pd.factorize(column)
        codes[codes < 0] = len(levels) + np.arange(np.count_nonzero(codes < 0))
        return cls(str(column.name), codes, pd.Index(levels))

    @cached_property
    def sizes(self) -> IntArray:
        return np.bincount(self.codes)

    @cached_property
    def _members(self) -> sparse.csc_array:
        n = len(self.codes)
        return sparse.csc_array((np.ones(n), self.codes, np.arange(n + 1)))

    def totals(self, matrix: FloatArray) -> FloatArray:
        """The sum of each level's rows."""
        return self._members @ matrix

    def medians(self, values: FloatArray) -> FloatArray:
        """The median of each level's values."""
        ordered, ends = values[np.lexsort([values, self.codes])], np.cumsum(self.sizes)
        return (ordered[ends - 1 - self.sizes // 2] + ordered[ends - (self.sizes + 1) // 2]) / 2

    def is_fitted_by(self, basis: FloatArray) -> bool:
        """Whether a model with this orthonormal `basis` gives each level a mean of its own."""
        if len(self.sizes) > basis.shape[1]:
            return False
        return bool(((self.totals(basis) ** 2).sum(axis=1) > self.sizes - 1e-6).all())

    def inside(self, other: "Grouping") -> "Grouping":
        """These labels, taken to restart in each level of `other`."""
        codes, levels = pd.factorize(other.codes * len(self.sizes) + self.codes)
        name = f"{other.name}:{self.name}"
        return Grouping(name, codes, pd.Index(levels), self.is_subjects, self, other)

    def is_same(self, other: "Grouping") -> bool:
        # Levels are numbered as they appear, unless some samples have none.
        return np.array_equal(self.codes, other.codes)


@dataclass(frozen=True, eq=False)
class Groupings:
    """The columns of `sheet` in which samples share values, beside the model and its `subjects`."""

    sheet: pd.DataFrame
    layout: Layout
    subjects: pd.Series | None = None

    @cached_property
    def columns(self) -> list[Grouping]:
        """Those that look like subjects come first."""
        declared = {self.layout.block, getattr(self.subjects, "name", None)}
        columns = {str(name): column for name, column in self.sheet.items()} | self.layout.factors
        if self.subjects is not None:
            columns[str(self.subjects.name)] = self.subjects
        found = []
        for name, column in columns.items():
            if _has_levels(column) and 1 < len((one := Grouping.of(column)).sizes) < len(column):
                is_subjects = name in declared or self._looks_like_subjects(name, one.levels)
                found.append(replace(one, is_subjects=is_subjects))
        return sorted(found, key=lambda one: not one.is_subjects)

    @cached_property
    def treatment(self) -> Grouping | None:
        """The groups that the model compares unless told otherwise."""
        factor = self.layout.factors.get(self.layout.tested or "")
        if factor is None:
            return None
        return Grouping(str(factor.name), factor.array.codes.astype(np.intp), factor.cat.categories)

    @cached_property
    def factors(self) -> list[Grouping]:
        """All the groups that it can compare."""
        if self.treatment is not None and len(self.layout.factors) == 1:
            return [self.treatment]
        return [
            one for one in self.columns if one.name in self.layout.factors and not one.is_subjects
        ]

    @cached_property
    def fitted(self) -> list[Grouping]:
        """The groups that the model tells apart, subjects aside."""
        found = [one for one in self.columns if not one.is_subjects]
        found = [one for one in found if one.is_fitted_by(self.layout.basis)]
        return [*found, *(part for one in found for part in _parts_of_names(one))]

    @cached_property
    def units(self) -> list[Grouping]:
        """All that might be the replicates, other than the samples and the declared subjects."""
        # A column that only spells out a fitted group and, say, the time holds no subjects.
        others = [one for one in self.columns if not one.is_subjects]
        cells = (one.inside(group) for one in others for group in self.fitted)
        taken = [*self.fitted, *filter(_is_crossed, cells)]
        found = [one for one in self.columns if one.is_subjects or not any(map(one.is_same, taken))]
        for labels in (one for one in self.columns if one.is_subjects):
            for one in filter(_is_crossed, map(labels.inside, self.fitted)):
                same = [at for at, other in enumerate(found) if one.is_same(other)]
                if same and found[same[0]].labels is None:
                    found[same[0]] = replace(found[same[0]], is_subjects=True, labels=labels)
                elif not same and one.sizes.max() > 1:
                    found.append(one)
        if self.subjects is None:
            return found
        declared = Grouping.of(self.subjects)
        return [one for one in found if not one.is_same(declared)]

    @cached_property
    def named_subjects(self) -> list[Grouping]:
        """The columns of subjects that were declared, or that say so in their name."""
        declared = {self.layout.block, getattr(self.subjects, "name", None)}
        return [
            one
            for one in self.columns
            if one.is_subjects and (one.name in declared or _SUBJECTS.search(_words(one.name)))
        ]

    def _looks_like_subjects(self, name: Hashable, levels: pd.Index) -> bool:
        """By the column's name, by how the formula nests it, or by labels that are numbered."""
        words = _words(name)
        if is_measurement(name) or _NOT_SUBJECTS.search(words):
            return False
        if _SUBJECTS.search(words):
            return True
        if len(levels) < 3 or name == self.layout.tested:
            return False
        terms = [[*map(grouped_column, term.split(":"))] for term in self.layout.terms]
        if [name] not in terms and any(name in parts for parts in terms):
            return True
        stems = {re.sub(r"\d+$", "#", label(level)) for level in levels}
        is_count = not is_numeric(levels) or levels.max() - levels.min() == len(levels) - 1
        return len(stems) == 1 and is_count


def _words(name: Hashable) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_\d]", " ", str(name)).lower()


def _has_levels(column: pd.Series) -> bool:
    if is_numeric(column):
        values = column.dropna().to_numpy(np.float64)
        return bool((values == np.rint(values)).all())
    return column.dtype != object or all(isinstance(value, Hashable) for value in column)


def _is_crossed(cells: Grouping) -> bool:
    """Whether neither of the two columns lies within the other."""
    assert cells.labels is not None
    assert cells.within is not None
    return len(cells.sizes) > max(len(cells.labels.sizes), len(cells.within.sizes))


def _parts_of_names(grouping: Grouping) -> Iterator[Grouping]:
    """Levels such as ``treated_4h`` hold a group and a time, which the sheet may not have apart."""
    parts = [re.split(r"[_ .:-]", label(level)) for level in grouping.levels]
    if len(parts) == len(grouping.sizes) > 2 and min(map(len, parts)) > 1:
        for end in (0, -1):
            part = pd.Series([words[end] for words in parts]).iloc[grouping.codes]
            yield replace(Grouping.of(part), name=grouping.name, is_column=False)

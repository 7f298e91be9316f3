"""What a sheet's columns are to a model: groups, combinations of groups, or straight lines."""

import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from lemmapy._messages import Message, formulas
from lemmapy._sample_sheet import as_factor, find_column, find_columns, is_numeric
from lemmapy._support import LemmaError, listing

Columns: TypeAlias = str | Sequence[str]

_MEASUREMENT = re.compile(
    r"(^|[\W_])(age|dose|conc|time|hour|min|day|week|month|year|score|bmi|rin|weight|percent)", re.I
)
_MOST_NUMBERED_GROUPS = 8


def columns_of(sheet: pd.DataFrame, names: Columns) -> list[Hashable]:
    """The sheet's columns behind ``"a"``, ``"a:b"`` or ``["a", "b"]``."""
    if isinstance(names, list | tuple):
        if not names:
            raise LemmaError("The list of columns is empty. Name at least one.")
        return list(dict.fromkeys(column for name in names for column in columns_of(sheet, name)))
    try:
        return [find_column(sheet, names)]
    except LemmaError:
        if not isinstance(names, str) or ":" not in names:
            raise
    return columns_of(sheet, [part.strip(" `") for part in names.split(":")])


def name_of(names: Columns) -> str:
    """Write ``group:time``."""
    return ":".join(map(str, names)) if isinstance(names, list | tuple) else str(names)


def combined(sheet: pd.DataFrame, names: Columns) -> pd.Series:
    """A factor with a level such as ``treated_4h`` for each combination that occurs."""
    factors = [as_factor(sheet[column]) for column in columns_of(sheet, names)]
    if len(factors) == 1:
        return factors[0]
    stacked = np.column_stack([factor.array.codes for factor in factors])
    _, first, codes = np.unique(stacked, axis=0, return_index=True, return_inverse=True)
    parts = [[factor.iloc[at] for factor in factors] for at in first]
    levels = ["_".join(part) for part in parts]
    if len(set(levels)) < len(levels):
        levels = [" & ".join(part) for part in parts]
    name = name_of([str(factor.name) for factor in factors])
    return pd.Series(pd.Categorical.from_codes(codes.ravel(), levels), sheet.index, name=name)


@dataclass(frozen=True)
class Kinds:
    """The numeric columns that the user has declared to be groups, or straight lines."""

    categorical: str | Sequence[str] = ()
    continuous: str | Sequence[str] = ()

    def applied(self, sheet: pd.DataFrame) -> pd.DataFrame:
        """The sheet with each declared column of that kind."""
        groups, lines = find_columns(sheet, self.categorical), find_columns(sheet, self.continuous)
        if both := [name for name in groups if name in lines]:
            raise LemmaError(f"{listing(both)} cannot be both categorical and continuous.")
        sheet = sheet.astype(dict.fromkeys(groups, "category"))
        for name in lines:
            try:
                sheet[name] = pd.to_numeric(sheet[name].astype(object))
            except (TypeError, ValueError) as error:
                raise LemmaError(f"{name!r} cannot be continuous: {error}.") from error
        sheet.attrs = {"declared": [*groups, *lines]}
        return sheet


def is_measurement(name: Hashable) -> bool:
    """Whether a column's name is that of a quantity, such as a time or a dose."""
    return _MEASUREMENT.search(str(name)) is not None


def as_covariates(
    sheet: pd.DataFrame, names: Iterable[Hashable], *, in_formula: bool = False
) -> tuple[dict[Hashable, pd.Series], list[Message]]:
    """Each column as numbers or as a factor, and a word on those where that is in doubt."""
    covariates, said = {}, []
    for name in names:
        column, sizes = sheet[name], sheet[name].value_counts()
        sizes, is_slope = sizes[sizes > 0], is_numeric(column)
        if len(sizes) > 2 and name not in sheet.attrs.get("declared", ()):
            if is_slope and (sizes > 1).mean() > 0.6 and not _is_quantity(name, sizes):
                said.append(formulas.codes_as_slope(str(name), len(sizes), in_formula))
            elif _may_be_trait(column, sizes):
                # A design gives each time, dose or subject the same number of samples.
                is_planned = sizes.min() == sizes.max() > 1
                is_slope = _is_quantity(name, sizes) and not is_planned
                if is_slope:
                    said.append(formulas.categories_as_slope(str(name), len(sizes)))
                elif _is_quantity(name, sizes) or not is_planned:
                    said.append(formulas.categories_as_groups(str(name), len(sizes)))
        covariates[name] = column.astype(np.float64) if is_slope else as_factor(column)
    return covariates, said


def _is_quantity(name: Hashable, sizes: pd.Series) -> bool:
    return is_measurement(name) or bool((sizes.index.astype(float) % 1 != 0).any())


def _may_be_trait(column: pd.Series, sizes: pd.Series) -> bool:
    """decoupler's pseudobulk turns every column into categories, the donors' ages too."""
    kind = column.dtype
    if not isinstance(kind, pd.CategoricalDtype) or kind.ordered:
        return False
    is_many = len(sizes) > _MOST_NUMBERED_GROUPS or sizes.median() < 3
    return kind.categories.dtype.kind in "iuf" and is_many


def group_notes(column: pd.Series) -> Iterator[Message]:
    """Say so if a treatment's levels look like the values of a measurement."""
    sizes = column.value_counts()
    is_measured = len(sizes) > _MOST_NUMBERED_GROUPS or (len(sizes) > 3 and sizes.median() < 2)
    if is_numeric(column) and is_measured:
        name = str(column.name)
        written = name if name.isidentifier() else f"`{name}`"
        yield formulas.numbers_as_groups(name, len(sizes), f"~ {written}")

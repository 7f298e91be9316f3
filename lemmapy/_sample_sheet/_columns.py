"""Reading the sample sheet: its columns, their levels, and the samples that can be used."""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np
import pandas as pd

from lemmapy._messages import Message, sheets
from lemmapy._sample_sheet._names import folded
from lemmapy._support import IntArray, LemmaError, counted, listing


def find_column(sheet: pd.DataFrame, name: Hashable) -> Hashable:
    """The column called `name`, in any case if that leaves no doubt."""
    if not isinstance(name, Hashable):
        raise LemmaError(f"Give the name of a sample column, not a {type(name).__name__}.")
    matches = [column for column in sheet if column == name]
    matches = matches or [column for column in sheet if folded(str(column)) == folded(str(name))]
    # SDRF wraps its names.
    for wrapped in (f"factor value[{name}]", f"characteristics[{name}]"):
        matches = matches or [column for column in sheet if folded(str(column)) == folded(wrapped)]
    if len(matches) > 1:
        raise LemmaError(f"{name!r} could mean the columns {listing(matches)}. Name one exactly.")
    if not matches:
        raise LemmaError(
            f"The sample sheet has no column {name!r}. Its columns: {listing(sheet.columns, 30)}."
        )
    return matches[0]


def label(level: object) -> str:
    """A level as text. A column of integers turns to floats once it has a gap, so 2.0 is 2."""
    if isinstance(level, float | np.floating) and float(level).is_integer():
        return str(int(level))
    return str(level)


def is_numeric(column: pd.Series) -> bool:
    """Whether a covariate enters the model as a number, not as groups."""
    return pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column)


def as_factor(column: pd.Series) -> pd.Series:
    """The column as categories of text, with only the levels that occur."""
    factor = pd.Categorical(column)
    used, codes = np.unique(factor.codes, return_inverse=True)
    levels = [label(level) for level in factor.categories[used]]
    spellings: dict[str, list[str]] = {}
    for level in levels:
        spellings.setdefault(folded(level), []).append(level)
    # An ordered categorical is the way to say that 'Aa' and 'aa' do differ.
    deliberate = factor.ordered and len(set(levels)) == len(levels)
    for alike in spellings.values():
        if len(alike) > 1 and not deliberate:
            raise LemmaError(
                f"The levels {listing(alike)} of {column.name!r} differ only in case or spaces. "
                "Spell them alike if they are one group. If not, rename one or make the column "
                "an ordered categorical."
            )
    return pd.Series(pd.Categorical.from_codes(codes, levels), column.index, name=column.name)


def describe_levels(factor: pd.Series) -> str:
    """Write ``'normal' (22 samples) and 'tumor' (40 samples)``."""
    sizes = factor.value_counts(sort=False).items()
    return listing((f"{level!r} ({counted(n, 'sample')})" for level, n in sizes), quote=False)


def find_level(factor: pd.Series, level: object) -> str:
    """The label of `level`, which must have samples."""
    if label(level) not in factor.cat.categories:
        raise LemmaError(
            f"{factor.name!r} has no level {label(level)!r}. "
            f"Its levels are {describe_levels(factor)}."
        )
    return label(level)


def complete_rows(
    sheet: pd.DataFrame, columns: Iterable[Hashable]
) -> tuple[pd.DataFrame, list[Message]]:
    """The samples with a value in every column, and a note on each kind left out."""
    notes = []
    for name in columns:
        missing = sheet[name].isna().to_numpy() | np.array(
            [_is_blank(value) for value in sheet[name]], bool
        )
        if missing.all():
            raise LemmaError(f"No sample has a value for {name!r}. Fill it in, or leave it out.")
        if missing.any():
            notes.append(sheets.gaps(str(name), sheet.index[missing]))
            sheet = sheet[~missing]
    return sheet, notes


def _is_blank(value: object) -> bool:
    if isinstance(value, str):
        return not value.strip()
    return isinstance(value, float) and bool(np.isinf(value))


def shared_annotations(sheet: pd.DataFrame, groups: IntArray) -> pd.DataFrame:
    """A row for each of the numbered `groups`, with the columns that are the same within each."""
    first = np.unique(groups, return_index=True)[1]

    def is_shared(column: pd.Series) -> bool:
        codes = pd.factorize(column)[0]
        return bool((codes == codes[first][groups]).all())

    return sheet.iloc[first, [is_shared(column) for _, column in sheet.items()]].copy()


def find_columns(sheet: pd.DataFrame, names: str | Sequence[str] | None) -> list[Hashable]:
    """`find_column` for one name, several or none."""
    names = [] if names is None else [names] if isinstance(names, str) else names
    return [find_column(sheet, name) for name in names]

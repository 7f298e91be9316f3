"""Giving annotation columns a type: numbers where they are numbers, text as written otherwise."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from lemmapy._messages import sheets
from lemmapy._support import LemmaError, warn
from lemmapy.io._text._labels import names_genes
from lemmapy.io._text._numbers import Kind
from lemmapy.io._text._table import Table

# Fewer than among numbers: "none", "null" and "-" are treatments and genotypes too.
_MISSING_LEVEL = re.compile(
    r"|NA|[Nn]/[Aa]|NaN|nan|NULL|<NA>|(?i:not (available|applicable))|#N/A|#NV|#[A-Z/0]+[!?]"
)
_RESERVED_IN_SDRF = ("not available", "not applicable", "anonymized", "pooled")
_CODE = re.compile(r"0\d+|\d{16,}")


def sample_annotations(table: Table, missing: tuple[str, ...] = ()) -> pd.DataFrame:
    """Columns that describe samples."""
    columns = []
    for position in range(len(table.names)):
        column = table.take(columns=[position])
        if column.names[0].endswith("]"):
            column = column.with_missing(*_RESERVED_IN_SDRF)
        numbers = _as_numbers(column)
        columns.append(_as_levels(column, missing) if numbers is None else numbers)
    return _frame(columns, table)


def typed_columns(
    columns: Mapping[str, Sequence[str]],
    samples: pd.Index,
    source: str,
    missing: tuple[str, ...] = (),
) -> pd.DataFrame:
    """`sample_annotations` for rows of text that stood above a matrix."""
    if not columns:
        return pd.DataFrame(index=samples)
    blanked = {name: ["" if c in missing else c for c in cells] for name, cells in columns.items()}
    return sample_annotations(Table.from_columns(source, blanked, len(samples))).set_axis(samples)


def gene_annotations(table: Table) -> pd.DataFrame:
    """Columns that describe genes. Their ids and names stay text, even ``NA``."""
    columns = []
    for position, name in enumerate(table.names):
        column = table.take(columns=[position])
        numbers = None if names_genes(name) else _as_numbers(column)
        columns.append(
            [cell or np.nan for cell in column.column(0)] if numbers is None else numbers
        )
    return _frame(columns, table)


def _frame(columns: Sequence[object], table: Table) -> pd.DataFrame:
    frame = pd.DataFrame(dict(enumerate(columns)), index=range(len(table.rows)))
    return frame.set_axis(table.headings(), axis="columns")


def _as_numbers(column: Table) -> np.ndarray | None:
    cells = column.column(0)
    is_missing = column.kinds == Kind.MISSING
    if column.is_text.any() or (is_missing.any() and not column.is_number.any()):
        return None
    if any(_CODE.fullmatch(cell) or cell.lower() == "none" for cell in cells):
        return None
    values = column.values
    if (column.kinds == Kind.FORMATTED).any():
        with suppress(LemmaError):
            return _whole_if_possible(column.numbers(None)[:, 0])
        return None
    return _whole_if_possible(values[:, 0])


def _whole_if_possible(values: np.ndarray) -> np.ndarray:
    is_whole = (np.abs(values) < 2**53).all() and (values % 1 == 0).all()
    return values.astype(np.int64) if is_whole else values


def _as_levels(column: Table, missing: tuple[str, ...]) -> list[object]:
    cells = column.column(0)
    _warn_of_stray_text(column, cells)
    levels = {cell for cell in cells if not _MISSING_LEVEL.fullmatch(cell)} - set(missing)
    # In SDRF, "pooled" stands in for the value, except in the column that is about pooling.
    if column.names[0].endswith("]") and "pooled" not in column.names[0].lower():
        levels = {level for level in levels if level.lower() not in _RESERVED_IN_SDRF}
    # As the only other group, or among codes such as EU and AS, NA is a group's name.
    is_among_codes = all(re.fullmatch("[A-Z]{2}", level) for level in levels)
    if levels and (len(levels) == 1 or is_among_codes) and "NA" not in missing:
        levels.add("NA")
    return [cell if cell in levels else np.nan for cell in cells]


def _warn_of_stray_text(column: Table, cells: list[str]) -> None:
    """One typing slip would turn a numeric covariate into a factor with a level per value."""
    numbers = {cell for cell, is_number in zip(cells, column.is_number, strict=True) if is_number}
    text = np.flatnonzero(column.is_text)
    if 0 < 3 * len(text) <= len(numbers) and not any(map(_CODE.fullmatch, numbers)):
        warn(sheets.stray_text(column.place(text[0], 0), cells[text[0]]))

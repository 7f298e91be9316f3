"""`Table`: cells from any format, kept both as written and as numbers."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import chain
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lemmapy._messages import reading as words
from lemmapy._support import BoolArray, FloatArray, IntArray, LemmaError, spans, tidy
from lemmapy.io._text._numbers import Kind, classify, could_hide_thousands, is_number, parse

ALL = slice(None)
_BLOCK_CELLS = 2**18
# From this size on, values are kept in single precision if that holds them exactly, as with counts.
_MANY_CELLS = 2**24


class Tally(NamedTuple):
    """How many cells of each kind every row, or every column, has."""

    filled: IntArray
    numbers: IntArray
    formatted: IntArray
    texts: IntArray


@dataclass(frozen=True)
class Table:
    """A rectangle of cells that can say where in its file each one is.

    `fetch` gives the text of the original rectangle's cells, row by row. `rows` and `columns`
    are this table's positions in that rectangle, so that taking a part copies no text.
    """

    source: str
    names: list[str]
    kinds: IntArray
    values: FloatArray
    lines: IntArray
    widths: IntArray
    fetch: Callable[[IntArray, IntArray], pa.Array]
    rows: IntArray
    columns: IntArray
    line_word: str

    @classmethod
    def from_cells(
        cls, source: str, rows: Sequence[Sequence[str]], missing: Sequence[str], line_word: str
    ) -> Self:
        """A table, with no header yet, from rows of text that are all as long."""
        width = len(rows[0]) if rows else 0
        cells = pa.array(chain.from_iterable(rows), pa.large_string())
        lines, widths = np.arange(len(rows)) + 1, np.full(len(rows), width)
        return cls.from_texts(source, _from_flat(cells, width), lines, widths, missing, line_word)

    @classmethod
    def from_texts(
        cls,
        source: str,
        texts: Callable[[IntArray, IntArray], pa.Array],
        lines: IntArray,
        widths: IntArray,
        missing: Sequence[str],
        line_word: str,
    ) -> Self:
        """The same from a function that gives the cells of some rows and columns."""
        shape = len(widths), int(widths.max(initial=0))
        height = max(_BLOCK_CELLS // max(shape[1], 1), 1)

        @lru_cache(4)
        def whole_column(column: int) -> pa.Array:
            return cells(np.arange(shape[0]), np.array([column]))

        def fetch(rows: IntArray, columns: IntArray) -> pa.Array:
            # The ids are asked for again and again.
            is_long = len(columns) == 1 and 2 * len(rows) > shape[0]
            return whole_column(int(columns[0])).take(rows) if is_long else cells(rows, columns)

        def trimmed(rows: IntArray, columns: IntArray) -> pa.Array:
            parts = [
                pc.utf8_trim_whitespace(texts(rows[at], columns)) for at in spans(len(rows), height)
            ]
            return pa.concat_arrays(parts or [pa.array([], pa.large_string())])

        # One block takes little room, and is quicker to keep than to split again.
        rows, columns = map(np.arange, shape)
        cells = _from_flat(trimmed(rows, columns), shape[1]) if shape[0] <= height else trimmed
        kinds = np.empty(shape, np.uint8)
        values: Any = np.empty(shape, np.float32 if kinds.size > _MANY_CELLS else np.float64)
        for at in spans(shape[0], height):
            found = classify(cells(rows[at], columns), missing)
            kinds[at], block = (each.reshape(-1, shape[1]) for each in found)
            if (
                values.dtype == np.float32
                and ((block > np.floor(block)) | (np.abs(block) > 2**24)).any()
            ):
                values, done = np.empty(shape), values[: at.start].copy()
                values[: at.start] = done
            values[at] = block
        names = [""] * shape[1]
        return cls(source, names, kinds, values, lines, widths, fetch, rows, columns, line_word)

    @classmethod
    def from_columns(
        cls, source: str, columns: Mapping[str, Sequence[str]], n_samples: int
    ) -> Self:
        """A table with a row for each sample, from named columns of text."""
        rows = list(zip(*columns.values(), strict=True)) or [()] * n_samples
        return replace(cls.from_cells(source, rows, (), "sample"), names=list(columns))

    @classmethod
    def from_frame(cls, source: str, frame: pd.DataFrame, missing: Sequence[str]) -> Self:
        """A table from typed columns, whose numbers never pass through text."""

        def fetch(rows: IntArray, columns: IntArray) -> pa.Array:
            block = frame.iloc[rows, columns].astype(object).to_numpy()
            return pa.array(map(as_text, block.ravel()), pa.large_string(), size=block.size)

        rows, columns = map(np.arange, frame.shape)
        numeric = np.array([dtype.kind in "iuf" for dtype in frame.dtypes], bool)
        values = np.empty(frame.shape)
        values[:, numeric] = frame.iloc[:, numeric].to_numpy(float, na_value=np.nan)
        values[np.isin(values, [float(text) for text in missing if is_number(text)])] = np.nan
        kinds = np.where(np.isnan(values), np.uint8(Kind.EMPTY), np.uint8(Kind.NUMBER))
        for column in columns[~numeric]:
            kinds[:, column], values[:, column] = classify(fetch(rows, column[None]), missing)
        names = [as_text(name) for name in frame.columns]
        widths = np.full(len(rows), len(names))
        return cls(source, names, kinds, values, rows + 1, widths, fetch, rows, columns, "row")

    def take(self, rows: Any = ALL, columns: Any = ALL) -> Self:
        """Some of the rows and columns, chosen by slice, mask or position."""
        rows, columns = _as_slice(rows, len(self.rows)), _as_slice(columns, len(self.names))
        return replace(
            self,
            names=np.array(self.names, object)[columns].tolist(),
            kinds=self.kinds[rows][:, columns],
            values=self.values[rows][:, columns],
            lines=self.lines[rows],
            widths=self.widths[rows],
            rows=self.rows[rows],
            columns=self.columns[columns],
        )

    @property
    def is_number(self) -> BoolArray:
        return (self.kinds == Kind.NUMBER) | (self.kinds == Kind.FORMATTED)

    @property
    def is_text(self) -> BoolArray:
        return self.kinds == Kind.TEXT

    @property
    def is_filled(self) -> BoolArray:
        return self.kinds != Kind.EMPTY

    @cached_property
    def per_column(self) -> Tally:
        return self._tally(0)

    @cached_property
    def per_row(self) -> Tally:
        return self._tally(1)

    def _tally(self, axis: int) -> Tally:
        """Counted in blocks, since a mask of the whole table can take as much room as its file."""
        counts = np.zeros((len(Kind), self.kinds.shape[1 - axis]), int)
        for at in spans(len(self.rows), max(_BLOCK_CELLS // max(len(self.names), 1), 1)):
            block = self.kinds[at]
            for kind in range(block.min(initial=Kind.TEXT), block.max(initial=0) + 1):
                counts[kind, at if axis else ALL] += (block == kind).sum(axis)
        formatted, filled = counts[Kind.FORMATTED], counts.sum(axis=0) - counts[Kind.EMPTY]
        return Tally(filled, counts[Kind.NUMBER] + formatted, formatted, counts[Kind.TEXT])

    @property
    def column_has_text(self) -> BoolArray:
        return self.per_column.texts > 0

    @property
    def column_has_numbers(self) -> BoolArray:
        return self.per_column.numbers > 0

    def row(self, position: int) -> list[str]:
        """One row as written."""
        return self.fetch(self.rows[[position]], self.columns).to_pylist()

    def column(self, position: int) -> list[str]:
        """One column as written."""
        return self.fetch(self.rows, self.columns[[position]]).to_pylist()

    def place(self, row: int, column: int | None = None) -> str:
        """Where a row or a cell is, for a message."""
        place = f"{self.source}, {self.line_word} {self.lines[row]}"
        return place if column is None else f"{place}, column {self.label(column)}"

    def label(self, column: int) -> str:
        """A column's name, or else its number, for a message."""
        return repr(self.names[column]) if self.names[column] else str(self.columns[column] + 1)

    def headings(self) -> list[str]:
        """The columns' names, with ``column 3`` and so on for those that have none."""
        return [name or f"column {self.label(i)}" for i, name in enumerate(self.names)]

    def with_missing(self, *spellings: str) -> Self:
        """The table with a program's own words for a missing value understood."""
        kinds, known = self.kinds.copy(), set(map(str.lower, spellings))
        for column in np.flatnonzero(self.column_has_text).tolist():
            kinds[[cell.lower() in known for cell in self.column(column)], column] = Kind.MISSING
        return replace(self, kinds=kinds)

    def numbers(self, decimal: str | None, *, text_is_missing: bool = False) -> FloatArray:
        """All cells as numbers, with NaN for the missing ones. Text is an error."""
        if not text_is_missing and self.column_has_text.any():
            row, column = np.argwhere(self.is_text)[0]
            text = self.row(row)[column]
            raise LemmaError(words.not_a_number(self.place(row, column), text, self.names[column]))
        is_plain = not self.per_column.formatted.any()
        if is_plain and not (decimal == "," or could_hide_thousands(self.values)):
            return self.values

        def locate(position: int) -> str:
            return self.place(*np.argwhere(self.is_number)[position])

        cells = self.fetch(self.rows, self.columns).filter(self.is_number.ravel())
        values = np.full(self.kinds.shape, np.nan)
        values[self.is_number] = parse(cells, decimal, locate)
        return values


def _from_flat(cells: pa.Array, width: int) -> Callable[[IntArray, IntArray], pa.Array]:
    return lambda rows, columns: cells.take((rows[:, None] * width + columns).ravel())


def _as_slice(chosen: Any, length: int) -> Any:
    """A slice if that chooses the same, since it takes no copy."""
    if isinstance(chosen, slice):
        return chosen
    positions = np.arange(length)[chosen]
    is_run = len(positions) and (np.diff(positions) == 1).all()
    return slice(positions[0], positions[-1] + 1) if is_run else positions


def as_text(value: object) -> str:
    """A typed cell as a spreadsheet shows it: ``7``, not ``7.0``."""
    match value:
        case str():
            return tidy(str(value)).strip()
        case float() | np.floating():
            return "" if np.isnan(value) else str(value).removesuffix(".0")
        case bool() | np.bool_():
            return str(value).upper()
        case _ if value is None or value is pd.NA or value is pd.NaT:
            return ""
        case datetime.datetime():
            return str(value).removesuffix(" 00:00:00")
    return str(value)


def with_index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Move a frame's index in among its columns, where a file would have it."""
    names = ["" if name is None or name in frame.columns else name for name in frame.index.names]
    return frame.reset_index(names=names, allow_duplicates=True)

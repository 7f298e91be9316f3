"""`Sheet`: a sample sheet, and how its rows line up with a matrix's samples."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import pandas as pd

from lemmapy._errors import LemmaError, counted, listing, warn
from lemmapy._sheet import folded, match_names
from lemmapy.io._tables._annotations import sample_annotations
from lemmapy.io._text._decoding import tidy
from lemmapy.io._text._labels import names_samples
from lemmapy.io._text._table import Table, with_index_as_columns


@dataclass(frozen=True)
class Sheet:
    """A sheet's cells, and its typed columns if it came with types."""

    table: Table
    typed: pd.DataFrame | None = None
    missing: tuple[str, ...] = ()

    @classmethod
    def from_frame(cls, source: str, frame: pd.DataFrame) -> Self:
        frame = with_index_as_columns(frame)
        return cls(Table.from_frame(source, frame, ()), frame)

    def match(self, names: Sequence[str]) -> "Match":
        """Line up the sheet with `names`, by whichever of its columns has most of them."""
        matches = []
        for column, label in enumerate(self.table.names):
            listed = self.table.column(column)
            # Row numbers are positions, and match nothing but names that are exactly those.
            is_position = not label and _counts_rows(listed) and set(listed) != set(names)
            rows = {} if is_position else match_names(names, listed)
            matches.append(Match(self, column, listed, rows))
        best = max(matches, key=Match.merit)
        rivals = [m for m in matches if m.merit() == best.merit() and m.rows != best.rows]
        if rivals and len(best.rows) > len(best.listed) / 2:
            raise LemmaError(
                f"In {self.table.source}, columns {self.table.label(best.column)} and "
                f"{self.table.label(rivals[0].column)} could both hold the sample names. "
                "Call the right one 'sample'."
            )
        return best

    def share_listed(self, names: Sequence[str]) -> float:
        """How well the sheet lists `names`: the matches, weighted by their share of its rows."""
        return len(self.match(names).rows) ** 2 / max(len(self.table.rows), 1)

    def annotations(self, rows: list[int], key: int) -> pd.DataFrame:
        """These rows, without the column of sample names or one that only numbers the rows."""
        table = self.table
        kept = [
            column
            for column, name in enumerate(table.names)
            if column != key and (name or not table.is_number[:, column].all())
        ]
        table = table.take(rows, kept)
        if repeated := [name for name, n in Counter(table.names).items() if name and n > 1]:
            raise LemmaError(
                f"{table.source} has two columns {listing(repeated)}. Rename or remove one."
            )
        if self.typed is None:
            return sample_annotations(table, self.missing)
        frame = self.typed.iloc[rows, kept].reset_index(drop=True)
        frame.columns = table.headings()
        return frame.assign(**{name: _stripped(column) for name, column in frame.items()})


@dataclass(frozen=True)
class Match:
    """The row of a sheet for each position in a matrix that has one."""

    sheet: Sheet
    column: int
    listed: list[str]
    rows: dict[int, int]

    def merit(self) -> tuple[int, bool, bool, bool]:
        label = self.sheet.table.names[self.column]
        is_unique = len(set(self.listed)) == len(self.listed)
        return len(self.rows), folded(label).startswith("sample"), is_unique, names_samples(label)

    def unused(self) -> list[str]:
        """The sheet's names that the matrix does not have."""
        used = set(self.rows.values())
        return [name for row, name in enumerate(self.listed) if name and row not in used]

    def mismatch(self, source: str, names: Sequence[str], way_out: str = "") -> LemmaError:
        """The error for samples that have no row."""
        sheet = self.sheet.table.source
        unused = f" Unmatched in the sheet: {listing(self.unused(), 6)}." if self.unused() else ""
        return LemmaError(
            f"{sheet} has no row for {listing(names, 6)} of {source}.{unused} "
            f"Give each sample one row, under the same name in both{way_out}."
        )

    def require_all(self, source: str, names: Sequence[str]) -> None:
        """Refuse a sheet that lacks a row for any of the `names` that it was matched with."""
        if absent := [name for position, name in enumerate(names) if position not in self.rows]:
            raise self.mismatch(source, absent)

    def require_unique(self) -> None:
        """Refuse a sheet that lists a sample twice, however it spells the name."""
        table, used = self.sheet.table, {folded(self.listed[row]) for row in self.rows.values()}
        matched = set(self.rows.values())
        for row, name in enumerate(self.listed):
            if row not in matched and folded(name) in used:
                raise LemmaError(
                    f"{table.place(row)} repeats the sample {name!r}. Give each sample one row."
                )

    def design(self, source: str) -> pd.DataFrame:
        """The annotations of the matched samples, in the matrix's order."""
        self.require_unique()
        if unused := self.unused():
            warn(
                f"{self.sheet.table.source} lists {counted(len(unused), 'sample')} that {source} "
                f"does not have: {listing(unused, 6)}."
            )
        return self.sheet.annotations(list(self.rows.values()), self.column)


def merged(own: pd.DataFrame, design: pd.DataFrame) -> pd.DataFrame:
    """A file's own sample annotations with a sheet's, which replace those of the same name."""
    replaced = set(map(folded, design.columns))
    kept = own.loc[:, [folded(str(name)) not in replaced for name in own.columns]]
    return pd.concat([kept, design.set_axis(own.index)], axis="columns")


def _stripped(column: pd.Series) -> pd.Series:
    def strip(value: object) -> object:
        return tidy(value).strip() or None if isinstance(value, str) else value

    if column.dtype.kind != "O" or all(strip(value) == value for value in column.dropna()):
        return column
    stripped = column.astype(object).map(strip)
    return stripped.astype("category") if column.dtype == "category" else stripped


def _counts_rows(cells: Sequence[str]) -> bool:
    """Whether a column only numbers the rows, as R and pandas do unless told not to."""
    return any(
        all(cell == str(number) for number, cell in enumerate(cells, start)) for start in (0, 1)
    )

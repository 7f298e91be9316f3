"""`Sheet`: a sample sheet, and how its rows line up with a matrix's samples."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import pandas as pd

from lemmapy._gene_names import unique_names
from lemmapy._messages import Message, sheets
from lemmapy._messages import reading as words
from lemmapy._sample_sheet import folded, match_names
from lemmapy._support import LemmaError, listing, tidy, warn
from lemmapy.io._tables._annotations import sample_annotations
from lemmapy.io._text._labels import names_samples
from lemmapy.io._text._table import Table, with_index_as_columns

# Columns in which the rows of one sample may differ: a row for each lane, run or fraction.
_OF_A_RUN = re.compile(
    r"fastq|lane|\brun|_run|file|fraction|flowcell|read|library|md5|ur[il]|path|bam|accession"
    r"|assay|technical|bytes|bases|^comment\[|^r[12]$|^$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Sheet:
    """A sheet's cells, and its typed columns if it came with types."""

    table: Table
    typed: pd.DataFrame | None = None
    missing: tuple[str, ...] = ()
    by_position: bool = False

    @classmethod
    def from_frame(cls, source: str, frame: pd.DataFrame) -> Self:
        by_position, frame = "by_position" in frame.attrs, with_index_as_columns(frame)
        return cls(Table.from_frame(source, frame, ()), frame, (), by_position)

    def match(self, names: Sequence[str], *, by_start: bool = False) -> "Match":
        """Line up the sheet with `names`, by whichever of its columns has most of them."""
        matches = []
        for column, label in enumerate(self.table.names):
            listed = self.table.column(column)
            # Row numbers are positions, and match nothing but names that are exactly those.
            is_position = not label and _counts_rows(listed) and set(listed) != set(names)
            rows = {} if is_position else match_names(names, listed, by_start=by_start)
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
            if column != key and (name or table.per_column.numbers[column] < len(table.rows))
        ]
        table = table.take(rows, kept)
        # SDRF may repeat a column.
        counts = Counter(name for name in table.names if name and not name.endswith("]"))
        if repeated := [name for name, n in counts.items() if n > 1]:
            raise LemmaError(
                f"{table.source} has two columns {listing(repeated)}. Rename or remove one."
            )
        table = replace(table, names=list(unique_names(table.headings())))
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
        used = {self.listed[row] for row in self.rows.values()}
        return [name for name in dict.fromkeys(self.listed) if name and name not in used]

    def mismatch(self, source: str, names: Sequence[str], *, of_table: bool = False) -> LemmaError:
        """The error for samples that have no row. A table's may be no samples at all."""
        sheet = self.sheet.table.source
        return LemmaError(sheets.no_row(sheet, source, names, self.unused(), of_table))

    def unlisted(self, source: str, names: Sequence[str], allowed: bool) -> list[str]:
        """Those of the `names` that it was matched with that have no row, if that is `allowed`."""
        absent = [name for position, name in enumerate(names) if position not in self.rows]
        if absent and not (allowed and self.rows):
            raise self.mismatch(source, absent)
        return absent

    def require_unique(self) -> None:
        """Refuse a sheet that lists a sample twice, unless its rows differ only as runs do."""
        table = self.sheet.table
        for first, *others in self._rows_of_each:
            for row in others:
                pairs = zip(table.names, table.row(first), table.row(row), strict=True)
                differing = [name for name, one, other in pairs if one != other]
                clashing = [name for name in differing if not _OF_A_RUN.search(name)]
                if clashing or not any(differing):
                    clash = f", with another {listing(clashing, 3)}" if clashing else ""
                    raise LemmaError(
                        f"{table.place(row)} repeats the sample {self.listed[row]!r}{clash}. "
                        "Give each sample one row, or rows that differ only in their runs."
                    )

    @cached_property
    def _rows_of_each(self) -> list[list[int]]:
        """Each matched sample's row, then any others that name it, however they spell it."""
        matched, repeats = set(self.rows.values()), defaultdict(list)
        for row, name in enumerate(self.listed):
            if row not in matched:
                repeats[folded(name)].append(row)
        return [[row, *repeats[folded(self.listed[row])]] for row in self.rows.values()]

    @property
    def _varying(self) -> dict[str, list[str]]:
        """The columns that differ among a sample's runs, with each sample's values joined."""
        table, joined = self.sheet.table, {}
        for column, name in enumerate(table.names if max(map(len, self._rows_of_each)) > 1 else ()):
            cells = table.column(column)
            values = [dict.fromkeys(cells[row] for row in rows) for rows in self._rows_of_each]
            if max(map(len, values)) > 1:
                joined[name] = ["; ".join(each) for each in values]
        return joined

    def design(self, source: str) -> pd.DataFrame:
        """The annotations of the matched samples, in the matrix's order."""
        self.require_unique()
        if unused := self.unused():
            warn(sheets.unused_rows(self.sheet.table.source, source, len(unused), unused[:6]))
        design = self.sheet.annotations(list(self.rows.values()), self.column)
        for name, cells in self._varying.items():
            if name in design:
                design[name] = cells
        return design


def left_out(unlisted: Sequence[str], n_left: int) -> list[Message]:
    """The note and the step for samples that the sheet omits."""
    return [sheets.unlisted(unlisted), words.only_listed(len(unlisted), n_left)] if unlisted else []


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

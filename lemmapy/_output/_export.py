"""Writing a table for other programs, so that text stays text."""

import gzip
import re
from io import BytesIO
from pathlib import Path
from typing import Any

import pandas as pd

from lemmapy._atomic import atomic_path
from lemmapy._errors import LemmaError
from lemmapy._ids import unique_names
from lemmapy._typing import PathLike

_SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": "\t"}
_EXCEL_ROWS = 1_048_575
_PLAIN = ("string", "floating", "integer", "mixed-integer-float", "boolean", "datetime64", "empty")
# What a spreadsheet would run; a plain number or a row of dashes is harmless.
_FORMULA = re.compile(r"(?![-+]?[\d.]*$|-+$)\s*[=+\-@]|[\t\r]")


def export_table(table: pd.DataFrame, path: PathLike) -> None:
    """Write `table`, feature id first, in the format that the suffix of `path` names."""
    name = Path(path).name
    suffix = Path(name.lower().removesuffix(".gz")).suffix
    compressed = name.lower().endswith(".gz")
    if suffix not in _SEPARATORS and (compressed or suffix not in (".xlsx", ".parquet")):
        raise LemmaError(f"Cannot tell the format of {path}. Use .csv, .tsv, .xlsx or .parquet.")
    if suffix == ".xlsx" and len(table) > _EXCEL_ROWS:
        raise LemmaError(f"Excel cannot hold {len(table):,} rows. Use .csv or .parquet.")
    table = storable(table)
    with atomic_path(path) as draft, draft.open("wb") as file:
        if suffix == ".parquet":
            table.to_parquet(file, index=False)
        elif suffix == ".xlsx":
            file.write(_workbook(table))
        elif compressed:
            # Archive programs unpack to the name in the header, which must not be the draft's.
            with gzip.GzipFile(name, "wb", compresslevel=6, fileobj=file) as packed:
                _write_text(table, packed, _SEPARATORS[suffix])
        else:
            _write_text(table, file, _SEPARATORS[suffix])


def storable(table: pd.DataFrame) -> pd.DataFrame:
    """The table as typed formats need it: ids first, distinct text names, one type a column."""
    names = unique_names(pd.Index([str(name) for name in table.columns], dtype=object))
    label = str(table.index.name or "feature_id")
    while label in names:
        label += "_"
    table = table.set_axis(names, axis=1).rename_axis(label).reset_index()
    for name, column in table.items():
        if isinstance(column.dtype, pd.SparseDtype):
            table[name] = column = column.sparse.to_dense()
        if not _is_plain(column):
            table[name] = _as_text(column)
    return table


def _is_plain(column: pd.Series) -> bool:
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.cat.categories.to_series()
    kind = pd.api.types.infer_dtype(column)
    if kind == "integer" and column.dtype == object:
        return bool(column.dropna().abs().max() < 2**63)
    return kind in _PLAIN


def _as_text(column: pd.Series) -> pd.Series:
    return column.astype(object).map(str, na_action="ignore")


def _write_text(table: pd.DataFrame, file: Any, separator: str) -> None:
    texts = list(table)
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = _as_text(table[name]).map(_defused, na_action="ignore")
        texts += table[name].dropna().to_list()
    # Excel reads UTF-8 only behind a byte-order mark, which plain ASCII can do without.
    encoding = "utf-8" if all(map(str.isascii, texts)) else "utf-8-sig"
    # Before Python 3.13, a carriage return in a cell is quoted only if lines end in one.
    ending = "\r\n" if any("\r" in text for text in texts) else "\n"
    table = table.rename(columns=_defused)
    table.to_csv(file, sep=separator, index=False, encoding=encoding, lineterminator=ending)


def _defused(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def _workbook(table: pd.DataFrame) -> bytes:
    # Excel has no time zones.
    for name in table.select_dtypes("datetimetz"):
        table[name] = _as_text(table[name])
    content = BytesIO()
    options = {"options": {"in_memory": True}}
    with pd.ExcelWriter(content, engine="xlsxwriter", engine_kwargs=options) as writer:
        sheet = writer.book.add_worksheet("results")
        # Left to itself, xlsxwriter turns some texts into formulas and links.
        sheet.add_write_handler(str, lambda to, *cell: to.write_string(*cell) if cell[2] else None)
        table.to_excel(writer, sheet_name="results", index=False, freeze_panes=(1, 1))
    return content.getvalue()

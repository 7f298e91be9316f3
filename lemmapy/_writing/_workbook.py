"""Writing a table as an Excel workbook.

XlsxWriter makes the book and its header. It takes one cell at a time, several times more slowly
than Arrow takes a column, so the rows are spliced in as SpreadsheetML (ECMA-376, part 1, 18.3).
"""

import io
import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name, xl_range

from lemmapy._messages import fits
from lemmapy._support import spans, warn, with_progress

_SHEET = "xl/worksheets/sheet1.xml"
_BLOCK_ROWS = 2000
_LONGEST_TEXT = 32_767
_NUMBERS = ("floating", "integer", "mixed-integer-float")
# Excel takes 1900 for a leap year, so its days count truly only from that March.
_DAY_ZERO, _FIRST_DAY = np.datetime64("1899-12-30"), np.datetime64("1900-03-01")
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
# Markup, what XML cannot hold, and an underscore that would be read as the start of an escape.
_UNSAFE = re.compile(r"[&<>\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")


def write_workbook(table: pd.DataFrame, file: BinaryIO) -> None:
    """Write `table`, which has text names and one type in each column."""
    columns = [_for_excel(column) for _, column in table.items()]
    with _header_only(columns) as parts, TemporaryDirectory() as folder:
        head, end, tail = parts.read(_SHEET).partition(b"</sheetData>")
        extent = f'<dimension ref="{xl_range(0, 0, len(table), len(columns) - 1)}"/>'
        with (path := Path(folder, "sheet.xml")).open("wb") as sheet:
            sheet.write(re.sub(rb"<dimension [^>]*>", extent.encode(), head, count=1))
            for rows in with_progress(spans(len(table), _BLOCK_ROWS), "Writing the workbook"):
                sheet.write(_rows(columns, rows))
            sheet.write(end + tail)
        # Digits hardly compress, so a higher level only takes longer.
        with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as book:
            for name in parts.namelist():
                if name != _SHEET:
                    book.writestr(name, parts.read(name))
            book.write(path, _SHEET)


def _for_excel(column: pd.Series) -> pd.Series:
    """As floats, Booleans, dates or text. Excel has no time zones, and no early dates."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object).infer_objects()
    kind = pd.api.types.infer_dtype(column)
    if kind in _NUMBERS:
        return column if column.dtype == float else column.astype("Float64").astype(float)
    if kind == "boolean":
        return column.astype("boolean")
    if pd.api.types.is_datetime64_dtype(column) and not (column < _FIRST_DAY).any():
        return column
    text = column if kind == "string" else column.astype(str).where(column.notna())
    if kind != "empty" and (text.str.len() > _LONGEST_TEXT).any():
        warn(fits.cut_for_excel(str(column.name), _LONGEST_TEXT))
    return text


def _header_only(columns: list[pd.Series]) -> ZipFile:
    with Workbook(packed := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet("results")
        sheet.freeze_panes(1, 1)
        dates = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
        for position, column in enumerate(columns):
            sheet.write_string(0, position, column.name)
            if column.dtype.kind == "M":
                sheet.set_column(position, position, 19, dates)
    return ZipFile(packed)


def _rows(columns: list[pd.Series], rows: slice) -> bytes:
    numbers = pa.array(np.arange(rows.start, rows.stop) + 2).cast(pa.string())
    cells = (
        _joined(f'<c r="{xl_col_to_name(position)}', numbers, '"', _contents(column.iloc[rows]))
        for position, column in enumerate(columns)
    )
    lines = _joined('<row r="', numbers, '">', *(each.fill_null("") for each in cells), "</row>")
    return "".join(lines.to_pylist()).encode()


def _contents(column: pd.Series) -> pa.Array:
    """All of each cell that follows its address; null where the cell is empty."""
    if column.dtype.kind == "b":
        return _values(' t="b"', column.to_numpy(float, na_value=np.nan))
    if column.dtype.kind == "M":
        # The dates' format is the only one besides the default.
        return _values(' s="1"', (column.to_numpy() - _DAY_ZERO) / np.timedelta64(1, "D"))
    if column.dtype.kind != "f":
        return _texts(column.to_list())
    cells = _values("", values := column.to_numpy())
    if (is_infinite := np.isinf(values)).any():
        return pc.if_else(is_infinite, _texts(list(map(str, values))), cells)
    return cells


def _values(attributes: str, values: np.ndarray) -> pa.Array:
    digits = pa.array(values, from_pandas=True).cast(pa.string())
    return _joined(f"{attributes}><v>", digits, "</v></c>")


def _texts(cells: list[object]) -> pa.Array:
    """Inline strings, which no spreadsheet takes for a formula or a link."""
    escaped = [_escaped(cell) if isinstance(cell, str) and cell else None for cell in cells]
    start = ' t="inlineStr"><is><t xml:space="preserve">'
    return _joined(start, pa.array(escaped, pa.string()), "</t></is></c>")


def _escaped(text: str) -> str:
    return _UNSAFE.sub(
        lambda found: _ENTITIES.get(found[0], f"_x{ord(found[0]):04X}_"), text[:_LONGEST_TEXT]
    )


def _joined(*parts: str | pa.Array) -> pa.Array:
    return pc.binary_join_element_wise(*parts, "")

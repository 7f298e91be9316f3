"""The cells of Excel and OpenDocument workbooks."""

import fnmatch
import io
import re
import zipfile
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook

from lemmapy.io._files import File
from lemmapy.io._limits import damaged, require_within_limit
from lemmapy.io._options import Options
from lemmapy.io._text._table import Table, as_text

_CELL_BYTES = 32


def recognises(file: File) -> bool:
    return file.begins(rb"PK\x03\x04|\xd0\xcf\x11\xe0")


def read(file: File, options: Options) -> dict[str, Table]:
    sheets = _worksheets(file.data, file.source).items()
    return {name: _cells(rows, file.part(name), options.missing) for name, rows in sheets}


def _worksheets(data: bytes, source: str) -> dict[str, list[list[Any]]]:
    """Each worksheet's rows, by its name."""
    try:
        if data.startswith(b"PK"):
            way_out = "Delete stray cells far below or beside the table, or save it as CSV."
            require_within_limit(_CELL_BYTES * _declared_cells(data), source, way_out)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in book.sheet_names
        }
    except (CalamineError, zipfile.BadZipFile, zlib.error) as error:
        raise damaged(source, error) from error


def _declared_cells(data: bytes) -> int:
    """The cells that an .xlsx file's sheets span. Each takes memory, even if it is empty."""
    count = 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in fnmatch.filter(archive.namelist(), "xl/worksheets/*.xml"):
            with archive.open(name) as sheet:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096))
            if corner:
                columns = sum((letter - 64) * 26**i for i, letter in enumerate(corner[1][::-1]))
                count += columns * int(corner[2])
    return count


def _cells(rows: list[list[Any]], source: str, missing: Sequence[str]) -> Table:
    """A worksheet's cells, with no header chosen yet."""
    cells = pa.array([as_text(cell) for row in rows for cell in row], pa.large_string())
    lines, widths = np.arange(len(rows)) + 1, np.array([len(row) for row in rows], int)
    return Table.from_cells(source, cells, lines, widths, missing, "row")

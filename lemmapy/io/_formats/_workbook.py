"""The cells of Excel and OpenDocument workbooks."""

import fnmatch
import io
import re
import zipfile
import zlib

from python_calamine import CalamineError, CalamineWorkbook

from lemmapy._support import LemmaError, require_memory
from lemmapy.io._files import File, damaged
from lemmapy.io._reading import Options
from lemmapy.io._text._table import Table, as_text

# What calamine and Python take for a cell, and how many empty ones are read without complaint.
_CELL_BYTES, _EMPTY_CELLS = 160, 2_000_000
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>]*(?<!/)><(?!/)')


def recognises(file: File) -> bool:
    return file.begins(rb"PK\x03\x04|\xd0\xcf\x11\xe0")


def read(file: File, options: Options) -> dict[str, Table]:
    sheets = _worksheets(file.data, file.source).items()
    return {
        name: Table.from_cells(file.part(name), rows, options.missing, "row")
        for name, rows in sheets
    }


def _worksheets(data: bytes, source: str) -> dict[str, list[list[str]]]:
    """Each worksheet's rows, by its name."""
    try:
        if data.startswith(b"PK"):
            _require_compact(data, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return {
            name: [
                list(map(as_text, row))
                for row in book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            ]
            for name in book.sheet_names
        }
    except (CalamineError, zipfile.BadZipFile, zlib.error) as error:
        raise damaged(source, error) from error


def _require_compact(data: bytes, source: str) -> None:
    """Refuse an .xlsx whose filled cells span too much: each cell between them takes memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in fnmatch.filter(archive.namelist(), "xl/worksheets/*.xml"):
            cells = _FILLED_CELL.findall(archive.read(name))
            if not cells:
                continue
            widest = max({letters for letters, _ in cells}, key=lambda each: (len(each), each))
            width = sum((letter - 64) * 26**i for i, letter in enumerate(widest[::-1]))
            height = int(cells[-1][1])
            if width * height > _EMPTY_CELLS + 20 * len(cells):
                stray = (
                    cells[-1]
                    if height > width * 50 or height > len(cells)
                    else next(c for c in cells if c[0] == widest)
                )
                raise LemmaError(
                    f"{source} has a stray cell at {b''.join(stray).decode()}, far from its table. "
                    "Delete it, or save the table as CSV."
                )
            content = f"it has {height:,} rows of {width:,} cells"
            require_memory(width * height, _CELL_BYTES, source, "Save it as CSV.", content=content)

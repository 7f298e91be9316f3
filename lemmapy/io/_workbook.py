"""The cells of Excel and OpenDocument workbooks."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook

from lemmapy.io._files import damaged
from lemmapy.io._table import Table, as_text


def worksheets(data: bytes, source: str) -> dict[str, list[list[Any]]]:
    """Each worksheet's rows, by its name."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in book.sheet_names
        }
    except CalamineError as error:
        raise damaged(source, error) from error


def cells_of(rows: list[list[Any]], source: str, missing: Sequence[str]) -> Table:
    """A worksheet's cells, with no header chosen yet."""
    cells = pa.array([as_text(cell) for row in rows for cell in row], pa.large_string())
    lines, widths = np.arange(len(rows)) + 1, np.array([len(row) for row in rows], int)
    return Table.from_cells(source, cells, lines, widths, missing, "row")

"""The cells of Excel and OpenDocument workbooks."""

import io
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook

from lemmapy.io._files import damaged
from lemmapy.io._table import Table, as_text


def worksheets(data: bytes, source: str, missing: Sequence[str]) -> dict[str, Table]:
    """Each worksheet's cells by its name, with no header chosen yet."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        contents = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in book.sheet_names
        }
    except CalamineError as error:
        raise damaged(source, error) from error
    tables = {}
    for name, rows in contents.items():
        cells = pa.array([as_text(cell) for row in rows for cell in row], pa.large_string())
        lines, widths = np.arange(len(rows)) + 1, np.array([len(row) for row in rows], int)
        label = f"{source}, worksheet {name!r}"
        tables[name] = Table.from_cells(label, cells, lines, widths, missing, "row")
    return tables

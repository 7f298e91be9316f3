"""GEO series matrix files."""

import csv
import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pyarrow as pa
from anndata import AnnData

from lemmapy._errors import LemmaError
from lemmapy.io._files import File
from lemmapy.io._options import Options
from lemmapy.io._tables._matrix import to_anndata
from lemmapy.io._tables._sheet import Sheet
from lemmapy.io._text._delimited import split_lines
from lemmapy.io._text._header import with_header
from lemmapy.io._text._table import Table

_FIELDS = ("geo_accession", "title", "source_name_ch1", "source_name_ch2", "platform_id")


def recognises(file: File) -> bool:
    return re.match(r'\s*"?!(Series|Sample)_', file.text) is not None


def read(file: File, options: Options) -> dict[str, Table | AnnData]:
    if options.as_sheet:
        return {"": _samples(file.text, file.source)}
    table = _values(file.text, file.source, options.missing)
    sheet = Sheet(_samples(file.text, file.source))
    return {"": to_anndata(table, sheet, replace(options, genes="rows"))}


def _values(text: str, source: str, missing: tuple[str, ...]) -> Table:
    """The table of probes by samples."""
    begin, end = (text.find(f"!series_matrix_table_{edge}") for edge in ("begin", "end"))
    if not 0 <= begin < end:
        raise LemmaError(
            f"{source} is cut off: it has no line !series_matrix_table_end. Download it again."
        )
    begin, end = text.index("\n", begin), text.rindex("\n", 0, end)
    if "\n" not in text[begin:end].strip():
        raise LemmaError(
            f"{source} describes samples but holds no values, as is usual for RNA-seq. Read the "
            "series' supplementary table instead, and pass this file as samples=."
        )
    # Blank lines stand in for the description, so that messages give true line numbers.
    table = "\n" * text.count("\n", 0, begin) + text[begin:end]
    return with_header(split_lines(table.split("\n"), source, missing))


def _samples(text: str, source: str) -> Table:
    """A row per sample: accession, title, source, and a column for each characteristic."""
    columns: dict[str, dict[int, str]] = defaultdict(dict)
    lines = re.findall(r'^"?!Sample_.*', text.partition("!series_matrix_table_begin")[0], re.M)
    separator = "\t" if any("\t" in line for line in lines) else ","
    for label, *cells in csv.reader(lines, delimiter=separator):
        field = label.removeprefix("!Sample_")
        for sample, cell in enumerate(cells):
            if cell.strip() and (field in _FIELDS or field.startswith("characteristics")):
                name, value = _named_value(field, cell)
                # Samples may list their characteristics in different orders, or one twice.
                earlier = columns[name].get(sample, value)
                columns[name][sample] = value if earlier == value else f"{earlier}; {value}"
    count = len(columns.get("geo_accession", ()))
    if not count:
        raise LemmaError(f"{source} has no line !Sample_geo_accession. Download it again.")
    cells = [column.get(sample, "") for sample in range(count) for column in columns.values()]
    table = Table.from_cells(
        source,
        pa.array(cells, pa.large_string()),
        np.arange(count) + 1,
        np.full(count, len(columns)),
        (),
        "sample",
    )
    return replace(table, names=list(columns))


def _named_value(field: str, cell: str) -> tuple[str, str]:
    name, colon, value = (part.strip() for part in cell.partition(":"))
    if field in _FIELDS or not (name and colon):
        return field.removesuffix("_ch1"), cell.strip()
    return (name if field.endswith("_ch1") else f"{name}{field[-4:]}"), value

"""GEO series matrix files."""

import csv
import io
import re
from collections import Counter, defaultdict
from dataclasses import replace

from lemmapy._messages import sheets
from lemmapy._support import LemmaError, counted
from lemmapy.io._files import File
from lemmapy.io._reading import Options, Reading
from lemmapy.io._tables._matrix import read_matrix
from lemmapy.io._tables._sheet import Sheet
from lemmapy.io._text._delimited import split_lines
from lemmapy.io._text._header import with_header
from lemmapy.io._text._table import Table

_FIELDS = (
    "geo_accession",
    "title",
    "source_name_ch1",
    "source_name_ch2",
    "platform_id",
    "description",
)


def recognises(file: File) -> bool:
    is_marked = "!series_matrix_table_end" in file.text[-1000:]
    return is_marked or re.match(r'\s*"?!(Series|Sample)_', file.text) is not None


def read(file: File, options: Options) -> dict[str, Table | Reading]:
    if options.as_sheet:
        return {"": _samples(file.text, file.source)}
    table = _values(file.text, file.source, options.missing)
    sheet = Sheet(_samples(file.text, file.source))
    reading = read_matrix(table, sheet, replace(options, genes="rows"))
    return {"": replace(reading, layout="a GEO series matrix")}


def _values(text: str, source: str, missing: tuple[str, ...]) -> Table:
    """The table of probes by samples."""
    begin, end = (text.find(f"!series_matrix_table_{edge}") for edge in ("begin", "end"))
    if not 0 <= begin < end:
        raise LemmaError(
            f"{source} is cut off: it has no line !series_matrix_table_end. Download it again."
        )
    begin, end = text.index("\n", begin), text.rindex("\n", 0, end)
    if "\n" not in text[begin:end].strip():
        raise LemmaError(sheets.given_as_values(source, "series"))
    # Blank lines stand in for the description, so that messages give true line numbers.
    table = "\n" * text.count("\n", 0, begin) + text[begin:end]
    return with_header(split_lines(table.split("\n"), source, missing))


def _samples(text: str, source: str) -> Table:
    """A row per sample: accession, title, source, and a column for each characteristic."""
    columns: dict[str, dict[int, str]] = defaultdict(dict)
    description = text.partition("!series_matrix_table_begin")[0]
    description = description[re.search(r'(?m)^"?!Sample_|\Z', description).start() :]  # type: ignore[union-attr]
    separator = "\t" if "\t" in description else ","
    # A quoted cell may hold a line break, so the lines are parsed together.
    rows = [row for row in csv.reader(io.StringIO(description), delimiter=separator) if row]
    rows = [
        [label.removeprefix("!Sample_"), *cells]
        for label, *cells in rows
        if label.startswith("!Sample_")
    ]
    fields = {row[0]: row[1:] for row in rows}
    count = sum(map(bool, fields.get("geo_accession", ())))
    if not count:
        raise LemmaError(f"{source} has no line !Sample_geo_accession. Download it again.")
    kept = _FIELDS + (("label_ch1", "label_ch2") if "label_ch2" in fields else ())
    untagged: Counter[str] = Counter()
    for field, *cells in rows:
        if field not in kept and not field.startswith("characteristics"):
            continue
        if len(cells) < count or any(cells[count:]):
            raise LemmaError(
                f"{source}: a line !Sample_{field} has {counted(len(cells), 'cell')} for "
                f"{counted(count, 'sample')}. Mend that line, or download the file again."
            )
        named = [_named_value(field, " ".join(cell.split())) for cell in cells[:count]]
        untagged[field] += any(value and not name for name, value in named)
        own = field if field.startswith("label") else field.removesuffix("_ch1")
        own += f"_{untagged[field]}" if untagged[field] > 1 else ""
        for sample, (name, value) in enumerate(named):
            if name or value:
                # Samples may list their characteristics in different orders, or one twice.
                earlier = columns[name or own].get(sample, value)
                columns[name or own][sample] = value if earlier == value else f"{earlier}; {value}"
    filled = {name: [cells.get(i, "") for i in range(count)] for name, cells in columns.items()}
    return Table.from_columns(source, filled, count)


def _named_value(field: str, cell: str) -> tuple[str, str]:
    name, colon, value = (part.strip() for part in cell.partition(":"))
    if not (field.startswith("characteristics") and name and colon):
        return "", cell
    return (name if field.endswith("_ch1") else f"{name}{field[-4:]}"), value

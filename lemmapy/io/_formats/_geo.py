"""GEO series matrix files."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from lemmapy._messages import reading as words
from lemmapy._messages import sheets
from lemmapy._support import LemmaError, counted, listing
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
# In a description, these give the heading of the sample in the series' table of counts.
_HEADING = re.compile(r"(?i)((?:library|column|sample) name)[^:]*: *(.+)")


def recognises(file: File) -> bool:
    is_marked = "!series_matrix_table_end" in file.text[-1000:]
    return is_marked or re.match(r'\s*"?!(Series|Sample)_', file.text) is not None


def read(file: File, options: Options) -> dict[str, Table | Reading]:
    if options.as_sheet:
        return {"": series_sheet([file])}
    table = _values(file.text, file.source, options.missing)
    sheet = Sheet(series_sheet([file]))
    reading = read_matrix(table, sheet, replace(options, genes="rows"))
    return {"": replace(reading, layout="a GEO series matrix")}


def series_sheet(files: Sequence[File]) -> Table:
    """A row for each sample of a series, which has a file for each platform."""
    columns: dict[str, dict[int, str]] = {}
    spellings: dict[str, str] = {}
    count = 0
    for file in files:
        if not recognises(file):
            raise LemmaError(
                f"{file.source} is no GEO series matrix, and only those can be joined into one "
                "sheet. Put all samples in one table."
            )
        for name, sample, value in _described(file.text, file.source):
            # Tags are typed by hand, and samples may list them in any order, or one twice.
            name = spellings.setdefault(re.sub(r"[\s_]", "", name).casefold(), name)
            cells = columns.setdefault(name, {})
            earlier = cells.get(count + sample, value)
            cells[count + sample] = value if earlier == value else f"{earlier}; {value}"
        count = len(columns["geo_accession"])
    filled = {name: [cells.get(i, "") for i in range(count)] for name, cells in columns.items()}
    return Table.from_columns(listing((file.source for file in files), quote=False), filled, count)


def refuse_several(files: Sequence[File]) -> None:
    """The matrices of a series' platforms have different probes, and scales of their own."""
    if len(files) > 1 and all(map(recognises, files)):
        found = (re.search(r"!Sample_platform_id\W+(\w+)", file.text) for file in files)
        platforms = dict.fromkeys(each[1] for each in found if each)
        raise LemmaError(words.several_series([file.path.name for file in files], list(platforms)))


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


def _described(text: str, source: str) -> Iterator[tuple[str, int, str]]:
    """A column's name, a sample's position and its value: accession, title, characteristics."""
    description = text.partition("!series_matrix_table_begin")[0]
    description = description[re.search(r'(?m)^"?!Sample_|\Z', description).start() :]  # type: ignore[union-attr]
    separator = next(iter(re.findall(r"^[^\t,;]*([\t,;])", description)), "\t")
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
                yield name or own, sample, value
            if field == "description" and (heading := _HEADING.fullmatch(value)):
                yield heading[1], sample, heading[2]


def _named_value(field: str, cell: str) -> tuple[str, str]:
    name, colon, value = (part.strip() for part in cell.partition(":"))
    if not (field.startswith("characteristics") and name and colon):
        return "", cell
    return (name if field.endswith("_ch1") else f"{name}{field[-4:]}"), value

"""Splitting text into cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lemmapy._messages import reading as words
from lemmapy._support import IntArray, LemmaError, require_memory
from lemmapy.io._files import CELL_BYTES
from lemmapy.io._text._table import Table

# In order of preference: a comma may be a decimal mark, and a space part of any text.
_SEPARATORS = "\t;,| "
# Stands between a record's cells once quotes are undone. Decoded text never holds it.
_BOUNDARY = "\x1f"


def split_lines(lines: list[str], source: str, missing: Sequence[str]) -> Table:
    """The cells of delimited text, with no header chosen yet. It uses up `lines`."""
    start = "\n".join(lines[:20])[:200]
    if re.match(r"\s*<(!doctype|html|\?xml)", start, re.IGNORECASE):
        raise LemmaError(f"{source} is a web page, not a table. Download the file itself again.")
    if start.startswith("version https://git-lfs"):
        raise LemmaError(f"{source} is a Git LFS pointer, not a table. Run git lfs pull.")
    if declared := re.match(r'"?sep=(.)', lines[0]):
        separator, lines[0] = declared[1], ""
    else:
        written = (line for line in lines if line.strip())
        top = list(islice((line for line in written if line.lstrip('"')[:1] != "#"), 100))
        separator = _separator(top or lines[:100])

    numbers, widths, records = [], [], []
    for number, record in _records(lines, separator):
        lines[number - 1] = ""
        numbers.append(number)
        widths.append(record.count(_BOUNDARY) + 1)
        # Empty cells at the end take no room, however far a spreadsheet has padded a line.
        records.append(record.rstrip(_BOUNDARY + " "))
    filled = np.array([record.count(_BOUNDARY) + 1 for record in records], int)
    width = int(filled.max(initial=0))
    way_out = words.long_line(numbers[filled.argmax()], width) if width else ""
    content = f"it has {len(records):,} rows of {width:,} cells"
    require_memory(len(records) * width, CELL_BYTES, source, way_out, content=content)

    def texts(rows: IntArray, columns: IntArray) -> pa.Array:
        """Split again, since keeping each cell apart would take twice the file's size."""
        last = int(columns.max(initial=0)) + 1
        padded = [records[row] + _BOUNDARY * max(last - filled[row], 0) for row in rows]
        split = pc.split_pattern(pa.array(padded, pa.large_string()), _BOUNDARY, max_splits=last)
        return split.flatten().take((split.offsets.to_numpy()[:-1, None] + columns).ravel())

    clipped = np.minimum(np.array(widths, int), width)
    return Table.from_texts(source, texts, np.array(numbers, int), clipped, missing, "line")


def _separator(lines: list[str]) -> str:
    """The one that splits most lines into the same number of cells."""
    even = {separator: _even_lines(lines, separator) for separator in _SEPARATORS}
    best = max(_SEPARATORS[:-1], key=lambda separator: len(even[separator]))
    # Any title has spaces, so they count only from where the header could be.
    start = even[best][0] - 1 if 2 * len(even[best]) > len(even[" "]) else 0
    return " " if sum(at >= start for at in even[" "]) > len(even[best]) else best


def _even_lines(lines: list[str], separator: str) -> list[int]:
    widths = {at: record.count(_BOUNDARY) + 1 for at, record in _records(lines, separator)}
    split = Counter(width for width in widths.values() if width > 1)
    usual = max(split, key=split.__getitem__, default=0)
    # R's header is one cell short.
    return [
        at for at, width in widths.items() if width == usual or (at == 1 and width == usual - 1 > 1)
    ]


def _records(lines: list[str], separator: str) -> Iterator[tuple[int, str]]:
    """Each record's line number, and its cells joined by `_BOUNDARY`."""
    position = 0
    while position < len(lines):
        line, used = lines[position], 1
        if '"' in line:
            cells, used = _unquote(lines, position, separator)
            yield position + 1, _BOUNDARY.join(cells)
        elif separator == " ":
            yield position + 1, _BOUNDARY.join(line.split())
        elif line:
            yield position + 1, line.replace(separator, _BOUNDARY)
        position += used


def _unquote(lines: list[str], start: int, separator: str) -> tuple[list[str], int]:
    """The cells of the record that begins at a line with quotes, and how many lines it spans."""
    line = lines[start].strip(" ")
    following = (lines[position].strip(" ") + "\n" for position in range(start, len(lines)))
    reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        cells = next(reader)
    except csv.Error:
        # A quote that does not end with its cell is part of the text, as in 5" or "cold" shock.
        quoted = rf'(?:^|(?<=[{separator}])) *"((?:[^"]|"")*)" *(?=[{separator}]|$)|([{separator}])'
        return re.sub(quoted, _unquoted_part, line).split(_BOUNDARY), 1
    spanned = lines[start : start + reader.line_num]
    if len(spanned) > 1 and all(part.count(separator) >= len(cells) - 1 > 0 for part in spanned):
        # Two stray quotes have swallowed the whole rows between them.
        return line.split(separator), 1
    return cells, len(spanned)


def _unquoted_part(match: re.Match[str]) -> str:
    return _BOUNDARY if match[2] else match[1].replace('""', '"')

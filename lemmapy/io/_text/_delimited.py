"""Splitting text into cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lemmapy._errors import LemmaError
from lemmapy.io._limits import require_within_limit
from lemmapy.io._text._table import Table

# In order of preference: a comma may be a decimal mark, and a space part of any text.
_SEPARATORS = "\t;,| "
# Stands between a record's cells once quotes are undone. Decoded text never holds it.
_BOUNDARY = "\x1f"


def split_text(text: str, source: str, missing: Sequence[str]) -> Table:
    """The cells of delimited text, with no header chosen yet."""
    if re.match(r"\s*<(!doctype|html|\?xml)", text[:200], re.IGNORECASE):
        raise LemmaError(f"{source} is a web page, not a table. Download the file itself again.")
    if text.startswith("version https://git-lfs"):
        raise LemmaError(f"{source} is a Git LFS pointer, not a table. Run git lfs pull.")
    if text.startswith("%%MatrixMarket"):
        raise LemmaError(f"{source} is in Matrix Market format. Convert it to .h5ad with scanpy.")
    lines = text.split("\n")
    if declared := re.match(r'"?sep=(.)', lines[0]):
        separator, lines[0] = declared[1], ""
    else:
        start = list(islice((line for line in lines if line.strip()), 100))
        separator = max(_SEPARATORS, key=lambda candidate: _evenness(start, candidate))

    records = dict(_records(lines, separator))
    widths = np.array([record.count(_BOUNDARY) + 1 for record in records.values()], int)
    width = widths.max(initial=0)
    require_within_limit(len(records) * width, source)
    padded = (
        text + _BOUNDARY * (width - n) for text, n in zip(records.values(), widths, strict=True)
    )
    rows = pa.array(padded, pa.large_string(), size=len(records))
    cells = pc.split_pattern(rows, _BOUNDARY).flatten()
    return Table.from_cells(source, cells, np.array(list(records), int), widths, missing, "line")


def _evenness(lines: list[str], separator: str) -> int:
    """How many lines the separator splits into the same number of cells."""
    widths = [record.count(_BOUNDARY) + 1 for _, record in _records(lines, separator)]
    split = Counter(width for width in widths if width > 1)
    if not split:
        return 0
    usual, count = split.most_common(1)[0]
    # R's header is one cell short.
    return count + (widths[0] == usual - 1 > 1)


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

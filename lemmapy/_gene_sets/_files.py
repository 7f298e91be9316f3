"""Files of gene sets: GMT, GMX, GAF and tables, as text or workbooks, and R's lists."""

import bz2
import csv
import gzip
import io
import lzma
import re
import warnings
import zlib
from collections import Counter
from dataclasses import replace
from itertools import pairwise, zip_longest
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from lemmapy._gene_sets._collection import Collection
from lemmapy._gene_sets._forms import FORMS, from_mapping, from_table, named_columns
from lemmapy._gene_sets._shipped import GO_ID
from lemmapy._messages import sets as messages
from lemmapy._support import LemmaError, decode, listing, tidy, warn

_Rows: TypeAlias = list[list[str]]
_Sets: TypeAlias = dict[str, Any] | pd.DataFrame

_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_R_DATA = re.compile(rb"RD[ABX][23]\r?\n|[XB]\n[\x00-\x03]|A\r?\n[23]\r?\n")
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_BINARY = re.compile(rb"[\x01-\x08]")
# What a description may be, and a gene's name may not.
_DESCRIPTION = re.compile(r"|n/?a|null|none|-|https?:.*|.*\w \w.*", re.I)
# How far down a table's header may lie, below titles.
_HEADER_ROWS = 10
# In a GAF, the fifth field is the term and the ninth its branch of the ontology.
_FIELD = r"[^\t\n]*\t"
_GAF_LINE = re.compile(rf"(?m)^{_FIELD * 4}{GO_ID.pattern}\t{_FIELD * 3}[PFC]\t{_FIELD * 3}")
# The gene's symbol, id, name and synonyms, any of which the study may use; qualifier; and term.
_GAF_FIELDS = [2, 1, 9, 10, 3, 4]
_WEIGHTED = re.compile(r"(.+),(-?\d+(?:\.\d+)?(?:e-?\d+)?)", re.I)
_NO_DESCRIPTION = r"(?i:n/?a|null|none|-)"


def read_sets(path: Path) -> Collection:
    """The file's content decides how it is read, and its suffix only where that cannot."""
    try:
        data = path.read_bytes()
        for mark, module in _UNPACKERS.items():
            data = module.decompress(data) if data.startswith(mark) else data
    except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError) as error:
        raise LemmaError(f"Cannot read {path}: {error}. Name a GMT file of gene sets.") from error
    if _R_DATA.match(data):
        found = _from_r(data, path)
        return from_table(found) if isinstance(found, pd.DataFrame) else from_mapping(found)
    if data.startswith(_WORKBOOKS):
        return _from_rows(_workbook_rows(data, path), path)
    text = _text(data, path)
    if first := _GAF_LINE.search(text, endpos=100_000):
        # It may have a million lines, which pandas reads in a fraction of the memory.
        lines = io.StringIO(re.sub(r"(?m)^!.*\n?", "", text[first.start() :]))
        options = {"dtype": str, "na_filter": False, "quoting": csv.QUOTE_NONE}
        table = pd.read_csv(lines, sep="\t", header=None, usecols=_GAF_FIELDS, **options)
        return from_table(table[_GAF_FIELDS])
    return _from_rows(_text_rows(text), path)


def _from_rows(rows: _Rows, path: Path) -> Collection:
    rows = [row for row in map(_trimmed, rows) if row and not row[0].startswith(("# ", "##"))]
    if gaf := [row for row in rows if _GAF_LINE.match("\t".join(row).replace("\n", " "))]:
        return from_table(pd.DataFrame(gaf)[_GAF_FIELDS])
    for position, header in enumerate(rows[:_HEADER_ROWS]):
        if named_columns(header):
            body = [row for row in rows[position + 1 :] if row != header]
            # R writes no heading over its row names.
            skipped = int(bool(body) and all(len(row) == len(header) + 1 for row in body))
            if len(header) == 2 and not (skipped and not GO_ID.search(body[0][-2])):
                body, skipped = list(map(_with_terms_joined, body)), 0
            table = pd.DataFrame(body).reindex(columns=np.arange(len(header)) + skipped)
            return from_table(table.set_axis(header, axis=1))
    if all(not row[0] for row in rows):
        rows = [row[1:] for row in rows]
    if _are_annotations(pairs := list(map(_with_terms_joined, rows)), path):
        return from_table(pd.DataFrame(pairs))
    grid = next((rows[at:] for at, row in enumerate(rows) if len(row) > 1), rows)
    if _has_sets_in_columns(grid, path):
        return _by_name(_as_gmt(rows if grid is rows else grid), path)
    return _by_name(rows, path)


def _with_terms_joined(row: list[str]) -> list[str]:
    """A gene's GO terms may each have a cell, or have been parted at their commas."""
    if len(row) > 2 and all(GO_ID.match(cell) for cell in row[1:]):
        return [row[0], ";".join(row[1:])]
    return row


def _are_annotations(rows: _Rows, path: Path) -> bool:
    """Whether rows without a known header pair genes with terms, and are not a set each."""
    if ".gmx" in path.name.lower() or not (rows := [row for row in rows if len(row) > 1]):
        return False
    n_terms = [len(GO_ID.findall(" ".join(row))) for row in rows]
    if max(map(len, rows)) == 2:
        # Two sets side by side, as in a GMX, have descriptions in their second row.
        return any(n_terms[1:]) or not (rows[1:] and _are_descriptions(rows[1]))
    repeats = len({row[0] for row in rows}) < len(rows) or max(n_terms) > 2
    return repeats and 2 * sum(map(bool, n_terms)) > len(rows) and ".gmt" not in path.name.lower()


def _text(data: bytes, path: Path) -> str:
    if len(_BINARY.findall(data[:2000])) > 8 and not data.startswith((b"\xff\xfe", b"\xfe\xff")):
        raise LemmaError(f"{path} is not a file of gene sets. {FORMS}")
    return re.sub(r"\Asep=.\n", "", decode(data, str(path), None))


def _text_rows(text: str) -> _Rows:
    lines = text.split("\n")
    if 2 * len(re.findall(rf"(?m)^[^\s,;|]+ +{GO_ID.pattern}", text)) >= len(lines):
        return [line.split(maxsplit=1) for line in lines]

    def merit(mark: str) -> tuple[int, bool, int]:
        # Where every cell holds a list, the mark that parts the cells comes first in the line.
        places = [at for line in lines if (at := line.find(mark)) >= 0]
        return len(places), mark == "\t", -sum(places)

    delimiter = max("\t;,|", key=merit)
    if '"' not in text:
        return [line.split(delimiter) for line in lines]
    quoted = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return list(quoted)
    except csv.Error:
        # A stray quote in a description must swallow no other set.
        return [[cell.strip('" ') for cell in line.split(delimiter)] for line in lines]


def _workbook_rows(data: bytes, path: Path) -> _Rows:
    try:
        sheets = pd.read_excel(
            io.BytesIO(data), None, header=None, dtype=str, na_filter=False, engine="calamine"
        )
    except Exception as error:
        raise LemmaError(f"Cannot read {path} as a workbook ({error}). {FORMS}") from error
    filled = {name: sheet for name, sheet in sheets.items() if sheet.size}
    if len(filled) > 1:
        raise LemmaError(f"{path} has the worksheets {listing(filled)}. Save the sets' one alone.")
    return [list(map(tidy, row)) for sheet in filled.values() for row in sheet.to_numpy()]


def _trimmed(row: list[str]) -> list[str]:
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _are_descriptions(cells: list[str]) -> bool:
    return all(map(_DESCRIPTION.fullmatch, cells)) or (len(cells) > 1 and len(set(cells)) == 1)


def _has_sets_in_columns(rows: _Rows, path: Path) -> bool:
    """GMX is GMT turned on its side. The descriptions tell them apart, or else the suffix."""
    suffixes = {suffix.lower() for suffix in path.suffixes}
    if len(rows) < 2 or any(len(row) > len(rows[0]) for row in rows):
        return False
    across = _are_descriptions(rows[1])
    down = _are_descriptions([row[1] if row[1:] else "" for row in rows]) and all(
        r[0] for r in rows
    )
    if across != down and len(rows[0]) > 2:
        return across
    if suffixes & {".gmt", ".gmx"}:
        return ".gmx" in suffixes
    if across or not all(row[0] for row in rows):
        return True
    if len(rows) > len(rows[0]) > 2 and all(len(a) >= len(b) for a, b in pairwise(rows)):
        raise LemmaError(
            f"{path} could have a gene set in each row or in each column. End its name in .gmt "
            "for rows, or in .gmx for columns."
        )
    return False


def _as_gmt(rows: _Rows) -> _Rows:
    """A second row that is no description is kept, as it may hold the first genes."""
    body = rows[1:] if _are_descriptions(rows[1]) else [[], *rows[1:]]
    columns = zip_longest(rows[0], *body, fillvalue="")
    return [list(column) for column in columns if any(column)]


def _by_name(rows: _Rows, path: Path) -> Collection:
    sets = [(row[0], list(filter(None, row[2:]))) for row in rows]
    if not any(genes for _, genes in sets):
        raise LemmaError(
            f"{path} is no GMT file: each line needs a name, a description and genes. {FORMS}"
        )
    if bare := [name for name, genes in sets if not genes]:
        warn(messages.lines_without_genes(str(path), len(bare), bare[:3]))
    counts = Counter(name for name, genes in sets if genes)
    if "" in counts:
        raise LemmaError(f"{path} has genes under no name. Give each set a name.")
    if repeated := [name for name, count in counts.items() if count > 1]:
        raise LemmaError(f"{path} repeats the set {listing(repeated, 3)}. Keep one.")
    listed: dict[str, Any] = {name: genes for name, genes in sets if genes}
    if all(_WEIGHTED.fullmatch(genes[0]) for genes in listed.values()):
        listed = {name: dict(map(_with_weight, genes)) for name, genes in listed.items()}
    found = from_mapping(listed)
    about = pd.Series({row[0]: row[1] for row in rows if row[2:]})[found.names]
    about = about.mask(about.str.fullmatch(_NO_DESCRIPTION), "")
    return replace(found, sets=found.sets.assign(description=about))


def _with_weight(cell: str) -> tuple[str, str]:
    """Enrichr writes ``TP53,1.0``."""
    return (found[1], found[2]) if (found := _WEIGHTED.fullmatch(cell)) else (cell, "1")


def _from_r(data: bytes, path: Path) -> _Sets:
    # rdata is slow to import.
    from rdata.conversion import convert
    from rdata.parser import parse_data

    advice = 'In R, save a named list of gene vectors alone: saveRDS(sets, "sets.rds")'
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            content = convert(parse_data(data), default_encoding="utf-8")
    except Exception as error:
        raise LemmaError(f"Cannot read {path} ({type(error).__name__}). {advice}") from error
    objects = content if data.startswith(b"RD") else {"": content}
    found = {name: sets for name, each in objects.items() if (sets := _r_sets(each)) is not None}
    if len(found) != 1:
        held = f"the collections {listing(map(str, found))}" if found else "no gene sets"
        raise LemmaError(f"{path} holds {held}. {advice}")
    return found.popitem()[1]


def _r_sets(value: Any) -> _Sets | None:
    if isinstance(value, pd.DataFrame):
        return value if named_columns(value.columns) or value.shape[1] == 2 else None
    if not isinstance(value, dict) or not value:
        return None
    sets = {str(name): _r_genes(genes) for name, genes in value.items()}
    return None if any(genes is None for genes in sets.values()) else sets


def _r_genes(vector: Any) -> list[Any] | pd.Series | None:
    """A vector's genes; or, if it has named numbers, their weights."""
    if vector is None:
        return []
    if np.ndim(vector) != 1 or isinstance(vector, list):
        return None
    if hasattr(vector, "to_series"):
        weights = vector.to_series()
        if weights.dtype.kind == "f" and weights.index.inferred_type == "string":
            return weights
        vector = weights
    return list(vector.tolist())

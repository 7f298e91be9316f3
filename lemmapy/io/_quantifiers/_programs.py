"""Which program wrote a sample's file, and which of its columns hold what."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

import h5py
import numpy as np
import pandas as pd

from lemmapy._messages import reading as words
from lemmapy._support import FloatArray, LemmaError, listing
from lemmapy.io._files import HDF5, File, damaged
from lemmapy.io._reading import Options
from lemmapy.io._tables._annotations import gene_annotations
from lemmapy.io._tables._assembly import (
    column_of,
    compact,
    feature_ids,
    require_whole_rows,
    required_column,
    without_total,
)
from lemmapy.io._text._delimited import split_lines
from lemmapy.io._text._header import with_first_row_as_header
from lemmapy.io._text._numbers import is_number
from lemmapy.io._text._table import Table


@dataclass(frozen=True)
class Program:
    """The names of a program's columns. Its quantities begin with the counts."""

    layout: str
    quantities: tuple[str, ...]
    ids: tuple[str, ...] = ()
    length: str = ""
    annotations: tuple[str, ...] = ()


HTSEQ = Program("HTSeq's counts", ("counts",))
STAR = Program("STAR's counts", ("unstranded", "forward", "reverse"))
MERGED = Program("several samples with no header", ())
GDC = Program(
    "GDC's STAR counts",
    (
        *("unstranded", "stranded_first", "stranded_second"),
        *("tpm_unstranded", "fpkm_unstranded", "fpkm_uq_unstranded"),
    ),
    ("gene_id", "gene"),
    annotations=("gene_name", "gene_type"),
)
KALLISTO = Program("kallisto's estimates", ("est_counts", "tpm"), ("target_id",), "eff_length")
_ESTIMATORS = (
    Program("Salmon's estimates", ("NumReads", "TPM"), ("Name",), "EffectiveLength"),
    KALLISTO,
    Program(
        "RSEM's estimates",
        ("expected_count", "TPM", "FPKM"),
        ("transcript_id", "gene_id"),
        "effective_length",
        ("gene_id",),
    ),
)
PROGRAMS = "HTSeq, STAR, GDC, Salmon, kallisto or RSEM"

_TOP = 2000
_FIGURE = r'[\t,;]"?\d[\d.eE+]*"?[\t,; ]*\n[\s,;]*'
_CELL = r"[^\t,;\n]"
# With no header, only comments may precede the rows: an id, any attributes, and a count.
_HTSEQ_START = rf"\A(#.*\n|\s)*+(?=({_CELL}+([\t,;]{_CELL}*){{0,9}}{_FIGURE}){{2}})"
_STRAND_NAME = re.compile(r"strand|sense|forward|reverse|^(v|x|col(umn)?)\d$")


def program_of(file: File) -> Program | None:
    if file.begins(HDF5, packed=True):
        try:
            with h5py.File(file.path) as store:
                return KALLISTO if "est_counts" in store and "aux/ids" in store else None
        except OSError as error:
            raise damaged(file.source, error) from error
    return _start(file)[0] if file.begins(rb"\xff\xfe|\xfe\xff|[^\x00-\x08]{8}") else None


def _start(file: File) -> tuple[Program | None, int]:
    """The program, and the line at which its table begins."""
    top = file.text[:_TOP]
    lines = [_cells(line) for line in top.split("\n")]
    headers = {
        each: (
            {*map(compact, (*each.quantities, *each.ids, each.length))},
            {compact(each.quantities[0]), compact(each.length)},
        )
        for each in (*_ESTIMATORS, GDC)
    }
    for at, cells in enumerate(lines):
        if cells[:1] == ["nunmapped"]:
            return _of_star(lines, at), at
        for program, (own, marks) in headers.items():
            # Most of a program's header is its mark, so that a missing column is named.
            if len(own.intersection(cells)) >= 3 and not marks.isdisjoint(cells):
                return program, at
    if not (start := re.search(_HTSEQ_START, top)):
        return None, 0
    at = top.count("\n", 0, start.end())
    # An attribute may be a number too, but the tallies have none.
    tally = re.search(r"no_feature.*", file.text[-400:])
    row = _cells(tally[0]) if tally else lines[at]
    return (HTSEQ if sum(map(str.isdecimal, row[1:])) == 1 else MERGED), at


def _of_star(lines: list[list[str]], at: int) -> Program | None:
    """STAR's tallies also top a matrix that was merged from its files."""
    above = next((cells for cells in lines[:at][::-1] if cells), [])
    unmapped = [cell for cell in lines[at] if cell.isdecimal()]
    has_header = len(above) >= max(len(unmapped), 2)
    if len(unmapped) == 3 and len(set(unmapped)) == 1:
        rows = [[cell for cell in cells if cell.isdecimal()] for cells in lines[at + 4 : -1]]
        both, *strands = np.array([[0, 0, 0], *(r for r in rows if len(r) == 3)], float).sum(0)
        adds_up = abs(sum(strands) - both) < 0.15 * both
        if not has_header or adds_up or sum(bool(_STRAND_NAME.search(c)) for c in above) > 1:
            return STAR
    return None if has_header else HTSEQ if len(unmapped) == 1 else MERGED


@lru_cache(1000)
def _cells(line: str) -> list[str]:
    """A line's filled cells, plainly spelled; a number is only digits."""
    cells = re.split(r"[\t,;|]" if re.search(r"[\t,;|]", line) else " ", line.replace('"', ""))
    keys = (f"{float(cell):.0f}" if is_number(cell.strip()) else compact(cell) for cell in cells)
    return list(filter(None, keys))


def columns_in(
    file: File, program: Program, options: Options, *, annotated: bool
) -> tuple[pd.DataFrame, dict[str, FloatArray]]:
    """The file's features, and its columns of numbers by the program's names for them."""
    if file.begins(HDF5, packed=True):
        return _in_hdf5(file, options)
    above = _start(file)[1]
    table = split_lines([""] * above + file.take_lines()[above:], file.source, options.missing)
    table = table.take(table.per_row.filled > 0, table.per_column.filled > 0)
    table = _with_names(table, program)
    require_whole_rows(table)
    table, total = without_total(table, table.column_has_text)
    names = [
        n for n in (*program.quantities, program.length) if n and column_of(table, n) is not None
    ]
    if options.ids is not None:
        ids = required_column(table, options.ids)
    else:
        ids = column_of(table, *program.ids) or 0
    facts = [column_of(table, name) for name in (*program.annotations, *program.ids)]
    facts += [required_column(table, name) for name in options.annotations]
    kept = [c for c in dict.fromkeys(facts) if annotated and c is not None and c != ids]
    # GDC's tallies have an id and no symbol.
    table = table.take(table.is_filled[:, ids] | ~np.char.startswith(table.column(0), "N_"))
    features = gene_annotations(table.take(columns=kept)).set_axis(feature_ids(table, ids))
    values = table.take(columns=[required_column(table, n) for n in names]).numbers(options.decimal)
    features.attrs["totals"] = total
    return features, {name: values[:, at].astype(float) for at, name in enumerate(names)}


def _in_hdf5(file: File, options: Options) -> tuple[pd.DataFrame, dict[str, FloatArray]]:
    """kallisto's abundance.h5, which leaves the abundances to be worked out."""
    if options.ids or options.annotations or options.missing or options.decimal == ",":
        raise LemmaError(f"{file.source} is no text, so options for a table's cells do not apply.")
    try:
        with h5py.File(file.path) as store:
            ids = store["aux/ids"].asstr()[:]
            counts, length = (
                store[name][:].astype(float) for name in ("est_counts", "aux/eff_lengths")
            )
    except (OSError, KeyError, TypeError) as error:
        raise damaged(file.source, error) from error
    rate = np.divide(counts, length, out=np.zeros(len(counts)), where=length > 0)
    tpm = 1e6 * rate / (rate.sum() or 1)
    return pd.DataFrame(index=ids), {"est_counts": counts, "tpm": tpm, "eff_length": length}


def _with_names(table: Table, program: Program) -> Table:
    """The table with a header that names each of the program's columns once."""
    if not program.ids:
        counts = np.flatnonzero(table.is_number[:, 1:].mean(axis=0) > 0.5) + 1
        counts = counts[-1:] if program == HTSEQ else counts
        if len(counts) != len(program.quantities):
            raise LemmaError(
                f"{table.source} has {len(counts)} columns of numbers, where {program.layout} have "
                f"{len(program.quantities)}. Use the file as it was written."
            )
        return replace(table.take(columns=[0, *counts]), names=["id", *program.quantities])
    table = with_first_row_as_header(table)
    keys = list(map(compact, table.names))
    needed = [*program.quantities[:2], *filter(None, [program.length])]
    absent = [name for name in needed if compact(name) not in keys]
    if absent or column_of(table, *program.ids) is None:
        raise LemmaError(
            f"{table.source} has the header of {program.layout}, but no column "
            f"{listing(absent or program.ids[-1:])}. Use the file as it was written."
        )
    if repeated := [name for name in needed if keys.count(compact(name)) > 1]:
        raise LemmaError(
            f"{table.source} has several columns {listing(repeated)}. Name each after its sample, "
            "or pass the folder of the samples' own files."
        )
    sample = column_of(table, "sample", "sample_id", "sample_name")
    if sample is not None and len(set(table.column(sample))) > 1:
        columns = table.names[sample], table.names[column_of(table, *program.ids) or 0], needed[0]
        raise LemmaError(words.looks_long(table.source, columns))
    return table

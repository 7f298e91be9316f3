"""Telling a matrix's columns apart: ids, values and annotations."""

import re
from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from lemmapy._messages import reading
from lemmapy._sample_sheet import folded, require_unique, run_name
from lemmapy._support import BoolArray, IntArray, LemmaError, listing, warn
from lemmapy.io._reading import Options
from lemmapy.io._tables._assembly import plain
from lemmapy.io._tables._likeness import (
    Verdict,
    among,
    follows_samples,
    is_row_number,
    is_whole,
    shape,
    some_numbers,
    verdicts,
)
from lemmapy.io._tables._sheet import Match
from lemmapy.io._text._labels import (
    describes_genes,
    describes_samples,
    is_statistic,
    names_genes,
    names_samples,
    words,
)
from lemmapy.io._text._numbers import Kind
from lemmapy.io._text._table import Table

_MOST_GENES = 70_000
_CODE = re.compile(r"0\d|.*\D")


def id_column(
    table: Table,
    options: Options,
    is_id_label: Callable[[str], bool],
    free: BoolArray | None = None,
) -> int:
    """The column that names the rows, from among the `free` ones."""
    if options.ids is not None:
        return int(_named(table, [options.ids]).argmax())
    columns = list(range(len(table.names))) if free is None else np.flatnonzero(free).tolist()
    textual = [column for column in columns if table.column_has_text[column]]
    if textual[:1] == [0] and table.names[0] and is_numeric(table)[0] and _is_named_as_next(table):
        textual = [column for column in textual if not is_numeric(table)[column]]
    labelled = [column for column in columns if is_id_label(table.names[column])]
    if columns[:1] == [0]:
        if not table.names[0] and (labelled or textual[:1] == [1]):
            named = (labelled or textual)[0]
            # R keeps the numbers of rows that it sorts or filters. Entrez ids come with symbols.
            is_symbol = not labelled or re.search("(?i)symbol|name", table.names[named])
            density = 0.1 if is_symbol else min(len(table.rows) / _MOST_GENES, 0.1)
            if is_row_number(table, 0, density) and not any(map(_CODE.match, table.column(0))):
                return named
        if not table.names[0] or (0 in textual and not describes_genes(table.names[0])):
            return 0
    if labelled or textual:
        return (labelled or textual)[0]
    if columns[:1] == [0] and (free is not None or not _first_is_values(table)):
        return 0
    raise LemmaError(reading.no_ids(table.source, ()))


def sample_columns(table: Table, ids: int, options: Options, known: str = "") -> IntArray:
    """The numeric columns that look like samples. Headings that match `known` are annotations."""
    is_free = ~_named(table, options.annotations) & ~_where(table, re.compile(known).fullmatch)
    is_free |= ~_where(table, bool)
    is_listed = _where(table, lambda name: any(plain(run_name(name)) in n for n in options.listed))
    is_described = _where(table, describes_genes)
    if {"adj.P.Val", "lfcSE"} & {*table.names}:
        # limma and DESeq2 give their statistics names that elsewhere may be samples'.
        is_described |= _where(table, ("t", "B", "F", "stat").__contains__) & ~is_listed
    columns = np.flatnonzero(_value_columns(table, ids, is_free & ~is_described))
    if options.ids is None:
        _require_header(table, ids, columns)
    listed = is_listed[columns] if is_listed[columns].any() else None
    found = np.array(verdicts(table, columns, listed))
    samples, doubtful = columns[found == Verdict.SAMPLE], columns[found == Verdict.DOUBT]
    if listed is not None:
        # The sheet's own error will name those that it omits.
        samples, doubtful = columns[listed | (found != Verdict.ANNOTATION)], columns[:0]
    elif len(samples) and not any(re.search(r"\d", table.names[column]) for column in samples):
        # Among samples that are named by words, "GC" or "End" may be one more.
        is_word = _where(table, lambda name: name.isalpha() and not is_statistic(name))
        worded = np.flatnonzero(is_free & is_described & is_word & is_numeric(table))
        doubtful = np.append(doubtful, worded[follows_samples(table, worded, samples)])
    if len(doubtful) or not len(samples):
        names = [table.names[column] for column in (doubtful if len(doubtful) else columns)]
        raise LemmaError(reading.unclear_columns(table.source, names))
    _warn_not_values(table, np.setdiff1d(columns, samples), beside_samples=True)
    return samples


def _require_header(table: Table, ids: int, columns: IntArray) -> None:
    corner, names = table.names[ids], [table.names[column] for column in columns]
    if names_genes(corner) or names_samples(corner):
        return
    # The first line of one sample's counts may lack its number, but its id is like the others.
    first = shape(corner or names[0]) if len(names) == 1 else ""
    is_id = "0" in first and {first} == set(map(shape, table.take(slice(3)).column(ids)))
    if is_id or (corner and all(re.fullmatch(r"-?[\d., ]+|NA", name) for name in names)):
        raise LemmaError(reading.no_header(table.source, table.names, corner))


def gene_columns(table: Table, ids: int, options: Options, in_sheet: Iterable[str]) -> BoolArray:
    """In a table with a row per sample, the numeric columns that do not describe samples."""
    known = set(in_sheet) - {""}
    is_free = ~_named(table, options.annotations) & ~_where(table, known.__contains__)
    is_gene = _value_columns(table, ids, is_free & ~_where(table, describes_samples))
    # Whoever names the annotations has said which they are.
    if not options.annotations and (is_odd := _is_beside_genes(table, is_gene)).any():
        _warn_not_values(table, np.flatnonzero(is_odd), beside_samples=False)
        is_gene, is_free = is_gene & ~is_odd, is_free & ~is_odd
    # Some genes are named by such words too, as the fly's run and rin are.
    return _value_columns(table, ids, is_gene | (is_free & among(is_gene)))


def _is_beside_genes(table: Table, is_gene: BoolArray) -> BoolArray:
    """Genes' values may be anything, so this goes by a column's place and name."""
    columns = np.flatnonzero(is_gene)
    names = [table.names[column] for column in columns]
    usual, count = Counter(map(shape, names)).most_common(1)[0]
    is_patterned = "0" in usual and count > max(0.9 * len(names), 5)

    is_beside = np.zeros_like(is_gene)
    # Among numbered ids, a word in capitals may be a transgene.
    is_beside[columns] = [
        is_patterned and not re.search(r"(?<![lL]og)\d|^[A-Z]+$", name) for name in names
    ]
    # Small whole numbers at the table's edge are codes, if no gene in its middle has the like.
    values, is_code = some_numbers(table, columns), np.zeros_like(is_gene)
    largest = np.fmax.reduce(values)
    is_code[columns] = is_whole(values) & (largest > 0) & (largest <= len(table.rows))
    middle = slice(len(columns) // 3, -(len(columns) // 3))
    is_code &= not (is_whole(values) & (largest > 0))[middle].any()
    for inwards in (columns, columns[::-1]):
        for column in inwards[: len(columns) // 3]:
            parts = words(table.names[column])
            is_fact = len(parts) > 1 and any(map(describes_samples, parts))
            if not (
                is_beside[column] or is_fact or is_code[column] or is_row_number(table, column)
            ):
                break
            is_beside[column] = True
    # Numbers among the columns of text that lead or end the table are part of its sheet.
    for text in np.flatnonzero(table.column_has_text & ~table.column_has_numbers):
        fewer = min(columns[columns < text], columns[columns > text], key=len)
        for column in fewer if 4 * len(fewer) < len(columns) else ():
            name = table.names[column]
            is_beside[column] |= not (name.isupper() or ("0" in usual and shape(name) == usual))
    return is_beside


def listed_sample_columns(
    table: Table, match: Match, options: Options
) -> tuple[BoolArray, list[str]]:
    """The columns that the sheet lists, and the samples that it omits, if it may omit any."""
    is_sample = np.isin(np.arange(len(table.names)), list(match.rows))
    is_free = ~is_sample & ~_named(table, [*options.annotations, *filter(None, [options.ids])])
    is_free[0] &= bool(table.names[0]) and _first_is_values(table)
    numeric = np.flatnonzero(is_free & is_numeric(table) & ~_where(table, describes_genes))
    _require_names(table, numeric)
    listed = {table.names[column] for column in match.rows}
    require_unique(pd.Index([name for name in table.names if name in listed]), table.source)
    match.require_unique()
    others = numeric[:0]
    # A row of the sheet that matches nothing may be one of them, misspelt.
    if listed and len(numeric) and (options.only_listed or not match.unused()):
        columns = np.union1d(numeric, list(match.rows))
        found = np.array(verdicts(table, columns, is_sample[columns]))
        others = columns[(found == Verdict.ANNOTATION) & ~is_sample[columns]]
    suspects = [table.names[column] for column in np.setdiff1d(numeric, others)]
    if (suspects and not options.only_listed) or not listed:
        raise match.mismatch(table.source, suspects or table.names, of_table=True)
    return is_sample, suspects


def _value_columns(table: Table, ids: int, is_free: BoolArray) -> BoolArray:
    is_free[ids] = False
    is_free[0] &= bool(table.names[0])
    is_value = is_free & is_numeric(table)
    if not is_value.any():
        raise LemmaError(
            f"{table.source} has no columns of expression values, only {listing(table.names, 6)}. "
            "Check that it is the matrix, with numbers below a header."
        )
    # A sample or gene with every value missing may still count.
    is_value |= is_free & ~table.column_has_text & (_where(table, bool) | among(is_value))
    _require_names(table, np.flatnonzero(is_value))
    return is_value


def _first_is_values(table: Table) -> bool:
    """Whether a numeric first column is one more sample, rather than numeric ids."""
    if len(table.names) < 2 or table.column_has_text[0]:
        return _is_named_as_next(table) and is_numeric(table)[0]
    has_fractions = not is_whole(table.values[:, :1])[0] or Kind.FORMATTED in table.kinds[:, 0]
    repeats = len(set(table.column(0))) < 0.5 * len(table.rows)
    return has_fractions or repeats or _is_named_as_next(table)


def _is_named_as_next(table: Table) -> bool:
    return len(table.names) > 1 and shape(table.names[0]) == shape(table.names[1])


def is_numeric(table: Table) -> BoolArray:
    """The columns with enough numbers that any text in them is a slip."""
    return table.column_has_numbers & (4 * table.per_column.numbers > table.per_column.texts)


def _where(table: Table, test: Callable[[str], object]) -> BoolArray:
    return np.array([bool(test(name)) for name in table.names], bool)


def _named(table: Table, wanted: Iterable[str]) -> BoolArray:
    """The columns that the caller named, regardless of case."""
    keys = {folded(name): name for name in wanted}
    if keys and (absent := keys.keys() - set(map(folded, table.names))):
        raise LemmaError(
            f"{table.source} has no column {listing(keys[key] for key in sorted(absent))}. "
            f"Its columns are {listing(table.names)}."
        )
    return _where(table, lambda name: bool(keys) and folded(name) in keys)


def _require_names(table: Table, columns: Iterable[int]) -> None:
    for column in columns:
        if not table.names[column]:
            raise LemmaError(
                f"{table.source}: column {table.label(column)} has numbers but no name. "
                "Name it in the header, or delete it."
            )


def _warn_not_values(table: Table, columns: IntArray, *, beside_samples: bool) -> None:
    if names := [table.names[column] for column in columns if table.column_has_numbers[column]]:
        warn(reading.odd_columns(table.source, names, beside_samples))

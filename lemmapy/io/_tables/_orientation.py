"""Which way a table runs: a column for each sample, or a row."""

import numpy as np
import pandas as pd

from lemmapy._messages import reading as words
from lemmapy._messages import sheets
from lemmapy._support import LemmaError, warn
from lemmapy.io._reading import Options
from lemmapy.io._tables._columns import id_column, is_numeric
from lemmapy.io._tables._likeness import some_numbers
from lemmapy.io._tables._sheet import Match, Sheet
from lemmapy.io._text._labels import describes_genes, describes_samples, names_genes, names_samples
from lemmapy.io._text._table import Table


def samples_down(
    table: Table, sheet: Sheet | None, across: Match | None, options: Options
) -> int | None:
    """The column of sample names, if the table has a row per sample."""
    if sheet is None:
        column = _sample_column(table) if options.ids is None else None
        column = id_column(table, options, names_samples) if column is None else column
        return column if options.genes == "columns" or _looks_transposed(table, column) else None
    column = _listed_down(table, sheet, across)
    if column is None and across and across.rows and (facts := _sample_facts(table)):
        levels = _feature_axis(table)
        if levels == "columns" or (not levels and _sample_column(table) is not None):
            raise LemmaError(sheets.lists_features(table.source, sheet.table.source, facts[0]))
    return column


def own_sample_column(table: Table) -> int | None:
    """The column of sample names, if the table also has columns that describe those samples."""
    column = _sample_column(table)
    facts = set() if column is None else {*_sample_facts(table)} - {table.names[column]}
    return column if facts and _feature_axis(table) != "rows" else None


def _sample_facts(table: Table) -> list[str]:
    names = (table.names[column] for column in _leading_or_text(table))
    return [name for name in names if describes_samples(name) and not describes_genes(name)]


def _leading_or_text(table: Table) -> list[int]:
    columns = np.union1d(
        np.arange(len(table.names))[:50], np.flatnonzero(table.column_has_text)[:50]
    )
    return columns.tolist()


def _sample_column(table: Table) -> int | None:
    for at in _leading_or_text(table):
        is_labelled = names_samples(table.names[at]) and not names_genes(table.names[at])
        if is_labelled and (
            at == 0 or (table.column_has_text[at] and pd.Index(table.column(at)).is_unique)
        ):
            return at
    return None


def _listed_down(table: Table, sheet: Sheet, across: Match | None) -> int | None:
    if across is not None:
        is_whole = len(across.rows) == len(across.listed)
        is_tall = len(table.rows) > 2 * len(across.listed)
        # Matching every feature's id against the sheet is slow, and here there is no doubt.
        if len(across.rows) >= len(table.names) / 2 and (is_whole or is_tall):
            return None
        if len(across.listed) ** 2 / len(table.rows) <= len(across.rows) ** 2 / len(table.names):
            return None
    candidates = dict.fromkeys([0, *np.flatnonzero(table.column_has_text)[:10].tolist()])
    candidates |= dict.fromkeys(i for i, name in enumerate(table.names) if names_samples(name))
    found = {column: len(sheet.match(table.column(column)).rows) for column in candidates}
    column = max(found, key=lambda column: (found[column], bool(table.names[column])))
    if across is None:
        return column
    # Numbered samples also match numbered genes, but make up a smaller share of those.
    down = found[column] ** 2 / len(table.rows)
    # A group that is named after a gene matches that one row.
    if 2 * found[column] < min(len(table.rows), len(across.listed)):
        return None
    return column if down > len(across.rows) ** 2 / len(table.names) else None


def _looks_transposed(table: Table, column: int) -> bool:
    n_rows, n_columns = len(table.rows), int(table.column_has_numbers.sum())
    corner = table.names[column]
    says_samples = names_samples(corner) and not names_genes(corner)
    says_genes = names_genes(corner) and not names_samples(corner)
    if own_sample_column(table) is not None:
        return True
    # No study has ten samples for each feature without saying so.
    if n_rows > 10 * n_columns or (n_rows >= n_columns and says_genes):
        return False
    levels, is_wide = _feature_axis(table), n_columns > n_rows
    # A corner that says "sample" may name the header beside it, so it needs support.
    if levels == "rows" or (not levels and says_genes and n_columns <= 4 * n_rows):
        return False
    if (says_samples and (levels or is_wide)) or (levels and is_wide and not says_genes):
        return True
    size = table.source, n_rows, n_columns
    if n_columns > (4 if n_columns >= 10 else 2) * n_rows:
        warn(words.guessed_orientation(*size, "columns"))
        return True
    if n_columns >= 10 and (is_wide or levels or says_samples):
        raise LemmaError(words.unclear_orientation(*size))
    if is_wide and not names_genes(corner):
        warn(words.guessed_orientation(*size, "rows"))
    return False


def _feature_axis(table: Table) -> str:
    """Features differ in level far more than samples do, unless they were centred."""
    columns = np.flatnonzero(is_numeric(table))
    columns = columns[:: max(len(columns) // 200, 1)]
    columns = np.array([at for at in columns if not describes_genes(table.names[at])], int)
    if min(len(columns), len(table.rows)) < 4:
        return ""
    values = some_numbers(table, columns, 200)
    ranks = pd.DataFrame(pd.Series(values.ravel()).rank(pct=True).to_numpy().reshape(values.shape))
    # The share of the ranks' variance, which is 1/12, less what chance would give.
    rows, across = (12 * ranks.mean(axis=axis).var() - 1 / values.shape[axis] for axis in (1, 0))
    if rows > max(0.3, 3 * across):
        return "rows"
    return "columns" if across > max(0.3, 3 * rows) else ""

"""A study from the parts of a table whose roles are known."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache

import pandas as pd
from anndata import AnnData

from lemmapy._anndata_store import remember
from lemmapy._gene_names import unique_names, with_unique_ids
from lemmapy._messages import Message
from lemmapy._messages import reading as words
from lemmapy._sample_sheet import require_unique
from lemmapy._support import BoolArray, LemmaError, counted, listing
from lemmapy.io._reading import Options, Reading
from lemmapy.io._tables._annotations import gene_annotations
from lemmapy.io._text._labels import kind_named
from lemmapy.io._text._table import Table

# The options that any table of named columns obeys.
TABLE_OPTIONS = ("ids", "annotations", "missing", "decimal")
_TOTAL = re.compile(r"((grand|column) )?(totals?|sum):?", re.IGNORECASE)


@lru_cache(5000)
def plain(name: str) -> str:
    """A column's name whatever its case, and whatever R made of its spaces."""
    return re.sub(r"[\W_]+", " ", name).strip().lower()


def compact(name: str) -> str:
    return plain(name).replace(" ", "")


def column_of(table: Table, *names: str) -> int | None:
    """The first of `names` that the table has."""
    known, wanted = list(map(compact, table.names)), map(compact, names)
    return next((known.index(name) for name in wanted if name in known), None)


def required_column(table: Table, name: str) -> int:
    if (column := column_of(table, name)) is None:
        raise LemmaError(
            f"{table.source} has no column {name!r}. Its columns are {listing(table.names)}."
        )
    return column


def study_of(
    layout: str,
    table: Table,
    ids: int,
    samples: Mapping[str, int],
    annotations: Iterable[int],
    options: Options,
) -> Reading:
    """Genes in rows, with the column of each of the named `samples`."""
    require_whole_rows(table)
    table, total = without_total(table, table.column_has_text)
    ids = ids if options.ids is None else required_column(table, options.ids)
    named = [required_column(table, name) for name in options.annotations]
    samples = {name: column for name, column in samples.items() if column not in named}
    annotations = dict.fromkeys([*annotations, *named])
    values = table.take(columns=list(samples.values())).numbers(options.decimal)
    var = gene_annotations(table.take(columns=[c for c in annotations if c != ids]))
    var = var.set_axis(feature_ids(table, ids)).set_axis(unique_names(var.columns), axis=1)
    adata = AnnData(values.T.copy(), pd.DataFrame(index=list(samples)), with_unique_ids(var))
    kind = kind_named(table.names[ids], *var.columns)
    return Reading(adata, layout, TABLE_OPTIONS, kind=kind).saying(*totals(total))


def without_total(table: Table, is_label: BoolArray) -> tuple[Table, list[str]]:
    """Without the last row, if a spreadsheet's user has added up the others there; its label."""
    labels = table.take([-1], is_label).row(0) if len(table.rows) > 1 else []
    labels = list(filter(_TOTAL.fullmatch, labels))[:1]
    return table.take(slice(-1)) if labels else table, labels


def totals(names: Sequence[str]) -> list[Message]:
    return [words.totals(names)] if names else []


def by_name(
    table: Table, columns: Iterable[int], name: Callable[[str], str] = str
) -> dict[str, int]:
    """The `columns` by the names of their samples, which must differ."""
    pairs = [(name(table.names[column]), int(column)) for column in columns]
    require_unique(pd.Index([sample for sample, _ in pairs]), table.source)
    return dict(pairs)


def from_files(adata: AnnData, files: Sequence[str]) -> AnnData:
    """Record each sample's file, by which a sheet may also name it."""
    adata.obs["file"] = files
    remember(adata, named_by_file="yes")
    return adata


def feature_ids(table: Table, column: int, *, of_samples: bool = False) -> list[str]:
    ids = table.column(column)
    if "" in ids:
        raise LemmaError(words.blank_id(table.place(ids.index(""), column), of_samples))
    return ids


def require_whole_rows(table: Table) -> None:
    with_numbers = table.columns[table.column_has_numbers]
    if len(with_numbers) and (is_short := table.widths <= with_numbers[-1]).any():
        row = int(is_short.argmax())
        raise LemmaError(
            f"{table.place(row)} has {counted(table.widths[row], 'cell')}, not "
            f"{with_numbers[-1] + 1}. If the file is cut off, download it again; otherwise fill in "
            "the line, or begin it with '# ' to make it a comment."
        )

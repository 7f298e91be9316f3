"""From a table to an AnnData: which way it runs, and which cells are values, ids or annotations."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd
from anndata import AnnData

from lemmapy._gene_names import unique_names, with_unique_ids
from lemmapy._messages import Message
from lemmapy._messages import reading as words
from lemmapy._sample_sheet import original_spelling, require_unique
from lemmapy._support import BoolArray, FloatArray, LemmaError, warn
from lemmapy.io._reading import Options, Reading
from lemmapy.io._tables._annotations import gene_annotations, sample_annotations, typed_columns
from lemmapy.io._tables._assembly import (
    TABLE_OPTIONS,
    feature_ids,
    require_whole_rows,
    totals,
    without_total,
)
from lemmapy.io._tables._columns import (
    gene_columns,
    id_column,
    listed_sample_columns,
    sample_columns,
)
from lemmapy.io._tables._orientation import samples_down
from lemmapy.io._tables._sheet import Match, Sheet, left_out, merged
from lemmapy.io._text._labels import describes_genes, describes_samples, kind_named, names_genes
from lemmapy.io._text._table import Table

# What HTSeq and STAR append to the genes. Left in, these would swell the library sizes.
_TALLY = re.compile(
    "(__)?(no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique)"
    "|N_(unmapped|multimapping|noFeature|ambiguous)"
)
_DATE = re.compile(r"\d\d?-(Mar|Sep|Oct|Dec)|\d{4}-\d\d-\d\d")


def read_matrix(table: Table, sheet: Sheet | None, options: Options) -> Reading:
    """Interpret a table of expression values, with the help of the sample sheet if there is one."""
    require_whole_rows(table)
    across = None if sheet is None or options.genes == "columns" else sheet.match(table.names)
    down = None if options.genes == "rows" else samples_down(table, sheet, across, options)
    if down is None:
        return _genes_in_rows(table, across, options)
    return _genes_in_columns(table, down, sheet, options)


def _genes_in_rows(table: Table, match: Match | None, options: Options) -> Reading:
    unlisted: list[str] = []
    if match is None:
        ids = id_column(table, options, names_genes)
        is_sample = np.isin(np.arange(len(table.names)), sample_columns(table, ids, options))
    else:
        is_sample, unlisted = listed_sample_columns(table, match, options)
        ids = id_column(table, options, names_genes, ~is_sample)
    names = [name for name, chosen in zip(table.names, is_sample, strict=True) if chosen]
    table, about_samples = _split_off_top_rows(table, ids, is_sample, _describes_samples)
    table, tallies = _without_non_genes(table, ids, is_sample)

    values = table.take(columns=is_sample).numbers(options.decimal)
    others = [c for c in _others(table, is_sample, ids) if table.names[c] not in unlisted]
    var = gene_annotations(table.take(columns=others))
    var.index = feature_ids(table, ids)
    obs = typed_columns(about_samples, pd.Index(names), table.source, options.missing)
    if all(re.fullmatch(r"Y[12]_\d+", name) for name in names):
        obs["group"] = [name[:2] for name in names]
    adata = _assemble(table.source, values.T, obs, var, match)
    rows = [words.annotation_rows(list(about_samples), True)] if about_samples else []
    kind = kind_named(table.names[ids], *var.columns)
    return (
        Reading(adata, "a table with a column for each sample", TABLE_OPTIONS, kind=kind)
        .remarking(*_not_values(table, others, beside_samples=True), *rows)
        .saying(*totals(tallies), *left_out(unlisted, adata.n_obs))
    )


def _genes_in_columns(table: Table, ids: int, sheet: Sheet | None, options: Options) -> Reading:
    is_gene = gene_columns(table, ids, options, [] if sheet is None else sheet.table.names)
    table, facts = _split_off_top_rows(table, ids, is_gene, lambda _: False)
    var = pd.DataFrame(facts, range(is_gene.sum()))
    table = _without_blank_rows(table, ids)
    names = table.column(ids)
    listed = set() if sheet is None else {names[row] for row in sheet.match(names).rows}
    is_fact = np.array([describes_genes(name) and name not in listed for name in names])
    for row in np.flatnonzero(is_fact):
        var[names[row]] = table.take([row], is_gene).numbers(options.decimal)[0]
    table = table.take(~is_fact)

    names = feature_ids(table, ids, of_samples=True)
    require_unique(pd.Index(names), table.source)
    match = None if sheet is None else sheet.match(names)
    unlisted = [] if match is None else match.unlisted(table.source, names, options.only_listed)
    if match is not None and unlisted:
        table, names = table.take(list(match.rows)), [names[row] for row in match.rows]
    genes = table.take(columns=is_gene)
    others = _others(table, is_gene, ids)
    obs = sample_annotations(table.take(columns=others), options.missing)
    values = genes.numbers(options.decimal)
    adata = _assemble(table.source, values, obs.set_axis(names), var.set_axis(genes.names), match)
    return (
        Reading(adata, "a table with a row for each sample", TABLE_OPTIONS, genes="columns")
        .remarking(*_not_values(table, others, beside_samples=False))
        .saying(*left_out(unlisted, adata.n_obs))
    )


def _not_values(table: Table, annotations: list[int], *, beside_samples: bool) -> list[Message]:
    has_text = table.column_has_text
    names = [table.names[column] for column in annotations if not has_text[column]]
    return [words.annotation_columns(names, beside_samples)] if names else []


def _assemble(
    source: str, values: FloatArray, obs: pd.DataFrame, var: pd.DataFrame, match: Match | None
) -> AnnData:
    require_unique(obs.index, source)
    if np.isnan(np.fmax.reduce(values, axis=None, initial=np.nan)):
        raise LemmaError(f"{source} holds no expression values. Check that it is the matrix.")
    if match is not None:
        obs = merged(obs, match.design(source))
        spellings = zip(obs.index, match.rows.values(), strict=True)
        obs.index = [original_spelling(name, match.listed[row]) for name, row in spellings]
    if dates := [name for name in var.index if _DATE.fullmatch(name)]:
        warn(words.dates_for_ids(source, dates))
    var = var.set_axis(unique_names(var.columns), axis="columns")
    return AnnData(values, obs=obs, var=with_unique_ids(var))


def _others(table: Table, is_value: BoolArray, ids: int) -> list[int]:
    """The annotation columns. An unnamed one with no text only numbers the rows."""
    others = [int(column) for column in np.flatnonzero(~is_value) if column != ids]
    return [column for column in others if table.names[column] or table.column_has_text[column]]


def _split_off_top_rows(
    table: Table, ids: int, is_value: BoolArray, is_fact: Callable[[str], bool]
) -> tuple[Table, dict[str, list[str]]]:
    """Rows right below the header that describe the columns: text, or numbers such as ages."""
    top, labels = table.take(slice(50), is_value), table.take(slice(50)).column(ids)
    is_text = (top.is_text.mean(axis=1) > 0.5) & ~top.is_number.any(axis=1)
    count = int(np.argmin(is_text | list(map(is_fact, labels))))
    facts = {label: top.row(row) for row, label in enumerate(labels[:count]) if label}
    return table.take(slice(count, None)), facts


def _describes_samples(label: str) -> bool:
    """Some genes are named by such words too, as the fly's run and rin are."""
    is_word = len(label) > 3 or label.lower() in ("age", "sex", "bmi", "day")
    return is_word and describes_samples(label) and not names_genes(label)


def _without_blank_rows(table: Table, ids: int) -> Table:
    has_id = np.array([bool(cell.strip("-")) for cell in table.column(ids)], bool)
    is_blank = ~(has_id | (table.per_row.numbers + table.per_row.texts > 0))
    return table.take(~is_blank) if is_blank.any() else table


def _without_non_genes(table: Table, ids: int, is_sample: BoolArray) -> tuple[Table, list[str]]:
    table, total = without_total(_without_blank_rows(table, ids), ~is_sample)
    names = table.column(ids)
    is_tally = np.array([is_tally_name(name) for name in names], bool)
    tallies = [names[row] for row in np.flatnonzero(is_tally)]
    return table.take(~is_tally) if tallies else table, tallies + total


def is_tally_name(name: str) -> bool:
    return _TALLY.fullmatch(name) is not None

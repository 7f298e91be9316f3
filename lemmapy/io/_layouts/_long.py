"""Long tables, with a row for each sample and feature."""

import re
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from anndata import AnnData

from lemmapy._messages import Message
from lemmapy._messages import reading as words
from lemmapy._sample_sheet import shared_annotations
from lemmapy._support import BoolArray, IntArray, LemmaError
from lemmapy.io._layouts import _cuffdiff, _olink
from lemmapy.io._layouts._proteins import flagged_rows, kind_of, rows_left_out, with_flagged_removed
from lemmapy.io._reading import Options, Reading
from lemmapy.io._tables._annotations import gene_annotations, sample_annotations
from lemmapy.io._tables._assembly import column_of, feature_ids, require_whole_rows, required_column
from lemmapy.io._text._labels import kind_named, names_genes, names_quantity, names_samples
from lemmapy.io._text._table import Table


@dataclass(frozen=True)
class _Report:
    """The names that a program's columns of samples, features and values may have."""

    layout: str
    samples: tuple[str, ...]
    features: tuple[str, ...]
    values: tuple[str, ...]
    of_spectra: bool = True


_OLINK = _Report(
    "Olink's NPX table",
    ("SampleID",),
    ("OlinkID", "Assay"),
    ("NPX", "PCNormalizedNPX", "Quantified_value"),
    False,
)
_CUFFDIFF = _Report(
    "Cuffdiff's table of replicates",
    ("condition",),
    ("tracking_id",),
    ("raw_frags", "FPKM", "internal_scaled_frags", "external_scaled_frags"),
    False,
)
_SPECTRONAUT = _Report(
    "Spectronaut's report",
    ("R.FileName", "R.Label"),
    ("PG.ProteinGroups", "PG.ProteinAccessions"),
    ("PG.Quantity", "PG.MS2Quantity", "PG.MS1Quantity"),
)
_DIANN = _Report(
    "DIA-NN's main report",
    ("Run", "File.Name"),
    ("Protein.Group",),
    ("PG.MaxLFQ", "PG.Normalised", "PG.Quantity", "Genes.MaxLFQ", "Precursor.Normalised"),
)
_ANY = _Report("a long table", (), (), (), False)
# DIA-NN's advice. After matching between runs, the library's q-values count too.
_MOST_Q = {
    **dict.fromkeys(("Q.Value", "Global.Q.Value", "Global.PG.Q.Value"), 0.01),
    **dict.fromkeys(("Lib.Q.Value", "Lib.PG.Q.Value"), 0.01),
    "PG.Q.Value": 0.05,
}
# With more numeric columns than this, only its headings can show a table to be long.
_MOST_NUMERIC = 4


def recognises(table: Table, options: Options) -> bool:
    if options.long is not None or _known(table) != _ANY:
        return True
    is_plain = options.ids or options.annotations or options.genes
    if not is_plain and (pair := _crossed_columns(table)):
        first, second = (table.names[column] for column in pair)
        value = table.names[int(table.per_column.numbers.argmax())]
        value = next(filter(names_quantity, table.names), value)
        raise LemmaError(words.looks_long(table.source, (first, second, value)))
    return False


def read(table: Table, options: Options) -> Reading:
    require_whole_rows(table)
    report = _known(table)
    columns = _columns(table, report, options)
    flagged = _flagged(table, report, columns[1], options)
    is_out, kinds = rows_left_out(flagged, options)
    no_value = _olink.NO_VALUE if report == _OLINK else ("Filtered",)
    values = table.take(columns=columns[2:]).with_missing(*no_value).numbers(options.decimal)[:, 0]
    if report == _CUFFDIFF and (status := column_of(table, "status")) is not None:
        values = np.where(np.isin(table.column(status), _cuffdiff.FAILED), np.nan, values)
    is_zero_missing = report.of_spectra and options.long is None
    ids = table.column(columns[1]) if report.of_spectra else feature_ids(table, columns[1])
    is_unnamed = np.array(ids, object) == ""
    values = np.where(is_out | is_unnamed | ((values == 0) & is_zero_missing), np.nan, values)

    # Samples are counted before any row is left out, so that a failed run is still there.
    feature, features = pd.factorize(np.array(ids, object))
    names, controls = _sample_names(table, report, columns[0], feature, options)
    sample, samples = pd.factorize(names)
    matrix = np.full((len(samples), len(features)), np.nan)
    seen = np.flatnonzero(~np.isnan(values))
    matrix[sample[seen], feature[seen]] = values[seen]
    if len(clashes := seen[matrix[sample[seen], feature[seen]] != values[seen]]):
        row = int(clashes[0])
        raise LemmaError(
            words.several_values(table.place(row), features[feature[row]], samples[sample[row]])
        )
    others = [i for i, name in enumerate(table.names) if name and i not in columns]
    of_sample, of_feature = (_constant(table, others, codes) for codes in (sample, feature))
    of_feature = [column for column in of_feature if column not in of_sample]
    first_sample, first_feature = (np.unique(c, return_index=True)[1] for c in (sample, feature))
    obs = sample_annotations(table.take(first_sample, of_sample)).set_axis(list(samples))
    var = gene_annotations(table.take(first_feature, of_feature)).set_axis(list(features))
    if not len(kept := np.unique(feature[~is_out & ~is_unnamed])):
        raise LemmaError(words.only_flagged(table.source))
    said: list[Message] = [words.zeros_missing()] * is_zero_missing
    limits = [(table.names[at], most) for at, most in _limits(table, report).items()]
    if limits and not options.keep_flagged:
        said.append(words.q_values_filtered(limits))
    heading = table.names[columns[1]]
    is_kept = controls[first_sample] == ""
    if report == _CUFFDIFF:
        obs[table.names[columns[0]]] = table.take(first_sample).column(columns[0])
    reading = Reading(
        AnnData(matrix[np.ix_(is_kept, kept)], obs[is_kept].copy(), var.iloc[kept].copy()),
        report.layout,
        ("long", "values", "ids", "missing", "decimal"),
        table.names[columns[2]],
        tuple(name for name in report.values if column_of(table, name) not in (None, columns[2])),
        remarks=tuple(said),
        said=tuple(said),
        kind=kind_named(heading) if report in (_ANY, _CUFFDIFF) else kind_of(heading),
    )
    # A feature is lost only with all its rows, and its first says why.
    lost = np.delete(first_feature, kept)
    lost = lost[~is_unnamed[lost]]
    reasons = rows_left_out({kind: rows[lost] for kind, rows in flagged.items()}, options)[1]
    notes = [words.flagged(kinds, is_out.sum())] if kinds else []
    if is_unnamed.any():
        notes.append(words.unnamed_rows(is_unnamed.sum(), table.label(columns[1])))
    reading = with_flagged_removed(reading, reasons).saying(*notes)
    return _olink.without_controls(reading, list(filter(None, pd.unique(controls))), sum(~is_kept))


def _known(table: Table) -> _Report:
    for report in (_OLINK, _CUFFDIFF, _SPECTRONAUT, _DIANN):
        # Without a search engine's prefixes, the other two names are too common to go by.
        needed = (report.samples, report.features, report.values)[: 3 - report.of_spectra]
        if all(column_of(table, *names) is not None for names in needed):
            return report
    return _ANY


def _columns(table: Table, report: _Report, options: Options) -> list[int]:
    """The columns of samples, features and values."""
    choices = [report.samples, report.features, report.values[:3]]
    if re.match("(?i)precursor|ms1", options.values or ""):
        choices[1] = ("Precursor.Id", *report.features)
    samples, features, values = options.long or (
        next((name for name in names if column_of(table, name) is not None), names[0])
        for names in choices
    )
    names = samples, options.ids or features, options.values or values
    return [required_column(table, name) for name in names]


def _flagged(table: Table, report: _Report, ids: int, options: Options) -> dict[str, BoolArray]:
    if not report.of_spectra:
        kind = column_of(table, "AssayType") if report == _OLINK else None
        kinds = [""] * len(table.rows) if kind is None else table.column(kind)
        return {"control assay": np.char.endswith(np.char.lower(kinds), "ctrl")}
    flagged = flagged_rows(table, ids, {"decoy": ("Decoy", "EG.IsDecoy")})
    for column, most in _limits(table, report).items():
        # Parquet holds them in single precision, where 0.05 is a little more than that.
        is_above = table.take(columns=[column]).numbers(options.decimal)[:, 0] > most + 1e-8
        flagged["uncertain hit"] = flagged.get("uncertain hit", False) | is_above
    return flagged


def _limits(table: Table, report: _Report) -> dict[int, float]:
    """The greatest q-value for each column that has them. Spectronaut filters its own report."""
    columns = {column_of(table, name): most for name, most in _MOST_Q.items() if report == _DIANN}
    return {column: most for column, most in columns.items() if column is not None}


def _sample_names(
    table: Table, report: _Report, column: int, feature: IntArray, options: Options
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's sample, and its name in the file if that is a control to leave out."""
    names = written = pd.Series(feature_ids(table, column, of_samples=True), dtype=object)
    if report == _CUFFDIFF and (replicate := column_of(table, "replicate")) not in (None, column):
        names = names + "_" + pd.Series(table.column(replicate or 0)).str.removesuffix(".0")
    # Olink's controls have the same name on every plate, and may have several wells on each.
    for place in ("PlateID", "WellID", "Index")[: 3 if report == _OLINK else 1]:
        if (at := column_of(table, place)) is not None:
            places = pd.Series(table.column(at), dtype=object)
            is_shared = names.isin(names[places.groupby([names, feature]).transform("nunique") > 1])
            names = names.mask(is_shared, names + " " + places)
    is_out = np.zeros(len(names), bool)
    if report == _OLINK:
        types = None if (at := column_of(table, "SampleType")) is None else table.column(at)
        is_out = _olink.controls(written, (names != written).to_numpy(), types, options)
    return names.to_numpy(), np.where(is_out, written, "")


def _constant(table: Table, columns: list[int], codes: IntArray) -> list[int]:
    """The columns that have one value for each code. The first rows rule out most others."""
    for rows in (slice(2000), slice(None)):
        part = table.take(rows)
        cells = pd.DataFrame(
            {column: part.column(column) for column in columns}, range(len(part.rows))
        )
        columns = list(shared_annotations(cells, pd.factorize(codes[rows])[0]))
    return columns


def _crossed_columns(table: Table) -> tuple[int, int] | None:
    """Two columns that name each row only together; the one with fewer names first."""
    textual = np.flatnonzero(table.column_has_text).tolist()
    headings = [table.names[column] for column in textual[:12]]
    has_both = any(map(names_samples, headings)) and any(map(names_genes, headings))
    is_suspect = len(table.names) - len(textual) <= _MOST_NUMERIC or has_both
    if len(textual) < 2 or not is_suspect:
        return None
    codes = {
        column: pd.factorize(np.array(table.column(column), object))[0] for column in textual[:12]
    }
    sizes, n_rows = {column: int(each.max()) + 1 for column, each in codes.items()}, len(table.rows)
    if max(sizes.values()) > n_rows / 2:
        return None
    for few, many in combinations(sorted(sizes, key=sizes.__getitem__), 2):
        n_pairs = len(np.unique(codes[few] * sizes[many] + codes[many]))
        if n_pairs == n_rows > sizes[few] * sizes[many] / 3:
            return few, many
    return None

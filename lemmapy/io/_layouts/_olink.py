"""Olink's wide table, and the controls on its plates. Its long table is one of `_long`'s."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from anndata import AnnData

from lemmapy._gene_names import unique_names, with_unique_ids
from lemmapy._messages import reading as words
from lemmapy._support import BoolArray, LemmaError
from lemmapy.io._reading import Options, Reading
from lemmapy.io._tables._annotations import gene_annotations, typed_columns
from lemmapy.io._tables._assembly import plain
from lemmapy.io._text._table import Table

_ASSAY_ID = re.compile(r"OID\d+")
_OF_ASSAYS = re.compile(
    r"(max|plate|fixed)? ?lod|[lu]loq|missing (data )?freq\w*|normali[sz]ation|units?"
    r"|assay warning|lowest quantifiable level"
)
# "Control 1" may as well be a healthy person, unless it is on every plate.
_CONTROL = re.compile(
    r"control sample (?:[a-z]{2}\b|cs)|(?:neg|negative|plate|sample) ?(?:ctrl|control)|^ipc\b"
)
_MAY_BE_CONTROL = re.compile(r"control|ctrl|^(?:[nps]c|cs)(?:\b|\d)|calibrator|pool|blank")
NO_VALUE = ("No Data", "Excluded", "< LOD", "< LLOQ", "> ULOQ")


def recognises(cells: Table) -> bool:
    """Of cells that have no header yet."""
    return not any(cells.names) and _ids_at(cells) is not None


def _ids_at(cells: Table) -> tuple[int, int] | None:
    """Where the label of the row of Olink's ids is."""
    corner = cells.take(slice(30), slice(8))
    for row in np.flatnonzero(corner.is_text.sum(axis=1) > 1).tolist():
        filled = [(at, cell) for at, cell in enumerate(corner.row(row)) if cell]
        is_labelled = filled[1:] and plain(filled[0][1]) in ("olinkid", "olink id")
        if is_labelled and any(_ASSAY_ID.fullmatch(cell) for _, cell in filled):
            return row, filled[0][0]
    return None


def read(cells: Table, options: Options) -> Reading:
    id_row, first = _ids_at(cells) or (0, 0)
    cells = cells.take(columns=slice(first, None))
    ids = cells.row(id_row)
    is_assay = np.array([bool(_ASSAY_ID.fullmatch(cell)) for cell in ids])
    labels = cells.column(0)
    is_wide = cells.take(columns=is_assay).per_row.filled > is_assay.sum() / 2
    is_above = np.arange(len(labels)) < id_row
    is_below = np.array([bool(_OF_ASSAYS.fullmatch(plain(label))) for label in labels])
    # A sample that failed has no values, but still a plate.
    is_sample = ~is_above & ~is_below & (cells.per_row.filled > 1) & np.array(labels, bool)
    is_sample[id_row] = False
    if not is_sample.any():
        raise LemmaError(f"{cells.source} has no samples below its assays. Export it again.")

    facts = np.flatnonzero((is_above & is_wide | is_below) & np.array(labels, bool)).tolist()
    names = unique_names(["OlinkID", *(labels[row] for row in facts)])
    rows = dict(zip(names, map(cells.take(columns=is_assay).row, [id_row, *facts]), strict=True))
    var = gene_annotations(Table.from_columns(cells.source, rows, is_assay.sum()))
    key = next((name for name in rows if plain(name) == plain(options.ids or "OlinkID")), None)
    if key is None:
        raise LemmaError(words.no_ids(cells.source, list(rows)))
    var = with_unique_ids(var.drop(columns=key).set_axis(rows[key]))

    heading = next((row for row in facts if plain(labels[row]) == "assay"), id_row)
    body = replace(
        cells.take(is_sample), names=[a or b for a, b in zip(ids, cells.row(heading), strict=True)]
    )
    beside = [at for at, name in enumerate(body.names) if at and name and not is_assay[at]]
    headings = unique_names([body.names[at] for at in beside])
    about = dict(zip(headings, map(body.column, beside), strict=True))
    values = body.take(columns=is_assay).with_missing(*NO_VALUE).numbers(options.decimal)
    samples = pd.Series(body.column(0), dtype=object)
    repeats = samples.duplicated(keep=False).to_numpy()
    is_out = controls(samples, repeats, None, options)
    plates = next((about[name] for name in about if plain(name) in ("plate id", "plateid")), None)
    named = samples if plates is None else samples.mask(repeats, samples + " " + pd.Series(plates))
    obs = typed_columns(about, pd.Index(unique_names(named)), cells.source)
    adata = AnnData(values[~is_out], obs[~is_out].copy(), var)
    reading = Reading(adata, "Olink's wide table", ("ids", "missing", "decimal"), kind="protein")
    return without_controls(reading, samples[is_out].unique(), is_out.sum())


def controls(
    names: pd.Series, repeats: BoolArray, types: Sequence[str] | None, options: Options
) -> BoolArray:
    """The rows of Olink's own controls, but for those that were asked for."""
    spelled = names.map({name: plain(name) for name in names.unique()})
    if types is None:
        is_control = spelled.str.contains(_CONTROL) | repeats & spelled.str.contains(
            _MAY_BE_CONTROL
        )
    else:
        is_control = pd.Series(types).str.contains("control|ctrl|calibrator", case=False)
    is_listed = spelled.isin(set().union(*options.listed))
    return (is_control & ~is_listed).to_numpy() & (not options.keep_flagged)


def without_controls(reading: Reading, names: Sequence[str], count: int) -> Reading:
    """Say that these were left out."""
    if not count:
        return reading
    return reading.saying(words.plate_controls(names), words.controls_removed(count))

"""What the protein tables of all search engines share."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from lemmapy._messages import FeatureKind
from lemmapy._messages import reading as words
from lemmapy._support import BoolArray
from lemmapy.io._layouts._quantities import Quantity
from lemmapy.io._reading import Options, Reading
from lemmapy.io._tables._assembly import column_of
from lemmapy.io._text._table import Table

_PREFIXES = {"decoy": "REV_|rev_|DECOY_|decoy_", "contaminant": "CON_|contam_|Cont_|cRAP[-_]"}
_PROTEINS = ("Protein.Group", "PG.ProteinGroups", "ProteinID", "Master Protein Accessions")
_PARTS = re.compile(r"(?i)precursor|peptide|sequence|^PEP\.")


def flagged_rows(
    table: Table, ids: int, flags: Mapping[str, Sequence[str]]
) -> dict[str, BoolArray]:
    """The rows of each kind that is no protein of the sample, by their ids or a column's mark."""
    names = [table.column(at) for at in {ids, column_of(table, *_PROTEINS)} if at is not None]
    flagged = {
        kind: np.any([[bool(match(name)) for name in each] for each in names], axis=0)
        for kind, match in ((kind, re.compile(start).match) for kind, start in _PREFIXES.items())
    }
    for kind, labels in flags.items():
        if (column := column_of(table, *labels)) is not None:
            is_marked = np.isin(np.char.lower(table.column(column)), ("+", "true", "1"))
            flagged[kind] = flagged.get(kind, False) | is_marked
    return flagged


def rows_left_out(
    flagged: Mapping[str, BoolArray], options: Options
) -> tuple[BoolArray, list[tuple[str, int]]]:
    """Which rows to leave out, and how many of each kind. A row counts once, so they add up."""
    marks = np.array(list(flagged.values())) & (not options.keep_flagged)
    is_out = marks.any(axis=0)
    counts = np.bincount(marks.argmax(axis=0)[is_out], minlength=len(marks)).tolist()
    return is_out, [(kind, count) for kind, count in zip(flagged, counts, strict=True) if count]


def with_flagged_removed(reading: Reading, kinds: list[tuple[str, int]]) -> Reading:
    """Count the features that were left out among those that were read."""
    count, left = sum(count for _, count in kinds), reading.adata.n_vars
    said = [words.flagged_removed(kinds, count, left)] if count else []
    return replace(reading, n_in_file=left + count, said=(*said, *reading.said))


def kind_of(ids: str) -> FeatureKind:
    """A search engine's features are proteins, even if named by gene, or parts of them."""
    return "site" if "PTM" in ids else "feature" if _PARTS.search(ids) else "protein"


def protein_study(
    layout: str,
    table: Table,
    ids: int,
    quantity: Quantity,
    options: Options,
    flags: Mapping[str, Sequence[str]] | None = None,
    *,
    is_logged: bool = False,
) -> Reading:
    """Zero is missing, and hits that are no proteins of the sample are left out."""
    is_out, kinds = rows_left_out(flagged_rows(table, ids, flags or {}), options)
    reading = quantity.reading(layout, table.take(~is_out), ids, options)
    if not is_logged:
        reading.adata.X[reading.adata.X == 0] = np.nan
        reading = reading.remarking(words.zeros_missing()).saying(words.zeros_missing())
    reading = replace(reading, kind=kind_of(options.ids or table.names[ids]))
    said = [words.flagged(kinds, is_out.sum())] if kinds else []
    return with_flagged_removed(reading, kinds).saying(*said)

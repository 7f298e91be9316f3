"""The gene sets of a page: their names and genes, once, and each comparison's tests."""

from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from lemmapy._gene_sets import set_titles
from lemmapy._support import IntArray
from lemmapy.report._genes import Genes
from lemmapy.report._packing import holds_numbers, packed, packed_column, packed_texts

_FIRST = ("size", "effect", "qvalue_moved", "qvalue")
# These are the same in every comparison.
_ABOUT = ("collection", "id", "description")
# The script counts the overlap itself, as that follows the FDR.
_OVERLAP = ("n_called", "n_up", "n_down", "fold_enrichment", "pvalue_overlap", "qvalue_overlap")
_LEFT_OUT = ("features", "weights", "unmatched", "direction", *_ABOUT, *_OVERLAP)
# Over all comparisons: the rows with their leading genes, which take about 40 bytes each.
_MOST_IN_FULL = 12_000


def shown_sets(sets: pd.DataFrame) -> pd.DataFrame:
    """A table of gene sets, with what most readers need first."""
    rest = (name for name in sets if name not in _FIRST and not str(name).startswith(_OVERLAP))
    kept = [name for name in rest if name not in _LEFT_OUT]
    return sets[[*(name for name in _FIRST if name in sets), *kept]]


def packed_sets(
    tables: Mapping[str, pd.DataFrame], genes: Genes
) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    """What all comparisons share, and each one's own. Every set is kept, so counts are exact."""
    about = [table.filter(_ABOUT).set_axis(table.index.astype(str)) for table in tables.values()]
    every = pd.concat(about or [pd.DataFrame(index=pd.Index([], object))])
    every = every[~every.index.duplicated()]
    places = {name: every.index.get_indexer(t.index.astype(str)) for name, t in tables.items()}
    sets, members = _members(tables, places, genes)
    is_first = np.diff(sets, prepend=-1) > 0
    shared = {
        "ids": packed_texts(every.index),
        "titles": packed_texts(set_titles(every)),
        "columns": [packed_column(name, cells) for name, cells in every.items()],
        "gaps": packed(np.where(is_first, members, np.diff(members, prepend=0)), "u4"),
        "sizes": packed(np.bincount(sets, minlength=len(every)), "u4"),
    }
    most = _MOST_IN_FULL // max(len(tables), 1)
    return shared, {
        name: {"places": packed(places[name], "u4"), "columns": _columns(table, most, genes.digits)}
        for name, table in tables.items()
    }


def _columns(table: pd.DataFrame, most: int, digits: int) -> list[dict[str, Any]]:
    table = shown_sets(table)
    if len(table) > most:
        needed = [*_FIRST, "leading_genes", "same_as", *(() if "effect" in table else table)]
        table = table.filter(list(dict.fromkeys(needed)))
        is_kept = np.arange(len(table)) < most
        for name in table.columns.intersection(["leading_genes", "same_as"]):
            table = table.assign(**{name: table[name].where(is_kept | (table[name] == ""), "…")})
    return [
        packed_column(name, cells, digits if holds_numbers(cells) else None)
        for name, cells in table.items()
    ]


def _members(
    tables: Mapping[str, pd.DataFrame], places: Mapping[str, IntArray], genes: Genes
) -> tuple[IntArray, IntArray]:
    """Each pair of a set and a gene that any comparison has, in order."""
    pairs, seen = np.zeros(0, np.int64), set()
    for name, table in tables.items():
        if "features" not in table:
            continue
        lists: list[Any] = [each if np.iterable(each) else () for each in table["features"]]
        sizes = np.array([len(each) for each in lists])
        # The contrasts of one model mostly have the same members, and looking them up is slow.
        tested = genes.places[name][genes.fits[name].observations()[1]]
        kept = np.argsort(places[name])
        if (key := (tested.tobytes(), places[name][kept].tobytes(), sizes[kept].tobytes())) in seen:
            continue
        seen.add(key)
        ids = np.fromiter(chain.from_iterable(lists), object, sizes.sum())
        members = genes.places_of(name, pd.Index(ids, object))
        own = (np.repeat(places[name].astype(np.int64), sizes) << 32 | members)[members >= 0]
        pairs = np.sort(np.append(pairs, own))
        pairs = pairs[np.diff(pairs, prepend=-1) > 0]
    return pairs >> 32, pairs & 0xFFFFFFFF

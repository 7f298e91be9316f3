"""The table of gene sets: the tests, the sets' genes, and an order to read them in."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from lemmapy._estimates import Fit
from lemmapy._gene_sets._forms import TERM_ID
from lemmapy._gene_sets._members import Members, by_row
from lemmapy._gene_sets._overlap import USUAL_FDR, adjusted, collection_codes, overlap_columns
from lemmapy._gene_sets._scores import GeneScores
from lemmapy._gene_sets._tests import competitive, self_contained
from lemmapy._support import FloatArray, IntArray, LemmaError
from lemmapy.stats import TINY

SMALLEST_SET = 2
# How many of a set's leading genes the table names.
_NAMED = 10
# For the order alone, all sets are given this correlation. With none, the largest sets would come
# first; with their own, the drivers would not, since pathways that respond are also noisy.
_USUAL_CORRELATION = 0.01
# A set with more genes holds the leading ones of many findings, so none is grouped under it.
_BROADEST = 500
# Sets are compared this many at a time, which spares most repeats. It sets only the speed.
_BLOCK = 200


def compare_sets(members: Members, scores: GeneScores, fit: Fit) -> pd.DataFrame:
    """A row for each set of the collection."""
    every, about = members.among(scores.tested), members.collection.sets
    size = np.diff(every.sets.indptr)
    testable = np.flatnonzero(size >= SMALLEST_SET)
    if not len(testable):
        raise LemmaError(
            f"No gene set has {SMALLEST_SET} genes that could be tested. Use larger sets."
        )
    sets, scores = every.sets[testable], scores.by_gene(every.probes)
    sets.resize(len(testable), len(scores.z))
    collection = collection_codes(about)[testable]
    columns = _tests(sets, collection, scores, fit.summary.effect_names())
    leading, rises = _leading(sets, scores.z)
    names = [", ".join(row[:_NAMED]) for row in by_row(leading, every.labels[leading.indices])]
    table = pd.DataFrame(columns | {"leading_genes": names}, testable)
    order = _order(table, sets, scores.z - scores.z.mean(axis=0))
    best = _best_of_same(leading[order], sets[order], rises[order])
    table["same_as"] = pd.Series(about.index[testable[order[best]]], testable[order])[best >= 0]
    overlap = overlap_columns(every.features[testable], collection, fit, members.symbols, USUAL_FDR)
    table = table.assign(**overlap).reindex(range(len(size)))
    table = table.fillna({"leading_genes": "", "same_as": ""}).set_axis(about.index)
    table.insert(0, "size", size)
    if "t" in table:
        codes = np.where(table["t"].isna(), -1, table["t"] > 0)
        table.insert(1, "direction", pd.Categorical.from_codes(codes, ["down", "up"]))
    ids, held = members.features.index.to_numpy(object), every.features
    table = table.assign(**about.loc[:, (about != "").any()], unmatched=members.unmatched)
    table["features"] = by_row(held, ids[held.indices])
    if members.collection.weights is not None:
        table["weights"] = by_row(held, held.data)
    distinct_first = testable[order][np.argsort(best >= 0, kind="stable")]
    return table.iloc[np.append(distinct_first, np.flatnonzero(size < SMALLEST_SET))]


def set_titles(sets: pd.DataFrame) -> pd.Index:
    """Each row's name, or its description if the name is only an id such as GO:0006915."""
    names = sets.index.astype(str)
    if "description" not in sets:
        return names
    about = sets["description"].fillna("")
    is_better = (about != "") & ~about.str.match("https?:") & names.str.fullmatch(TERM_ID.pattern)
    return names.where(~is_better.to_numpy(), about.to_numpy())


def _tests(
    sets: sparse.csr_array, collection: IntArray, scores: GeneScores, effect_names: list[str]
) -> dict[str, Any]:
    moved = self_contained(sets, collection, scores)
    beyond = competitive(sets, collection, scores)
    statistic = "F" if scores.z.shape[1] > 1 else "t"
    # A set of all genes has no others to be compared with.
    has_others = np.diff(sets.indptr) < len(scores.z)
    pvalue = np.where(has_others, beyond.pvalue, np.nan)
    effects = sets @ scores.effect / abs(sets).sum(axis=1)[:, None]
    return {
        statistic: np.where(has_others, beyond.statistic, np.nan),
        "pvalue": pvalue,
        "qvalue": adjusted(pvalue, collection),
        **dict(zip(effect_names, effects.T, strict=True)),
        f"{statistic}_moved": moved.statistic,
        "pvalue_moved": moved.pvalue,
        "qvalue_moved": adjusted(moved.pvalue, collection),
    }


def _order(table: pd.DataFrame, sets: sparse.csr_array, z: FloatArray) -> IntArray:
    """The called sets by how far their genes stand out, then the others by their p-values."""
    variance = (1 - _USUAL_CORRELATION) * sets.power(2).sum(axis=1)
    variance += _USUAL_CORRELATION * abs(sets).sum(axis=1) ** 2
    prominence = ((sets @ z) ** 2).sum(axis=1) / variance
    is_called = np.fmin(table["qvalue"], table["qvalue_moved"]) <= USUAL_FDR
    pvalue = np.fmin(table["pvalue"], table["pvalue_moved"])
    return np.argsort(np.where(is_called, -prominence, pvalue), kind="stable")


def _leading(sets: sparse.csr_array, z: FloatArray) -> tuple[sparse.csr_array, FloatArray]:
    """The genes that push each set furthest, best first; and the way in which it moved.

    They are those that give half of its push, and at least as many as the table names.
    """
    size, totals, firsts = np.diff(sets.indptr), sets @ z, sets.indptr[:-1]
    along = sum(z[sets.indices, j] * np.repeat(totals[:, j], size) for j in range(z.shape[1]))
    push, rows = np.maximum(sets.data * along, 0), np.repeat(np.arange(len(size)), size)
    share = push / np.repeat(np.maximum(np.add.reduceat(push, firsts), TINY), size)
    cells = np.flatnonzero(share > 0)
    cells = cells[np.argsort(2 * rows[cells] - share[cells])]
    rows, before = rows[cells], np.cumsum(share[cells]) - share[cells]
    first = np.searchsorted(rows, rows)
    kept = (np.arange(len(cells)) - first < _NAMED) | (before - before[first] < 0.5)
    cells, starts = cells[kept], np.searchsorted(rows[kept], np.arange(len(size) + 1))
    return sparse.csr_array((sets.data[cells], sets.indices[cells], starts), sets.shape), totals


def _best_of_same(leading: sparse.csr_array, sets: sparse.csr_array, way: FloatArray) -> IntArray:
    """For sets in order of merit: the first that holds most of each one's leading genes, or -1.

    That set must have moved the same way, and be no repeat itself.
    """
    best, needed = np.full(sets.shape[0], -1), np.diff(leading.indptr) / 2
    led, sets = leading.sign().T.tocsr(), sets.sign()
    for start in range(0, len(best), _BLOCK):
        rows = start + np.flatnonzero(best[start : start + _BLOCK] < 0)
        rows = rows[np.diff(sets.indptr)[rows] <= _BROADEST]
        shared = (sets[rows] @ led).tocoo()
        better, later = rows[shared.row], shared.col
        kept = (later > better) & (abs(shared.data) > needed[later])
        better, later = better[kept], later[kept]
        agrees = shared.data[kept] * (way[better] * way[later]).sum(axis=1) > 0
        for one, other in zip(better[agrees].tolist(), later[agrees].tolist(), strict=True):
            if best[one] < 0 and best[other] < 0:
                best[other] = one
    return best

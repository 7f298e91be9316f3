"""Are the called genes in a set more often than chance?"""

from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import gammaln

from lemmapy._estimates import Fit, gene_statistics
from lemmapy._support import FloatArray, IntArray, require_probability
from lemmapy.stats import benjamini_hochberg

# The FDR of the calls that a result's own table of sets goes by.
USUAL_FDR = 0.05


def sets_at(fit: Fit, fdr: float) -> pd.DataFrame | None:
    """The fit's table of sets, with the overlap of the genes that are called at `fdr`."""
    require_probability("fdr", fdr)
    if (table := fit.sets) is None or "qvalue_overlap" not in table or fdr == USUAL_FDR:
        return table
    ids, lists = fit.summary.features.index, table["features"]
    positions = ids.get_indexer(list(chain.from_iterable(lists)))
    starts = np.append(0, np.cumsum(lists.map(len)))
    held = sparse.csr_array((np.ones(len(positions)), positions, starts), (len(table), len(ids)))
    is_tested = table["pvalue_moved"].notna().to_numpy()
    collection = collection_codes(table)[is_tested]
    columns = overlap_columns(held[is_tested], collection, fit, fit.symbols, fdr)
    return table.assign(**pd.DataFrame(columns, table.index[is_tested]).reindex(table.index))


def overlap_columns(
    held: sparse.csr_array, collection: IntArray, fit: Fit, symbols: pd.Series | None, fdr: float
) -> dict[str, Any]:
    """For sets by features. Features with one symbol are one gene, called if any of them is."""
    statistics, _ = gene_statistics(fit, sort=False)
    tested, called = fit.summary.testable, statistics["qvalue"] <= fdr
    lists = {"called": called}
    if fit.summary.n_contrasts == 1:
        lists |= {"up": called & (statistics["t"] > 0), "down": called & (statistics["t"] < 0)}
    gene = np.arange(len(tested))
    if symbols is not None:
        gene = np.where(symbols.to_numpy() == "", gene, len(gene) + pd.factorize(symbols)[0])
    gene, at = pd.factorize(gene[tested])[0], np.flatnonzero(tested)
    genes = sparse.csr_array((np.ones(len(at), bool), (at, gene)), (len(tested), gene.max() + 1))
    sets = (held.astype(bool) @ genes).astype(np.intp)
    size, n_genes = np.diff(sets.indptr), genes.shape[1]
    columns: dict[str, Any] = {}
    for name, chosen in lists.items():
        is_listed = np.bincount(gene, chosen[tested]) > 0
        count, n_listed = sets @ is_listed, int(is_listed.sum())
        pvalue = _upper_tail(count, size, n_listed, n_genes)
        side = "" if name == "called" else f"_{name}"
        columns[f"n_{name}"] = pd.array(count, "Int64")
        columns[f"fold_enrichment{side}"] = count / size * n_genes / (n_listed or np.nan)
        if not side:
            columns["pvalue_overlap"] = pvalue
        columns[f"qvalue_overlap{side}"] = adjusted(pvalue, collection)
    return columns


def collection_codes(sets: pd.DataFrame) -> IntArray:
    """A number for each set's collection."""
    if "collection" not in sets:
        return np.zeros(len(sets), np.intp)
    return pd.factorize(sets["collection"])[0]


def adjusted(pvalue: FloatArray, collection: IntArray) -> FloatArray:
    """Within each collection, so that adding one changes no call in another."""
    qvalue = np.empty(len(pvalue))
    for code in np.unique(collection):
        qvalue[collection == code] = benjamini_hochberg(pvalue[collection == code])
    return qvalue


def _upper_tail(count: IntArray, size: IntArray, n_listed: int, n_genes: int) -> FloatArray:
    """The hypergeometric chance of `count` or more.

    Importing scipy.stats for it would take longer than all the tests of Hallmark do.
    """
    log_factorial = gammaln(np.arange(n_genes + 1) + 1)

    def log_choose(n: Any, k: IntArray) -> FloatArray:
        return log_factorial[n] - log_factorial[k] - log_factorial[n - k]

    n_terms = np.minimum(size, n_listed) - count + 1
    starts, sizes = np.cumsum(n_terms) - n_terms, np.repeat(size, n_terms)
    counts = np.arange(len(sizes)) + np.repeat(count - starts, n_terms)
    logs = log_choose(n_listed, counts) + log_choose(n_genes - n_listed, sizes - counts)
    tail = np.add.reduceat(np.exp(logs - np.repeat(log_choose(n_genes, size), n_terms)), starts)
    return np.where(count > 0, np.minimum(tail, 1), 1)

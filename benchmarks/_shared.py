"""Shared and specific genes, beside the Venn diagram of the lists."""

from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd
from anndata import AnnData

import lemmapy as lp
from benchmarks._real_contrasts import CONTRASTS, _both_groups
from benchmarks._scores import Row, seed_of

_GENES, _N = 4000, 4


def _eset(values, sheet, genes):
    return lp.ExpressionSet(AnnData(values, sheet, pd.DataFrame(index=genes)))


def three_parts(name, run, alike=False, n=_N):
    """One contrast cut into parts with different samples, and in how many each gene changed."""
    eset, rng = _both_groups(name), np.random.default_rng(seed_of("parts", name, run))
    genes = np.sort(rng.permutation(eset.adata.n_vars)[:_GENES])
    values, is_second = eset.values[:, genes], (eset.samples["group"] == "B").to_numpy()
    difference = values[is_second].mean(axis=0) - values[~is_second].mean(axis=0)
    difference -= np.median(difference)
    n_parts = np.full(len(genes), 3) if alike else rng.integers(1, 4, len(genes))
    sides = [rng.permutation(np.flatnonzero(side)) for side in (~is_second, is_second)]
    results = {}
    for part in range(3):
        rows = np.concatenate([side[n * part : n * (part + 1)] for side in sides])
        own = values[rows] - np.outer(is_second[rows], difference * (n_parts <= part))
        one = _eset(own, eset.samples.iloc[rows][["group"]], eset.features.index[genes])
        results[str(part)] = lp.DesignModel.two_group(one, "group", "A").fit()
    return results, n_parts, difference

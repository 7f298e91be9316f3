"""Taking checked values out of an `ExpressionSet`, and putting new ones in their place."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from lemmapy._anndata_store import add_step, dense, loaded, log_base, remember, where_counts_are
from lemmapy._messages import values as words
from lemmapy._sample_checks import (
    BEYOND_LOGS,
    are_cells,
    are_intensities,
    are_shares,
    fraction_scale,
)
from lemmapy._support import BoolArray, FloatArray, LemmaError, Step, free_memory, require_memory
from lemmapy.container import ExpressionSet, require_expression_set
from lemmapy.preprocess._record import tell

# The bytes below which nobody need ask, and the arrays of the counts' size that voom holds at once.
_SMALL, _COPIES_IN_VOOM = 2**24, 10
_SOME_CELLS = 500


def dense_values(eset: ExpressionSet) -> FloatArray:
    """Samples by genes, in memory. It may be the caller's own array, so never write to it."""
    require_expression_set(eset)
    matrix, (n_samples, n_features) = eset.values, eset.adata.shape
    size = 8 * n_samples * n_features
    if size > _SMALL and size * _COPIES_IN_VOOM > free_memory():
        some = loaded(matrix[:_SOME_CELLS])
        if are_cells(dense(some[:, :: n_features // 2000 + 1])):
            raise LemmaError(words.too_many_cells(n_samples))
        require_memory(size, 2, "The matrix", "Choose fewer samples.", content="it holds {}")
    return dense(matrix)


def weights_of(eset: ExpressionSet) -> FloatArray | None:
    return None if eset.weights is None else dense(eset.adata.layers[eset.weights])


def read_counts(eset: ExpressionSet) -> FloatArray:
    """The values, provided that they can be counts. Estimated counts need not be whole."""
    counts = dense_values(eset)
    if (is_unknown := ~np.isfinite(counts)).any():
        raise LemmaError(
            f"Counts cannot be missing or infinite, but {first_place(eset, counts, is_unknown)}. "
            f"Put 0 where there were no reads, or leave the {eset.feature_kind} out."
        )
    evidence = ""
    if (counts < 0).any():
        evidence = first_place(eset, counts, counts < 0)
    elif counts.max(initial=0) < BEYOND_LOGS and (counts % 1).any():
        evidence = f"they have fractions and none is above {counts.max():.3g}"
    if evidence:
        counts_in = where_counts_are(eset.adata, eset.layer)
        raise LemmaError(words.not_counts(evidence, counts_in, not are_cells(counts)))
    if (is_empty := ~counts.any(axis=1)).any():
        raise LemmaError(words.empty_samples(list(eset.samples.index[is_empty]), True))
    if are_cells(counts):
        tell(words.single_cells())
    elif are_shares(counts):
        tell(words.shares_as_counts(where_counts_are(eset.adata, eset.layer)))
    elif fraction_scale(counts) == 100:
        tell(words.fractions_misread())
    elif are_intensities(counts):
        tell(words.intensities_as_counts())
    return counts


def first_place(eset: ExpressionSet, values: FloatArray, where: BoolArray) -> str:
    """Name the first value that a mask picks out."""
    sample, gene = np.argwhere(where)[0]
    return (
        f"{eset.features.index[gene]!r} is {values[sample, gene]:g} "
        f"in sample {eset.samples.index[sample]!r}"
    )


def with_values(
    eset: ExpressionSet,
    values: FloatArray,
    steps: Sequence[Step],
    weights: FloatArray | None = None,
    samples: pd.DataFrame | None = None,
    logged: bool = False,
    zeros: BoolArray | None = None,
    **columns: Any,
) -> ExpressionSet:
    """A new set of the `values` that `steps` made, with further sample `columns`.

    `zeros` marks the values that are logs of no reads.
    """
    obs, var = (
        (eset.samples if samples is None else samples).assign(**columns),
        eset.features.copy(),
    )
    given = {"weights": weights, "no_reads": zeros if zeros is not None and zeros.any() else None}
    layers = {name: layer for name, layer in given.items() if layer is not None}
    adata = AnnData(values, obs, var, copy.deepcopy(dict(eset.adata.uns)), layers=layers)
    named = {name: name for name in layers}
    remember(adata, layer=None, weights=named.get("weights"), zeros=named.get("no_reads"))
    # scanpy's record may be of another layer, and would be taken for that of the new X.
    if logged or not log_base(eset.adata, eset.layer):
        adata.uns.pop("log1p", None)
    if logged:
        remember(adata, log_base="2")
    for step in steps:
        add_step(adata, step)
    return ExpressionSet(adata)

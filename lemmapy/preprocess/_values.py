"""Taking checked values out of an `ExpressionSet`, and putting new ones in their place."""

import copy
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from lemmapy._errors import LemmaError, listing
from lemmapy._store import dense, remember
from lemmapy._typing import BoolArray, FloatArray
from lemmapy.container import ExpressionSet, require_expression_set

# No log2 value reaches this, and any real table of counts does.
_LARGEST_LOG = 32


def dense_values(eset: ExpressionSet) -> FloatArray:
    """Samples by genes, in memory. It may be the caller's own array, so never write to it."""
    require_expression_set(eset)
    return dense(eset.values)


def read_counts(eset: ExpressionSet) -> FloatArray:
    """The values, provided that they can be counts. Estimated counts need not be whole."""
    counts = dense_values(eset)
    if (is_unknown := ~np.isfinite(counts)).any():
        raise LemmaError(
            f"Counts cannot be missing or infinite, but {first_place(eset, counts, is_unknown)}. "
            "Put 0 where there were no reads, or leave the gene out with subset()."
        )
    if (counts < 0).any():
        raise not_counts(first_place(eset, counts, counts < 0))
    require_unlogged(counts.max(initial=0), has_fractions=bool((counts % 1).any()))
    if (is_empty := ~counts.any(axis=1)).any():
        raise LemmaError(
            f"There are no counts at all in {listing(eset.samples.index[is_empty])}. "
            "Leave such samples out with subset()."
        )
    return counts


def require_unlogged(largest: float, *, has_fractions: bool) -> None:
    """Refuse values that are on a log scale already."""
    if has_fractions and largest < _LARGEST_LOG:
        raise not_counts(f"they have fractions and none is above {largest:.3g}")


def not_counts(evidence: str) -> LemmaError:
    """The error for values that were normalised already."""
    return LemmaError(
        f"These values are not counts: {evidence}. Log values can be fitted as they are; "
        "if the counts are in a layer, pass layer=."
    )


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
    weights: FloatArray | None = None,
    samples: pd.DataFrame | None = None,
    **columns: Any,
) -> ExpressionSet:
    """A new set with the same annotations and contrasts, and further sample `columns`."""
    obs, var = (
        (eset.samples if samples is None else samples).assign(**columns),
        eset.features.copy(),
    )
    layers = {} if weights is None else {"weights": weights}
    adata = AnnData(values, obs, var, copy.deepcopy(dict(eset.adata.uns)), layers=layers)
    remember(adata, layer=None, weights=next(iter(layers), None))
    return ExpressionSet(adata)

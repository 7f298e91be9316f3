"""The parts of an `ExpressionSet` that a plot needs."""

from collections.abc import Hashable, Sequence
from typing import Any, TypeAlias

import numpy as np

from lemmapy._anndata_store import dense, reading_from_disk
from lemmapy._model_matrix import columns_of, combined, name_of
from lemmapy._support import FloatArray, IntArray
from lemmapy.container import ExpressionSet

# A sample column; or several, as ``"a:b"`` or a list, for each of their combinations.
Grouping: TypeAlias = Hashable | Sequence[str]


@reading_from_disk()
def gene_values(eset: ExpressionSet, genes: IntArray | slice) -> FloatArray:
    """Samples by the chosen genes, as a dense copy with NaN for anything not finite."""
    # HDF5 reads columns only in rising order.
    rising, back = (
        (genes, slice(None)) if isinstance(genes, slice) else np.unique(genes, return_inverse=True)
    )
    values = dense(eset.values[:, rising])[:, back]
    return np.where(np.isfinite(values), values, np.nan)


def centred(values: FloatArray) -> FloatArray:
    """Each gene about the mean of the values that it has."""
    present = np.maximum(np.isfinite(values).sum(axis=0), 1)
    return values - np.nansum(values, axis=0) / present


def grouping_name(columns: Any) -> str:
    """Write ``genotype:treatment``."""
    return name_of(columns)


def groups(
    eset: ExpressionSet, column: Grouping | None, *, with_missing: bool = True
) -> dict[str, IntArray]:
    """The samples of each level, and last those that have none."""
    if column is None:
        return {"all samples": np.arange(len(eset.samples))}
    names: Any = column
    is_known = eset.samples[columns_of(eset.samples, names)].notna().all(axis=1).to_numpy()
    known = np.flatnonzero(is_known)
    factor = combined(eset.samples.iloc[known], names)
    members = {level: known[(factor == level).to_numpy()] for level in factor.cat.categories}
    if with_missing and not is_known.all():
        members["(missing)"] = np.flatnonzero(~is_known)
    return members

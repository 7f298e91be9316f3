"""The one pass over the matrix, wherever it is kept. It is never dense as a whole."""

from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any

import numpy as np
from scipy import sparse

from lemmapy._anndata_store import reading_from_disk
from lemmapy._linear_models._covariance import Covariance
from lemmapy._linear_models._least_squares import estimate, exact_zeros
from lemmapy._linear_models._linear_fits import LinearFits
from lemmapy._model_matrix import Layout
from lemmapy._support import (
    BoolArray,
    FloatArray,
    IntArray,
    LemmaError,
    map_blocks,
    spans,
    with_progress,
)

# A block of values fits in a core's cache; a slab is what is read from disk at once.
_BLOCK_VALUES = 2**16
_SLAB_VALUES = 2**24


@dataclass(frozen=True, eq=False)
class Regression:
    """Regresses every gene of the samples `rows` on `layout`, and keeps `contrasts` of the fit.

    The genes in `subset` are also kept whole, with no weight on a zero that is fitted exactly.
    """

    rows: IntArray
    layout: Layout
    contrasts: FloatArray
    covariance: Covariance
    subset: BoolArray

    def over(self, values: Any, weights: Any = None, zeros: Any = None) -> LinearFits:
        """Summarise a matrix of samples by genes: dense, sparse, on disk or in Dask.

        `zeros` marks the values that were counts of zero.
        """
        if np.dtype(values.dtype).kind not in "fiub":
            raise LemmaError(f"The matrix holds {values.dtype}, not numbers. Convert it first.")
        if not values.shape[1]:
            raise LemmaError("The matrix has no features.")
        if _is_dask(values):
            return self._over_dask(values, weights, zeros)
        if isinstance(values, np.ndarray) or sparse.issparse(values):
            return self._slab(slice(0, None), values, weights, zeros)
        slabs = spans(values.shape[1], _slab_width(values))
        shown = with_progress(slabs, "Reading the matrix", each_is_slow=True)
        return LinearFits.concatenate([self._slab(at, values, weights, zeros) for at in shown])

    def subset_of(self, *matrices: Any) -> tuple[FloatArray, ...]:
        """The `kept` genes alone. A matrix that is not in memory takes a whole pass."""
        if not all(m is None or isinstance(m, np.ndarray) or sparse.issparse(m) for m in matrices):
            return self.over(*matrices).kept
        genes = np.flatnonzero(self.subset)
        parts = [None if m is None else _by_columns(m)[:, genes] for m in matrices]
        return replace(self, subset=self.subset[genes]).over(*parts).kept

    def _slab(self, genes: slice, *matrices: Any) -> LinearFits:
        return self._in_memory(
            genes.start, *(m if m is None else _load(m, genes) for m in matrices)
        )

    def _in_memory(self, first_gene: int, values: Any, weights: Any, zeros: Any) -> LinearFits:
        values, weights, zeros = map(_by_columns, (values, weights, zeros))
        n_samples, rank = self.layout.basis.shape
        width = max(_BLOCK_VALUES // n_samples, 16)
        has_own_design = rank > 32 or not self.covariance.is_plain
        # Genes with missing values need a matrix of rank by rank each.
        width = min(width, _SLAB_VALUES // 8 // (rank * max(rank, n_samples * has_own_design)))

        def dense(matrix: Any, block: slice) -> FloatArray:
            part = matrix[:, block]
            part = part.toarray() if sparse.issparse(part) else part
            if len(self.rows) < len(part):
                part = part[self.rows]
            if isinstance(part, np.ma.MaskedArray):
                return np.ma.filled(part.astype(np.float64), np.nan)
            return np.ascontiguousarray(part, np.float64)

        def work(block: slice) -> LinearFits:
            block_weights = None if weights is None else dense(weights, block)
            block_values = dense(values, block)
            exact = None if zeros is None else self._exact(dense(zeros, block) > 0)
            found = self._estimate(block_values, block_weights, exact)
            if exact is not None and block_weights is not None and len(exact) == len(block_values):
                block_weights = block_weights * ~exact
            chosen = np.flatnonzero(self.subset[first_gene:][block])
            kept = (part[:, chosen] for part in (block_values, block_weights) if part is not None)
            seen = None
            # Genes that share one covariance have no gaps, which saves a look at every value.
            may_have_gaps = len(found.covariance) == len(found.df)
            if may_have_gaps and not (is_finite := np.isfinite(block_values)).all():
                seen = np.packbits(is_finite.T, axis=1)
            return replace(found, kept=tuple(kept), seen=seen)

        return LinearFits.concatenate(map_blocks(work, spans(values.shape[1], width)))

    def _exact(self, zeros: BoolArray) -> BoolArray:
        """For each row of the model."""
        if len(self.layout.basis) == len(zeros):
            return exact_zeros(zeros, self.layout.basis)
        # An absorbed pair weighs the harmonic mean of its two, which is 2 only if both are zero.
        return np.asarray(self.layout.within(zeros * 1.0, zeros + 1.0)[1]) == 2

    def _estimate(
        self, values: FloatArray, weights: FloatArray | None, exact: BoolArray | None
    ) -> LinearFits:
        rows, basis = self.layout.within(values, weights), self.layout.basis
        found = self.covariance.estimate(*rows, basis, self.contrasts, exact)
        if len(basis) == len(values):
            return found
        # Differences have lost the level of expression, which a model of one mean finds.
        raw = estimate(
            values,
            None if weights is None else (weights > 0) * 1.0,
            np.full((len(values), 1), len(values) ** -0.5),
            np.eye(1),
        )
        return replace(
            found, mean=raw.mean, largest_count=raw.largest_count, n_infinite=raw.n_infinite
        )

    def _over_dask(self, values: Any, *others: Any) -> LinearFits:
        import dask
        import dask.array as da

        widest = max(_SLAB_VALUES // values.shape[0], 1)
        values = values.rechunk({0: -1, 1: min(values.chunksize[1], widest)})
        slabs = values.to_delayed().ravel()
        other_slabs = [
            repeat(None) if m is None else da.asarray(m).rechunk(values.chunks).to_delayed().ravel()
            for m in others
        ]
        starts = np.cumsum([0, *values.chunks[1]]).tolist()
        tasks = map(dask.delayed(self._in_memory), starts, slabs, *other_slabs)
        return LinearFits.concatenate(dask.compute(*tasks))


def _by_columns(matrix: Any) -> Any:
    return matrix.tocsc() if sparse.issparse(matrix) else matrix


def _is_dask(matrix: Any) -> bool:
    return hasattr(matrix, "to_delayed")


def _is_sparse_on_disk(matrix: Any) -> bool:
    return hasattr(matrix, "group")


def _slab_width(matrix: Any) -> int:
    n_samples, n_genes = matrix.shape
    if _is_sparse_on_disk(matrix):
        return _SLAB_VALUES // 2 * n_genes // max(matrix.group["data"].shape[0], 1)
    width = _SLAB_VALUES // n_samples
    chunk = matrix.chunks[1] if getattr(matrix, "chunks", None) else 1
    return width // chunk * chunk or width


@reading_from_disk()
def _load(matrix: Any, genes: slice) -> Any:
    if sparse.issparse(matrix) and genes == slice(0, None):
        return matrix
    if _is_dask(matrix):
        return matrix[:, genes].compute()
    if _is_sparse_on_disk(matrix) and matrix.format == "csr":
        # Slicing its columns would load it whole, so go by samples.
        n_samples, n_genes = matrix.shape
        height = _slab_width(matrix) * n_samples // n_genes
        return sparse.vstack([matrix[rows][:, genes] for rows in spans(n_samples, height)])
    return matrix[:, genes]

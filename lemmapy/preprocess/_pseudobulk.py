"""Summing single cells into samples."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from lemmapy._anndata_store import (
    add_step,
    chosen_matrix,
    dense,
    in_memory,
    loaded,
    reading_from_disk,
    recall,
    recall_steps,
    remember,
    stored_matrix,
    where_counts_are,
)
from lemmapy._gene_names import unique_names, with_unique_ids
from lemmapy._messages import preprocessing
from lemmapy._messages import values as words
from lemmapy._model_matrix import columns_of
from lemmapy._sample_checks import BEYOND_LOGS, are_rescaled_counts
from lemmapy._sample_sheet import find_columns, is_numeric, shared_annotations
from lemmapy._support import FloatArray, LemmaError, Step, listing, spans, with_progress
from lemmapy.container import ExpressionSet
from lemmapy.preprocess._lengths import LENGTH, gene_lengths, pooled_lengths
from lemmapy.preprocess._record import recorded, tell

# Stored values that are read at once: more is hardly quicker, and takes memory.
_BLOCK_VALUES = 2**23
_FIRST_CELLS = 20
# Where decoupler and scanpy say how many cells a row holds.
_CELL_NUMBERS = ("psbulk_cells", "psbulk_n_cells", "n_obs_aggregated")
# Where pseudobulk and scuttle do. Single cells can have these too, for their whole sample.
_PLAIN_CELL_NUMBERS = ("n_cells", "ncells")
# With no more rows than this in any sum, the rows are lanes or earlier sums, and not cells.
_MOST_PARTS = 8


@recorded
def pseudobulk(
    cells: AnnData | ExpressionSet,
    sample: str | Sequence[str],
    cell_type: str | None = None,
    *,
    layer: str | None = None,
    min_cells: int = 1,
) -> ExpressionSet:
    """Sum the counts of the cells of each sample and cell type.

    Cells of one sample are not independent replicates; their sums are. The matrix is read
    in blocks, and a sparse one is never made dense.

    Parameters
    ----------
    cells
        Raw counts of cells by genes: dense or sparse, in memory or on disk. Rows that are sums
        already count for as many cells as their column ``psbulk_cells`` or ``n_cells`` says.
    sample
        The column that says which biological sample a cell is from, or several that do together.
    cell_type
        The column of cell types. Without it, all of a sample's cells are summed.
    layer
        The layer that holds the counts, if not ``X`` or the ExpressionSet's own; or ``"raw"`` for
        those of ``adata.raw``.
    min_cells
        Sums of fewer cells are left out.

    Returns
    -------
    ExpressionSet
        Counts, with samples named like ``donor1_B``. They have ``n_cells``, and every column
        that is the same for all the cells of each sum.

    Examples
    --------
    >>> import numpy as np
    >>> from anndata import AnnData
    >>> import lemmapy as lp
    >>> cells = AnnData(np.array([[1, 0], [2, 5], [4, 1]]), {"donor": ["ann", "ann", "bo"]})
    >>> lp.preprocess.pseudobulk(cells, "donor").values
    array([[3., 5.],
           [4., 1.]])
    """
    if isinstance(cells, ExpressionSet):
        cells, layer = cells.adata, layer or cells.layer
    if not isinstance(cells, AnnData):
        raise LemmaError(f"pseudobulk takes an AnnData, not a {type(cells).__name__}.")
    cells, layer = chosen_matrix(cells, layer)
    matrix = stored_matrix(cells, layer)
    obs = in_memory(cells.obs).reset_index(drop=True)
    keys = list(
        dict.fromkeys(
            columns_of(obs, sample if isinstance(sample, str) else list(sample))
            + find_columns(obs, cell_type)
        )
    )

    labelled = obs.dropna(subset=keys)
    if not len(labelled):
        raise LemmaError(f"No cell has a value in each of {listing(keys)}. Fill them in.")
    groups = labelled.groupby(keys, observed=True).ngroup()
    are_parts = np.bincount(groups).max() <= _MOST_PARTS
    names = _CELL_NUMBERS + _PLAIN_CELL_NUMBERS * bool(are_parts)
    column = next((name for name in names if name in obs and is_numeric(obs[name])), None)
    sizes = pd.Series(1, obs.index) if column is None else obs[column].astype(float)
    columns = list(map(str, keys))
    if n_unlabelled := int(sizes.drop(labelled.index).fillna(1).sum()):
        tell(preprocessing.unlabelled_cells(n_unlabelled, columns), aloud=True)
    samples = _named_sums(labelled, groups, keys, sizes[labelled.index], column)
    is_large = ~(samples["n_cells"] < min_cells).to_numpy()
    if not is_large.any():
        raise LemmaError(preprocessing.no_large_sum(min_cells, columns))

    shape = len(samples), len(obs)
    members = sparse.csc_array((np.ones(len(groups)), (groups, groups.index)), shape)
    sums, evidence = _sum_rows(matrix, members)
    if column is not None and sums.any() and np.median(sums[sums > 0]) < 1:
        evidence = "most are fractions of a read, as in means of cells. Sum the cells instead"
    if evidence:
        raise LemmaError(words.not_counts(evidence, where_counts_are(cells, layer), False))
    genes = with_unique_ids(in_memory(cells.var)).copy()
    summed = AnnData(sums[is_large], samples[is_large].copy(), genes)
    if (lengths := gene_lengths(cells, matrix)) is not None:
        summed.layers[LENGTH] = pooled_lengths(dense(matrix), lengths, members)[is_large]

    are_cells = column is not None or not are_parts or cell_type is not None
    is_counted = not samples["n_cells"].hasnans and (column is not None or len(samples) < len(obs))
    n_rows = int(samples["n_cells"].sum()) if is_counted else 0
    done = preprocessing.summed(columns, are_cells, n_rows, n_unlabelled, len(samples))
    steps = [*recall_steps(cells), Step.of("pseudobulk", done)]
    if not is_large.all():
        tell(preprocessing.small_sums(min_cells, list(samples.index[~is_large])))
        steps.append(Step.of("min_cells", preprocessing.large_sums(min_cells, summed.n_obs)))
    remember(summed, feature_kind=recall(cells, "feature_kind"))
    for step in steps:
        add_step(summed, step)
    return ExpressionSet(summed)


def _named_sums(
    obs: pd.DataFrame, groups: pd.Series, keys: list[Hashable], sizes: pd.Series, column: str | None
) -> pd.DataFrame:
    """A row for each sum. `sizes` are the cells in each row of `obs`, as `column` had them."""
    samples, totals = shared_annotations(obs, groups.to_numpy()), np.bincount(groups, sizes)
    names = ["_".join(map(str, labels)) for labels in samples[keys].itertuples(index=False)]
    n_cells = totals if np.isnan(totals).any() else totals.astype(np.int64)
    numbers = dict.fromkeys([column or "n_cells", "n_cells"], n_cells)
    return samples.assign(**numbers).set_axis(unique_names(names))


@reading_from_disk()
def _sum_rows(matrix: Any, members: sparse.csc_array) -> tuple[FloatArray, str]:
    """The sums of the rows that `members` marks; or else the evidence that they are no counts."""
    sums = np.zeros((members.shape[0], matrix.shape[1]))
    largest, has_fractions, first = 0.0, False, None
    for cells, genes in with_progress(_blocks(matrix), "Summing the cells", each_is_slow=True):
        block = _block(matrix, cells, genes)
        values = block.data if sparse.issparse(block) else block
        top = float(values.max(initial=0))
        if not (values.min(initial=0) >= 0 and np.isfinite(top)):
            return sums, "some are negative or missing"
        first = dense(block[:_FIRST_CELLS]) if first is None else first
        largest = max(largest, top)
        has_fractions = has_fractions or (
            largest < BEYOND_LOGS and bool((values != values.round()).any())
        )
        part = members[:, cells].tocsr() @ block
        if sparse.issparse(part):
            part = part.tocoo()
            sums[:, genes][part.row, part.col] += part.data
        else:
            sums[:, genes] += part
    if has_fractions and largest < BEYOND_LOGS:
        return sums, f"they have fractions and none is above {largest:.3g}"
    if first is not None and are_rescaled_counts(first):
        return sums, "each cell was multiplied by a factor of its own, as by normalize_total"
    return sums, ""


def _block(matrix: Any, cells: slice, genes: slice) -> Any:
    if not (sparse.issparse(matrix) and matrix.format == "csr"):
        return loaded(matrix[cells, genes])
    # SciPy's own slicing looks at each value twice, which takes as long as the sums.
    starts = matrix.indptr[cells.start : cells.stop + 1]
    stored = slice(starts[0], starts[-1])
    parts = matrix.data[stored], matrix.indices[stored], starts - starts[0]
    return sparse.csr_array(parts, (len(starts) - 1, matrix.shape[1]))


def _blocks(matrix: Any) -> list[tuple[slice, slice]]:
    """Slices along the axis that the matrix is stored by."""
    by_gene = getattr(matrix, "format", None) == "csc"
    length, breadth = matrix.shape[::-1] if by_gene else matrix.shape
    stored = (
        matrix.group["data"].shape[0]
        if hasattr(matrix, "group")
        else getattr(matrix, "nnz", length * breadth)
    )
    parts = spans(length, _BLOCK_VALUES * length // max(stored, 1))
    return [(slice(None), part) if by_gene else (part, slice(None)) for part in parts]

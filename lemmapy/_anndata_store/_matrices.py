"""An AnnData's matrices, wherever they are kept."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from lemmapy._messages import values
from lemmapy._support import FloatArray, IntArray, LemmaError, listing

RAW = "raw"


@contextmanager
def reading_from_disk() -> Iterator[None]:
    """Name the cause when a matrix that was left on disk cannot be read."""
    try:
        yield
    except (OSError, RuntimeError, zlib.error) as error:
        raise LemmaError(
            f"Cannot read the matrix from its file ({error}). The file is damaged, or was closed "
            "or changed since it was opened. Copy it again, and open it anew."
        ) from error


def layer_names(adata: AnnData) -> list[str]:
    """All that ``layer=`` can name."""
    names = [name for name in adata.layers if name is not None]
    return names + [RAW] * (adata.raw is not None and RAW not in names)


def chosen_matrix(adata: AnnData, layer: str | None) -> tuple[AnnData, str | None]:
    """An AnnData and its layer. ``.raw`` has features of its own, so it becomes another's ``X``."""
    if layer != RAW or RAW in adata.layers or (raw := adata.raw) is None:
        return adata, layer
    return AnnData(raw.X, in_memory(adata.obs), in_memory(raw.var), dict(adata.uns)), None


def require_layer(adata: AnnData, layer: str | None) -> None:
    """Refuse a layer that the AnnData lacks. None stands for ``X``."""
    if layer is not None and layer not in adata.layers:
        layers = listing(layer_names(adata))
        raise LemmaError(f"The AnnData has no layer {layer!r}. Its layers: {layers}.")
    if layer is None and not (adata.is_view or adata.isbacked) and adata.X is None:
        raise LemmaError(values.no_x(layer_names(adata)))


def stored_matrix(adata: AnnData, layer: str | None) -> Any:
    """``X`` or a layer, as the AnnData holds it."""
    require_layer(adata, layer)
    return adata.X if layer is None else adata.layers[layer]


def loaded(matrix: Any) -> Any:
    """A matrix in memory, still sparse if it was."""
    with reading_from_disk():
        if hasattr(matrix, "to_memory"):
            return matrix.to_memory()
        if hasattr(matrix, "compute"):
            return matrix.compute()
        return matrix if sparse.issparse(matrix) else np.asarray(matrix)


def dense(matrix: Any) -> FloatArray:
    """A matrix in memory, in double precision. It may be the caller's own array."""
    matrix = loaded(matrix)
    return np.asarray(matrix.toarray() if sparse.issparse(matrix) else matrix, np.float64)


def in_memory(table: Any) -> pd.DataFrame:
    """``obs`` or ``var`` as a DataFrame, also of an AnnData that was read lazily."""
    return table if isinstance(table, pd.DataFrame) else table.to_memory()


def with_tables_in_memory(adata: AnnData) -> AnnData:
    """`adata`, or if it is lazy another that shares its matrices."""
    if isinstance(adata.obs, pd.DataFrame) and isinstance(adata.var, pd.DataFrame):
        return adata
    slots = ("layers", "obsm", "varm", "obsp", "varp")
    arrays = {
        slot: {k: v for k, v in getattr(adata, slot).items() if k is not None} for slot in slots
    }
    raw = adata.raw and {
        "X": adata.raw.X,
        "var": in_memory(adata.raw.var),
        "varm": dict(adata.raw.varm),
    }
    return AnnData(
        adata.X, in_memory(adata.obs), in_memory(adata.var), adata.uns, raw=raw, **arrays
    )


@reading_from_disk()
def part_in_memory(adata: AnnData, rows: IntArray | slice, columns: IntArray | slice) -> AnnData:
    """A copy of some samples and genes. Matrices on disk are read, and those in Dask stay lazy."""
    if adata.isbacked and adata.is_view:
        # anndata cannot take a view of a backed view.
        adata = adata.to_memory()
    if not (adata.isbacked or any(map(_is_on_disk, [adata.X, *adata.layers.values()]))):
        return adata[rows, columns].copy()

    def part(matrix: Any, across: IntArray | slice = columns) -> Any:
        # HDF5 reads by one list of rising positions at a time.
        rising, back = (
            (rows, slice(None)) if isinstance(rows, slice) else np.unique(rows, return_inverse=True)
        )
        return None if matrix is None else loaded(matrix[rising])[back][:, across]

    small = AnnData(
        obs=adata.obs,
        var=adata.var,
        uns=adata.uns,
        obsm=dict(adata.obsm),
        varm=dict(adata.varm),
        obsp=dict(adata.obsp),
        varp=dict(adata.varp),
    )[rows, columns].copy()
    layers = {name: part(matrix) for name, matrix in adata.layers.items() if name is not None}
    raw = adata.raw and {
        "X": part(adata.raw.X, slice(None)),
        "var": adata.raw.var,
        "varm": dict(adata.raw.varm),
    }
    slots = {slot: dict(getattr(small, slot)) for slot in ("uns", "obsm", "varm", "obsp", "varp")}
    return AnnData(part(adata.X), small.obs, small.var, layers=layers, raw=raw, **slots)


def _is_on_disk(matrix: Any) -> bool:
    return hasattr(matrix, "attrs") or hasattr(matrix, "group")

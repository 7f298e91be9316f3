"""An AnnData's matrices, wherever they are kept."""

from typing import Any

import numpy as np
from anndata import AnnData
from scipy import sparse

from lemmapy._errors import LemmaError, listing
from lemmapy._typing import FloatArray


def require_layer(adata: AnnData, layer: str | None) -> None:
    """Refuse a layer that the AnnData lacks. None stands for ``X``."""
    layers = [name for name in adata.layers if name is not None]
    if layer is not None and layer not in layers:
        raise LemmaError(f"The AnnData has no layer {layer!r}. Its layers: {listing(layers)}.")
    if layer is None and not (adata.is_view or adata.isbacked) and adata.X is None:
        raise LemmaError(f"The AnnData has no X. Pass layer=; its layers: {listing(layers)}.")


def stored_matrix(adata: AnnData, layer: str | None) -> Any:
    """``X`` or a layer, as the AnnData holds it."""
    require_layer(adata, layer)
    return adata.X if layer is None else adata.layers[layer]


def loaded(matrix: Any) -> Any:
    """A matrix in memory, still sparse if it was."""
    if hasattr(matrix, "to_memory"):
        return matrix.to_memory()
    if hasattr(matrix, "compute"):
        return matrix.compute()
    return matrix if sparse.issparse(matrix) else np.asarray(matrix)


def dense(matrix: Any) -> FloatArray:
    """A matrix in memory, in double precision. It may be the caller's own array."""
    values = loaded(matrix)
    return np.asarray(values.toarray() if sparse.issparse(values) else values, np.float64)

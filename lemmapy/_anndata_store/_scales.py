"""Which of an AnnData's matrices are counts, logs or scaled, by its records and first values."""

import math
import re
from collections.abc import Mapping

import numpy as np
from anndata import AnnData

from lemmapy._anndata_store._matrices import chosen_matrix, dense, layer_names, stored_matrix
from lemmapy._anndata_store._stored import recall
from lemmapy._support import FloatArray

# Layers as R's packages name them, whose logs are to base 2 or 10.
_NOT_BY_SCANPY = re.compile(r"log2|log10|voom|logcounts|l(og)?_?cpm|vst|rlog", re.IGNORECASE)


def log_base(adata: AnnData, layer: str | None) -> float:
    """The base of the values' logs, if lemmapy or scanpy's ``log1p`` took them; or else 0."""
    if is_scaled_by_scanpy(adata, layer):
        return 0.0
    # scanpy records that it took logs, but not of which matrix.
    by_scanpy = adata.uns.get("log1p")
    if isinstance(by_scanpy, Mapping):
        base = float(by_scanpy.get("base") or math.e)
        if not _NOT_BY_SCANPY.search(layer or "") or _are_logs_to(base, adata, layer):
            return base
    return float(recall(adata, "log_base") or 0) if layer is None else 0.0


def is_scaled_by_scanpy(adata: AnnData, layer: str | None) -> bool:
    """Whether ``pp.scale`` made this matrix. It too does not record which one it changed."""
    if not {"mean", "std"} <= set(adata.var.columns) or "log1p" not in adata.uns:
        return False
    return bool((_first_values(adata, layer) < 0).any())


def where_counts_are(adata: AnnData, besides: str | None) -> str | None:
    """Another layer, or ``raw``, that holds whole numbers."""
    for name in sorted(layer_names(adata), key=lambda name: "count" not in name.lower()):
        if name not in (besides, "length"):
            values = _first_values(*chosen_matrix(adata, name))
            if values.max(initial=0) > 1 and (values == np.abs(np.rint(values))).all():
                return name
    return None


def _are_logs_to(base: float, adata: AnnData, layer: str | None) -> bool:
    """Whether a layer is a copy of ``X``, or undoing its logs gives every sample the same total."""
    values = _first_values(adata, layer)
    if adata.X is not None and np.allclose(values, _first_values(adata, None), equal_nan=True):
        return True
    with np.errstate(over="ignore"):
        totals = (base**values - 1).sum(axis=1)
    return len(totals) > 1 and np.allclose(totals, totals[0], rtol=1e-4)


def _first_values(adata: AnnData, layer: str | None) -> FloatArray:
    return dense(stored_matrix(adata, layer)[:3])

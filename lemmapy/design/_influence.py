"""Each donor's part in the error of an effect, which shows how two comparisons correlate."""

import re

import numpy as np
import pandas as pd

from lemmapy._anndata_store import recall
from lemmapy._model_matrix import combined
from lemmapy._support import FloatArray
from lemmapy.design._data import ModelData

# They give the mean correlation to about 0.01, and add a kilobyte for each donor to a saved result.
_MOST_GENES = 1000
_DONOR = re.compile(
    r"(donor|subject|patient|individual|participant|person|animal|mouse|rat)[\W_]*(id|name|no)?",
    re.I,
)


def influence(data: ModelData, contrast: FloatArray) -> pd.DataFrame | None:
    """Genes by donors: the terms of the clustered sandwich variance, scaled to fit in a byte.

    None for a joint test, and where a sample bears on the effect but has no residual.
    """
    if len(contrast) > 1:
        return None
    # The same genes come first in every study, whatever others it has.
    genes, values = data.subset.first_by_hash(_MOST_GENES)
    design, covariance = data.layout.basis, data.diagnostics.covariance
    if not covariance.is_plain:
        design, values = covariance.whiten(design), covariance.whiten(values)
    basis, triangle = np.linalg.qr(design)
    weights = basis @ np.linalg.solve(triangle.T, contrast[0])
    free = 1 - (basis**2).sum(axis=1)
    is_used = np.abs(weights) > 1e-6 * np.abs(weights).max()
    if not len(genes) or (free[is_used] < 1e-6).any():
        return None
    residuals = (values - basis @ (basis.T @ values))[is_used]
    codes, donors = pd.factorize(_donors(data)[is_used])
    parts = np.zeros((len(donors), len(genes)))
    np.add.at(parts, codes, (weights[is_used] / np.sqrt(free[is_used]))[:, None] * residuals)
    largest = np.abs(parts).max(axis=0)
    parts *= 127 / np.where(largest > 1e-9 * np.abs(values).max(axis=0), largest, np.inf)
    return pd.DataFrame(parts.T.round().astype(np.int8), genes.astype(str), donors)


def _donors(data: ModelData) -> pd.Index:
    """Whose each row of the model is: by the sheet if it says, or else the sample's name."""
    layout, sheet = data.layout, data.sheet
    if data.has_absorbed_pairs:
        return pd.Index(layout.pairs.cat.categories).astype(str)  # type: ignore[attr-defined]
    named = [recall(data.eset.adata, "donors"), *(c for c in sheet if _DONOR.fullmatch(str(c)))]
    for column in filter(None, (*named, layout.block)):
        # With two labels it may be a strain or a batch.
        if column in sheet and sheet[column].notna().all() and sheet[column].nunique() > 2:
            return pd.Index(combined(sheet, column)).astype(str)
    if data.options.repeated is not None:
        return pd.Index(combined(sheet, data.options.repeated)).astype(str)
    return sheet.index.astype(str)

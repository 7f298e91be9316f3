"""Effective gene lengths, which differ among samples that use different isoforms."""

from typing import Any

import numpy as np
from anndata import AnnData

from lemmapy._anndata_store import dense
from lemmapy._messages import preprocessing
from lemmapy._support import FloatArray
from lemmapy.container import ExpressionSet
from lemmapy.preprocess._record import tell

LENGTH = "length"
# RSEM writes 0 for a gene that is shorter than the fragments, and importers turn that into 1.
_NO_LENGTH = 1


def is_said_to_be_scaled(adata: AnnData) -> bool:
    """Whether the counts were made from abundances, by tximport's or pytximport's own record."""
    return "tpm" in str(adata.uns.get("counts_from_abundance", "")).lower()


def gene_lengths(adata: AnnData, counts: Any) -> FloatArray | None:
    """The lengths of samples by genes, NaN where unknown, if `counts` still depend on them."""
    stored = adata.layers.get(LENGTH, adata.obsm.get(LENGTH))
    if stored is None or is_said_to_be_scaled(adata):
        return None
    abundance = adata.layers.get("abundance", adata.obsm.get("abundance"))
    if stored.shape != adata.shape:
        tell(preprocessing.lengths_lost())
        return None
    lengths = dense(stored)
    lengths = np.where(np.isfinite(lengths) & (lengths > _NO_LENGTH), lengths, np.nan)
    if abundance is None or abundance.shape != adata.shape:
        return lengths
    counts, abundance = dense(counts), dense(abundance)
    if LENGTH not in adata.layers and _is_reordered(counts[0], abundance[0] * lengths[0]):
        tell(preprocessing.lengths_lost())
        return None
    return None if _are_scaled(counts, abundance, lengths) else lengths


def length_factors(eset: ExpressionSet, counts: FloatArray) -> FloatArray | None:
    """Each length over its gene's geometric mean, or 1 if unknown; None if no gene's differ."""
    if (lengths := gene_lengths(eset.adata, counts)) is None:
        return None
    logs = np.ma.masked_invalid(np.log(lengths))
    factors = np.exp((logs - logs.mean(axis=0)).filled(0))
    return None if np.allclose(factors, 1, rtol=1e-9) else factors


def pooled_lengths(counts: FloatArray, lengths: FloatArray, members: Any) -> FloatArray:
    """The lengths of pools of samples: their reads over their reads per base.

    `members` is a matrix of pools by samples, with 1 for each member.
    """
    is_known = ~np.isnan(lengths)
    # Where no member has a read, all count alike.
    reads = np.where(is_known, counts + 1e-9, 0)
    per_base = members @ np.where(is_known, reads / lengths, 0)
    return (members @ reads) / np.where(per_base > 0, per_base, np.nan)


def _are_scaled(counts: FloatArray, abundance: FloatArray, lengths: FloatArray) -> bool:
    """Whether counts were made from abundances, which a file does not always say.

    Apart from a factor for each gene and each sample, reads over abundance is the length
    in raw counts, and constant in scaled ones.
    """
    seen = ((counts > 0) & (abundance > 0) & (lengths > 0)).all(axis=0)
    if not seen.any():
        return False
    logs = np.log([counts[:, seen] / abundance[:, seen], lengths[:, seen]])
    logs -= logs.mean(axis=1, keepdims=True)
    ratio, length = logs - logs.mean(axis=2, keepdims=True)
    return bool(np.abs(ratio).sum() < 0.1 * np.abs(length).sum() - 1e-9)


def _is_reordered(counts: FloatArray, expected: FloatArray) -> bool:
    """Whether one sample's reads are those `expected`, but in another order."""
    both = np.nan_to_num([counts, expected])
    both /= np.maximum(both.sum(axis=1, keepdims=True), 1e-300)
    as_given, in_order = (np.abs(np.diff(each, axis=0)).sum() for each in (both, np.sort(both)))
    return bool(in_order < 0.01 and as_given > 0.1)

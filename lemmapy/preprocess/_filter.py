"""Leaving out genes with too few reads to test."""

import math

import numpy as np

from lemmapy._anndata_store import add_step
from lemmapy._messages import preprocessing
from lemmapy._model_matrix import Columns, Design, stated_layout
from lemmapy._support import LemmaError, Step, checks_keywords
from lemmapy.container import ExpressionSet
from lemmapy.preprocess._lengths import LENGTH, length_factors
from lemmapy.preprocess._record import recorded, tell
from lemmapy.preprocess._values import read_counts

_LARGE_GROUP = 10
_SHARE_BEYOND_LARGE = 0.7
_ROUNDING = 1e-9


@recorded
@checks_keywords
def filter_counts(
    eset: ExpressionSet,
    group: Columns | Design | None = None,
    *,
    min_count: float = 10,
    min_total: float = 15,
    lengths: bool = True,
) -> ExpressionSet:
    """Keep the genes that are expressed in as many samples as the smallest group has.

    This is the rule of Chen, Lun and Smyth 2016. It uses only the groups' sizes, not which
    samples express a gene, so it does not bias the tests. Beyond ten samples in the smallest
    group, 70% of the further ones are enough.

    Parameters
    ----------
    eset
        Raw counts.
    group
        A column of the samples, a formula or a `DesignModel`. Samples that it does not cover
        are kept, but have no say. Without it all samples are one group, which loses the genes
        that only one condition expresses.
    min_count
        The reads that make a gene expressed, in a library of median size.
    min_total
        The reads that a gene needs over all samples.
    lengths
        Whether to judge the counts after correcting them for gene length, as in `voom`.

    Returns
    -------
    ExpressionSet
        The genes that pass, with their counts and lengths as they were.

    Examples
    --------
    >>> import pandas as pd
    >>> import lemmapy as lp
    >>> reads = pd.DataFrame([[900, 800], [1, 0], [40, 70]], ["ACTB", "OR4F5", "TP53"])
    >>> list(lp.preprocess.filter_counts(lp.ExpressionSet.from_frame(reads)).features.index)
    ['ACTB', 'TP53']
    """
    counts = read_counts(eset)
    if (by_length := length_factors(eset, counts) if lengths else None) is not None:
        counts = counts / by_length
    smallest = float(len(counts))
    if group is not None:
        layout = stated_layout(eset.samples, group)
        counts = counts[eset.samples.index.isin(layout.matrix.index)]
        # A sample's leverage is one over the size of its group, and extends that to any design.
        smallest = 1 / (layout.basis**2).sum(axis=1).max()
    spared = (1 - _SHARE_BEYOND_LARGE) * max(smallest - _LARGE_GROUP, 0)
    needed = math.ceil(smallest - spared - _ROUNDING)

    sizes = counts.sum(axis=1, keepdims=True)
    least_share = min_count / float(np.median(sizes))
    expressed = (counts / sizes >= least_share).sum(axis=0)
    keep = (expressed >= needed) & (counts.sum(axis=0) >= min_total)
    n_kept, n_before = int(keep.sum()), len(keep)
    if not n_kept:
        raise LemmaError(preprocessing.none_expressed(min_count, needed, min_total))
    kept = eset.subset(features=keep)
    if n_kept < n_before:
        tell(preprocessing.too_few_reads(n_before - n_kept, n_before))
    if lengths and by_length is None:
        # Once genes are gone, it could not be seen again that these lengths do not suit them.
        kept.adata.obsm.pop(LENGTH, None)
    done = preprocessing.filtered(
        n_kept, n_before, least_share * 1e6, min_count, needed, min_total, by_length is not None
    )
    add_step(kept.adata, Step.of("filter", done), n_before)
    return kept

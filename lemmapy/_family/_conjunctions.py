"""Tests of a claim about several comparisons at once. Arrays are genes by comparisons.

NaN marks a gene that a comparison did not test. It is evidence neither for nor against a change.
"""

import numpy as np
from scipy.special import stdtr

from lemmapy._support import BoolArray, FloatArray
from lemmapy.stats import benjamini_hochberg

# Candidates whose last p-value is above this count the null ones. A larger value finds more genes,
# but undercounts where comparisons are correlated (`make calls`, section "shared-null").
_PLAINLY_NULL = 0.05


def shared_qvalues(one_sided: FloatArray, at_least: int, coupled: float) -> FloatArray:
    """Two rows: each gene's q-value for rising, and for falling, in `at_least` comparisons.

    `one_sided` has the p-values for a rise, and those for a fall.
    `coupled` is as for `_adaptive_qvalues`.
    """
    ranked = np.sort(np.concatenate(one_sided), axis=1)
    ranked *= (np.isfinite(ranked).sum(axis=1) - at_least + 1)[:, None]
    qvalue = _adaptive_qvalues(ranked[:, at_least - 1], ranked[:, at_least - 2], coupled)
    return qvalue.reshape(2, -1)


def opposite_qvalues(one_sided: FloatArray, coupled: float) -> FloatArray:
    """Each gene's q-value for rising in one comparison and falling in another."""
    others = np.isfinite(one_sided[0]).sum(axis=1) - 1.0
    others[others < 1] = np.nan
    best = np.fmin.reduce(one_sided, axis=2) * others
    # A gene makes this claim in either of two ways, but counts once.
    return _adaptive_qvalues(best.max(axis=0), best.min(axis=0), min(2 * coupled, 1))


def _adaptive_qvalues(claim: FloatArray, all_but_one: FloatArray, coupled: float) -> FloatArray:
    """Adaptive filtering (Wang et al. 2022), with an allowance for correlated comparisons.

    `claim` has the p-values of the claims, and `all_but_one` those of all but their weakest part.
    Where comparisons are independent, only a claim whose other parts pass a threshold is a
    candidate, so Benjamini-Hochberg need count only those. The share `coupled` of the genes is
    taken to have one error in all comparisons, and these always count. At 1, nothing is assumed.
    """
    qvalue = np.full(len(claim), np.nan)
    order = np.argsort(claim)[: np.isfinite(claim).sum()]
    threshold, rest = claim[order], all_but_one[order]

    def passing(pvalues: FloatArray) -> FloatArray:
        return np.searchsorted(np.sort(pvalues), threshold, "right").astype(float)

    null = (1 + passing(rest[threshold > _PLAINLY_NULL])) / (1 - _PLAINLY_NULL)
    # Beyond that value, the null ones would be among the calls.
    candidates = np.where(threshold > _PLAINLY_NULL, passing(rest), np.minimum(passing(rest), null))
    false = threshold * ((1 - coupled) * candidates + coupled * len(order))
    rate = np.maximum(false / np.arange(1, len(order) + 1), threshold)
    qvalue[order] = np.minimum(np.minimum.accumulate(rate[::-1])[::-1], 1)
    return qvalue


def lead_pvalues(
    change: FloatArray,
    se: FloatArray,
    df: FloatArray,
    own: int,
    correlation: FloatArray,
    shares_variance: BoolArray,
) -> FloatArray:
    """Against the null that some other comparison went as far as `own`, in the same direction.

    The last two say, for each comparison, how its errors go with those of `own`, and whether both
    have one estimate of a gene's variance.
    """
    pvalue = np.full(len(change), np.nan)
    rows = np.isfinite(change[:, own]) & (np.isfinite(change).sum(axis=1) > 1)
    others = np.arange(change.shape[1]) != own
    (mine, theirs), (my_se, their_se), (my_df, their_df) = (
        (each[rows, own][:, None], each[rows][:, others]) for each in (change, se, df)
    )
    squares = my_se**2, their_se**2
    variance = sum(squares) - 2 * correlation[others] * my_se * their_se
    t = np.sign(mine) * (mine - theirs) / np.sqrt(np.maximum(variance, 1e-12 * squares[0]))
    with np.errstate(divide="ignore"):
        satterthwaite = sum(squares) ** 2 / (squares[0] ** 2 / my_df + squares[1] ** 2 / their_df)
    both_df = np.where(shares_variance[others], my_df, satterthwaite)
    pvalue[rows] = stdtr(np.fmin.reduce(both_df, axis=1), -np.fmin.reduce(t, axis=1))
    return pvalue


def stratified_qvalues(pvalue: FloatArray, is_in_first: BoolArray) -> FloatArray:
    """Benjamini-Hochberg in two sets of genes, so that the list of either holds its FDR."""
    qvalue = np.full(len(pvalue), np.nan)
    for genes in (is_in_first, ~is_in_first):
        qvalue[genes] = benjamini_hochberg(pvalue[genes])
    return qvalue

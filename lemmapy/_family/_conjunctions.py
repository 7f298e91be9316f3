"""Tests of a claim about several comparisons at once. Arrays are genes by comparisons.

NaN marks a gene that a comparison did not test. It is evidence neither for nor against a change.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri, stdtr

from lemmapy._support import BoolArray, FloatArray
from lemmapy.stats import benjamini_hochberg

# Candidates whose last p-value is above this count the null ones. A larger value finds more genes,
# but undercounts where comparisons are correlated (`make calls`, section "shared-null").
_PLAINLY_NULL = 0.05


@dataclass(frozen=True)
class Coupling:
    """How a false call in one comparison helps a gene to pass in the others.

    Attributes
    ----------
    correlation
        That of a typical gene's errors.
    share
        The share of the genes that have one error in all comparisons. At 1, nothing is assumed.
    """

    correlation: float
    share: float

    def helped(self, pvalue: FloatArray) -> FloatArray:
        """The threshold that a `pvalue` would pass, given an error of just that size elsewhere."""
        return ndtr(ndtri(pvalue) / max(1 - self.correlation, 1e-9))


def shared_qvalues(one_sided: FloatArray, at_least: int, coupling: Coupling) -> FloatArray:
    """Two rows: each gene's q-value for rising, and for falling, in `at_least` comparisons.

    `one_sided` has the p-values for a rise, and those for a fall.
    """
    ranked = np.sort(np.concatenate(one_sided), axis=1)
    ways = np.isfinite(ranked).sum(axis=1) - at_least + 1
    claim, rest = ranked[:, at_least - 1], coupling.helped(ranked[:, at_least - 2])
    return _adaptive_qvalues(ways * claim, ways * rest, coupling.share).reshape(2, -1)


def opposite_qvalues(one_sided: FloatArray, coupling: Coupling) -> FloatArray:
    """Each gene's q-value for rising in one comparison and falling in another."""
    ways = np.isfinite(one_sided[0]).sum(axis=1) - 1.0
    ways[ways < 1] = np.nan
    best = np.fmin.reduce(one_sided, axis=2)
    claim, rest = best.max(axis=0), coupling.helped(best.min(axis=0))
    # A gene can make this claim in two directions, but has only one row.
    return _adaptive_qvalues(ways * claim, ways * rest, min(2 * coupling.share, 1))


def _adaptive_qvalues(claim: FloatArray, all_but_one: FloatArray, coupled: float) -> FloatArray:
    """Adaptive filtering (Wang et al. 2022), with Storey's estimate of the null candidates.

    `claim` has the p-values of the claims, and `all_but_one` those of all but their weakest part.
    Only a claim whose other parts pass a threshold could be a false call, so Benjamini-Hochberg
    need count only those; and the share `coupled` of all the claims, whose parts pass together.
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

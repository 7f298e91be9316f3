"""The two tests of gene sets, both of which allow for the correlation of a set's genes.

A set's score is the sum of its genes' scores. The residuals, summed in the same way, are as many
scores with no effect and the set's own correlation. They give its variance.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.special import fdtrc

from lemmapy._gene_sets._scores import GeneScores
from lemmapy._support import FloatArray, IntArray
from lemmapy.stats import FEWEST_GENES, TINY, estimate_prior

# The most degrees of freedom that a set's variance borrows from the other sets. They share their
# noise, so they agree more than they should. More would find more sets, and raise the share of
# null splits with a call in the benchmark "sets".
_MOST_PRIOR_DF = 2.0


@dataclass(frozen=True, eq=False)
class SetTest:
    """Each set's t, or its F in a joint test, and the p-value."""

    statistic: FloatArray
    pvalue: FloatArray


def self_contained(sets: sparse.csr_array, collection: IntArray, scores: GeneScores) -> SetTest:
    """Did the set's mean move from tau? (After Wu et al. 2010.)"""
    effects, inflation, df = _sums(sets, collection, scores, scores.values)
    effects = _beyond(effects, sets @ scores.drift)
    return _test(effects, inflation * _independent(sets) + (sets @ scores.tau_error) ** 2, *df)


def competitive(sets: sparse.csr_array, collection: IntArray, scores: GeneScores) -> SetTest:
    """Did it move more than the other genes? (After Wu and Smyth 2012.)

    The columns are made uncorrelated over all genes, and of one variance. That takes out the noise
    that runs through the whole study, and measures an effect against the spread of all effects. It
    treats every column alike, so the test stays exact.
    """
    values = scores.values - scores.values.mean(axis=0)
    k, (n_genes, n_columns) = scores.z.shape[1], values.shape
    unseen = np.repeat([0, scores.unseen.sum()], [k, n_columns - k])
    sizes, axes = np.linalg.eigh((values.T @ values + np.diag(unseen)) / n_genes)
    # With few genes for each sample, the smallest sizes are mostly chance.
    ridge = sizes.mean() * n_columns / n_genes
    sizes = (sizes + ridge) / (1 + n_columns / n_genes)
    whitener = axes / np.sqrt(sizes) @ axes.T
    effects, inflation, df = _sums(sets, collection, scores, values @ whitener)
    effects = _beyond(effects, sets @ (scores.drift - scores.drift.mean(axis=0)) @ whitener[:k, :k])
    # A set is never taken to vary less than one drawn at random from the genes.
    least = 1 - (np.diff(sets.indptr) - 1) / n_genes
    return _test(effects, np.maximum(inflation, least) * _independent(sets), *df)


def _beyond(effects: FloatArray, drift: FloatArray) -> FloatArray:
    """What is left of each set's effects, if any part of its drift may be no real change."""
    along = (effects * drift).sum(axis=1) / np.maximum((drift**2).sum(axis=1), TINY)
    return effects - np.clip(along, 0, 1)[:, None] * drift


def _independent(sets: sparse.csr_array) -> FloatArray:
    """The variance of each set's sum, if its genes were independent."""
    return sets.power(2).sum(axis=1)


def _sums(
    sets: sparse.csr_array, collection: IntArray, scores: GeneScores, values: FloatArray
) -> tuple[FloatArray, FloatArray, tuple[FloatArray, FloatArray]]:
    """Each set's k summed effects, their variance inflation, and the degrees of freedom of both."""
    k, strata, totals = scores.z.shape[1], scores.strata, sets @ values
    variance = strata.mean_square(totals[:, k:]) + sets.power(2) @ scores.unseen
    numerator_df, df = strata.degrees_of_freedom(totals[:, k:], k)
    inflation, size = variance / _independent(sets), np.diff(sets.indptr)
    for code in np.unique(collection):
        at = collection == code
        inflation[at], df[at] = _moderated(inflation[at], df[at], size[at])
    return totals[:, :k], inflation, (numerator_df, df)


def _test(
    effects: FloatArray, variance: FloatArray, numerator_df: FloatArray, df: FloatArray
) -> SetTest:
    t = effects / np.sqrt(variance)[:, None]
    ratio = (t**2).mean(axis=1)
    return SetTest(t[:, 0] if t.shape[1] == 1 else ratio, fdtrc(numerator_df, df, ratio))


def _moderated(
    inflation: FloatArray, df: FloatArray, size: np.ndarray
) -> tuple[FloatArray, FloatArray]:
    """Each set's variance inflation, shrunk towards that of sets of its size; and its new df."""
    if np.count_nonzero(inflation > 0) < FEWEST_GENES:
        return inflation, df
    prior, _ = estimate_prior(inflation, df, np.log(size), "auto")
    shape = min(prior.shape, _MOST_PRIOR_DF / 2)
    prior = replace(prior, shape=shape, scale=prior.scale * prior.shape / shape)
    posterior = prior.posterior(inflation, df, np.log(size))
    return posterior.variance, posterior.df

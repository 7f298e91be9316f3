"""A few thousand genes, kept whole, which show how the noise is shared among genes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lemmapy._typing import BoolArray, FloatArray
from lemmapy.design._least_squares import invert_grams, without_gaps

# More genes resolve a weaker correlation, and cost their number times the samples squared.
_GENES = 3000
_FEWEST_GENES, _MOST_VALUES = 500, 200_000
# Standard errors of chance that are taken off the correlation, so independent genes get zero.
_CHANCE = 3.0
# The typical gene's mean lies this many residual SDs from the centre if genes have baselines.
# Log ratios give 0.2 to 0.7, and expression values 0.8 to 9.
_LEAST_BASELINE = 0.8


def choose_probe(ids: pd.Index, n_samples: int) -> BoolArray:
    """Which genes to keep. A hash of the ids chooses, so that their order does not matter."""
    size = int(np.clip(_MOST_VALUES // n_samples, _FEWEST_GENES, _GENES))
    if len(ids) <= size:
        return np.ones(len(ids), bool)
    hashes = pd.util.hash_array(ids.to_numpy(object), categorize=False)
    return hashes < np.partition(hashes, size)[size]


@dataclass(frozen=True, eq=False)
class Probe:
    """Samples by genes `values` and `weights`, and the orthonormal `basis` of their model."""

    values: FloatArray
    weights: FloatArray | None
    basis: FloatArray

    @cached_property
    def _residuals(self) -> tuple[FloatArray, FloatArray]:
        """Each gene's residuals at unit length, and their summed outer products by chance."""
        values, weights, n_seen = without_gaps(self.values, self.weights)
        basis = self.basis
        if (weights == 1).all():
            residuals = values - basis @ (basis.T @ values)
            residuals = residuals[:, _varies(residuals, values)]
            projection = np.eye(len(basis)) - basis @ basis.T
            expected = projection * residuals.shape[1] / np.trace(projection)
        else:
            weights = weights / (weights.mean(axis=0) + (n_seen == 0))
            inverse, rank, _ = invert_grams(weights, basis)
            roots = np.sqrt(weights)
            fitted = basis @ np.einsum("gij,jg->ig", inverse, basis.T @ (weights * values))
            residuals = roots * (values - fitted)
            kept = (n_seen > rank) & _varies(residuals, values)
            residuals, share = residuals[:, kept], 1 / (n_seen - rank)[kept]
            design = roots.T[kept, :, None] * basis
            hats = np.tensordot(
                design @ (inverse[kept] * share[:, None, None]), design, ([0, 2],) * 2
            )
            expected = np.diag((weights[:, kept] > 0) @ share) - hats
        return residuals / np.linalg.norm(residuals, axis=0), expected

    def gene_correlation(self) -> float:
        """The root mean square correlation of two genes' errors, beyond chance (Efron 2007).

        It is read from the covariance among samples, whose eigenvalues are equal if it is zero.
        """
        directions, expected = self._residuals
        n_genes, df = directions.shape[1], self.basis.shape[0] - self.basis.shape[1]
        if df < 2 or n_genes < 2:
            # One residual cannot show that the genes are independent.
            return np.nan
        excess = ((directions @ directions.T - expected) ** 2).sum()
        by_chance = n_genes - (expected**2).sum() / n_genes
        beyond = excess - by_chance * (1 + _CHANCE * 2 / np.sqrt((df - 1) * (df + 2)))
        # A sample correlation on few degrees of freedom understates the true one's square.
        squared = beyond / (n_genes * (n_genes - 1)) * df * (df + 2) / (df - 1) ** 2
        return float(np.sqrt(np.clip(squared, 0, 1)))

    def has_baseline(self) -> bool:
        """Whether genes differ in their means by more than their own noise and effects."""
        values, weights, n_seen = without_gaps(self.values, self.weights)
        mean = values.sum(axis=0) / np.maximum(n_seen, 1)
        residuals = np.where(weights > 0, values - mean, 0)
        residuals -= self.basis @ (self.basis.T @ residuals)
        df = n_seen * (1 - self.basis.shape[1] / len(self.basis))
        kept = _varies(residuals, values)
        sd = np.linalg.norm(residuals[:, kept], axis=0) / np.sqrt(df[kept])
        if not kept.any():
            return True
        return bool(np.median(np.abs(mean[kept] - np.median(mean[kept])) / sd) > _LEAST_BASELINE)


def _varies(residuals: FloatArray, values: FloatArray) -> BoolArray:
    return np.linalg.norm(residuals, axis=0) > 1e-9 * np.linalg.norm(values, axis=0)

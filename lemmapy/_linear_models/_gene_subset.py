"""A few thousand genes, kept whole, from which the samples' covariance is learned."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from lemmapy._linear_models._generalized import drawn_gaps
from lemmapy._linear_models._least_squares import estimate, without_gaps
from lemmapy._linear_models._precision import Declared, Precision
from lemmapy._support import BoolArray, FloatArray, IntArray, spans

# More genes resolve weaker structure, and cost their number times the samples squared.
_FEWEST_GENES, _MOST_GENES, _MOST_VALUES = 400, 3000, 300_000
_GENES_TO_ADJUST = 6000
# Below this the samples' covariance is too poorly known for adjusting to pay.
FEWEST_GENES_TO_ADJUST = 150
# Standard errors of chance that are taken off the correlation, so independent genes get zero.
_CHANCE = 3.0
# The typical gene's mean lies this many residual SDs from the centre if genes have baselines.
# Log ratios give 0.2 to 0.7, and expression values 0.8 to 9.
_LEAST_BASELINE = 0.8


def choose_subset(ids: pd.Index, n_samples: int, *, to_adjust: bool) -> BoolArray:
    """Which genes to keep. A hash of the ids chooses, so that their order does not matter."""
    size = int(np.clip(_MOST_VALUES // n_samples, _FEWEST_GENES, _MOST_GENES))
    size = _GENES_TO_ADJUST if to_adjust else size
    if len(ids) <= size:
        return np.ones(len(ids), bool)
    hashes = pd.util.hash_array(ids.to_numpy(object), categorize=False)
    return hashes < np.partition(hashes, size)[size]


@dataclass(frozen=True, eq=False)
class CompleteMatrix:
    """Samples by genes with no gaps or weights, and the orthonormal `basis` of their model."""

    values: FloatArray
    basis: FloatArray
    mean: FloatArray

    @property
    def df(self) -> int:
        return self.basis.shape[0] - self.basis.shape[1]

    @cached_property
    def residuals(self) -> FloatArray:
        return self.unexplained(self.values)

    @cached_property
    def mean_square(self) -> FloatArray:
        return np.einsum("ig,ig->g", self.residuals, self.residuals) / self.df

    @cached_property
    def standardized(self) -> FloatArray:
        """Residuals over each gene's own SD, whose covariance is isotropic if the errors' is."""
        return self.residuals / np.sqrt(self.mean_square)

    @cached_property
    def gram(self) -> FloatArray:
        """Samples by samples: the covariance of the standardized residuals, over the genes."""
        return self.standardized @ self.standardized.T / len(self.mean)

    @cached_property
    def spectrum(self) -> tuple[FloatArray, FloatArray]:
        """The rising eigenvalues of `gram` among the residuals, and their vectors."""
        # The model's own directions are given -1, which sorts them first.
        sizes, axes = np.linalg.eigh(self.gram - self.basis @ self.basis.T)
        return np.maximum(sizes[-self.df :], 0), axes[:, -self.df :]

    def unexplained(self, columns: FloatArray) -> FloatArray:
        """What the model leaves of some columns of numbers, one for each sample."""
        return columns - self.basis @ (self.basis.T @ columns)

    def span_in_residuals(self, columns: FloatArray) -> FloatArray:
        """An orthonormal basis of what the model leaves of `columns`."""
        left, singular, _ = np.linalg.svd(self.unexplained(columns), full_matrices=False)
        return left[:, singular > 1e-7]

    def whitened(self, whiten: Callable[[FloatArray], FloatArray]) -> Self:
        """After a linear function of any matrix that has a row for each sample."""
        return replace(self, values=whiten(self.values), basis=np.linalg.qr(whiten(self.basis))[0])

    def gene_correlation(self) -> float:
        """The root mean square correlation of two genes' errors, beyond chance (Efron 2007).

        It is read from the covariance among samples, whose eigenvalues are equal if it is zero.
        """
        df, n_genes = self.df, len(self.mean)
        if df < 2 or n_genes < 2:
            # One residual cannot show that the genes are independent.
            return np.nan
        rows = min(self.standardized, self.standardized.T, key=len)
        excess = ((rows @ rows.T / df) ** 2).sum() - n_genes**2 / df
        by_chance = n_genes * (1 - 1 / df) * (1 + _CHANCE * 2 / np.sqrt((df - 1) * (df + 2)))
        # A sample correlation on few degrees of freedom understates the true one's square.
        squared = (excess - by_chance) / (n_genes * (n_genes - 1)) * df * (df + 2) / (df - 1) ** 2
        return float(np.sqrt(np.clip(squared, 0, 1)))

    def has_baseline(self) -> bool:
        """Whether genes differ in their means by more than their own noise and effects."""
        if not len(self.mean):
            return True
        distance = np.abs(self.mean - np.median(self.mean)) / np.sqrt(self.mean_square)
        return bool(np.median(distance) > _LEAST_BASELINE)


@dataclass(frozen=True, eq=False)
class GeneSubset:
    """Samples by genes `values` and `weights` as they were read, and their names."""

    values: FloatArray
    weights: FloatArray | None
    basis: FloatArray
    samples: pd.Index
    genes: pd.Index

    @classmethod
    def of(cls, values: FloatArray, basis: FloatArray, samples: pd.Index, genes: pd.Index) -> Self:
        """From a whole matrix in memory."""
        chosen = choose_subset(genes, len(samples), to_adjust=False)
        return cls(values[:, chosen], None, basis, samples, genes[chosen])

    @property
    def blocks(self) -> list[slice]:
        """Spans of genes that are few enough for each to have a model matrix of its own."""
        return _blocks(self.values.shape[1], self.basis)

    @property
    def has_gaps(self) -> bool:
        return not self._usable[1].all()

    @property
    def share_missing(self) -> float:
        """Among the genes that can be used."""
        seen = self._usable[1]
        return 1 - int(seen.sum()) / max(seen.size, 1)

    @cached_property
    def _usable(self) -> tuple[FloatArray, BoolArray, FloatArray, BoolArray]:
        """The genes that vary and fit the whole model.

        Their values with equal errors, which of those were seen, their means, and which they are.
        """
        values, weights, n_seen = without_gaps(self.values, self.weights)
        basis, seen = self.basis, weights > 0
        weights = weights * n_seen / np.maximum(weights.sum(axis=0), 1e-300)
        fitted, df = basis @ (basis.T @ values), np.full(len(n_seen), len(basis) - basis.shape[1])
        if (own := (weights != 1).any(axis=0)).any():
            found = estimate(values[:, own], weights[:, own], basis, np.eye(basis.shape[1]))
            fitted[:, own], df[own] = basis @ found.coefficients.T, found.df
        errors = np.sqrt(weights) * (values - fitted)
        kept = (df > 0) & (np.linalg.norm(errors, axis=0) > 1e-9 * np.linalg.norm(values, axis=0))
        # A gene that lacks a whole group or batch must do where few have them all, as in TMT.
        whole = kept & (df == n_seen - basis.shape[1])
        if whole.sum() >= min(FEWEST_GENES_TO_ADJUST, kept.sum() / 2):
            kept = whole
        return (
            (fitted + errors)[:, kept],
            seen[:, kept],
            values.sum(axis=0)[kept] / n_seen[kept],
            kept,
        )

    def first_by_hash(self, most: int) -> tuple[pd.Index, FloatArray]:
        """Some usable genes, chosen as in any other study, and their values with equal errors."""
        values, _, _, kept = self._usable
        genes = self.genes[kept]
        first = np.argsort(pd.util.hash_array(genes.to_numpy(object), categorize=False))[:most]
        return genes[first], values[:, first]

    def inflation(self, tested: FloatArray) -> FloatArray:
        """The variance along `tested` of each `completed` gene, over that of a gene without gaps.

        The gaps lose a share of the information, and drawing them adds as much noise again.
        """
        lost = (tested**2).mean(axis=1) @ ~self._usable[1]
        return (1 + lost) / np.maximum(1 - lost, 0.01)

    def complete_genes(self) -> CompleteMatrix:
        """The genes that have no gap, without their weights."""
        _, seen, mean, kept = self._usable
        whole = seen.all(axis=0)
        return CompleteMatrix(self.values[:, np.flatnonzero(kept)[whole]], self.basis, mean[whole])

    def completed(self, precision: Precision | None = None) -> CompleteMatrix:
        """The genes with each gap drawn from its distribution given the gene's other samples."""
        values, seen, mean, kept = self._usable
        incomplete = np.flatnonzero(~seen.all(axis=0))
        if len(incomplete):
            # The noise goes by name, so that the order of genes and samples does not matter.
            ranks = (np.argsort(np.argsort(names)) for names in (self.samples, self.genes[kept]))
            noise = np.random.default_rng(0).normal(size=seen.shape)[np.ix_(*ranks)]
            values, errors = values.copy(), precision or Declared(np.ones(len(values)))
            for block in _blocks(len(incomplete), self.basis):
                at: IntArray = incomplete[block]
                values[:, at] = drawn_gaps(
                    values[:, at], seen[:, at], noise[:, at], self.basis, errors
                )
        return CompleteMatrix(values, self.basis, mean)


def _blocks(n_genes: int, basis: FloatArray) -> list[slice]:
    return spans(n_genes, max(min(2**16 // len(basis), 2**21 // basis.size), 4))

"""Genes as a mixture sees them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lemmapy._stats import ErrorVariance
from lemmapy._typing import BoolArray, FloatArray, IntArray

Selection = slice | IntArray | BoolArray


@dataclass(frozen=True, eq=False)
class Observations:
    """n genes, or bins of genes, in k dimensions.

    Attributes
    ----------
    effect
        k by n estimates.
    noise, axes
        Eigenvalues (k by n) and eigenvectors of their unscaled covariance. The axes are k by k
        if the genes share them, and n by k by k if not.
    variance, shape
        As in `ErrorVariance`.
    count
        How many genes each stands for.
    """

    effect: FloatArray
    noise: FloatArray
    axes: FloatArray
    variance: FloatArray
    shape: FloatArray
    count: FloatArray

    @classmethod
    def of(
        cls, effect: FloatArray, covariance: FloatArray, error: ErrorVariance, keep: BoolArray
    ) -> Self:
        """From the arrays of a summary, for the genes in `keep`."""
        genes: Selection = slice(None) if keep.all() else keep
        effect = effect[genes].T
        if covariance.strides[0] == 0:
            noise, axes = np.linalg.eigh(covariance[0])
            noise = np.broadcast_to(noise[:, None], effect.shape)
        elif len(effect) == 1:
            noise, axes = covariance[genes, 0].T, np.ones((1, 1))
        else:
            noise, axes = np.linalg.eigh(covariance[genes])
            noise = noise.T
        count = np.broadcast_to(1.0, effect.shape[1])
        return cls(effect, noise, axes, error.variance[genes], error.shape[genes], count)

    @property
    def k(self) -> int:
        return len(self.effect)

    def __len__(self) -> int:
        return len(self.count)

    def __getitem__(self, genes: Selection) -> Self:
        return replace(
            self,
            effect=self.effect[:, genes],
            noise=self.noise[:, genes],
            axes=self.axes if self.axes.ndim == 2 else self.axes[genes],
            variance=self.variance[genes],
            shape=self.shape[genes],
            count=self.count[genes],
        )

    def to_axes(self, vectors: FloatArray) -> FloatArray:
        """Turn vectors (... by k by n) into each gene's own axes, where its noise is diagonal."""
        if self.k == 1:
            return vectors
        if self.axes.ndim == 2:
            return self.axes.T @ vectors
        return np.einsum("nij,...in->...jn", self.axes, vectors)

    def from_axes(self, vectors: FloatArray, genes: Selection = slice(None)) -> FloatArray:
        """Undo `to_axes`, for vectors that belong to `genes`."""
        if self.k == 1:
            return vectors
        if self.axes.ndim == 2:
            return self.axes @ vectors
        return np.einsum("nij,...jn->...in", self.axes[genes], vectors)

    def sum_of_diagonals(self, diagonals: FloatArray) -> FloatArray:
        """Add up k by k matrices that are diagonal (k by n) in each gene's own axes."""
        if self.axes.ndim == 2:
            return self.axes * diagonals.sum(axis=1) @ self.axes.T
        return np.tensordot(self.axes * diagonals.T[:, None], self.axes, ([0, 2], [0, 2]))

    def residual(self, centre: FloatArray) -> FloatArray:
        """Effects minus `centre` (... by k), in each gene's own axes."""
        return self.to_axes(self.effect - centre[..., None])

    def distance(self, centre: FloatArray) -> FloatArray:
        """Squared distance from `centre` in standard errors: t^2, or k times F."""
        return (self.residual(centre) ** 2 / self.noise).sum(axis=0) / self.variance

    def squared_error(self) -> FloatArray:
        """Each gene's squared standard error, averaged over directions."""
        return self.noise.mean(axis=0) * self.variance

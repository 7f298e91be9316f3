"""Multiplying by the inverse covariance of just those samples that each gene has.

A stack is genes by samples by columns, and `seen` is samples by genes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TypeAlias

import numpy as np
from scipy import sparse

from lemmapy._support import BoolArray, FloatArray

Operator: TypeAlias = Callable[[FloatArray], FloatArray]

# The numbers in the matrices that are solved at once.
_BATCH_VALUES = 2**18


@dataclass(frozen=True, eq=False)
class Declared:
    """Each sample's error `sd`, and a `correlation` within subjects. Its cost is linear in them.

    `members` is samples by subjects, and says how strongly each sample follows its subject. Each
    gene may multiply that by its own `follows`, which is samples by genes.
    """

    sd: FloatArray
    members: sparse.csr_array | None = None
    correlation: float = 0.0
    follows: FloatArray | None = None

    def power(self, exponent: float, stack: FloatArray) -> FloatArray:
        """The matrix of correlations to a power, times `stack`."""
        return self._power(exponent, np.ones((len(self.sd), 1)))(stack)

    def root(self, stack: FloatArray) -> FloatArray:
        """Gives independent noise this covariance."""
        return self.sd[:, None] * self.power(0.5, stack)

    def covariance(self, stack: FloatArray) -> FloatArray:
        return self.sd[:, None] * self.power(1, self.sd[:, None] * stack)

    def precision(self, seen: BoolArray | None) -> Operator:
        present = np.ones((len(self.sd), 1)) if seen is None else seen * 1.0
        scale = (present.T / self.sd)[:, :, None]
        inverse = self._power(-1, present if self.follows is None else self.follows)
        return lambda stack: scale * inverse(scale * stack)

    def _power(self, exponent: float, follows: FloatArray) -> Operator:
        if (members := self.members) is None:
            return lambda stack: stack
        # A subject's block has one eigenvalue along its samples' mean, and another across it.
        subjects = members.T
        sizes = (subjects.power(2) @ follows**2).T[:, :, None]
        across = 1 - self.correlation
        along = across + self.correlation * sizes
        gain = (along**exponent - across**exponent) / np.maximum(sizes, 1e-300)
        own = follows.T[:, :, None]
        return lambda stack: (
            across**exponent * stack
            + own * each_times(members, gain * each_times(subjects, own * stack))
        )


@dataclass(frozen=True, eq=False)
class Learned:
    """Any covariance `matrix`, with its `inverse`. Each gene with gaps needs a solve of its own."""

    matrix: FloatArray
    inverse: FloatArray

    @cached_property
    def _root(self) -> FloatArray:
        eigenvalues, vectors = np.linalg.eigh(self.matrix)
        return vectors * np.sqrt(np.maximum(eigenvalues, 0)) @ vectors.T

    def root(self, stack: FloatArray) -> FloatArray:
        return each_times(self._root, stack)

    def covariance(self, stack: FloatArray) -> FloatArray:
        return each_times(self.matrix, stack)

    def precision(self, seen: BoolArray | None) -> Operator:
        whole = partial(each_times, self.inverse)
        if seen is None:
            return whole
        # Solve with the gaps or with the values, whichever are fewer.
        by_gaps = seen.mean(axis=0) >= 0.5

        def times(stack: FloatArray) -> FloatArray:
            product = whole(stack)
            product = product - whole(_solve_within(self.inverse, ~seen & by_gaps, product))
            by_values = _solve_within(self.matrix, seen & ~by_gaps, stack)
            return np.where(by_gaps[:, None, None], product, by_values)

        return times


Precision: TypeAlias = Declared | Learned


def each_times(matrix: FloatArray | sparse.sparray, stack: FloatArray) -> FloatArray:
    """``matrix @ each`` for a stack of matrices, as one product."""
    n_genes, n_rows, n_columns = stack.shape
    product = matrix @ stack.transpose(1, 0, 2).reshape(n_rows, -1)
    return product.reshape(len(product), n_genes, n_columns).transpose(1, 0, 2)


def _solve_within(matrix: FloatArray, chosen: BoolArray, stack: FloatArray) -> FloatArray:
    """Solves with the part of `matrix` at each gene's `chosen` samples; zero at the others."""
    counts = chosen.sum(axis=0)
    stack = np.broadcast_to(stack, (len(counts), *stack.shape[1:]))
    solution = np.zeros(stack.shape)
    for count in np.unique(counts[counts > 0]):
        alike = np.flatnonzero(counts == count)
        n_batches = min(len(alike), 1 + len(alike) * count**2 // _BATCH_VALUES)
        for genes in np.array_split(alike, n_batches):
            at = np.nonzero(chosen[:, genes].T)[1].reshape(-1, count)
            own = matrix[at[:, :, None], at[:, None]]
            solution[genes[:, None], at] = np.linalg.solve(own, stack[genes[:, None], at])
    return solution

"""The covariance among samples: what was declared, what was learned, and fitting under it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from lemmapy._linear_models._factors import Factors, learn_factors
from lemmapy._linear_models._gene_subset import CompleteMatrix, GeneSubset
from lemmapy._linear_models._generalized import estimate_generalized
from lemmapy._linear_models._least_squares import estimate, without_gaps
from lemmapy._linear_models._linear_fits import LinearFits
from lemmapy._linear_models._subjects import Consensus
from lemmapy._linear_models._variances import relative_variances
from lemmapy._support import BoolArray, FloatArray, IntArray, spans

# Rounds of learning. Gaps are drawn under the last round's covariance, which settles in three.
ROUNDS_WITH_GAPS = 3
_CONSENSUS_ROUNDS, _SCORING_STEPS = 2, 12


@dataclass(frozen=True, eq=False)
class Covariance:
    """The covariance of a gene's errors, up to its own variance and weights.

    Attributes
    ----------
    variances
        Each sample's relative error variance.
    subjects
        Each sample's subject, as a number, if some are repeated.
    correlation, consensus
        The correlation within subjects if it was given, or else what the genes say of it.
    factors
        What was learned after whitening by all the above.
    """

    variances: FloatArray
    subjects: IntArray | None = None
    correlation: float = 0.0
    consensus: Consensus | None = None
    factors: Factors | None = None
    _precisions: dict[float, FloatArray] = field(default_factory=dict, init=False)

    @property
    def is_plain(self) -> bool:
        return self.subjects is None and self.factors is None and (self.variances == 1).all().item()

    @property
    def correlation_source(self) -> Literal["given", "shared", "own"]:
        """Whether the correlation within subjects is given, one for all genes, or each one's."""
        if self.consensus is None:
            return "given"
        # The factors were learned at the consensus, and hold only there.
        return "own" if self.consensus.variance and self.factors is None else "shared"

    def with_subjects(self, subjects: IntArray, correlation: float | None = None) -> Self:
        """With a random effect, whose `correlation` is given or is yet to be learned."""
        sizes = np.bincount(subjects)
        if sizes.max() == 1:
            return self
        consensus = Consensus(float(sizes.mean())) if correlation is None else None
        return replace(self, subjects=subjects, correlation=correlation or 0, consensus=consensus)

    def within_subjects(self, offset: float = 0) -> float:
        return self.correlation if self.consensus is None else self.consensus.correlation(offset)

    def decorrelator(self, offset: float = 0) -> FloatArray:
        """The inverse square root of the correlation matrix, in closed form."""
        identity, correlation = np.eye(len(self.variances)), self.within_subjects(offset)
        if self.subjects is None:
            return identity
        same = self.subjects[:, None] == self.subjects
        sizes = same.sum(axis=1, keepdims=True)
        between = same / sizes
        within = (identity - between) / np.sqrt(1 - correlation)
        return within + between / np.sqrt(1 + (sizes - 1) * correlation)

    def whitener(self, offset: float = 0) -> FloatArray:
        """Undoes what was declared, and leaves each row nearest to its own sample."""
        return self.decorrelator(offset) / np.sqrt(self.variances)

    def precision(self, offset: float = 0) -> FloatArray:
        if offset not in self._precisions:
            left = right = self.whitener(offset)
            if self.factors is not None:
                right = np.linalg.solve(self.factors.covariance(), right)
            self._precisions[offset] = left.T @ right
        return self._precisions[offset]

    def completed(self, subset: GeneSubset) -> CompleteMatrix:
        """The subset's genes, whitened."""
        if self.is_plain:
            return subset.completed()
        filled = subset.completed(np.linalg.inv(self.precision()) if subset.has_gaps else None)
        return filled.whitened(self.whitener())

    def estimate(
        self,
        values: FloatArray,
        weights: FloatArray | None,
        basis: FloatArray,
        contrasts: FloatArray,
    ) -> LinearFits:
        """Least squares for a block of genes, each under its own correlation within subjects."""
        if self.is_plain:
            return estimate(values, weights, basis, contrasts)

        def at(offset: float, genes: BoolArray | slice) -> LinearFits:
            own_weights = None if weights is None else weights[:, genes]
            return estimate_generalized(
                values[:, genes],
                own_weights,
                basis,
                contrasts,
                self.precision(offset),
                self._members,
            )

        found = at(0, slice(None))
        if self.consensus is None or self.correlation_source != "own":
            return found
        offsets = self.consensus.offsets(found)
        parts = [at(offset, offsets == offset) for offset in np.unique(offsets)]
        own = LinearFits.concatenate(parts, np.argsort(np.argsort(offsets, kind="stable")))
        assert own.strata is not None
        assert found.strata is not None
        return replace(own, strata=replace(own.strata, reference=found.strata.reference))

    def unit_residuals(
        self, values: FloatArray, weights: FloatArray | None, basis: FloatArray
    ) -> FloatArray:
        """Genes by samples: whitened residuals of length 1, or zeros if a gene has none."""
        level = replace(self, correlation=self.within_subjects(), consensus=None)
        found = level.estimate(values, weights, basis, np.eye(basis.shape[1]))
        values, weights, _ = without_gaps(values, weights)
        residuals = (np.sqrt(weights) * (values - basis @ found.coefficients.T)).T
        if not self.is_plain:
            residuals = residuals @ np.linalg.cholesky(self.precision())
        lengths = np.linalg.norm(residuals, axis=1)
        return residuals / np.where(found.mean_square > 0, lengths, np.inf)[:, None]

    @cached_property
    def _members(self) -> FloatArray | None:
        if self.consensus is None or self.subjects is None:
            return None
        return np.eye(self.subjects.max() + 1)[self.subjects] * np.sqrt(self.variances)[:, None]

    def learned(self, subset: GeneSubset, levels: IntArray | None) -> Self:
        """With the consensus correlation, and a variance for each of any `levels`, estimated."""
        found, both = self, levels is not None and self.consensus is not None
        for _ in range(ROUNDS_WITH_GAPS if both or (levels is not None and subset.has_gaps) else 1):
            for _ in range(_CONSENSUS_ROUNDS if self.consensus else 0):
                found = found._with_new_consensus(subset)
            if levels is not None:
                matrix = subset.completed(np.linalg.inv(found.precision()))
                whitener = None if self.subjects is None else found.decorrelator()
                if len(matrix.mean):
                    variances = relative_variances(matrix, levels, _SCORING_STEPS, whitener)
                    found = replace(found, variances=variances)
        return found

    def _with_new_consensus(self, subset: GeneSubset) -> Self:
        assert self.consensus is not None
        level = replace(self, consensus=replace(self.consensus, variance=0.0))
        any_contrast = np.eye(1, subset.basis.shape[1])
        parts = [
            level.estimate(
                subset.values[:, at], _part(subset.weights, at), subset.basis, any_contrast
            )
            for at in spans(subset.values.shape[1], 2**16 // len(subset.basis) + 16)
        ]
        return replace(self, consensus=self.consensus.refitted(LinearFits.concatenate(parts)))

    def directions(self, basis: FloatArray, contrasts: FloatArray) -> FloatArray:
        """Orthonormal columns along which the whitened values estimate `contrasts` of `basis`."""
        design = self.whitener() @ basis
        return np.linalg.qr(design @ np.linalg.solve(design.T @ design, contrasts.T))[0]

    def hidden_factors(self, subset: GeneSubset, contrasts: FloatArray) -> Factors:
        """The factors for `contrasts` of the subset's basis."""
        tested = self.directions(subset.basis, contrasts)
        factors = learn_factors(self.completed(subset), tested)
        for _ in range(ROUNDS_WITH_GAPS * subset.has_gaps):
            factors = learn_factors(replace(self, factors=factors).completed(subset), tested)
        return factors


def _part(weights: FloatArray | None, genes: slice) -> FloatArray | None:
    return None if weights is None else weights[:, genes]

"""The covariance among samples: what was declared, what was learned, and fitting under it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np
from scipy import sparse

from lemmapy._linear_models._factors import Factors, learn_factors
from lemmapy._linear_models._gene_subset import CompleteMatrix, GeneSubset
from lemmapy._linear_models._generalized import estimate_generalized
from lemmapy._linear_models._least_squares import estimate, without_gaps
from lemmapy._linear_models._linear_fits import LinearFits
from lemmapy._linear_models._precision import Declared, Learned, Precision
from lemmapy._linear_models._variances import (
    Consensus,
    indicators,
    relative_variances,
    variances_by_stratum,
)
from lemmapy._support import BoolArray, FloatArray, IntArray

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
    loadings
        How strongly each sample follows its subject, where subjects vary more in some groups.
    factors
        What was learned after whitening by all the above.
    """

    variances: FloatArray
    subjects: IntArray | None = None
    correlation: float = 0.0
    consensus: Consensus | None = None
    factors: Factors | None = None
    loadings: FloatArray | None = None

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

    @cached_property
    def members(self) -> sparse.csr_array | None:
        """Samples by subjects: what a unit of each subject's own effect adds to the errors."""
        if self.subjects is None:
            return None
        loadings = 1 if self.loadings is None else self.loadings
        return indicators(self.subjects, np.sqrt(self.variances) * loadings)

    @cached_property
    def _declared(self) -> Declared:
        members = None if self.subjects is None else indicators(self.subjects, self.loadings)
        return Declared(np.sqrt(self.variances), members, self.within_subjects())

    @cached_property
    def _precision(self) -> Precision:
        if self.factors is None:
            return self._declared
        whitener = self.whitener()
        inverse = whitener.T @ np.linalg.solve(self.factors.covariance(), whitener)
        return Learned(np.linalg.inv(inverse), inverse)

    @cached_property
    def _precision_root(self) -> FloatArray:
        return np.linalg.cholesky(self.precision())

    def whiten(self, rows: FloatArray) -> FloatArray:
        """Undoes what was declared, and leaves each row nearest to its own sample."""
        return self._declared.power(-0.5, (rows / self._declared.sd[:, None])[None])[0]

    def whitener(self) -> FloatArray:
        """`whiten` as a matrix of samples by samples."""
        return self.whiten(np.eye(len(self.variances)))

    def precision(self) -> FloatArray:
        """The inverse covariance, as a matrix of samples by samples."""
        return self._precision.precision(None)(np.eye(len(self.variances))[None])[0]

    def completed(self, subset: GeneSubset) -> CompleteMatrix:
        """The subset's genes, whitened."""
        if self.is_plain:
            return subset.completed()
        return subset.completed(self._precision).whitened(self.whiten)

    def estimate(
        self,
        values: FloatArray,
        weights: FloatArray | None,
        basis: FloatArray,
        contrasts: FloatArray,
        exact: BoolArray | None = None,
    ) -> LinearFits:
        """Least squares for a block of genes, each under its own correlation within subjects.

        The values that are `exact`, such as `exact_zeros`, count in the effects but not the noise.
        """

        def fitted(offset: float, values: FloatArray, weights: FloatArray | None) -> LinearFits:
            if self.is_plain:
                return estimate(values, weights, basis, contrasts)
            precision = self._precision
            if offset:
                precision = replace(self._declared, correlation=self.within_subjects(offset))
            subjects = None if self.consensus is None else self.members
            return estimate_generalized(values, weights, basis, contrasts, precision, subjects)

        def at(offset: float, genes: BoolArray | slice) -> LinearFits:
            own, own_weights = values[:, genes], _part(weights, genes)
            found = fitted(offset, own, own_weights)
            if exact is None or not exact[:, genes].any():
                return found
            some = np.asarray(exact[:, genes].any(axis=0))
            rest = np.where(exact[:, genes], np.nan, own)[:, some]
            return found.with_residuals_of(fitted(offset, rest, _part(own_weights, some)), some)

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
            residuals = residuals @ self._precision_root
        lengths = np.linalg.norm(residuals, axis=1)
        return residuals / np.where(found.mean_square > 0, lengths, np.inf)[:, None]

    def learned(self, subset: GeneSubset, levels: IntArray | None) -> Self:
        """With the consensus correlation, and a variance for each of any `levels`, estimated."""
        found = self._with_new_consensus(subset)
        for _ in range(0 if levels is None else ROUNDS_WITH_GAPS if subset.has_gaps else 1):
            matrix = subset.completed(found._precision)
            if levels is not None and len(matrix.mean):
                found = found._with_new_variances(matrix, levels)._with_new_consensus(subset)
        return found

    def _with_new_variances(self, matrix: CompleteMatrix, levels: IntArray) -> Self:
        if self.consensus is None or self.subjects is None:
            variances = relative_variances(matrix, levels, _SCORING_STEPS, self._declared)
            return replace(self, variances=variances)
        share = np.clip(self.within_subjects(), 0.1, 0.9)
        start = np.outer([1 - share, share], np.ones(levels.max() + 1))
        found = variances_by_stratum(matrix, levels, self.subjects, start, _SCORING_STEPS)
        within, between = found[:, levels]
        ratio = between / within
        return replace(self, variances=within, loadings=np.sqrt(ratio / ratio.mean()))

    def _with_new_consensus(self, subset: GeneSubset) -> Self:
        if (consensus := self.consensus) is None:
            return self
        basis, any_contrast = subset.basis, np.eye(1, subset.basis.shape[1])
        for _ in range(_CONSENSUS_ROUNDS):
            level = replace(self, consensus=replace(consensus, variance=0.0))
            parts = [
                level.estimate(subset.values[:, at], _part(subset.weights, at), basis, any_contrast)
                for at in subset.blocks
            ]
            consensus = consensus.refitted(LinearFits.concatenate(parts))
        return replace(self, consensus=consensus)

    def directions(self, basis: FloatArray, contrasts: FloatArray) -> FloatArray:
        """Orthonormal columns along which the whitened values estimate `contrasts` of `basis`."""
        design = self.whiten(basis)
        return np.linalg.qr(design @ np.linalg.solve(design.T @ design, contrasts.T))[0]

    def subject_means(
        self, subset: GeneSubset, contrasts: FloatArray
    ) -> tuple[CompleteMatrix, FloatArray]:
        """The whitened genes with a row for each subject, and its share of the contrasts."""
        assert self.subjects is not None
        means = indicators(self.subjects, np.bincount(self.subjects)[self.subjects] ** -0.5).T
        matrix, tested = self.completed(subset), self.directions(subset.basis, contrasts)
        left, singular, _ = np.linalg.svd(means @ matrix.basis, full_matrices=False)
        averaged = CompleteMatrix(means @ matrix.values, left[:, singular > 1e-7], matrix.mean)
        return averaged, ((means @ tested) ** 2).mean(axis=1)

    def hidden_factors(self, subset: GeneSubset, contrasts: FloatArray) -> Factors:
        """The factors for `contrasts` of the subset's basis."""
        tested = self.directions(subset.basis, contrasts)
        inflation = subset.inflation(tested)
        factors = learn_factors(self.completed(subset), tested, inflation)
        for _ in range(ROUNDS_WITH_GAPS * subset.has_gaps):
            matrix = replace(self, factors=factors).completed(subset)
            factors = learn_factors(matrix, tested, inflation)
        return factors


def _part(weights: FloatArray | None, genes: BoolArray | slice) -> FloatArray | None:
    return None if weights is None else weights[:, genes]

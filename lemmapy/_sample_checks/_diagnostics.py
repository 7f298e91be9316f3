"""The first look at a study's samples, through a few thousand of its genes."""

from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from lemmapy._linear_models import Alignment, Covariance, Factors, GeneSubset, learn_factors
from lemmapy._sample_checks._depth import library_sizes, shallow_libraries
from lemmapy._sample_checks._findings import MOST_SAMPLES, can_check, check_samples
from lemmapy._sample_checks._groupings import Grouping, Groupings
from lemmapy._sample_checks._replicates import (
    SharedNoise,
    Unreplicated,
    fixed_subjects,
    shared_noise,
    unreplicated,
)
from lemmapy._support import FloatArray
from lemmapy.stats import principal_components

# Beyond this, a look at the factors would add a tenth to the time of a fit that does not use them.
_MOST_SAMPLES_TO_SCREEN = 500
# Strong factors are worth a mention above this correlation among genes, and below this share of
# missing values, which blur them.
_STRUCTURED, _FEW_GAPS = 0.15, 0.02


class SampleDiagnostics:
    """What the `subset` shows once the declared `covariance` is allowed for.

    `groupings` is None where the subset's rows are not samples, but differences within pairs.
    `each_sample` then has the samples' own values and groupings.
    """

    def __init__(
        self,
        subset: GeneSubset,
        covariance: Covariance,
        groupings: Groupings | None,
        each_sample: tuple[FloatArray, Groupings] | None = None,
    ) -> None:
        self.covariance, self._subset = covariance, subset
        self._groupings = groupings if len(subset.basis) <= MOST_SAMPLES else None
        self._matrix = matrix = covariance.completed(subset)
        self._factors: dict[bytes, tuple[Covariance, Factors]] = {}
        self.gene_correlation = matrix.gene_correlation()
        self.has_baseline = (matrix if covariance.is_plain else subset.completed()).has_baseline()
        is_as_read = covariance.is_plain and subset.weights is None and not subset.has_gaps
        as_read = matrix if is_as_read else subset.complete_genes()
        self._has_many_gaps = subset.share_missing > _FEW_GAPS
        is_structured = self.gene_correlation > _STRUCTURED and not self._has_many_gaps
        self.findings = check_samples(matrix, as_read, self._groupings, is_structured)
        scores, shares = principal_components(subset.values)
        names = [f"PC{i + 1} ({share:.0%})" for i, share in enumerate(shares)]
        self.samples = pd.DataFrame(scores, subset.samples, names).assign(noise=self.findings.noise)
        if groupings is not None and (sizes := library_sizes(groupings.sheet)) is not None:
            self.samples["library_size"] = sizes
        if each_sample := each_sample if groupings is None else (subset.values, groupings):
            self.findings = replace(self.findings, shallow=shallow_libraries(*each_sample))

    def factors(self, contrasts: FloatArray) -> tuple[Covariance, Factors]:
        """The factors for `contrasts`, and the covariance that they were learned under.

        Learning them supposes that a contrast is a direction like any other. A noisy group
        breaks that, so it gets a variance of its own first; duplicates break it past mending.
        """
        if (key := contrasts.tobytes()) not in self._factors:
            covariance, noisy = self.covariance, self.findings.noisy_group
            if noisy and (covariance.variances == 1).all():
                covariance = covariance.learned(self._subset, noisy.grouping.codes)
            factors = covariance.hidden_factors(self._subset, contrasts)
            if self.findings.duplicates:
                factors = replace(factors, held_back="duplicates")
            self._factors[key] = covariance, factors
        return self._factors[key]

    def alignment(self, contrasts: FloatArray) -> Alignment | None:
        """A quick look at how the factors go with `contrasts`, for a fit that is not adjusted."""
        found, matrix = self.findings, self._matrix
        if found.duplicates or found.noisy_group or len(matrix.values) > _MOST_SAMPLES_TO_SCREEN:
            return None
        if not self.gene_correlation > 0:
            return None
        tested = self.covariance.directions(self._subset.basis, contrasts)
        quick = learn_factors(matrix, tested).alignment
        # With gaps only the full look can tell whether adjusting would act, so a warning gets that.
        if self._has_many_gaps and quick and (quick.is_batch or found.outliers):
            return self.factors(contrasts)[1].alignment
        return quick

    def wrong_replicates(
        self, contrasts: FloatArray, terms: Collection[str]
    ) -> Grouping | Unreplicated | SharedNoise | None:
        """Fixed subjects that `contrasts` lie between, a group of one, or noise that is shared."""
        if self._groupings is None:
            return None
        units, basis = self._groupings.units, self._subset.basis
        whitener = self.covariance.whitener()
        weights = whitener.T @ self.covariance.directions(basis, contrasts)
        found = fixed_subjects(units, basis, weights, terms)
        if cause := found or unreplicated(self._groupings, weights):
            return cause
        if not (units and can_check(self._matrix)):
            return None
        return shared_noise(units, self._matrix, whitener, weights)

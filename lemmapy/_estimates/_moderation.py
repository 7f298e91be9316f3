"""The step that every fit starts with: error variances that borrow strength across genes."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lemmapy._messages import features_are, fits
from lemmapy._mixture import Observations
from lemmapy._support import BoolArray, FloatArray, LemmaError
from lemmapy.stats import (
    FEWEST_GENES,
    BorrowedPrior,
    ErrorVariance,
    Estimate,
    PriorMethod,
    VarianceModel,
    VariancePrior,
    borrow_prior,
    distance_of_ratio,
    estimate_prior,
)
from lemmapy.summary import Summary


@dataclass(frozen=True)
class Moderation:
    """A variance prior, and how each gene's variance is taken from it.

    The prior follows the feature `column` if one is named, and otherwise mean expression. Genes
    that other studies have take the `borrowed` prior in its place.
    """

    prior: VariancePrior
    model: VarianceModel
    column: str | None = None
    borrowed: BorrowedPrior | None = None

    @classmethod
    def estimate(
        cls,
        summary: Summary,
        model: VarianceModel,
        method: PriorMethod,
        column: str | None = None,
        *,
        guard_trend: bool = False,
    ) -> tuple[Self, dict[str, Estimate]]:
        """Estimate the prior; also give its alpha and beta.

        With `guard_trend`, ``"auto"`` follows no mean that is the gene's own noise and effect:
        changed genes would get a larger prior variance for having changed.
        """
        if not isinstance(summary, Summary):
            raise LemmaError(
                f"A fitter takes a Summary, not {type(summary).__name__}. Use model.fit(fitter)."
            )
        circular = guard_trend and method == "auto" and not summary.has_baseline
        mean = _covariate(summary, column)
        mean = np.zeros(len(mean)) if circular and column is None else mean
        with features_are(summary.comparison.feature_kind):
            prior, estimates = estimate_prior(summary.mean_square, summary.df, mean, method)
            if (n_testable := summary.testable.sum()) < FEWEST_GENES:
                raise LemmaError(fits.too_few_estimates(summary.comparison.name, n_testable))
        if summary.references is None:
            return cls(prior, model, column), estimates
        if model in ("gene", "pooled"):
            raise LemmaError(fits.no_prior_to_borrow_for(model))
        arrays = summary.mean_square, summary.df, mean
        borrowed = borrow_prior(*arrays, prior, method, summary.references)
        return cls(prior, model, column, borrowed), estimates

    def covariate(self, summary: Summary) -> FloatArray:
        """What the prior follows."""
        return _covariate(summary, self.column)

    def prior_variance(self, summary: Summary) -> FloatArray:
        """Each gene's typical variance, before its own residuals are seen."""
        plain = self.prior.typical_variance(self.covariate(summary))
        if self.borrowed is None:
            return plain
        own = np.exp(self.borrowed.log_factor) * self.borrowed.prior.typical_variance(plain)
        return np.where(np.isnan(own), plain, own)

    def error(self, summary: Summary) -> ErrorVariance:
        """Each gene's error variance."""
        arrays = summary.mean_square, summary.df, self.covariate(summary)
        error = self.prior.posterior(*arrays, self.model)
        if self.borrowed is not None:
            error = self.borrowed.posterior(*arrays, self.model, error)
        if summary.gap_evidence is None:
            return error
        ratio, squares = summary.gap_evidence.T
        variance = squares / distance_of_ratio(ratio, summary.n_contrasts, error.df)
        is_set = np.isfinite(variance + error.variance)
        return replace(error, variance=np.where(is_set, variance, error.variance))

    def observations(self, summary: Summary) -> tuple[Observations, BoolArray]:
        """The genes that can be tested, and where they are among all."""
        error = self.error(summary)
        tested = summary.testable & np.isfinite(error.variance)
        return Observations.of(summary.effect, summary.covariance, error, tested), tested


def _covariate(summary: Summary, column: str | None) -> FloatArray:
    """A column with no value below zero is taken as log2(1 + x); a gap, as the median."""
    if column is None:
        return summary.mean
    numeric = summary.features.select_dtypes("number").dropna(axis=1, how="all")
    if column not in numeric:
        raise LemmaError(fits.no_numeric_column(column, list(map(str, numeric))))
    values = numeric[column].to_numpy(np.float64, na_value=np.nan)
    values = np.where(np.isfinite(values), values, np.median(values[np.isfinite(values)]))
    return np.log2(1 + values) if values.min() >= 0 else values

"""What each count is divided by: its sample's depth, a factor for that, and its gene's length."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from lemmapy._anndata_store import remember, zero_is_known
from lemmapy._messages import features_are, preprocessing
from lemmapy._support import BoolArray, FloatArray, LemmaError, Step
from lemmapy.container import ExpressionSet
from lemmapy.preprocess._controls import Controls, SizeFactors, known_zero
from lemmapy.preprocess._lengths import is_said_to_be_scaled, length_factors
from lemmapy.preprocess._record import tell
from lemmapy.preprocess._values import read_counts, with_values

_RATIO_TRIM = 0.3
_ABUNDANCE_TRIM = 0.05


def tmm_factors(
    eset: ExpressionSet, *, lengths: bool = True, controls: Controls | None = None
) -> pd.Series:
    """Factors that correct library sizes for what a few abundant genes take up.

    They are trimmed means of M-values (Robinson and Oshlack 2010).

    Parameters
    ----------
    eset
        Raw counts, usually after `filter_counts`.
    lengths
        Whether to correct the counts for gene length first, as in `voom`.
    controls
        Gives the factors that `voom` takes from these controls instead.

    Returns
    -------
    pandas.Series
        A factor per sample; their product is 1. A sample's effective library size is its total
        count, corrected for gene length if there are lengths, times its factor.
    """
    counts = read_counts(eset)
    if lengths and (by_length := length_factors(eset, counts)) is not None:
        counts = counts / by_length
    with features_are(eset.feature_kind):
        factors, _ = _factors(eset, counts, controls, None)
    return pd.Series(factors, eset.samples.index, name="norm_factor")


@dataclass(frozen=True, eq=False)
class Libraries:
    """Each sample's total and factor, and the effective library `sizes` that follow.

    `sizes` has one column or, with gene lengths, one for each gene. Its log is the offset.
    """

    totals: FloatArray
    factors: FloatArray
    sizes: FloatArray
    steps: tuple[Step, ...]
    zero_is_known: bool

    @classmethod
    def of(
        cls,
        eset: ExpressionSet,
        counts: FloatArray,
        normalize: bool,
        lengths: bool,
        controls: Controls | None,
        size_factors: SizeFactors | None,
    ) -> Self:
        is_known = controls is not None or size_factors is not None
        if is_known and not normalize:
            raise LemmaError(preprocessing.controls_unwanted())
        if not is_known and zero_is_known(eset.adata):
            tell(preprocessing.controls_undone())
        if not lengths and is_said_to_be_scaled(eset.adata):
            tell(preprocessing.scaled_on_import())
        by_length = length_factors(eset, counts) if lengths else None
        corrected = counts if by_length is None else counts / by_length
        totals, steps = corrected.sum(axis=1), []
        factors: FloatArray = np.ones(len(counts))
        if normalize:
            factors, step = _factors(eset, corrected, controls, size_factors)
            steps.append(step)
        sizes = (totals * factors)[:, None]
        if by_length is not None:
            # "Per million" goes on meaning a million reads as they were sequenced.
            sizes = sizes * by_length * np.exp(np.log(counts.sum(axis=1) / totals).mean())
            tell(preprocessing.corrected_for_length())
            steps.insert(0, Step.of("lengths", preprocessing.by_length()))
        return cls(totals, factors, sizes, tuple(steps), is_known)

    def with_logs(
        self,
        eset: ExpressionSet,
        counts: FloatArray,
        logs: FloatArray,
        step: Step,
        weights: FloatArray | None = None,
    ) -> ExpressionSet:
        """A new set of the log counts per million that `step` made from these libraries."""
        logged = with_values(
            eset,
            logs,
            [*self.steps, step],
            weights,
            logged=True,
            zeros=counts == 0,
            library_size=self.totals,
            norm_factor=self.factors,
        )
        remember(logged.adata, zero="known" if self.zero_is_known else None)
        return logged


def _factors(
    eset: ExpressionSet,
    counts: FloatArray,
    controls: Controls | None,
    size_factors: SizeFactors | None,
) -> tuple[FloatArray, Step]:
    totals = counts.sum(axis=1)
    if zero := known_zero(eset, counts, controls, size_factors, are_counts=True):
        logs, step = zero.shifts - np.log2(totals), zero.step
    else:
        counts = np.ascontiguousarray(counts[:, counts.any(axis=0)])
        at = _reference(counts, totals)
        logs = np.array(
            [
                _trimmed_mean_ratio(sample, counts[at], total, totals[at])
                for sample, total in zip(counts, totals, strict=True)
            ]
        )
        step = Step.of("tmm", preprocessing.by_tmm())
    return 2 ** (logs - logs.mean()), step


def _reference(counts: FloatArray, totals: FloatArray) -> int:
    """The sample with the most typical upper quartile."""
    quartiles = np.quantile(counts, 0.75, axis=1) / totals
    if np.median(quartiles) == 0:
        # Mostly zeros: take the sample that shares most genes with the others.
        return int(np.sqrt(counts).sum(axis=1).argmax())
    return int(np.abs(quartiles - quartiles.mean()).argmin())


def _trimmed_mean_ratio(
    sample: FloatArray, reference: FloatArray, total: float, reference_total: float
) -> float:
    """The precision-weighted mean log2 ratio, without the extremes of ratio and abundance."""
    in_both = (sample > 0) & (reference > 0)
    sample, reference = sample[in_both], reference[in_both]
    share, reference_share = sample / total, reference / reference_total
    ratio = np.log2(share / reference_share)
    abundance = (np.log2(share) + np.log2(reference_share)) / 2
    variance = (1 / sample - 1 / total) + (1 / reference - 1 / reference_total)
    kept = _central(ratio, _RATIO_TRIM) & _central(abundance, _ABUNDANCE_TRIM) & (variance > 0)
    return float(np.average(ratio[kept], weights=1 / variance[kept])) if kept.any() else 0.0


def _central(values: FloatArray, trim: float) -> BoolArray:
    """All but a share `trim` at each end. Tied values stay or go together."""
    n, cut = len(values), int(len(values) * trim)
    if not n:
        return np.zeros(0, bool)
    # A vectorised sort is quicker than a partition at two places.
    ordered = np.sort(values)
    ends = ordered[[cut, n - 1 - cut]]
    ranks = (np.searchsorted(ordered, ends) + np.searchsorted(ordered, ends, "right") + 1) / 2
    has_low, has_high = (cut + 1 <= ranks) & (ranks <= n - cut)
    above = values >= ends[0] if has_low else values > ends[0]
    return above & (values <= ends[1] if has_high else values < ends[1])

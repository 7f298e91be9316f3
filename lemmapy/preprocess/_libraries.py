"""What each count is divided by: its sample's depth, its TMM factor and its gene's length."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lemmapy._messages import preprocessing
from lemmapy._support import FloatArray, Step
from lemmapy.container import ExpressionSet
from lemmapy.preprocess._lengths import is_said_to_be_scaled, length_factors
from lemmapy.preprocess._record import tell
from lemmapy.preprocess._tmm import trimmed_mean_factors
from lemmapy.preprocess._values import with_values


@dataclass(frozen=True, eq=False)
class Libraries:
    """Each sample's total and TMM factor, and the effective library `sizes` that follow.

    `sizes` has one column or, with gene lengths, one for each gene. Its log is the offset.
    """

    totals: FloatArray
    factors: FloatArray
    sizes: FloatArray
    steps: tuple[Step, ...]

    @classmethod
    def of(cls, eset: ExpressionSet, counts: FloatArray, normalize: bool, lengths: bool) -> Self:
        if not lengths and is_said_to_be_scaled(eset.adata):
            tell(preprocessing.scaled_on_import())
        by_length = length_factors(eset, counts) if lengths else None
        corrected = counts if by_length is None else counts / by_length
        totals = corrected.sum(axis=1)
        factors = trimmed_mean_factors(corrected) if normalize else np.ones(len(counts))
        sizes = (totals * factors)[:, None]
        steps: tuple[Step, ...] = (Step.of("tmm", preprocessing.by_tmm()),) if normalize else ()
        if by_length is None:
            return cls(totals, factors, sizes, steps)
        # "Per million" goes on meaning a million reads as they were sequenced.
        to_reads = np.exp(np.log(counts.sum(axis=1) / totals).mean())
        tell(preprocessing.corrected_for_length())
        steps = (Step.of("lengths", preprocessing.by_length()), *steps)
        return cls(totals, factors, sizes * by_length * to_reads, steps)

    def with_logs(
        self,
        eset: ExpressionSet,
        counts: FloatArray,
        logs: FloatArray,
        step: Step,
        weights: FloatArray | None = None,
    ) -> ExpressionSet:
        """A new set of the log counts per million that `step` made from these libraries."""
        return with_values(
            eset,
            logs,
            [*self.steps, step],
            weights,
            logged=True,
            zeros=counts == 0,
            library_size=self.totals,
            norm_factor=self.factors,
        )

"""Bringing the values to a log scale, as the options describe."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import lemmapy as lp
from lemmapy.cli._analysis import Plan


@dataclass(frozen=True)
class Scale:
    """What the values are, and what to do to them before the fit."""

    counts: bool = False
    log2: bool = False
    offset: float | None = None
    normalize: Any = None
    lengths: bool = True

    def __post_init__(self) -> None:
        if self.counts and self.log2:
            raise lp.LemmaError("Give --counts or --log2, not both.")
        if self.counts and self.normalize:
            raise lp.LemmaError("--counts normalises the counts itself, so leave out --normalize.")
        if self.offset is not None and not self.log2:
            raise lp.LemmaError("--offset goes with --log2.")

    def model(self, eset: lp.ExpressionSet, plan: Plan) -> lp.DesignModel:
        """The model of `plan`, on the values to fit. Counts are filtered and weighted for it."""
        if self.counts:
            from lemmapy.design import with_values

            model = plan.model(eset)
            kept = lp.preprocess.filter_counts(eset, model, lengths=self.lengths)
            return with_values(model, lp.preprocess.voom(kept, model, lengths=self.lengths))
        if not self.lengths:
            raise lp.LemmaError("--no-lengths goes with --counts.")
        if self.log2:
            eset = lp.preprocess.log2(eset, offset=self.offset or 0)
        return plan.model(lp.preprocess.normalize(eset, self.normalize) if self.normalize else eset)

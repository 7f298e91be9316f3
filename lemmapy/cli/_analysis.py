"""Choosing the design that the options describe."""

from dataclasses import dataclass, field
from typing import Any

import lemmapy as lp


@dataclass(frozen=True)
class Plan:
    """What to compare."""

    group: str
    reference: str | None = None
    pair: str | None = None
    covariates: list[str] = field(default_factory=list)
    contrasts: list[str] = field(default_factory=list)
    check_scale: bool = True

    def weighted_log_counts(self, counts: lp.ExpressionSet) -> lp.ExpressionSet:
        """Filter and weight `counts` for this design."""
        model = self._model(counts)
        return lp.preprocess.voom(lp.preprocess.filter_counts(counts, model), model)

    def fit(self, eset: lp.ExpressionSet) -> lp.Result | lp.ResultSet:
        """One result, or one for each of several contrasts."""
        model = self._model(eset)
        if len(self.contrasts) > 1:
            return model.fit_each(self.contrasts)
        if self.contrasts:
            return model.fit(contrast=self.contrasts[0])
        if self.reference is not None and len(model.levels) > 2:
            return model.fit_each("reference")
        return model.fit()

    def _model(self, eset: lp.ExpressionSet) -> lp.DesignModel:
        if not len(eset.samples.columns):
            raise lp.LemmaError("The file does not describe its samples. Give --samples SHEET.")
        design, group, pair = lp.DesignModel, self.group, self.pair
        options: dict[str, Any] = {
            "reference": self.reference,
            "covariates": self.covariates,
            "check_scale": self.check_scale,
        }
        if len(design.multi_treatment(eset, group).levels) > 2:
            return design.multi_treatment(eset, group, block=pair, **options)
        if pair is None:
            return design.two_group(eset, group, **options)
        return design.paired(eset, group, pair, **options)

"""Choosing the design and the fitter that the options describe."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import lemmapy as lp


@dataclass(frozen=True)
class DefaultFitter:
    """The default mixture for each summary, with some settings changed."""

    settings: dict[str, Any]

    def fit(self, summary: lp.Summary) -> lp.Result:
        mixture = lp.TwoComponent if summary.comparison.joint else lp.ThreeComponent
        return mixture(**self.settings).fit(summary)


@dataclass(frozen=True)
class Plan:
    """What to compare. `options` go to the model's constructor, and `fitting` to its fit."""

    group: str | None
    formula: str | None = None
    reference: str | None = None
    pair: str | None = None
    covariates: list[str] = field(default_factory=list)
    contrasts: list[str] = field(default_factory=list)
    each: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    fitter: DefaultFitter | None = None
    fitting: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.formula is None and self.group is None:
            raise lp.LemmaError("Say what to compare, with --group COLUMN or --formula TEXT.")
        if self.formula is not None and (self.pair or self.covariates):
            raise lp.LemmaError("With --formula, put pairs and covariates in the formula.")
        if self.each and self.contrasts:
            raise lp.LemmaError("Give --each or --contrast, not both.")

    def fit(self, model: lp.DesignModel) -> lp.Result | lp.ResultSet:
        """One result, or one for each of several contrasts."""
        if len(self.contrasts) > 1:
            return model.fit_each(self.contrasts, self.fitter, **self.fitting)
        if self.contrasts:
            return model.fit(self.fitter, self.contrasts[0], **self.fitting)
        if self.each or (self.reference is not None and len(model.levels) > 2):
            return model.fit_each(self.each or "reference", self.fitter, **self.fitting)
        return model.fit(self.fitter, **self.fitting)

    def model(self, eset: lp.ExpressionSet) -> lp.DesignModel:
        design, group, pair = lp.DesignModel, self.group, self.pair
        if not len(eset.samples.columns) and (group or any(map(str.isalpha, self.formula or ""))):
            raise lp.LemmaError("The file does not describe its samples. Give --samples SHEET.")
        options: dict[str, Any] = self.options | {"reference": self.reference}
        if self.formula is not None:
            return design(eset, self.formula, term=group, **options)
        assert group is not None
        if group in options.get("continuous", ()):
            terms = [f"`{name}`" for name in [group, *self.covariates]]
            formula = " + ".join([f"~ C(`{pair}`)" if pair else "~ 1", *terms])
            return design(eset, formula, term=group, **options)
        options |= {"covariates": self.covariates}
        if _count_levels(eset, group) > 2:
            return design.multi_treatment(eset, group, block=pair, **options)
        if pair is None:
            return design.two_group(eset, group, **options)
        return design.paired(eset, group, pair, **options)


def _count_levels(eset: lp.ExpressionSet, group: str) -> int:
    from lemmapy._model_matrix import columns_of, combined
    from lemmapy._sample_sheet import complete_rows

    used, _ = complete_rows(eset.samples, columns_of(eset.samples, group))
    return combined(used, group).nunique()

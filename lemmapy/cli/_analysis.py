"""Choosing the design and the fitter that the options describe."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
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
    """What to compare. `options` are those that every constructor of a model takes."""

    group: str | None
    formula: str | None = None
    reference: str | None = None
    pair: str | None = None
    covariates: list[str] = field(default_factory=list)
    contrasts: list[str] = field(default_factory=list)
    each: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    fitter: DefaultFitter | None = None

    def __post_init__(self) -> None:
        if self.formula is None and self.group is None:
            raise lp.LemmaError("Say what to compare, with --group COLUMN or --formula TEXT.")
        if self.formula is not None and (self.pair or self.covariates):
            raise lp.LemmaError("With --formula, put pairs and covariates in the formula.")
        if self.each and self.contrasts:
            raise lp.LemmaError("Give --each or --contrast, not both.")

    def weighted_log_counts(self, counts: lp.ExpressionSet) -> lp.ExpressionSet:
        """Filter and weight `counts` for this design."""
        model = self.model(counts)
        return lp.preprocess.voom(lp.preprocess.filter_counts(counts, model), model)

    def fit(self, model: lp.DesignModel) -> lp.Result | lp.ResultSet:
        """One result, or one for each of several contrasts."""
        if len(self.contrasts) > 1:
            return model.fit_each(self.contrasts, self.fitter)
        if self.contrasts:
            return model.fit(self.fitter, self.contrasts[0])
        if self.each or (self.reference is not None and len(model.levels) > 2):
            return model.fit_each(self.each or "reference", self.fitter)
        return model.fit(self.fitter)

    def test_sets(
        self, model: lp.DesignModel, result: lp.Result | lp.ResultSet, sets: Path, names: str | None
    ) -> dict[str, Any]:
        """A table of gene sets for each result, by its name."""
        if isinstance(result, lp.Result):
            contrast = self.contrasts[0] if self.contrasts else None
            return {result.comparison.name: model.test_sets(sets, contrast, names)}
        contrasts: list[Any] = self.contrasts or [
            _weights(one.comparison.treatment, one.comparison.reference, model.levels)
            for one in result.values()
        ]
        return {
            name: model.test_sets(sets, c, names) for name, c in zip(result, contrasts, strict=True)
        }

    def fit_cell_types(
        self, cells: lp.ExpressionSet, sample: str, cell_type: str | None, min_cells: int
    ) -> lp.ResultSet:
        return lp.fit_cell_types(
            cells,
            self.group or "",
            sample=sample,
            cell_type=cell_type,
            reference=self.reference,
            covariates=self.covariates,
            min_cells=min_cells,
            fitter=self.fitter,
            **self.options,
        )

    def model(self, eset: lp.ExpressionSet) -> lp.DesignModel:
        design, group, pair = lp.DesignModel, self.group, self.pair
        if not len(eset.samples.columns) and (group or any(map(str.isalpha, self.formula or ""))):
            raise lp.LemmaError("The file does not describe its samples. Give --samples SHEET.")
        options: dict[str, Any] = self.options | {"reference": self.reference}
        if self.formula is not None:
            return design(eset, self.formula, term=group, **options)
        assert group is not None
        options |= {"covariates": self.covariates}
        kinds = {"categorical": options.get("categorical", ())}
        if len(design.multi_treatment(eset, group, **kinds).levels) > 2:
            return design.multi_treatment(eset, group, block=pair, **options)
        if pair is None:
            return design.two_group(eset, group, **options)
        return design.paired(eset, group, pair, **options)


def _weights(treatment: str, reference: str, levels: list[str]) -> dict[str, float]:
    """One level against another, or else against the rest."""
    others = [reference] if reference in levels else [each for each in levels if each != treatment]
    return {treatment: 1} | dict.fromkeys(others, -1 / len(others))

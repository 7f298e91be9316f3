"""A result as the numbers that its plots draw."""

import difflib
from collections.abc import Hashable
from functools import cached_property
from typing import Protocol

import numpy as np

from lemmapy._charts import effect_named
from lemmapy._estimates import Fit, gene_statistics
from lemmapy._messages import features_are, report
from lemmapy._support import (
    BoolArray,
    FloatArray,
    IntArray,
    LemmaError,
    listing,
    require_probability,
    warn,
)
from lemmapy.plotting._genes import Genes, find_genes
from lemmapy.stats import TINY


class HasData(Protocol):
    """What a plot in a module of its own needs of `Plots`."""

    _data: "PlotData"


class PlotData:
    """Columns in input order, and the calls."""

    def __init__(self, fit: Fit) -> None:
        self.fit, self.summary = fit, fit.summary
        self.feature = fit.comparison.feature_kind

    @property
    def tested(self) -> BoolArray:
        return self.fit.observations()[1]

    @cached_property
    def _statistics(self) -> tuple[dict[str, FloatArray], IntArray]:
        return gene_statistics(self.fit, sort=False)

    def __contains__(self, name: str) -> bool:
        return name in self._statistics[0]

    def __getitem__(self, name: str) -> FloatArray:
        if name not in self:
            record = self.fit.record
            raise LemmaError(
                f"{record.fitter} gives no {name} to plot. {record.no_mixture}".strip()
            )
        return self._statistics[0][name]

    def minus_log10(self, name: str) -> FloatArray:
        """Minus log10 of a probability, which stays finite where that underflows."""
        return -np.log10(np.maximum(self[name], TINY))

    def top(self, count: int) -> IntArray:
        """The genes with the strongest evidence."""
        return self._statistics[1][:count]

    def labelled(
        self, label: int | Genes, names: Hashable | None, called: BoolArray, among: IntArray | None
    ) -> IntArray:
        """Those that `label` names; or so many of the top genes, of all or `among` some."""
        if isinstance(label, int | np.integer):
            ranked = self._statistics[1] if among is None else among
            return self._from_both_sides(ranked[self.tested[ranked]], called)[: max(int(label), 0)]
        genes = find_genes(self.summary.features, label, names)
        if len(untested := genes[~self.tested[genes]]):
            with features_are(self.feature):
                warn(report.no_point(len(untested), self.summary.features.index[untested[:12]]))
        return genes[self.tested[genes]]

    def _from_both_sides(self, ranked: IntArray, called: BoolArray) -> IntArray:
        """The best raised and lowered genes take turns, and all that are called come first."""
        if self.summary.comparison.joint:
            return ranked
        is_down = self["t"][ranked] < 0
        turn = np.where(is_down, np.cumsum(is_down), np.cumsum(~is_down))
        return ranked[np.lexsort([turn, ~called[ranked]])]

    @property
    def bounds(self) -> BoolArray:
        """The genes that one group lacks, whose true effect may be larger."""
        return self["is_bound"] == 1 if "is_bound" in self else np.zeros(len(self["mean"]), bool)

    def calls(self, column: str, threshold: float, *, signed: bool) -> dict[str, BoolArray]:
        """The tested genes, split by whether `column` passes, and if `signed` by direction."""
        require_probability("lfdr" if column == "lfdr" else "fdr", threshold)
        called = self.tested & (self[column] <= threshold)
        rest = {"not called": self.tested & ~called}
        if self.summary.comparison.joint or not signed:
            return rest | {"called": called}
        return rest | {"down": called & (self["t"] < 0), "up": called & (self["t"] >= 0)}

    def effect(self, effect: Hashable | None, prefix: str = "effect") -> tuple[FloatArray, str]:
        """One reported effect, and the words for it."""
        position, words = effect_named(self.fit, effect)
        return self[self.summary.effect_names(prefix)[position]], words

    def members(self, gene_set: str) -> IntArray:
        """The tested genes of one of the fit's sets, the strongest first."""
        sets = self.fit.sets
        if sets is None or "features" not in sets:
            raise LemmaError("This result has no gene sets. Fit it with model.fit(sets=...).")
        if gene_set not in sets.index:
            near = difflib.get_close_matches(str(gene_set), sets.index.astype(str), 3, 0)
            raise LemmaError(f"There is no gene set {gene_set!r}. The nearest: {listing(near)}.")
        ranked = self._statistics[1]
        return ranked[self.summary.features.index.isin(sets["features"].loc[gene_set])[ranked]]

"""The `Fit` value."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Literal, Self, TypeVar

import pandas as pd

from lemmapy._estimates._moderation import Moderation
from lemmapy._estimates._record import Parameters, Record
from lemmapy._gene_names import symbols_of
from lemmapy._mixture import Mixture, Observations, Patterns
from lemmapy._support import BoolArray, FloatArray, IntArray
from lemmapy.summary import Comparison, Summary

T = TypeVar("T")

# A fit of more genes works its columns out anew each time, as holding them would raise its peak
# memory (`make speed`).
_MOST_GENES_KEPT = 100_000


@dataclass(frozen=True, eq=False)
class Fit:
    """All that a fitter estimated from one summary.

    Attributes
    ----------
    tau
        The k effects of a null gene.
    columns
        The fitter's own numbers for each gene, which join or replace the moderated tests.
    order
        The genes by strength of evidence, if that is not the order of the moderated tests.
    sets
        The table of gene sets, if any were tested.
    """

    summary: Summary
    moderation: Moderation
    tau: FloatArray
    record: Record
    columns: Mapping[str, FloatArray] = field(default_factory=dict)
    order: IntArray | None = None
    mixture: Mixture | None = None
    patterns: Patterns | None = None
    sets: pd.DataFrame | None = None
    _derived: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def once(self, name: Hashable, work: Callable[[], T], *, per_gene: bool = False) -> T:
        """What `work` gives, kept for the next caller, who must not change it."""
        if per_gene and len(self.summary.effect) > _MOST_GENES_KEPT:
            return work()
        if name not in self._derived:
            self._derived[name] = work()
        return self._derived[name]

    def reworded(self, comparison: Comparison, sets: pd.DataFrame | None) -> Self:
        """The same numbers for the genes, with other words for what was compared, and `sets`."""
        fit = replace(self, summary=replace(self.summary, comparison=comparison), sets=sets)
        fit._derived.update(self._derived)
        return fit

    @property
    def comparison(self) -> Comparison:
        return self.summary.comparison

    @cached_property
    def symbols(self) -> pd.Series | None:
        """Each feature's gene symbol or "", if the annotations or the ids give any."""
        return symbols_of(self.summary.features)

    def parameters(self, attribute: Literal["value", "se"] = "value") -> Parameters:
        flat = {name: getattr(each, attribute) for name, each in self.record.estimates.items()}
        return Parameters(flat, self.record.no_mixture)

    def observations(self) -> tuple[Observations, BoolArray]:
        """The genes that were tested, and where they are among all."""
        work = partial(self.moderation.observations, self.summary)
        return self.once("observations", work, per_gene=True)

    def criterion(self, kind: Literal["aic", "bic"]) -> float:
        price = 2 if kind == "aic" else math.log(self.summary.testable.sum())
        return price * self.record.n_parameters - 2 * self.record.llf

"""Shared, opposite and specific genes, and replication: as q-values, as tables and in words."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from numbers import Integral
from typing import Literal, Self

import numpy as np
import pandas as pd

from lemmapy._estimates import Fit
from lemmapy._family._aligned import Aligned
from lemmapy._family._conjunctions import (
    lead_pvalues,
    opposite_qvalues,
    shared_qvalues,
    stratified_qvalues,
)
from lemmapy._family._dependence import Dependence
from lemmapy._messages import Message, features_are, shared
from lemmapy._support import (
    BoolArray,
    FloatArray,
    IntArray,
    LemmaError,
    LemmaKeyError,
    Step,
    listing,
    require_probability,
)
from lemmapy.stats import benjamini_hochberg

# A gene with opposite directions at this FDR is never specific. It is fixed, and not the reader's
# FDR, so that a gene has one q-value whatever list is asked for.
_PLAINLY_OPPOSITE = 0.05
# Two cohorts that both number their donors from 1 can seem so correlated, and get no warning.
_BY_CHANCE = 0.1


@dataclass(frozen=True, eq=False)
class Finding:
    """One list at every FDR, with a value for each of the family's genes.

    Attributes
    ----------
    qvalue
        The smallest FDR at which a gene is listed; NaN if too few comparisons tested it.
    direction
        1 for up and -1 for down; 0 for opposite directions.
    at_least, name
        In how many comparisons a shared gene changed; and where a specific one did.
    """

    kind: Literal["shared", "opposite", "specific", "specific where tested", "tested in one only"]
    qvalue: FloatArray
    direction: FloatArray
    at_least: int | None = None
    name: str | None = None


def natural_groups(fits: Mapping[str, Fit]) -> dict[str, list[str]]:
    """The sets of two or more comparisons that ask one question, by a title for each.

    Cell types with several comparisons each are grouped by comparison. Any other family is one
    group, with an empty title. Joint tests have no direction, and are in none.
    """
    single = {name: fit.comparison for name, fit in fits.items() if _has_direction(fit)}
    types = [comparison.cell_type for comparison in single.values()]
    is_grid = all(types) and 1 < len(set(types)) < len(types)
    groups: dict[str, list[str]] = {}
    for name, comparison in single.items():
        title = comparison.name.removeprefix(f"{comparison.cell_type}: ") if is_grid else ""
        groups.setdefault(title, []).append(name)
    return {title: names for title, names in groups.items() if len(names) > 1}


def _has_direction(fit: Fit) -> bool:
    return fit.summary.n_contrasts == 1


class Family:
    """Two or more comparisons. All is worked out when first asked for, and once."""

    def __init__(self, fits: Mapping[str, Fit]) -> None:
        if len(fits) < 2:
            raise LemmaError(f"This needs two or more results, and there is only {listing(fits)}.")
        self.fits, self.names = dict(fits), list(fits)
        kinds = {fit.comparison.feature_kind for fit in fits.values()}
        self.feature = kinds.pop() if len(kinds) == 1 else "feature"
        with features_are(self.feature):
            if joint := [name for name, fit in fits.items() if not _has_direction(fit)]:
                raise LemmaError(shared.joint_tests(joint))
            self.aligned = Aligned.of(fits)
        self._specific: dict[str, FloatArray] = {}

    @classmethod
    def of(cls, fits: Mapping[str, Fit]) -> Self:
        """One object for the same `fits`, so that tables, plots and the page share its work."""
        for first in fits.values():
            return first.once(("family", *fits.items()), lambda: cls(fits), per_gene=True)
        return cls(fits)

    @cached_property
    def dependence(self) -> Dependence:
        return Dependence.of(self.fits, self.aligned.rows)

    def shared(self, at_least: int | None = None) -> Finding:
        """Changed in one direction in `at_least` of the comparisons; by default in all."""
        at_least = self._checked(at_least)
        both = shared_qvalues(self.aligned.one_sided, at_least, self.dependence.coupling(1))
        qvalue = np.maximum(both.min(axis=0), self._anywhere)
        return Finding("shared", qvalue, np.where(both[0] <= both[1], 1.0, -1.0), at_least)

    @cached_property
    def opposite(self) -> Finding:
        """Up in one comparison, and down in another."""
        qvalue = opposite_qvalues(self.aligned.one_sided, self.dependence.coupling(-1))
        return Finding("opposite", np.maximum(qvalue, self._anywhere), np.zeros(len(qvalue)))

    def specific(self, name: str, *, partly_tested: bool = False) -> Finding:
        """Changed in `name`, and further than in each other.

        With `partly_tested`, the list of the genes that some of the others did not test.
        """
        if name not in self.fits:
            raise LemmaKeyError(f"There is no contrast {name!r}, only {listing(self.names, 30)}.")
        own = self.names.index(name)
        if name not in self._specific:
            self._specific[name] = self._specific_qvalues(own)
        return Finding(
            "specific where tested" if partly_tested else "specific",
            np.where(self._is_complete != partly_tested, self._specific[name], np.nan),
            np.sign(self.aligned.change[:, own]),
            name=name,
        )

    def findings(self, at_least: int | None = None) -> list[Finding]:
        """Every list. A gene's class is opposite if it is in that, or else the first it is in."""
        specific = [
            self.specific(name, partly_tested=partly)
            for partly in (False, True)[: 1 + (not self._is_complete.all())]
            for name in self.names
        ]
        return [self.shared(at_least), self.opposite, *specific]

    def listed(self, finding: Finding, fdr: float) -> IntArray:
        """The positions of the genes in a list, best first."""
        require_probability("fdr", fdr)
        rows = np.flatnonzero(finding.qvalue <= fdr)
        return rows[np.lexsort([self._anywhere[rows], finding.qvalue[rows]])]

    def table(self, fdr: float, *findings: Finding) -> pd.DataFrame:
        """The genes that any of the `findings` lists, each under the first that does."""
        is_free, parts = np.ones(len(self.aligned.features), bool), []
        for finding in findings:
            rows = self.listed(finding, fdr)
            rows = rows[is_free[rows]]
            is_free[rows] = False
            words = np.array(["both", "up", "down"])[finding.direction[rows].astype(int)]
            place = "" if finding.name is None else str(finding.name)
            columns = {"class": finding.kind, "specific_to": place, "direction": words}
            parts.append(pd.DataFrame(columns | {"qvalue": finding.qvalue[rows]}, rows))
        table = pd.concat(parts)
        is_opposite = self.opposite.qvalue[table.index] <= fdr
        table.loc[is_opposite, "class"] = "opposite"
        if all(finding.name is None for finding in findings):
            del table["specific_to"]
        return self._with_effects(table)

    def classes(self, fdr: float, at_least: int | None = None) -> pd.DataFrame:
        """Each gene that is in a list; and then those called in the only place that tested them."""
        aligned = self.aligned
        is_alone = aligned.is_tested.sum(axis=1) == 1
        alone = [
            Finding(
                "tested in one only",
                np.where(is_alone, aligned.qvalue[:, own], np.nan),
                np.sign(aligned.change[:, own]),
            )
            for own in range(len(self.names))
        ]
        return self.table(fdr, *self.findings(at_least), *alone)

    def replication(self, fdr: float) -> pd.DataFrame:
        """For each ordered pair, what the second says of the calls of the first."""
        require_probability("fdr", fdr)
        aligned, rows = self.aligned, {}
        for (i, first), (j, second) in permutations(enumerate(self.names), 2):
            is_called = aligned.qvalue[:, i] <= fdr
            genes = is_called & aligned.is_tested[:, j]
            sides = aligned.one_sided[:, genes, j]
            agreeing, opposed = np.where(aligned.change[genes, i] > 0, sides, sides[::-1])
            rows[first, second] = {
                "calls": is_called.sum(),
                "tested": genes.sum(),
                "same_sign": (agreeing < opposed).sum(),
                "replicated": (benjamini_hochberg(agreeing) <= fdr).sum(),
                "contradicted": (benjamini_hochberg(opposed) <= fdr).sum(),
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["called_in", "judged_in"])

    @cached_property
    def messages(self) -> tuple[Message, ...]:
        """The notes and cautions that go with every list."""
        dependence, n_partly = self.dependence, (~self._is_complete & self._is_seen).sum()
        found = dependence.correlation[dependence.overlaps]
        with features_are(self.feature):
            said = [*self._reversed_sides(), *self.aligned.notes]
            if np.isnan(found).any():
                said.append(
                    shared.correlation_unknown(self._pair(np.isnan(dependence.correlation)))
                )
            elif len(found):
                said.append(shared.correlated(found.min(), found.max()))
            if (is_apart := ~(dependence.overlaps | dependence.is_one_model)).sum() > len(is_apart):
                said.append(shared.taken_as_independent(self._pair(is_apart)))
            if n_partly:
                said.append(shared.partly_tested(n_partly, self._is_seen.sum()))
        return tuple(said)

    def replication_messages(self) -> tuple[Message, ...]:
        """Those that go with `replication`."""
        with features_are(self.feature):
            said = [*self._reversed_sides(), *self.aligned.notes]
            if (is_correlated := ~(np.abs(self.dependence.correlation) < _BY_CHANCE)).any():
                said.append(shared.not_a_replication(self._pair(is_correlated)))
        return tuple(said)

    def steps(self, fdr: float, at_least: int | None = None) -> tuple[Step, ...]:
        """The methods of all the lists."""
        found = self.dependence.correlation[self.dependence.overlaps]
        largest = None if np.isnan(found).any() or not len(found) else np.abs(found).max()
        counts = len(self.names), self._checked(at_least), self._is_complete.sum()
        with features_are(self.feature):
            done = shared.classified(*counts, fdr, bool(len(found)), largest)
        return (
            *(Step.of("matching", each) for each in self.aligned.steps),
            Step.of("shared", done),
        )

    @cached_property
    def _is_complete(self) -> BoolArray:
        return np.asarray(self.aligned.is_tested.all(axis=1))

    @cached_property
    def _is_seen(self) -> BoolArray:
        return np.asarray(self.aligned.is_tested.any(axis=1))

    @cached_property
    def _anywhere(self) -> FloatArray:
        """The q-value that a gene changed at all, which every list requires.

        It needs no correlation, so a family in which nothing changed rarely has any list.
        """
        pvalue = self.aligned.pvalue
        return np.fmin.reduce(benjamini_hochberg(pvalue.ravel()).reshape(pvalue.shape), axis=1)

    def _specific_qvalues(self, own: int) -> FloatArray:
        aligned, dependence = self.aligned, self.dependence
        pair = dependence.least_correlation()[own], dependence.is_one_model[own]
        lead = lead_pvalues(aligned.change, aligned.se, aligned.df, own, *pair)
        # Only the change itself is two-sided: it fixes the side on which the others are tested.
        pvalue = np.maximum(lead, aligned.pvalue[:, own])
        may_go_further = aligned.is_bound & (aligned.change * aligned.change[:, [own]] > 0)
        may_go_further[:, own] = False
        pvalue[may_go_further.any(axis=1)] = 1
        pvalue[np.isfinite(pvalue) & (self.opposite.qvalue <= _PLAINLY_OPPOSITE)] = 1
        return np.maximum(stratified_qvalues(pvalue, self._is_complete), self._anywhere)

    def _checked(self, at_least: int | None) -> int:
        size = len(self.names)
        if at_least is not None and not (isinstance(at_least, Integral) and 2 <= at_least <= size):
            raise LemmaError(
                f"The least number of comparisons must be from 2 to {size}, not {at_least!r}."
            )
        return size if at_least is None else int(at_least)

    def _with_effects(self, table: pd.DataFrame) -> pd.DataFrame:
        """A `table` by position, under the genes' ids and with their effect in each comparison."""
        aligned, rows, names = self.aligned, table.index.to_numpy(int), np.array(self.names, object)
        effects = pd.DataFrame(aligned.effect[rows], rows, [f"effect_{name}" for name in names])
        missing = ["; ".join(map(str, names[~tested])) for tested in aligned.is_tested[rows]]
        features = aligned.features.iloc[rows]
        table = pd.concat([features.set_axis(rows), table.set_axis(rows), effects], axis=1)
        return table.assign(not_tested=pd.array(missing, object)).set_axis(features.index)

    def _pair(self, pairs: BoolArray) -> list[str]:
        """The names of the first two comparisons that `pairs` marks."""
        return [self.names[each] for each in np.argwhere(np.triu(pairs, 1))[0]]

    def _reversed_sides(self) -> list[Message]:
        seen: dict[tuple[str, str], str] = {}
        for name, fit in self.fits.items():
            sides = fit.comparison.treatment.casefold(), fit.comparison.reference.casefold()
            if all(sides) and sides[::-1] in seen:
                own = fit.comparison.treatment, fit.comparison.reference
                return [shared.reversed_sides(seen[sides[::-1]], name, *own)]
            seen.setdefault(sides, name)
        return []

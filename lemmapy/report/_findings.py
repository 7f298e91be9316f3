"""What a family's comparisons share, and what sets each apart, as the page lists it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from lemmapy._estimates import Fit
from lemmapy._family import Family, Finding, natural_groups
from lemmapy._messages import Message, merged, verbatim
from lemmapy._support import IntArray, LemmaError, Step
from lemmapy.report._genes import Genes, matched_by_id
from lemmapy.report._packing import packed, packed_texts, statistic

_DIRECTIONS = np.array(["both", "up", "down"], object)


@dataclass(frozen=True, eq=False)
class Families:
    """The groups of comparisons that ask one question, by title; and why any has no lists."""

    fits: Mapping[str, Fit]
    groups: Mapping[str, Family]
    refusals: Sequence[Message]

    @classmethod
    def of(cls, fits: Mapping[str, Fit]) -> Self:
        groups, refusals = {}, []
        for title, names in natural_groups(fits).items():
            try:
                groups[title] = Family.of({name: fits[name] for name in names})
            except LemmaError as refusal:
                refusals.append(refusal._message)
        return cls(fits, groups, refusals)

    def matched(self) -> Mapping[str, IntArray]:
        """A number for each gene of each fit. Studies with other kinds of id are matched too."""
        whole = [each for each in self.groups.values() if len(each.names) == len(self.fits)]
        return whole[0].aligned.rows if whole else matched_by_id(self.fits)

    @cached_property
    def messages(self) -> list[Message]:
        """Each kind once."""
        kinds: dict[str, list[Message]] = {}
        for family in self.groups.values():
            for message in family.messages:
                kinds.setdefault(message.kind, []).append(message)
        return [*self.refusals, *(merged(alike) or alike[0] for alike in kinds.values())]

    def steps(self, fdr: float) -> Iterator[Step]:
        """Those of groups that differ only in numbers are told once."""
        alike: dict[str, list[Step]] = {}
        for family in self.groups.values():
            for step in family.steps(fdr):
                alike.setdefault(step.name, []).append(step)
        for name, steps in alike.items():
            one = merged([verbatim(step.text, "step") for step in steps])
            yield from dict.fromkeys(steps) if one is None else [Step.of(name, one)]

    def packed_lists(self, genes: Genes, largest_fdr: float) -> Iterator[dict[str, Any]]:
        """With every gene that is listed at some FDR up to the largest."""
        names = list(self.fits)
        for title, family in self.groups.items():
            places = np.full(len(family.aligned.features), -1)
            for name, rows in family.aligned.rows.items():
                places[rows] = genes.places[name]
            strength = np.nansum(np.abs(family.aligned.change / family.aligned.se), axis=1)
            for finding, kind in _lists(family):
                rows = np.flatnonzero((finding.qvalue <= largest_fdr) & (places >= 0))
                if not len(rows) and not kind:
                    continue
                rows = rows[np.lexsort([-strength[rows], finding.qvalue[rows]])]
                ways = _DIRECTIONS[finding.direction[rows].astype(int)]
                yield {
                    "kind": kind,
                    "group": title,
                    "title": _title(finding, len(family.names), title),
                    "among": [names.index(name) for name in family.names],
                    "own": None if finding.name is None else names.index(finding.name),
                    "genes": packed(places[rows], "u4"),
                    "columns": [
                        statistic("qvalue", finding.qvalue[rows], genes.digits),
                        {"name": "direction", "cells": packed_texts(ways)},
                    ],
                }

    def replication(self, fdrs: Sequence[float]) -> list[dict[str, Any]]:
        """For two studies with samples of their own: what each says of the other's calls."""
        pair = [each for each in self.groups.values() if len(each.names) == len(self.fits) == 2]
        if not pair or pair[0].dependence.overlaps.any() or pair[0].dependence.is_one_model[0, 1]:
            return []
        words = (
            "Of the {calls:,} calls of {0}, {1} tested {tested:,}: {same_sign:,} have the same "
            "sign, {replicated:,} replicate and {contradicted:,} are contradicted."
        )
        return [
            {
                "fdr": fdr,
                "text": " ".join(
                    words.format(*sides, **row) for sides, row in rows.items() if row["calls"]
                ),
            }
            for fdr in fdrs
            for rows in [pair[0].replication(fdr).to_dict("index")]
        ]


def _lists(family: Family) -> Iterator[tuple[Finding, str]]:
    """Each with the name under which the headline counts it, if that does."""
    everywhere, *others = family.findings()
    yield everywhere, "shared"
    # Of many comparisons, few genes are shared by all.
    size = len(family.names)
    half = -(-size // 2)
    for at_least in sorted({-(-3 * size // 4), half, 2} - {1, size}, reverse=True):
        yield family.shared(at_least), "half" * (at_least == half)
    for finding in others:
        yield finding, finding.kind if finding.kind in ("opposite", "specific") else ""


def _title(finding: Finding, size: int, group: str) -> str:
    if finding.name is not None:
        partly = ", but not tested in all the others" * (finding.kind != "specific")
        return f"Specific to {finding.name}{partly}"
    title = f"Shared by at least {finding.at_least} of {size}"
    if finding.kind == "opposite":
        title = "Up in one and down in another"
    elif finding.at_least == size:
        title = "Shared by both" if size == 2 else f"Shared by all {size}"
    return f"{title}: {group}" if group else title

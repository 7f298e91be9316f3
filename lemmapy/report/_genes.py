"""The genes of a page: their names, once, and each comparison's numbers."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from lemmapy._estimates import Fit, gene_statistics
from lemmapy._gene_names import full_names, other_names, symbols_of
from lemmapy._support import FloatArray, IntArray
from lemmapy.report._packing import packed, packed_column, packed_texts, statistic

# In the order of the table.
MEANINGS = {
    "effect": "the estimated difference, in the data's units",
    "max_effect": "the largest of the differences that were tested",
    "qvalue": "the smallest false discovery rate at which it is called",
    "lower": "the lower end of the true effect's 95% interval",
    "upper": "its upper end",
    "shrunk_effect": "the effect allowing for its noise, which predicts a new study better",
    "t": "the moderated t statistic",
    "F": "the moderated F statistic",
    "pvalue": "its p-value",
    "mean": "its mean over the samples",
    "is_bound": "1 if one group has no value, so that the true effect may be larger",
    "qvalue_unborrowed": "the qvalue without borrowing from other studies",
}
# The mixture's own quantities, and what follows from other columns.
_LEFT_OUT = ("se", "padj", "lfdr", "prob_any", "lfsr", "prob_up", "prob_down", "posterior_t")
_LEFT_OUT_OF_BRIEF = ("shrunk_effect", "t", "F", "pvalue")
# Over all comparisons. A row takes about 35 bytes in full and 12 in brief, and its names 40.
_MOST_FULL_ROWS, _MOST_ROWS, _MOST_GENES = 100_000, 700_000, 120_000
_FULL_DIGITS, _BRIEF_DIGITS = 7, 3


@dataclass(frozen=True, eq=False)
class Genes:
    """Those that a page holds.

    Attributes
    ----------
    places
        For each comparison, where its genes are among the page's; -1 for one that was left out.
    rows
        For each comparison, the genes of its table, the strongest first.
    digits
        How many the statistics keep.
    """

    fits: Mapping[str, Fit]
    places: Mapping[str, IntArray]
    rows: Mapping[str, IntArray]
    digits: int
    is_brief: bool

    @classmethod
    def of(cls, fits: Mapping[str, Fit], fdr: float, matched: Mapping[str, IntArray]) -> Self:
        """`matched` numbers the genes of each fit alike. No gene that is called is left out."""
        rows = {name: gene_statistics(fit, sort=False)[1] for name, fit in fits.items()}
        n_rows, n_genes = sum(map(len, rows.values())), max(map(np.max, matched.values())) + 1
        places = dict(matched)
        if n_rows > _MOST_ROWS or n_genes > _MOST_GENES:
            most = min(_MOST_ROWS // len(fits), _MOST_GENES)
            for name, fit in fits.items():
                is_called = gene_statistics(fit, sort=False)[0]["qvalue"][rows[name]] <= fdr
                rows[name] = rows[name][is_called | (np.arange(len(is_called)) < most)]
        if n_genes > _MOST_GENES:
            is_held = np.zeros(n_genes, bool)
            is_held[np.concatenate([matched[name][rows[name]] for name in fits])] = True
            renumbered = np.where(is_held, np.cumsum(is_held) - 1, -1)
            places = {name: renumbered[own] for name, own in matched.items()}
        is_brief = n_rows > _MOST_FULL_ROWS
        digits = _BRIEF_DIGITS if is_brief else _FULL_DIGITS
        # The FDR that the page opens with must count exactly too.
        while float(f"{fdr:.{digits}g}") != fdr and digits < 9:
            digits += 1
        return cls(fits, places, rows, digits, is_brief)

    def places_of(self, name: str, ids: Any) -> IntArray:
        """Where these of a comparison's ids are among the page's genes, or -1."""
        own = self.fits[name].summary.features.index.get_indexer(ids)
        return np.where(own < 0, -1, self.places[name][own])

    @cached_property
    def _features(self) -> tuple[pd.DataFrame, np.ndarray]:
        """Each gene as the first comparison that has it knows it; and the ids that others use."""
        count = max(map(np.max, self.places.values())) + 1
        ids, further = np.full(count, "", object), np.full(count, "", object)
        is_known, parts, order = np.zeros(count, bool), [], []
        for name, fit in self.fits.items():
            features, held = fit.summary.features, np.flatnonzero(self.places[name] >= 0)
            places, own = self.places[name][held], features.index.to_numpy(object)[held]
            is_new = ~is_known[places]
            is_known[places], ids[places[is_new]] = True, own[is_new]
            differs = ids[places] != own
            further[places[differs]] += own[differs] + " "
            if is_new.any():
                parts.append(features.iloc[held[is_new], ~features.columns.duplicated()])
                order.append(places[is_new])
        return pd.concat(parts).iloc[np.argsort(np.concatenate(order))], further

    @cached_property
    def symbols(self) -> pd.Series | None:
        """Looked up once, but for studies that name their genes in different ways."""
        features, further = self._features
        if len(self.fits) > 1 and not further.any():
            return symbols_of(features)
        known = {name: fit.symbols for name, fit in self.fits.items() if fit.symbols is not None}
        symbols = np.full(len(features), "", object)
        for name, own in reversed(known.items()):
            has = (self.places[name] >= 0) & (own != "").to_numpy()
            symbols[self.places[name][has]] = own.to_numpy(object)[has]
        return pd.Series(symbols, name=next(iter(known.values())).name) if known else None

    def top(self, name: str, count: int) -> pd.DataFrame:
        """A comparison's first rows, with their main statistics, for a page without its script."""
        fit, top = self.fits[name], self.rows[name][:count]
        columns = gene_statistics(fit, sort=False)[0]
        shown = {each: columns[each][top] for each in MEANINGS if each in columns}
        if self.symbols is not None:
            shown = {"symbol": self.symbols.to_numpy()[self.places[name][top]], **shown}
        return pd.DataFrame(shown, fit.summary.features.index[top])

    def packed_names(self) -> dict[str, Any]:
        """All that is known of the genes, whatever the comparison."""
        (features, further), symbols = self._features, self.symbols
        full, others = full_names(features), other_names(features)
        annotations = [
            packed_column(f"{name}_feature" if name in (*MEANINGS, "call") else name, cells)
            for name, cells in features.items()
            if symbols is None or name != symbols.name
        ]
        ids = features.index
        return {
            "ids": {"name": str(ids.name or "feature_id"), "cells": packed_texts(ids)},
            "symbols": None
            if symbols is None
            else packed_column(symbols.name or "symbol", symbols),
            "fullNames": None if full is None else packed_column("full_name", full),
            "otherNames": packed_texts(
                further + ("" if others is None else others.to_numpy(object))
            ),
            "annotations": annotations,
            "isWhole": all((places >= 0).all() for places in self.places.values()),
        }

    def packed_rows(self, name: str, further: Mapping[str, FloatArray]) -> dict[str, Any]:
        """A comparison's table, with `further` columns in input order."""
        fit, rows = self.fits[name], self.rows[name]
        columns, tested = gene_statistics(fit, sort=False)[0] | dict(further), fit.observations()[1]
        is_down = np.zeros(len(tested), bool) if fit.comparison.joint else columns["t"] < 0
        left_out = np.delete(columns["qvalue"], rows)
        shown = [
            each
            for each in _listed_columns(list(columns))
            if not (self.is_brief and each in _LEFT_OUT_OF_BRIEF)
        ]
        return {
            "nGenes": len(tested),
            "nTested": int(tested.sum()),
            "wholeBelow": float(np.fmin.reduce(left_out, initial=2)) if len(left_out) else None,
            "genes": packed(self.places[name][rows], "u4"),
            "sides": packed(np.where(tested, 2 - is_down, 0)[rows], "u1"),
            "columns": [statistic(each, columns[each][rows], self.digits) for each in shown],
        }


def matched_by_id(fits: Mapping[str, Fit]) -> dict[str, IntArray]:
    """A number for each gene of each fit, which is the same for the same id."""
    known = pd.Index([], object)
    numbers: dict[str, IntArray] = {}
    for name, fit in fits.items():
        own = fit.summary.features.index
        known = known.append(own[known.get_indexer(own) < 0]) if numbers else own
        numbers[name] = np.arange(len(own)) if known is own else known.get_indexer(own)
    return numbers


def _listed_columns(names: list[str]) -> list[str]:
    """The statistics that a page shows, with what most readers need first."""
    rest = (
        name
        for name in names
        if name not in (*MEANINGS, *_LEFT_OUT)
        and not name.startswith(("shrunk_effect_", "lower_", "upper_"))
    )
    return [*(name for name in MEANINGS if name in names), *rest]

"""The estimates of several comparisons, side by side for each gene."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from lemmapy._estimates import Fit, gene_statistics
from lemmapy._messages import Message, shared
from lemmapy._support import BoolArray, FloatArray, IntArray, LemmaError
from lemmapy.stats import FEWEST_GENES


@dataclass(frozen=True, eq=False)
class Aligned:
    """Arrays of genes by comparisons, with NaN where a gene was not tested.

    Attributes
    ----------
    features
        Every gene of any comparison, under its id in the first that has it, with any ``symbol``.
    rows
        For each comparison, where its own genes are among the `features`.
    effect, change
        The effect as each result reports it, and as measured from that of a null gene.
    is_bound
        Whether the true effect may be larger, since one group has no value.
    notes, steps
        How the genes of different studies were matched.
    """

    names: tuple[str, ...]
    features: pd.DataFrame
    rows: Mapping[str, IntArray]
    effect: FloatArray
    change: FloatArray
    se: FloatArray
    df: FloatArray
    pvalue: FloatArray
    qvalue: FloatArray
    is_bound: BoolArray
    notes: tuple[Message, ...]
    steps: tuple[Message, ...]

    @classmethod
    def of(cls, fits: Mapping[str, Fit]) -> Self:
        features, rows, notes, steps = _all_features(fits)
        bases = {fit.comparison.log_base for fit in fits.values()} - {0}
        if len(bases) > 1:
            notes.append(shared.on_one_scale())
        arrays: dict[str, FloatArray] = {}
        for position, (name, fit) in enumerate(fits.items()):
            base = fit.comparison.log_base
            unit = np.log2(base) if base and len(bases) > 1 else 1
            tested, columns = _estimates(fit, unit)
            for key, values in columns.items():
                if key not in arrays:
                    arrays[key] = np.full((len(features), len(fits)), np.nan)
                arrays[key][rows[name][tested], position] = values
        is_bound = arrays.pop("is_bound") == 1
        return cls(
            tuple(fits),
            features,
            rows,
            **arrays,
            is_bound=is_bound,
            notes=tuple(notes),
            steps=tuple(steps),
        )

    @cached_property
    def is_tested(self) -> BoolArray:
        return np.isfinite(self.change)

    @cached_property
    def one_sided(self) -> FloatArray:
        """Two arrays of p-values: for a rise, and for a fall."""
        agrees = np.array([self.change > 0, self.change <= 0])
        return np.where(agrees, self.pvalue / 2, 1 - self.pvalue / 2)


def _estimates(fit: Fit, unit: float) -> tuple[BoolArray, dict[str, FloatArray]]:
    """Which genes were tested, and their numbers."""
    columns, (genes, tested) = gene_statistics(fit, sort=False)[0], fit.observations()
    return tested, {
        "effect": unit * columns["effect"][tested],
        "change": unit * (columns["effect"][tested] - fit.tau[0]),
        "se": unit * columns["se"][tested],
        "df": fit.summary.df[tested] if fit.moderation.model == "gene" else 2 * genes.shape,
        "pvalue": columns["pvalue"][tested],
        "qvalue": columns["qvalue"][tested],
        "is_bound": columns.get("is_bound", np.zeros(len(tested)))[tested],
    }


def _all_features(
    fits: Mapping[str, Fit],
) -> tuple[pd.DataFrame, dict[str, IntArray], list[Message], list[Message]]:
    ids, symbols = pd.Index([], object), np.empty(0, object)
    rows: dict[str, IntArray] = {}
    notes: list[Message] = []
    steps: list[Message] = []
    for name, fit in fits.items():
        own = fit.summary.features.index
        at = ids.get_indexer(own)
        if rows and (at >= 0).sum() < min(FEWEST_GENES, len(own), len(ids)):
            raise LemmaError(shared.nothing_in_common(name, list(own[:3]), list(ids[:3])))
        is_new = at < 0
        at[is_new] = len(ids) + np.arange(is_new.sum())
        rows[name] = at
        if is_new.any():
            known = np.full(len(own), "", object) if fit.symbols is None else fit.symbols.to_numpy()
            ids, symbols = ids.append(own[is_new]), np.append(symbols, known[is_new])
    features = pd.DataFrame(index=ids.rename(next(iter(fits.values())).summary.features.index.name))
    if (symbols != "").any():
        features["symbol"] = symbols
    return features, rows, notes, steps

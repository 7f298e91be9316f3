"""The estimates of several comparisons, side by side for each gene."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from lemmapy._estimates import Fit, gene_statistics
from lemmapy._gene_names import GeneMatch, match_features, unique_names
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
    """Each comparison's genes join those of the ones before it, by id or else by identity."""
    ids: list[str] = []
    symbols: list[str] = []
    rows: dict[str, IntArray] = {}
    notes: list[Message] = []
    steps: list[Message] = []
    for name, fit in fits.items():
        own = fit.summary.features.index
        at, said = np.full(len(own), -1), []
        for earlier, theirs in rows.items():
            if (at >= 0).all():
                break
            mine, other, match = _pairs(fit, fits[earlier])
            is_free = (at[mine] < 0) & ~np.isin(theirs[other], at, kind="table")
            at[mine[is_free]] = theirs[other[is_free]]
            if match is not None and is_free.any():
                said.append(match)
        if rows and (at >= 0).sum() < min(FEWEST_GENES, len(own), len(ids)):
            raise LemmaError(shared.nothing_in_common(name, list(own[:3]), ids[:3]))
        if said:
            repeats = max(match.n_repeats for match in said)
            notes.append(shared.matched(name, (at >= 0).sum(), len(own), repeats))
            steps += [match.step for match in said if match.step and match.step not in steps]
        is_new = at < 0
        at[is_new] = len(ids) + np.arange(is_new.sum())
        rows[name] = at
        if is_new.any():
            ids += list(own[is_new])
            symbols += [""] * is_new.sum() if fit.symbols is None else list(fit.symbols[is_new])
    first = next(iter(fits.values())).summary.features.index
    features = pd.DataFrame(index=pd.Index(unique_names(ids), name=first.name))
    if any(symbols):
        features["symbol"] = symbols
    return features, rows, notes, steps


def _pairs(fit: Fit, earlier: Fit) -> tuple[IntArray, IntArray, GeneMatch | None]:
    """The positions of the genes that both have, and how they were matched unless by id alone."""
    ours, theirs = fit.summary.features, earlier.summary.features
    at = theirs.index.get_indexer(ours.index)
    by_id = np.flatnonzero(at >= 0), at[at >= 0], None
    n_equal, most = len(by_id[0]), min(len(ours), len(theirs))
    has_same_ids = n_equal > most / 2
    if n_equal == most or (
        has_same_ids and fit.comparison.cell_type and earlier.comparison.cell_type
    ):
        return by_id
    # With the same kind of id, a probe that one study lacks must not stand for another of its gene.
    match = match_features(ours[[]], theirs[[]]) if has_same_ids else match_features(ours, theirs)
    if has_same_ids and len(match.features) <= n_equal:
        return by_id
    return match.features, match.genes, match

"""The layouts of the paper's designs: groups, pairs and log ratios."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from lemmapy._messages import Message, formulas
from lemmapy._model_matrix._columns import Columns, as_covariates, columns_of, combined, group_notes
from lemmapy._model_matrix._layout import Layout
from lemmapy._sample_sheet import (
    as_factor,
    complete_rows,
    describe_levels,
    find_columns,
    find_level,
    is_numeric,
    label,
)
from lemmapy._support import FloatArray, IntArray, LemmaError, listing

Covariates = str | Sequence[str] | None

# Beyond this, pairs are absorbed. That is quicker, but the checks then see pairs and not samples.
_MANY_PAIRS = 100


def compared_groups(
    sheet: pd.DataFrame,
    column: Columns,
    reference: Hashable | None,
    covariates: Covariates,
    *,
    pair: Columns | None = None,
    joint: bool = False,
    repeats: bool = False,
) -> Layout:
    """One mean per level of `column`, adjusted for any covariates and pairs."""
    treatment = columns_of(sheet, column)
    others = find_columns(sheet, covariates)
    pairing = [] if pair is None else columns_of(sheet, pair)
    for name in treatment:
        if name in others or [name] == pairing:
            raise LemmaError(f"{name!r} is the treatment, so it cannot also be adjusted for.")
    used, notes = complete_rows(sheet, [*treatment, *pairing, *others])
    factor = combined(used, column)
    _require_levels(factor, factor if treatment[1:] else sheet[treatment[0]], joint)
    group, block = str(factor.name), None
    blocks = {group: factor}
    if pair is not None:
        pairs = combined(used, pair)
        block = str(pairs.name)
        if not joint:
            complete = _in_complete_pairs(factor, pairs, notes, repeats)
            used, factor, pairs = used[complete], factor[complete], as_factor(pairs[complete])
        blocks = {group: factor, block: pairs}
    adjusted, doubts = as_covariates(used, (name for name in others if str(name) not in blocks))
    blocks |= {str(name): covariate for name, covariate in adjusted.items()}
    for name in treatment:
        notes += group_notes(used[name])
    notes += doubts
    formula = "~ " + " + ".join(blocks)
    kind: Callable[..., Layout] = Layout
    if block is not None and not (joint or repeats) and len(used) > 2 * _MANY_PAIRS:
        kind = partial(AbsorbedPairs, pairs=blocks.pop(block))
    matrix, terms = _model_matrix(blocks)
    layout = kind(
        design="multi-treatment" if joint else "paired" if pairing else "two-group",
        formula=formula,
        matrix=matrix,
        terms=terms,
        factors={group: factor},
        tested=group,
        block=block,
        reference=None if reference is None else find_level(factor, reference),
        joint=joint,
        notes=tuple(notes),
    )
    differences = np.diff(layout.level_means(group), axis=0)
    if not len(layout.estimable(differences)):
        layout.on_basis(differences)
    return layout


def levels_of(sheet: pd.DataFrame, column: Columns) -> Layout:
    """One mean per level of `column`, however few there are."""
    used, notes = complete_rows(sheet, columns_of(sheet, column))
    factor = combined(used, column)
    matrix, terms = _model_matrix({str(factor.name): factor})
    return Layout("groups", f"~ {factor.name}", matrix, terms, notes=tuple(notes))


def log_ratios(sheet: pd.DataFrame, covariates: Covariates) -> Layout:
    """One overall mean. Covariates are centred, so it stays the samples' average."""
    others = find_columns(sheet, covariates)
    used, notes = complete_rows(sheet, others)
    adjusted, doubts = as_covariates(used, others)
    notes += doubts
    blocks = {"mean": pd.Series(1.0, used.index)}
    blocks |= {f"{name} (centred)": covariate for name, covariate in adjusted.items()}
    matrix, terms = _model_matrix(blocks)
    matrix.iloc[:, 1:] -= matrix.iloc[:, 1:].mean()
    formula = " + ".join(["~ 1", *map(str, others)])
    return Layout("one-sample", formula, matrix, terms, tested="mean", notes=tuple(notes))


def _model_matrix(blocks: dict[str, pd.Series]) -> tuple[pd.DataFrame, dict[str, list[int]]]:
    """The first factor keeps every level, in place of an intercept."""
    names: list[str] = []
    terms: dict[str, list[int]] = {}
    columns = []
    for term, block in blocks.items():
        start = len(names)
        if is_numeric(block):
            names.append(term)
            columns.append(block.to_numpy())
        else:
            skip = 1 if terms else 0
            levels = block.cat.categories
            names += [f"{term}[{level}]" for level in levels[skip:]]
            columns.append(np.eye(len(levels))[block.array.codes, skip:])
        terms[term] = list(range(start, len(names)))
    return pd.DataFrame(np.column_stack(columns), block.index, names), terms


def _require_levels(factor: pd.Series, declared: pd.Series, joint: bool) -> None:
    levels = factor.cat.categories
    if len(levels) < 2:
        empty = [
            level
            for level in map(label, pd.Categorical(declared).categories)
            if level not in levels and level.strip()
        ]
        absent = f"There is no sample of {listing(empty)}. " if empty else ""
        raise LemmaError(
            f"{factor.name!r} has only one group with samples: {describe_levels(factor)}. "
            f"{absent}A comparison needs two."
        )
    if len(levels) > 2 and not joint:
        raise LemmaError(
            formulas.more_than_two_levels(
                str(factor.name), list(factor.value_counts(sort=False).items())
            )
        )


def _in_complete_pairs(
    factor: pd.Series, pairs: pd.Series, notes: list[Message], repeats: bool
) -> pd.Series:
    cells = 2 * pairs.array.codes.astype(np.intp) + factor.array.codes
    names = pairs.cat.categories
    sizes = pd.DataFrame(np.bincount(cells, minlength=2 * len(names)).reshape(-1, 2), names)
    if not repeats and len(crowded := sizes.index[(sizes > 1).any(axis=1)]):
        raise LemmaError(formulas.crowded_pairs(str(pairs.name), crowded, str(factor.name)))
    broken = sizes.index[(sizes == 0).any(axis=1)]
    complete = ~pairs.isin(broken)
    if not complete.any():
        raise LemmaError(formulas.no_pairs(str(pairs.name), str(factor.name)))
    if len(broken):
        notes.append(formulas.incomplete_pairs(str(pairs.name), broken, pairs.index[~complete]))
    return complete


@dataclass(frozen=True, eq=False)
class AbsorbedPairs(Layout):
    """Many `pairs`, fitted as differences: `basis` has a row for each, and `matrix` no column."""

    pairs: Any = None

    @cached_property
    def _rows(self) -> IntArray:
        """The position of each pair's first sample, then of its second."""
        codes = self.factors[self.tested or ""].array.codes, self.pairs.array.codes
        return np.lexsort(codes).reshape(-1, 2).T

    def within(
        self, values: FloatArray, weights: FloatArray | None
    ) -> tuple[FloatArray, FloatArray | None]:
        first, second = self._rows
        with np.errstate(invalid="ignore", divide="ignore"):
            if weights is not None:
                both = weights[first], weights[second]
                weights = np.where(np.minimum(*both) < 0, -1, 2 / (1 / both[0] + 1 / both[1]))
            return (values[second] - values[first]) / np.sqrt(2), weights

    @property
    def row_names(self) -> pd.Index:
        first, second = (self.matrix.index[rows] for rows in self._rows)
        return first + " / " + second

    def expanded(self) -> Layout:
        name, width = str(self.pairs.name), self.matrix.shape[1]
        columns = pd.get_dummies(self.pairs, drop_first=True, dtype=float).rename(
            columns=lambda level: f"{name}[{level}]"
        )
        parts = {each.name: getattr(self, each.name) for each in fields(Layout)}
        parts["matrix"] = pd.concat([self.matrix, columns], axis=1)
        parts["terms"] = self.terms | {name: list(range(width, width + columns.shape[1]))}
        return Layout(**parts)

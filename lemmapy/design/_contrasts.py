"""Turning a contrast, in any of its forms, into weights on the model's coefficients."""

import re
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, Self

import numpy as np

from lemmapy._messages import formulas
from lemmapy._model_matrix import Layout, grouped_column, usual_spelling
from lemmapy._sample_sheet import describe_levels, find_level, label
from lemmapy._support import Contrast, FloatArray, LemmaError, listing
from lemmapy.design._contrast_text import parse_contrasts, r_names, write_weights


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """Named rows of weights on the coefficients; the null is that all are zero.

    `levels` gives the side, 0 or 1, of each level in a single comparison of them.
    `definitions` spells out each row, whatever the user has named it.
    """

    name: str
    rows: FloatArray
    row_names: list[str]
    joint: bool = False
    level_effects: bool = False
    column: str = ""
    sides: tuple[str, str] = ("", "")
    levels: Mapping[str, int | None] = field(default_factory=dict)
    definitions: Mapping[str, str] = field(default_factory=dict)

    def renamed(self, name: str) -> Self:
        if self.joint:
            return replace(self, name=name)
        (definition,) = self.definitions.values()
        return replace(self, name=name, row_names=[name], definitions={name: definition})


def resolve(contrast: Any, layout: Layout, named: Mapping[str, Contrast]) -> Hypothesis:
    """The hypothesis that `contrast` states."""
    match contrast:
        case None:
            return _default(layout)
        case str() if contrast in named:
            others = {name: other for name, other in named.items() if name != contrast}
            return resolve(named[contrast], layout, others).renamed(contrast)
        case str() if term := _find_term(contrast, layout):
            return _whole_term(term, layout, joint=layout.joint and term == layout.tested)
        case str():
            known = _symbols(layout)
            stated = parse_contrasts(contrast, [*known, *r_names(known)])
            if len(stated) == 1:
                return _weighted(stated[0][1], layout).renamed(stated[0][0] or contrast)
            parts = [(name, _weighted(row, layout)) for name, row in stated]
            return _together([part.renamed(name) if name else part for name, part in parts])
        case [first, second] if _is_pair(contrast, layout, named):
            if label(first) == label(second):
                raise LemmaError(f"The contrast compares {label(first)!r} with itself.")
            return _weighted({label(first): 1, label(second): -1}, layout)
        case [_, *_]:
            return _together([resolve(part, layout, named) for part in contrast])
        case _ if hasattr(contrast, "items"):
            return _weighted({label(name): w for name, w in contrast.items()}, layout)
    raise LemmaError(
        f"{contrast!r} is not a contrast. Give a pair of levels, a dict of weights, "
        "a text such as 'A - B', or a list of these."
    )


def with_treatment(layout: Layout, term: str | None, reference: Hashable | None) -> Layout:
    """A formula's layout that tests `term` by default, against its `reference` level."""
    tested = layout.tested if term is None else _find_term(term, layout)
    if term is not None and tested is None:
        raise LemmaError(f"{layout.formula} has no term {term!r}, only {listing(layout.terms)}.")
    if tested and grouped_column(tested) in layout.factors:
        tested = grouped_column(tested)
    if reference is not None and tested not in layout.factors:
        raise LemmaError("A reference level needs a term of groups. Name the one to test.")
    level = None if reference is None else find_level(layout.factors[tested or ""], reference)
    return replace(layout, tested=tested, reference=level)


def _default(layout: Layout) -> Hypothesis:
    if layout.tested is None:
        terms = [name for name in layout.terms if name != "Intercept"]
        raise LemmaError(formulas.no_contrast(layout.formula, terms))
    return _whole_term(layout.tested, layout, layout.joint)


def _is_pair(contrast: Any, layout: Layout, named: Mapping[str, Contrast]) -> bool:
    if any(isinstance(part, list | tuple | Mapping) for part in contrast):
        return False
    if isinstance(contrast, tuple):
        return not all(part in named for part in contrast)
    levels = {level for factor in layout.factors.values() for level in factor.cat.categories}
    return all(label(part) in levels and part not in named for part in contrast)


def _find_term(text: str, layout: Layout) -> str | None:
    """The term that `text` names, whatever its case, its spaces and the order of its factors."""

    def factors(term: str) -> set[str]:
        parts = (grouped_column(part.strip()) for part in usual_spelling(term).split(":"))
        return {re.sub(r"[\s`'\"]", "", part).casefold() for part in parts}

    candidates = sorted([*layout.terms, *layout.factors], key=lambda term: term != text)
    return next((term for term in candidates if factors(term) == factors(text)), None)


def _whole_term(term: str, layout: Layout, joint: bool) -> Hypothesis:
    factor = grouped_column(term)
    if factor not in layout.factors:
        at = layout.terms[term]
        if not at:
            raise LemmaError(f"{term!r} has only one level, so there is nothing to compare.")
        rows, names = np.eye(layout.matrix.shape[1])[at], list(layout.matrix.columns[at])
        definitions = {name: layout.meaning(name) for name in names}
        return Hypothesis(term, rows, names, joint=len(at) > 1, definitions=definitions)
    levels = list(layout.factors[factor].cat.categories)
    if len(levels) < 2:
        raise LemmaError(f"{factor!r} has only one level, so there is nothing to compare.")
    levels.sort(key=lambda level: level != layout.reference)
    if len(levels) == 2 and not joint:
        return _between_levels(factor, {levels[1]: 1, levels[0]: -1}, layout)
    means = layout.level_means(factor)[layout.factors[factor].cat.categories.get_indexer(levels)]
    rows = means - means.mean(axis=0)
    return Hypothesis(factor, rows, levels, joint=True, level_effects=True, column=factor)


def _symbols(layout: Layout) -> list[str]:
    levels = [name for factor in layout.factors for name in _level_names(factor, layout)]
    return list(dict.fromkeys([*levels, *layout.matrix.columns]))


def _level_names(factor: str, layout: Layout) -> dict[str, str]:
    """A level goes by its own name, or by ``column[level]`` where two columns share it."""
    levels = layout.factors[factor].cat.categories
    return {f"{factor}[{level}]": level for level in levels} | {level: level for level in levels}


def _weighted(weights: Mapping[str, Any], layout: Layout) -> Hypothesis:
    if not all(isinstance(w, Real) and np.isfinite(float(w)) for w in weights.values()):
        raise LemmaError(f"A contrast's weights must be finite numbers: {dict(weights)}.")
    if not any(weights.values()):
        raise LemmaError("All the contrast's weights are zero, so it compares nothing.")
    if not weights.keys() <= set(_symbols(layout)) and (found := _in_r_names(weights, layout)):
        return found
    owners = [
        name for name in layout.factors if weights.keys() <= _level_names(name, layout).keys()
    ]
    coefficients = layout.matrix.columns
    total = sum(weights.values())
    balanced = abs(total) <= 1e-9 * sum(map(abs, weights.values()))
    if len(owners) > 1:
        raise LemmaError(
            f"{listing(owners)} all have the levels {listing(weights)}. "
            f"Write a level with its column, as in '{owners[0]}[{next(iter(weights))}]'."
        )
    if owners and balanced:
        levels = _level_names(owners[0], layout)
        return _between_levels(owners[0], {levels[name]: w for name, w in weights.items()}, layout)
    if weights.keys() <= set(coefficients):
        return _of_coefficients(weights, layout)
    if owners:
        raise LemmaError(
            f"The weights of {write_weights(weights)} sum to {total:g}, not to zero, so it is "
            "no comparison of levels. Write averages in full, as in '(A + B + C)/3 - D'."
        )
    raise _unknown_names(weights, layout)


def _of_coefficients(weights: Mapping[str, float], layout: Layout) -> Hypothesis:
    row = np.array([[weights.get(name, 0) for name in layout.matrix.columns]], np.float64)
    name = write_weights(weights)
    return Hypothesis(name, row, [name], definitions={name: layout.meaning(name)})


def _in_r_names(weights: Mapping[str, float], layout: Layout) -> Hypothesis | None:
    """A contrast of R's coefficients, such as ``groupKO - groupWT``, or else of R's levels."""

    def renamed(known: Iterable[str]) -> dict[str, float]:
        ours = {name: name for name in known}
        ours |= r_names(ours)
        found: dict[str, float] = {}
        for name in weights if weights.keys() <= ours.keys() else ():
            found[ours[name]] = found.get(ours[name], 0) + weights[name]
        return found

    levels = renamed(name for factor in layout.factors for name in _level_names(factor, layout))
    if not (coefficients := renamed(layout.matrix.columns)):
        return _weighted(levels, layout) if levels else None
    stated = _of_coefficients(coefficients, layout)
    # The levels' own comparison has sides to draw, but beside an interaction it is another one.
    if levels and np.isclose(sum(levels.values()), 0):
        with suppress(LemmaError):
            if np.allclose((compared := _weighted(levels, layout)).rows, stated.rows):
                return compared
    return stated


def _between_levels(factor: str, weights: Mapping[str, float], layout: Layout) -> Hypothesis:
    row = [weights.get(level, 0) for level in layout.factors[factor].cat.categories]
    name = write_weights(weights)
    above = " + ".join(level for level, w in weights.items() if w > 0)
    below = " + ".join(level for level, w in weights.items() if w < 0)
    rows = np.array([row], np.float64) @ layout.level_means(factor)
    return Hypothesis(
        name,
        rows,
        [name],
        column=factor,
        sides=(above, below),
        levels={level: int(w > 0) for level, w in weights.items() if w},
        definitions={name: name},
    )


def _together(parts: list[Hypothesis]) -> Hypothesis:
    rows = {
        name: row for part in parts for name, row in zip(part.row_names, part.rows, strict=True)
    }
    columns = {part.column for part in parts}
    return Hypothesis(
        ", ".join(part.name for part in parts),
        np.array(list(rows.values())),
        list(rows),
        joint=True,
        column=columns.pop() if len(columns) == 1 else "",
        levels=dict.fromkeys(level for part in parts for level in part.levels),
        definitions={name: text for part in parts for name, text in part.definitions.items()},
    )


def _unknown_names(weights: Mapping[str, Any], layout: Layout) -> LemmaError:
    unknown = [name for name in weights if name not in _symbols(layout)]
    if unknown and layout.design != "formula" and layout.tested in layout.factors:
        find_level(layout.factors[layout.tested], unknown[0])
    problem = (
        f"The model has no level, term or coefficient {listing(unknown)}."
        if unknown
        else f"A contrast takes one column's levels, or coefficients; {listing(weights)} are mixed."
    )
    levels = "".join(
        f" {name!r} has {describe_levels(factor)}." for name, factor in layout.factors.items()
    )
    return LemmaError(
        f"{problem}{levels} Terms: {listing(layout.terms)}. "
        f"Coefficients: {listing(layout.matrix.columns)}."
    )

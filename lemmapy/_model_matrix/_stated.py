"""A design as users state it: a column, a model, or a formula with lme4's ``(1|donor)``."""

import re
from typing import Protocol

import pandas as pd

from lemmapy._messages import formulas
from lemmapy._model_matrix._columns import Columns, columns_of, combined, name_of
from lemmapy._model_matrix._formula import from_formula
from lemmapy._model_matrix._layout import Layout
from lemmapy._model_matrix._r_syntax import with_calls_replaced
from lemmapy._model_matrix._standard import levels_of
from lemmapy._sample_sheet import complete_rows
from lemmapy._support import LemmaError, listing, warn

_INSIDE = r"(?:`[^`]*`|[^()|`]|\([^()|]*\))*"
# Backticks come first, so that a bar in a column's name is passed over.
_TERM = re.compile(
    rf"`[^`]*`|(?P<before>^|[~+])\s*(?P<term>\((?P<left>{_INSIDE})\|\|?(?P<right>{_INSIDE})\))"
    r"(?=\s*(?:[-+]|$))"
)
_WRAPPED = re.compile(r"\b(?:as\.factor|factor|C)\(([^(),]+)\)")


class Design(Protocol):
    """Anything with a model matrix indexed by sample name, such as a `DesignModel`."""

    @property
    def matrix(self) -> pd.DataFrame: ...


def stated_subjects(
    samples: pd.DataFrame, design: Columns | Design, repeated: Columns | None
) -> tuple[pd.DataFrame, pd.Series | None]:
    """The samples that have a subject, and their subjects, however these were named."""
    repeated = repeated or getattr(design, "repeated", None)
    if isinstance(design, str) and _is_formula(samples, design):
        repeated = split_random_effect(samples, design, repeated)[1]
    if repeated is None:
        return samples, None
    samples, notes = complete_rows(samples, columns_of(samples, repeated))
    for note in notes:
        warn(note)
    return samples, combined(samples, repeated)


def _is_formula(samples: pd.DataFrame, design: str) -> bool:
    return "~" in design and design not in samples.columns


def stated_layout(samples: pd.DataFrame, design: Columns | Design) -> Layout:
    """The model of a column, a formula or a `Design`, with its rows in the order of `samples`."""
    if isinstance(design, str | list | tuple):
        if isinstance(design, str) and _is_formula(samples, design):
            layout = from_formula(samples, split_random_effect(samples, design)[0])
        else:
            layout = levels_of(samples, design)
        for note in layout.notes:
            warn(note)
        return layout
    matrix = getattr(design, "matrix", None)
    if not isinstance(matrix, pd.DataFrame):
        raise LemmaError(
            "A design is a column's name, a formula such as '~ tissue + batch', or a DesignModel; "
            f"not a {type(design).__name__}."
        )
    if len(foreign := matrix.index.difference(samples.index, sort=False)):
        raise LemmaError(
            f"The design has samples that the counts lack: {listing(foreign)}. "
            "Build it from the same ExpressionSet."
        )
    matrix = matrix.loc[samples.index[samples.index.isin(matrix.index)]]
    return Layout("given", "the design", matrix, {})


def split_random_effect(
    sheet: pd.DataFrame, formula: str, repeated: Columns | None = None
) -> tuple[str, Columns | None]:
    """The formula's fixed part, and the subjects that it or `repeated` names."""
    if not isinstance(formula, str):
        raise LemmaError(
            f"A formula is text such as '~ group + age', not a {type(formula).__name__}."
        )
    terms = [match for match in _TERM.finditer(formula) if match["term"]]
    fixed = formula
    if terms:
        fixed = _TERM.sub(lambda m: m["before"].strip("+") if m["term"] else m[0], formula)
        fixed = re.sub(r"(^|~)\s*\+", r"\1", fixed).strip()
        fixed = re.sub(r"^~?$", "~ 1", fixed)
    # Inside a call, a bar means "or".
    outside = with_calls_replaced(fixed, lambda call: "|" * call.startswith("Error("))
    if "|" in re.sub(r"`[^`]*`", "", outside):
        raise LemmaError(formulas.random_effect("unread", formula, "donor"))
    if not terms:
        return formula, repeated
    if len(terms) > 1:
        raise LemmaError(
            formulas.random_effect(
                "several", listing(m["term"] for m in terms), terms[0]["right"].strip()
            )
        )
    subjects = _subjects(sheet, terms[0], fixed)
    if repeated is not None and {*columns_of(sheet, repeated)} != {*columns_of(sheet, subjects)}:
        raise LemmaError(formulas.random_effect("twice", terms[0]["term"], name_of(repeated)))
    return fixed, subjects


def _subjects(sheet: pd.DataFrame, term: re.Match[str], fixed: str) -> str:
    right = _WRAPPED.sub(r"\1", term["right"]).strip()
    if term["left"].strip() != "1":
        raise LemmaError(formulas.random_effect("slope", term["term"], right))
    *outer, inner = (part.strip("` ") for part in re.findall(r"(?:`[^`]*`|[^/`])+", right) or [""])
    # (1|a/b) is (1|a) + (1|a:b), and the first adds nothing beside a fixed a.
    if missing := [a for a in outer if not re.search(rf"(?<![\w.]){re.escape(a)}(?![\w.])", fixed)]:
        raise LemmaError(
            formulas.nested_random_effects(term["term"], missing[0], name_of([*outer, inner]))
        )
    return name_of([str(column) for column in columns_of(sheet, [*outer, inner])])

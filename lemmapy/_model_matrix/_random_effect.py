"""A formula's ``(1|donor)``, which is how lme4 writes ``repeated="donor"``."""

import re

import pandas as pd

from lemmapy._messages import formulas
from lemmapy._model_matrix._combinations import Columns, columns_of, name_of
from lemmapy._support import LemmaError, listing

_INSIDE = r"(?:`[^`]*`|[^()|`]|\([^()|]*\))*"
# Backticks come first, so that a bar in a column's name is passed over.
_TERM = re.compile(
    rf"`[^`]*`|(?P<before>^|[~+])\s*(?P<term>\((?P<left>{_INSIDE})\|\|?(?P<right>{_INSIDE})\))"
    r"(?=\s*(?:[-+]|$))"
)
_WRAPPED = re.compile(r"\b(?:as\.factor|factor|C)\(([^(),]+)\)")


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
    if re.search(r"\||\bError\(", re.sub(r"`[^`]*`|\bI\([^()]*\)", "", fixed)):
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

"""What the sample sheet's columns are to a comparison: groups, traits, covariates or pairs."""

import re

import pandas as pd

from lemmapy._messages import models, verbatim
from lemmapy.report._packing import holds_numbers
from lemmapy.summary import Comparison

_MOST_NUMERIC_LEVELS = 7


def roles(sheet: pd.DataFrame, comparison: Comparison) -> dict[str, object]:
    """Positions in `sheet`: of the model's columns, its pairs, a tested trait, and all traits."""
    model = f"{comparison.formula} {comparison.covariance}"
    groups = pd.Series(comparison.samples)
    columns = [(str(name), cells) for name, cells in sheet.items()]
    used = [at for at, (name, _) in enumerate(columns) if _names(model, name)]
    pair = next((at for at in used if _are_subjects(*columns[at], groups, comparison)), None)
    traits = [
        at
        for at, (name, cells) in enumerate(columns)
        if at != pair and _is_trait(name, cells, model)
    ]
    tested = [at for at in used if _names(comparison.column or comparison.name, columns[at][0])]
    return {"model": used, "pair": pair, "traits": traits, "tested": tested}


def _names(text: str, column: str) -> bool:
    return bool(column and re.search(rf"(?<![\w.]){re.escape(column)}(?![\w.])", text))


def _are_subjects(name: str, cells: pd.Series, groups: pd.Series, comparison: Comparison) -> bool:
    """Whether each value is one subject, seen in several groups: a batch has more samples."""
    seen = pd.DataFrame({"subject": pd.factorize(cells)[0], "group": groups.to_numpy()})
    is_spanning = seen.drop_duplicates()["subject"].duplicated().any()
    said = (verbatim(step.text) for step in comparison.steps)
    declared = [each.facts["subjects"] for each in said if each in models.linear_model]
    is_declared = any(subjects and subjects[0] == name for subjects in declared)
    return bool(is_spanning and (is_declared or not seen.duplicated().any()))


def _is_trait(name: str, cells: pd.Series, model: str) -> bool:
    """Numbers to draw on a line, unless a few of them recur as codes do."""
    if not holds_numbers(cells) or re.search(rf"(C|factor)\(`?{re.escape(name)}\b", model):
        return False
    return cells.nunique() > min(_MOST_NUMERIC_LEVELS, len(cells) / 2)

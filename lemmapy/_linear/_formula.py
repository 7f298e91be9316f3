"""The layout of a formula, through formulaic."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lemmapy._errors import LemmaError
from lemmapy._linear._layout import Layout
from lemmapy._sheet import as_factor, complete_rows, find_column, is_numeric
from lemmapy._typing import FloatArray


@dataclass(frozen=True, eq=False)
class FormulaLayout(Layout):
    """A layout whose factors may interact."""

    spec: Any = None
    variables: Any = None

    def level_means(self, factor: str) -> FloatArray:
        """Each level's mean over the samples' other variables, whatever the coding."""
        column = self.variables[factor]
        groups = self.factors[factor]
        examples = [column[groups == level].iloc[[0]] for level in groups.cat.categories]
        everyone = np.zeros(len(column), int)
        stacked = pd.concat(
            [self.variables.assign(**{factor: one.array[everyone]}) for one in examples],
            ignore_index=True,
        )
        rows = np.asarray(self.spec.get_model_matrix(stacked), np.float64)
        return rows.reshape(len(examples), len(column), -1).mean(axis=1)


def from_formula(sheet: pd.DataFrame, text: str) -> Layout:
    """Build the model matrix of a one-sided formula such as ``~ lineage * sex + age``."""
    from formulaic import Formula, SimpleFormula
    from formulaic.errors import FormulaicError

    if not isinstance(text, str):
        raise LemmaError(f"A formula is text such as '~ group + age', not a {type(text).__name__}.")
    try:
        formula = Formula(text)
        if not isinstance(formula, SimpleFormula):
            raise LemmaError(f"Write the formula with nothing left of '~', not {text!r}.")
        columns = {name: find_column(sheet, name) for name in _variables(formula, sheet)}
        used, notes = complete_rows(sheet, columns.values())
        variables = pd.DataFrame(
            {name: _variable(used[column]) for name, column in columns.items()}, used.index
        )
        built = formula.get_model_matrix(variables, context={}, na_action="raise")
    except LemmaError:
        raise
    except (FormulaicError, SyntaxError, ValueError) as error:
        cause = str(error).splitlines()[0]
        raise LemmaError(f"Cannot build the formula {text!r}: {cause}") from error
    matrix = pd.DataFrame(np.asarray(built, np.float64), used.index, list(built.columns))
    if matrix.empty or not np.isfinite(matrix.to_numpy()).all():
        raise LemmaError(f"The formula {text!r} gives no columns, or values that are not finite.")

    terms = {_term_name(term): list(at) for term, at in built.model_spec.term_indices.items()}
    factors = {
        name: as_factor(column.rename(name))
        for name, column in variables.items()
        if not is_numeric(column) or _wrapped_as_factor(name, text)
    }
    candidates = [name for name in terms if name != "Intercept"] or list(terms)
    return FormulaLayout(
        design="formula",
        formula=text,
        matrix=matrix,
        terms=terms,
        factors=factors,
        tested=candidates[0] if len(candidates) == 1 else None,
        notes=tuple(notes),
        spec=built.model_spec,
        variables=variables,
    )


def _variables(formula: Any, sheet: pd.DataFrame) -> list[str]:
    """formulaic overlooks columns inside some calls, and those named like its functions."""
    names = {str(name) for name in formula.required_variables}
    for factor in (factor for term in formula for factor in term.factors):
        words = re.findall(r"`([^`]+)`|\b(\w+)\b(?!\s*[(=.])", factor.expr)
        names |= {word for word in (factor.expr, *map("".join, words)) if word in sheet}
    return sorted(names)


def _variable(column: pd.Series) -> pd.Series:
    if not is_numeric(column):
        return as_factor(column)
    return column.astype(np.int64 if (column % 1 == 0).all() else np.float64)


def _wrapped_as_factor(name: str, text: str) -> bool:
    return re.search(rf"\bC\(\s*`?{re.escape(name)}`?\s*[,)]", text) is not None


def _term_name(term: Any) -> str:
    name = ":".join(factor.expr for factor in term.factors)
    return "Intercept" if name == "1" else name

"""The layout of a formula, through formulaic."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from lemmapy._messages import Message, formulas
from lemmapy._model_matrix._aliases import Aliases
from lemmapy._model_matrix._codes import slope_notes
from lemmapy._model_matrix._layout import Layout
from lemmapy._model_matrix._r_functions import as_python, functions, grouped_column
from lemmapy._sample_sheet import as_factor, complete_rows, find_column, is_numeric
from lemmapy._support import FloatArray, LemmaError


@dataclass(frozen=True, eq=False)
class FormulaLayout(Layout):
    """A layout whose factors may interact."""

    spec: Any = None
    variables: Any = None
    aliases: dict[str, str] = field(default_factory=dict)
    term_parts: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def level_means(self, factor: str) -> FloatArray:
        """Each level's mean over the samples' other variables, whatever the coding."""
        column = self.variables[self.aliases[factor]]
        groups = self.factors[factor]
        examples = [column[groups == level].iloc[[0]] for level in groups.cat.categories]
        everyone = np.zeros(len(column), int)
        stacked = pd.concat(
            [self.variables.assign(**{column.name: one.array[everyone]}) for one in examples],
            ignore_index=True,
        )
        rows = np.asarray(self.spec.get_model_matrix(stacked, context=functions()), np.float64)
        return rows.reshape(len(examples), len(column), -1).mean(axis=1)

    def meaning(self, coefficient: str) -> str:
        for term, at in self.terms.items():
            if coefficient in self.matrix.columns[at] and term != "Intercept":
                words = [self._step(part, coefficient, term) for part in self.term_parts[term]]
                if all(words):
                    return " x ".join(f"({each})" for each in words) if words[1:] else words[0]
        return coefficient

    def _step(self, part: str, coefficient: str, term: str) -> str:
        """What `part` contributes to a coefficient; empty if that has no plain words."""
        if (column := grouped_column(part)) not in self.factors:
            return "" if f"{part}[" in coefficient else f"per unit rise in {part}"
        reference = self._reference(part, term)
        for level in self.factors[column].cat.categories:
            if reference is not None and f"{part}[T.{level}]" in coefficient:
                return f"{level} - {reference}"
            if f"{part}[{level}]" in coefficient:
                return f"in {level}"
        return ""

    def _reference(self, part: str, term: str) -> str | None:
        """The level that the columns of `term` measure a factor from, if they have one."""
        names = "".join(self.matrix.columns[self.terms[term]])
        levels = self.factors[grouped_column(part)].cat.categories
        absent = [level for level in levels if f"{part}[T.{level}]" not in names]
        return absent[0] if len(absent) == 1 else None

    def beside_interaction(self, name: str, contrasts: FloatArray) -> list[Message]:
        used = {term for term, at in self.terms.items() if contrasts[:, at].any()}
        others = {
            part: wider
            for term in self.terms
            if term in used
            for wider, parts in self.term_parts.items()
            if wider not in used and set(parts) > set(self.term_parts[term])
            for part in parts
            if part not in self.term_parts[term]
        }
        levels, lowest, zero = [], [], []
        for part, interaction in others.items():
            if (column := grouped_column(part)) in self.factors:
                if (reference := self._reference(part, interaction)) is not None:
                    levels.append((column, reference))
            elif spline := re.match(r"(?:ns|bs|cr|cc)\(([^,)]+)", part):
                lowest.append(spline[1])
            elif not re.match(r"(scale|center|standardize)\(|poly\((?!.*raw)", part):
                zero.append(part)
        # At zero of a number is seldom what was meant; in the reference group often is.
        if zero:
            return [formulas.only_at_zero(name, levels, lowest, zero)]
        return [formulas.only_at_reference(name, levels, lowest)] if levels or lowest else []

    def conditions(self, contrasts: FloatArray) -> list[str]:
        used = {name for name, at in self.terms.items() if contrasts[:, at].any()}
        found = (
            self._origin(part, wider)
            for term in self.terms
            if term in used
            for wider, parts in self.term_parts.items()
            if wider not in used and set(parts) > set(self.term_parts[term])
            for part in parts
            if part not in self.term_parts[term]
        )
        return list(filter(None, dict.fromkeys(found)))

    def _origin(self, part: str, interaction: str) -> str:
        """Where the columns of `part` are zero; empty if that is the average of the samples."""
        if (column := grouped_column(part)) in self.factors:
            reference = self._reference(part, interaction)
            return "" if reference is None else f"{column!r} is {reference!r}"
        if re.match(r"(scale|center|standardize)\(|poly\((?!.*raw)", part):
            return ""
        spline = re.match(r"(?:ns|bs|cr|cc)\(([^,)]+)", part)
        return f"{spline[1]!r} is at its lowest" if spline else f"{part!r} is 0"


def from_formula(sheet: pd.DataFrame, text: str) -> Layout:
    """Build the model matrix of a one-sided formula such as ``~ lineage * sex + age``."""
    from formulaic import Formula, SimpleFormula
    from formulaic.errors import FormulaicError

    aliases = Aliases.of(as_python(text), sheet)
    try:
        formula = Formula(aliases.text)
        if not isinstance(formula, SimpleFormula):
            raise LemmaError(f"Write the formula with nothing left of '~', not {text!r}.")
        called = set(re.findall(r"([\w.]+)\s*\(", aliases.text))
        for name in formula.required_variables - aliases.columns.keys() - called:
            find_column(sheet, str(name))
        used, notes = complete_rows(sheet, aliases.columns.values())
        wrapped = set(re.findall(r"\b(?:C|factor|relevel)\(\s*(\w+)\s*[,)]", aliases.text))
        variables = pd.DataFrame(
            {a: _variable(used[name], a in wrapped) for a, name in aliases.columns.items()},
            used.index,
        )
        built = formula.get_model_matrix(variables, context=functions(), na_action="raise")
    except LemmaError:
        raise
    except (FormulaicError, SyntaxError, ValueError) as error:
        cause = aliases.restored(str(error.__cause__ or error).splitlines()[0])
        if isinstance(error.__cause__, NameError):
            cause = (
                f"there is no function {error.__cause__.name!r}. Use factor or relevel for groups; "
                "ns, bs, cr or poly for curves; and log, scale or I for arithmetic."
            )
        raise LemmaError(f"Cannot build the formula {text!r}: {cause}") from error
    names = [aliases.restored(name) for name in built.columns]
    matrix = pd.DataFrame(np.asarray(built, np.float64), used.index, names)
    if matrix.empty or not np.isfinite(matrix.to_numpy()).all():
        raise LemmaError(f"The formula {text!r} gives no columns, or values that are not finite.")

    terms = {
        aliases.restored(_term_name(term)): list(at)
        for term, at in built.model_spec.term_indices.items()
    }
    grouping = {
        aliases.restored(a): a for a in variables if a in wrapped or not is_numeric(variables[a])
    }
    factors = {name: as_factor(variables[alias].rename(name)) for name, alias in grouping.items()}
    for expression, (_, state) in built.model_spec.encoder_state.items():
        name = aliases.restored(grouped_column(expression))
        if expression.startswith(("factor(", "relevel(")) and name in factors:
            factors[name] = factors[name].cat.reorder_categories(state["categories"])
    bare = {factor.expr for term in formula for factor in term.factors}
    notes += slope_notes(
        used, (name for alias, name in aliases.columns.items() if alias in bare), in_formula=True
    )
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
        aliases=grouping,
        term_parts={
            aliases.restored(_term_name(term)): tuple(
                aliases.restored(factor.expr) for factor in term.factors
            )
            for term in formula
        },
    )


def _variable(column: pd.Series, is_factor: bool) -> pd.Series:
    """Whole numbers name levels best, but would overflow in arithmetic."""
    if not is_numeric(column):
        return as_factor(column)
    return column.astype(np.int64 if is_factor and (column % 1 == 0).all() else np.float64)


def _term_name(term: Any) -> str:
    name = ":".join(factor.expr for factor in term.factors)
    return "Intercept" if name == "1" else name

"""The layout of a formula. Its calls are worked out here, and formulaic codes and crosses them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from lemmapy._messages import Message, formulas
from lemmapy._model_matrix._columns import as_covariates
from lemmapy._model_matrix._layout import Layout
from lemmapy._model_matrix._r_functions import functions
from lemmapy._model_matrix._r_syntax import (
    COLUMN,
    Aliases,
    as_python,
    call_name,
    grouped_column,
    with_calls_replaced,
)
from lemmapy._sample_sheet import as_factor, complete_rows, find_column, is_numeric
from lemmapy._support import FloatArray, LemmaError

Value: TypeAlias = pd.Series | pd.DataFrame
_CALL = re.compile(r"lemmapy_call_\d+_")


@dataclass(frozen=True, eq=False)
class _Variables:
    """The sheet's columns and the formula's calls, by their aliases."""

    columns: pd.DataFrame
    calls: dict[str, str]
    values: dict[str, Value]

    def sources(self, alias: str) -> set[str]:
        return {match[0] for match in COLUMN.finditer(self.calls.get(alias, alias))}

    def as_in(self, row: int, fixed: set[str]) -> dict[str, Value]:
        """The values if every sample were like this one in the `fixed` columns."""
        everyone = np.full(len(self.columns), row)
        columns = self.columns.assign(**{a: self.columns[a].array[everyone] for a in fixed})
        values = {}
        for alias, value in self.values.items():
            if (sources := self.sources(alias)) <= fixed:
                value = value.iloc[everyone]
            elif sources & fixed:
                value = _evaluated(self.calls[alias], columns)
            values[alias] = value
        return values


@dataclass(frozen=True, eq=False)
class FormulaLayout(Layout):
    """A layout whose factors may interact."""

    spec: Any = None
    variables: Any = None
    aliases: dict[str, str] = field(default_factory=dict)
    term_parts: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def level_means(self, factor: str) -> FloatArray:
        """Each level's mean over the samples' other variables, whatever the coding."""
        alias, variables = self.aliases[factor], self.variables
        examples = np.unique(self.factors[factor].array.codes, return_index=True)[1]
        each = [variables.as_in(row, variables.sources(alias)) for row in examples]
        stacked = {}
        for name, value in variables.values.items():
            stacked[name] = pd.concat([values[name] for values in each], ignore_index=True)
            stacked[name].attrs = value.attrs
        rows = np.asarray(_built(self.spec, stacked, len(each) * len(self.matrix)), np.float64)
        return rows.reshape(len(each), len(self.matrix), -1).mean(axis=1)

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


def from_formula(sheet: pd.DataFrame, text: str) -> Layout:
    """Build the model matrix of a one-sided formula such as ``~ lineage * sex + age``."""
    from formulaic import Formula, SimpleFormula
    from formulaic.errors import FormulaicError

    aliases, calls = Aliases.of(text, sheet), dict[str, str]()

    def hidden(call: str) -> str:
        known = (alias for alias in calls if as_python(calls[alias]) == as_python(call))
        calls.setdefault(alias := next(known, f"lemmapy_call_{len(calls)}_"), call)
        return alias

    def restored(name: str) -> str:
        return aliases.restored(_CALL.sub(lambda call: call_name(calls[call[0]]), name))

    try:
        formula = Formula(with_calls_replaced(aliases.text, hidden))
        if not isinstance(formula, SimpleFormula):
            raise LemmaError(f"Write the formula with nothing left of '~', not {text!r}.")
        variables, notes = _variables(sheet, formula.required_variables, aliases, calls)
        built = _built(formula, variables.values, len(variables.columns))
    except LemmaError as error:
        raise LemmaError(restored(str(error))) if COLUMN.search(str(error)) else error from None
    except NameError as error:
        if not re.search(rf"{error.name}\s*\(", text.replace(".", "_")):
            find_column(sheet, error.name)
        raise LemmaError(
            f"Cannot build the formula {text!r}: there is no function {error.name!r}. Use factor "
            "or relevel for groups; ns, bs, cr or poly for curves; and log, scale or I for "
            "arithmetic."
        ) from error
    # A call may be any code, and so can fail in many ways.
    except (
        FormulaicError,
        SyntaxError,
        ValueError,
        TypeError,
        AttributeError,
        LookupError,
    ) as error:
        cause = restored(str(error.__cause__ or error).splitlines()[0])
        raise LemmaError(f"Cannot build the formula {text!r}: {cause}") from error

    # A condition's one column goes by the name of the condition.
    conditions = [alias for alias, value in variables.values.items() if _is_condition(value)]
    names = list(built.columns)
    for alias in conditions:
        names = [name.replace(f"{alias}[T.True]", alias) for name in names]
    index = variables.columns.index
    matrix = pd.DataFrame(np.asarray(built, np.float64), index, list(map(restored, names)))
    if matrix.empty or not np.isfinite(matrix.to_numpy()).all():
        raise LemmaError(f"The formula {text!r} gives no columns, or values that are not finite.")
    parts = {
        term: tuple(
            "Intercept" if factor.expr == "1" else restored(factor.expr) for factor in term.factors
        )
        for term in formula
    }
    terms = {":".join(parts[t]): list(at) for t, at in built.model_spec.term_indices.items()}
    grouping = {
        grouped_column(restored(alias)): alias
        for alias, value in variables.values.items()
        if (f"{alias}[True]" in names if alias in conditions else _is_factor(value))
    }
    candidates = [name for name in terms if name != "Intercept"] or list(terms)
    return FormulaLayout(
        design="formula",
        formula=text,
        matrix=matrix,
        terms=terms,
        factors={n: as_factor(variables.values[a].rename(n)) for n, a in grouping.items()},
        tested=candidates[0] if len(candidates) == 1 else None,
        notes=tuple(notes),
        spec=built.model_spec,
        variables=variables,
        aliases=grouping,
        term_parts={":".join(each): each for each in parts.values()},
    )


def _variables(
    sheet: pd.DataFrame, needed: set[Any], aliases: Aliases, calls: dict[str, str]
) -> tuple[_Variables, list[Message]]:
    """The `needed` columns and calls, for the samples that have all which these draw on."""
    names = sorted(map(str, needed))
    for name in names:
        if name not in calls and name not in aliases.columns:
            find_column(sheet, name)
    drawn_on = " ".join(calls.get(name, name) for name in names)
    sources = {alias: column for alias, column in aliases.columns.items() if alias in drawn_on}
    used, notes = complete_rows(sheet, sources.values())
    bare = {alias: column for alias, column in sources.items() if alias in names}
    covariates, doubts = as_covariates(used, bare.values(), in_formula=True)
    columns = pd.DataFrame({a: _plain(used[name]) for a, name in sources.items()}, used.index)
    values: dict[str, Value] = {alias: covariates[name] for alias, name in bare.items()}
    values |= {alias: _evaluated(call, columns) for alias, call in calls.items() if alias in names}
    return _Variables(columns, calls, values), notes + doubts


def _plain(column: pd.Series) -> pd.Series:
    """Whole numbers would overflow in arithmetic."""
    return column.astype(np.float64) if is_numeric(column) else as_factor(column)


def _evaluated(call: str, columns: pd.DataFrame) -> Value:
    with np.errstate(all="ignore"):
        found = eval(as_python(call).strip(), {**functions(), **dict(columns.items())})
    # formulaic wraps what its own functions return.
    about = getattr(found, "__formulaic_metadata__", None)
    found = getattr(found, "__wrapped__", found)
    if isinstance(found, Mapping) or np.ndim(found) == 2:
        table = pd.DataFrame(found).set_axis(columns.index)
        if about is not None:
            table = table.set_axis(about.column_names or table.columns, axis=1)
            table.attrs = {"spans_intercept": about.spans_intercept, "drop_field": about.drop_field}
        return table
    if np.shape(found) != (len(columns),):
        raise ValueError(f"{call} does not give a value for each sample.")
    value = pd.Series(getattr(found, "array", found), columns.index)
    value = as_factor(value) if value.dtype.kind == "O" else value
    value.attrs = getattr(found, "attrs", {}) if _is_factor(value) else {}
    return value


def _is_factor(value: Value) -> bool:
    return isinstance(value, pd.Series) and isinstance(value.dtype, pd.CategoricalDtype)


def _is_condition(value: Value) -> bool:
    return isinstance(value, pd.Series) and value.dtype.kind == "b"


def _built(formula: Any, values: Mapping[str, Value], n_samples: int) -> Any:
    """The model matrix, from formulaic's formula or from the specification of an earlier one."""
    from formulaic import FactorValues
    from formulaic.transforms import C

    def coded(value: Value) -> Any:
        about, value = dict(value.attrs), value.reset_index(drop=True)
        if isinstance(value, pd.DataFrame):
            columns = {name: column.to_numpy() for name, column in value.items()}
            return FactorValues(columns, kind="numerical", **about)
        # As in R, a condition is a factor, which matters where nothing spans its reference.
        if _is_condition(value):
            return C(value, levels=[False, True])
        if value.dtype.kind == "O":
            return C(value, about.get("coding"), spans_intercept=about.get("spans_intercept", True))
        return value

    context = {alias: coded(value) for alias, value in values.items()}
    rows = pd.DataFrame(index=range(n_samples))
    return formula.get_model_matrix(rows, context=context, na_action="ignore")

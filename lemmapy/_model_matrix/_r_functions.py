"""What a formula may call: R's functions and operators as R documents them, and formulaic's.

A call gives numbers, truth values or a factor as a Series, or several columns as a DataFrame. A
factor's ``attrs`` hold its coding, if it has one.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial, reduce
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from lemmapy._sample_sheet import as_factor, describe_levels, find_level, label
from lemmapy._support import LemmaError

_ON_NUMBERS: dict[str, Callable[..., Any]] = {
    **{"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "%%": np.mod},
    **{"^": np.power, "**": np.power, "%/%": np.floor_divide, "- ": np.negative, "+ ": np.positive},
    **{"&": np.logical_and, "&&": np.logical_and, "|": np.logical_or, "||": np.logical_or},
    **{"<": np.less, ">": np.greater, "<=": np.less_equal, ">=": np.greater_equal},
    "! ": np.logical_not,
    ":": lambda first, last: np.linspace(first, last, int(abs(last - first)) + 1),
    **{name: getattr(np, name) for name in ("sqrt", "abs", "sign", "floor", "trunc", "sin", "cos")},
    **{name: getattr(np, name) for name in ("exp", "expm1", "exp2", "log2", "log10", "log1p")},
    **{name: getattr(np, name) for name in ("mean", "median", "min", "max")},
    "ceiling": np.ceil,
    "asinh": np.arcsinh,
    "log": lambda x, base=np.e: np.log(x) / np.log(base),
    "round": lambda x, digits=0: np.round(x, int(digits)),
    "sd": lambda x: np.std(x, ddof=1),
    "quantile": lambda x, probs=(0, 0.25, 0.5, 0.75, 1): np.quantile(x, probs),
    "rank": lambda x: x.rank(),
    "pmin": lambda *columns: reduce(np.minimum, columns),
    "pmax": lambda *columns: reduce(np.maximum, columns),
    "cbind": lambda *columns: pd.DataFrame(dict(enumerate(columns, 1))),
}


@cache
def functions() -> dict[str, Any]:
    """Everything that a formula may call, by name."""
    from formulaic.transforms import TRANSFORMS

    theirs = {"bs": _bs, "ns": _ns} | {
        name: TRANSFORMS[name] for name in ("poly", "scale", "center", "standardize")
    }
    theirs |= {name: partial(_with_constant, TRANSFORMS[name]) for name in ("cr", "cs", "cc")}
    names = ("sum", "helmert", "poly", "diff", "SAS")
    codings: dict[str, Any] = {name: partial(_coding, name) for name in names}
    codings |= {"treatment": _Treatment, "custom": TRANSFORMS["contr"].custom}
    return {
        **TRANSFORMS,
        **{name: partial(_on_numbers, name) for name in _ON_NUMBERS},
        **{name: partial(_of_first, function) for name, function in theirs.items()},
        **{"contr": SimpleNamespace(**codings), "Treatment": _Treatment, "C": _coded},
        **{"treatment": _Treatment, "sum": codings["sum"], "helmert": codings["helmert"]},
        **{"TRUE": True, "T": True, "FALSE": False, "F": False, "pi": np.pi, "Inf": np.inf},
        **{"factor": _factor, "as_factor": _factor, "droplevels": _factor, "relevel": _relevel},
        **{"as_numeric": _as_numeric, "as_double": _as_numeric, "numeric": _as_numeric},
        "as_integer": lambda x: np.trunc(_as_numeric(x)),
        "as_character": _labels,
        "ordered": partial(_factor, ordered=True),
        "operate": _operate,
        "c": lambda *items: [each for item in items for each in np.atleast_1d(item).tolist()],
        "ifelse": _ifelse,
        "cut": _cut,
        "interaction": _interaction,
        "paste": _paste,
        "paste0": partial(_paste, sep=""),
    }


# Numbers and truth values


def _numbers(x: Any) -> Any:
    """Truth values count as 1 and 0, and labels as the numbers that they spell."""
    if not isinstance(x, pd.Series) or x.dtype.kind != "O":
        return x.astype(np.float64) if hasattr(x, "astype") else np.asarray(x, np.float64)
    texts = x.astype(str).str.upper()
    if texts.isin(["TRUE", "FALSE"]).all():
        return (texts == "TRUE").astype(np.float64)
    numbers = pd.to_numeric(texts, errors="coerce").astype(np.float64)
    if numbers.isna().any():
        raise ValueError(f"{x.name!r} holds text, such as {x[numbers.isna()].iloc[0]!r}.")
    return numbers


def _as_numeric(x: pd.Series) -> pd.Series:
    """R numbers the levels of any factor, which is only meant where the formula has made one."""
    return x.cat.codes + 1.0 if "coding" in x.attrs and x.dtype == "category" else _numbers(x)


def _on_numbers(name: str, *values: Any, na_rm: bool = False, **named: Any) -> Any:
    return _ON_NUMBERS[name](*map(_numbers, values), **named)


def _labels(x: Any) -> Any:
    if isinstance(x, pd.Series):
        return pd.Series([_labels(each) for each in x], x.index, object, x.name)
    return label(x).upper() if label(x) in ("True", "False") else label(x)


def _operate(operator: str, *sides: Any) -> Any:
    if operator not in ("==", "!=", "%in%"):
        return _on_numbers(operator, *sides)
    left, right = sides
    if operator == "%in%":
        return _labels(left).isin([_labels(each) for each in np.atleast_1d(right).tolist()])
    return (_labels(left) == _labels(right)) == (operator == "==")


def _ifelse(test: pd.Series, yes: Any, no: Any) -> pd.Series:
    chosen = np.where(_numbers(test) != 0, np.asarray(yes, object), np.asarray(no, object))
    return pd.Series(chosen, test.index).infer_objects()


# Factors


def _factor(
    x: pd.Series,
    levels: Sequence[Any] | None = None,
    labels: Sequence[Any] | None = None,
    ordered: bool = False,
) -> pd.Series:
    factor = as_factor(x)
    if levels is not None:
        own = {_labels(level): level for level in factor.cat.categories}
        if sorted(name for name in map(_labels, levels) if name in own) != sorted(own):
            raise LemmaError(f"levels must name each of {describe_levels(factor)} once.")
        factor = factor.cat.set_categories([own.get(name, name) for name in map(_labels, levels)])
    if labels is not None:
        # A label that is given twice joins two levels.
        new = dict(zip(factor.cat.categories, map(label, labels), strict=True))
        kind = pd.CategoricalDtype(list(dict.fromkeys(new.values())))
        factor = factor.astype(object).map(new).astype(kind)
    factor = factor.cat.remove_unused_categories()
    factor.attrs = {"coding": _coding("poly") if ordered else None}
    return factor


def _relevel(x: pd.Series, ref: Any) -> pd.Series:
    levels = (factor := as_factor(x)).cat.categories
    # To R a number is a position, and only text is a name.
    if type(ref) is int and 1 <= ref <= len(levels):
        ref = levels[ref - 1]
    own = {_labels(level): level for level in levels}
    first = find_level(factor, own.get(_labels(ref), ref))
    return _factor(factor, sorted(levels, key=lambda level: level != first))


class _Treatment:
    """formulaic's ``contr.treatment("wt")`` names the reference, and R's counts to it."""

    def __init__(self, n: Any = None, base: Any = None, reference: Any = None) -> None:
        self.first, self.base = n, reference if base is None else base

    def applied(self, factor: pd.Series) -> pd.Series:
        if self.base is not None:
            return _relevel(factor, label(self.base) if self.first is None else self.base)
        levels = factor.cat.categories
        is_count = self.first == len(levels) and label(self.first) not in levels
        return factor if self.first is None or is_count else _relevel(factor, label(self.first))


def _coding(name: str, n: Any = None, *others: Any, **options: Any) -> Any:
    from formulaic.transforms import TRANSFORMS

    # R begins with the number of levels, which formulaic counts for itself.
    given = others if n is None or type(n) is int else (n, *others)
    return getattr(TRANSFORMS["contr"], name)(*given, **options)


def _coded(
    x: pd.Series,
    contrasts: Any = _Treatment,
    *,
    contr: Any = None,
    levels: Sequence[Any] | None = None,
    base: Any = None,
    spans_intercept: bool = True,
) -> pd.Series:
    """``C(x, ...)``. A reference becomes the first level, so that comparisons start from it."""
    from formulaic.transforms.contrasts import SASContrasts

    factor, coding = _factor(x, levels), contrasts if contr is None else contr
    if isinstance(coding, str) or coding is functions()["poly"]:
        name = coding.removeprefix("contr.") if isinstance(coding, str) else "poly"
        coding = getattr(functions()["contr"], name)
    coding = coding() if callable(coding) else coding
    if isinstance(coding, SASContrasts):
        base, coding = len(factor.cat.categories), None
    if isinstance(coding, _Treatment):
        factor, coding = coding.applied(factor), None
    factor = factor if base is None else _relevel(factor, base)
    factor.attrs = {"coding": coding, "spans_intercept": spans_intercept}
    return factor


def _cut(
    x: pd.Series, breaks: Any, labels: Any = None, include_lowest: bool = False, right: bool = True
) -> pd.Series:
    x = _numbers(x)
    if np.size(breaks) == 1:
        edges = np.linspace(x.min(), x.max(), int(breaks) + 1)
        edges[[0, -1]] += np.ptp(edges) * np.array([-0.001, 0.001])
    else:
        edges = np.sort(np.asarray(breaks, np.float64))
    codes = pd.cut(x, edges, right, labels=False, include_lowest=include_lowest)
    if codes.isna().any():
        raise ValueError(f"cut leaves {x[codes.isna()].iloc[0]:g} outside its breaks.")
    if labels is False:
        return codes + 1.0
    ends = [f"{edge:.3g}" for edge in edges]
    ends = ends if len(set(ends)) == len(ends) else list(map(label, edges))
    form = "({},{}]" if right else "[{},{})"
    names = list(map(form.format, ends, ends[1:])) if labels is None else labels
    return _factor(codes, range(len(edges) - 1), names)


def _paste(*parts: Any, sep: str = " ") -> pd.Series:
    return reduce(lambda left, right: left + sep + right, map(_labels, parts))


def _interaction(*parts: pd.Series, sep: str = ".", drop: bool = True) -> pd.Series:
    names = _paste(*parts, sep=sep)
    order = np.lexsort([as_factor(part).cat.codes for part in parts])
    return _factor(names, list(names.iloc[order].unique()))


# Curves


def _of_first(function: Callable[..., Any], x: pd.Series, *others: Any, **options: Any) -> Any:
    """A curve or a scaling of the numbers in `x`, with the samples' names kept."""
    if "Boundary_knots" in options:
        options["boundary"] = options.pop("Boundary_knots")
    found = function(_numbers(x), *others, **options)
    return pd.Series(found, x.index) if type(found) is np.ndarray and found.ndim == 1 else found


def _ns(x: pd.Series, df: int | None = None, knots: Any = None, boundary: Any = None) -> Any:
    """A natural cubic spline with `df` columns besides the constant, and knots at quantiles.

    Each column is 1 at one knot and 0 at the others, so a coefficient is a change since the first.
    """
    from scipy.interpolate import CubicSpline

    low, high = (x.min(), x.max()) if boundary is None else boundary
    if knots is None:
        inside, shares = x[x.between(low, high)], np.linspace(0, 1, int(df or 1) + 1)[1:-1]
        knots = np.quantile(inside, shares)
        # Many samples at one time can put two knots in one place.
        if len({low, *knots, high}) < len(knots) + 2:
            knots = np.quantile(np.unique(inside), shares)
    knots = np.unique(np.r_[low, knots, high])
    curves = CubicSpline(knots, np.eye(len(knots))[:, 1:], bc_type="natural")
    nearest = np.clip(x.to_numpy(), knots[0], knots[-1])
    columns = curves(nearest) + curves(nearest, 1) * (x.to_numpy() - nearest)[:, None]
    return dict(enumerate(columns.T, 1))


def _bs(
    x: pd.Series, df: int | None = None, knots: Any = None, *others: Any, **options: Any
) -> Any:
    from formulaic.transforms import TRANSFORMS

    if "intercept" in options:
        options["include_intercept"] = options.pop("intercept")
    if "boundary" in options:
        options["lower_bound"], options["upper_bound"] = options.pop("boundary")
    knots = None if knots is None else np.atleast_1d(knots).tolist()
    return TRANSFORMS["bs"](x, df, knots, *others, **options)


def _with_constant(spline: Callable[..., Any], x: pd.Series, *others: Any, **options: Any) -> Any:
    """A spline whose columns sum to 1, marked so that one is dropped beside an intercept."""
    from formulaic import FactorValues

    is_whole = options.get("constraints") is None
    return FactorValues(spline(x, *others, **options), spans_intercept=is_whole, drop_field=1)

"""What all built-in fitters share: the choice of error variance, and checks of their settings."""

import math
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, Self, TypedDict, get_args

import numpy as np

from lemmapy._messages import fits
from lemmapy._support import FloatArray, LemmaError, listing, require_known
from lemmapy.stats import PriorMethod, VarianceModel
from lemmapy.summary import Summary

# The second letter of the paper's model names: random, fixed or homogeneous error variances.
PAPER_VARIANCES: dict[str, VarianceModel] = {
    "R": "published",
    "G": "published",
    "F": "gene",
    "H": "pooled",
}


class VarianceChanges(TypedDict, total=False):
    variance: VarianceModel
    prior: PriorMethod
    trend_on: str | None


@dataclass(frozen=True, kw_only=True, repr=False)
class Settings:
    """A fitter holds settings only, so it can be reused."""

    variance: VarianceModel = "integrated"
    prior: PriorMethod = "auto"
    trend_on: str | None = None

    def __post_init__(self) -> None:
        require_choice("variance", self.variance, get_args(VarianceModel))
        require_choice("prior", self.prior, get_args(PriorMethod))

    def __new__(cls, *_: object, **settings: object) -> Self:
        # A user's subclass may take other arguments than its fields.
        if cls.__module__.startswith("lemmapy."):
            require_known(cls.__name__, settings, [field.name for field in fields(cls)])
        return super().__new__(cls)

    def __repr__(self) -> str:
        changed = [
            f"{field.name}={getattr(self, field.name)!r}"
            for field in fields(self)
            if getattr(self, field.name) != field.default
        ]
        return f"{type(self).__name__}({', '.join(changed)})"


def require_choice(
    name: str, value: Any, choices: tuple[str, ...] = (), within: tuple[float, float] | None = None
) -> None:
    """Refuse a setting that is neither one of `choices` nor a finite number `within` a range."""
    if isinstance(value, str) and value in choices:
        return
    options = [f"one of {listing(choices)}"] if choices else []
    if within is not None:
        low, high = within
        if isinstance(value, Real) and math.isfinite(value) and low <= float(value) <= high:
            return
        options.append("a number" if math.isinf(low) else f"a number from {low:g} to {high:g}")
    raise LemmaError(f"{name} must be {', or '.join(options)}, not {value!r}.")


def fixed_tau(value: float, summary: Summary) -> FloatArray:
    """A tau that the user chose."""
    if value and summary.n_contrasts > 1:
        raise LemmaError(fits.joint_tau(value))
    return np.full(summary.n_contrasts, float(value))

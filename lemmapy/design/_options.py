"""The options that all constructors of a model share, checked against the sheet."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import partial
from typing import Any, Self, TypedDict, TypeVar

import numpy as np
import pandas as pd

from lemmapy._linear_models import Covariance
from lemmapy._messages import Message, models
from lemmapy._model_matrix import Columns, Kinds, Layout, columns_of, combined, name_of
from lemmapy._sample_sheet import complete_rows, describe_levels, find_level
from lemmapy._support import FloatArray, IntArray, LemmaError, require_known

_Constructor = TypeVar("_Constructor", bound=Callable[..., Any])

# The options that change the calls: of the model, its design, its values and its fit.
OPTIONS = (
    *("repeated", "variance_by", "adjust", "detection_limit"),
    *("pairs", "covariates"),
    *("weights", "controls"),
    *("borrow", "sets", "trend_on"),
)
# Any two of them hold the FDR together, unless they are refused here. The pairs of options in
# `make calls` measure that, each on studies that need both, and a test walks them all.
REFUSED = {
    ("repeated", "detection_limit"): partial(models.limit_needs_independence, "repeated"),
    ("adjust", "detection_limit"): partial(models.limit_needs_independence, "adjust"),
}


class ModelKeywords(TypedDict, total=False):
    """The options that every constructor of a `DesignModel` takes, for editors and mypy."""

    check_scale: bool
    repeated: Columns | None
    variance_by: Columns | None
    adjust: bool
    detection_limit: bool
    categorical: str | Sequence[str]
    continuous: str | Sequence[str]
    correlation: float | None
    variances: Mapping[Any, float] | None


@dataclass(frozen=True, kw_only=True)
class ModelOptions:
    """The `ModelKeywords` with their defaults."""

    check_scale: bool = True
    repeated: Columns | None = None
    variance_by: Columns | None = None
    adjust: bool = False
    detection_limit: bool = False
    categorical: str | Sequence[str] = ()
    continuous: str | Sequence[str] = ()
    correlation: float | None = None
    variances: Mapping[Any, float] | None = None

    @classmethod
    def of(cls, given: ModelKeywords, caller: Callable[..., object]) -> Self:
        """From the ``**options`` of a public `caller`, whose own names a mistake may be nearest."""
        known = [each.name for each in fields(cls)]
        if unknown := sorted(given.keys() - known):
            own = [n for n in inspect.signature(caller).parameters if n not in ("self", "options")]
            called = caller.__qualname__.removesuffix(".__init__")
            require_known(called, unknown, dict.fromkeys([*own, *known]))
        return cls(**given)

    def __post_init__(self) -> None:
        if not isinstance(self.adjust, bool | np.bool_):
            raise LemmaError(models.adjust_is_a_switch(repr(self.adjust)))
        if not isinstance(self.detection_limit, bool | np.bool_):
            raise LemmaError(
                f"detection_limit is True or False, not {self.detection_limit!r}. The limit is "
                "learned from the study."
            )
        given = {name for name, value in vars(self).items() if value is not None}
        given -= {name for name in ("adjust", "detection_limit") if not getattr(self, name)}
        for pair, refusal in REFUSED.items():
            if given.issuperset(pair):
                raise LemmaError(refusal())
        if self.correlation is not None and (
            self.repeated is None or not 0 <= self.correlation < 1
        ):
            raise LemmaError(models.correlation_misused())
        if self.variances is not None and self.variance_by is None:
            raise LemmaError(models.variances_without_column())

    @property
    def needs_each_sample(self) -> bool:
        """Whether the differences within pairs cannot stand for the samples."""
        declared = self.repeated is not None or self.variance_by is not None
        return self.adjust or self.detection_limit or declared

    def usable_rows(self, sheet: pd.DataFrame) -> tuple[pd.DataFrame, list[Message]]:
        """The samples that have a subject and a level, and a note on any others."""
        sheet = Kinds(self.categorical, self.continuous).applied(sheet)
        names = (name for name in (self.repeated, self.variance_by) if name is not None)
        return complete_rows(
            sheet, [column for name in names for column in columns_of(sheet, name)]
        )

    def declared(self, sheet: pd.DataFrame, layout: Layout) -> tuple[Covariance, IntArray | None]:
        """The covariance before any learning, and the levels whose variances are to be learned."""
        covariance, levels = Covariance(np.ones(len(layout.basis))), None
        if self.variance_by is not None:
            factor = combined(sheet, self.variance_by)
            if self.variances is None:
                levels = _levels_with_residuals(factor, layout)
            else:
                covariance = Covariance(_given_variances(factor, self.variances))
        if self.repeated is not None:
            subjects = _codes(combined(sheet, self.repeated))
            if not subjects.any():
                raise LemmaError(
                    f"All samples have one {name_of(self.repeated)!r}, so none is a replicate."
                )
            covariance = covariance.with_subjects(subjects, self.correlation)
        return covariance, levels


def takes_model_options(constructor: _Constructor) -> _Constructor:
    """Spell out ``**options`` in the signature that help and editors show."""
    signature = inspect.signature(constructor)
    *own, _ = signature.parameters.values()
    shared = inspect.signature(ModelOptions).parameters.values()
    constructor.__signature__ = signature.replace(parameters=[*own, *shared])  # type: ignore[attr-defined]
    return constructor


def _codes(factor: pd.Series) -> IntArray:
    return factor.array.codes.astype(np.intp)


def _levels_with_residuals(factor: pd.Series, layout: Layout) -> IntArray:
    df = np.bincount(_codes(factor), 1 - (layout.basis**2).sum(axis=1))
    if (df < 1e-6).any():
        levels = factor.cat.categories[df < 1e-6]
        raise LemmaError(models.no_replicates_for_variance(str(factor.name), levels))
    return _codes(factor)


def _given_variances(factor: pd.Series, variances: Mapping[Any, float]) -> FloatArray:
    given = {find_level(factor, level): variance for level, variance in variances.items()}
    values = np.array([given.get(level, np.nan) for level in factor], np.float64)
    if not (np.isfinite(values) & (values > 0)).all():
        raise LemmaError(f"variances needs a positive number for {describe_levels(factor)}.")
    return values

"""Scaling the samples by what is known not to change: control features, or given size factors."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lemmapy._anndata_store import recall_steps
from lemmapy._messages import preprocessing
from lemmapy._sample_sheet import find_column, label
from lemmapy._support import BoolArray, FloatArray, LemmaError, Step, listing
from lemmapy.container import ExpressionSet
from lemmapy.preprocess._record import tell

Controls: TypeAlias = str | Iterable[Hashable]
SizeFactors: TypeAlias = str | ArrayLike

# The error of k equal controls is 1/sqrt(k) of one feature's, and all features share it. Controls
# that are worth fewer than this raise the FDR: see the controls in `make calls`.
_FEW_CONTROLS = 7
_ROUNDS_WITH_GAPS = 10
_YES, _NO = ("true", "t", "yes", "y", "1", "x", "+"), ("false", "f", "no", "n", "0", "", "-", "na")


@dataclass(frozen=True, eq=False)
class KnownZero:
    """What to take off each sample's logs, so that no change is an effect of zero."""

    shifts: FloatArray
    step: Step


def known_zero(
    eset: ExpressionSet,
    values: FloatArray,
    controls: Controls | None,
    size_factors: SizeFactors | None,
    *,
    are_counts: bool = False,
    log_base: float | None = None,
) -> KnownZero | None:
    """The shifts in log2, or in the `log_base` if the `values` are logs already."""
    if controls is not None and size_factors is not None:
        raise LemmaError(preprocessing.two_normalisations())
    if size_factors is not None:
        shifts = np.log2(_positive(by_sample(eset.samples, size_factors))) / np.log2(log_base or 2)
        step = Step.of("size factors", preprocessing.by_size_factors())
        return KnownZero(shifts - shifts.mean(), step)
    if controls is None:
        return None
    is_control, n_absent = _find(eset, controls)
    logs = values[:, is_control]
    if are_counts:
        # With half a read, the log of a count is all but unbiased from two reads upwards.
        logs = np.where(np.median(logs, axis=0) > 0, np.log2(logs + 0.5), np.nan)
    elif log_base is None:
        logs = np.log2(np.where(logs > 0, logs, np.nan))
    is_usable = np.isfinite(logs).sum(axis=0) > 1
    has_none = ~np.isfinite(logs[:, is_usable]).any(axis=1)
    if are_counts:
        has_none |= ~values[:, is_control].any(axis=1)
    if has_none.any():
        raise LemmaError(preprocessing.no_control_seen(list(eset.samples.index[has_none])))
    shifts, worth = _shared_shifts(logs[:, is_usable])
    n_used = int(is_usable.sum())
    n_given = len(is_usable) + n_absent
    if n_used < n_given:
        tell(preprocessing.controls_unused(n_given - n_used, n_given), aloud=not _is_cut(eset))
    if worth < _FEW_CONTROLS:
        tell(preprocessing.few_controls(n_used, round(worth)))
    return KnownZero(shifts, Step.of("controls", preprocessing.by_controls(n_used, n_given)))


def _shared_shifts(logs: FloatArray) -> tuple[FloatArray, float]:
    """Each sample's shift in samples by controls, and how many equal controls that is worth.

    A control is weighted by how closely it follows the others, so one that has few reads, or that
    the treatment does change, has little say. The typical variance is added to its own, since a
    few samples can make a control look quiet by chance.
    """
    is_seen, shifts = np.isfinite(logs), np.zeros(len(logs))
    rounds = 1 if is_seen.all() else _ROUNDS_WITH_GAPS
    for _ in range(rounds):
        shifts = np.nanmedian(logs - np.nanmean(logs - shifts[:, None], axis=0), axis=1)
    variances = np.nanvar(logs - shifts[:, None], axis=0, ddof=1)
    weights = 1 / (variances + np.median(variances) + 1e-12)
    for _ in range(rounds):
        centred = np.nan_to_num(logs - np.nanmean(logs - shifts[:, None], axis=0))
        shifts = centred @ weights / (is_seen @ weights)
    return shifts - shifts.mean(), float(weights.sum() ** 2 / (weights**2).sum())


def _find(eset: ExpressionSet, controls: Controls) -> tuple[BoolArray, int]:
    """A mask of the controls, and the number that the study lacks."""
    features = eset.features
    if isinstance(controls, pd.DataFrame):
        raise LemmaError("Give the controls' ids, such as a table's index or one of its columns.")
    if isinstance(controls, str) or not isinstance(controls, Iterable):
        controls = [controls]
    given = controls if isinstance(controls, pd.Series) else pd.Series(list(controls))
    if len(given) == 1 and given.iloc[0] in features:
        given = features[given.iloc[0]]
    given = _as_mask(given)
    if pd.api.types.is_bool_dtype(given):
        # A mask that carries the ids still holds after filtering; a bare one does not.
        if not features.index.isin(given.index).all():
            if len(given) != len(features):
                raise LemmaError(
                    f"The mask of controls has {len(given):,} values for {len(features):,} "
                    f"{eset.feature_kind}s. Give the controls' ids instead."
                )
            given = given.set_axis(features.index)
        given = given.index[given.fillna(False).to_numpy(bool)].to_series()
    wanted = pd.Index(given.astype(str)).unique()
    texts = features.select_dtypes(exclude=["number", "bool"])
    names = [features.index, *(pd.Index(column.astype(str)) for _, column in texts.items())]
    best = max(names, key=lambda each: wanted.isin(each).sum())
    if not (is_control := best.isin(wanted)).any():
        ids = list(features.index[:3])
        raise LemmaError(preprocessing.no_control_found(list(wanted[:3]), ids, _is_cut(eset)))
    return is_control, int((~wanted.isin(best)).sum())


def _as_mask(given: pd.Series) -> pd.Series:
    """True and False, if that is what these marks mean; a file has them as text or as 1 and 0."""
    marks = given.astype(object).where(given.notna(), "").map(label).str.strip().str.lower()
    is_mask = marks.isin(_YES + _NO).all() and marks.duplicated().any()
    return marks.isin(_YES) if is_mask else given


def _is_cut(eset: ExpressionSet) -> bool:
    return any(step.name == "filter" for step in recall_steps(eset.adata))


def by_sample(samples: pd.DataFrame, given: SizeFactors) -> pd.Series:
    """Size factors under the names of `samples`, in their order."""
    column = samples[find_column(samples, given)] if isinstance(given, str) else given
    if np.ndim(column) > 1:
        # A table of one column, or the totals of a sparse matrix.
        table = pd.DataFrame(column)
        if 1 not in table.shape:
            raise LemmaError("Give each sample one size factor, and not a table of them.")
        column = table.squeeze()
    column = column if isinstance(column, pd.Series) else pd.Series(column)
    if column.name in ("norm.factors", "norm_factor"):
        raise LemmaError(
            f"{column.name!r} corrects a library's size, and is no size factor itself. Multiply it "
            "by each library's reads."
        )
    if column.index.is_unique and samples.index.isin(column.index).all():
        column = column.reindex(samples.index)
    elif not isinstance(column.index, pd.RangeIndex):
        absent = samples.index.difference(column.index, sort=False)
        fault = f"none for {listing(absent)}" if len(absent) else "several for one sample"
        raise LemmaError(f"Give each sample one size factor. There is {fault}.")
    elif len(column) != len(samples):
        raise LemmaError(f"There are {len(column):,} size factors for {len(samples):,} samples.")
    return column.set_axis(samples.index)


def _positive(column: pd.Series) -> FloatArray:
    factors = pd.to_numeric(column.astype(object), errors="coerce").to_numpy(np.float64)
    if (is_bad := ~(np.isfinite(factors) & (factors > 0))).any():
        raise LemmaError(
            f"A size factor is a number above 0, but is not for {listing(column.index[is_bad])}."
        )
    return factors

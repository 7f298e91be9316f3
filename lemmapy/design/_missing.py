"""What a study's missing values add to a summary."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lemmapy._detection import Intensities, detection_columns, with_detection_limit
from lemmapy._messages import detection
from lemmapy._support import FloatArray, IntArray
from lemmapy.design._contrasts import Hypothesis
from lemmapy.design._data import ModelData, Pass
from lemmapy.design._helmert import joint_basis
from lemmapy.summary import Summary

# From so many features that one group lacks and another has throughout, the user is told.
_MANY_ABSENT = 10


def with_missing_values(
    summary: Summary, data: ModelData, hypothesis: Hypothesis, found: Pass
) -> Summary:
    """The summary with its columns on where each gene was seen, and with any detection limit."""
    factor, subjects = data.layout.factors.get(hypothesis.column), data.declared[0].subjects
    columns = detection_columns(found.fits, factor, hypothesis.levels, subjects)
    summary = replace(summary, detection=columns)
    if not data.options.detection_limit:
        return summary if columns is None or factor is None else _advised(summary, columns, factor)

    values, weights = data.values_and_weights()
    compared = np.ones(len(values), bool)
    if factor is not None and hypothesis.levels:
        compared = factor.isin(hypothesis.levels).to_numpy()
    study = Intensities(
        np.ascontiguousarray(values.T),
        _weights_of_all(values, weights).T,
        data.diagnostics.covariance.variances,
        data.layout.basis,
        joint_basis(hypothesis, data.layout),
        _groups(data, factor),
        compared,
    )
    limited = with_detection_limit(summary, study)
    if found.fits.seen is None:
        return limited
    is_bound = np.isfinite(limited.effect[:, 0]) & ~np.isfinite(summary.effect).all(axis=1)
    if columns is not None:
        is_bound &= (columns.filter(regex="^n_seen_") == 0).any(axis=1).to_numpy()
    marks = pd.DataFrame({"is_bound": is_bound * 1.0})
    return replace(limited, detection=marks if columns is None else columns.join(marks))


def _weights_of_all(values: FloatArray, weights: FloatArray | None) -> FloatArray:
    """A missing value gets its gene's mean weight."""
    if weights is None:
        return np.ones(values.shape)
    seen = np.isfinite(values)
    return np.where(seen, weights, weights.sum(axis=0, where=seen) / seen.sum(axis=0).clip(1))


def _groups(data: ModelData, factor: pd.Series | None) -> IntArray:
    """The tested factor's levels; or else samples alike in the model, if all have replicates."""
    if factor is not None:
        return pd.factorize(factor)[0]
    _, cells = np.unique(data.layout.matrix.to_numpy(float), axis=0, return_inverse=True)
    return cells.ravel() * (np.bincount(cells.ravel()).min() > 1)


def _advised(summary: Summary, columns: pd.DataFrame, factor: pd.Series) -> Summary:
    sizes = factor.value_counts().add_prefix("n_seen_")
    shares = columns.filter(sizes.index) / sizes.filter(columns.columns)
    n_absent = ((shares.min(axis=1) == 0) & (shares.max(axis=1) == 1)).sum()
    if n_absent < _MANY_ABSENT or not summary.has_baseline:
        return summary
    notes = (*summary.comparison.notes, detection.absent_from_a_group(n_absent))
    return replace(summary, comparison=replace(summary.comparison, notes=notes))

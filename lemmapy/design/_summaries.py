"""From hypotheses to summaries."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lemmapy._anndata_store import feature_kind, recall_notes
from lemmapy._detection import Intensities, detection_columns, with_detection_limit
from lemmapy._messages import detection, features_are
from lemmapy._model_matrix import name_of
from lemmapy._support import FloatArray, IntArray, LemmaError, serial_blas
from lemmapy.design._account import comparison_of
from lemmapy.design._contrasts import Hypothesis
from lemmapy.design._data import ModelData, Pass
from lemmapy.design._helmert import joint_basis, row_space
from lemmapy.design._hidden import factor_scores
from lemmapy.design._influence import influence
from lemmapy.summary import Comparison, Summary

# From so many features that one group lacks and another has throughout, the user is told.
_MANY_ABSENT = 10


@serial_blas
def summarize(data: ModelData, hypotheses: list[Hypothesis]) -> tuple[list[Summary], list[str]]:
    """One summary for each hypothesis, and what the user must be warned of."""
    data.forget_if_changed()
    with features_are(feature_kind(data.eset.adata)):
        return _summarize(data, hypotheses)


def _summarize(data: ModelData, hypotheses: list[Hypothesis]) -> tuple[list[Summary], list[str]]:
    bases = [joint_basis(hypothesis, data.layout) for hypothesis in hypotheses]
    features, summaries, warnings = data.eset.features.copy(), [], []
    for hypothesis, basis in zip(hypotheses, bases, strict=True):
        adjusted = data.adjusted_covariance(basis)[0]
        if adjusted is None:
            found = data.unadjusted_pass(np.vstack(bases))
        else:
            found = data.new_pass(row_space(basis), adjusted)
        covariance = adjusted or data.diagnostics.covariance
        comparison = comparison_of(data, hypothesis, basis, found, covariance)
        summary = _summary(data, hypothesis, basis, found, features, comparison)
        if adjusted and adjusted.factors and summary.samples is not None:
            scores = factor_scores(adjusted, adjusted.factors, summary.samples.index)
            summary = replace(summary, samples=summary.samples.join(scores))
        summaries.append(_with_missing_values(summary, data, hypothesis, found))
        warnings += [*found.notes, *summaries[-1].comparison.cautions]
    # Reading and preprocessing gave their own warnings.
    kind = feature_kind(data.eset.adata)
    earlier = {each.about(kind) for each in recall_notes(data.eset.adata)}
    return summaries, [each for each in warnings if each not in earlier]


def _summary(
    data: ModelData,
    hypothesis: Hypothesis,
    basis: FloatArray,
    found: Pass,
    features: pd.DataFrame,
    comparison: Comparison,
) -> Summary:
    arrays = found.fits.contrast(basis @ found.span.T)
    if found.fits.strata is not None and not arrays["df"].any():
        subject = name_of(data.options.repeated or "")
        raise LemmaError(
            f"{hypothesis.name} compares one {subject!r} with another, and "
            "there are no further ones to show how much they differ by chance. Add subjects."
        )
    readout = np.ones((1, 1))
    if hypothesis.joint:
        readout = data.layout.on_basis(hypothesis.rows) @ np.linalg.pinv(basis)
    diagnostics = data.diagnostics
    return Summary(
        features=features,
        effect=arrays["effect"],
        covariance=arrays["covariance"],
        mean_square=arrays["mean_square"],
        df=arrays["df"],
        mean=found.fits.mean,
        readout=pd.DataFrame(readout, hypothesis.row_names),
        comparison=comparison,
        gene_correlation=diagnostics.gene_correlation,
        has_baseline=data.has_absorbed_pairs
        or (diagnostics.has_baseline and not _measures_the_mean(data, basis)),
        samples=None if data.has_absorbed_pairs else diagnostics.samples,
        influence=influence(data, basis),
    )


def _measures_the_mean(data: ModelData, contrasts: FloatArray) -> bool:
    """Whether adding a constant to a gene moves its effect, as in a one-sample design."""
    ones = data.layout.basis.mean(axis=0)
    return bool(np.abs(contrasts @ ones).max() > 1e-6 * np.abs(contrasts).max())


def _with_missing_values(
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

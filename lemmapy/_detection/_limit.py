"""A summary in which each missing value counts as evidence of a low one."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.linalg import orth

from lemmapy._detection._curve import DetectionCurve, fit_curve
from lemmapy._detection._effects import Proteins, estimate_effects
from lemmapy._detection._patterns import depends_on_intensity, goes_by_plex
from lemmapy._messages import detection
from lemmapy._support import BoolArray, FloatArray, IntArray, Step, map_blocks, spans
from lemmapy.stats import ErrorVariance, fit_variance_prior, pvalues
from lemmapy.summary import Summary

# Proteins whose values differ at this p-value have no one intensity, so the curve leaves them out.
_CHANGED = 0.01
# The proteins of a block hold about this many numbers in each array.
_BLOCK = 2**16


@dataclass(frozen=True, eq=False)
class Intensities:
    """A study's values under its linear model.

    Attributes
    ----------
    values, weights
        Proteins by samples. A missing value has the weight that it would have had.
    basis, contrasts
        Orthonormal columns that span the model, and the rows that are tested.
    groups
        A number for each sample. A protein may be switched off in whole groups.
    compared
        A protein is tested only if one of these samples has it.
    """

    values: FloatArray
    weights: FloatArray
    basis: FloatArray
    contrasts: FloatArray
    groups: IntArray
    compared: BoolArray

    def of_samples(self, kept: BoolArray) -> "Intensities":
        basis = orth(self.basis[kept], 1e-9)
        contrasts = self.contrasts @ np.linalg.pinv(self.basis[kept], 1e-9) @ basis
        groups = np.unique(self.groups[kept], return_inverse=True)[1]
        arrays = self.values[:, kept], self.weights[:, kept]
        return Intensities(*arrays, basis, contrasts, groups, self.compared[kept])


def with_detection_limit(summary: Summary, study: Intensities) -> Summary:
    """The summary with new effects for the proteins that have gaps, or with a note on why not."""
    if not summary.testable.any():
        return _unchanged(summary, "untestable")
    # A sample that has no value at all failed, which says nothing of any protein.
    ran = np.isfinite(study.values).sum(axis=0) > 0
    study = study if ran.all() else study.of_samples(ran)
    seen, listed = np.isfinite(study.values), np.isfinite(summary.mean) & ~summary.constant
    if seen[listed].all():
        return _unchanged(summary, "complete")
    if not summary.has_baseline:
        return _unchanged(summary, "ratios")
    if goes_by_plex(seen[listed]):
        return _unchanged(summary, "plexes")

    shifts = study.basis.T @ _sample_shifts(study.values[listed], seen[listed])
    # With control features the samples are already level, and most others may have changed.
    shifts *= not summary.comparison.zero_is_known
    tau = study.contrasts @ shifts
    shifted = np.where(seen, study.values - study.basis @ shifts, 0)
    intensity = shifted.sum(axis=1) / np.maximum(seen.sum(axis=1), 1)
    if not depends_on_intensity(seen[listed], intensity[listed]):
        return _unchanged(summary, "no trend")
    residuals = summary.mean_square, summary.df, summary.mean
    error = fit_variance_prior(*residuals).posterior(*residuals)
    steady = listed & ~_has_changed(summary, tau, error)
    curve = fit_curve(seen[steady], intensity[steady], study.groups)

    n_compared = seen[:, study.compared].sum(axis=1)
    with_gaps = np.flatnonzero(listed & ~seen.all(axis=1) & (n_compared > 0))
    widest = float(intensity[listed].std())

    def block(at: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        arrays = seen[at], (shifted[at] - intensity[at, None]) * seen[at], study.weights[at]
        proteins = Proteins(*arrays, intensity[at], error.variance[at], error.df[at])
        return estimate_effects(proteins, study.basis, study.contrasts, curve, widest)

    effect, covariance = summary.effect.copy(), np.array(summary.covariance)
    blocks = spans(len(with_gaps), max(_BLOCK // study.basis.size, 16))
    found = map_blocks(lambda span: block(with_gaps[span]), blocks)
    evidence = np.full((len(effect), 2), np.nan)
    for span, parts in zip(blocks, found, strict=True):
        at = with_gaps[span]
        effect[at], covariance[at], evidence[at] = parts
    effect[with_gaps] += tau
    # One value cannot tell groups apart. Testing such proteins would only cost the others calls.
    covariance[n_compared == 1] = np.nan
    summary = replace(summary, effect=effect, covariance=covariance, gap_evidence=evidence)
    return _described(summary, curve, ran)


def _sample_shifts(values: FloatArray, seen: BoolArray) -> FloatArray:
    """How high each sample lies, in the proteins that are seen most. It is no protein's effect."""
    n_seen = seen.sum(axis=1)
    best = n_seen >= np.quantile(n_seen, 0.75)
    masked = np.ma.masked_array(np.where(seen, values, 0)[best], ~seen[best])
    return np.ma.median(masked - masked.mean(axis=1, keepdims=True), axis=0).filled(0)


def _has_changed(summary: Summary, tau: FloatArray, error: ErrorVariance) -> BoolArray:
    """By the values alone."""
    at, changed = summary.testable, np.zeros(len(summary.effect), bool)
    effect = summary.effect[at] - tau
    solved = np.linalg.solve(np.asarray(summary.covariance)[at], effect[..., None])[..., 0]
    distance = (effect * solved).sum(axis=1) / error.variance[at]
    changed[at] = pvalues(distance, summary.n_contrasts, error.df[at]) < _CHANGED
    return changed


def _unchanged(summary: Summary, reason: detection.NoLimit) -> Summary:
    notes = (*summary.comparison.notes, detection.no_limit(reason))
    return replace(summary, comparison=replace(summary.comparison, notes=notes))


def _described(summary: Summary, curve: DetectionCurve, ran: BoolArray) -> Summary:
    samples = pd.Index(list(summary.comparison.samples))
    limits = pd.DataFrame({"limit": curve.limits}, samples[ran]).reindex(samples)
    limits = limits.assign(slope=curve.slope, spread=curve.spread)
    limit = limits["limit"].median()
    step = Step.of("detection limit", detection.limit_modelled(curve.slope, limit))
    comparison = replace(
        summary.comparison,
        notes=(*summary.comparison.notes, detection.gaps_are_evidence(limit)),
        steps=(*summary.comparison.steps, step),
    )
    return replace(summary, comparison=comparison, detection_limits=limits)

"""A summary in which each missing value counts as evidence of a low one."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pandas as pd
from scipy.linalg import orth

from lemmapy._detection._curve import DetectionCurve, by_variance, fit_curve
from lemmapy._detection._effects import Proteins, estimate_effects, least_evidence
from lemmapy._messages import detection
from lemmapy._mixture import Observations, median_effect, null_centre
from lemmapy._support import BoolArray, FloatArray, IntArray, Step, map_blocks, spans
from lemmapy.stats import TINY, ErrorVariance, fit_variance_prior, pvalues
from lemmapy.summary import Summary

# Standard errors by which abundant proteins must be seen more often. Chance gives 1 in 4,000.
_CLEAR_TREND = 3.5
# Samples of one plex differ in next to none of their gaps. Those of separate runs reach 0.4 or
# more, even where a few laboratories share them.
_SAME_PLEX = 0.2
# Proteins whose values differ at this p-value have no one intensity, so the curve leaves them out.
_CHANGED = 0.01
# Where groups differ in noise, so do their curves, by more in a noisy protein than in a quiet one.
# The evidence must hold for a protein with this many times the typical variance, and as many times
# less. Higher costs true calls, and lower raises the FDR: see the pairs of options in `make calls`.
_NOISIER = 3.0
_CENTRE_ROUNDS = 6
# The proteins of a block hold about this many numbers in each array.
_BLOCK = 2**16


@dataclass(frozen=True, eq=False)
class Intensities:
    """A study's values under its linear model.

    Attributes
    ----------
    values, weights
        Proteins by samples. A missing value has the weight that it would have had.
    variances
        Each sample's relative error variance.
    basis, contrasts
        Orthonormal columns that span the model, and the rows that are tested.
    groups
        A number for each sample. A protein may be switched off in whole groups.
    compared
        A protein is tested only if one of these samples has it.
    """

    values: FloatArray
    weights: FloatArray
    variances: FloatArray
    basis: FloatArray
    contrasts: FloatArray
    groups: IntArray
    compared: BoolArray

    def of_samples(self, kept: BoolArray) -> "Intensities":
        basis = orth(self.basis[kept], 1e-9)
        contrasts = self.contrasts @ np.linalg.pinv(self.basis[kept], 1e-9) @ basis
        groups = np.unique(self.groups[kept], return_inverse=True)[1]
        arrays = self.values[:, kept], self.weights[:, kept], self.variances[kept]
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
    if _goes_by_plex(seen[listed]):
        return _unchanged(summary, "plexes")

    residuals = summary.mean_square, summary.df, summary.mean
    error = fit_variance_prior(*residuals).posterior(*residuals)
    shifts, centre = np.zeros(study.basis.shape[1]), None
    # With control features the samples are already level, and most others may have changed.
    if not summary.comparison.zero_is_known:
        shifts = study.basis.T @ _sample_shifts(study.values[listed], seen[listed])
        centre = _centre(summary, error, study)
        shifts += np.linalg.pinv(study.contrasts) @ (centre[0] - study.contrasts @ shifts)
    tau = study.contrasts @ shifts
    shifted = np.where(seen, study.values - study.basis @ shifts, 0)
    intensity = shifted.sum(axis=1) / np.maximum(seen.sum(axis=1), 1)
    if not _depends_on_intensity(seen[listed], intensity[listed]):
        return _unchanged(summary, "no trend")
    steady = listed & ~_has_changed(summary, tau, error)
    curve = fit_curve(seen[steady], intensity[steady], study.groups)
    curves = [curve]
    if np.ptp(study.variances):
        curve = by_variance(curve, seen[steady], intensity[steady], study.groups, study.variances)
        noise = (
            np.nanmedian(error.variance / study.weights.mean(axis=1).clip(TINY)) * study.variances
        )
        curves = [curve.blurred(noise * (times - 1)) for times in (1 / _NOISIER, _NOISIER)]

    n_compared = seen[:, study.compared].sum(axis=1)
    with_gaps = np.flatnonzero(listed & ~seen.all(axis=1) & (n_compared > 0))
    widest = float(intensity[listed].std())

    def block(at: IntArray) -> tuple[FloatArray, ...]:
        weights = study.weights[at] / study.variances
        arrays = seen[at], (shifted[at] - intensity[at, None]) * seen[at], weights
        proteins = Proteins(*arrays, intensity[at], error.variance[at], error.df[at])
        found = (
            estimate_effects(proteins, study.basis, study.contrasts, each, widest)
            for each in curves
        )
        return reduce(least_evidence, found)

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
    summary = replace(
        summary, effect=effect, covariance=covariance, gap_evidence=evidence, centre=centre
    )
    return _described(summary, curve, ran)


def _depends_on_intensity(seen: BoolArray, intensity: FloatArray) -> bool:
    """For proteins by samples: whether the more intense are clearly seen more often."""
    share, centred = seen.mean(axis=1), intensity - intensity.mean()
    terms = (share - share.mean()) * centred
    return bool(terms.sum() > _CLEAR_TREND * np.linalg.norm(terms))


def _goes_by_plex(seen: BoolArray) -> bool:
    """Whether most samples have a twin that lacks the same proteins, as in a multiplexed run."""
    values = seen.astype(np.float64)
    only_first = values.T @ (1 - values)
    others = ~np.eye(len(only_first), dtype=bool)
    to_twin = np.min(only_first + only_first.T, axis=1, where=others, initial=np.inf)
    # What one sample has more than another is depth, so only gaps that go both ways count.
    to_any = 2 * np.minimum(only_first, only_first.T)[others].mean()
    return bool(np.median(to_twin) < _SAME_PLEX * to_any)


def _sample_shifts(values: FloatArray, seen: BoolArray) -> FloatArray:
    """How high each sample lies, in the proteins that are seen most. It is no protein's effect."""
    n_seen = seen.sum(axis=1)
    best = n_seen >= np.quantile(n_seen, 0.75)
    masked = np.ma.masked_array(np.where(seen, values, 0)[best], ~seen[best])
    return np.ma.median(masked - masked.mean(axis=1, keepdims=True), axis=0).filled(0)


def _centre(
    summary: Summary, error: ErrorVariance, study: Intensities
) -> tuple[FloatArray, FloatArray]:
    """The commonest effect among abundant proteins with fewest gaps, and its covariance.

    A median would follow many changes that go one way, and near the limit only high values show.
    """
    seen = np.isfinite(study.values)
    # Weighted, so that choosing by it does not choose a noisy group's high values.
    weights = seen * study.weights / study.variances
    level = (weights * np.where(seen, study.values, 0)).sum(axis=1) / weights.sum(axis=1).clip(TINY)
    at, n_seen = summary.testable & np.isfinite(error.variance), seen.sum(axis=1)
    at &= level >= np.median(level[at])
    at &= n_seen >= np.median(n_seen[at])
    proteins = Observations.of(summary.effect, summary.covariance, error, at)
    tau = median_effect(proteins)
    for _ in range(_CENTRE_ROUNDS):
        distance = proteins.distance(tau) / proteins.k
        tau, covariance = null_centre(proteins, np.exp((distance.min() - distance) / 2), tau)
    return tau, covariance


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
    columns = {"limit": curve.limits, "slope": curve.slope, "spread": curve.spread}
    limits = pd.DataFrame(columns, samples[ran]).reindex(samples)
    limit = limits["limit"].median()
    step = Step.of(
        "detection limit", detection.limit_modelled(float(np.median(curve.slope)), limit)
    )
    comparison = replace(
        summary.comparison,
        notes=(*summary.comparison.notes, detection.gaps_are_evidence(limit)),
        steps=(*summary.comparison.steps, step),
    )
    return replace(summary, comparison=comparison, detection_limits=limits)

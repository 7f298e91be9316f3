"""From each protein's likelihood to an effect and a covariance that any fitter can take.

The covariance is set so that the moderated t or F has the likelihood ratio's p-value. The curvature
alone would not do: the further an absent group falls, the flatter its likelihood is.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space

from lemmapy._detection._curve import DetectionCurve
from lemmapy._detection._likelihood import Likelihood
from lemmapy._linear_models import invert_grams, weighted_grams
from lemmapy._support import BoolArray, FloatArray
from lemmapy.stats import distance_of_ratio

# Real proteins with gaps have more wild values than a normal has. So the root of the likelihood
# ratio is taken as a t on this many degrees of freedom, over the share that is missing. More
# raises the FDR of the spike-ins in `make calls`, and fewer costs true calls at 3 + 3.
_TAIL_DF = 10.0
# The same where a group has no value, and wild values play no part. Fewer misses the few
# proteins of a knockout, and more brings null calls where laboratories see different proteins.
_TAIL_DF_IF_ABSENT = 20.0
# Up to this chi-squared, p = 0.0002, the values' evidence stands unless the gaps point the other
# way. Less costs calls in CPTAC, where nearly every protein has gaps; more brings null calls.
_PLAUSIBLE = 14.0
# Where the gaps add less than this to the values' chi-squared, a fitter's own prior has its say.
_SLIGHT_GAIN = 1.0
# A t squared below this is too near zero to be divided by.
_NEGLIGIBLE = 0.01


@dataclass(frozen=True, eq=False)
class Proteins:
    """Proteins by samples, with what the variance prior says of each.

    Attributes
    ----------
    deviations
        The values less their `intensity` and their samples' shifts; zero where not `seen`.
    weights
        Those of the values, and for a missing one the weight that it would have had.
    variance, df
        The moderated variance, and its degrees of freedom.
    """

    seen: BoolArray
    deviations: FloatArray
    weights: FloatArray
    intensity: FloatArray
    variance: FloatArray
    df: FloatArray


def estimate_effects(
    proteins: Proteins,
    basis: FloatArray,
    contrasts: FloatArray,
    curve: DetectionCurve,
    widest: float,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """A summary's effect, covariance and gap evidence.

    `widest` is the scale of the prior on how far a group without values lies from the others.
    """
    k, tested = len(contrasts), slice(-len(contrasts), None)
    # The nuisance directions come first, so that the null fixes the last k parameters.
    rotation = np.hstack([null_space(contrasts), np.linalg.qr(contrasts.T)[0]])
    model, readout = basis @ rotation, contrasts @ rotation[:, tested]
    likelihood, start = protein_likelihood(proteins, model, k, curve, widest)
    variances = proteins.variance[:, None] / np.where(proteins.weights, proteins.weights, np.inf)

    def selection(points: FloatArray) -> FloatArray:
        # Missed values lie lower by the slope times the variance (Li and Smyth 2023).
        return (curve.slope * likelihood.chance_missed(points) * variances) @ model[:, tested]

    points, best = likelihood.maximize(start, start.shape[1])
    null = points.copy()
    null[:, tested] = 0
    # Under the null a shallow sample still shows only its higher values.
    null[:, tested] = selection(null)
    null, at_null = likelihood.maximize(null, start.shape[1] - k)
    is_determined = np.einsum("gii->g", likelihood.vague[:, tested, tested]) * widest**2 < 1e-8
    # Each sample counts by its leverage on the contrasts.
    missing = np.maximum(~proteins.seen @ (model[:, tested] ** 2).mean(axis=1), 1e-9)
    tail_df = np.where(is_determined, _TAIL_DF, _TAIL_DF_IF_ABSENT) / missing
    ratio = tail_df * np.log1p((at_null.deviance - best.deviance).clip(0) / tail_df)

    information, df = likelihood.information, proteins.df[:, None, None]
    of_values = _marginal(df * information, k)
    # The values' curvature is taken at their own fit, where it is that of the moderated t.
    weight = likelihood.power / (1 + _squared(points - likelihood.fitted, information))
    precision = _marginal(best.curvature + (df - weight[:, None, None]) * information, k)

    # Where laboratories see different proteins, gaps need not follow a real change. Their mere
    # failure to do so must not talk it away.
    seen_effect = (likelihood.fitted - null)[:, tested]
    own = likelihood.power * np.log1p(_squared(seen_effect, of_values / df).clip(0))
    against = _score_against(likelihood, null, seen_effect @ model[:, tested].T)
    least = np.minimum(own - against, _PLAUSIBLE)
    alone = np.flatnonzero(is_determined & (least > ratio))
    points[alone, 1:] = likelihood.fitted[alone, 1:]
    points[alone] = likelihood[alone].maximize(points[alone], 1)[0]
    ratio[alone], precision[alone] = least[alone], of_values[alone]

    effect = points[:, tested] - selection(points)
    distance = distance_of_ratio(ratio, k, proteins.df)
    covariance = readout @ np.linalg.inv(_matched(precision, of_values, effect, distance))
    covariance = covariance @ readout.T / proteins.variance[:, None, None]
    rests_on_gaps = ratio > np.where(is_determined, own + _SLIGHT_GAIN, _NEGLIGIBLE)
    evidence = np.where(rests_on_gaps, [ratio, distance * proteins.variance], np.nan)
    return effect @ readout.T, covariance, evidence.T


def least_evidence(
    first: tuple[FloatArray, ...], second: tuple[FloatArray, ...]
) -> tuple[FloatArray, ...]:
    """Of two results of `estimate_effects`, each protein's that lies nearer to the null."""
    distances = [_squared(effect, np.linalg.inv(of)) for effect, of, _ in (first, second)]
    is_first = distances[0] < distances[1]
    return tuple(np.where(is_first, a.T, b.T).T for a, b in zip(first, second, strict=True))


def _score_against(likelihood: Likelihood, null: FloatArray, pattern: FloatArray) -> FloatArray:
    """The gaps' score statistic along a `pattern` over the samples, if they go against it."""
    missed = likelihood.chance_missed(null)
    score = ((missed - ~likelihood.seen) * pattern).sum(axis=1)
    variance = (missed * (1 - missed) * pattern**2).sum(axis=1)
    return score.clip(max=0) ** 2 / (variance + 1e-100)


def _squared(vectors: FloatArray, precision: FloatArray) -> FloatArray:
    return np.einsum("gi,gij,gj->g", vectors, precision, vectors)


def protein_likelihood(
    proteins: Proteins, model: FloatArray, k: int, curve: DetectionCurve, widest: float
) -> tuple[Likelihood, FloatArray]:
    """The likelihood, and a point to start from."""
    weights = proteins.weights * proteins.seen
    typical = weights.mean(axis=1)[:, None]
    grams = weighted_grams((weights / typical).T, model)
    inverse, _, open_ = invert_grams(grams)
    open_ = np.zeros_like(grams) if open_ is None else open_
    fitted = np.einsum("gij,gj->gi", inverse, (weights / typical * proteins.deviations) @ model)
    n_open = (np.einsum("gij,ij->gi", model @ open_, model) > 1e-8).sum(axis=1).clip(1)
    log_odds = curve.slope * (proteins.intensity[:, None] - curve.limits)
    # A group without values starts below the limit, or its protein could settle as hard to see.
    below = np.minimum(-(log_odds + 2) / curve.slope, 0)
    start = fitted + np.einsum("gij,gj->gi", open_, below @ model)

    def with_ease(array: FloatArray) -> FloatArray:
        return np.pad(array, [(0, 0)] + [(1, 0)] * (array.ndim - 1))

    likelihood = Likelihood(
        seen=proteins.seen,
        log_odds=log_odds,
        fitted=with_ease(fitted),
        information=with_ease(grams * (typical.T / (proteins.variance * proteins.df)).T[..., None]),
        # With Bartlett's correction, so that the values' deviance is chi-squared as the gaps' is.
        power=proteins.df + k / 2 - 1,
        vague=with_ease(open_ / (n_open * widest**2)[:, None, None]),
        design=curve.slope[:, None]
        * np.column_stack([np.ones(len(model)) / curve.slope.mean(), model]),
        spread=float(np.mean(curve.spread / curve.slope) * curve.slope.mean()),
    )
    return likelihood, with_ease(start)


def _marginal(precision: FloatArray, k: int) -> FloatArray:
    """That of the last k parameters, when the others are unknown too."""
    size = np.einsum("gii->g", precision)[:, None, None]
    others = precision[:, :-k, :-k] + 1e-12 * size * np.eye(precision.shape[1] - k)
    between = precision[:, :-k, -k:]
    return precision[:, -k:, -k:] - between.mT @ np.linalg.solve(others, between)


def _matched(
    precision: FloatArray, of_values: FloatArray, effect: FloatArray, distance: FloatArray
) -> FloatArray:
    """The precision, changed so that each `effect` is at its squared `distance` from zero.

    It rises only along what the gaps say. In a joint test, one absent group then does not sharpen
    the differences among the others.
    """
    wald = _squared(effect, precision)
    factor = (distance + _NEGLIGIBLE) / (wald + _NEGLIGIBLE)
    along = np.einsum("gij,gj->gi", precision - 0.99 * of_values, effect)
    length = np.einsum("gi,gi->g", along, effect)
    gain = wald * np.maximum(factor - 1, 0) / np.maximum(length**2, 1e-100)
    raised = gain[:, None, None] * along[:, :, None] * along[:, None, :]
    return precision * np.minimum(factor, 1)[:, None, None] + raised

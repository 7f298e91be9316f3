"""Least squares for a block of genes at once, each on the samples that it has."""

import numpy as np

from lemmapy._linear_models._linear_fits import LinearFits, quotient, sandwich
from lemmapy._support import BoolArray, FloatArray, LemmaError

_WELL_CONDITIONED = 1e4
_RANK_TOLERANCE = 1e-11
_MOST_PROJECTIONS = 100


def estimate(
    values: FloatArray, weights: FloatArray | None, basis: FloatArray, contrasts: FloatArray
) -> LinearFits:
    """Regress samples by genes `values` on the orthonormal `basis` (the paper's equation 1)."""
    with np.errstate(invalid="ignore"):
        mean = values.mean(axis=0)
    complete = np.isfinite(mean)
    if weights is not None or not complete.any():
        return _weighted(values, weights, basis, contrasts)
    if not complete.all():
        # A gene with a gap needs a matrix of its own, which the others should not pay for.
        parts = [estimate(values[:, at], None, basis, contrasts) for at in (complete, ~complete)]
        return LinearFits.concatenate(parts, np.argsort(np.argsort(~complete, kind="stable")))
    coefficients = basis.T @ values
    residuals = basis @ coefficients
    residuals -= values
    sum_of_squares = np.einsum("ij,ij->j", residuals, residuals)
    df = np.broadcast_to(float(basis.shape[0] - basis.shape[1]), len(mean))
    shared = np.eye(len(contrasts))[None]
    return LinearFits.of(
        values, coefficients, contrasts, sum_of_squares, df, mean, 1, covariance=shared
    )


def _weighted(
    values: FloatArray, weights: FloatArray | None, basis: FloatArray, contrasts: FloatArray
) -> LinearFits:
    n_infinite = int(np.count_nonzero(np.isinf(values)))
    values, weights, n_seen = without_gaps(values, weights)
    typical_weight = weights.mean(axis=0) + (n_seen == 0)
    inverse, rank, undetermined = invert_grams(weighted_grams(weights / typical_weight, basis))
    inverse /= typical_weight[:, None, None]
    coefficients = np.einsum("gij,jg->ig", inverse, basis.T @ (weights * values))
    residuals = basis @ coefficients
    residuals -= values
    # One step of refinement, so that a constant gene's residuals vanish to rounding error.
    correction = np.einsum("gij,jg->ig", inverse, basis.T @ (weights * residuals))
    coefficients -= correction
    residuals -= basis @ correction
    return LinearFits.of(
        values,
        coefficients,
        contrasts,
        np.einsum("ij,ij,ij->j", weights, residuals, residuals),
        (n_seen - rank).astype(np.float64),
        quotient(values.sum(axis=0), n_seen),
        typical_weight,
        covariance=sandwich(contrasts, inverse),
        null_space=None if undetermined is None else sandwich(contrasts, undetermined),
        n_infinite=n_infinite,
    )


def without_gaps(
    values: FloatArray, weights: FloatArray | None
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Give a missing value the weight zero; also count each gene's samples."""
    seen = np.isfinite(values)
    if weights is None:
        weights = seen.astype(np.float64)
    else:
        if (seen & ~(np.isfinite(weights) & (weights >= 0))).any():
            raise LemmaError("Some weights are negative or missing. Give each value a weight >= 0.")
        seen &= weights > 0
        weights = np.where(seen, weights, 0)
    return np.where(seen, values, 0), weights, seen.sum(axis=0)


def exact_zeros(zeros: BoolArray, basis: FloatArray) -> BoolArray:
    """Of samples by genes `zeros`, those that a model of the counts would fit exactly.

    Such are the zeros of a group or a donor that has no read, and they say nothing of the noise.
    The model can lower them without moving another sample or raising any zero. That direction is
    found by projecting in turn on both conditions (Correia, Guimaraes and Zylkin 2019).
    """
    exact = np.zeros(zeros.shape, bool)
    genes = np.flatnonzero(zeros.any(axis=0) & ~zeros.all(axis=0))
    if not len(genes):
        return exact
    free = invert_grams(weighted_grams(~zeros[:, genes] * 1.0, basis))[2]
    if free is None:
        return exact
    lowered = zeros[:, genes] * 1.0
    for _ in range(_MOST_PROJECTIONS):
        lowered = basis @ np.einsum("gij,jg->ig", free, basis.T @ lowered.clip(0))
        is_done = lowered.min(axis=0) > -1e-6
        exact[:, genes[is_done]] = lowered[:, is_done] > 1e-3
        genes, lowered, free = genes[~is_done], lowered[:, ~is_done], free[~is_done]
        if not len(genes):
            break
    return exact


def weighted_grams(weights: FloatArray, basis: FloatArray) -> FloatArray:
    """Each gene's X'WX, from samples by genes `weights`."""
    n_samples, size = basis.shape
    if size > 32:
        return (basis.T * weights.T[:, None, :]) @ basis
    products = (basis[:, :, None] * basis[:, None, :]).reshape(n_samples, -1)
    return (weights.T @ products).reshape(-1, size, size)


def invert_grams(grams: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray | None]:
    """Pseudo-invert each gene's X'WX; also give its rank and the projection on its null space."""
    size = grams.shape[1]
    # The ridge only keeps singular matrices from raising; they are redone below.
    inverse = np.linalg.inv(grams + 1e-14 * np.eye(size))
    rank = np.full(len(grams), size)
    ill_conditioned = np.abs(np.einsum("gii->gi", inverse)).max(axis=1) > _WELL_CONDITIONED
    if not ill_conditioned.any():
        return inverse, rank, None
    eigenvalues, vectors = np.linalg.eigh(grams[ill_conditioned])
    kept = eigenvalues > _RANK_TOLERANCE
    reciprocals = kept / np.where(kept, eigenvalues, 1)
    inverse[ill_conditioned] = vectors * reciprocals[:, None] @ vectors.mT
    rank[ill_conditioned] = kept.sum(axis=1)
    null_space = np.zeros_like(grams)
    null_space[ill_conditioned] = vectors * ~kept[:, None] @ vectors.mT
    return inverse, rank, null_space

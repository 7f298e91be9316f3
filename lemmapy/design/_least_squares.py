"""Least squares for a block of genes at once, each on the samples that it has."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from lemmapy._errors import LemmaError
from lemmapy._typing import FloatArray

# Residuals and effects this small beside the values themselves are rounding error.
_ROUNDING = 1e-13
_WELL_CONDITIONED = 1e4
_RANK_TOLERANCE = 1e-11


@dataclass(frozen=True, eq=False)
class Estimates:
    """Per-gene estimates of q orthonormal contrasts of the model's basis.

    `covariance` is None when it is the identity for all genes. `null_space` projects on the
    directions that a gene's samples do not determine, and is None when there are none. `kept`
    holds the values of a few genes, then any weights.
    """

    coefficients: FloatArray
    mean_square: FloatArray
    df: FloatArray
    mean: FloatArray
    covariance: FloatArray | None
    null_space: FloatArray | None
    n_infinite: int
    largest_count: float
    kept: tuple[FloatArray, ...] = ()

    @classmethod
    def concatenate(cls, parts: Sequence[Self]) -> Self:
        """Join blocks of genes."""
        q = parts[0].coefficients.shape[1]

        def joined(name: str) -> FloatArray:
            return np.concatenate([getattr(part, name) for part in parts])

        def matrices(name: str, usual: FloatArray) -> FloatArray | None:
            own = [getattr(part, name) for part in parts]
            if all(block is None for block in own):
                return None
            return np.concatenate(
                [
                    np.broadcast_to(usual, (len(part.df), q, q)) if block is None else block
                    for part, block in zip(parts, own, strict=True)
                ]
            )

        df = joined("df")
        return cls(
            joined("coefficients"),
            joined("mean_square"),
            df if np.ptp(df) else np.broadcast_to(float(df[0]), df.shape),
            joined("mean"),
            matrices("covariance", np.eye(q)),
            matrices("null_space", np.zeros((q, q))),
            sum(part.n_infinite for part in parts),
            float(np.max([part.largest_count for part in parts])),
            tuple(map(np.hstack, zip(*(part.kept for part in parts), strict=True))),
        )

    def contrast(self, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The estimate (genes by k) and unscaled covariance of k by q `weights`."""
        effect = self.coefficients @ weights.T
        shape = (len(effect), len(weights), len(weights))
        if self.covariance is None:
            return effect, np.broadcast_to(weights @ weights.T, shape)
        covariance = _sandwich(weights, self.covariance)
        if self.null_space is not None:
            directions = weights / np.linalg.norm(weights, axis=1, keepdims=True)
            unseen = np.einsum("gii->g", _sandwich(directions, self.null_space)) > 1e-10
            effect[unseen] = covariance[unseen] = np.nan
        return effect, covariance


def estimate(
    values: FloatArray, weights: FloatArray | None, basis: FloatArray, contrasts: FloatArray
) -> Estimates:
    """Regress samples by genes `values` on the orthonormal `basis` (the paper's equation 1)."""
    with np.errstate(invalid="ignore"):
        mean = values.mean(axis=0)
    covariance = null_space = None
    n_infinite = 0
    if weights is None and np.isfinite(mean).all():
        coefficients = basis.T @ values
        residuals = basis @ coefficients
        residuals -= values
        sum_of_squares = np.einsum("ij,ij->j", residuals, residuals)
        df = np.full(len(mean), float(basis.shape[0] - basis.shape[1]))
        typical_weight: FloatArray | float = 1.0
    else:
        n_infinite = int(np.count_nonzero(np.isinf(values)))
        values, weights, n_seen = without_gaps(values, weights)
        mean = _ratio(values.sum(axis=0), n_seen)
        typical_weight = weights.mean(axis=0) + (n_seen == 0)
        inverse, rank, undetermined = invert_grams(weights / typical_weight, basis)
        inverse /= typical_weight[:, None, None]
        coefficients = np.einsum("gij,jg->ig", inverse, basis.T @ (weights * values))
        residuals = basis @ coefficients
        residuals -= values
        # One step of refinement, so that a constant gene's residuals vanish to rounding error.
        correction = np.einsum("gij,jg->ig", inverse, basis.T @ (weights * residuals))
        coefficients -= correction
        residuals -= basis @ correction
        sum_of_squares = np.einsum("ij,ij,ij->j", weights, residuals, residuals)
        df = (n_seen - rank).astype(np.float64)
        covariance = _sandwich(contrasts, inverse)
        null_space = None if undetermined is None else _sandwich(contrasts, undetermined)
    resolution = _ROUNDING * np.sqrt(np.einsum("ig,ig->g", coefficients, coefficients))
    sum_of_squares[sum_of_squares <= typical_weight * resolution**2] = 0
    coefficients = contrasts @ coefficients
    coefficients[np.abs(coefficients) <= resolution] = 0
    return Estimates(
        coefficients.T,
        _ratio(sum_of_squares, df),
        df,
        mean,
        covariance,
        null_space,
        n_infinite,
        _largest_count(values),
    )


def without_gaps(
    values: FloatArray, weights: FloatArray | None
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Give a missing value the weight zero."""
    seen = np.isfinite(values)
    if weights is None:
        weights = seen.astype(np.float64)
    else:
        if (seen & ~(np.isfinite(weights) & (weights >= 0))).any():
            raise LemmaError("Some weights are negative or missing. Give each value a weight >= 0.")
        seen &= weights > 0
        weights = np.where(seen, weights, 0)
    return np.where(seen, values, 0), weights, seen.sum(axis=0)


def invert_grams(
    weights: FloatArray, basis: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray | None]:
    """Pseudo-invert each gene's X'WX; also give its rank and the projection on its null space."""
    n_samples, size = basis.shape
    if size <= 32:
        products = (basis[:, :, None] * basis[:, None, :]).reshape(n_samples, -1)
        grams = (weights.T @ products).reshape(-1, size, size)
    else:
        grams = (basis.T * weights.T[:, None, :]) @ basis
    # The ridge only keeps singular matrices from raising; they are redone below.
    inverse = np.linalg.inv(grams + 1e-14 * np.eye(size))
    rank = np.full(len(grams), size)
    ill_conditioned = np.abs(np.einsum("gii->gi", inverse)).max(axis=1) > _WELL_CONDITIONED
    if not ill_conditioned.any():
        return inverse, rank, None
    eigenvalues, vectors = np.linalg.eigh(grams[ill_conditioned])
    kept = eigenvalues > _RANK_TOLERANCE
    transposed = vectors.transpose(0, 2, 1)
    inverse[ill_conditioned] = (
        vectors * (kept / np.where(kept, eigenvalues, 1))[:, None] @ transposed
    )
    rank[ill_conditioned] = kept.sum(axis=1)
    null_space = np.zeros_like(grams)
    null_space[ill_conditioned] = vectors * ~kept[:, None] @ transposed
    return inverse, rank, null_space


def _sandwich(rows: FloatArray, matrices: FloatArray) -> FloatArray:
    """``rows @ matrix @ rows.T`` for each matrix, as two BLAS calls."""
    return np.tensordot(np.tensordot(matrices, rows, (1, 1)), rows, (1, 1))


def _ratio(top: FloatArray, bottom: FloatArray) -> FloatArray:
    return np.divide(top, bottom, out=np.full(len(top), np.nan), where=bottom > 0)


def _largest_count(values: FloatArray) -> float:
    """The largest value if all are whole and not negative, and NaN otherwise."""
    for part in (values[0], values):
        if (part != np.abs(np.rint(part))).any():
            return np.nan
    return float(values.max())

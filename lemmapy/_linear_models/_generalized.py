"""Generalised least squares for a block of genes that share a covariance among samples."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from lemmapy._linear_models._least_squares import invert_grams, without_gaps
from lemmapy._linear_models._linear_fits import LinearFits, Strata, quotient, sandwich
from lemmapy._linear_models._precision import Declared, Operator, Precision, each_times
from lemmapy._support import BoolArray, FloatArray


def estimate_generalized(
    values: FloatArray,
    weights: FloatArray | None,
    basis: FloatArray,
    contrasts: FloatArray,
    precision: Precision,
    subjects: sparse.csr_array | None = None,
) -> LinearFits:
    """As `estimate`, when errors times the roots of their weights have this `precision`.

    With `subjects`, a samples by subjects matrix, each gene also gets its `Strata`. Weights are
    then those of the errors within subjects: a precise value does not make its subject typical.
    """
    n_infinite, seen, follows = 0, None, np.ones((1, len(values), 1))
    with np.errstate(invalid="ignore"):
        mean = values.mean(axis=0)
    if weights is None and np.isfinite(mean).all():
        n_seen, typical_weight = np.full(len(mean), len(values)), np.ones(1)
        design, response = basis[None], values.T
    else:
        n_infinite = int(np.count_nonzero(np.isinf(values)))
        values, weights, n_seen = without_gaps(values, weights)
        mean = quotient(values.sum(axis=0), n_seen)
        typical_weight = weights.mean(axis=0) + (n_seen == 0)
        roots = np.sqrt(weights).T
        design, response = roots[:, :, None] * basis, roots * values.T
        seen = None if weights.all() else weights > 0
        if subjects is not None and isinstance(precision, Declared):
            relative = np.sqrt(weights / (typical_weight * len(values)) * n_seen)
            precision, follows = replace(precision, follows=relative), relative.T[:, :, None]

    weighted = precision.precision(seen)
    weighted_design = weighted(design).mT
    grams = weighted_design @ design / typical_weight[:, None, None]
    inverse, rank, undetermined = invert_grams(grams)
    inverse /= typical_weight[:, None, None]
    solver = inverse @ weighted_design
    coefficients = _times(solver, response)
    # One step of refinement, so that a constant gene's residuals vanish to rounding error.
    coefficients += _times(solver, response - _times(design, coefficients))
    residuals = response - _times(design, coefficients)
    weighted_residuals = weighted(residuals[:, :, None])[:, :, 0]
    sum_of_squares = np.einsum("gi,gi->g", residuals, weighted_residuals)
    df = (n_seen - rank).astype(np.float64)
    found = LinearFits.of(
        values,
        coefficients.T,
        contrasts,
        sum_of_squares,
        df,
        mean,
        typical_weight,
        covariance=sandwich(contrasts, inverse),
        null_space=None if undetermined is None else sandwich(contrasts, undetermined),
        n_infinite=n_infinite,
    )
    if subjects is None:
        return found
    of_design = each_times(subjects.T, follows * weighted_design.mT)
    on_coefficients = inverse @ of_design.mT
    unexplained = _unexplained(
        subjects,
        precision,
        lambda stack: follows * weighted(follows * stack),
        of_design,
        on_coefficients,
    )
    between = ((subjects.T @ (follows[:, :, 0] * weighted_residuals).T) ** 2).sum(axis=0)
    strata = Strata.of(found, between, *unexplained, contrasts @ on_coefficients)
    return replace(found, strata=strata)


def _unexplained(
    subjects: sparse.csr_array,
    precision: Precision,
    weighted: Operator,
    of_design: FloatArray,
    on_coefficients: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """The trace and sum of squares of Z'QZ, which is Z'PZ less a product of the last two."""
    if not isinstance(precision, Declared):
        whole = each_times(subjects.T, weighted(subjects.toarray()[None]))
        whole = whole - of_design @ on_coefficients
        return np.einsum("gii->g", whole), np.einsum("gij,gij->g", whole, whole)
    # Subjects are independent, so Z'PZ is diagonal and no matrix of subjects by subjects is needed.
    own = each_times(subjects.T, weighted(subjects.sum(axis=1).reshape(1, -1, 1)))[:, :, 0]
    fitted = np.einsum("gjp,gpj->gj", of_design, on_coefficients)
    small = on_coefficients @ of_design
    squares = (own * (own - 2 * fitted)).sum(axis=1) + np.einsum("gpq,gqp->g", small, small)
    return (own - fitted).sum(axis=1), squares


def drawn_gaps(
    values: FloatArray, seen: BoolArray, noise: FloatArray, basis: FloatArray, errors: Precision
) -> FloatArray:
    """Samples by genes `values`, each gap drawn from its distribution given its gene's others.

    A gap gets its best prediction, and the error that predicting makes on a gene of pure `noise`.
    """
    # What no value determines is predicted near zero, so that should be the gene's own level.
    level = values.mean(axis=0, where=seen) * np.allclose(basis @ basis.sum(axis=0), 1)
    both = np.stack([(values - level).T, errors.root(noise[None])[0].T], axis=2)
    design = np.broadcast_to(basis, (len(both), *basis.shape))
    weighted = errors.precision(seen)(np.concatenate([both, design], axis=2) * seen.T[:, :, None])
    of_both, of_design = weighted[:, :, :2], weighted[:, :, 2:]
    inverse, rank, _ = invert_grams(basis.T @ of_design)
    coefficients = inverse @ (basis.T @ of_both)
    fitted, of_residuals = basis @ coefficients, of_both - of_design @ coefficients
    squares = np.einsum("gi,gi->g", of_residuals[:, :, 0], (both - fitted)[:, :, 0])
    sd = np.sqrt(squares.clip(0) / np.maximum(seen.sum(axis=0) - rank, 1))
    of_values, of_noise = (fitted + errors.covariance(of_residuals)).T
    return np.where(seen, values, level + of_values + sd * (both[:, :, 1].T - of_noise))


def _times(matrices: FloatArray, vectors: FloatArray) -> FloatArray:
    """Each gene's matrix, or the one that they share, times its vector."""
    if len(matrices) == 1:
        return vectors @ matrices[0].T
    return np.einsum("gij,gj->gi", matrices, vectors)

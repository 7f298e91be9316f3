"""Variance components that the genes share: of samples, of groups of them, and of subjects."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import sparse
from scipy.special import digamma, polygamma

from lemmapy._linear_models._gene_subset import CompleteMatrix
from lemmapy._linear_models._linear_fits import LinearFits, quotient
from lemmapy._linear_models._precision import Declared
from lemmapy._support import BoolArray, FloatArray, IntArray

# A step of scoring changes a variance at most this much, so a poor start cannot overshoot.
_LARGEST_STEP = 5.0
# Where every residual keeps this share of its error, the information is as good as diagonal.
_HARDLY_FITTED = 0.95
# Subjects vary by at least this share of a sample's variance, so that ratios of theirs are stable.
_LEAST_BETWEEN = 0.05
# Genes whose z rounds alike share one matrix. A finer step is slower and changes no call.
_Z_STEP = 0.25
_LARGEST_Z = 10.0


def indicators(codes: IntArray, values: FloatArray | None = None) -> sparse.csr_array:
    """Samples by codes, with each sample's value, or 1, at its own."""
    values = np.ones(len(codes)) if values is None else values
    return sparse.csr_array((values, (np.arange(len(codes)), codes)))


def relative_variances(
    matrix: CompleteMatrix, codes: IntArray, steps: int, correlated: Declared | None = None
) -> FloatArray:
    """Each sample's variance, by Fisher scoring of the REML likelihood; equal within `codes`.

    The samples may be `correlated`. Variances that the design cannot tell
    apart, such as those of a pair, stay alike.
    """
    members, variances = indicators(codes), np.ones(len(codes))

    def whiten(rows: FloatArray) -> FloatArray:
        rows = variances[:, None] ** -0.5 * rows
        return rows if correlated is None else correlated.power(-0.5, rows[None])[0]

    for _ in range(steps):
        scaled = matrix.whitened(whiten)
        unfitted = 1 - (scaled.basis**2).sum(axis=1)
        score = ((scaled.standardized**2).mean(axis=1) - unfitted) @ members
        # Each gene's own variance is estimated too, which takes two degrees of freedom.
        score *= (matrix.df + 2) / matrix.df
        if unfitted.min() > _HARDLY_FITTED:
            step = score / (unfitted**2 @ members)
        else:
            projection = np.eye(len(codes)) - scaled.basis @ scaled.basis.T
            information = members.T @ projection**2 @ members
            step = np.linalg.solve(information + 1e-3 * np.eye(len(score)), score)
        variances *= np.clip(1 + step, 1 / _LARGEST_STEP, _LARGEST_STEP)[codes]
        variances = np.maximum(variances / variances.mean(), 1e-4)
        if np.abs(step).max() < 1e-3:
            break
    return variances


def variances_by_stratum(
    matrix: CompleteMatrix, codes: IntArray, subjects: IntArray, start: FloatArray, steps: int
) -> FloatArray:
    """Each level's variance within subjects, and in a second row between them, as above.

    A group's subjects may differ widely while their repeats agree as well as any.
    """
    variances, in_level = start, codes == np.arange(codes.max() + 1)[:, None]
    for _ in range(steps):
        within, between = variances[:, codes]
        members = indicators(subjects, np.sqrt(between / within))
        score, information = _scoring(matrix, np.sqrt(within)[:, None], members, in_level)
        step = np.linalg.solve(information + 1e-3 * np.eye(len(score)), score).reshape(2, -1)
        before = variances
        variances = variances * np.clip(1 + step, 1 / _LARGEST_STEP, _LARGEST_STEP)
        variances[0] = np.maximum(variances[0], 1e-4 * variances.max())
        variances[1] = np.maximum(variances[1], _LEAST_BETWEEN * variances[0])
        variances /= variances[0, codes].mean()
        if np.abs(variances / before - 1).max() < 1e-3:
            break
    return variances


def _scoring(
    matrix: CompleteMatrix, sd: FloatArray, members: sparse.csr_array, in_level: BoolArray
) -> tuple[FloatArray, FloatArray]:
    """Twice the score and the information, for the logs of the variances."""
    # In units of `sd` the covariance is I + ZZ'. Each change is its slope in one log variance.
    levels = [sparse.diags_array(level * 1.0) for level in in_level]
    shared = members @ members.T
    changes = [*levels, *((level @ shared + shared @ level) / 2 for level in levels)]
    shrunk = members @ sparse.diags_array(1 / (1 + members.power(2).sum(axis=0)))

    def precision(rows: Any) -> Any:
        return rows - shrunk @ (members.T @ rows)

    basis, values, df = matrix.basis / sd, matrix.values / sd, matrix.df
    basis = basis @ np.linalg.inv(np.linalg.cholesky(basis.T @ precision(basis))).T
    design = precision(basis)
    residuals = values - basis @ (design.T @ values)
    weighted = precision(residuals)
    weighted /= np.sqrt((weighted * residuals).sum(axis=0) / df)
    seen = [np.vdot(weighted, change @ weighted) / weighted.shape[1] for change in changes]

    scaled = [precision(change) for change in changes]
    on_design = np.array([change @ design for change in changes])
    fitted = design.T @ on_design
    expected = [each.trace() for each in scaled] - np.einsum("kii->k", fitted)
    rows = sparse.vstack([each.reshape(1, -1) for each in scaled], "csr")
    columns = sparse.vstack([each.T.reshape(1, -1) for each in scaled], "csr")
    information = (rows @ columns.T).toarray() + np.einsum("kij,lij->kl", fitted, fitted)
    information -= 2 * np.einsum("kip,lip->kl", on_design, [precision(each) for each in on_design])
    # Each gene's own variance is estimated too, which takes two degrees of freedom.
    return (seen - expected) * (df + 2) / df, information


@dataclass(frozen=True)
class Consensus:
    """The mean and variance of z among genes, for subjects with `size` samples each.

    z is the log ratio of the variances between and within subjects, whose sampling error hardly
    depends on its value. Each gene's own is shrunk towards the consensus.
    """

    size: float
    centre: float = 1.0
    variance: float = 0.0

    def correlation(self, offset: float = 0) -> float:
        """At `offset` from the centre. A negative one counts as none."""
        ratio = np.exp(np.clip(self.centre + offset, 0, _LARGEST_Z))
        return float((ratio - 1) / (ratio - 1 + self.size))

    def refitted(self, found: LinearFits) -> Self:
        """From genes that were fitted at this consensus."""
        z, noise = self._own_z(found)
        z, noise = z[np.isfinite(noise)], noise[np.isfinite(noise)]
        if len(z) < 2:
            return replace(self, centre=0.0, variance=0.0)
        variance = max(float(z.var() - noise.mean()), 0)
        centre = float(np.average(z, weights=1 / (noise + variance)))
        return replace(self, centre=centre, variance=variance)

    def offsets(self, found: LinearFits) -> FloatArray:
        """Each gene's posterior mean z, rounded, as its distance from the centre."""
        z, noise = self._own_z(found)
        shrunk = np.nan_to_num((z - self.centre) * self.variance / (self.variance + noise))
        return _Z_STEP * np.rint(shrunk / _Z_STEP)

    def _own_z(self, found: LinearFits) -> tuple[FloatArray, FloatArray]:
        """Each gene's estimate of z without bias, and its variance, which may be infinite."""
        strata, working = found.strata, self.correlation()
        assert strata is not None
        usable = (found.mean_square > 0) & (strata.information > 0)
        scale = found.mean_square - strata.excess * strata.share
        within = np.maximum(scale * (1 - working), 1e-3 * found.mean_square * (1 - working))
        between = within + self.size * (scale * working + strata.excess)
        ratio = quotient(np.maximum(between, 1e-2 * within), within)
        total = (found.df * strata.share) ** 2
        df = quotient(total, strata.information + found.df * strata.share**2)
        halves = np.maximum(np.nan_to_num([df, found.df - df]), 1) / 2
        bias = np.subtract(*(digamma(halves) - np.log(halves)))
        return np.log(ratio) - bias, np.where(usable, polygamma(1, halves).sum(axis=0), np.inf)

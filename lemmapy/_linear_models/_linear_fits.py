"""What least squares finds for each gene, and how a contrast is read from it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from lemmapy._support import BoolArray, FloatArray, IntArray
from lemmapy.stats import MostlyShared

# Residuals and effects this small beside the values themselves are rounding error.
_ROUNDING = 1e-13
# A variance on fewer degrees of freedom than this is no estimate.
_LEAST_DF = 0.5
# Up to this many contrasts, a matrix for each gene takes little room.
_FEW_CONTRASTS = 8


@dataclass(frozen=True, eq=False)
class Strata:
    """How far each gene's variance between subjects is from what its covariance supposed.

    The errors are taken to have covariance s C + t ZZ', for the working covariance C and the
    subjects Z. Moments give s and t without bias (Rao's MINQUE), so in a balanced design they are
    those of the analysis of variance.

    Attributes
    ----------
    excess, information
        The estimate of t, and the degrees of freedom per unit of t squared that it has.
    share
        What a unit of t adds to the residual mean square.
    covariance
        Genes by q by q: what a unit of t adds to the covariance of the contrasts.
    reference
        Their covariance at the consensus correlation, which sets the scale of the mean square.
    """

    excess: FloatArray
    information: FloatArray
    share: FloatArray
    covariance: FloatArray
    reference: FloatArray

    @classmethod
    def of(
        cls,
        found: "LinearFits",
        between: FloatArray,
        trace: FloatArray,
        squares: FloatArray,
        loadings: FloatArray,
    ) -> Self:
        """From the residuals' squares `between` subjects, and the contrasts' `loadings` on them.

        `trace` and `squares` are the sums of Z'QZ's diagonal and of its squared entries.
        """
        df = np.maximum(found.df, 1)
        share = trace / df
        information = squares - df * share**2
        information = np.where(information > 1e-9 * (1 + squares), information, 0)
        excess = quotient(between - share * df * found.mean_square, information)
        excess = np.where(found.mean_square > 0, np.nan_to_num(excess), 0)
        shape = (len(df), *found.covariance.shape[1:])
        covariances = (loadings @ loadings.mT, found.covariance)
        return cls(excess, information, share, *(np.broadcast_to(c, shape) for c in covariances))


@dataclass(frozen=True, eq=False)
class LinearFits:
    """Per-gene estimates of q orthonormal contrasts of the model's basis.

    Attributes
    ----------
    covariance
        Genes by q by q, or 1 by q by q if they share it.
    null_space
        Projects on the directions that a gene's samples do not determine, if there are any.
    kept
        The values of a few genes, then any weights.
    seen
        For each gene, a bit for each sample that has a value; None if all have.
    """

    coefficients: FloatArray
    mean_square: FloatArray
    df: FloatArray
    mean: FloatArray
    largest_count: float
    covariance: FloatArray
    null_space: FloatArray | None = None
    n_infinite: int = 0
    strata: Strata | None = None
    kept: tuple[FloatArray, ...] = ()
    seen: np.ndarray | None = None

    @classmethod
    def of(
        cls,
        values: FloatArray,
        coefficients: FloatArray,
        contrasts: FloatArray,
        sum_of_squares: FloatArray,
        df: FloatArray,
        mean: FloatArray,
        typical_weight: FloatArray | float,
        **others: Any,
    ) -> Self:
        """From a fit, with what is only rounding error set to zero."""
        resolution = _ROUNDING * np.sqrt(np.einsum("ig,ig->g", coefficients, coefficients))
        sum_of_squares[sum_of_squares <= typical_weight * resolution**2] = 0
        coefficients = contrasts @ coefficients
        coefficients[np.abs(coefficients) <= resolution] = 0
        mean_square = quotient(sum_of_squares, df)
        return cls(coefficients.T, mean_square, df, mean, _largest_count(values), **others)

    @classmethod
    def concatenate(cls, parts: Sequence[Self], order: IntArray | slice = slice(None)) -> Self:
        """Join blocks of genes, and put the genes in `order`."""
        q, first = parts[0].coefficients.shape[1], parts[0]

        def joined(name: str, owners: Sequence[Any] = parts) -> FloatArray:
            return np.concatenate([getattr(owner, name) for owner in owners])[order]

        def matrices(own: list[FloatArray], usual: FloatArray) -> FloatArray:
            if all(len(block) == 1 and np.array_equal(block, own[0]) for block in own):
                return own[0]
            stacks, which = [usual], []
            for part, block in zip(parts, own, strict=True):
                stack, at = _distinct(block, len(part.df))
                skip = int(np.array_equal(stack[:1], usual))
                which.append(np.where(at < skip, 0, at - skip + sum(map(len, stacks))))
                stacks.append(stack[skip:])
            shared: Any = MostlyShared(np.concatenate(stacks), np.concatenate(which)[order])
            is_worth_it = q > _FEW_CONTRASTS and 2 * len(shared.matrices) < len(shared) + 4
            return shared if is_worth_it else np.asarray(shared)

        null_space, strata, seen, df = None, None, None, joined("df")
        if widths := {part.seen.shape[1] for part in parts if part.seen is not None}:
            every = np.full(widths.pop(), 255, np.uint8)
            bits = [np.tile(every, (len(p.df), 1)) if p.seen is None else p.seen for p in parts]
            seen = np.concatenate(bits)[order]
        if any(part.null_space is not None for part in parts):
            none = np.zeros((1, q, q))
            null_space = matrices(
                [none if p.null_space is None else p.null_space for p in parts], none
            )
        if first.strata is not None:
            own = [part.strata for part in parts]
            strata = Strata(*(joined(each.name, own) for each in fields(Strata)))
        return cls(
            joined("coefficients"),
            joined("mean_square"),
            df if np.ptp(df) else np.broadcast_to(float(df[0]), df.shape),
            joined("mean"),
            float(np.max([part.largest_count for part in parts])),
            matrices([part.covariance for part in parts], np.eye(q)[None]),
            null_space,
            sum(part.n_infinite for part in parts),
            strata,
            tuple(map(np.hstack, zip(*(part.kept for part in parts), strict=True))),
            seen,
        )

    def with_residuals_of(self, other: Self, genes: BoolArray) -> Self:
        """With the variances of some `genes` from an `other` fit of just those."""

        def taken(ours: Any, theirs: Any, *names: str) -> Any:
            arrays = {name: np.array(getattr(ours, name)) for name in names}
            for name, array in arrays.items():
                array[genes] = getattr(theirs, name)
            return replace(ours, **arrays)

        strata = self.strata and taken(self.strata, other.strata, "excess", "information", "share")
        return replace(taken(self, other, "mean_square", "df"), strata=strata)

    def contrast(self, weights: FloatArray) -> dict[str, FloatArray]:
        """For k by q `weights`: a summary's effect, covariance, mean square and df."""
        effect, k = self.coefficients @ weights.T, len(weights)
        stack, which = _distinct(self.covariance, len(effect))
        covariance: Any = sandwich(weights, stack)
        if self.null_space is not None:
            directions = weights / np.linalg.norm(weights, axis=1, keepdims=True)
            undetermined, at = _distinct(self.null_space, len(effect))
            unseen = (np.einsum("gii->g", sandwich(directions, undetermined)) > 1e-10)[at]
            effect[unseen] = covariance[which[unseen]] = np.nan
        if len(covariance) == 1:
            covariance = np.broadcast_to(covariance, (len(effect), k, k))
        elif isinstance(self.covariance, MostlyShared):
            is_large = k > _FEW_CONTRASTS and self.strata is None
            covariance = MostlyShared(covariance, which) if is_large else covariance[which]
        found = {"mean_square": self.mean_square, "df": self.df}
        if self.strata is not None:
            covariance, found = self._by_stratum(self.strata, weights, covariance)
        return {"effect": effect, "covariance": covariance, **found}

    def _by_stratum(
        self, strata: Strata, weights: FloatArray, covariance: FloatArray
    ) -> tuple[FloatArray, dict[str, FloatArray]]:
        """The mean square that suits this contrast, on Satterthwaite's degrees of freedom."""
        k, usable = len(weights), np.isfinite(covariance.sum(axis=(1, 2), keepdims=True))
        inverse = np.linalg.inv(np.where(usable, covariance, np.eye(k)))
        gap = inverse @ sandwich(weights, strata.covariance)
        gap -= strata.share[:, None, None] * np.eye(k)
        mean_square = self.mean_square + strata.excess * np.einsum("gii->g", gap) / k
        # In an unbalanced design the estimate can fall below zero.
        mean_square = np.where(mean_square > 0, mean_square, self.mean_square / 10)
        uncertainty = np.einsum("gij,gji->g", gap, gap) / k / (strata.information + 1e-12)
        df = np.round(self.df / (1 + self.df * uncertainty), 2)
        known = df >= _LEAST_DF
        reference = np.einsum("gii->g", sandwich(weights, strata.reference))
        scale = quotient(np.einsum("gii->g", np.where(usable, covariance, 0)), reference)
        scale = np.where(usable[:, 0, 0], scale, 1)
        found = {"mean_square": np.where(known, mean_square * scale, np.nan), "df": df * known}
        return covariance / scale[:, None, None], found


def _distinct(matrices: FloatArray, n_genes: int) -> tuple[FloatArray, IntArray]:
    """A stack of matrices, and which of them each gene has."""
    if isinstance(matrices, MostlyShared):
        return matrices.matrices, matrices.which
    return matrices, np.broadcast_to(0, n_genes) if len(matrices) == 1 else np.arange(n_genes)


def sandwich(rows: FloatArray, matrices: FloatArray) -> FloatArray:
    """``rows @ matrix @ rows.T`` for each matrix, as two BLAS calls."""
    return np.tensordot(np.tensordot(matrices, rows, (1, 1)), rows, (1, 1))


def quotient(top: FloatArray, bottom: FloatArray) -> FloatArray:
    """NaN where `bottom` is not positive."""
    return np.divide(top, bottom, out=np.full(len(top), np.nan), where=bottom > 0)


def _largest_count(values: FloatArray) -> float:
    """The largest value if all are whole and not negative, and NaN otherwise."""
    for part in (values[0], values):
        if (part != np.abs(np.rint(part))).any():
            return np.nan
    return float(values.max())

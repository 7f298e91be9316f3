"""`Layout`: a model matrix, and what its columns mean."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from lemmapy._errors import LemmaError, counted, listing
from lemmapy._typing import FloatArray

_RANK_TOLERANCE = 1e-11
_SPAN_TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class Layout:
    """The linear model that every gene shares.

    Attributes
    ----------
    design, formula
        The design's kind and its model, in words.
    matrix
        Samples by coefficients. Redundant columns are allowed.
    terms
        The positions of each term's columns.
    factors
        The columns whose levels a contrast may name.
    tested
        The term that is tested when no contrast is given.
    reference
        The level of `tested` that the others are compared with.
    joint
        Whether that test is a joint one even with two levels.
    """

    design: str
    formula: str
    matrix: pd.DataFrame
    terms: dict[str, list[int]]
    factors: dict[str, pd.Series] = field(default_factory=dict)
    tested: str | None = None
    reference: str | None = None
    joint: bool = False
    notes: tuple[str, ...] = ()

    def level_means(self, factor: str) -> FloatArray:
        """Levels by coefficients: each level's mean, up to what all levels share."""
        return np.eye(self.matrix.shape[1])[self.terms[factor]]

    @cached_property
    def _svd(self) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        values = self.matrix.to_numpy(np.float64)
        lengths = np.linalg.norm(values, axis=0)
        lengths[lengths == 0] = 1
        left, singular, right = np.linalg.svd(values / lengths, full_matrices=False)
        kept = singular > _RANK_TOLERANCE * singular[0]
        return left[:, kept], singular[kept], right[kept], lengths

    @property
    def basis(self) -> FloatArray:
        """Orthonormal columns that span the model."""
        return self._svd[0]

    def on_basis(self, contrasts: FloatArray) -> FloatArray:
        """Rewrite contrasts of the coefficients as contrasts of `basis`, if they can be."""
        _, singular, right, lengths = self._svd
        scaled = contrasts / lengths
        size = np.abs(scaled).max(axis=1, keepdims=True)
        unseen = np.abs(scaled - scaled @ right.T @ right) > _SPAN_TOLERANCE * size
        if unseen.any():
            terms = [name for name, at in self.terms.items() if unseen[:, at].any()]
            raise LemmaError(_confounded([name for name in terms if name != "Intercept"]))
        return scaled @ right.T / singular

    def require_residuals(self) -> None:
        """Refuse a model that leaves nothing to learn the variances from."""
        n_samples, rank = self.basis.shape
        if n_samples <= rank:
            raise LemmaError(
                f"There are no residual degrees of freedom: {self.formula} fits "
                f"{counted(rank, 'coefficient')} to {counted(n_samples, 'sample')}. "
                "Add replicates, or use fewer covariates."
            )


def _confounded(terms: list[str]) -> str:
    if len(terms) < 2:
        return (
            f"The contrast cannot be estimated: {listing(terms)} does not vary enough among the "
            "samples, or a combination of its levels has none."
        )
    return (
        f"{listing(terms)} are confounded: these samples cannot tell their effects apart. "
        "Leave one out of the model, or add samples that separate them."
    )


def spans_rows(basis: FloatArray, rows: FloatArray) -> bool:
    """Whether each of `rows` is a combination of the rows of `basis`."""
    rest = rows - rows @ np.linalg.pinv(basis) @ basis
    return bool((np.abs(rest) <= _SPAN_TOLERANCE * np.abs(rows).max(axis=1, keepdims=True)).all())

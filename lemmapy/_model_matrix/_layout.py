"""`Layout`: a model matrix, and what its columns mean."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from lemmapy._messages import Message, formulas
from lemmapy._model_matrix._columns import name_of
from lemmapy._model_matrix._r_syntax import grouped_column
from lemmapy._support import FloatArray, LemmaError, counted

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
    block
        The term of the pairs or blocks, if the user named any.
    """

    design: str
    formula: str
    matrix: pd.DataFrame
    terms: dict[str, list[int]]
    factors: dict[str, pd.Series] = field(default_factory=dict)
    tested: str | None = None
    reference: str | None = None
    joint: bool = False
    block: str | None = None
    notes: tuple[Message, ...] = ()

    def level_means(self, factor: str) -> FloatArray:
        """Levels by coefficients: each level's mean, up to what all levels share."""
        return np.eye(self.matrix.shape[1])[self.terms[factor]]

    def meaning(self, coefficient: str) -> str:
        """A coefficient in words that give its direction. Any other text is returned as it is."""
        return coefficient

    def beside_interaction(self, name: str, contrasts: FloatArray) -> list[Message]:
        """For coefficients beside an interaction: where they hold."""
        return []

    def within(
        self, values: FloatArray, weights: FloatArray | None
    ) -> tuple[FloatArray, FloatArray | None]:
        """Samples by genes, as rows that go with `basis`: the same, unless pairs are absorbed."""
        return values, weights

    @property
    def row_names(self) -> pd.Index:
        """Those of the rows of `basis`."""
        return self.matrix.index

    def expanded(self) -> "Layout":
        """With a column for everything that is fitted."""
        return self

    @cached_property
    def _svd(self) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        values, _ = self.within(self.matrix.to_numpy(np.float64), None)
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
            terms = [name for name in terms if name != "Intercept"]
            raise LemmaError(self._nesting(terms) or formulas.confounded(terms))
        return scaled @ right.T / singular

    def estimable(self, contrasts: FloatArray) -> FloatArray:
        """`on_basis` for as many combinations of `contrasts` as can be estimated."""
        _, _, right, lengths = self._svd
        scaled = contrasts / lengths
        left, unseen, _ = np.linalg.svd(scaled - scaled @ right.T @ right)
        combinations = left.T[np.count_nonzero(unseen > _SPAN_TOLERANCE * np.abs(scaled).max()) :]
        return self.on_basis(combinations @ contrasts)

    def _nesting(self, terms: list[str]) -> Message | None:
        """The advice for a term such as the patient, each of whose levels has one diagnosis."""
        values = self.matrix.to_numpy()
        for term in terms:
            columns = values[:, self.terms[term]]
            if not np.isin(columns, (0, 1)).all():
                continue
            n_levels = len(np.unique(columns, axis=0))
            others = [name for name in terms if name != term]
            fewer = all(len(self.terms[name]) < n_levels for name in others)
            if others and fewer and n_levels > 2 and n_levels < len(values):
                column = name_of([grouped_column(part) for part in term.split(":")])
                return formulas.nested(terms, column, others)
        return None

    def require_residuals(self) -> None:
        """Refuse a model that leaves nothing to learn the variances from."""
        n_samples, rank = self.basis.shape
        if n_samples <= rank:
            raise LemmaError(
                f"There are no residual degrees of freedom: {self.formula} fits "
                f"{counted(rank, 'coefficient')} to {counted(n_samples, 'sample')}. "
                "Add replicates, or use fewer covariates."
            )


def spans_rows(basis: FloatArray, rows: FloatArray) -> bool:
    """Whether each of `rows` is a combination of the rows of `basis`."""
    rest = rows - rows @ np.linalg.pinv(basis) @ basis
    return bool((np.abs(rest) <= _SPAN_TOLERANCE * np.abs(rows).max(axis=1, keepdims=True)).all())

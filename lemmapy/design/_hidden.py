"""The `HiddenFactors` class."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from anndata import AnnData

from lemmapy._anndata_store import dense, feature_kind
from lemmapy._linear_models import Covariance, Factors, estimate
from lemmapy._messages import models
from lemmapy._model_matrix import Layout
from lemmapy._sample_sheet import is_numeric
from lemmapy._support import FloatArray, listing
from lemmapy.container import ExpressionSet

# A factor is shown if it has this many times the variance of a gene's own noise.
_SHOWN = 1.5
_MOST_SHOWN = 10


@dataclass(frozen=True, eq=False, repr=False)
class HiddenFactors:
    """What ``adjust=True`` learns for one contrast. `DesignModel.hidden_factors` builds it."""

    _eset: ExpressionSet
    _layout: Layout
    _covariance: Covariance
    _factors: Factors

    @property
    def held_back(self) -> str:
        """Why a fit would be left unadjusted, or empty if it would be adjusted."""
        reason, features = self._factors.held_back, f"{feature_kind(self._eset.adata)}s"
        return reason and models.why_held_back(reason, features)

    @property
    def explained(self) -> pd.Series:
        """Each strong factor's share of the residual variance, the largest first."""
        sizes, names = self._factors.sizes[::-1], self.scores.columns
        return pd.Series((sizes / sizes.sum())[: len(names)], names, name="explained")

    @property
    def scores(self) -> pd.DataFrame:
        """Samples by strong factors, each with a root mean square of 1."""
        return factor_scores(self._covariance, self._factors, self._layout.matrix.index)

    def associations(self) -> pd.DataFrame:
        """The share of each factor that each column of the sheet explains, as an adjusted R².

        Returns
        -------
        pandas.DataFrame
            Columns of the sheet by factors.
        """
        scores = self.scores
        sheet = self._eset.samples.loc[scores.index]
        shares = {name: _explained(scores, column) for name, column in sheet.items()}
        return pd.DataFrame({n: s for n, s in shares.items() if s is not None}, scores.columns).T

    def corrected(self) -> ExpressionSet:
        """The values without the factors, for plots. Do not fit them: their tests are too bold.

        Returns
        -------
        ExpressionSet
            A new set of the samples in use.
        """
        factors, basis, whitener = self._factors, self._layout.basis, self._covariance.whitener()
        eset = self._eset.subset(self._layout.matrix.index)
        values = dense(eset.values)
        fitted = basis @ estimate(values, None, basis, np.eye(basis.shape[1])).coefficients.T
        along = factors.axes.T @ whitener @ np.where(np.isfinite(values), values - fitted, 0)
        shared = factors.axes * np.maximum(1 - factors.sizes**-0.5, 0)
        if not factors.held_back:
            shared += factors.tested @ factors.slopes
        values = values - np.linalg.solve(whitener, shared) @ along
        return ExpressionSet(AnnData(values, eset.samples, eset.features))

    def __repr__(self) -> str:
        shares = listing((f"{share:.0%}" for share in self.explained), quote=False)
        verdict = f"held back, as {self.held_back}" if self.held_back else "safe to adjust for"
        return f"<HiddenFactors: shares of the residual variance {shares}; {verdict}>"


def factor_scores(covariance: Covariance, factors: Factors, samples: pd.Index) -> pd.DataFrame:
    """Samples by strong factors, the largest first."""
    count = min(int((factors.sizes > _SHOWN).sum()), _MOST_SHOWN)
    scores = np.linalg.solve(covariance.whitener(), factors.loadings[:, ::-1][:, :count])
    # A factor's sign is arbitrary, so the farthest sample sets it.
    scores *= np.sign(scores[np.abs(scores).argmax(axis=0), np.arange(count)])
    names = [f"factor{i + 1}" for i in range(count)]
    return pd.DataFrame(scores / np.sqrt((scores**2).mean(axis=0)), samples, names)


def _explained(scores: pd.DataFrame, column: pd.Series) -> FloatArray | None:
    known = column.notna().to_numpy()
    values = column[known]
    predictors = values.to_frame() if is_numeric(values) else pd.get_dummies(values.astype(str))
    design = np.column_stack([np.ones(len(values)), predictors.to_numpy(float)])
    if not np.isfinite(design).all() or not 1 < (rank := np.linalg.matrix_rank(design)) < len(
        design
    ):
        return None
    wanted = scores.to_numpy()[known]
    rest = wanted - design @ np.linalg.lstsq(design, wanted)[0]
    return np.maximum(
        1 - (rest**2).sum(axis=0) / (len(design) - rank) / wanted.var(axis=0, ddof=1), 0
    )

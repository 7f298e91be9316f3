"""The paper's fixed-effect models: tests without a mixture."""

import math
from dataclasses import dataclass
from typing import Any, Literal, Self, Unpack

import numpy as np

from lemmapy._estimates import Fit, Moderation, Record, vector_estimates
from lemmapy._mixture import median_effect, null_centre
from lemmapy._writing import warn_of_calls
from lemmapy.fitters._settings import (
    PAPER_VARIANCES,
    Settings,
    VarianceChanges,
    fixed_tau,
    require_choice,
)
from lemmapy.results import Result
from lemmapy.summary import Summary

_NO_MIXTURE = (
    "With fixed effects each gene has a free effect of its own, so the likelihood is highest "
    "when every gene is non-null and no mixing proportion can be estimated. Use TwoComponent "
    "or ThreeComponent, whose effects are random."
)


class _Changes(VarianceChanges, total=False):
    tau: Literal["auto", "robust"] | float


@dataclass(frozen=True, kw_only=True, repr=False)
class FixedEffects(Settings):
    """Tests of each gene's effect, with no mixture. By default, the moderated t or F.

    Parameters
    ----------
    variance, prior, trend_on
        As for `TwoComponent`.
    tau
        ``"robust"`` for a smooth median of the effects, or a number. ``"auto"`` is robust, but
        zero after a normalisation by control genes or given size factors.
    """

    tau: Literal["auto", "robust"] | float = "auto"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("tau", self.tau, ("auto", "robust"), (-math.inf, math.inf))

    @classmethod
    def published(
        cls, model: Literal["FR", "FF", "FH"] = "FR", **changes: Unpack[_Changes]
    ) -> Self:
        """The paper's FR, FF or FH: random, gene-by-gene or homogeneous error variances.

        Returns
        -------
        Self
            A fitter with the paper's settings.
        """
        require_choice("model", model, ("FR", "FF", "FH"))
        settings: dict[str, Any] = {"variance": PAPER_VARIANCES[model[1]], "prior": "ml"}
        return cls(**{**settings, **changes})

    def fit(self, summary: Summary) -> Result:
        """Test every gene.

        Returns
        -------
        Result
            The table, and all that follows from it.
        """
        moderation, estimates = Moderation.estimate(
            summary, self.variance, self.prior, self.trend_on
        )
        given = 0.0 if self.tau == "auto" and summary.comparison.zero_is_known else self.tau
        if isinstance(given, str) and summary.centre is not None:
            tau, covariance = summary.centre
        elif isinstance(given, str):
            genes, _ = moderation.observations(summary)
            tau, covariance = null_centre(genes, np.ones(len(genes)), median_effect(genes))
        else:
            tau, covariance = fixed_tau(given, summary), np.zeros((summary.n_contrasts,) * 2)
        estimates |= vector_estimates("tau", tau, covariance, summary)
        record = Record.of(self, estimates, no_mixture=_NO_MIXTURE)
        fit = Fit(summary, moderation, tau, record)
        warn_of_calls(fit)
        return Result(fit)

"""Posterior intervals for each gene's effects."""

from numbers import Real

import pandas as pd

from lemmapy._estimates._value import Fit
from lemmapy._mixture import effect_quantiles
from lemmapy._support import LemmaError
from lemmapy.stats import with_gaps


def credible_intervals(fit: Fit, level: float) -> pd.DataFrame:
    """Equal-tailed intervals, in input order."""
    if fit.mixture is None:
        raise LemmaError(
            f"{fit.record.fitter} gives no posterior of the effects. "
            "Use TwoComponent or ThreeComponent."
        )
    if not (isinstance(level, Real) and 0 < level < 1):
        raise LemmaError(f"level must lie between 0 and 1, such as 0.95 for 95%, not {level!r}.")
    summary, (genes, tested) = fit.summary, fit.observations()
    readout = summary.readout.to_numpy()
    limits = effect_quantiles(fit.mixture, genes, readout, [(1 - level) / 2, (1 + level) / 2])
    names = zip(summary.effect_names("lower"), summary.effect_names("upper"), strict=True)
    columns = {
        name: with_gaps(values, tested)
        for pair, both in zip(names, limits, strict=True)
        for name, values in zip(pair, both, strict=True)
    }
    return pd.DataFrame(columns, summary.features.index)

"""Comparing fits of the same data."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from lemmapy._support import LemmaError
from lemmapy.results._result import Result


def compare_fits(
    results: Mapping[str, Result] | Sequence[Result], fdr: float = 0.05
) -> pd.DataFrame:
    """Tabulate fits of one summary: likelihood, AIC, BIC, ``p1`` and the number of calls.

    The likelihood is that of the effects given the mean squares, so alpha and beta are not counted.

    Returns
    -------
    DataFrame
        A row for each fit, by its name or else its fitter.
    """
    fits = list(results.values() if isinstance(results, Mapping) else results)
    if not fits:
        raise LemmaError("There are no fits to compare.")
    if not all(_same_data(fits[0], other) for other in fits[1:]):
        raise LemmaError(
            "These fits differ in their genes or contrast, so AIC cannot compare them."
        )
    names = (
        list(results)
        if isinstance(results, Mapping)
        else [each._fit.record.fitter for each in fits]
    )
    rows = [
        {
            "n_parameters": each._fit.record.n_parameters,
            "llf": each.llf,
            "aic": each.aic,
            "bic": each.bic,
            "p1": each.params.get("p1", np.nan),
            "calls": len(each.significant(fdr)),
        }
        for each in fits
    ]
    table = pd.DataFrame(rows, pd.Index(names, name="fit"))
    table.insert(3, "delta_aic", table["aic"] - table["aic"].min())
    table.insert(5, "delta_bic", table["bic"] - table["bic"].min())
    return table


def _same_data(first: Result, second: Result) -> bool:
    sizes = [np.sort(np.linalg.norm(each._fit.summary.effect, axis=1)) for each in (first, second)]
    return len(sizes[0]) == len(sizes[1]) and np.allclose(sizes[0], sizes[1], equal_nan=True)

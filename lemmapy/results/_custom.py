"""Results for fitters written outside the package."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lemmapy._estimates import Fit, Moderation, Record, vector_estimates
from lemmapy._support import LemmaError, counted
from lemmapy.results._result import Result
from lemmapy.stats import Estimate, PriorMethod
from lemmapy.summary import Summary


def make_result(
    summary: Summary,
    fitter: Any,
    columns: Mapping[str, ArrayLike] | None = None,
    *,
    params: Mapping[str, float] | None = None,
    bse: Mapping[str, float] | None = None,
    tau: ArrayLike = 0.0,
    llf: float = math.nan,
    n_parameters: int | None = None,
    converged: bool = True,
    prior: PriorMethod = "auto",
) -> Result:
    """Build a full result, with its table, plots, report and files, for a fitter of your own.

    Parameters
    ----------
    summary, fitter
        What was fitted, and by what.
    columns
        One number for each gene of `summary`, such as ``lfdr``, ``shrunk_effect`` or ``qvalue``.
        They join or replace the moderated tests. Without a ``qvalue``, ``padj`` makes the calls.
    params, bse
        Your estimates and their standard errors, by name.
    tau
        The null effect that the moderated tests are about.
    llf, n_parameters
        The log-likelihood, and what AIC and BIC count: by default, the entries of `params`.
    converged
        Whether your fit converged.
    prior
        How the moderated tests' variance prior is estimated.

    Returns
    -------
    Result
        What your fitter's ``fit`` should return.
    """
    own = {}
    for name, values in (columns or {}).items():
        array = np.asarray(values, np.float64)
        if array.shape != summary.testable.shape:
            raise LemmaError(
                f"Column {name!r} has shape {array.shape}, but the summary has "
                f"{counted(len(summary.effect), 'gene')}. Give NaN for genes that were not tested."
            )
        own[name] = np.where(summary.testable, array, np.nan)
    k = summary.n_contrasts
    centre = np.full(k, tau, np.float64)
    moderation, estimates = Moderation.estimate(summary, "integrated", prior)
    estimates |= vector_estimates("tau", centre, np.full((k, k), np.nan), summary)
    for name, value in (params or {}).items():
        estimates[name] = Estimate(float(value), float((bse or {}).get(name, math.nan)))
    record = Record.of(
        fitter,
        estimates,
        llf=float(llf),
        n_parameters=len(params or {}) if n_parameters is None else int(n_parameters),
        converged=bool(converged),
        rule="fitter" if "qvalue" in own else "padj",
    )
    keys = [own[name] for name in ("lfdr", "pvalue", "padj", "qvalue") if name in own]
    order = np.lexsort(keys) if own.keys() & {"padj", "qvalue"} else None
    return Result(Fit(summary, moderation, centre, record, own, order))

"""Making arrays and intensities comparable among samples."""

from typing import Literal

import numpy as np
import pandas as pd

from lemmapy._anndata_store import dense, log_base, remember, zero_counts, zero_is_known
from lemmapy._messages import preprocessing
from lemmapy._messages import values as words
from lemmapy._sample_checks import BEYOND_LOGS, fraction_scale
from lemmapy._support import FloatArray, LemmaError, Step, checks_keywords
from lemmapy.container import ExpressionSet
from lemmapy.preprocess._controls import Controls, SizeFactors, known_zero
from lemmapy.preprocess._record import recorded, tell
from lemmapy.preprocess._values import dense_values, weights_of, with_values


@recorded
@checks_keywords
def normalize(
    eset: ExpressionSet,
    method: Literal["median", "quantile"] = "median",
    *,
    controls: Controls | None = None,
    size_factors: SizeFactors | None = None,
) -> ExpressionSet:
    """Give all samples the same median, or the same distribution. Missing values stay missing.

    Parameters
    ----------
    eset
        Log2 values, or intensities. Counts are normalised by `voom`.
    method
        ``"median"`` shifts logs, and scales intensities. ``"quantile"`` is that of Bolstad et al.
        2003. It suits arrays; where values are missing for being low, prefer the median.
    controls, size_factors
        As for `voom`. They take the median's place, and effects are then tested against zero.
        Size factors are not logs, even if the values are.

    Returns
    -------
    ExpressionSet
        A new set, on the same scale.

    Examples
    --------
    >>> import pandas as pd
    >>> import lemmapy as lp
    >>> logs = pd.DataFrame({"s1": [5.0, 7.0, 9.0], "s2": [7.0, 9.0, 12.0]})
    >>> lp.preprocess.normalize(lp.ExpressionSet.from_frame(logs)).values
    array([[ 6.,  8., 10.],
           [ 6.,  8., 11.]])
    """
    if method not in ("median", "quantile"):
        raise LemmaError(f"The method is 'median' or 'quantile', not {method!r}.")
    values = dense_values(eset)
    values = np.where(np.isfinite(values), values, np.nan)
    if (is_empty := np.isfinite(values).sum(axis=1) < 2).any():
        raise LemmaError(words.empty_samples(list(eset.samples.index[is_empty]), False))
    if method == "quantile" and (controls is not None or size_factors is not None):
        raise LemmaError(preprocessing.quantiles_with_controls())
    is_logged = np.nanmax(np.abs(values)) < 2 * BEYOND_LOGS
    base = (log_base(eset.adata, eset.layer) or 2) if is_logged else None
    zero = known_zero(eset, values, controls, size_factors, log_base=base)
    if zero is None and zero_is_known(eset.adata):
        tell(preprocessing.controls_undone())
    if method == "quantile":
        normalised, step = _by_quantiles(values), Step.of("normalize", preprocessing.by_quantiles())
    else:
        if fraction_scale(values):
            tell(words.fractions_misread())
        shifts = (zero.shifts if zero else _median_shifts(values, is_logged))[:, None]
        normalised = values - shifts if is_logged else values / 2**shifts
        step = zero.step if zero else Step.of("normalize", preprocessing.by_median())
    zeros = zero_counts(eset.adata, eset.layer)
    zeros = None if zeros is None else dense(zeros) > 0
    made = with_values(eset, normalised, [step], weights_of(eset), zeros=zeros)
    remember(made.adata, zero="known" if zero else None)
    return made


def _median_shifts(values: FloatArray, is_logged: bool) -> FloatArray:
    medians = np.nanmedian(2**values if is_logged else values, axis=1)
    if (medians <= 0).any():
        raise LemmaError(words.median_is_zero())
    return np.log2(medians) - np.log2(medians).mean()


def _by_quantiles(values: FloatArray) -> FloatArray:
    levels = np.linspace(0, 1, values.shape[1])
    present = (np.sort(sample[~np.isnan(sample)]) for sample in values)
    target = np.mean([np.interp(levels, np.linspace(0, 1, len(s)), s) for s in present], axis=0)
    # Ties share their average rank.
    ranks = pd.DataFrame(values).rank(axis=1).to_numpy() - 1
    return np.interp(ranks / (np.isfinite(values).sum(axis=1, keepdims=True) - 1), levels, target)

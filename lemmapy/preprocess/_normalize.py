"""Making arrays and intensities comparable among samples."""

from typing import Literal

import numpy as np
import pandas as pd

from lemmapy._messages import preprocessing
from lemmapy._messages import values as words
from lemmapy._sample_checks import BEYOND_LOGS
from lemmapy._support import FloatArray, LemmaError, Step
from lemmapy.container import ExpressionSet
from lemmapy.preprocess._record import recorded
from lemmapy.preprocess._values import dense_values, weights_of, with_values


@recorded
def normalize(
    eset: ExpressionSet, method: Literal["median", "quantile"] = "median"
) -> ExpressionSet:
    """Give all samples the same median, or the same distribution. Missing values stay missing.

    Parameters
    ----------
    eset
        Log2 values, or intensities. Counts are normalised by `voom`.
    method
        ``"median"`` shifts logs, and scales intensities. ``"quantile"`` is that of Bolstad et al.
        2003. It suits arrays; where values are missing for being low, prefer the median.

    Returns
    -------
    ExpressionSet
        A new set.
    """
    if method not in ("median", "quantile"):
        raise LemmaError(f"The method is 'median' or 'quantile', not {method!r}.")
    values = dense_values(eset)
    values = np.where(np.isfinite(values), values, np.nan)
    if (is_empty := np.isfinite(values).sum(axis=1) < 2).any():
        raise LemmaError(words.empty_samples(list(eset.samples.index[is_empty]), False))
    if method == "median":
        normalised, done = _by_median(values), preprocessing.by_median()
    else:
        normalised, done = _by_quantiles(values), preprocessing.by_quantiles()
    return with_values(eset, normalised, [Step.of("normalize", done)], weights_of(eset))


def _by_median(values: FloatArray) -> FloatArray:
    is_logged = np.nanmax(np.abs(values)) < 2 * BEYOND_LOGS
    medians = np.nanmedian(2**values if is_logged else values, axis=1, keepdims=True)
    if (medians <= 0).any():
        raise LemmaError(words.median_is_zero())
    shifts = np.log2(medians) - np.log2(medians).mean()
    return values - shifts if is_logged else values / 2**shifts


def _by_quantiles(values: FloatArray) -> FloatArray:
    levels = np.linspace(0, 1, values.shape[1])
    present = (np.sort(sample[~np.isnan(sample)]) for sample in values)
    target = np.mean([np.interp(levels, np.linspace(0, 1, len(s)), s) for s in present], axis=0)
    # Ties share their average rank.
    ranks = pd.DataFrame(values).rank(axis=1).to_numpy() - 1
    return np.interp(ranks / (np.isfinite(values).sum(axis=1, keepdims=True) - 1), levels, target)

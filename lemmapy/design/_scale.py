"""Recognising values that are not on a log scale."""

import numpy as np

from lemmapy._errors import LemmaError
from lemmapy._samples import Estimates

# No measurement is 2**30 times another.
_BEYOND_LOGS = 30
_COUNTS = "Use lemmapy.preprocess.voom first (--counts on the command line)"
_ESCAPE = "If the values are on the right scale, pass check_scale=False (--no-check-scale)."


def check_scale(estimates: Estimates) -> list[str]:
    """Refuse raw counts and unlogged intensities; return a note where it is unclear."""
    step = max(len(estimates.mean) // 2000, 1)
    mean, variance = estimates.mean[::step], estimates.mean_square[::step]
    varying = variance > 0
    if not varying.any():
        return []
    mean, variance = mean[varying], variance[varying]
    if estimates.largest_count >= _BEYOND_LOGS or (
        estimates.largest_count >= 0 and np.median(mean) < 2
    ):
        raise LemmaError(f"The values look like raw counts, not logs. {_COUNTS}. {_ESCAPE}")
    if estimates.largest_count >= 0:
        return [f"All values are whole numbers. Are they raw counts? {_COUNTS} if so."]
    if mean.max() < _BEYOND_LOGS:
        return []
    low, middle, high = np.quantile(mean, [0.05, 0.5, 0.99])
    if low < 0 or high < _BEYOND_LOGS:
        return []
    # Size is no proof, as logs can be rescaled. Skew is, and so is noise that grows with the mean.
    positive = mean > 0
    covariance = np.cov(np.log(mean[positive]), np.log(variance[positive]), ddof=0)
    if high > 4 * middle or covariance[0, 1] > 0.5 * np.sqrt(covariance.diagonal().prod()):
        raise LemmaError(
            f"The values look like intensities or counts that were never logged: gene means reach "
            f"{mean.max():,.0f}. Use lemmapy.preprocess.log2 first (--log2 on the command line), "
            f"or lemmapy.preprocess.voom for counts. {_ESCAPE}"
        )
    return []

"""Logarithms of counts and of intensities."""

import numpy as np

from lemmapy._errors import LemmaError, counted
from lemmapy.container import ExpressionSet
from lemmapy.preprocess._tmm import library_sizes
from lemmapy.preprocess._values import dense_values, first_place, read_counts, with_values


def log_cpm(
    eset: ExpressionSet, *, prior_count: float = 2, normalize: bool = True
) -> ExpressionSet:
    """Log2 counts per million, without weights. To test for differences, prefer `voom`.

    Parameters
    ----------
    eset
        Raw counts.
    prior_count
        Added to each count of an average library, and in proportion to the others, so that
        zero has the same logarithm in every sample.
    normalize
        Whether to correct library sizes by `tmm_factors`.

    Returns
    -------
    ExpressionSet
        A new set, whose samples also have ``library_size`` and ``norm_factor``.
    """
    if not prior_count > 0:
        raise LemmaError(f"prior_count must be above 0, not {prior_count}: zero has no logarithm.")
    counts = read_counts(eset)
    totals, factors = library_sizes(counts, normalize)
    sizes = (totals * factors)[:, None]
    prior = prior_count * sizes / sizes.mean()
    values = np.log2((counts + prior) / (sizes + 2 * prior) * 1e6)
    return with_values(eset, values, library_size=totals, norm_factor=factors)


def log2(eset: ExpressionSet, *, offset: float = 0) -> ExpressionSet:
    """Log2 of intensities, or of abundances such as TPM. Missing values stay missing.

    Parameters
    ----------
    eset
        Values that were never logged.
    offset
        Added first, to make every value positive.

    Returns
    -------
    ExpressionSet
        A new set.
    """
    values = dense_values(eset)
    shifted = values + offset
    if (is_too_low := shifted <= 0).any():
        raise LemmaError(
            f"There is no logarithm for {counted(is_too_low.sum(), 'value')}: "
            f"{first_place(eset, values, is_too_low)}. Pass an offset above "
            f"{0 - np.nanmin(values):g}, or make such values missing. "
            "If the data are on a log scale already, fit them as they are."
        )
    return with_values(eset, np.log2(shifted))

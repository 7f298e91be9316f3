"""Logarithms of counts and of intensities."""

import numpy as np

from lemmapy._anndata_store import log_base, recall
from lemmapy._messages import preprocessing
from lemmapy._messages import values as words
from lemmapy._sample_checks import BEYOND_LOGS, are_logs, fraction_scale, zeros_are_missing
from lemmapy._support import LemmaError, Step
from lemmapy.container import ExpressionSet
from lemmapy.preprocess._controls import Controls, SizeFactors
from lemmapy.preprocess._libraries import Libraries
from lemmapy.preprocess._record import recorded, tell
from lemmapy.preprocess._values import (
    dense_values,
    first_place,
    read_counts,
    weights_of,
    with_values,
)

# Zeros stand for missing values if the same genes are otherwise this far above the offset.
_GAP = 16


@recorded
def log_cpm(
    eset: ExpressionSet,
    *,
    prior_count: float = 2,
    normalize: bool = True,
    lengths: bool = True,
    controls: Controls | None = None,
    size_factors: SizeFactors | None = None,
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
    lengths, controls, size_factors
        As for `voom`.

    Returns
    -------
    ExpressionSet
        A new set, whose samples also have ``library_size`` and ``norm_factor``.
    """
    if not prior_count > 0:
        raise LemmaError(f"prior_count must be above 0, not {prior_count}: zero has no logarithm.")
    counts = read_counts(eset)
    libraries = Libraries.of(eset, counts, normalize, lengths, controls, size_factors)
    sizes = libraries.sizes
    prior = prior_count * sizes / sizes.mean(axis=0)
    values = np.log2((counts + prior) / (sizes + 2 * prior) * 1e6)
    step = Step.of("log_cpm", preprocessing.log_cpm(prior_count))
    return libraries.with_logs(eset, counts, values, step)


@recorded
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
    has_gap = zeros_are_missing(values, _GAP * max(offset, 1))
    if (is_too_low := shifted <= 0).any():
        raise LemmaError(
            words.no_logarithm(
                count=int(is_too_low.sum()),
                example=first_place(eset, values, is_too_low),
                offset=float(f"{-2 * lowest:.3g}") if (lowest := np.nanmin(values)) < -0.5 else 1,
                may_be_logs=are_logs(values) or bool(np.nanmax(values) < BEYOND_LOGS),
                has_gaps=has_gap,
            )
        )
    if fraction_scale(values):
        tell(words.fractions_misread())
    elif has_gap:
        tell(words.zeros_are_gaps())
    elif are_logs(values) or (log_base(eset.adata, eset.layer) and np.nanmax(values) < BEYOND_LOGS):
        tell(words.logs_already(float(np.nanmax(values))))
    step = Step.of("log2", preprocessing.log2(offset))
    return with_values(eset, np.log2(shifted), [step], logged=True)


@recorded
def m_values(eset: ExpressionSet, *, offset: float = 0) -> ExpressionSet:
    """The log2 odds of fractions, such as methylation's beta values (Du et al. 2010).

    A fraction hardly varies near 0 and 1. Its log odds vary much alike over the whole range.

    Parameters
    ----------
    eset
        Fractions from 0 to 1, or percentages. Missing values stay missing.
    offset
        A small fraction, added to both sides of the odds so that 0 and 1 have a logarithm.

    Returns
    -------
    ExpressionSet
        A new set, whose features are sites unless it was said what they are.

    Examples
    --------
    >>> import pandas as pd
    >>> import lemmapy as lp
    >>> beta = lp.ExpressionSet.from_frame(pd.DataFrame({"s1": [0.2, 0.5, 0.8]}))
    >>> lp.preprocess.m_values(beta).values.round(2)
    array([[-2.,  0.,  2.]])
    """
    if not 0 <= offset < 0.5:
        raise LemmaError(f"The offset is a small fraction, such as 0.01, not {offset}.")
    values = dense_values(eset)
    whole = 100 if np.nanmax(values) > BEYOND_LOGS else 1
    fractions = values / whole
    if (is_outside := (fractions < 0) | (fractions > 1)).any():
        raise LemmaError(
            f"These are not fractions or percentages: {first_place(eset, values, is_outside)}."
        )
    if not offset and (is_at_end := (fractions == 0) | (fractions == 1)).any():
        example = first_place(eset, values, is_at_end)
        raise LemmaError(words.no_odds(int(is_at_end.sum()), example))
    odds = (fractions + offset) / (1 - fractions + offset)
    step = Step.of("m_values", preprocessing.m_values(whole == 100, offset))
    made = with_values(eset, np.log2(odds), [step], logged=True)
    if recall(eset.adata, "feature_kind") is None:
        made.feature_kind = "site"
    return made


@recorded
def mask_zeros(eset: ExpressionSet) -> ExpressionSet:
    """Mark each 0 as missing, in values where it means "not measured".

    Returns
    -------
    ExpressionSet
        A new set, with NaN for each 0.
    """
    values = dense_values(eset)
    is_zero = values == 0
    step = Step.of("mask_zeros", preprocessing.zeros_masked(int(is_zero.sum()), values.size))
    return with_values(eset, np.where(is_zero, np.nan, values), [step], weights_of(eset))

"""Values that are not what they were taken for."""

from collections.abc import Sequence

from lemmapy._messages._message import caution, error, note
from lemmapy._messages._voice import Voice, Words, counted, listing


def _voom(say: Voice) -> str:
    return say.function("preprocess.voom", flag="--counts", plain="voom")


def _log2(say: Voice) -> str:
    return say.function("preprocess.log2", flag="--log2", plain="their logarithms")


def _m_values(say: Voice) -> str:
    return say.function("preprocess.m_values", flag="--m-values", plain="their log odds")


def _mask_zeros(say: Voice) -> str:
    way = say.function("preprocess.mask_zeros", flag="--missing 0", plain="a mark for missing")
    return f"If 0 means not measured, use {way}."


def _sum_cells(say: Voice) -> Words:
    yield "Cells of one donor are not independent replicates."
    way = say.function("preprocess.pseudobulk", flag="--sample COLUMN", plain="pseudobulk")
    also = say.either(", as lemmapy.fit_cell_types does", "", "")
    yield f"Sum their raw counts for each donor with {way}{also}."


def _counts_in(say: Voice, layer: str | None) -> Words:
    if layer is not None:
        place = "the AnnData's .raw" if layer == "raw" else f"the layer {layer!r}"
        yield f"There are counts in {place}: pass {say.option('layer', layer, plain='those')}."


def _escape(say: Voice) -> str:
    return f"If the values are on the right scale, pass {say.option('check_scale', False)}."


def _no_log2(say: Voice) -> str:
    return say.either("leave this step out", "leave out --log2", "fit them as they were")


@error
def no_x(say: Voice, layers: Sequence[str]) -> Words:
    yield "The AnnData has no X."
    yield f"Pass {say.option('layer')}; its layers: {listing(layers)}."


@note
def not_written(say: Voice, count: int, examples: Sequence[str]) -> Words:
    yield f"Not written, as the AnnData lacks {say.count(count)}, such as {listing(examples)}."


# Given to a model, which takes logs.


@error
def raw_counts(say: Voice) -> Words:
    yield "The values look like raw counts, not logs."
    yield f"Use {_voom(say)}; or, if they are intensities, {_log2(say)}."
    yield _escape(say)


@error
def cells_not_logged(say: Voice, are_counts: bool, counts_in: str | None) -> Words:
    yield f"The values look like {'raw counts of ' * are_counts}single cells."
    yield from _sum_cells(say)
    yield from _counts_in(say, counts_in)


@error
def never_logged(
    say: Voice, highest: float, lowest: float, has_gaps: bool, counts_in: str | None
) -> Words:
    yield (
        "The values look like intensities or abundances that were never logged: "
        f"{say.feature} means reach {highest:,.0f}."
    )
    if counts_in is not None:
        yield from _counts_in(say, counts_in)
        yield f"Then use {_voom(say)}."
    elif lowest < 0:
        offset = say.option("offset", max(round(-2 * lowest), 1))
        yield f"Some are below zero, so use {_log2(say)} with an offset, such as {offset}."
    elif has_gaps:
        yield "The zeros look like missing values."
        yield _mask_zeros(say)
        yield f"Then use {_log2(say)}."
    elif lowest == 0:
        offset = say.option("offset", 1)
        yield f"Use {_log2(say)} with {offset}; or {_voom(say)}, if they are estimated counts."
    else:
        yield f"Use {_log2(say)}."
    yield _escape(say)


@caution
def single_cells(say: Voice) -> Words:
    yield "The samples look like single cells, so most calls will be false."
    yield from _sum_cells(say)


@caution
def whole_numbers(say: Voice) -> Words:
    yield "All values are whole numbers."
    yield f"If they are raw counts, use {_voom(say)}."


@caution
def zeros_are_gaps(say: Voice) -> Words:
    yield "The zeros look like missing values, and make huge false effects."
    yield _mask_zeros(say)


@caution
def logged_twice(say: Voice, low: float, high: float) -> Words:
    yield (
        f"The values look logged twice: {say.feature} means lie between {low:.1f} and {high:.1f}, "
        "and hardly vary."
    )
    yield "If so, effects are far too small; fit the values that were logged once."


@caution
def fractions(say: Voice) -> Words:
    yield "The values all lie between 0 and 1, so they look like fractions, not logs."
    yield "Like methylation's beta values, they hardly vary near the ends, which misleads a fit."
    yield f"Use {_m_values(say)}."


@error
def percentages(say: Voice) -> Words:
    yield "The values look like percentages, such as those of methylation, and not like logs."
    yield f"Use {_m_values(say)}."
    yield _escape(say)


@caution
def scaled(say: Voice, others: Sequence[str]) -> Words:
    yield f"The values look scaled: each {say.feature} was divided by its standard deviation."
    yield "So effects are no fold changes, and the variances that the tests rest on are lost."
    yield "Fit the logs from before scaling."
    if others:
        yield f"They may be in {listing(others)}; choose with {say.option('layer')}."


# Given as counts.


@error
def not_counts(say: Voice, evidence: str, counts_in: str | None, may_be_logs: bool) -> Words:
    yield f"These values are not counts: {evidence}."
    yield from _counts_in(say, counts_in)
    if counts_in is None and may_be_logs:
        yield f"Log values can be fitted as they are{say.either('', ', without --counts', '')}."
    elif counts_in is None:
        yield "Single cells need their raw counts."


@error
def too_many_cells(say: Voice, n_cells: int) -> Words:
    yield f"The {n_cells:,} samples look like single cells, and are too many to take one by one."
    yield from _sum_cells(say)


@error
def empty_samples(say: Voice, samples: Sequence[str], are_counts: bool) -> Words:
    lack = "no counts at all" if are_counts else "too few values to normalise"
    yield f"There are {lack} in {listing(samples)}."
    yield f"Leave such samples out {say.leave_out(samples)}."


@caution
def shares_as_counts(say: Voice, counts_in: str | None) -> Words:
    yield "All samples have the same total, so these look like TPM or CPM, not counts."
    yield "Their size says nothing of their noise. Use the raw counts if you have them."
    yield from _counts_in(say, counts_in)
    yield f"If not, use {_log2(say)} with {say.option('offset', 1, plain='1 added')} instead."


@caution
def intensities_as_counts(say: Voice) -> Words:
    yield "No value is small, so these look like intensities, not counts."
    yield f"Use {_log2(say)} instead."
    yield _mask_zeros(say)


# Given to be logged or normalised.


@error
def no_logarithm(
    say: Voice, count: int, example: str, offset: float, may_be_logs: bool, has_gaps: bool
) -> Words:
    yield f"There is no logarithm for {counted(count, 'value')}: {example}."
    if has_gaps:
        yield _mask_zeros(say)
    verb = "Otherwise pass" if has_gaps else "Pass"
    yield f"{verb} an offset, such as {say.option('offset', offset)}."
    if may_be_logs:
        yield f"If they are logs already, {_no_log2(say)}."
    if not has_gaps:
        yield _mask_zeros(say)


@error
def no_odds(say: Voice, count: int, example: str) -> Words:
    yield f"There are no log odds for {counted(count, 'value')} at the very ends: {example}."
    yield f"Pass an offset, such as {say.option('offset', 0.01)}."


@caution
def fractions_misread(say: Voice) -> Words:
    yield "The values look like fractions or percentages, such as those of methylation."
    yield f"Use {_m_values(say)} instead."


@caution
def logs_already(say: Voice, highest: float) -> Words:
    yield f"The values look like logs already: none is above {highest:.3g}."
    yield f"Logged twice, their effects are far too small. If they are logs, {_no_log2(say)}."


@error
def median_is_zero(say: Voice) -> Words:
    yield "A sample's median is not above 0, so it cannot be scaled."
    yield _mask_zeros(say)

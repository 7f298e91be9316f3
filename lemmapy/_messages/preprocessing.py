"""From counts and intensities to log values: what was done, left out or doubted."""

from collections.abc import Sequence

from lemmapy._messages._message import caution, error, note, step
from lemmapy._messages._voice import Remedy, Voice, Words, counted, listing

_FILTER = (
    "Chen Y, Lun ATL, Smyth GK (2016). From reads to genes to pathways: differential expression "
    "analysis of RNA-Seq experiments using Rsubread and the edgeR quasi-likelihood pipeline. "
    "F1000Research 5, 1438. doi:10.12688/f1000research.8987.2"
)
_LENGTHS = (
    "Soneson C, Love MI, Robinson MD (2015). Differential analyses for RNA-seq: transcript-level "
    "estimates improve gene-level inferences. F1000Research 4, 1521. "
    "doi:10.12688/f1000research.7563.1"
)
_M_VALUES = (
    "Du P, Zhang X, Huang CC, et al. (2010). Comparison of Beta-value and M-value methods for "
    "quantifying methylation levels by microarray analysis. BMC Bioinformatics 11, 587. "
    "doi:10.1186/1471-2105-11-587"
)
_PSEUDOBULK = (
    "Crowell HL, Soneson C, Germain PL, et al. (2020). muscat detects subpopulation-specific state "
    "transitions from multi-sample multi-condition single-cell transcriptomics data. Nature "
    "Communications 11, 6077. doi:10.1038/s41467-020-19894-4"
)
_QUANTILES = (
    "Bolstad BM, Irizarry RA, Åstrand M, Speed TP (2003). A comparison of normalization methods "
    "for high density oligonucleotide array data based on variance and bias. Bioinformatics 19(2), "
    "185-193. doi:10.1093/bioinformatics/19.2.185"
)
_TMM = (
    "Robinson MD, Oshlack A (2010). A scaling normalization method for differential expression "
    "analysis of RNA-seq data. Genome Biology 11, R25. doi:10.1186/gb-2010-11-3-r25"
)
_VOOM = (
    "Law CW, Chen Y, Shi W, Smyth GK (2014). voom: precision weights unlock linear model analysis "
    "tools for RNA-seq read counts. Genome Biology 15, R29. doi:10.1186/gb-2014-15-2-r29"
)


# Choosing features.


@step
def selected(say: Voice, n_kept: int, n_before: int) -> Words:
    yield f"Of the {say.count(n_before)}, {n_kept:,} were selected for analysis."


@step
def filtered(
    say: Voice,
    n_kept: int,
    n_before: int,
    per_million: float,
    min_count: float,
    n_samples: int,
    min_total: float,
    by_length: bool,
) -> Words:
    yield (
        f"Of the {say.count(n_before)}, {n_kept:,} were kept for having at least "
        f"{per_million:,.2f} counts per million ({min_count:g} reads in a library of median size) "
        f"in at least {counted(n_samples, 'sample')} and {min_total:g} reads in all"
        f"{', after correction for length' * by_length} ({say.cite('Chen et al. 2016', _FILTER)})."
    )


@note
def too_few_reads(say: Voice, n_left_out: int, n_before: int) -> Words:
    yield f"Left out {n_left_out:,} of {say.count(n_before)} for having too few reads."


@error
def none_expressed(say: Voice, min_count: float, n_samples: int, min_total: float) -> Words:
    yield (
        f"No {say.feature} has {min_count:g} reads in {counted(n_samples, 'sample')} and "
        f"{min_total:g} in all."
    )
    yield "Check that the values are raw counts."
    count, total, group = (say.option(n, flag=None) for n in ("min_count", "min_total", "group"))
    yield f"Lower {count} and {total}, or pass {group}."


# Library sizes.


@step
def by_length(say: Voice) -> Words:
    yield (
        f"Each {say.feature}'s effective length in each sample was used as an offset, so that a "
        "change of isoform is not taken for a change of expression "
        f"({say.cite('Soneson et al. 2015', _LENGTHS)})."
    )


@note
def corrected_for_length(say: Voice) -> Words:
    yield f"Corrected the counts for {say.feature} length."
    off = say.option("lengths", False)
    yield f"For libraries that read only the 3' end of each transcript, pass {off}."


@caution
def lengths_lost(say: Voice) -> Words:
    yield f"The counts were not corrected for {say.feature} length."
    yield f"The {say.features} were chosen or sorted, and adata.obsm['length'] no longer matches."
    yield "Copy it to adata.layers['length'] before you choose them."


@caution
def scaled_on_import(say: Voice) -> Words:
    off = say.option("lengths", False, plain="turning the correction off")
    yield f"These counts were scaled for length when they were imported, which {off} cannot undo."
    counts = say.option("values", "counts", plain="their plain counts")
    yield f"For 3' libraries, read the quantifier's files again with {counts}."


@step
def by_tmm(say: Voice) -> Words:
    yield (
        "Library sizes were normalised by the trimmed mean of M-values "
        f"(TMM; {say.cite('Robinson and Oshlack 2010', _TMM)})."
    )


@step
def by_controls(say: Voice, n_used: int, n_given: int) -> Words:
    used = counted(n_used, f"control {say.feature}")
    of = f" (of {n_given:,} that were named)" if n_given != n_used else ""
    yield (
        f"Samples were normalised by {used}{of} taken not to change, each weighted by how closely "
        "it followed the others."
    )


@step
def by_size_factors(say: Voice) -> Words:
    yield "Samples were normalised by size factors that were supplied with the data."


@note
def controls_unused(say: Voice, n_unused: int, n_given: int) -> Words:
    yield (
        f"Did not use {n_unused:,} of the {n_given:,} controls, which are not among the "
        f"{say.features} or were seldom seen."
    )


@caution
def few_controls(say: Voice, n_used: int, worth: int) -> Words:
    yield f"The samples were normalised by only {counted(n_used, 'control')}."
    if worth < n_used:
        yield f"Some follow the others poorly, so they are worth about {worth}."
    yield f"Their chance error shifts all {say.features} together, and can make many false calls."
    yield "Name more controls if you can, and trust only effects well beyond the controls' own."


@caution
def controls_undone(say: Voice) -> Words:
    yield "Normalising again undid the normalisation by controls or size factors."
    yield f"The typical {say.feature} is once more taken as no change."
    yield "Normalise only once, and give the controls or size factors to that step."


@error
def no_control_found(
    say: Voice, controls: Sequence[str], ids: Sequence[str], was_filtered: bool
) -> Words:
    yield f"None of the controls, such as {listing(controls)}, is among the {say.features}."
    yield f"Name them as the study does, whose ids are such as {listing(ids)}."
    if was_filtered:
        yield "If the filter left them out, they have too few reads to normalise by."


@error
def no_control_seen(say: Voice, samples: Sequence[str]) -> Words:
    yield f"No control was seen in {listing(samples)}."
    yield f"Name further controls, or leave such samples out {say.leave_out(samples)}."


@error
def two_normalisations(say: Voice) -> Words:
    yield "Controls and size factors are two ways to normalise. Give one of them."


@error
def controls_unwanted(say: Voice) -> Words:
    yield "Controls and size factors are ways to normalise."
    yield f"So leave out {say.option('normalize', False, flag=None)}."


@error
def quantiles_with_controls(say: Voice) -> Words:
    yield "Quantiles make all samples alike, whatever controls or size factors say. Give one way."


# Logarithms and weights.


@step
def log_cpm(say: Voice, prior_count: float) -> Words:
    prior = f"a prior count of {prior_count:g}"
    yield f"Counts were converted to log2 counts per million, with {prior}."


@step
def voom(say: Voice, subjects: str | None) -> Words:
    within = f", allowing for the correlation among samples of the same {subjects}"
    yield (
        "Counts were converted to log2 counts per million, and each value was given a precision "
        "weight from the trend of variance on count size "
        f"(voom; {say.cite('Law et al. 2014', _VOOM)}){within if subjects else ''}."
    )


@step
def covered(say: Voice, n_kept: int, n_before: int) -> Words:
    yield f"The design covered {n_kept:,} of the {n_before:,} samples, and the rest were left out."


@note
def not_covered(say: Voice, samples: Sequence[str]) -> Words:
    yield f"Left out the samples that the design does not cover: {listing(samples, 30)}."


def _filter_counts(say: Voice) -> str:
    say.remedies.append(Remedy("function", "preprocess.filter_counts"))
    return say.either("filter_counts", None, "a filter on the counts")


@caution
def not_filtered(say: Voice, share: float, reads: int) -> Words:
    yield f"{share:.0%} of the {say.features} have under {reads} reads in all."
    yield "They bend the trend, and can be called for the depth of the samples alone."
    yield f"Run {_filter_counts(say)} first."


@error
def too_few_for_trend(say: Voice, fewest: int) -> Words:
    yield f"voom needs at least {say.count(fewest)} with different counts to learn a trend from."
    yield "Pass the whole table of counts."
    yield f"Or use {say.function('preprocess.log_cpm')}."


@error
def no_variance(say: Voice) -> Words:
    yield "The trend of variance reaches zero, so the weights would be infinite."
    yield f"Run {_filter_counts(say)} first."
    yield "Check that replicates are not copies of one another."


@step
def log2(say: Voice, offset: float) -> Words:
    yield f"Values were log2-transformed{f', after adding {offset:g}' if offset else ''}."


@step
def m_values(say: Voice, are_percentages: bool, offset: float) -> Words:
    added = f", after adding {offset:g} to each side of the odds" if offset else ""
    yield (
        f"{'Percentages' if are_percentages else 'Fractions'} were converted to log2 odds "
        f"(M-values; {say.cite('Du et al. 2010', _M_VALUES)}){added}."
    )


@step
def zeros_masked(say: Voice, n_zeros: int, n_values: int) -> Words:
    yield f"Zeros were treated as missing values ({n_zeros:,} of {n_values:,} values)."


@step
def by_median(say: Voice) -> Words:
    yield "Samples were normalised to the same median."


@step
def by_quantiles(say: Voice) -> Words:
    yield f"Samples were quantile-normalised ({say.cite('Bolstad et al. 2003', _QUANTILES)})."


# Pooling samples and cells.


@step
def averaged(say: Voice, column: str, n_means: int, n_before: int) -> Words:
    yield (
        f"Technical replicates were averaged within each {column}, which made "
        f"{counted(n_means, 'sample')} from {n_before:,}."
    )


@step
def summed(
    say: Voice, columns: Sequence[str], are_cells: bool, n_rows: int, n_unlabelled: int, n_sums: int
) -> Words:
    each = f"each {'combination of ' * (len(columns) > 1)}{listing(columns, quote=False)}"
    source = f" (pseudobulk; {say.cite('Crowell et al. 2020', _PSEUDOBULK)})" if are_cells else ""
    rows = f" of {counted(n_rows, 'cell' if are_cells else 'sample')}" if n_rows else ""
    sums = counted(n_sums, "sum")
    yield f"The counts{rows} were summed within {each}, which made {sums}{source}."
    if n_unlabelled:
        yield f"Another {n_unlabelled:,} had no label, and were left out."


@step
def large_sums(say: Voice, min_cells: int, n_kept: int) -> Words:
    yield f"Sums of fewer than {counted(min_cells, 'cell')} were left out, which left {n_kept:,}."


@note
def unlabelled_cells(say: Voice, n_cells: int, columns: Sequence[str]) -> Words:
    yield f"Left out {counted(n_cells, 'cell')} with a missing value in {listing(columns)}."


@note
def small_sums(say: Voice, min_cells: int, samples: Sequence[str]) -> Words:
    yield f"Left out the sums of under {counted(min_cells, 'cell')}: {listing(samples)}."


@error
def no_large_sum(say: Voice, min_cells: int, columns: Sequence[str]) -> Words:
    yield f"No sample has {counted(min_cells, 'cell')}."
    yield f"Check {say.option('min_cells')}, and the columns {listing(columns)}."

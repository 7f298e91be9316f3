"""What the checks of the samples found, with the samples' names and the way out."""

from collections.abc import Sequence

from lemmapy._messages._message import caution, note
from lemmapy._messages._voice import Voice, Words, listing


def _repeated(say: Voice, column: str | None) -> str:
    """Without a `column`, the sheet has none that names the subjects."""
    if column is None:
        option = say.option("repeated", plain="a random effect")
        return f"give each subject a label of its own, in a column for {option}"
    return f"fit with {say.option('repeated', column, plain=f'{column!r} as a random effect')}"


def _covariate(say: Voice, column: str, is_numbered: bool) -> str:
    option = say.option("covariates", column, plain="a covariate")
    if is_numbered:
        option += f" and {say.option('categorical', column, plain='a level for each number')}"
    return f"add it to the model with {option}"


def _adjust(say: Voice) -> str:
    return say.option("adjust", True, plain="an adjustment for hidden factors")


def _understated(comparison: str, factor: float) -> str:
    return (
        f"The variance of {comparison} is {factor:.1f} times the stated one, so many calls may be "
        "false."
    )


# The wrong replicates.


@caution
def fixed_subjects(say: Voice, comparison: str, subjects: str, repeated: str | None) -> Words:
    yield (
        f"{comparison} lies between subjects ({subjects!r}), but the model fits each as a fixed "
        "effect."
    )
    yield (
        "So it is tested against the noise within subjects, not the variation between them, and "
        "many calls may be false."
    )
    yield (
        "Take the subjects out of the model, compare the groups that they are nested in, and "
        f"{_repeated(say, repeated)}."
    )


@caution
def one_sample(say: Voice, comparison: str, samples: Sequence[str]) -> Words:
    yield f"{comparison} rests on a group of one sample: {listing(samples, 6)}."
    yield "One sample cannot show how its group varies, so the calls may be that sample's own."
    yield "Add replicates, or take the calls only as leads."


@caution
def one_subject(say: Voice, comparison: str, groups: Sequence[str], column: str) -> Words:
    yield f"{comparison} rests on a group of one donor ({column!r}): {listing(groups, 6)}."
    yield "However many samples it gave, the calls may be that donor's own, and not its group's."
    yield "Add donors, or take the calls only as leads."


@caution
def labels_restart(
    say: Voice, comparison: str, factor: float, labels: str, within: str, repeated: str | None
) -> Words:
    yield (
        f"Samples with the same label in {labels!r} are alike within a group of {within!r}, more "
        "than across the groups."
    )
    yield _understated(comparison, factor)
    yield (
        "If the labels restart in each group, and so name different subjects, take "
        f"{labels!r} out of the model and {_repeated(say, repeated)}."
    )
    yield "If they name the same subjects, do the latter and keep the column as a covariate."


@caution
def shared_subjects(
    say: Voice, comparison: str, factor: float, column: str, repeated: str | None
) -> Words:
    yield f"Samples with the same {column!r} are alike, but count as independent replicates."
    yield _understated(comparison, factor)
    yield f"If each {column!r} is one subject or batch, {_repeated(say, repeated)}."


@caution
def unbalanced_batch(
    say: Voice, comparison: str, factor: float, column: str, is_numbered: bool
) -> Words:
    yield f"Samples with the same {column!r} are alike, and the groups have them in unequal shares."
    yield _understated(comparison, factor)
    yield f"Unless the treatment itself sets {column!r}, {_covariate(say, column, is_numbered)}."


@caution
def near_duplicates(say: Voice, sets: Sequence[Sequence[str]]) -> Words:
    named = [f"({listing(each, 4)})" for each in sets]
    yield f"These samples are near duplicates: {listing(named, 4, quote=False)}."
    yield "Counted as replicates, they give false calls."
    repeated = say.option("repeated", plain="a random effect")
    yield f"If they share a subject, name its column with {repeated}."
    copies = [name for each in sets for name in each[1:]]
    yield f"If one is a copy, leave it out {say.leave_out(copies)}."


# Hidden factors.


@caution
def hidden_batch(say: Voice, comparison: str, would_adjust: bool) -> Words:
    yield f"{comparison} goes with a hidden factor, as it would with a batch."
    yield (
        "Much of the difference lies along a pattern in which the samples of one group also "
        "differ. Unless that is the treatment's own doing, many calls may be false."
    )
    covariates = say.option("covariates", plain="a covariate")
    yield f"If your records show the cause, add it to the model with {covariates}."
    if would_adjust:
        yield f"If not, fit with {_adjust(say)}."


@note
def hidden_factor(say: Voice, comparison: str, would_adjust: bool) -> Words:
    yield f"{comparison} goes with a hidden factor, as strong treatments often do."
    covariates = say.option("covariates", plain="a covariate")
    yield f"If a batch or the samples' quality differs between groups, add it with {covariates}."
    if would_adjust:
        yield f"If it was not recorded, fit with {_adjust(say)}."


@note
def factor_taken_out(say: Voice) -> Words:
    yield "A hidden factor goes with the groups, and was taken out."
    yield "If the treatment itself moves it, the changes that it makes that way went too."


@note
def shared_noise(say: Voice, share: float) -> Words:
    yield (
        f"The {say.features} share much of their noise: one hidden factor holds {share:.0%} of the "
        "residual variance."
    )
    yield "That is usual."
    yield f"If you suspect a batch that was not recorded, {_adjust(say)} would allow for it."


@caution
def already_corrected(
    say: Voice, df: int, n_samples: int, column: str | None, is_numbered: bool
) -> Words:
    what = "batches or other factors" if column is None else f"the effects of {column!r}"
    yield f"The values look already corrected: {what} seem to have been regressed out."
    yield (
        f"That used up {df} of the {n_samples} samples' degrees of freedom, which the tests still "
        "count, so calls may be false."
    )
    if column is None:
        advice = f"name the batches with {say.option('covariates', plain='a covariate')}"
    else:
        advice = _covariate(say, column, is_numbered)
    yield f"Fit the values from before the correction, and {advice}."


@caution
def gaps_filled(say: Voice, share: float) -> Words:
    yield f"Gaps seem to have been filled: {share:.1%} of values are their group's mean or median."
    yield "That hides noise and counts as further samples, so many calls may be false."
    yield "Fit the values with their gaps, which need no imputing."


# Poor samples and groups.


@caution
def failed_libraries(say: Voice, samples: Sequence[str], most_reads: int, usual: int) -> Words:
    yield (
        f"Too few reads in {listing(samples, 6)}: {'at most ' * (len(samples) > 1)}{most_reads:,}, "
        f"where the other libraries have about {usual:,}."
    )
    yield f"Most {say.features} have no read there, so depth alone can make thousands of calls."
    yield f"Leave such samples out {say.leave_out(samples)}, and start again from the counts."


@caution
def few_values(say: Voice, samples: Sequence[str]) -> Words:
    yield f"There seem to be too few reads in {listing(samples, 6)}."
    yield (
        f"Many {say.features} have the same lowest value there, and the rest share a few others. "
        "So depth alone can make thousands of calls."
    )
    yield f"Leave such samples out {say.leave_out(samples)}, and start again from the counts."


@caution
def shallow_group(say: Voice, group: str, reads: int, usual: int, min_count: int) -> Words:
    yield (
        f"The libraries of {group!r} are shallow: about {reads:,} reads, where another group's "
        f"have {usual:,}."
    )
    yield f"So {say.features} with few reads can be called for depth alone."
    yield "Sequence that group more deeply, or trust only the most abundant."
    yield f"Filtering the counts with {say.option('min_count', min_count, flag=None)} keeps those."


def _outlying(say: Voice, samples: Sequence[str], ratio: float, would_adjust: bool) -> Words:
    yield (
        f"Outlying {'samples' if samples[1:] else 'sample'}: {listing(samples, 6)}, with up to "
        f"{ratio:.0f} times the typical sample's error variance."
    )
    yield "That costs true calls."
    yield f"If a sample has failed, leave it out {say.leave_out(samples)}."
    if would_adjust:
        yield f"Or fit with {_adjust(say)}, which weighs the samples by their quality."


@caution
def outliers(say: Voice, samples: Sequence[str], ratio: float, would_adjust: bool) -> Words:
    yield from _outlying(say, samples, ratio, would_adjust)


@note
def mild_outliers(say: Voice, samples: Sequence[str], ratio: float, would_adjust: bool) -> Words:
    yield from _outlying(say, samples, ratio, would_adjust)


@caution
def unequal_variances(say: Voice, level: str, ratio: float, column: str) -> Words:
    yield f"The groups have unequal variances: {level!r} is noisier, by a factor of {ratio:.1f}."
    yield "The tests take them as equal."
    yield f"Fit with {say.option('variance_by', column, plain='a variance for each group')}."


@caution
def swapped_labels(say: Voice, column: str, moves: Sequence[tuple[str, str]]) -> Words:
    said = [f"{sample!r} looks like {level!r}" for sample, level in moves]
    yield f"Labels may be swapped in {column!r}: {listing(said, quote=False)}."
    yield "Check your records, and correct the sheet only if they agree."

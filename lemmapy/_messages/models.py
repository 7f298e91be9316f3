"""The linear model: its options, what it did, and what it could not do."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

from lemmapy._messages._message import caution, error, note, step
from lemmapy._messages._voice import Voice, Words, counted, listing

HeldBack: TypeAlias = Literal["too small", "duplicates", "inseparable", "aligned", "many changed"]


@step
def linear_model(
    say: Voice,
    formula: str,
    n_samples: int,
    groups: Sequence[tuple[str, int]],
    blocks: tuple[str, int] | None,
    is_paired: bool,
    covariates: Sequence[str],
    weights: Literal["voom", "given"] | None,
    subjects: tuple[str, int, float] | None,
    correlation: Literal["given", "shared", "own"],
    variance_by: str | None,
    variances: Sequence[tuple[str, float]],
    are_variances_given: bool,
    is_adjusted: bool,
) -> Words:
    sizes = listing((f"{size:,} {level}" for level, size in groups), 30, quote=False)
    way = "weighted " if weights or variance_by else ""
    way = "generalised " if subjects or is_adjusted else way
    source = {"voom": "voom's weights", "given": "the weights that came with the data"}
    yield (
        f"A linear model ({formula}) was fitted to each {say.feature} in "
        f"{counted(n_samples, 'sample')}{f' ({sizes})' if groups else ''} by {way}least squares"
        f"{f', with {source[weights]}' if weights else ''}."
    )
    if blocks and is_paired:
        yield f"The samples were paired by {blocks[0]} ({counted(blocks[1], 'pair')})."
    elif blocks:
        yield f"Groups were compared within {counted(blocks[1], 'block')} ({blocks[0]})."
    if covariates:
        yield f"The comparison was adjusted for {listing(covariates, 30, quote=False)}."
    if subjects:
        column, n_subjects, within = subjects
        how = {
            "given": f"fixed at {within:.2f}",
            "shared": f"estimated from all {say.features} as {within:.2f}",
            "own": f"estimated for each {say.feature} and shrunk towards the consensus of "
            f"{within:.2f}",
        }
        yield (
            f"Subjects ({column}; {n_subjects:,} in all) were a random effect, and the correlation "
            f"within them was {how[correlation]}."
        )
    if variance_by:
        how_known = "as given" if are_variances_given else f"estimated from all {say.features}"
        each = listing((f"{level} {size:.2f}" for level, size in variances), quote=False)
        yield f"Each level of {variance_by} had its own relative variance, {how_known} ({each})."
    if is_adjusted:
        yield (
            f"Hidden factors and the quality of each sample were learned from the {say.features}, "
            "and allowed for in the covariance among samples."
        )


@note
def few_replicates(say: Voice, count: int, unit: Literal["sample", "subject", "pair"]) -> Words:
    few = counted(count, unit) + ("" if unit == "pair" else " in a group")
    yield f"With only {few}, the false discovery rate is known to exceed the stated one."


@note
def few_residuals(say: Voice, df: int) -> Words:
    yield (
        f"With only {counted(df, 'residual degree')} of freedom, the false discovery rate is known "
        "to exceed the stated one."
    )


def why_held_back(reason: HeldBack, features: str) -> str:
    """What follows "because"."""
    return {
        "too small": f"there are too few {features} or too few samples to learn them from",
        "duplicates": "some samples are near duplicates",
        "inseparable": "a factor follows the groups so closely that it cannot be told from them",
        "aligned": "the factors go with the groups, and cannot be told from the treatment's "
        "effects",
        "many changed": f"so many {features} differ that their changes cannot be told from the "
        "factors",
    }[reason]


@note
def not_adjusted(say: Voice, reason: HeldBack) -> Words:
    yield f"Not adjusted for hidden factors, because {why_held_back(reason, say.features)}."


@caution
def unequal_subjects(say: Voice, column: str, level: str, ratio: float) -> Words:
    yield (
        f"The groups have unequal variances: the subjects of {level!r} differ more, by a factor of "
        f"{ratio:.1f}."
    )
    yield "The tests take them as equal, so many calls may be false."
    yield f"Fit with {say.option('variance_by', column, plain='a variance for each group')}."


@note
def infinite_values(say: Voice, count: int) -> Words:
    yield f"Treated {counted(count, 'infinite value')} (the log of zero?) as missing."


@error
def limit_needs_independence(say: Voice, other: Literal["adjust", "repeated"]) -> Words:
    yield (
        f"{say.option('detection_limit', True)} takes the samples as independent, so it cannot go "
        f"with {say.option(other, True if other == 'adjust' else None)}."
    )
    yield "Leave one out."
    yield "Pairs and known batches can go in the design instead."


@error
def no_replicates_for_variance(say: Voice, column: str, levels: Sequence[str]) -> Words:
    yield f"{column!r} {listing(levels)} has no replicates to learn a variance from."
    yield f"Merge it with another level, or leave out {say.option('variance_by')}."


@error
def names_without_sets(say: Voice) -> Words:
    yield (
        f"{say.option('names')} goes with {say.option('sets')}, whose kind of {say.feature} name "
        "it finds."
    )


@error
def family_needs_treatment(say: Voice, family: str) -> Words:
    yield f"{family!r} needs one treatment column."
    way = say.either("Use DesignModel.multi_treatment", "Name it with --group")
    yield f"{way}, or list the contrasts."


@error
def adjust_is_a_switch(say: Voice, given: str) -> Words:
    yield f"adjust is True or False, not {given}."
    yield f"Known columns go in {say.option('covariates')}."


@error
def correlation_misused(say: Voice) -> Words:
    yield f"correlation goes with {say.option('repeated')}, and is at least 0 and below 1."


@error
def variances_without_column(say: Voice) -> Words:
    yield f"variances goes with {say.option('variance_by')}, which names their column."

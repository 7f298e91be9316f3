"""Models and contrasts: what a column, a formula or a comparison was taken to mean."""

from collections.abc import Sequence
from typing import Literal

from lemmapy._messages._message import caution, error, note
from lemmapy._messages._voice import Voice, Words, counted, listing


@caution
def codes_as_slope(say: Voice, column: str, count: int, in_formula: bool) -> Words:
    yield (
        f"{column!r} is numeric, so it enters as a straight line, but it looks like codes for "
        f"{count} groups."
    )
    yield (
        f"Pass {say.option('categorical', column, plain='it as groups')} if it is, or "
        f"{say.option('continuous', column, plain='as a number')} if a slope is meant."
    )
    if in_formula:
        yield f"In a formula, C({column}) and I({column}) say the same."


@caution
def numbers_as_groups(say: Voice, column: str, count: int, formula: str) -> Words:
    yield f"{column!r} is numeric, and its {count} values were taken as groups."
    trait = say.option("formula", formula, plain=f"the formula {formula!r}")
    yield f"For a continuous trait, use {say.either(f'the formula {formula!r}', trait, trait)}."
    yield f"If they are groups, pass {say.option('categorical', column)}."


@note
def categories_as_slope(say: Voice, column: str, count: int) -> Words:
    yield f"{column!r} is stored as categories, but its {count} values enter as a straight line."
    yield f"If they are groups, pass {say.option('categorical', column)}."


@caution
def categories_as_groups(say: Voice, column: str, count: int) -> Words:
    yield f"{column!r} holds numbers but is stored as categories, so it enters as {count} groups."
    yield (
        f"Pass {say.option('continuous', column, plain='it as a number')} if a slope is meant, or "
        f"{say.option('categorical', column, plain='as groups')} to confirm."
    )


@note
def incomplete_pairs(say: Voice, column: str, pairs: Sequence[str], names: Sequence[str]) -> Words:
    yield (
        f"Left out {counted(len(pairs), 'incomplete pair')}: {column!r} {listing(pairs, 30)} "
        f"(samples {listing(names, 30)})."
    )


def _beside_interaction(
    say: Voice,
    name: str,
    levels: Sequence[tuple[str, str]],
    lowest: Sequence[str],
    zero: Sequence[str],
) -> Words:
    where = [f"{column!r} is {level!r}" for column, level in levels]
    where += [f"{column!r} is at its lowest" for column in lowest]
    where += [f"{column!r} is 0" for column in zero]
    yield (
        f"{name} stands beside an interaction, so it is the effect only where "
        f"{listing(where, quote=False)}."
    )
    yield (
        "For the average effect, compare the levels by their own names, write a number as "
        "center(name) in the formula, or leave the interaction out."
    )


@note
def only_at_reference(
    say: Voice, name: str, levels: Sequence[tuple[str, str]], lowest: Sequence[str]
) -> Words:
    yield from _beside_interaction(say, name, levels, lowest, ())


@caution
def only_at_zero(
    say: Voice,
    name: str,
    levels: Sequence[tuple[str, str]],
    lowest: Sequence[str],
    zero: Sequence[str],
) -> Words:
    yield from _beside_interaction(say, name, levels, lowest, zero)


@error
def nested(say: Voice, terms: Sequence[str], column: str, others: Sequence[str]) -> Words:
    yield (
        f"{listing(terms)} are confounded: {column!r} is nested in {listing(others)}, so as a "
        f"fixed effect it allows only contrasts within each {column!r}."
    )
    yield f"To compare between them, take it out and pass {say.option('repeated', column)}."


@error
def confounded(say: Voice, terms: Sequence[str]) -> Words:
    if len(terms) < 2:
        yield (
            f"The contrast cannot be estimated: {listing(terms)} does not vary enough among the "
            "samples, or a combination of its levels has none."
        )
    else:
        yield f"{listing(terms)} are confounded: these samples cannot tell their effects apart."
        yield "Leave one out of the model, or add samples that separate them."


@error
def more_than_two_levels(say: Voice, column: str, sizes: Sequence[tuple[str, int]]) -> Words:
    levels = listing((f"{level!r} ({counted(n, 'sample')})" for level, n in sizes), quote=False)
    yield f"{column!r} has {len(sizes)} levels, not two: {levels}."
    way = say.either("Use DesignModel.multi_treatment", "Name it with --group")
    yield f"{way}, or subset the samples."


@error
def crowded_pairs(say: Voice, column: str, pairs: Sequence[str], group: str) -> Words:
    yield f"{column!r} {listing(pairs)}: more than one sample of the same {group!r}."
    yield "A pair is one sample of each."
    yield f"If they are repeats of one sample, add {say.option('repeated', f'{column}:{group}')}."
    yield (
        "If the labels restart in each group, and so name different subjects, do the same and "
        f"leave out {say.option('pair')}."
    )


@error
def no_pairs(say: Voice, column: str, group: str) -> Words:
    yield f"No {column!r} has a sample of each {group!r}, so there are no pairs."
    yield f"{say.either('Use two_group', 'Leave out --pair')} for unpaired samples."


@error
def no_contrast(say: Voice, formula: str, terms: Sequence[str]) -> Words:
    yield f"Say what to test with {say.option('contrast')}."
    yield f"The terms of {formula} are {listing(terms)}."


@error
def random_effect(
    say: Voice, fault: Literal["unread", "several", "twice", "slope"], term: str, subject: str
) -> Words:
    yield {
        "unread": f"Cannot read the random effect in {term!r}.",
        "several": f"Only one random effect can be fitted, not {term}.",
        "twice": f"Only one random effect can be fitted, but the formula has {term} too.",
        "slope": f"{term} gives each subject a slope, and only random intercepts can be fitted.",
    }[fault]
    yield (
        f"Write (1|{subject}) as a term of its own, or else pass {say.option('repeated', subject)}."
    )
    if fault in ("several", "twice"):
        yield "Make the others plain terms."


@error
def nested_random_effects(say: Voice, term: str, outer: str, inner: str) -> Words:
    yield f"{term} is two random effects, and only one can be fitted."
    yield (
        f"To compare groups of {outer!r}, write (1|{outer}), which is "
        f"{say.option('repeated', outer)}."
    )
    yield f"To compare within each, write {outer} + (1|{inner})."

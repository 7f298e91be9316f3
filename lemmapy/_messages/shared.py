"""Shared and specific genes, and replication."""

from collections.abc import Sequence

from lemmapy._messages._message import caution, error, note, step
from lemmapy._messages._voice import Voice, Words, listing

_ADAPTIVE_FILTERING = (
    "Wang J, Gui L, Su WJ, Sabatti C, Owen AB (2022). Detecting multiple replicating signals using "
    "adaptive filtering procedures. Annals of Statistics 50, 1890-1909."
)


@error
def joint_tests(say: Voice, names: Sequence[str]) -> Words:
    yield f"A joint test has no direction to share: {listing(names, 3)}."
    yield f"Compare each level with one other, as with {say.option('reference')}."


@error
def nothing_in_common(say: Voice, name: str, own: Sequence[str], others: Sequence[str]) -> Words:
    yield f"{name!r} has hardly any {say.features} in common with the results before it."
    yield f"Its ids are like {listing(own)}, and theirs like {listing(others)}."
    yield "Give both studies the same ids, or a column of gene symbols, and fit them again."


@caution
def reversed_sides(say: Voice, first: str, second: str, treatment: str, reference: str) -> Words:
    yield f"{second!r} is {treatment} minus {reference}, and {first!r} is the reverse."
    yield f"So {say.features} that agree look opposite."
    yield f"Fit both with the same {say.option('reference', plain='reference level')}."


@caution
def not_a_replication(say: Voice, pair: Sequence[str]) -> Words:
    yield f"{listing(pair)} seem to have the same donors or controls."
    yield "If so, they agree partly by chance, and one cannot confirm the other."
    yield f"The shared {say.features} allow for that."


@note
def matched(say: Voice, name: str, n_matched: int, n_all: int, n_repeats: int) -> Words:
    yield f"Of the {say.count(n_all)} of {name!r}, {n_matched:,} are also in an earlier result."
    if n_repeats:
        yield f"Where a gene has several, the first was taken, which left {n_repeats:,} unmatched."


@note
def on_one_scale(say: Voice) -> Words:
    yield "The results have logs of different bases, so their effects are given in log2."


@note
def correlated(say: Voice, least: float, most: float) -> Words:
    size = " to ".join(dict.fromkeys(f"{round(each, 2) + 0.0:.2f}" for each in (least, most)))
    yield (
        f"The shared {say.features} allow for a correlation of {size} between comparisons with "
        "common donors or controls."
    )


@note
def correlation_unknown(say: Voice, pair: Sequence[str]) -> Words:
    yield f"{listing(pair)} may have the same samples or donors, and their correlation is unknown."
    yield f"The tests therefore hold at any correlation, and find fewer {say.features}."
    yield "It is known for results that this release fitted, with replicates in every group."


@note
def taken_as_independent(say: Voice, pair: Sequence[str]) -> Words:
    yield (
        f"Comparisons with no donor or sample of the same name, such as {listing(pair)}, were "
        "taken to be of different donors."
    )
    yield "If they are not, name the donors in a column 'donor' of each sheet, and fit them again."


@note
def partly_tested(say: Voice, n_partly: int, n_all: int) -> Words:
    yield f"Of {say.count(n_all)}, {n_partly:,} were not tested in every comparison."
    yield "That does not show that they are unchanged there."


@step
def classified(
    say: Voice,
    n_comparisons: int,
    at_least: int,
    n_complete: int,
    fdr: float,
    overlap: bool,
    correlation: float | None,
) -> Words:
    where = "in all of them" if at_least == n_comparisons else f"in at least {at_least} of them"
    yield (
        f"The moderated t-tests of {n_comparisons} comparisons were then set side by side; "
        f"{say.count(n_complete)} had been tested in all."
    )
    yield (
        f"A {say.feature} was called shared if it changed in one direction {where}, and opposite "
        "if it rose in one and fell in another, by partial conjunction tests with adaptive "
        f"filtering (after {say.cite('Wang et al. 2022', _ADAPTIVE_FILTERING)})."
    )
    if not overlap:
        yield "The comparisons were taken to be of different donors."
    elif correlation is None:
        yield "Their correlation was unknown, so nothing was filtered."
    else:
        yield (
            "The filter allowed for the correlation between comparisons with common donors or "
            f"controls, which was estimated from the residuals (up to {correlation:.2f})."
        )
    yield (
        f"A {say.feature} that was not opposite was called specific to a comparison if it changed "
        "there, and further in that direction than in each other comparison that tested it, by the "
        "largest of those p-values with the Benjamini-Hochberg adjustment."
    )
    yield (
        f"Each list was cut at a false discovery rate of {fdr * 100:g}%, and kept only "
        f"{say.features} that changed in some comparison at that rate over all of them."
    )

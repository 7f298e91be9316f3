"""Borrowing variances from other studies."""

from collections.abc import Sequence
from typing import Literal

from lemmapy._messages._message import caution, error, note, step
from lemmapy._messages._voice import Voice, Words, listing

_TWICE = "Its noise would count twice, so borrow only from studies of other samples and donors."
Species = Literal["human", "mouse"]


def _worth(gained: float, own: float) -> str:
    amount = f"{gained:.1f}" if gained < 100 else "over 100"
    return f"{amount} residual degrees of freedom, beside the study's own {own:g}"


@note
def borrowed(
    say: Voice, source: str, matched: int, total: int, gained: float, own_df: float
) -> Words:
    outcome = f"worth {_worth(gained, own_df)}" if gained else "but it did not predict their noise"
    yield f"{source}: {matched:,} of {say.count(total)} matched, {outcome}."


@note
def calls_compared(say: Voice, fdr: float, borrowing: int, plain: int, both: int) -> Words:
    yield (
        f"At FDR {fdr:g}, {say.count(borrowing)} called with borrowing and {plain:,} without; "
        f"{both:,} in both lists."
    )


@step
def regressed(say: Voice, source: str, matched: int, gained: float, own_df: float) -> Words:
    yield (
        f"The prior variance of {say.count(matched)} was regressed on their variability and "
        f"expression in {source}, with weights learned from the present data."
    )
    if gained:
        yield f"This was worth {_worth(gained, own_df)}."
    else:
        yield "This did not improve the prior, and was not used."


@note
def could_borrow(say: Voice, species: Species) -> Words:
    yield (f"In so small a study, {say.option('borrow', species)} may find more {say.features}.")


@note
def reference_left_out(say: Voice, studies: Sequence[str]) -> Words:
    yield f"Nothing was borrowed from the reference study {listing(studies)}."
    yield "It has samples with the same names as yours, whose noise would count twice."


@caution
def same_sample_names(say: Voice, study: str, samples: Sequence[str]) -> Words:
    yield f"Borrowed from {study}, which also has samples named {listing(samples, 4)}."
    yield "Their values look different, so they were taken as other samples."
    yield "If the samples or donors are the same, the calls are too bold: do not borrow from it."


@error
def shared_samples(say: Voice, study: str, samples: Sequence[str]) -> Words:
    yield f"Cannot borrow from {study}: it also has {listing(samples, 4)}."
    yield _TWICE
    yield "If only the names are the same, rename this study's samples."


@error
def shared_noise(say: Voice, study: str) -> Words:
    yield (
        f"Cannot borrow from {study}: its variances follow this study's more closely than those "
        "of other samples could."
    )
    yield _TWICE


@error
def other_species(say: Voice, found: str, reference: Species | None) -> Words:
    yield f"The {say.features} are named as those of the {found} are."
    if reference:
        yield f"Pass {say.option('borrow', reference)}."
    else:
        yield f"No {found} reference is built in, so give {say.option('borrow')} an earlier result."


@error
def too_few_matched(say: Voice, study: str, matched: int, total: int, ids: Sequence[str]) -> Words:
    yield f"Only {matched:,} of {say.count(total)} are in {study}, too few to borrow from."
    yield f"They have ids such as {listing(ids)}."
    yield (
        "Add a column of Ensembl ids, Entrez ids or symbols, or fit without "
        f"{say.option('borrow')}."
    )


@error
def no_such_source(say: Voice, file: str | None, kind: str) -> Words:
    yield f"There is no file {file!r} to borrow from." if file else f"Cannot borrow from a {kind}."
    earlier = say.either("an earlier result or the path of a saved one", "or a saved result")
    yield f"{say.option('borrow')} takes 'human', 'mouse', {earlier}."

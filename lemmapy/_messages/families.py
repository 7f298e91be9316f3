"""Cell types, and other families of comparisons."""

from collections.abc import Sequence
from typing import Literal

from lemmapy._messages._message import Message, error, note, step
from lemmapy._messages._voice import Voice, Words, counted, listing


@note
def skipped(say: Voice, name: str, reason: Message) -> Words:
    cause, *rest = reason.sentences(say.reader, say.feature) or [""]
    yield f"Skipped {name!r}: {cause}"
    yield from rest


@error
def none_fitted(say: Voice, first: Sequence[Message]) -> Words:
    yield "No cell type could be fitted."
    yield from map(say.quote, first)


@error
def too_few_donors(say: Voice, fewest: int, min_cells: int | None, is_trait: bool) -> Words:
    cells = f"{min_cells} cells" if min_cells else "cells of this type"
    if is_trait:
        yield f"A slope needs {fewest} samples with {cells}, and they must differ in the trait."
    else:
        yield f"Fewer than two conditions have {fewest} donors with {cells}."
    if min_cells:
        yield f"A lower {say.option('min_cells')} would keep more."


@note
def fitted_without(
    say: Voice, dropped: Sequence[Literal["gene sets", "borrowing"]], reason: Message
) -> Words:
    yield f"Fitted without {' or '.join(dropped)}."
    yield say.quote(reason)


@error
def varies_within_donors(say: Voice, columns: Sequence[str], sample: str) -> Words:
    yield (
        f"{listing(columns)} differs among the cells of one {sample!r}, so their sum has no one "
        "value."
    )
    yield "Leave it out, or make it part of the column of donors."


@note
def same_labels_same_donors(say: Voice, sample: str, condition: str) -> Words:
    yield f"Took the same {sample!r} in different conditions to be the same donor."
    both = say.option("sample", f"{condition}:{sample}")
    yield f"If the labels start afresh in each condition, pass {both}."


@note
def taken_as_trait(say: Voice, column: str) -> Words:
    yield f"{column!r} was taken as a trait, so each effect is the change for one unit of it."
    yield f"If its values are groups, pass {say.option('categorical', column)}."


@note
def taken_as_groups(say: Voice, column: str, n_values: int) -> Words:
    yield f"The {n_values} numbers in {column!r} were taken as groups."
    yield f"For a slope, pass {say.option('continuous', column)}."


@error
def trait_has_no_reference(say: Voice, column: str) -> Words:
    yield f"{column!r} is continuous, so it has no reference level."
    yield f"Leave out {say.option('reference')} or {say.option('continuous')}."


@note
def no_cells(say: Voice, samples: Sequence[str]) -> Words:
    yield f"Left out the samples with no cells of this type: {listing(samples)}."


@note
def small_sums(say: Voice, min_cells: int, samples: Sequence[str]) -> Words:
    yield f"Left out the sums of under {min_cells} cells: {listing(samples)}."


@note
def cell_numbers_unknown(say: Voice) -> Words:
    least = say.option("min_cells", plain="a smallest number of cells")
    yield f"The sums do not say how many cells they hold, so {least} does not apply."
    yield "To use it, give those numbers in a column 'n_cells'."


@step
def kept_sums(say: Voice, min_cells: int, n_small: int, n_samples: int, n_cells: int) -> Words:
    kept = f"{counted(n_samples, 'sample')} with {counted(n_cells, 'cell')}"
    yield (
        f"Sums of fewer than {min_cells} cells were left out ({counted(n_small, 'sum')}), which "
        f"left {kept}."
    )


@error
def donors_not_named(say: Voice, columns: Sequence[str]) -> Words:
    option = say.option("sample", flag="--sample COLUMN")
    yield f"Name the column of donors with {option}, since donors are the replicates."
    yield f"The columns are {listing(columns, 30)}."


@error
def rows_are_cells(say: Voice, sample: str) -> Words:
    yield f"Each {sample!r} has one row, and the rows look like single cells."
    yield f"Name the column of donors with {say.option('sample', flag='--sample COLUMN')}."
    yield f"If they are sums already, pass {say.option('min_cells', 1)}."


@error
def types_are_layers(say: Voice, layers: Sequence[str], column: str) -> Words:
    yield f"The cell types are the layers {listing(layers)}, and not the column {column!r}."
    yield f"Leave out {say.option('cell_type')}."

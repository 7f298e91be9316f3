"""The sample sheet: finding it, matching its rows, and its gaps."""

from collections.abc import Sequence
from typing import Literal

from lemmapy._messages._message import caution, error, note
from lemmapy._messages._voice import Voice, Words, counted, listing


@error
def needed_to_list(say: Voice) -> Words:
    yield (
        f"{say.option('only_listed', True)} needs a sheet that lists the samples, as "
        f"{say.option('samples')}."
    )


@error
def none_in_file(say: Voice, source: str) -> Words:
    yield f"{source} holds no sample sheet beside its values."
    yield f"Pass one as {say.option('samples')}."


@error
def given_as_values(say: Voice, source: str, kind: Literal["cls", "series"]) -> Words:
    if kind == "cls":
        yield f"{source} is a CLS file of classes."
        yield f"Pass it as {say.option('samples')}."
    else:
        yield f"{source} describes samples but holds no values, as is usual for RNA-seq."
        yield (
            "Read the series' supplementary table instead, and pass this file as "
            f"{say.option('samples')}."
        )


@error
def lists_features(say: Voice, source: str, sheet: str, fact: str) -> Words:
    yield (
        f"{source} seems to have a row for each sample, with its {fact!r}, but {sheet} lists its "
        "columns."
    )
    yield f"Leave out the sheet if it describes features, or pass {say.option('genes', 'rows')}."


@error
def no_row(
    say: Voice,
    sheet: str,
    source: str,
    names: Sequence[str],
    unused: Sequence[str],
    may_be_annotations: bool,
) -> Words:
    yield f"{sheet} has no row for {listing(names, 6)} of {source}."
    if unused:
        yield f"Unmatched in the sheet: {listing(unused, 6)}."
    yield "Give each sample one row, under the same name in both."
    if may_be_annotations:
        yield f"Name any columns that are not samples with {say.option('annotations')}."
    yield f"To read only the samples that the sheet lists, pass {say.option('only_listed', True)}."


@note
def unlisted(say: Voice, names: Sequence[str]) -> Words:
    yield f"Left out {counted(len(names), 'sample')} that the sheet omits: {listing(names)}."


@caution
def unused_rows(say: Voice, sheet: str, source: str, count: int, names: Sequence[str]) -> Words:
    more = [f"{count - len(names):,} more"] * (count > len(names))
    yield (
        f"{sheet} lists {counted(count, 'sample')} that {source} does not have: "
        f"{listing([*map(repr, names), *more], quote=False)}."
    )
    yield "Check that no sample was lost, and take those rows out of the sheet."


@caution
def stray_text(say: Voice, place: str, text: str) -> Words:
    yield f"{place}: {text!r} is not a number, so the whole column is read as text."
    yield "Correct it if the column is a measurement."


@caution
def class_zero(say: Voice, source: str, name: str) -> Words:
    yield f"{source}: label 0 was read as {name!r}, as GenePattern does."
    yield "GSEA would give that name to the first sample's label. Check the classes."


@note
def gaps(say: Voice, column: str, names: Sequence[str]) -> Words:
    yield f"Left out {counted(len(names), 'sample')} with no {column!r}: {listing(names, 30)}."

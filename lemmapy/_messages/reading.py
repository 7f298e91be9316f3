"""Reading expression values: the account of a file, what was left out, and what to pass."""

from collections.abc import Sequence
from typing import Literal

from lemmapy._messages._message import Message, caution, error, note, step
from lemmapy._messages._voice import Voice, Words, counted, listing

# The account, and the step for a paper


@note
def account(
    say: Voice,
    name: str,
    layout: str,
    quantity: str,
    n_samples: int,
    n_features: int,
    remarks: Sequence[Message],
) -> Words:
    taken = f"{quantity!r} of " if quantity else ""
    size = f"{counted(n_samples, 'sample')} and {say.count(n_features)}"
    yield f"Read {name} as {layout}: {taken}{size}."
    yield from map(say.quote, remarks)


@note
def on_offer(say: Voice, option: Literal["values", "layer"], others: Sequence[str]) -> Words:
    yield f"With {say.option(option)}, it could be {listing(others, 30)}."


@note
def one_table(say: Voice, name: str, others: Sequence[str]) -> Words:
    yield f"This is its table {name!r}; it also has {listing(others)}."


@note
def annotation_columns(say: Voice, names: Sequence[str], beside_samples: bool) -> Words:
    kind = "samples" if beside_samples else say.features
    yield f"These columns are annotations, not {kind}: {listing(names)}."


@note
def annotation_rows(say: Voice, names: Sequence[str], of_samples: bool) -> Words:
    yield f"The rows {listing(names)} describe the {'samples' if of_samples else say.features}."


@note
def lengths(say: Voice, values: Literal["counts", "scaled", "other"]) -> Words:
    if values == "counts":
        yield "The effective lengths are kept, as the layer 'length'."
    else:
        why = "are scaled from abundances already" if values == "scaled" else "are not counts"
        yield f"These values {why}, so the lengths will not correct them."


@note
def pooled_conditions(say: Voice) -> Words:
    yield (
        "Each column pools the replicates of a condition; the file whose name ends in "
        "read_group_tracking has each replicate."
    )


@note
def strands(say: Voice, least: float, most: float) -> Words:
    span = " to ".join(dict.fromkeys([f"{least:.0%}", f"{most:.0%}"]))
    yield f"The forward strand has {span} of the reads."


@step
def read(
    say: Voice,
    name: str,
    layout: str,
    quantity: str,
    count: int,
    of_transcripts: bool,
    then: Sequence[Message],
) -> Words:
    values = f"Values ({quantity})" if quantity else "Values"
    features = counted(count, "transcript") if of_transcripts else say.count(count)
    yield f"{values} of {features} were read from {name} ({layout})."
    for each in then:
        say.references += each.references
        yield say.quote(each)


@step
def zeros_missing(say: Voice) -> Words:
    yield "Zeros were read as missing."


@step
def q_values_filtered(say: Voice, limits: Sequence[tuple[str, float]]) -> Words:
    rules = listing((f"{name} <= {most}" for name, most in limits), quote=False)
    yield f"Identifications were filtered at {rules}."


@step
def flagged_removed(say: Voice, kinds: Sequence[tuple[str, int]], count: int, left: int) -> Words:
    yield f"Of these, {count:,} were removed ({_kinds(kinds)}), leaving {left:,}."


@step
def summed_by_gene(say: Voice, unknown: int, genes: int) -> Words:
    rest = f"The {unknown:,} with no known gene were left out, and the rest" if unknown else "They"
    yield f"{rest} were summed into {counted(genes, 'gene')}."


@step
def scaled_for_length(say: Voice) -> Words:
    source = say.cite(
        "Soneson et al. 2015",
        "Soneson C, Love MI, Robinson MD (2015). Differential analyses for RNA-seq: "
        "transcript-level estimates improve gene-level inferences. F1000Research 4, 1521.",
    )
    yield f"Counts were scaled from abundances and mean lengths ({source})."


@step
def only_listed(say: Voice, count: int, left: int) -> Words:
    yield f"Leaving out {counted(count, 'sample')} that the sample sheet omits left {left:,}."


@step
def controls_removed(say: Voice, count: int) -> Words:
    yield f"The plates' controls ({counted(count, 'well')}) were left out."


# What was left out by rule


@note
def plate_controls(say: Voice, names: Sequence[str]) -> Words:
    yield f"Left out the plates' controls: {listing(names, 6)}."
    yield f"{say.option('keep_flagged', True)} keeps them, and so does a row in the sheet."


@note
def flagged(say: Voice, kinds: Sequence[tuple[str, int]], count: int) -> Words:
    yield f"Left out {counted(count, 'row')}: {_kinds(kinds)}."
    yield f"{say.option('keep_flagged', True)} keeps them."


def _kinds(kinds: Sequence[tuple[str, int]]) -> str:
    return listing((counted(count, kind) for kind, count in kinds), quote=False)


@note
def totals(say: Voice, names: Sequence[str]) -> Words:
    yield f"Left out the rows that are totals, not {say.features}: {listing(names)}."


@note
def unnamed_rows(say: Voice, count: int, column: str) -> Words:
    yield f"Left out {counted(count, 'row')} with no {column}."


@note
def unknown_transcripts(say: Voice, count: int) -> Words:
    yield f"Left out {counted(count, 'transcript')} that the table of their genes lacks."


@note
def other_files(say: Voice, names: Sequence[str], of_other_level: bool) -> Words:
    why = "of the other level" if of_other_level else "which hold no counts"
    yield f"Passed over {listing(names, 5)}, {why}."


@note
def unread_assays(say: Voice, names: Sequence[str]) -> Words:
    yield f"Left out the assays {listing(names)}, which cannot be read."


@note
def assay_for_each_type(say: Voice, count: int, first: str) -> Words:
    yield f"It has an assay for each of {count} cell types."
    yield (
        f"{say.function('fit_cell_types')} and the command fit them all; any other function "
        f"takes the first, {first!r}."
    )


@note
def doubtful_proteins(say: Voice, count: int) -> Words:
    yield f"It includes {counted(count, 'row')} of other than master proteins of high confidence."


# What was chosen in doubt


@caution
def folders_without_counts(say: Voice, names: Sequence[str]) -> Words:
    yield f"Passed over the folders {listing(names, 5)}, which hold no counts."
    yield "If they are samples, their runs may have failed: run them again."


@caution
def mixed_strands(say: Voice, least: float, most: float) -> Words:
    yield "The libraries differ in strandedness, so the reads of both strands were counted."
    yield f"The forward strand has {least:.0%} to {most:.0%} of them."
    yield "If the libraries were made with different kits, add the kit to the model as a covariate."


@caution
def first_assay(say: Voice, count: int, first: str) -> Words:
    yield f"None of its {count} assays is the obvious one, so the first was taken: {first!r}."
    yield f"Choose one with {say.option('layer', plain='its name')}."


@caution
def odd_columns(say: Voice, source: str, names: Sequence[str], beside_samples: bool) -> Words:
    reason = "look unlike the others" if beside_samples else f"stand apart from the {say.features}"
    yield (
        f"{source}: numeric columns that {reason} were read as "
        f"{say.feature if beside_samples else 'sample'} annotations: {listing(names)}."
    )
    other = ", or list the samples in a sheet" if beside_samples else ""
    yield f"Confirm with {say.option('annotations', tuple(names[:30]))}{other}."


@caution
def dates_for_ids(say: Voice, source: str, dates: Sequence[str]) -> Words:
    yield f"{source} has dates for {say.feature} ids: {listing(dates, 3)}."
    yield (
        "A spreadsheet does that to names such as SEPT2 and MARCH1; restore them from the "
        "original file."
    )


@caution
def guessed_orientation(
    say: Voice, source: str, n_rows: int, n_columns: int, axis: Literal["rows", "columns"]
) -> Words:
    yield f"{_size(source, n_rows, n_columns)}; its {axis} were taken to be the {say.features}."
    yield _settle(say)


@error
def unclear_orientation(say: Voice, source: str, n_rows: int, n_columns: int) -> Words:
    yield f"{_size(source, n_rows, n_columns)}, and either could be the {say.features}."
    yield _settle(say)


def _size(source: str, n_rows: int, n_columns: int) -> str:
    return f"{source} has {counted(n_rows, 'row')} and {counted(n_columns, 'column')} of values"


def _settle(say: Voice) -> str:
    rows, columns = (say.option("genes", axis) for axis in ("rows", "columns"))
    return f"Pass a sample sheet, or {rows} or {columns}, to settle it."


# Options that do not fit


@error
def not_a_choice(
    say: Voice, option: Literal["genes", "decimal"], value: str, choices: Sequence[str]
) -> Words:
    yield f"{say.option(option)} is {' or '.join(map(repr, choices))}, not {value!r}."


@error
def not_three_columns(say: Voice) -> Words:
    yield f"{say.option('long')} names three columns: of the samples, features and values."


@error
def idle_option(
    say: Voice,
    source: str,
    layout: str,
    option: Literal["ids", "genes", "values", "layer", "annotations", "long", "tx2gene"],
    layer: str | None,
    instead: Sequence[Message],
) -> Words:
    yield f"{source} was read as {layout}, to which {say.option(option)} does not apply."
    yield f"It has no layer {layer!r}. Leave it out." if layer else "Leave it out."
    yield from map(say.quote, instead)


@error
def not_for_a_list(say: Voice, option: Literal["backed", "table"]) -> Words:
    named = say.option(option, option == "backed" or None)
    yield f"{named} does not apply to a list of files. Leave it out."


@error
def cannot_be_backed(say: Voice, source: str) -> Words:
    backed = say.option("backed", True)
    yield f"{backed} needs an .h5ad file or a .zarr store, and {source} is neither."


@error
def layer_and_values(say: Voice, source: str) -> Words:
    yield f"{say.option('layer')} and {say.option('values')} both choose the matrix of {source}."
    yield "Give one."


@note
def use_backed(say: Voice, is_stored: bool) -> Words:
    backed = say.option("backed", True)
    if is_stored:
        yield f"Pass {backed} to leave its values on disk."
    else:
        yield f"Store a study of this size as .h5ad or .zarr, and pass {backed}."


@note
def long_line(say: Voice, line: int, width: int) -> Words:
    yield f"Line {line} has {width:,} cells."
    yield from use_backed.wording(say, False)


@error
def out_of_memory(say: Voice, source: str) -> Words:
    yield f"{source} does not fit in memory."
    yield from use_backed.wording(say, False)


@error
def in_file(say: Voice, source: str, cause: Message) -> Words:
    yield f"{source}: {say.quote(cause)}"


# Files that leave a doubt


@error
def several_series(say: Voice, names: Sequence[str], platforms: Sequence[str]) -> Words:
    of = f", of the platforms {listing(platforms)}" if len(platforms) > 1 else ""
    yield f"{listing(names, 4)} are separate GEO series matrices{of}."
    yield "Their values are not comparable, so read and fit each file on its own."
    yield (
        "If they only describe the samples of one table, read that table and pass these files, "
        f"or a folder of them, as {say.option('samples')}."
    )


@error
def several_tables(say: Voice, source: str, names: Sequence[str]) -> Words:
    yield f"{source} has several tables of numbers: {listing(names)}."
    yield f"Choose one with {say.option('table')}."


@error
def several_quantities(say: Voice, source: str, names: Sequence[str]) -> Words:
    yield f"{source} has more than one quantity for each sample: {listing(names)}."
    yield f"Choose one, as with {say.option('values', names[0])}."
    yield "Or else list the samples' whole headings in a sample sheet."


@caution
def may_be_quantities(say: Voice, source: str, names: Sequence[str]) -> Words:
    yield f"{source} may have more than one quantity for each sample: {listing(names)}."
    yield "Each column is taken for a sample."
    values = say.option("values", names[0], plain="its name")
    yield f"If that is wrong, choose one, as with {values}."
    yield "If it is right, list the samples' whole headings in a sample sheet."


@error
def only_groups(say: Voice, source: str, quantity: str) -> Words:
    yield f"{source} has abundances of groups, not of samples."
    yield (
        f"Export the columns 'Abundances' too, or pass {say.option('values', quantity)} if each "
        "group is one sample."
    )


@error
def looks_long(say: Voice, source: str, columns: tuple[str, str, str]) -> Words:
    yield f"{source} looks like a long table, with a row for each {listing(columns[:2])}."
    yield (
        "Name its columns of samples, features and values, in that order: "
        f"{say.option('long', columns)}."
    )


@error
def several_values(say: Voice, place: str, feature: str, sample: str) -> Words:
    yield f"{place}: {feature!r} has more than one value in sample {sample!r}."
    yield f"Keep one, or name finer columns with {say.option('long')}."


@error
def only_flagged(say: Voice, source: str) -> Words:
    yield f"{source} has only flagged rows."
    yield f"{say.option('keep_flagged', True)} reads them."


@error
def no_ids(say: Voice, source: str, usual: Sequence[str]) -> Words:
    yield f"{source} has no column of ids{f', such as {listing(usual)}' if usual else ''}."
    yield f"Add one, or name it with {say.option('ids')}."


@error
def blank_id(say: Voice, place: str, of_sample: bool) -> Words:
    yield f"{place}: the {'sample' if of_sample else say.feature} has no id."
    yield f"Give it one, or name another column with {say.option('ids')}."


@error
def no_header(say: Voice, source: str, first: Sequence[str], corner: str) -> Words:
    yield f"{source} seems to have no header: it begins {listing(first, 3)}."
    yield f"Add a row of sample names, or pass {say.option('ids', corner)} if that is the header."


@error
def unclear_columns(say: Voice, source: str, names: Sequence[str]) -> Words:
    yield f"{source}: it is not clear whether these columns are samples: {listing(names)}."
    yield f"If they are not, pass {say.option('annotations', tuple(names[:30]))}."
    yield "If they are, list all the samples in a sample sheet."


@error
def not_a_number(say: Voice, place: str, text: str, column: str) -> Words:
    yield f"{place}: {text!r} is not a number."
    yield (
        f"Correct it, or pass {say.option('missing', (text,))} if it stands for a missing value, "
        f"or {say.option('annotations', (column,))} if the column holds no expression values."
    )


@error
def unclear_mark(say: Voice, place: str, text: str) -> Words:
    yield f"{place}: the mark in {text!r} could set off decimals or thousands."
    point, comma = (say.option("decimal", mark) for mark in ".,")
    yield f"Say which is the decimal mark, with {point} or {comma}."

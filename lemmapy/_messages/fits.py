"""Why a summary cannot be fitted, and what an export loses."""

from collections.abc import Sequence

from lemmapy._messages._message import error, note
from lemmapy._messages._voice import Voice, Words, listing


@error
def too_few_variances(say: Voice, needed: int, usable: int, total: int) -> Words:
    yield (
        f"Too few {say.features} to learn a prior: it takes {needed} with a residual variance, "
        f"and there are {usable} among {say.count(total)}."
    )
    yield (
        f"Fit all {say.features} that were measured, with replicates, and pick out yours "
        "afterwards."
    )


@error
def too_few_estimates(say: Voice, comparison: str, count: int) -> Words:
    yield (
        f"Too few {say.features} to learn a prior: {comparison} can be estimated for only "
        f"{say.count(count)}."
    )
    yield "Is a whole group or sample missing?"


@error
def no_prior_to_borrow_for(say: Voice, model: str) -> Words:
    variance = say.option("variance", model, flag=None)
    yield f"{variance} uses no prior, so it cannot go with {say.option('borrow')}."


@error
def no_numeric_column(say: Voice, column: str, numeric: Sequence[str]) -> Words:
    yield f"The features have no numeric column {column!r}, only {listing(numeric)}."
    yield f"Give {say.option('trend_on')} a column of numbers, or leave it out."


@error
def joint_tau(say: Voice, value: float) -> Words:
    yield f"In a joint test tau is a vector, and can be fixed only at 0, not at {value:g}."
    yield f"Pass {say.option('tau', 0)}, or fit one comparison with {say.option('contrast')}."


@error
def joint_has_no_sides(say: Voice, contrasts: int) -> Words:
    yield f"A joint test of {contrasts} contrasts has no up and down."
    yield f"Use {say.function('TwoComponent')}."
    yield f"To tell up from down, fit one comparison with {say.option('contrast')}."


@note
def cut_for_excel(say: Voice, column: str, longest: int) -> Words:
    yield f"Excel holds {longest:,} characters in a cell, so texts in {column!r} were cut."
    yield "Use .csv or .parquet to keep them whole."

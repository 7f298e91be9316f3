"""Findings, as the terminal gives them."""

from lemmapy._messages._message import note
from lemmapy._messages._voice import Voice, Words


@note
def sizes(say: Voice, bound: float, lower: float, upper: float, unchanged: int) -> Words:
    share = " to ".join(dict.fromkeys([f"{lower:.0%}", f"{upper:.0%}"]))
    yield (
        f"{share} of the {say.features} differ by more than {bound:g}; {unchanged:,} are shown to "
        "differ by less, whether called or not."
    )


@note
def forecast(say: Voice, size: int, unit: str, calls: int, lower: int, upper: int) -> Words:
    yield f"With {size:,} {unit}, expect about {calls:,} calls ({lower:,} to {upper:,})."
    if not lower:
        yield "So this study promises none."


@note
def classes(
    say: Voice, title: str, shared: int, at_least: int | None, specific: int, opposite: int
) -> Words:
    among = "all" if at_least is None else f"at least {at_least}"
    yield (
        f"{title and f'({title}) '}{say.count(shared)} shared by {among}, {specific:,} specific to "
        f"one, and {opposite:,} in opposite directions."
    )


@note
def replication(
    say: Voice, first: str, second: str, calls: int, tested: int, same_sign: int, replicated: int
) -> Words:
    yield (
        f"Of the {calls:,} calls in {first}, {tested:,} were tested in {second}, where "
        f"{same_sign:,} have the same sign and {replicated:,} replicate."
    )

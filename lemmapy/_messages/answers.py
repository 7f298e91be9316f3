"""Findings, as the terminal gives them."""

from lemmapy._messages._message import note
from lemmapy._messages._voice import Voice, Words


@note
def classes(say: Voice, shared: int, at_least: int | None, specific: int, opposite: int) -> Words:
    among = "all" if at_least is None else f"at least {at_least}"
    yield (
        f"{say.count(shared)} shared by {among}, {specific:,} specific to one, and {opposite:,} in "
        "opposite directions."
    )


@note
def replication(
    say: Voice, first: str, second: str, calls: int, tested: int, same_sign: int, replicated: int
) -> Words:
    yield (
        f"Of the {calls:,} calls in {first}, {tested:,} were tested in {second}, where "
        f"{same_sign:,} have the same sign and {replicated:,} replicate."
    )

"""The report and the plots."""

from collections.abc import Sequence

from lemmapy._messages._message import caution
from lemmapy._messages._voice import Voice, Words, listing


@caution
def other_values(say: Voice) -> Words:
    yield f"The report's values are not those that were fitted: the {say.features}' means differ."
    yield f"Pass {say.either('the ExpressionSet', None)} that the model was given."


@caution
def no_point(say: Voice, count: int, first: Sequence[str]) -> Words:
    yield f"The plot has no point for {say.count(count)} not tested: {listing(first)}."

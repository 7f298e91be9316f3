"""The record of what an analysis did, from which the report and the methods are written."""

from dataclasses import asdict, dataclass
from typing import Any, Self

from lemmapy._messages import Message, verbatim


@dataclass(frozen=True)
class Step:
    """One thing that was done to the data.

    Attributes
    ----------
    name
        A short label, such as ``read``, ``filter`` or ``voom``.
    text
        Whole sentences in the past tense, as a paper's methods would put it, with no option names.
    references
        The full citation of each work that `text` cites.
    """

    name: str
    text: str
    references: tuple[str, ...] = ()

    @classmethod
    def of(cls, name: str, message: Message) -> Self:
        """The step that `message` tells of."""
        return cls(name, message, message.references)

    def to_json(self) -> dict[str, Any]:
        message = verbatim(self.text, "step").to_json()
        return {**asdict(self), "text": str(self.text), "message": message}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        text = Message.from_json(stored["message"]) if "message" in stored else stored["text"]
        return cls(stored["name"], verbatim(text, "step"), tuple(stored["references"]))

"""The `Message` value, and how a function of words becomes a kind of message."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from importlib import import_module
from types import MappingProxyType
from typing import Any, Concatenate, Generic, Literal, NoReturn, ParamSpec, Self, TypeAlias

from lemmapy._messages._voice import Reader, Remedy, Voice, Words

# A step was done; a note is worth knowing; with a caution the calls may be wrong, and the user can
# do something about it; after an error there are none.
Gravity: TypeAlias = Literal["step", "note", "caution", "error"]
Facts = ParamSpec("Facts")

_FEATURE = ContextVar("feature", default="gene")


class Message(str):
    """Its `kind`, `facts` and `gravity`. As a string it is its words for Python.

    Text with no kind, such as that of an older saved result, is the same for every reader.
    """

    kind: str
    facts: Mapping[str, Any]
    gravity: Gravity
    feature: str

    def __new__(
        cls,
        text: str,
        gravity: Gravity = "note",
        kind: str = "",
        facts: Mapping[str, Any] = MappingProxyType({}),
        feature: str = "gene",
    ) -> Self:
        self = super().__new__(cls, text)
        frozen = MappingProxyType(dict(facts))
        vars(self).update(kind=kind, facts=frozen, gravity=gravity, feature=feature)
        return self

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A message cannot be changed.")

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, (str(self), self.gravity, self.kind, dict(self.facts), self.feature)

    def sentences(self, reader: Reader, feature: str | None = None) -> list[str]:
        """The cause, and then those ways out that are open to the `reader`."""
        return self._spoken(Voice(reader, feature or self.feature))

    def words(self, reader: Reader, feature: str | None = None) -> str:
        """The whole message for the `reader`."""
        return " ".join(self.sentences(reader, feature))

    def about(self, feature: str) -> "Message":
        """The same message for a study whose features are, say, proteins."""
        if feature == self.feature:
            return self
        return Message(self.words("python", feature), self.gravity, self.kind, self.facts, feature)

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        """The ways out that it advises."""
        self._spoken(voice := Voice("python"))
        return tuple(voice.remedies)

    @property
    def references(self) -> tuple[str, ...]:
        """The works that it cites."""
        self._spoken(voice := Voice("methods"))
        return tuple(dict.fromkeys(voice.references))

    def _spoken(self, voice: Voice) -> list[str]:
        if (kind := _find(self.kind)) is None:
            return [str(self)]
        return voice.sentences(kind.wording(voice, **self.facts))

    def to_json(self) -> dict[str, Any]:
        facts = {name: _to_json(fact) for name, fact in self.facts.items()}
        return {"text": str(self), **vars(self), "facts": facts}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        """One whose kind has gone or changed since it was stored keeps its text."""
        # A stored file may hold any facts, and wording them can fail in any way.
        with suppress(Exception):
            facts = {name: _from_json(fact) for name, fact in stored["facts"].items()}
            message = cls(
                stored["text"], stored["gravity"], stored["kind"], facts, stored["feature"]
            )
            if message.words("python") == message:
                return message
        return cls(stored["text"], stored["gravity"])


class Kind(Generic[Facts]):
    """Call it with the facts for a `Message`. ``message in kind`` asks if one is of this kind."""

    def __init__(
        self, wording: Callable[Concatenate[Voice, Facts], Words], gravity: Gravity
    ) -> None:
        self.wording: Callable[..., Words] = wording
        self.gravity = gravity
        self.name = f"{wording.__module__.rpartition('.')[2]}.{wording.__name__}"

    def __call__(self, *given: Facts.args, **named: Facts.kwargs) -> Message:
        names = _parameters(self.wording)
        facts = {n: _plain(fact) for n, fact in [*zip(names, given, strict=False), *named.items()]}
        voice = Voice("python", _FEATURE.get())
        text = " ".join(voice.sentences(self.wording(voice, **facts)))
        return Message(text, self.gravity, self.name, facts, voice.feature)

    def __contains__(self, message: object) -> bool:
        return isinstance(message, Message) and message.kind == self.name


def step(wording: Callable[Concatenate[Voice, Facts], Words]) -> Kind[Facts]:
    """What was done, in the past tense, as a paper's methods would put it."""
    return Kind(wording, "step")


def note(wording: Callable[Concatenate[Voice, Facts], Words]) -> Kind[Facts]:
    """What was left out or chosen, or could be misread."""
    return Kind(wording, "note")


def caution(wording: Callable[Concatenate[Voice, Facts], Words]) -> Kind[Facts]:
    """The calls may be wrong, and the user can do something about it."""
    return Kind(wording, "caution")


def error(wording: Callable[Concatenate[Voice, Facts], Words]) -> Kind[Facts]:
    """Why there is no result."""
    return Kind(wording, "error")


def verbatim(text: str, gravity: Gravity = "note") -> Message:
    """`text` as a message, unless it is one already."""
    return text if isinstance(text, Message) else Message(text, gravity)


@contextmanager
def features_are(feature: str) -> Iterator[None]:
    """Have the messages that are made meanwhile speak of, say, proteins."""
    token = _FEATURE.set(feature)
    try:
        yield
    finally:
        _FEATURE.reset(token)


class _Span(float):
    """A number that prints as its range over several results: ``3 to 5``."""

    ends: tuple[float, float]

    def __format__(self, spec: str) -> str:
        return " to ".join(dict.fromkeys(format(end, spec) for end in self.ends))


def merged(messages: Sequence[Message]) -> Message | None:
    """One message for several that differ only in numbers, which become ranges; or else None."""
    first, *others = distinct = list(dict.fromkeys(messages))
    if not others:
        return first
    kind = _find(first.kind)
    if kind is None or any((m.kind, *m.facts) != (first.kind, *first.facts) for m in others):
        return None
    try:
        facts = {name: _spanned([m.facts[name] for m in distinct]) for name in first.facts}
    except ValueError:
        return None
    # A number can also choose the words, so each message must come to the same ones.
    with features_are(first.feature):
        worded = {
            kind(**{name: each[at] for name, each in facts.items()}) for at in range(len(distinct))
        }
    return worded.pop() if len(worded) == 1 else None


def _spanned(values: Sequence[Any]) -> Sequence[Any]:
    """Each of the `values`, with its numbers set to print as the range of all."""
    if all(value == values[0] for value in values):
        return values
    if all(type(value) in (int, float) for value in values):
        spans = [_Span(value) for value in values]
        for span in spans:
            span.ends = min(values), max(values)
        return spans
    if all(isinstance(value, tuple) for value in values):
        return list(zip(*map(_spanned, zip(*values, strict=True)), strict=True))
    if all(isinstance(value, Message) for value in values) and (inner := merged(values)):
        return [inner] * len(values)
    raise ValueError("They differ in more than numbers.")


@cache
def _parameters(wording: Callable[..., Words]) -> list[str]:
    return list(inspect.signature(wording).parameters)[1:]


def _find(name: str) -> Kind[...] | None:
    topic, _, function = name.partition(".")
    if not topic.isalpha():
        return None
    kind = getattr(import_module(f"lemmapy._messages.{topic}"), function)
    return kind if isinstance(kind, Kind) else None


def _plain(fact: Any) -> Any:
    """Numbers, text, messages and tuples of those, so that a message is frozen and can be saved."""
    if isinstance(fact, Message | _Span):
        return fact
    fact = fact.tolist() if hasattr(fact, "tolist") else fact
    if isinstance(fact, Iterable) and not isinstance(fact, str | bytes):
        return tuple(map(_plain, fact))
    return fact if isinstance(fact, str | int | float | None) else str(fact)


def _to_json(fact: Any) -> Any:
    if isinstance(fact, tuple):
        return list(map(_to_json, fact))
    return fact.to_json() if isinstance(fact, Message) else fact


def _from_json(fact: Any) -> Any:
    if isinstance(fact, list):
        return tuple(map(_from_json, fact))
    return Message.from_json(fact) if isinstance(fact, dict) else fact

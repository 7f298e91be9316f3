"""How each reader is told of an option, and what the study's features are called."""

import shlex
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias, get_args

Reader: TypeAlias = Literal["python", "shell", "page", "methods"]
FeatureKind: TypeAlias = Literal["gene", "protein", "site", "metabolite", "probe", "feature"]
FEATURE_KINDS: tuple[FeatureKind, ...] = get_args(FeatureKind)
# The sentences of a message, one at a time: the cause first, and then the ways out.
Words: TypeAlias = Iterator[str]

_FLAGS = {"covariates": "covariate", "block": "pair"}


@dataclass(frozen=True)
class Remedy:
    """A way out: an option and its value, a function to call, or samples to leave out."""

    kind: Literal["option", "function", "leave out"]
    name: str
    value: Any = None
    flag: str | None = None


@dataclass
class Voice:
    """Words one message for one `reader`.

    A sentence that names something which this reader cannot use is left out whole. So whoever
    reads the page sees no flag, and the shell advises no Python.
    """

    reader: Reader
    feature: str = "gene"
    remedies: list[Remedy] = field(default_factory=list)
    references: list[str] = field(default_factory=list)
    _is_closed: bool = False

    def sentences(self, words: Iterable[str]) -> list[str]:
        kept = []
        for sentence in words:
            if sentence and not self._is_closed:
                kept.append(sentence)
            self._is_closed = False
        return kept

    @property
    def features(self) -> str:
        """``genes``, ``proteins`` and so on."""
        return f"{self.feature}s"

    def count(self, number: float) -> str:
        """``1 gene`` or ``1,505 proteins``."""
        return counted(number, self.feature)

    def option(
        self, name: str, value: Any = None, *, flag: str | None = "", plain: str | None = None
    ) -> str:
        """``variance_by='group'``, ``--variance-by group`` or, on the page, the `plain` words.

        Without a `value` the option is only named. `flag` is what to type at the shell, where that
        does not follow from the name; None if the shell lacks the option.
        """
        flag = _as_flag(name, value) if flag == "" else flag
        self.remedies.append(Remedy("option", name, value, flag))
        shown = list(value) if isinstance(value, tuple) and name != "long" else value
        return self.either(f"{name}={'' if value is None else repr(shown)}", flag, plain)

    def function(self, path: str, *, flag: str | None = None, plain: str | None = None) -> str:
        """A public name such as ``preprocess.voom``, or the `flag` that does the same."""
        self.remedies.append(Remedy("function", path, flag=flag))
        return self.either(f"lemmapy.{path}", flag, plain)

    def leave_out(self, samples: Sequence[str] = ()) -> str:
        """What follows "Leave them out": the way to do so."""
        self.remedies.append(Remedy("leave out", "samples", tuple(samples), "--only-listed"))
        return self.either("with subset()", "of the sheet, and pass --only-listed", "of the study")

    def either(self, python: str | None, shell: str | None, plain: str | None = None) -> str:
        """The words for this reader. None leaves the whole sentence out."""
        words = {"python": python, "shell": shell}.get(self.reader, plain)
        self._is_closed |= words is None
        return words or ""

    def cite(self, short: str, reference: str) -> str:
        """The `short` citation, with its full `reference` noted for the list."""
        self.references.append(reference)
        return short

    def quote(self, message: Any) -> str:
        """Another message, as this reader would have it."""
        return message.words(self.reader, self.feature) if hasattr(message, "words") else message


def _as_flag(name: str, value: Any) -> str:
    flag = _FLAGS.get(name, name).replace("_", "-")
    if value is None or isinstance(value, bool):
        return f"--no-{flag}" if value is False else f"--{flag}"
    items = [shlex.quote(str(item)) for item in (value if isinstance(value, tuple) else [value])]
    if name == "long":
        return " ".join([f"--{flag}", *items])
    return " ".join(f"--{flag} {item}" for item in items)


def listing(items: Iterable[object], most: int = 12, *, quote: bool = True) -> str:
    """Write items as in a sentence: ``'a', 'b' and 3 more``."""
    words = [repr(str(item)) if quote else str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    if len(words) < 2:
        return words[0] if words else "none"
    return f"{', '.join(words[:-1])} and {words[-1]}"


def counted(count: float, noun: str) -> str:
    """Write ``1 sample`` or ``2 samples``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

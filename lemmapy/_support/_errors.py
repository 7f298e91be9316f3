"""What lemmapy raises and warns with."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real

from lemmapy._messages import Message, verbatim
from lemmapy._messages import counted as counted
from lemmapy._messages import listing as listing

# A function that a context manager decorates is called from contextlib.
_OURS = ("lemmapy", "contextlib")
_SUBJECT = ContextVar("subject", default="")


class LemmaError(ValueError):
    """A problem with the input. The message names the cause and the way out."""

    @property
    def _message(self) -> Message:
        return verbatim(self.args[0] if self.args else "", "error")


class LemmaWarning(UserWarning):
    """The analysis went on, but did something that you should know about."""

    # The text begins with the subject, such as a comparison or a cell type, if there is one.
    _message: Message
    _subject: str


class LemmaKeyError(LemmaError, KeyError):
    """A failed look-up, which ``in`` and ``get`` still recognise."""

    __str__ = LemmaError.__str__


class LemmaTypeError(LemmaError, TypeError):
    """An unknown keyword, which programs may also catch as Python's own error."""


def warn(message: str) -> None:
    """Issue a `LemmaWarning` that points at the caller's own line."""
    subject = _SUBJECT.get()
    warning = LemmaWarning(f"{subject}: {message}" if subject else str(message))
    warning._message, warning._subject = verbatim(message, "caution"), subject
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] in _OURS:
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


@contextmanager
def warnings_about(subject: str) -> Iterator[None]:
    """Begin each warning with `subject`, which the code that warns does not know."""
    token = _SUBJECT.set(": ".join(filter(None, [_SUBJECT.get(), subject])))
    try:
        yield
    finally:
        _SUBJECT.reset(token)


def require_probability(name: str, value: object) -> None:
    """Refuse a threshold such as 5, meant as 5%."""
    if not (isinstance(value, Real) and 0 <= float(value) <= 1):
        raise LemmaError(f"{name} must be between 0 and 1, such as 0.05 for 5%, not {value!r}.")

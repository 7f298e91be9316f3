"""What a step doubts is kept with the values that it makes, so that their results repeat it."""

from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec

from anndata import AnnData

from lemmapy._anndata_store import feature_kind, recall_notes, replace_notes
from lemmapy._messages import Message, features_are
from lemmapy._support import warn
from lemmapy.container import ExpressionSet

Arguments = ParamSpec("Arguments")

_KEPT: ContextVar[list[Message] | None] = ContextVar("kept", default=None)


def recorded(function: Callable[Arguments, ExpressionSet]) -> Callable[Arguments, ExpressionSet]:
    """Give a step's new set the notes of the old one, and what the step was to `tell`.

    An earlier caution whose advice was this very step has been heeded, and goes.
    """
    name = f"preprocess.{function.__name__}"

    @wraps(function)
    def step(*given: Arguments.args, **named: Arguments.kwargs) -> ExpressionSet:
        source = given[0] if given else named.get("eset", named.get("cells"))
        adata = source.adata if isinstance(source, ExpressionSet) else source
        if not isinstance(adata, AnnData):
            return function(*given, **named)
        kept = [
            note
            for note in recall_notes(adata)
            if note.gravity != "caution" or all(way.name != name for way in note.remedies)
        ]
        token = _KEPT.set(kept)
        try:
            with features_are(feature_kind(adata)):
                made = function(*given, **named)
        finally:
            _KEPT.reset(token)
        replace_notes(made.adata, kept)
        return made

    return step


def tell(message: Message, *, aloud: bool = False) -> None:
    """Record a note or a caution, once. A caution, or a note told `aloud`, is a warning too."""
    kept = _KEPT.get()
    if kept is not None:
        if message in kept:
            return
        kept.append(message)
    if aloud or message.gravity == "caution":
        warn(message)

"""Naming the option that was meant, where one is misspelt."""

import inspect
from collections.abc import Callable, Collection, Iterable
from difflib import get_close_matches
from functools import wraps
from typing import ParamSpec, TypeVar

from lemmapy._messages import listing
from lemmapy._support._errors import LemmaTypeError

P = ParamSpec("P")
T = TypeVar("T")


def require_known(called: str, given: Iterable[str], offered: Collection[str]) -> None:
    """Refuse the first keyword that is not among those `offered`."""
    for name in (name for name in given if name not in offered):
        nearest = get_close_matches(name, offered, 1)
        hint = f"Did you mean {nearest[0]}=?" if nearest else f"It takes {listing(offered, 30)}."
        raise LemmaTypeError(f"{called} has no option {name!r}. {hint}")


def checks_keywords(function: Callable[P, T]) -> Callable[P, T]:
    """`require_known`, for a function whose signature names all its options."""
    offered = [name for name in inspect.signature(function).parameters if name != "self"]

    @wraps(function)
    def checked(*given: P.args, **named: P.kwargs) -> T:
        require_known(function.__qualname__, named, offered)
        return function(*given, **named)

    return checked

"""A progress bar for steps that turn out to be long."""

import time
from collections.abc import Iterator, Sequence
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")

# No bar appears for work that ends sooner than this, in seconds.
_PATIENCE = 2.5
# Only the outermost loop has a bar.
_IS_RUNNING = ContextVar("progress", default=False)


def with_progress(
    items: Sequence[T], description: str, *, each_is_slow: bool = False
) -> Iterator[T]:
    """Yield the items; once that has taken a while, with a bar on standard error."""
    if _IS_RUNNING.get():
        yield from items
        return
    start = time.monotonic()
    _IS_RUNNING.set(True)
    try:
        for done, item in enumerate(items):
            if time.monotonic() - start > _PATIENCE or (each_is_slow and len(items) > 2):
                from rich.console import Console
                from rich.progress import track

                # The bar goes once it is done, and is never written to a log.
                console = Console(stderr=True)
                is_seen = console.is_terminal or console.is_jupyter
                shown: dict[str, Any] = {
                    "console": console,
                    "transient": True,
                    "disable": not is_seen,
                }
                yield from track(items[done:], description, len(items), done, **shown)
                return
            yield item
    finally:
        _IS_RUNNING.set(False)

"""Progress, errors and warnings at the terminal."""

from __future__ import annotations

import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

import lemmapy as lp

if TYPE_CHECKING:
    from lemmapy._messages import Message
    from lemmapy._writing import Said

_USER_ERROR = 2


class Terminal:
    """Progress goes to standard error as it happens. The rest waits for success."""

    def __init__(self, caught: list[warnings.WarningMessage]) -> None:
        from rich.console import Console
        from rich.status import Status

        self.status = Status("Starting", console=Console(stderr=True))
        self._caught = caught

    def working(self, step: str) -> None:
        """Name the current step."""
        from rich.text import Text

        self.status.update(Text(step))

    @property
    def heard(self) -> list[tuple[str, Message]]:
        """The warnings so far, each after its subject."""
        ours = (each.message for each in self._caught if isinstance(each.message, lp.LemmaWarning))
        return [(warning._subject, warning._message) for warning in ours]

    def tell(self, said: Said, closing: list[str]) -> None:
        """Print the answer. Its warnings go to standard error."""
        self.status.stop()
        typer.echo("\n".join([*said.answer, ""]))
        if said.warnings:
            typer.echo("\n".join(said.warnings), err=True)
        typer.echo("\n".join([*said.notes, *closing]))


@contextmanager
def terminal() -> Iterator[Terminal]:
    """Run a command, so that a user's mistake gives one message and status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings(record=True) as caught, (screen := Terminal(caught)).status:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", lp.LemmaWarning)
            yield screen
    except lp.LemmaError as error:
        typer.echo(f"Error: {error._message.words('shell') or error}", err=True)
        raise typer.Exit(_USER_ERROR) from None

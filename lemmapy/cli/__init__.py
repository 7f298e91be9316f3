"""The ``lemmapy`` command: arguments in, files out."""

from lemmapy.cli._commands import app

__all__ = ["main"]


def main() -> None:
    """Run the command line."""
    app(prog_name="lemmapy")

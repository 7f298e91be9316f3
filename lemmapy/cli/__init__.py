"""The ``lemmapy`` command: arguments in, files out."""

import atexit
import gc

from lemmapy.cli._commands import app

__all__ = ["main"]


def main() -> None:
    """Run the command line."""
    # The imports leave many lasting objects. Searching them for cycles, as they come and again at
    # exit, takes a tenth of a run and frees next to nothing.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # On Windows every argument would be expanded as a path, and "~ group" become a home folder.
    app(prog_name="lemmapy", windows_expand_args=False)

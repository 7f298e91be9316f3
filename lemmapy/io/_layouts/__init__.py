"""Tables as pipelines lay them out, in whatever format. Each is one module, like a format."""

from importlib import import_module
from typing import Protocol

from lemmapy.io._layouts import _olink
from lemmapy.io._reading import Options, Reading
from lemmapy.io._text._header import with_header
from lemmapy.io._text._table import Table

# The first to recognise a table reads it. Any other table is a plain matrix.
_LAYOUTS: tuple[str, ...] = (
    *("long", "maxquant", "tmt_integrator", "fragpipe", "spectronaut", "discoverer", "diann"),
    *("cuffdiff", "affixed"),
)


class Pipeline(Protocol):
    def recognises(self, table: Table, options: Options) -> bool:
        """Whether the header is this pipeline's."""

    def read(self, table: Table, options: Options) -> Reading:
        """The study."""


def laid_out(cells: Table, options: Options) -> Table | Reading:
    """The study, if the cells have a known layout; otherwise the table below its header."""
    if _olink.recognises(cells):
        return _olink.read(cells, options)
    table = with_header(cells)
    names = _LAYOUTS
    # Whoever names the orientation, or annotations that a layout would know, wants the plain table.
    if options.genes == "columns" or (options.genes and options.values is None):
        names = ("long",)
    elif options.annotations and options.values is None:
        names = ("long", "tmt_integrator", "diann", "cuffdiff", "affixed")
    layouts: list[Pipeline] = [import_module(f"{__name__}._{name}") for name in names]
    return next(
        (each.read(table, options) for each in layouts if each.recognises(table, options)), table
    )

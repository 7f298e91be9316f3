"""The formats. Each is one module with the two functions of `Format`."""

from collections.abc import Mapping
from importlib import import_module
from typing import Protocol, TypeAlias

import pandas as pd

from lemmapy.io._files import File
from lemmapy.io._reading import Options, Reading
from lemmapy.io._text._table import Table

Content: TypeAlias = Table | pd.DataFrame | Reading
"""Cells, which may have no header yet; a table with types; or a whole study."""

# The first to recognise a file reads it, and those after it are never imported.
_FORMATS = (
    *("anndata", "workbook", "parquet", "r", "unread"),
    *("per_sample", "geo", "gct", "cls", "perseus", "delimited"),
)


class Format(Protocol):
    def recognises(self, file: File) -> bool:
        """Whether the content is of this format, whatever the file's name."""

    def read(self, file: File, options: Options) -> Mapping[str, Content]:
        """What the file holds, by name; the name is empty if the format has none."""


def contents_of(file: File, options: Options) -> Mapping[str, Content]:
    formats = (import_module(f"{__name__}._{name}") for name in _FORMATS)
    chosen: Format = next(each for each in formats if each.recognises(file))
    return chosen.read(file, options)

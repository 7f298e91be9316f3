"""Delimited text: whatever no other format recognises."""

from lemmapy.io._files import File
from lemmapy.io._reading import Options
from lemmapy.io._text._delimited import split_lines
from lemmapy.io._text._table import Table


def recognises(file: File) -> bool:
    return True


def read(file: File, options: Options) -> dict[str, Table]:
    return {"": split_lines(file.take_lines(), file.source, options.missing)}

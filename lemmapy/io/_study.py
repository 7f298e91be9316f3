"""Opening the matrix and the sheet, each in any format, and joining them."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd
from anndata import AnnData

from lemmapy._errors import LemmaError, listing
from lemmapy._sheet import recogniser, require_unique
from lemmapy.io._files import File
from lemmapy.io._formats import Content, contents_of
from lemmapy.io._options import Options
from lemmapy.io._tables._matrix import to_anndata
from lemmapy.io._tables._sheet import Sheet, merged
from lemmapy.io._text._header import with_header
from lemmapy.io._text._numbers import is_number
from lemmapy.io._text._table import Table, with_index_as_columns


def open_study(path: Path, samples: Path | pd.DataFrame | None, options: Options) -> AnnData:
    """The study in a file, with the sheet's columns among its sample annotations."""
    matrix = _matrix(File(path, options.encoding), options)
    if isinstance(matrix, Table):
        names = matrix.names + matrix.take(slice(5000)).column(0)
        sheet = None if samples is None else _sheet(samples, names, matrix.source, options)
        return to_anndata(matrix, sheet, options)
    if samples is not None:
        names = matrix.obs_names.to_list()
        require_unique(matrix.obs_names, str(path))
        match = _sheet(samples, names, "", options).match(names)
        match.require_all(str(path), names)
        matrix.obs = merged(matrix.obs, match.design(str(path)))
    return matrix


def _matrix(file: File, options: Options) -> Table | AnnData:
    contents = contents_of(file, options)
    name = _choose(contents, file.source, options.table)
    content, source = contents[name], file.part(name)
    if options.backed and not (file.path.is_dir() or file.begins(rb"\x89HDF", packed=True)):
        raise LemmaError(
            f"backed=True needs an .h5ad file or a .zarr store, and {file.source} is neither."
        )
    if isinstance(content, pd.DataFrame):
        if content.empty:
            raise LemmaError(f"{source} is empty. Export it again.")
        return Table.from_frame(source, with_index_as_columns(content), options.missing)
    return with_header(content) if isinstance(content, Table) else content


def _choose(contents: Mapping[str, Content], source: str, wanted: str | None) -> str:
    """The worksheet or R object that holds the values: the only one with many numbers."""
    if wanted is not None:
        if wanted not in contents:
            names = listing(filter(None, contents))
            raise LemmaError(f"{source} has no table {wanted!r}. Its named tables: {names}.")
        return wanted
    if len(contents) == 1:
        return next(iter(contents))
    sizes = {name: _count_numbers(content) for name, content in contents.items()}
    large = [name for name, size in sizes.items() if size >= max(sizes.values()) / 5]
    if len(large) > 1 and max(sizes.values()):
        raise LemmaError(
            f"{source} has several tables of numbers: {listing(large)}. Choose one with table=."
        )
    return large[0]


def _count_numbers(content: Content) -> int:
    if isinstance(content, Table):
        return int(content.is_number.sum())
    if isinstance(content, pd.DataFrame):
        return content.select_dtypes("number").size
    return content.n_obs * content.n_vars


def _sheet(samples: Path | pd.DataFrame, names: list[str], taken: str, options: Options) -> Sheet:
    """The sample sheet. Of several tables, it is the one that lists `names` and is not `taken`."""
    if isinstance(samples, pd.DataFrame):
        return Sheet.from_frame("the sample sheet", samples)
    # A 0 that means missing among the values is a dose in the sheet.
    options = replace(
        options, missing=tuple(text for text in options.missing if not is_number(text))
    )
    file = File(samples, options.encoding)
    source, contents = file.source, contents_of(file, replace(options, as_sheet=True))
    sheets, errors = {}, []
    for name, content in contents.items():
        part = file.part(name)
        if part == taken and len(contents) > 1:
            continue
        if not isinstance(content, Table):
            frame = content.obs if isinstance(content, AnnData) else content
            sheets[name] = Sheet.from_frame(part, frame)
        else:
            try:
                sheets[name] = Sheet(with_header(content, recogniser(names)), None, options.missing)
            except LemmaError as error:
                errors.append(error)
    if not sheets:
        raise errors[0]
    if len(sheets) > 1:
        found = {name: sheet.share_listed(names) for name, sheet in sheets.items()}
        best = [name for name in sheets if found[name] == max(found.values())]
        if len(best) > 1 and found[best[0]]:
            raise LemmaError(
                f"{source} has several tables that list the samples: {listing(best)}. "
                "Save the right one as a file of its own."
            )
        return sheets[best[0]]
    return sheets.popitem()[1]

"""Opening the matrix and the sheet, each in any format, and joining them."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd
from anndata import AnnData

from lemmapy._errors import LemmaError, listing
from lemmapy.container._matching import require_unique
from lemmapy.io._decoding import decode
from lemmapy.io._delimited import split_text
from lemmapy.io._files import Format, format_of, is_anndata, unpack
from lemmapy.io._geo import is_series_matrix, series_samples, series_values
from lemmapy.io._header import with_header
from lemmapy.io._matrix import to_anndata
from lemmapy.io._names import recogniser
from lemmapy.io._options import Options
from lemmapy.io._parquet import parquet_frame
from lemmapy.io._sheet import Sheet, merged
from lemmapy.io._stores import open_anndata
from lemmapy.io._table import Table, with_index_as_columns
from lemmapy.io._workbook import cells_of, worksheets

Content: TypeAlias = Table | pd.DataFrame | AnnData
"""Cells that have no header yet, a table with types, or a whole study."""


def open_study(
    path: Path,
    samples: Path | pd.DataFrame | None,
    backed: bool,
    options: Options,
) -> AnnData:
    """The study in a file, with the sheet's columns among its sample annotations."""
    if is_anndata(path):
        matrix: Table | AnnData = open_anndata(path, backed)
    else:
        matrix = _matrix(path, backed, options)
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


def _matrix(path: Path, backed: bool, options: Options) -> Table | AnnData:
    source, data = str(path), unpack(path)
    if backed:
        raise LemmaError(
            f"backed=True needs an .h5ad file or a .zarr store, and {path} is neither."
        )
    contents = _contents(data, source, options)
    if isinstance(contents, str):
        table = series_values(contents, source, options.missing)
        sheet = Sheet(series_samples(contents, source))
        content: Content = to_anndata(table, sheet, replace(options, genes="rows"))
    else:
        name = _choose(contents, source, options.table)
        content, source = contents[name], _part_of(source, name)
    if isinstance(content, pd.DataFrame):
        if content.empty:
            raise LemmaError(f"{source} is empty. Export it again.")
        return Table.from_frame(source, with_index_as_columns(content), options.missing)
    return with_header(content) if isinstance(content, Table) else content


def _contents(data: bytes, source: str, options: Options) -> Mapping[str, Content] | str:
    """What a file holds, by name; or the text of a GEO series matrix."""
    match format_of(data):
        case Format.WORKBOOK:
            return {
                name: cells_of(rows, _part_of(source, name), options.missing)
                for name, rows in worksheets(data, source).items()
            }
        case Format.PARQUET:
            return {"": parquet_frame(data, source)}
        case Format.R:
            from lemmapy.io._r import r_objects

            return r_objects(data, source)
        case Format.HDF5:
            raise LemmaError(f"{source} is a compressed HDF5 file. Unpack it first.")
    text = decode(data, source, options.encoding)
    return text if is_series_matrix(text) else {"": split_text(text, source, options.missing)}


def _part_of(source: str, name: str) -> str:
    return f"{source}, table {name!r}" if name else source


def _choose(contents: Mapping[str, Content], source: str, wanted: str | None) -> str:
    """The worksheet or R object that holds the values: the only one with many numbers."""
    if wanted is not None:
        if wanted not in contents:
            names = listing(filter(None, contents))
            raise LemmaError(f"{source} has no table {wanted!r}. Its named tables: {names}.")
        return wanted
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
    source = str(samples)
    if is_anndata(samples):
        return Sheet.from_frame(source, open_anndata(samples, backed=True).obs)
    contents = _contents(unpack(samples), source, options)
    if isinstance(contents, str):
        return Sheet(series_samples(contents, source))

    sheets, errors = {}, []
    for name, content in contents.items():
        part = _part_of(source, name)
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

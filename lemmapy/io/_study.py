"""Opening the matrix and the sheet, each in any format, and joining them."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from lemmapy._anndata_store import part_in_memory, recall, remember
from lemmapy._messages import Message, sheets
from lemmapy._messages import reading as words
from lemmapy._sample_sheet import require_unique
from lemmapy._support import LemmaError, counted, listing
from lemmapy.io._files import File
from lemmapy.io._formats import Content, contents_of
from lemmapy.io._formats._per_sample import read_list
from lemmapy.io._layouts import laid_out
from lemmapy.io._reading import Options, Reading
from lemmapy.io._sheet_files import chosen_sheet, names_in, sheet_contents
from lemmapy.io._tables._matrix import read_matrix
from lemmapy.io._tables._orientation import own_sample_column
from lemmapy.io._tables._sheet import Sheet, left_out, merged
from lemmapy.io._text._header import with_header
from lemmapy.io._text._numbers import is_number
from lemmapy.io._text._table import Table, with_index_as_columns


def open_study(
    path: Path | list[Path], samples: Path | pd.DataFrame | None, options: Options
) -> Reading:
    """The study in a file, with the sheet's columns among its sample annotations."""
    if options.only_listed and samples is None:
        raise LemmaError(sheets.needed_to_list())
    matrix: Table | Reading
    if isinstance(path, list):
        if options.backed or options.table is not None:
            raise LemmaError(words.not_for_a_list("backed" if options.backed else "table"))
        source = name = counted(len(path), "file")
        matrix, remark = read_list(path, options), []
    else:
        source, name = str(path), path.name or path.resolve().name
        matrix, remark = _matrix(File(path, options.encoding), options)
    reading = _with_sheet(matrix, samples, source, options)
    # A word for a missing value serves the sheet too.
    if samples is not None and not any(map(is_number, options.missing)):
        options = replace(options, missing=())
    reading.require_obeyed(options, source)
    reading.remarking(*remark).record(name, options)
    return reading


def _with_sheet(
    matrix: Table | Reading, samples: Path | pd.DataFrame | None, source: str, options: Options
) -> Reading:
    contents = {} if samples is None else sheet_contents(samples, options)
    is_own = isinstance(samples, Path) and samples.resolve() == Path(source).resolve()
    if isinstance(matrix, Table):
        contents = {part: each for part, each in contents.items() if part != matrix.source}
        matrix = laid_out(matrix, replace(options, listed=names_in(contents)))
    if isinstance(matrix, Reading):
        names = list(matrix.adata.obs_names)
        require_unique(pd.Index(names), source)
    elif is_own and (column := own_sample_column(matrix)) is not None:
        names = matrix.column(column)
    else:
        names = matrix.names + matrix.take(slice(5000)).column(0)
    sheet = chosen_sheet(contents, names, options, is_own=is_own)
    if isinstance(matrix, Table) and not (sheet and sheet.by_position):
        reading = read_matrix(matrix, sheet, options)
    else:
        reading = read_matrix(matrix, None, options) if isinstance(matrix, Table) else matrix
        reading = reading if sheet is None else _joined(reading, sheet, source, options)
    if is_own and sheet is None and not len(reading.adata.obs.columns):
        raise LemmaError(sheets.none_in_file(source))
    return reading


def _joined(reading: Reading, sheet: Sheet, source: str, options: Options) -> Reading:
    adata = reading.adata
    names = list(adata.obs_names)
    if sheet.by_position:
        if len(sheet.table.rows) != len(names):
            raise LemmaError(
                f"{sheet.table.source} has {counted(len(sheet.table.rows), 'label')}, and {source} "
                f"has {counted(len(names), 'sample')}. It needs one for each, in the same order."
            )
        adata.obs = merged(adata.obs, sheet.annotations(list(range(len(names))), 0))
        return reading
    from_files = bool(recall(adata, "named_by_file"))
    spellings = [names, *reading.aliases, *([list(adata.obs["file"])] if from_files else [])]
    matches = [sheet.match(each, by_start=from_files) for each in spellings]
    match = max(matches, key=lambda each: len(each.rows))
    if unlisted := match.unlisted(source, names, options.only_listed):
        adata = part_in_memory(adata, np.array(list(match.rows)), slice(None))
    adata.obs = merged(adata.obs, match.design(source))
    if from_files:
        pairs = zip(
            adata.obs_names, (match.listed[row] for row in match.rows.values()), strict=True
        )
        adata.obs_names = [listed if name.startswith(listed) else name for name, listed in pairs]
        remember(adata, named_by_file=None)
    elif match is not matches[0]:
        adata.obs_names = [match.listed[row] for row in match.rows.values()]
    return replace(reading, adata=adata).saying(*left_out(unlisted, adata.n_obs))


def _matrix(file: File, options: Options) -> tuple[Table | Reading, list[Message]]:
    """The file's values, and a remark on which of its tables they are."""
    contents = contents_of(file, options)
    name = _choose(contents, file.source, options.table)
    content, source = contents[name], file.part(name)
    if options.backed and not (isinstance(content, Reading) and content.layout == "an AnnData"):
        raise LemmaError(words.cannot_be_backed(file.source))
    if isinstance(content, pd.DataFrame):
        if content.empty:
            raise LemmaError(f"{source} is empty. Export it again.")
        content = Table.from_frame(source, with_index_as_columns(content), options.missing)
    others = [other for other in contents if other != name]
    remark = [words.one_table(name, others)] if others else []
    return with_header(content) if isinstance(content, Table) else content, remark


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
        raise LemmaError(words.several_tables(source, large))
    return large[0]


def _count_numbers(content: Content) -> int:
    if isinstance(content, Table):
        return int(content.per_column.numbers.sum())
    if isinstance(content, pd.DataFrame):
        return content.select_dtypes("number").size
    return content.adata.n_obs * content.adata.n_vars

"""Opening the matrix and the sheet, each in any format, and joining them."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from lemmapy._anndata_store import part_in_memory, recall, remember
from lemmapy._messages import Message, sheets
from lemmapy._messages import reading as words
from lemmapy._sample_sheet import recogniser, require_unique, run_name
from lemmapy._support import LemmaError, counted, listing
from lemmapy.io._files import File
from lemmapy.io._formats import Content, contents_of
from lemmapy.io._formats._geo import series_sheet
from lemmapy.io._formats._per_sample import read_list
from lemmapy.io._layouts import laid_out
from lemmapy.io._reading import Options, Reading
from lemmapy.io._tables._assembly import plain
from lemmapy.io._tables._matrix import read_matrix
from lemmapy.io._tables._orientation import own_sample_column
from lemmapy.io._tables._sheet import Sheet, left_out, merged
from lemmapy.io._text._header import with_header
from lemmapy.io._text._numbers import is_number
from lemmapy.io._text._table import Table, with_index_as_columns

Samples: TypeAlias = Path | list[Path] | pd.DataFrame


def open_study(path: Path | list[Path], samples: Samples | None, options: Options) -> Reading:
    """The study in a file, with the sheet's columns among its sample annotations."""
    if options.only_listed and samples is None:
        raise LemmaError(sheets.needed_to_list())
    matrix: Table | Reading
    remark: list[Message]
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
    matrix: Table | Reading, samples: Samples | None, source: str, options: Options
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
    return content, remark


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


def sheet_contents(samples: Samples, options: Options) -> dict[str, Table | Sheet]:
    """The tables that could be the sheet, by their place. Cells have no header yet."""
    if isinstance(samples, pd.DataFrame):
        return {"": Sheet.from_frame("the sample sheet", samples)}
    if isinstance(samples, list):
        return {"": series_sheet([File(path, options.encoding) for path in samples])}
    file = File(samples, options.encoding)
    wanted = Options(missing=_as_words(options.missing), encoding=options.encoding, as_sheet=True)
    found = {file.part(name): each for name, each in contents_of(file, wanted).items()}
    return {
        part: each
        if isinstance(each, Table)
        else Sheet.from_frame(part, each.adata.obs if isinstance(each, Reading) else each)
        for part, each in found.items()
    }


def _as_words(missing: tuple[str, ...]) -> tuple[str, ...]:
    """A 0 that means missing among the values is a dose in the sheet."""
    return tuple(text for text in missing if not is_number(text))


def names_in(contents: Mapping[str, Table | Sheet]) -> tuple[frozenset[str], ...]:
    """What `Options.listed` holds. A column of groups, which repeats its cells, is not in it."""
    found = []
    for each in contents.values():
        table = (each if isinstance(each, Table) else each.table).take(slice(5000), slice(100))
        for column in range(len(table.names)):
            cells = list(filter(None, table.column(column)))
            if len(set(cells)) > 0.7 * len(cells):
                found.append(frozenset(plain(run_name(cell)) for cell in cells))
    return tuple(found)


def chosen_sheet(
    contents: Mapping[str, Table | Sheet], names: list[str], options: Options, *, is_own: bool
) -> Sheet | None:
    """The table that lists `names`. The matrix's own file need not have one."""
    sheets, errors = {}, []
    for part, each in contents.items():
        try:
            sheets[part] = (
                Sheet(with_header(each, recogniser(names)), None, _as_words(options.missing))
                if isinstance(each, Table)
                else each
            )
        except LemmaError as error:
            errors.append(error)
    if errors and not sheets and not is_own:
        raise errors[0]
    if len(sheets) < 2 and not is_own:
        return next(iter(sheets.values()), None)
    found = {part: sheet.share_listed(names) for part, sheet in sheets.items()}
    most = max(found.values(), default=0)
    best = [part for part in sheets if found[part] == most and (most or not is_own)]
    if len(best) > 1 and most:
        raise LemmaError(
            f"There are several tables that list the samples: {listing(best, quote=False)}. "
            "Save the right one as a file of its own."
        )
    return sheets[best[0]] if best else None

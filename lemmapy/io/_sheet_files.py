"""Finding the sample sheet among the tables of a file."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from lemmapy._sample_sheet import recogniser, run_name
from lemmapy._support import LemmaError, listing
from lemmapy.io._files import File
from lemmapy.io._formats import contents_of
from lemmapy.io._reading import Options, Reading
from lemmapy.io._tables._assembly import plain
from lemmapy.io._tables._sheet import Sheet
from lemmapy.io._text._header import with_header
from lemmapy.io._text._numbers import is_number
from lemmapy.io._text._table import Table


def sheet_contents(samples: Path | pd.DataFrame, options: Options) -> dict[str, Table | Sheet]:
    """The tables that could be the sheet, by their place. Cells have no header yet."""
    if isinstance(samples, pd.DataFrame):
        return {"": Sheet.from_frame("the sample sheet", samples)}
    file = File(samples, options.encoding)
    wanted = Options(missing=_words(options.missing), encoding=options.encoding, as_sheet=True)
    found = {file.part(name): each for name, each in contents_of(file, wanted).items()}
    return {
        part: each
        if isinstance(each, Table)
        else Sheet.from_frame(part, each.adata.obs if isinstance(each, Reading) else each)
        for part, each in found.items()
    }


def _words(missing: tuple[str, ...]) -> tuple[str, ...]:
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
                Sheet(with_header(each, recogniser(names)), None, _words(options.missing))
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

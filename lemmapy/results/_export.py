"""Writing a table for other programs, so that text stays text."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from lemmapy._atomic import atomic_path
from lemmapy._errors import LemmaError
from lemmapy._typing import PathLike

_SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": "\t"}
_EXCEL_ROWS = 1_048_575
# What a spreadsheet would run; a plain number or a row of dashes is harmless.
_FORMULA = re.compile(r"(?![-+]?[\d.]*$|-+$)\s*[=+\-@]|[\t\r]")


def export_table(table: pd.DataFrame, path: PathLike) -> None:
    """Write `table`, feature id first, in the format that the suffix of `path` names."""
    suffix = Path(Path(path).name.lower().removesuffix(".gz")).suffix
    compressed = str(path).lower().endswith(".gz")
    if suffix not in _SEPARATORS and (compressed or suffix not in (".xlsx", ".parquet")):
        raise LemmaError(f"Cannot tell the format of {path}. Use .csv, .tsv, .xlsx or .parquet.")
    label = str(table.index.name or "feature_id")
    while label in table:
        label += "_"
    table = table.rename_axis(label)
    with atomic_path(path) as draft:
        if suffix == ".parquet":
            storable(table).to_parquet(draft)
        elif suffix == ".xlsx":
            _write_excel(table.reset_index(), draft)
        else:
            _write_text(table.reset_index(), draft, _SEPARATORS[suffix])


def storable(table: pd.DataFrame) -> pd.DataFrame:
    """The table with text for names and for columns of mixed types, as typed formats need."""
    table = table.rename(columns=str)
    for name, column in table.items():
        values = column.cat.categories if isinstance(column.dtype, pd.CategoricalDtype) else column
        if pd.api.types.infer_dtype(values) in ("mixed", "mixed-integer", "unknown-array"):
            table[name] = column.astype(object).map(str, na_action="ignore")
    return table


def _write_text(table: pd.DataFrame, path: Path, separator: str) -> None:
    texts = [str(name) for name in table]
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = table[name].astype(object).map(_defused)
        texts += [value for value in table[name] if isinstance(value, str)]
    # Excel reads UTF-8 only behind a byte-order mark, which plain ASCII can do without.
    encoding = "utf-8" if all(map(str.isascii, texts)) else "utf-8-sig"
    table.rename(columns=_defused).to_csv(path, sep=separator, index=False, encoding=encoding)


def _defused(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def _write_excel(table: pd.DataFrame, path: Path) -> None:
    if len(table) > _EXCEL_ROWS:
        raise LemmaError(f"Excel cannot hold {len(table):,} rows. Use .csv or .parquet.")
    with path.open("wb") as file, pd.ExcelWriter(file, engine="xlsxwriter") as writer:
        sheet = writer.book.add_worksheet("results")
        # Left to itself, xlsxwriter turns some texts into formulas and links.
        sheet.add_write_handler(str, lambda to, *cell: to.write_string(*cell) if cell[2] else None)
        table.to_excel(writer, sheet_name="results", index=False, freeze_panes=(1, 1))

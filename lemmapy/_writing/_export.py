"""Writing a table for other programs, so that text stays text."""

import codecs
import gzip
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lemmapy._gene_names import unique_names
from lemmapy._support import (
    FloatArray,
    LemmaError,
    PathLike,
    atomic_path,
    map_blocks,
    spans,
    with_progress,
)

_SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": "\t"}
_BLOCK_ROWS, _BLOCKS_HELD = 5000, 8
_EXCEL_ROWS = 1_048_575
_PLAIN = ("string", "floating", "integer", "mixed-integer-float", "boolean", "datetime64", "empty")
# What a spreadsheet would run; a plain number or a row of dashes is harmless.
_FORMULA = re.compile(r"(?![-+]?[\d.]*$|-+$)\s*[=+\-@]|[\t\r]")


def export_table(table: pd.DataFrame, path: PathLike) -> None:
    """Write `table`, feature id first, in the format that the suffix of `path` names."""
    name = Path(path).name
    suffix = Path(name.lower().removesuffix(".gz")).suffix
    compressed = name.lower().endswith(".gz")
    if suffix not in _SEPARATORS and (compressed or suffix not in (".xlsx", ".parquet")):
        raise LemmaError(f"Cannot tell the format of {path}. Use .csv, .tsv, .xlsx or .parquet.")
    if suffix == ".xlsx" and len(table) > _EXCEL_ROWS:
        raise LemmaError(f"Excel cannot hold {len(table):,} rows. Use .csv or .parquet.")
    table = storable(table)
    with atomic_path(path) as draft, draft.open("wb") as file:
        if suffix == ".parquet":
            table.to_parquet(file, index=False)
        elif suffix == ".xlsx":
            from lemmapy._writing._workbook import write_workbook

            write_workbook(table, file)
        elif compressed:
            # Archive programs unpack to the name in the header, which must not be the draft's.
            with gzip.GzipFile(name, "wb", compresslevel=6, fileobj=file) as packed:
                _write_text(table, packed, _SEPARATORS[suffix])
        else:
            _write_text(table, file, _SEPARATORS[suffix])


def storable(table: pd.DataFrame) -> pd.DataFrame:
    """The table as typed formats need it: ids first, distinct text names, one type a column."""
    names = unique_names(pd.Index([str(name) for name in table.columns], dtype=object))
    label = str(table.index.name or "feature_id")
    while label in names:
        label += "_"
    # A shallow copy, where each of pandas' own steps would copy every column.
    table, ids = table.copy(deep=False), table.index
    table.columns, table.index = names, pd.RangeIndex(len(ids))
    table.insert(0, label, ids)
    for name, column in table.items():
        if isinstance(column.dtype, pd.SparseDtype):
            table[name] = column = column.sparse.to_dense()
        if not _is_plain(column):
            table[name] = _as_text(column)
    return table


def _is_plain(column: pd.Series) -> bool:
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.cat.categories.to_series()
    kind = pd.api.types.infer_dtype(column)
    if kind == "integer" and column.dtype == object:
        return bool(column.dropna().abs().max() < 2**63)
    return kind in _PLAIN


def _as_text(column: pd.Series) -> pd.Series:
    return column.astype(object).map(str, na_action="ignore")


def _write_text(table: pd.DataFrame, file: Any, separator: str) -> None:
    """pandas takes four times as long, and Arrow's own writer quotes every text."""
    import pyarrow as pa
    import pyarrow.compute as pc

    def numbers(values: FloatArray) -> pa.Array:
        text = pa.array(values, mask=np.isnan(values)).cast(pa.string())
        # A whole number keeps its point, so that the column is read back as it was.
        whole = (values == np.rint(values)) & (np.abs(values) < 1e10)
        if not whole.any():
            return text
        pointed = pc.binary_join_element_wise(text.filter(whole), ".0", "")
        return pc.replace_with_mask(text, pa.array(whole), pointed)

    def words(texts: list[str]) -> pa.Array:
        text = pa.array(texts, pa.string())
        quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
        return pc.if_else(pc.match_substring_regex(text, f'["\r\n{separator}]'), quoted, text)

    def lines(rows: slice) -> pa.Buffer:
        cells = [
            numbers(values[rows]) if distinct is None else distinct.take(values[rows])
            for values, distinct in columns
        ]
        each = pc.binary_join_element_wise(*cells, separator, null_handling="replace")
        whole = pc.binary_join(pa.ListArray.from_arrays([0, len(each)], each), "\n")
        return whole[0].as_buffer()

    header = list(map(_defused, table))
    is_ascii, columns = "".join(header).isascii(), []
    for _, column in table.items():
        if column.dtype.kind == "f":
            columns.append((column.to_numpy(np.float64, na_value=np.nan), None))
            continue
        # A long table repeats its ids and labels, so each is looked at once.
        is_mixed = column.dtype == object and pd.api.types.infer_dtype(column) != "string"
        codes, found = pd.factorize(_as_text(column) if is_mixed else column)
        safe = [_defused(str(each)) for each in found.astype(object)]
        is_ascii &= "".join(safe).isascii()
        columns.append((np.where(codes < 0, len(safe), codes), words([*safe, ""])))

    # Excel reads UTF-8 only behind a byte-order mark, which plain ASCII can do without.
    file.write(b"" if is_ascii else codecs.BOM_UTF8)
    file.write((separator.join(words(header).to_pylist()) + "\n").encode())
    blocks = spans(len(table), _BLOCK_ROWS)
    for some in with_progress(spans(len(blocks), _BLOCKS_HELD), "Writing the table"):
        for text in map_blocks(lines, blocks[some]):
            file.write(text)
            file.write(b"\n")


def _defused(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text

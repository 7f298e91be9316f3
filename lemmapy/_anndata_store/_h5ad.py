"""Writing a whole AnnData as ``.h5ad``, wherever its parts are and whatever its tables hold."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import anndata
import h5py
import numpy as np
import pandas as pd
from anndata import AnnData
from anndata.io import write_elem

from lemmapy._anndata_store._matrices import in_memory
from lemmapy._anndata_store._stored import recall, remember
from lemmapy._gene_names import unique_names
from lemmapy._support import LemmaError

_SLOTS = ("layers", "obsm", "varm", "obsp", "varp")
_TABLES = ("obs", "var")


def write_anndata(adata: AnnData, path: Path, **entries: str | None) -> None:
    """Write `adata` as it is, with `entries` among what lemmapy remembers."""
    # Or pandas 3 would turn text back into its own type, which anndata 0.12.6 cannot write.
    with pd.option_context("future.infer_string", False):
        _write(adata, path, entries)


def _write(adata: AnnData, path: Path, entries: Mapping[str, str | None]) -> None:
    tables = {slot: _storable(getattr(adata, slot)) for slot in _TABLES}
    changed = {slot: changes for slot, (_, changes) in tables.items() if changes}
    holder = AnnData(uns=dict(adata.uns))
    remember(holder, **entries, columns=json.dumps(changed) if changed else None)
    parts: dict[str, Any] = {slot: table for slot, (table, _) in tables.items()}
    parts |= {slot: _arrays(getattr(adata, slot)) for slot in _SLOTS} | {"uns": dict(holder.uns)}
    if adata.X is not None:
        parts["X"] = _writable(adata.X)
    # Through Python's own file, a full disk is an OSError, whenever HDF5 comes to meet it.
    with (
        path.open("w+b") as stream,
        h5py.File(stream, "w") as file,
        anndata.settings.override(allow_write_nullable_strings=True),
    ):
        file.attrs.update({"encoding-type": "anndata", "encoding-version": "0.1.0"})
        if (raw := adata.raw) is not None:
            parts["raw"] = {
                "X": _writable(raw.X),
                "var": _storable(raw.var)[0],
                "varm": _arrays(raw.varm),
            }
        for name, part in parts.items():
            try:
                write_elem(file, name, _with_plain_text(part))
            except OSError:
                raise
            # anndata has no one error for an object that it cannot store.
            except Exception as error:
                raise LemmaError(
                    f"An .h5ad file cannot hold what is in adata.{name} ({error}). Remove it, or "
                    "convert it to arrays, tables, numbers and text."
                ) from error
        if raw is not None:
            file["raw"].attrs.update({"encoding-type": "raw", "encoding-version": "0.1.0"})


def with_columns_restored(adata: AnnData) -> AnnData:
    """Give back the names and dates that `write_anndata` had to change."""
    for slot, changes in json.loads(recall(adata, "columns") or "{}").items():
        table = getattr(adata, slot)
        for stored, (name, is_date) in changes.items():
            if stored in table and (name == stored or name not in table):
                if is_date:
                    table[stored] = pd.to_datetime(table[stored].astype(object), format="ISO8601")
                table.rename(columns={stored: name}, inplace=True)
    return adata


def _with_plain_text(element: Any) -> Any:
    """With Python's own strings in place of those of pandas 3, at any depth."""
    if isinstance(element, Mapping):
        return {name: _with_plain_text(part) for name, part in element.items()}
    if isinstance(element, pd.DataFrame) and element.columns.is_unique:
        columns = {name: _with_plain_text(column.array) for name, column in element.items()}
        return pd.DataFrame(columns, _with_plain_text(element.index))
    if isinstance(element, pd.Categorical):
        return element.rename_categories(_with_plain_text(element.categories))
    if isinstance(getattr(element, "dtype", None), pd.StringDtype):
        is_whole = isinstance(element, pd.Index) or not pd.isna(element).any()
        return element.astype(object) if is_whole else pd.Categorical(element.astype(object))
    return element


def _arrays(slot: Mapping[str | None, Any]) -> dict[str, Any]:
    return {name: _writable(value) for name, value in slot.items() if name is not None}


def _writable(element: Any) -> Any:
    return in_memory(element) if hasattr(element, "iloc") else element


def _storable(table: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, tuple[str, bool]]]:
    """The table as HDF5 can hold it, and the old name of each column that had to change."""
    table = in_memory(table)
    names = unique_names([str(name).replace("/", "_").strip(".") or "_" for name in table.columns])
    names = names.where(names != "_index", "_index_")
    columns, changes = {}, {}
    for stored, (name, column) in zip(names, table.items(), strict=True):
        columns[stored] = _storable_column(column)
        if stored != name or column.dtype.kind == "M":
            changes[stored] = (str(name), column.dtype.kind == "M")
    label = table.index.name
    is_free = isinstance(label, str) and "/" not in label and label not in columns
    return pd.DataFrame(columns, table.index.rename(label if is_free else None)), changes


def _storable_column(column: pd.Series) -> Any:
    is_category = isinstance(column.dtype, pd.CategoricalDtype)
    kind = pd.api.types.infer_dtype(
        column.cat.categories if is_category else column.infer_objects()
    )
    if is_category and kind in ("string", "integer", "floating", "boolean", "empty"):
        return column.array
    if column.dtype.kind == "f":
        return column.to_numpy(na_value=np.nan, dtype=getattr(column.dtype, "numpy_dtype", None))
    if kind in ("integer", "floating", "boolean") and not is_category:
        typed = column if column.dtype != object else pd.Series(pd.array(column.tolist()))
        return _storable_column(typed) if typed.dtype.kind == "f" else typed.values
    text = column.astype(object).map(str, na_action="ignore").where(column.notna())
    return text.to_numpy() if text.is_unique and not text.hasnans else pd.Categorical(text)

"""Telling cheaply whether a study has changed since a model last looked at it."""

import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from lemmapy._support import spans


def is_same_sheet(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    """Also in the order of their levels, which sets the reference."""

    def levels(sheet: pd.DataFrame) -> list[list[object]]:
        return [list(getattr(dtype, "categories", ())) for dtype in sheet.dtypes]

    return one.equals(other) and levels(one) == levels(other)


def has_changed(before: list[Any], now: list[Any]) -> bool:
    """For the stamps of the values and of other matrices, and last the features' ids."""
    is_closed = now[0] is None
    return not (now[-1].equals(before[-1]) and (is_closed or now[:-1] == before[:-1]))


def stamp(matrix: Any) -> object:
    """A value that differs once `matrix` does: a checksum in memory, and times on disk.

    Where there is no telling it equals no other, so the matrix is read again. It is None for a
    matrix that cannot have changed, because there is none or its file is closed.
    """
    if matrix is None:
        return None
    if isinstance(matrix, np.ma.MaskedArray):
        return stamp(matrix.data), stamp(np.ma.getmaskarray(matrix))
    if isinstance(matrix, np.ndarray):
        return matrix.shape, matrix.dtype, _checksum(matrix)
    if sparse.issparse(matrix):
        matrix = matrix if matrix.format in ("csr", "csc") else matrix.tocsc()
        return matrix.format, *map(stamp, (matrix.data, matrix.indices, matrix.indptr))
    if hasattr(matrix, "dask"):
        return matrix.name, *map(stamp, _sources(matrix))
    stored = getattr(matrix, "group", matrix)
    if hasattr(stored, "id") and not stored.id.valid:
        return None
    try:
        times = [(each.st_mtime_ns, each.st_size) for each in map(Path.stat, _files(stored))]
    except (AttributeError, OSError, TypeError):
        times = []
    return (stored.name, times) if times else object()


def _checksum(array: np.ndarray) -> int:
    if array.dtype.hasobject:
        return 0
    array, total = array.T if array.flags.f_contiguous else array, 0
    for rows in spans(len(array), max(2**20 * len(array) // max(array.size, 1), 1)):
        total = zlib.crc32(np.ascontiguousarray(array[rows]).data, total)
    return total


def _sources(array: Any) -> Iterator[Any]:
    """The HDF5 and Zarr arrays that a Dask array reads."""
    for name, layer in array.dask.layers.items():
        if name.startswith("original-"):
            yield from (each for each in layer.values() if hasattr(each, "attrs"))


def _files(stored: Any) -> list[Path]:
    if hasattr(stored, "file"):
        stored.file.flush()
        return [Path(stored.file.filename)]
    root = getattr(stored.store, "root", None) or stored.store.path
    return sorted(Path(root, stored.path).rglob("*"))

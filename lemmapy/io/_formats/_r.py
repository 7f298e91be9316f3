"""R's ``.rds`` and ``.rda`` files: data frames, matrices, ExpressionSets and DGELists."""

import warnings
from collections import ChainMap
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from lemmapy._errors import LemmaError
from lemmapy._ids import with_unique_ids
from lemmapy.io._files import File
from lemmapy.io._options import Options

_SAVE_AGAIN = 'In R, save the values as a matrix: saveRDS(as.matrix(values), "values.rds")'


def recognises(file: File) -> bool:
    return file.begins(rb"RD[ABX][23]\r?\n|[XB]\n[\x00-\x03]|A\r?\n[23]\r?\n")


def read(file: File, options: Options) -> dict[str, pd.DataFrame | AnnData]:
    """The file's tables and studies, by name."""
    data, source = file.data, file.source
    try:
        content = _unserialize(data)
    except Exception as error:
        raise LemmaError(
            f"Cannot read {source} ({type(error).__name__}: {error}). If it is cut off, download "
            f"it again. {_SAVE_AGAIN}"
        ) from error
    is_named = data.startswith(b"RD") or (isinstance(content, dict) and "counts" not in content)
    objects = content if is_named and isinstance(content, dict) else {"": content}
    converted = {str(name): _convert(value) for name, value in objects.items()}
    if all(value is None for value in converted.values()):
        raise LemmaError(
            f"{source} holds no ExpressionSet, DGEList, data frame or matrix with row and column "
            f"names. {_SAVE_AGAIN}"
        )
    return {name: value for name, value in converted.items() if value is not None}


def _unserialize(data: bytes) -> Any:
    # rdata is slow to import, and every text file passes this format by.
    from rdata.conversion import SimpleConverter
    from rdata.parser import RObject, RObjectType, parse_data

    class Converter(SimpleConverter):
        """Also takes the promises that old ExpressionSets hold, by their saved value."""

        def _convert_next(self, data: Any) -> Any:
            if isinstance(data, RObject) and data.info.type is RObjectType.PROM:
                data = data.value[0]
            return super()._convert_next(data)

    with warnings.catch_warnings():
        # rdata warns of every class that it leaves as plain slots, which is how we want them.
        warnings.simplefilter("ignore")
        return Converter(default_encoding="utf-8").convert(parse_data(data))


def _convert(value: Any) -> pd.DataFrame | AnnData | None:
    match value:
        case pd.DataFrame():
            return _plain(value)
        case SimpleNamespace(assayData=assays, phenoData=samples):
            if isinstance(assays, ChainMap):
                # Its own names are in a hash table or a frame; further maps are its parents'.
                assays = {**assays.maps[0], **(getattr(assays, "frame", None) or {})}
            features = getattr(getattr(value, "featureData", None), "data", None)
            return _study(assays, "exprs", samples.data, features)
        case {"counts": _, "samples": pd.DataFrame() as samples}:
            return _study(value, "counts", samples, value.get("genes"))
    return _matrix(value)


def _matrix(value: Any) -> pd.DataFrame | None:
    if getattr(value, "ndim", 0) != 2 or len(getattr(value, "coords", ())) != 2:
        return None
    rows, columns = ([str(name) for name in value[axis].to_numpy()] for axis in value.dims)
    with np.errstate(invalid="ignore"):
        # R's NA is a signalling NaN, which would set off warnings in every later sum.
        return pd.DataFrame(value.to_numpy() + 0.0, index=rows, columns=columns)


def _study(
    assays: Mapping[str, Any], main: str, samples: pd.DataFrame, features: Any
) -> AnnData | None:
    """An AnnData with the main assay as X, and the others as layers."""

    def aligned(frame: Any, names: pd.Index) -> pd.DataFrame:
        if not isinstance(frame, pd.DataFrame) or len(frame) != len(names):
            return pd.DataFrame(index=names)
        return _plain(frame).set_axis(names)

    matrices = {str(key): frame for key in assays if (frame := _matrix(assays[key])) is not None}
    if not matrices:
        return None
    values = matrices.get(main, next(iter(matrices.values())))
    matrices = {name: frame for name, frame in matrices.items() if frame.shape == values.shape}
    var = with_unique_ids(aligned(features, values.index))
    layers = {name: matrix.to_numpy().T for name, matrix in matrices.items()}
    obs = aligned(samples, values.columns)
    return AnnData(layers.pop(main, None), obs=obs, var=var, layers=layers)


def _plain(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with the types that pandas itself would have chosen."""
    columns = {str(name): _plain_column(column) for name, column in frame.items()}
    return pd.DataFrame(columns, index=frame.index)


def _plain_column(column: pd.Series) -> Any:
    if column.dtype == "category":
        return column.array.rename_categories([str(level) for level in column.cat.categories])
    if column.dtype.kind == "i" and not column.hasnans:
        return column.to_numpy(np.int64)
    if column.dtype.kind in "if":
        values = column.to_numpy(float, na_value=np.nan)
        return np.where(np.isnan(values), np.nan, values)
    if column.dtype.kind == "b":
        return column.array
    return [np.nan if cell is pd.NA else str(cell) for cell in column]

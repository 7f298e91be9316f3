"""Arrays in the compact form that script/unpack.js reads."""

import json
import zlib
from base64 import b64encode
from collections.abc import Iterable
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lemmapy._charts import Chart, Series
from lemmapy._sample_sheet import is_numeric, label

Packed: TypeAlias = dict[str, str]
Rounding: TypeAlias = Literal["nearest", "outwards", "inwards"]

_EXPONENT_OF_ONE = 400
_SMALLEST = 1e-300
# Read from text, as the script reads them, since a power can be off in its last bit.
_POWERS = np.array([float(f"1e{power}") for power in range(309)])


def packed(numbers: ArrayLike, kind: Literal["u1", "u2", "u4", "f4", "f8"]) -> Packed:
    """An array of NumPy's `kind`."""
    return _compressed(kind, _planes(numbers, kind))


def packed_texts(texts: Iterable[str]) -> Packed:
    content = json.dumps(list(texts), separators=(",", ":")).encode()
    return {"kind": "text", "bytes": b64encode(zlib.compress(content, 1)).decode()}


def decimals(numbers: ArrayLike, digits: int, rounding: Rounding = "nearest") -> Packed:
    """Numbers with so many significant `digits`.

    A q-value that is rounded outwards passes a threshold of no more digits just when the exact one
    does, and so does an effect that is rounded inwards. So the page's counts are exact.
    """
    given = np.asarray(numbers, float)
    size = np.nan_to_num(np.abs(given), posinf=1e300)
    is_zero = size < _SMALLEST
    power = np.floor(np.log10(np.where(is_zero, 1, size))).astype(int) - digits + 1
    above, below = _POWERS[np.maximum(power, 0)], _POWERS[np.maximum(-power, 0)]
    whole = np.rint(size * below / above)
    if rounding != "nearest":
        read = whole * above / below
        whole += (read < size) & ~is_zero if rounding == "outwards" else -1.0 * (read > size)
    # The script reads the largest power as an infinity.
    power[np.isinf(given)] = len(_POWERS) - 1
    words = np.where(np.isnan(given), 0, 2 * (power + _EXPONENT_OF_ONE) + (given < 0))
    return _compressed("decimal", [*_planes(whole, "u4"), *_planes(words, "u2")])


def _planes(numbers: ArrayLike, kind: str) -> list[bytes]:
    """All the first bytes, then all the second: like bytes lie together, and compress well."""
    with np.errstate(over="ignore"):
        array = np.ascontiguousarray(numbers, f"<{kind}").ravel()
    return [plane.tobytes() for plane in array.view(np.uint8).reshape(-1, array.itemsize).T]


def _compressed(kind: str, planes: list[bytes]) -> Packed:
    # Numbers repeat only in runs, and to look for no more is several times as fast.
    stream = zlib.compressobj(1, strategy=zlib.Z_RLE)
    parts = [stream.compress(plane) + stream.flush(zlib.Z_BLOCK) for plane in planes]
    return {"kind": kind, "bytes": b64encode(b"".join(parts) + stream.flush()).decode()}


def packed_column(name: object, cells: pd.Series, digits: int | None = None) -> dict[str, Any]:
    """Numbers whole or with so many `digits`, and all else as text."""
    if not holds_numbers(cells):
        return {"name": str(name), "cells": packed_texts(as_texts(cells))}
    numbers = cells.to_numpy(float, na_value=np.nan)
    if digits is None:
        return {"name": str(name), "cells": packed(numbers, "f8")}
    return statistic(str(name), numbers, digits)


def statistic(name: str, numbers: ArrayLike, digits: int) -> dict[str, Any]:
    """A column of the product's own, rounded so that no threshold is crossed."""
    rounding: Rounding = "inwards" if name in ("effect", "max_effect") else "nearest"
    if name.startswith("qvalue"):
        rounding = "outwards"
    is_count = name == "size" or name.startswith("n_")
    return {"name": name, "cells": decimals(numbers, 7 if is_count else digits, rounding)}


def packed_chart(chart: Chart, most_dots: int = 1000) -> dict[str, Any]:
    """Of more than `most_dots`, an even sample is kept."""
    n_dots = sum(len(each.x) for each in chart.series if each.kind == "dots")
    step = max(-(-n_dots // most_dots), 1)
    return {
        "title": chart.title,
        "caption": chart.caption + f" One dot in {step} is drawn." * (step > 1),
        "xTitle": chart.x_title,
        "yTitle": chart.y_title,
        "xNames": list(chart.x_names),
        "isRoot": chart.is_root,
        "series": [_series(each, step if each.kind == "dots" else 1) for each in chart.series],
    }


def _series(series: Series, step: int) -> dict[str, Any]:
    looks = {name: getattr(series, name) for name in ("kind", "name", "colour", "dashed")}
    arrays = {name: getattr(series, name) for name in ("x", "y", "upper")}
    numbers = {
        name: None if values is None else packed(values[::step], "f4")
        for name, values in arrays.items()
    }
    return looks | numbers | {"labels": list(series.labels)}


def holds_numbers(cells: pd.Series) -> bool:
    """Whole numbers too long for a double are ids, and must keep their digits."""
    if not is_numeric(cells) or cells.dtype.kind == "c":
        return False
    return cells.dtype.kind == "f" or not (cells.abs() > 2**53).any()


def as_texts(cells: pd.Series) -> list[str]:
    """With nothing for a missing cell."""
    known = zip(cells.to_numpy(object), cells.notna().to_numpy(), strict=True)
    return [(cell if type(cell) is str else label(cell)) if has else "" for cell, has in known]

"""Writing the result file, whose format ``docs/output.md`` describes."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any
from zipfile import ZipFile

import numpy as np

from lemmapy._atomic import atomic_path
from lemmapy._typing import PathLike
from lemmapy.results._export import storable

if TYPE_CHECKING:
    from lemmapy.results._result import Result

FORMAT = "lemmapy-result"
FORMAT_VERSION = 1
MANIFEST = "manifest.json"


def save_results(results: "Result | Mapping[str, Result]", path: PathLike) -> None:
    """Write one result, or a set of them, as a zip archive."""
    is_set = isinstance(results, Mapping)
    named = results if isinstance(results, Mapping) else {results.comparison.name: results}
    with atomic_path(path) as draft, ZipFile(draft, "w") as archive:
        entries = [
            {"name": name, **_write_one(result, archive, f"{position}/")}
            for position, (name, result) in enumerate(named.items())
        ]
        manifest = {"format": FORMAT, "version": FORMAT_VERSION, "set": is_set, "results": entries}
        archive.writestr(MANIFEST, json.dumps(_as_json(manifest), indent=1, allow_nan=False))


def _write_one(result: "Result", archive: ZipFile, folder: str) -> dict[str, Any]:
    summary = result._summary
    # The whole table is kept, so that it never changes with the code that opens it.
    columns, order = result._statistics(sort=False)
    shared = summary.covariance.strides[0] == 0
    arrays = {
        "effect": summary.effect,
        "covariance": summary.covariance[:1] if shared else summary.covariance,
        "mean_square": summary.mean_square,
        "df": summary.df,
        "mean": summary.mean,
        "table": np.array(list(columns.values())),
        "order": order,
    }
    for name, array in arrays.items():
        with archive.open(f"{folder}{name}.npy", "w", force_zip64=True) as file:
            np.save(file, array, allow_pickle=False)
    archive.writestr(f"{folder}features.parquet", storable(summary.features).to_parquet(index=True))
    mixture = getattr(result, "_mixture", None)
    return {
        "comparison": asdict(summary.comparison),
        "readout": dict(zip(summary.readout.index, summary.readout.to_numpy(), strict=True)),
        "moderation": asdict(result._moderation),
        "tau": result._tau,
        "record": asdict(result._record),
        "mixture": mixture and asdict(mixture),
        "columns": list(columns),
    }


def _as_json(value: Any) -> Any:
    """JSON has no NaN or infinity, so they are written ``{"float": "nan"}``."""
    match value:
        case np.ndarray() | np.generic():
            return _as_json(value.tolist())
        case dict():
            return {key: _as_json(item) for key, item in value.items()}
        case list() | tuple():
            return [_as_json(item) for item in value]
        case float() if not math.isfinite(value):
            return {"float": str(value)}
    return value

"""Writing the result file."""

import json
import math
from collections.abc import Mapping
from typing import Any
from zipfile import ZipFile

import numpy as np
import pandas as pd

from lemmapy._estimates import Fit, gene_statistics
from lemmapy._messages import verbatim
from lemmapy._support import PathLike, atomic_path
from lemmapy._writing import _keys as keys
from lemmapy._writing._export import storable


def save_fits(fits: Fit | Mapping[str, Fit], path: PathLike) -> None:
    """Write one result, or a set of them, as a zip archive."""
    is_set = isinstance(fits, Mapping)
    named = fits if isinstance(fits, Mapping) else {fits.comparison.name: fits}
    with atomic_path(path) as draft, ZipFile(draft, "w") as archive:
        entries = [
            {"name": name, **_write_one(fit, archive, f"{position}/")}
            for position, (name, fit) in enumerate(named.items())
        ]
        manifest = {
            "format": keys.FORMAT,
            "version": max(map(_version, named.values()), default=1),
            "set": is_set,
            "results": entries,
        }
        archive.writestr(keys.MANIFEST, json.dumps(_as_json(manifest), indent=1, allow_nan=False))


def _version(fit: Fit) -> int:
    """The first version whose readers get all of this fit right."""
    if fit.moderation.borrowed is not None or fit.summary.detection_limits is not None:
        return 3
    return 1 if fit.moderation.column is None else 2


def _write_one(fit: Fit, archive: ZipFile, folder: str) -> dict[str, Any]:
    summary = fit.summary
    # The whole table is kept, so that it never changes with the code that opens it.
    columns, order = gene_statistics(fit, sort=False)
    shared = isinstance(summary.covariance, np.ndarray) and summary.covariance.strides[0] == 0
    arrays = {
        "effect": summary.effect,
        "covariance": summary.covariance[:1] if shared else summary.covariance,
        "mean_square": summary.mean_square,
        "df": summary.df,
        "mean": summary.mean,
        "table": list(columns.values()),
        "order": order,
    }
    if (borrowed := fit.moderation.borrowed) is not None:
        arrays["borrowed"] = borrowed.log_factor
    if summary.gap_evidence is not None:
        arrays["gap_evidence"] = summary.gap_evidence
    for name, values in arrays.items():
        array = np.ascontiguousarray(values, "<i8" if name == "order" else "<f8")
        with archive.open(f"{folder}{name}.npy", "w", force_zip64=True) as file:
            np.save(file, array, allow_pickle=False)
    features = storable(summary.features)
    archive.writestr(f"{folder}features.parquet", features.to_parquet(index=False))
    if fit.sets is not None:
        archive.writestr(f"{folder}sets.parquet", fit.sets.to_parquet())
    if summary.influence is not None:
        archive.writestr(f"{folder}influence.parquet", summary.influence.to_parquet())
    mixture, id_name = fit.mixture, summary.features.index.name
    samples = list(summary.comparison.samples.items())
    parameters = [
        {"name": name, "range": [each.low, each.high], **_entries(each, keys.ESTIMATE)}
        for name, each in fit.record.estimates.items()
    ]
    return {
        "id_name": None if id_name is None else str(id_name),
        "columns": list(columns),
        "comparison": {
            "samples": samples,
            "subjects": list(summary.comparison.subjects.items()),
            **_entries(summary.comparison, keys.COMPARISON),
        },
        "steps": [step.to_json() for step in summary.comparison.steps],
        "messages": {
            name: [verbatim(each).to_json() for each in getattr(summary.comparison, name)]
            for name in keys.MESSAGES
        },
        "readout": {"names": list(summary.readout.index), "weights": summary.readout.to_numpy()},
        **_entries(summary, keys.SUMMARY),
        "sample_checks": _by_sample(summary.samples),
        "detection_limits": _by_sample(summary.detection_limits),
        "borrowed": borrowed
        and _entries(borrowed, keys.BORROWED) | _entries(borrowed.prior, keys.PRIOR),
        "tau": fit.tau,
        "patterns": fit.patterns and {"axes": fit.patterns.axes, "shares": fit.patterns.shares},
        "variance": {
            "model": fit.moderation.model,
            "column": fit.moderation.column,
            **_entries(fit.moderation.prior, keys.PRIOR),
        },
        "mixture": mixture
        and {"odds": mixture.odds, "means": mixture.means, **_entries(mixture, keys.MIXTURE)},
        "blend": fit.record.blend and _entries(fit.record.blend, keys.BLEND),
        "fit": {"parameters": parameters, **_entries(fit.record, keys.RECORD)},
    }


def _by_sample(table: pd.DataFrame | None) -> list[list[Any]] | None:
    return None if table is None else [[name, column.to_numpy()] for name, column in table.items()]


def _entries(value: object, fields: dict[str, str]) -> dict[str, Any]:
    return {key: getattr(value, name) for key, name in fields.items()}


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

"""Writing the result file, whose format ``docs/output.md`` describes.

Every key is spelled out, here and in the reader, so that the classes can change and the files not.
"""

import json
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any
from zipfile import ZipFile

import numpy as np

from lemmapy._atomic import atomic_path
from lemmapy._typing import PathLike
from lemmapy.results._export import storable

if TYPE_CHECKING:
    from lemmapy.results._record import Record
    from lemmapy.results._result import Result
    from lemmapy.stats._mixture import Mixture
    from lemmapy.stats._variance_prior import VariancePrior
    from lemmapy.summary import Comparison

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
        "table": list(columns.values()),
        "order": order,
    }
    for name, values in arrays.items():
        array = np.ascontiguousarray(values, "<i8" if name == "order" else "<f8")
        with archive.open(f"{folder}{name}.npy", "w", force_zip64=True) as file:
            np.save(file, array, allow_pickle=False)
    features = storable(summary.features)
    archive.writestr(f"{folder}features.parquet", features.to_parquet(index=False))
    mixture = getattr(result, "_mixture", None)
    id_name = summary.features.index.name
    return {
        "id_name": None if id_name is None else str(id_name),
        "columns": list(columns),
        "comparison": _comparison(summary.comparison),
        "readout": {"names": list(summary.readout.index), "weights": summary.readout.to_numpy()},
        "gene_correlation": summary.gene_correlation,
        "has_baseline": summary.has_baseline,
        "tau": result._tau,
        "variance": {"model": result._moderation.model, **_prior(result._moderation.prior)},
        "mixture": mixture and _mixture(mixture),
        "fit": _fit(result._record),
    }


def _comparison(comparison: "Comparison") -> dict[str, Any]:
    return {
        "name": comparison.name,
        "design": comparison.design,
        "formula": comparison.formula,
        "column": comparison.column,
        "treatment": comparison.treatment,
        "reference": comparison.reference,
        "samples": list(comparison.samples.items()),
        "joint": comparison.joint,
        "level_effects": comparison.level_effects,
        "notes": comparison.notes,
    }


def _prior(prior: "VariancePrior") -> dict[str, Any]:
    return {
        "alpha": prior.shape,
        "beta": prior.scale,
        "knots": prior.knots,
        "trend": prior.trend,
        "outlier_share": prior.outlier_share,
    }


def _mixture(mixture: "Mixture") -> dict[str, Any]:
    return {
        "odds": mixture.odds,
        "means": mixture.means,
        "spread": mixture.spread,
        "gamma": mixture.gamma,
        "typical_variance": mixture.typical_variance,
        "wide_share": mixture.wide_share,
        "null_shrinkage": mixture.null_shrinkage,
    }


def _fit(record: "Record") -> dict[str, Any]:
    parameters = [
        {
            "name": name,
            "value": estimate.value,
            "se": estimate.se,
            "range": [estimate.low, estimate.high],
            "slope": estimate.slope,
            "curvature": estimate.curvature,
            "reciprocal": estimate.reciprocal,
        }
        for name, estimate in record.estimates.items()
    ]
    return {
        "fitter": record.fitter,
        "settings": record.settings,
        "parameters": parameters,
        "llf": record.llf,
        "n_parameters": record.n_parameters,
        "converged": record.converged,
        "trace": record.trace,
        "rule": record.rule,
        "no_mixture": record.no_mixture,
        "lemmapy_version": record.version,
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

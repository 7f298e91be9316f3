"""Opening a result file."""

import json
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np
import pandas as pd

from lemmapy._errors import LemmaError
from lemmapy._typing import FloatArray, PathLike
from lemmapy.results._mixture_result import MixtureResult
from lemmapy.results._moderation import Moderation
from lemmapy.results._record import Record
from lemmapy.results._result import Result
from lemmapy.results._result_set import ResultSet
from lemmapy.results._saving import FORMAT, FORMAT_VERSION, MANIFEST
from lemmapy.stats._estimate import Estimate
from lemmapy.stats._mixture import Mixture
from lemmapy.stats._variance_prior import VariancePrior
from lemmapy.summary import Comparison, Summary


def load_result(path: PathLike) -> Any:
    """Open what ``save`` wrote: a `Result`, or a `ResultSet` if one was saved."""
    try:
        file = Path(path).expanduser().open("rb")
    except OSError as error:
        raise LemmaError(
            f"Cannot read {path}: {error.strerror or error}. Name a file that result.save wrote."
        ) from error
    try:
        with file, ZipFile(file) as archive:
            return _read_all(archive, path)
    except (LemmaError, MemoryError):
        raise
    # Zip, JSON, NumPy and Parquet each have their own ways to fail on a damaged file.
    except Exception as error:
        raise LemmaError(
            f"{path} is not a saved lemmapy result, or it is damaged or cut off. "
            "Use the file that result.save wrote, or copy it again."
        ) from error


def _read_all(archive: ZipFile, path: PathLike) -> Result | ResultSet:
    manifest = json.loads(archive.read(MANIFEST), object_hook=_from_json)
    if manifest["format"] != FORMAT:
        raise ValueError(f"The format is {manifest['format']!r}.")
    if manifest["version"] > FORMAT_VERSION:
        raise LemmaError(
            f"{path} has format version {manifest['version']}, and this lemmapy reads up to "
            f"{FORMAT_VERSION}. Upgrade lemmapy."
        )
    results = {
        entry["name"]: _read_one(entry, archive, f"{position}/")
        for position, entry in enumerate(manifest["results"])
    }
    return ResultSet(results) if manifest["set"] else next(iter(results.values()))


def _read_one(entry: dict[str, Any], archive: ZipFile, folder: str) -> Result:
    def array(name: str) -> np.ndarray:
        return np.load(BytesIO(archive.read(f"{folder}{name}.npy")), allow_pickle=False)

    features = pd.read_parquet(BytesIO(archive.read(f"{folder}features.parquet")))
    effect, covariance = array("effect"), array("covariance")
    summary = Summary(
        features=features.set_index(features.columns[0]).rename_axis(entry["id_name"]),
        effect=effect,
        covariance=np.broadcast_to(covariance, (len(effect), *covariance.shape[1:])),
        mean_square=array("mean_square"),
        df=array("df"),
        mean=array("mean"),
        readout=pd.DataFrame(entry["readout"]["weights"], entry["readout"]["names"]),
        comparison=_comparison(entry["comparison"]),
        gene_correlation=entry.get("gene_correlation", 0.0),
        has_baseline=entry.get("has_baseline", True),
    )
    tau = np.array(entry["tau"], np.float64)
    parts = (
        summary,
        Moderation(prior=_prior(entry["variance"]), model=entry["variance"]["model"]),
        tau,
        _record(entry["fit"]),
        dict(zip(entry["columns"], array("table"), strict=True)),
        array("order"),
    )
    if entry["mixture"] is None:
        return Result(*parts)
    return MixtureResult(*parts, _mixture=_mixture(entry["mixture"], tau))


def _comparison(saved: dict[str, Any]) -> Comparison:
    return Comparison(
        name=saved["name"],
        design=saved["design"],
        formula=saved["formula"],
        column=saved["column"],
        treatment=saved["treatment"],
        reference=saved["reference"],
        samples=dict(saved["samples"]),
        joint=saved["joint"],
        level_effects=saved["level_effects"],
        notes=tuple(saved["notes"]),
    )


def _prior(saved: dict[str, Any]) -> VariancePrior:
    return VariancePrior(
        shape=saved["alpha"],
        scale=saved["beta"],
        knots=tuple(saved["knots"]),
        trend=tuple(saved["trend"]),
        outlier_share=saved["outlier_share"],
    )


def _mixture(saved: dict[str, Any], tau: FloatArray) -> Mixture:
    return Mixture(
        tau=tau,
        odds=np.array(saved["odds"], np.float64),
        means=np.array(saved["means"], np.float64),
        spread=saved["spread"],
        gamma=saved["gamma"],
        typical_variance=saved["typical_variance"],
        wide_share=saved["wide_share"],
        null_shrinkage=saved.get("null_shrinkage", 0.0),
    )


def _record(saved: dict[str, Any]) -> Record:
    estimates = {
        each["name"]: Estimate(
            value=each["value"],
            se=each["se"],
            low=each["range"][0],
            high=each["range"][1],
            slope=each["slope"],
            curvature=each["curvature"],
            reciprocal=each["reciprocal"],
        )
        for each in saved["parameters"]
    }
    return Record(
        fitter=saved["fitter"],
        settings=saved["settings"],
        estimates=estimates,
        llf=saved["llf"],
        n_parameters=saved["n_parameters"],
        converged=saved["converged"],
        trace=tuple(saved["trace"]),
        rule=saved["rule"],
        no_mixture=saved["no_mixture"],
        version=saved["lemmapy_version"],
    )


def _from_json(item: dict[str, Any]) -> Any:
    return float(item["float"]) if item in [{"float": s} for s in ("nan", "inf", "-inf")] else item

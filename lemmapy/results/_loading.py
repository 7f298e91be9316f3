"""Opening a result file."""

import json
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import numpy as np
import pandas as pd

from lemmapy._errors import LemmaError
from lemmapy._typing import PathLike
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
        with ZipFile(Path(path).expanduser()) as archive:
            manifest = json.loads(archive.read(MANIFEST), object_hook=_from_json)
            if manifest["format"] != FORMAT:
                raise KeyError(FORMAT)
            if manifest["version"] > FORMAT_VERSION:
                raise LemmaError(
                    f"{path} has format version {manifest['version']}, and this lemmapy reads up "
                    f"to {FORMAT_VERSION}. Upgrade lemmapy."
                )
            results = {
                entry["name"]: _read_one(entry, archive, f"{position}/")
                for position, entry in enumerate(manifest["results"])
            }
            return ResultSet(results) if manifest["set"] else next(iter(results.values()))
    except LemmaError:
        raise
    except OSError as error:
        raise LemmaError(f"Cannot read {path}: {error.strerror or error}.") from error
    except (BadZipFile, EOFError, KeyError, NotImplementedError, TypeError, ValueError) as error:
        raise LemmaError(
            f"{path} is not a saved lemmapy result, or it is damaged or cut off. "
            "Use the file that result.save wrote, or copy it again."
        ) from error


def _read_one(entry: dict[str, Any], archive: ZipFile, folder: str) -> Result:
    def array(name: str) -> np.ndarray:
        return np.load(BytesIO(archive.read(f"{folder}{name}.npy")), allow_pickle=False)

    effect, covariance = array("effect"), array("covariance")
    summary = Summary(
        features=pd.read_parquet(BytesIO(archive.read(f"{folder}features.parquet"))),
        effect=effect,
        covariance=np.broadcast_to(covariance, (len(effect), *covariance.shape[1:])),
        mean_square=array("mean_square"),
        df=array("df"),
        mean=array("mean"),
        readout=pd.DataFrame.from_dict(entry["readout"], orient="index"),
        comparison=Comparison(**_lists_as(tuple, entry["comparison"])),
    )
    prior = VariancePrior(**_lists_as(tuple, entry["moderation"]["prior"]))
    estimates = {name: Estimate(**each) for name, each in entry["record"]["estimates"].items()}
    parts = (
        summary,
        Moderation(prior, entry["moderation"]["model"]),
        np.array(entry["tau"]),
        Record(**_lists_as(tuple, entry["record"] | {"estimates": estimates})),
        dict(zip(entry["columns"], array("table"), strict=True)),
        array("order"),
    )
    if entry["mixture"] is None:
        return Result(*parts)
    return MixtureResult(*parts, _mixture=Mixture(**_lists_as(np.array, entry["mixture"])))


def _lists_as(kind: Any, values: dict[str, Any]) -> dict[str, Any]:
    return {name: kind(item) if isinstance(item, list) else item for name, item in values.items()}


def _from_json(item: dict[str, Any]) -> Any:
    return float(item["float"]) if item in [{"float": s} for s in ("nan", "inf", "-inf")] else item

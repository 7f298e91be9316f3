"""Opening a result file."""

import json
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np
import pandas as pd

from lemmapy._estimates import Fit, Moderation, Record
from lemmapy._messages import Message
from lemmapy._mixture import Blend, Mixture, Patterns
from lemmapy._support import LemmaError, PathLike, Step, require_memory, require_unpacked_fits
from lemmapy._writing import _keys as keys
from lemmapy.stats import BorrowedPrior, Estimate, VariancePrior
from lemmapy.summary import Comparison, Summary

_MORE_MEMORY = "If it is a result of yours, open it on a machine with more memory."


def load_fits(path: PathLike) -> Fit | dict[str, Fit]:
    """One fit, or the fits of a set by name."""
    try:
        file = Path(path).expanduser().open("rb")
    except OSError as error:
        raise LemmaError(
            f"Cannot read {path}: {error.strerror or error}. Name a file that result.save wrote."
        ) from error
    try:
        with file, ZipFile(file) as archive:
            require_memory(
                sum(each.file_size for each in archive.infolist()), 2, path, _MORE_MEMORY
            )
            return _read_all(archive, path)
    except LemmaError:
        raise
    except MemoryError as error:
        raise LemmaError(f"{path} does not fit in memory. {_MORE_MEMORY}") from error
    # Zip, JSON, NumPy and Parquet each have their own ways to fail on a damaged file.
    except Exception as error:
        raise LemmaError(
            f"{path} is not a saved lemmapy result, or it is damaged or cut off. "
            "Use the file that result.save wrote, or copy it again."
        ) from error


def _read_all(archive: ZipFile, path: PathLike) -> Fit | dict[str, Fit]:
    manifest = json.loads(archive.read(keys.MANIFEST), object_hook=_from_json)
    if manifest["format"] != keys.FORMAT:
        raise ValueError(f"The format is {manifest['format']!r}.")
    if manifest["version"] > keys.FORMAT_VERSION:
        raise LemmaError(
            f"{path} has format version {manifest['version']}, and this lemmapy reads up to "
            f"{keys.FORMAT_VERSION}. Upgrade lemmapy."
        )
    fits = {
        entry["name"]: _read_one(entry, archive, f"{position}/")
        for position, entry in enumerate(manifest["results"])
    }
    return fits if manifest["set"] else next(iter(fits.values()))


def _read_one(entry: dict[str, Any], archive: ZipFile, folder: str) -> Fit:
    def array(name: str) -> np.ndarray:
        return np.load(BytesIO(archive.read(f"{folder}{name}.npy")), allow_pickle=False)

    def frame(name: str) -> pd.DataFrame:
        content = archive.read(f"{folder}{name}.parquet")
        require_unpacked_fits(content, 3, archive.filename, _MORE_MEMORY)
        return pd.read_parquet(BytesIO(content))

    features = frame("features")
    sets, influence = (
        frame(name) if f"{folder}{name}.parquet" in archive.namelist() else None
        for name in ("sets", "influence")
    )
    has_gap_evidence = f"{folder}gap_evidence.npy" in archive.namelist()
    effect, covariance, said = array("effect"), array("covariance"), entry["comparison"]
    stored = entry.get("messages", {})
    messages: dict[str, Any] = {
        n: tuple(map(Message.from_json, stored[n])) for n in keys.MESSAGES if n in stored
    }

    def by_sample(key: str) -> pd.DataFrame | None:
        return entry.get(key) and pd.DataFrame(dict(entry[key]), list(dict(said["samples"])))

    summary = Summary(
        features=features.set_index(features.columns[0]).rename_axis(entry["id_name"]),
        effect=effect,
        covariance=np.broadcast_to(covariance, (len(effect), *covariance.shape[1:])),
        mean_square=array("mean_square"),
        df=array("df"),
        mean=array("mean"),
        readout=pd.DataFrame(entry["readout"]["weights"], entry["readout"]["names"]),
        comparison=Comparison(
            samples=dict(said["samples"]),
            subjects=dict(said.get("subjects", ())),
            steps=tuple(map(Step.from_json, entry.get("steps", ()))),
            **_fields(said, keys.COMPARISON) | messages,
        ),
        samples=by_sample("sample_checks"),
        detection_limits=by_sample("detection_limits"),
        gap_evidence=array("gap_evidence") if has_gap_evidence else None,
        influence=influence,
        **_fields(entry, keys.SUMMARY),
    )
    tau, mixture = np.array(entry["tau"], np.float64), entry["mixture"]
    if mixture is not None:
        odds, means = (np.array(mixture[key], np.float64) for key in ("odds", "means"))
        mixture = Mixture(tau, odds, means, **_fields(mixture, keys.MIXTURE))
    estimates = {
        each["name"]: Estimate(
            low=each["range"][0], high=each["range"][1], **_fields(each, keys.ESTIMATE)
        )
        for each in entry["fit"]["parameters"]
    }
    if (patterns := entry.get("patterns")) is not None:
        patterns = Patterns(*(np.array(patterns[key], np.float64) for key in ("axes", "shares")))
    prior = VariancePrior(**_fields(entry["variance"], keys.PRIOR))
    blend = Blend(**_fields(entry["blend"], keys.BLEND)) if entry.get("blend") else None
    record = Record(estimates=estimates, blend=blend, **_fields(entry["fit"], keys.RECORD))
    columns = dict(zip(entry["columns"], array("table"), strict=True))
    if (borrowed := entry.get("borrowed")) is not None:
        borrowed = BorrowedPrior(
            prior=VariancePrior(**_fields(borrowed, keys.PRIOR)),
            log_factor=array("borrowed"),
            **_fields(borrowed, keys.BORROWED),
        )
    variance = entry["variance"]
    moderation = Moderation(prior, variance["model"], variance.get("column"), borrowed)
    return Fit(summary, moderation, tau, record, columns, array("order"), mixture, patterns, sets)


def _fields(saved: dict[str, Any], fields: dict[str, str]) -> dict[str, Any]:
    """A key that an earlier release did not write leaves its field at the default."""
    found = {name: saved[key] for key, name in fields.items() if key in saved}
    return {name: tuple(item) if isinstance(item, list) else item for name, item in found.items()}


def _from_json(item: dict[str, Any]) -> Any:
    return float(item["float"]) if item in [{"float": s} for s in ("nan", "inf", "-inf")] else item

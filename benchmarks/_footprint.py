"""What only a fresh process can show: peak memory, on Linux."""

import re
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import anndata
import h5py
import numpy as np

import lemmapy as lp
from benchmarks._limma import model_of

_GENES = 850_000
_SAMPLES_ON_DISK = 640


def memory_rows() -> Iterator[dict[str, str]]:
    """In memory, the peak beyond the input; on disk, the peak of the whole process."""
    with TemporaryDirectory() as folder:
        path = Path(folder) / "study.h5ad"
        for dtype in ("float64", "float32"):
            size = _write(path, 100, dtype)
            before, peak = _in_new_process(_analyse, path, None)
            yield _row(f"850,000 x 100, {dtype}: beyond the input", size, peak - before)
        size = _write(path, _SAMPLES_ON_DISK, "float64")
        _, peak = _in_new_process(_analyse, path, "r")
        yield _row(f"850,000 x {_SAMPLES_ON_DISK} on disk: the whole process", size, peak)


def _write(path: Path, n_samples: int, dtype: str) -> float:
    """Write a two-group study ten samples at a time; give the size of its matrix in MB."""
    truth = lp.simulate.lemma(_GENES, 1, p1=0.1, down=0.5, seed=0).features
    sheet = lp.simulate.lemma(1, n_samples // 2).samples
    anndata.AnnData(obs=sheet, var=truth[[]]).write_h5ad(path)
    treated = (sheet["group"] == "B").to_numpy()[:, None]
    rng = np.random.default_rng(0)
    with h5py.File(path, "a") as file:
        matrix = file.create_dataset("X", (n_samples, _GENES), dtype)
        matrix.attrs.update({"encoding-type": "array", "encoding-version": "0.2.0"})
        for start in range(0, n_samples, 10):
            means = 8 + treated[start : start + 10] * truth["true_effect"].to_numpy()
            matrix[start : start + 10] = rng.normal(means, np.sqrt(truth["true_variance"]))
        return matrix.nbytes / 1e6


def _analyse(path: Path, backed: Any) -> tuple[float, float]:
    """Resident MB before the analysis, and at its peak."""
    # Modules load on first use, and are no part of what the data costs.
    model_of(lp.simulate.lemma(100, 3)).fit().table()
    eset = lp.ExpressionSet(anndata.read_h5ad(path, backed=backed))
    Path("/proc/self/clear_refs").write_text("5")  # Forgets the peak so far.
    before = _resident("VmRSS")
    model_of(eset).fit().table()
    return before, _resident("VmHWM")


def _resident(field: str) -> float:
    (kibibytes,) = re.findall(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())
    return int(kibibytes) * 1024 / 1e6


def _in_new_process(work: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def _row(name: str, size: float, used: float) -> dict[str, str]:
    return {
        "study": name,
        "matrix": f"{size:,.0f}",
        "peak": f"{used:,.0f}",
    }

"""Time, memory and accuracy of the default fit, beside R limma and pylimma on the same numbers."""

import argparse
import os
import platform
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pylimma

import lemmapy as lp
from benchmarks import _footprint
from benchmarks._limma import design_matrix, model_of, r_limma
from benchmarks._tables import print_table

# Name, simulation, and the most time allowed as a multiple of R limma's (None: the faster peer's).
CASES: list[tuple[str, dict[str, Any], float | None]] = [
    ("20,000 x 12", {"n_genes": 20_000, "n": 6}, 1.5),
    ("200,000 x 12", {"n_genes": 200_000, "n": 6}, None),
    ("20,000 x 500", {"n_genes": 20_000, "n": 250}, None),
    ("850,000 x 100", {"n_genes": 850_000, "n": 50}, None),
    ("20,000 x 60, 20% missing", {"n_genes": 20_000, "n": 30, "missing": 0.2}, 0.5),
    ("20,000 x 60, voom weights", {"n_genes": 20_000, "n": 30, "counts": True}, 0.5),
    (
        "20,000 x 60, joint test of 6",
        {"n_genes": 20_000, "n": [5, 7, 9, 11, 13, 15], "design": "multi_treatment"},
        3,
    ),
]


def simulated(*, counts: bool = False, **options: Any) -> lp.ExpressionSet:
    """10% of genes change. With `counts`, Poisson counts of the values go through voom."""
    eset = lp.simulate.lemma(p1=0.1, down=0.5, seed=0, **options)
    if not counts:
        return eset
    eset.adata.X = np.random.default_rng(0).poisson(2 ** eset.values.clip(0, 16))
    return lp.preprocess.voom(eset, "~ group")


def seconds(work: Callable[[], Any]) -> float:
    """The median of five warm runs."""
    times = []
    for _ in range(6):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times[1:]))


def with_lemmapy(eset: lp.ExpressionSet) -> pd.DataFrame:
    return model_of(eset).fit().table()


def _pylimma_seconds(eset: lp.ExpressionSet) -> float:
    values, design = np.ascontiguousarray(eset.values.T), design_matrix(eset.samples)
    weights = eset.weights and np.ascontiguousarray(eset.adata.layers[eset.weights].T)
    tested = list(range(1, design.shape[1])) if design.shape[1] > 2 else 1

    def work() -> Any:
        fit = pylimma.e_bayes(pylimma.lm_fit(values, design, weights=weights))
        return pylimma.top_table(fit, coef=tested, number=len(values))

    return seconds(work)


def _time_rows() -> Iterator[dict[str, str]]:
    with r_limma() as limma:
        for name, options, most in CASES:
            eset = simulated(**options)
            # R goes first, or its start-up would run beside the first of the others.
            in_r = limma.seconds(eset)
            ours, in_python = seconds(partial(with_lemmapy, eset)), _pylimma_seconds(eset)
            yield {
                "genes x samples": name,
                "lemmapy": f"{ours:.3f}",
                "R limma": f"{in_r:.3f}",
                "pylimma": f"{in_python:.3f}",
                "one pass": f"{seconds(eset.values.sum):.4f}",
                "over R limma": f"{ours / in_r:.2f}",
                "over pylimma": f"{ours / in_python:.2f}",
            }


def _scaling_rows() -> Iterator[dict[str, str]]:
    for small, large in [((20_000, 12), (200_000, 12)), ((20_000, 50), (20_000, 500))]:
        first, second = (
            seconds(partial(with_lemmapy, simulated(n_genes=genes, n=samples // 2)))
            for genes, samples in (small, large)
        )
        yield {
            "from": "{:,} x {}".format(*small),
            "to": "{:,} x {}".format(*large),
            "time ratio": f"{second / first:.1f}",
        }


class _Counting(np.ndarray):
    """A matrix that notes how many values are taken from it."""

    taken: list[int] = []  # noqa: RUF012

    def __getitem__(self, where: Any) -> Any:
        part = np.asarray(self)[where]
        self.taken.append(part.size)
        return part


def _pass_rows() -> Iterator[dict[str, str]]:
    eset = simulated(**CASES[-1][1])
    eset.adata.layers["counting"] = eset.values.view(_Counting)
    results = model_of(lp.ExpressionSet(eset.adata, "counting")).fit_each("pairs")
    passes = sum(_Counting.taken) / eset.values.size
    yield {
        "contrasts": str(len(results)),
        "seconds": f"{seconds(lambda: model_of(eset).fit_each('pairs').table()):.2f}",
        "passes over the matrix": f"{passes:g}",
    }


def _accuracy_rows() -> Iterator[dict[str, str]]:
    smallest = ("20,000 x 6", {"n_genes": 20_000, "n": 3}, None)
    for name, options, _ in [smallest, *CASES]:
        summary = model_of(simulated(**options)).summarize()
        fitter = lp.TwoComponent if summary.comparison.joint else lp.ThreeComponent
        quick, exact = (fitter(binned=binned).fit(summary) for binned in (True, False))
        first, second = quick.table(sort=False), exact.table(sort=False)
        lfdr, llf = (first["lfdr"] - second["lfdr"]).abs().max(), abs(quick.llf - exact.llf)
        differing = second["qvalue"][(first["qvalue"] <= 0.05) != (second["qvalue"] <= 0.05)]
        yield {
            "genes x samples": name,
            "lfdr": f"{lfdr:.1e}",
            "log-likelihood": f"{llf:.1e}",
            "calls that differ": str(len(differing)),
        }


SECTIONS = {
    "time": ("Seconds from the matrix to the sorted table", _time_rows),
    "scaling": ("Ten times the genes, or the samples", _scaling_rows),
    "passes": ("All pairs of six treatments, 20,000 x 60", _pass_rows),
    "memory": ("Peak memory, MB", _footprint.memory_rows),
    "start": ("Seconds to start", _footprint.start_rows),
    "accuracy": ("Largest differences from the unbinned fit", _accuracy_rows),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=SECTIONS, action="append")
    chosen = parser.parse_args().only or SECTIONS
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    print(f"NumPy {np.__version__}, pylimma {pylimma.__version__}")
    for name in chosen:
        title, rows = SECTIONS[name]
        print_table(title, rows())


if __name__ == "__main__":
    main()

"""Time, memory and accuracy of the default fit, beside R limma and pylimma on the same numbers."""

import argparse
import os
import platform
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pylimma

import lemmapy as lp
from benchmarks import _detection, _family_speed, _footprint, _report, _shapes
from benchmarks._leave_out import borrowed_fit
from benchmarks._limma import design_matrix, model_of, r_limma
from benchmarks._studies import is_here, study
from benchmarks._tables import print_table
from benchmarks._timing import everyday, ratio_row, seconds, simulated, with_lemmapy

CASES: dict[str, dict[str, Any]] = {
    "20,000 x 12": {"n_genes": 20_000, "n": 6},
    "200,000 x 12": {"n_genes": 200_000, "n": 6},
    "20,000 x 500": {"n_genes": 20_000, "n": 250},
    "850,000 x 100": {"n_genes": 850_000, "n": 50},
    "20,000 x 60, 20% missing": {"n_genes": 20_000, "n": 30, "missing": 0.2},
    "20,000 x 12, voom weights": {"n_genes": 20_000, "n": 6, "counts": True},
    "20,000 x 60, joint test of 6": {
        "n_genes": 20_000,
        "n": [5, 7, 9, 11, 13, 15],
        "design": "multi_treatment",
    },
}


def _pylimma_seconds(eset: lp.ExpressionSet) -> float:
    values, design = np.ascontiguousarray(eset.values.T), design_matrix(eset.samples)
    weights = eset.weights and np.ascontiguousarray(eset.adata.layers[eset.weights].T)
    tested = list(range(1, design.shape[1])) if design.shape[1] > 2 else 1

    def work() -> Any:
        fit = pylimma.e_bayes(pylimma.lm_fit(values, design, weights=weights))
        return pylimma.top_table(fit, coef=tested, number=len(values))

    return seconds(work, 2)


def _time_rows() -> Iterator[dict[str, str]]:
    studies = {f"{n:,} x 12, everyday": partial(everyday, n, 6) for n in (20_000, 200_000)}
    studies |= {name: partial(simulated, **options) for name, options in CASES.items()}
    with r_limma() as limma:
        for name, make in studies.items():
            eset = make()
            # R goes first, or its start-up would run beside the first of the others.
            in_r = limma.seconds(eset)
            ours, in_python = seconds(partial(with_lemmapy, eset)), _pylimma_seconds(eset)
            yield {
                "genes x samples": name,
                "lemmapy": f"{ours:.3f}",
                "R limma": f"{in_r:.3f}",
                "pylimma": f"{in_python:.3f}",
                "over R limma": f"{ours / in_r:.2f}",
                "over pylimma": f"{ours / in_python:.2f}",
            }


def _borrowing_rows() -> Iterator[dict[str, str]]:
    """On the 20,000 most abundant genes of twelve skin samples, from the other human studies."""
    if not is_here("skin"):
        return
    skin = study("skin").subset(study("skin").samples.index[:12])
    abundant = skin.adata.to_df().sum().nlargest(20_000).index
    eset = lp.preprocess.log_cpm(skin.subset(features=abundant))
    eset.samples["group"] = eset.samples["site"]
    ours = seconds(lambda: borrowed_fit(model_of(eset), "human", "skin").table(), 25)
    plain = seconds(partial(with_lemmapy, eset), 25)
    yield ratio_row("20,000 x 12, beside the fit without borrowing", ours, plain)


def _accuracy_rows() -> Iterator[dict[str, str]]:
    smallest: dict[str, dict[str, Any]] = {"20,000 x 6": {"n_genes": 20_000, "n": 3}}
    for name, options in (smallest | CASES).items():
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
    "borrowing": ("Borrowing", _borrowing_rows),
    "detection": ("The detection limit", lambda: iter([_detection.time_row()])),
    "command": ("The whole command", _shapes.command_rows),
    **_family_speed.SECTIONS,
    "report": ("The report, in headless Chromium", _report.report_rows),
    "shapes": ("Other shapes of study", _shapes.shape_rows),
    "peers": ("Repeated measures and gene sets", _shapes.peer_rows),
    "cells": ("Every cell type", _shapes.cell_rows),
    "export": ("Exports", _shapes.export_rows),
    "scaling": ("Ten times as many", _shapes.scaling_rows),
    "memory": ("Peak memory, MB", _footprint.memory_rows),
    "accuracy": ("Largest differences from the unbinned fit", _accuracy_rows),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=SECTIONS, nargs="+")
    warnings.simplefilter("ignore")
    chosen = parser.parse_args().only or SECTIONS
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    print(f"NumPy {np.__version__}, pylimma {pylimma.__version__}")
    for name in chosen:
        title, rows = SECTIONS[name]
        print_table(title, rows())


if __name__ == "__main__":
    main()

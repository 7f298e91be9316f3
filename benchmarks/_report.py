"""The report's size and cost, and how soon it opens and answers in headless Chromium."""

import shutil
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright

import lemmapy as lp
from benchmarks._family_speed import write_study
from benchmarks._limma import model_of
from benchmarks._timing import simulated
from lemmapy._support import shipped_file

# A task that is queued from an animation frame runs once that frame has been painted.
_PAINTED = "await new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
_ACTIONS = {
    "a click": """const box = document.querySelector("#volcano svg");
        const dots = [...box.querySelectorAll("path[stroke-linecap]")].at(-1 - run);
        const { x, y } = dots.getPointAtLength(0).matrixTransform(box.getScreenCTM());
        box.dispatchEvent(new MouseEvent("click", { clientX: x, clientY: y, bubbles: true }))""",
    "a new FDR": """const field = document.querySelector("#fdr");
        field.value = `0.00${run + 1}`;
        field.dispatchEvent(new Event("input"))""",
    "a search": """const field = document.querySelector("#search");
        field.value = `gene${100 + run}`;
        field.dispatchEvent(new Event("input"))""",
}
_RUNS = 5


def report_rows() -> Iterator[dict[str, str]]:
    """Times are medians, up to the next painted frame."""
    with TemporaryDirectory() as folder, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        for study, fit, data in _studies(folder):
            path, start = Path(folder, "report.html"), time.process_time()
            result, fitted = fit(), time.process_time()
            result.report(path, data=data)
            cost = (time.process_time() - fitted) / (fitted - start)
            times = _seconds(browser, path)
            yield {
                "study": study,
                "size": f"{path.stat().st_size / 1e6:.1f} MB",
                "writing, over the fit": f"{cost:.1f}",
                **{name: f"{np.median(each):.2f} s" for name, each in times.items()},
            }


def _studies(folder: str) -> Iterator[tuple[str, Callable[[], Any], lp.ExpressionSet]]:
    """Each with the way to fit it, and its data."""
    eset = simulated(n_genes=20_000, n=12)
    symbols = pd.read_parquet(shipped_file("sets_genes.parquet"))["symbol"].unique()
    eset.adata.var["symbol"] = np.resize(symbols, 20_000)
    collections = ["hallmark", "reactome", "wikipathways", "go"]
    yield "20,000 x 24, all four collections", partial(model_of(eset).fit, sets=collections), eset
    eset = simulated(n_genes=1500, n=[3] * 10, design="multi_treatment")
    model = lp.DesignModel.multi_treatment(eset, "group")
    yield "45 comparisons of 1,500 genes", partial(model.fit_each, "pairs"), eset
    write_study(folder)
    sums = lp.read(Path(folder, "counts.csv"), samples=Path(folder, "samples.csv"))
    columns: dict[str, Any] = {
        "sample": "donor",
        "cell_type": "type",
        "reference": "A",
        "sets": "hallmark",
    }
    fit = partial(lp.fit_cell_types, sums, "group", **columns)
    yield "12 cell types, 32 comparisons", fit, sums
    eset = simulated(n_genes=200_000, n=250)
    yield "200,000 x 500", model_of(eset).fit, eset


def _seconds(browser: Any, path: Path) -> dict[str, list[float]]:
    times: dict[str, list[float]] = {"opening": []}
    for _ in range(3):
        page = browser.new_page(viewport={"width": 1300, "height": 900})
        start = time.perf_counter()
        page.goto(path.as_uri())
        page.evaluate(f"async () => {{ {_PAINTED} }}")
        times["opening"].append(time.perf_counter() - start)
        page.close()
    page = browser.new_page(viewport={"width": 1300, "height": 900})
    page.goto(path.as_uri())
    for name, action in _ACTIONS.items():
        timed = f"""async (run) => {{
            {_PAINTED};
            const before = document.querySelector("#live").innerHTML;
            const start = performance.now();
            {action};
            {_PAINTED};
            const seconds = (performance.now() - start) / 1000;
            if (document.querySelector("#live").innerHTML === before) throw Error("no answer");
            return seconds;
        }}"""
        times[name] = [page.evaluate(timed, run) for run in range(_RUNS)]
    page.close()
    return times

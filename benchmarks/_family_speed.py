"""The whole command on a family of cell types, beside an R script that loops over them."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import lemmapy as lp
from benchmarks._scores import Row
from benchmarks._timing import ratio_row, seconds

RUN = (
    "run counts.csv --samples samples.csv --group group --reference A --sample donor "
    "--cell-type type --out out"
)


def write_study(folder: str) -> None:
    """Summed counts of 12 cell types in 24 donors of four groups. Four types lack a group."""
    rng = np.random.default_rng(0)
    # Real symbols, so that the command tests its default pathways.
    genes = pd.Index(lp.datasets.leukemia().features["symbol"].dropna().unique()).difference([""])
    rows = [(kind, donor) for kind in range(12) for donor in range(24) if kind < 8 or donor % 4 < 3]
    kind, donor = np.array(rows).T
    everywhere = rng.normal(size=(4, len(genes))) * (rng.random(len(genes)) < 0.03)
    here = rng.normal(size=(12, 4, len(genes))) * (rng.random((12, 1, len(genes))) < 0.03)
    logs = rng.normal(4, 1.5, len(genes)) + rng.normal(0, 0.7, (12, len(genes)))[kind]
    logs += (everywhere + here)[kind, donor % 4] - kind[:, None] / 6
    logs += rng.normal(0, 0.15, (24, len(genes)))[donor] + rng.normal(0, 0.25, logs.shape)
    sheet = pd.DataFrame(
        {
            "type": [f"type{each}" for each in kind],
            "donor": [f"donor{each}" for each in donor],
            "group": np.array(list("ABCD"))[donor % 4],
        }
    )
    sheet.index = pd.Index(sheet["type"] + "_" + sheet["donor"], name="sample")
    sheet.to_csv(f"{folder}/samples.csv")
    counts = pd.DataFrame(rng.poisson(np.exp(logs)).T, genes, sheet.index)
    counts.to_csv(f"{folder}/counts.csv", index_label="gene")


def family_rows() -> Iterator[Row]:
    """The command also writes its page, pathways and shared genes; the script, one table."""
    with TemporaryDirectory() as folder:
        write_study(folder)
        run = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
        in_r = seconds(partial(run, ["Rscript", str(Path(__file__).with_name("family.R"))]), 3)
        ours = seconds(partial(run, [sys.executable, "-m", "lemmapy", *RUN.split()]), 3)
        yield ratio_row("12 cell types and 32 comparisons, beside edgeR and limma", ours, in_r)


SECTIONS = {"family": ("The whole command, on a family", family_rows)}

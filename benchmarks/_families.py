"""Many groups together on real noise: borrowed effects, stage-wise tests, one FDR, gene sets."""

import sys
from collections.abc import Iterator
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import lemmapy as lp
from benchmarks._limma import FDR, Limma, model_of, r_limma
from benchmarks._real_noise import LAYOUTS, Scenario, each
from benchmarks._scores import Row, seed_of
from benchmarks._studies import pool, pool_names
from benchmarks._tables import in_parallel, mean_of, ratio_of, with_se
from lemmapy.datasets._download import find

_RAISED_BY = 0.5


def _true_means(eset: lp.ExpressionSet) -> pd.DataFrame:
    """Genes by levels: what was added to the pool's values."""
    source = next(
        each.logs
        for name in pool_names()
        if eset.samples.index.isin((each := pool(name)).logs.samples.index).all()
    )
    added = eset.adata.to_df() - source.adata.to_df().loc[eset.samples.index, eset.features.index]
    return added.groupby(eset.samples["group"], observed=True).mean().T


def joint_fit(eset: lp.ExpressionSet, _: Limma) -> dict[str, Any]:
    model, truth = model_of(eset), _true_means(eset)
    result = model.fit()
    shrunk, wanted = result.table(sort=False), truth["F"] - truth["A"]
    alone = model.fit(contrast=("F", "A")).table(sort=False)["shrunk_effect"]
    claims = result.stagewise(FDR)
    differences = {
        name: truth[name[0]] - truth[name[-1]] for name in claims["contrast"].cat.categories
    }
    is_null = pd.DataFrame(differences).abs().stack() < 1e-9
    is_false = is_null[list(zip(claims.index, claims["contrast"], strict=True))].to_numpy()
    wrong = (claims["differs"] & is_false).groupby(level=0).any() | ~eset.features["changed"][
        claims.index.unique()
    ]
    return {
        "together": ((shrunk["shrunk_effect_F"] - shrunk["shrunk_effect_A"] - wanted) ** 2).mean(),
        "alone": ((alone - wanted) ** 2).mean(),
        "wrong": wrong.sum() / max(len(wrong), 1),
        "found": (claims["differs"] & ~is_false).sum(),
    }


def joint_rows(runs: int) -> Iterator[Row]:
    scenarios = [Scenario(LAYOUTS[0], kind) for kind in ("dose", "two")]
    for scenario, draws in each(scenarios, max(runs // 2, 1), joint_fit):
        yield {
            "effects": scenario.kind,
            "last minus first: squared error over that of shrinking it alone": with_se(
                ratio_of(draws["together"], draws["alone"]), 2
            ),
            "called genes with any false claim": with_se(mean_of(draws["wrong"]), 3),
            "true contrasts found": f"{draws['found'].mean():.0f}",
        }


def family_fit(eset: lp.ExpressionSet, limma: Limma) -> dict[str, Any]:
    results, truth = model_of(eset).fit_each("reference"), _true_means(eset)
    row: dict[str, Any] = {}
    is_real = truth.sub(truth["A"], axis=0).abs().stack() > 1e-9
    for name, across in {"each": False, "across": True}.items():
        called = results.significant(FDR, across=across)
        right = is_real[list(zip(called.index, called["contrast"].str[0], strict=True))]
        row |= {f"{name} true": right.sum(), f"{name} fdp": (~right).sum() / max(len(right), 1)}
    return row


def across_rows(runs: int) -> Iterator[Row]:
    scenarios = [Scenario(LAYOUTS[0], kind) for kind in ("two", "null")]
    for scenario, draws in each(scenarios, max(runs // 2, 1), family_fit):
        row = {"effects": scenario.kind}
        for name in ("each", "across"):
            fdr = with_se(mean_of(draws[f"{name} fdp"]), 3)
            row[name] = f"{draws[f'{name} true'].mean():.0f} at {fdr}"
        yield row


def set_draws(path: Path, shift: float, runs: int, name: str = "leukaemia NEG") -> pd.DataFrame:
    """Whether each method calls the raised set, and any other. Each gene has its first probe."""
    logs = pool(name).logs
    symbols = logs.features["symbol"].dropna().drop_duplicates()
    logs, probe = (
        logs.subset(features=symbols.index),
        dict(zip(symbols, symbols.index, strict=True)),
    )
    lines = [line.split("\t") for line in path.read_text().splitlines()]
    sets = {name: [probe[gene] for gene in genes if gene in probe] for name, _, *genes in lines}
    sd, rows = logs.values.std(axis=0, ddof=1), []
    with r_limma() as limma:
        for run in range(runs):
            eset = lp.simulate.real_noise(
                logs, 6, p1=0, n_genes=len(sd), seed=seed_of(name, shift, run)
            )
            is_raised = (np.arange(len(sets)) == run % len(sets)) & (shift > 0)
            eset.values[6:] += (
                shift * sd * eset.features.index.isin(list(sets.values())[run % len(sets)])
            )
            ours = model_of(eset).test_sets(sets)["qvalue"][list(sets)].to_numpy()
            calls = {"lemmapy": ours <= FDR, "camera": limma.camera(eset, sets) <= FDR}
            rows.append({n: (c[is_raised] if shift else c).any() for n, c in calls.items()})
    return pd.DataFrame(rows)


def set_rows(runs: int) -> Iterator[Row]:
    if (path := find("hallmark.gmt")) is None:
        print("Running without hallmark.gmt (MSigDB's Hallmark collection).", file=sys.stderr)
        return
    cases = [
        (shift, name) for name in ("leukaemia NEG", "leukaemia T") for shift in (0, _RAISED_BY)
    ]
    found = in_parallel(
        set_draws, repeat(path), [c[0] for c in cases], repeat(2 * runs), [c[1] for c in cases]
    )
    for (shift, name), draws in zip(cases, found, strict=True):
        what = (
            f"a set raised by {shift} SD is found" if shift else "no change, and any set is called"
        )
        yield {"pool": name, "draws in which": what, **draws.mean().map("{:.0%}".format)}

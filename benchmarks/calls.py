"""The FDR and power of the default calls, beside R limma on the same draws."""

import argparse
from collections.abc import Iterator
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd

import lemmapy as lp
from benchmarks._limma import model_of, r_limma
from benchmarks._tables import in_parallel, mean_of, print_table, ratio_of, verdict, with_se

FDR = 0.05
Scenario = dict[str, Any]

BASES: list[Scenario] = [{"n": 6, "p1": 0.05, "psi": 3}, {"n": 6, "p1": 0.25, "psi": 1}]
CHANGES: list[Scenario] = [
    {"variances": "lognormal"},
    {"effect_df": 3},
    {"down": 0.5},
    {"tau": 1},
    {"missing": 0.2},
    {"design": "paired"},
    {"design": "multi_treatment"},
]
# Each with the least ratio of true positives to limma's that it should reach.
SIMULATIONS: list[tuple[Scenario, float]] = [
    ({"n": 6, "p1": 0.01, "psi": 3}, 0.97),
    ({"n": 3, "p1": 0.05, "psi": 3}, 0.97),
    ({"n": 6, "p1": 0.05, "psi": 3}, 1.15),
    ({"n": 6, "p1": 0.25, "psi": 1}, 1.6),
    ({"n": 3, "p1": 0.25, "psi": 3}, 1.9),
    ({"n": 6, "p1": 0.25, "psi": 3}, 1.1),
    ({"n": 6, "p1": 0.25, "psi": 0, "gamma": 1}, 0.97),
    *((base | change, 0.97) for base in BASES for change in CHANGES),
]
NULLS: list[Scenario] = [
    {"n": n, "p1": 0, "n_genes": genes} for n in (3, 6) for genes in (200, 2000, 20_000)
]
NEG, B, T = "lineage == 'B' and subtype == 'NEG'", "lineage == 'B'", "lineage == 'T'"
REPLICATIONS = [(4, 1.1), (8, 1.25)]


def simulate(scenario: Scenario, runs: int) -> pd.DataFrame:
    """Each run's true and false calls, by lemmapy and by limma."""
    rows = []
    with r_limma() as limma:
        for seed in range(runs):
            eset = lp.simulate.lemma(**scenario, seed=seed)
            ours = model_of(eset).fit().table(sort=False)["qvalue"]
            # limma has no tau, so it gets the same draw without the shift.
            unshifted: Scenario = scenario | {"tau": 0}
            theirs = limma.table(lp.simulate.lemma(**unshifted, seed=seed))["padj"]
            changed, row = eset.features["changed"], {}
            for name, called in {"lemmapy": ours <= FDR, "limma": theirs <= FDR}.items():
                row[f"{name} true"] = (called & changed).sum()
                row[f"{name} fdp"] = (called & ~changed).sum() / max(called.sum(), 1)
            rows.append(row)
    return pd.DataFrame(rows)


def split_null(n: int, runs: int, prior: Any = "auto") -> pd.DataFrame:
    """The number of calls between two random groups of the same kind of patient."""
    study, rows = lp.datasets.leukemia(), []
    with r_limma() as limma:
        for seed in range(runs):
            patients = np.random.default_rng(seed).permutation(study.samples.query(NEG).index)
            eset = _two_groups(study, patients[:n], patients[n : 2 * n])
            ours = model_of(eset).fit(lp.ThreeComponent(prior=prior)).significant(FDR)
            rows.append({"lemmapy": len(ours), "limma": (limma.table(eset)["padj"] <= FDR).sum()})
    return pd.DataFrame(rows)


def replicate(n: int, runs: int, prior: Any = "auto") -> pd.DataFrame:
    """Calls from n B and n T patients, judged by limma on all the others."""
    study, rows = lp.datasets.leukemia(), []
    with r_limma() as limma:
        for seed in range(runs):
            rng = np.random.default_rng(seed)
            first, second = (rng.permutation(study.samples.query(kind).index) for kind in (B, T))
            drawn = _two_groups(study, first[:n], second[:n])
            rest = limma.table(_two_groups(study, first[n:], second[n:]))
            ours = model_of(drawn).fit(lp.ThreeComponent(prior=prior)).table(sort=False)
            agrees = np.sign(ours["effect"]) == np.sign(rest["effect"])
            row = {
                name: ((ours[name] - rest["effect"]) ** 2).mean()
                for name in ("effect", "shrunk_effect")
            }
            for name, q in {"lemmapy": ours["qvalue"], "limma": limma.table(drawn)["padj"]}.items():
                decided = (q <= FDR) & (rest["pvalue"] < 0.05)
                row[f"{name} calls"] = (q <= FDR).sum()
                row[f"{name} replicated"] = (decided & agrees).sum()
                row[f"{name} contradicted"] = (decided & ~agrees).sum()
            rows.append(row)
    return pd.DataFrame(rows)


def _two_groups(study: lp.ExpressionSet, first: np.ndarray, second: np.ndarray) -> lp.ExpressionSet:
    eset = study.subset([*first, *second])
    eset.samples["group"] = ["A"] * len(first) + ["B"] * len(second)
    return eset


def _name(scenario: Scenario) -> str:
    return ", ".join(f"{name} = {value}" for name, value in scenario.items())


def _simulation_rows(runs: int) -> Iterator[dict[str, str]]:
    found = in_parallel(simulate, [scenario for scenario, _ in SIMULATIONS], repeat(runs))
    for (scenario, least), draws in zip(SIMULATIONS, found, strict=True):
        fdr, gain = (
            mean_of(draws["lemmapy fdp"]),
            ratio_of(draws["lemmapy true"], draws["limma true"]),
        )
        yield {
            "simulation": _name(scenario),
            "FDR": with_se(fdr, 3),
            "limma's FDR": with_se(mean_of(draws["limma fdp"]), 3),
            "true calls": f"{draws['lemmapy true'].mean():.1f}",
            "limma's": f"{draws['limma true'].mean():.1f}",
            "ratio": with_se(gain, 2),
            "target": f"{least}: {verdict(gain[0] >= least and fdr[0] <= 0.055 + 2 * fdr[1])}",
        }


def _null_rows(runs: int) -> Iterator[dict[str, str]]:
    for scenario, draws in zip(NULLS, in_parallel(simulate, NULLS, repeat(runs)), strict=True):
        yield {
            "simulation": _name(scenario),
            "runs with a call": with_se(mean_of(draws["lemmapy fdp"]), 3),
            "limma's": with_se(mean_of(draws["limma fdp"]), 3),
            "target": f"0.08: {verdict(draws['lemmapy fdp'].mean() <= 0.08)}",
        }


def _split_rows(runs: int, prior: str) -> Iterator[dict[str, str]]:
    for n, draws in zip(
        (4, 8), in_parallel(split_null, (4, 8), repeat(runs), repeat(prior)), strict=True
    ):
        ours, theirs = mean_of(draws["lemmapy"] > 0), mean_of(draws["limma"] > 0)
        yield {
            "n": str(n),
            "draws with a call": with_se(ours, 3),
            "limma's": with_se(theirs, 3),
            "mean calls": with_se(mean_of(draws["lemmapy"]), 1),
            "limma's mean": with_se(mean_of(draws["limma"]), 1),
            "target": f"limma's + 0.04: {verdict(ours[0] <= theirs[0] + 0.04)}",
        }


def _replication_rows(runs: int, prior: str) -> Iterator[dict[str, str]]:
    found = in_parallel(replicate, [n for n, _ in REPLICATIONS], repeat(runs), repeat(prior))
    for (n, least), draws in zip(REPLICATIONS, found, strict=True):
        gain = ratio_of(draws["lemmapy replicated"], draws["limma replicated"])
        wrong = ratio_of(draws["lemmapy contradicted"], draws["lemmapy calls"])
        error = ratio_of(draws["shrunk_effect"], draws["effect"])
        met = gain[0] >= least and wrong[0] <= 0.02 and error[0] <= 0.8
        yield {
            "n": str(n),
            "replicated of called": _of(draws, "lemmapy"),
            "limma's": _of(draws, "limma"),
            "ratio": with_se(gain, 2),
            "contradicted": with_se(wrong, 4),
            "shrunk over raw squared error": with_se(error, 2),
            "target": f"{least}, 0.02, 0.8: {verdict(met)}",
        }


def _of(draws: pd.DataFrame, name: str) -> str:
    return f"{draws[f'{name} replicated'].mean():.0f} of {draws[f'{name} calls'].mean():.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--prior", help="only the real data, with this variance prior")
    options = parser.parse_args()
    runs, prior = options.runs, options.prior or "auto"
    if not options.prior:
        print_table(f"Simulations, {runs} runs each", _simulation_rows(runs))
        print_table(f"No true effects, {2 * runs} runs each", _null_rows(2 * runs))
    print_table(f"Leukaemia null splits, {runs} draws", _split_rows(runs, prior))
    print_table(f"Leukaemia replication, {runs // 4} draws", _replication_rows(runs // 4, prior))


if __name__ == "__main__":
    main()

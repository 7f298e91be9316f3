"""Section 5 of Bar et al. (2010) again: its tables printed, and its figures redrawn."""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit, logit, logsumexp

import lemmapy as lp
from benchmarks import _paper_figures
from benchmarks._coverage import coverage_rows
from benchmarks._limma import Limma, model_of, r_limma
from benchmarks._tables import in_parallel, mean_of, print_table, with_se

LOW, HIGH = {"alpha": 5.0, "beta": 1 / 12}, {"alpha": 2.1, "beta": 10 / 33}
LEMMA, LIMMA = {"psi": 3, "gamma": 0}, {"psi": 0, "gamma": 1}
POWER = {
    (name, psi): {**variances, "p1": 0.05, "psi": psi, "gamma": 0}
    for name, variances in {"low": LOW, "high": HIGH}.items()
    for psi in range(7)
}
ACCURACY = {
    (name, p1): {**HIGH, **effects, "p1": p1}
    for name, effects in {"LEMMA": LEMMA, "LIMMA": LIMMA}.items()
    for p1 in (0.05, 0.25)
}
MIXTURES = {
    "RR": lp.TwoComponent.published("RR"),
    "RG": lp.TwoComponent.published("RG"),
    "RF": lp.TwoComponent.published("RF"),
    "RH": lp.TwoComponent.published("RH"),
    "RR, integrated": lp.TwoComponent.published(variance="integrated"),
    "default": lp.ThreeComponent(),
}
FIXED = {
    "FR": lp.FixedEffects.published("FR", tau=0),
    "FF": lp.FixedEffects.published("FF", tau=0),
    "FH": lp.FixedEffects.published("FH", tau=0),
}
THRESHOLDS = np.arange(1, 26) / 50


@dataclass(frozen=True)
class Study:
    """One setting: power by method, accuracy and FDR by threshold, and p1 by run."""

    power: pd.Series
    power_within_runs: pd.Series
    accuracy: pd.DataFrame
    fdr: pd.DataFrame
    p1: pd.DataFrame


def optimal_log_ratio(summary: lp.Summary, truth: dict[str, Any]) -> np.ndarray:
    """The likelihood ratio at the true parameters, summed over a grid of unknown variances."""
    variance = np.geomspace(1e-2, 1e4, 150)[:, None]
    df, effect = summary.df[0], summary.effect[:, 0]
    rate = 1 / truth["beta"] + df * summary.mean_square / 2
    posterior = -(truth["alpha"] + df / 2) * np.log(variance) - rate / variance
    noise = summary.covariance[0, 0, 0] * variance
    null = stats.norm.logpdf(effect, 0, np.sqrt(noise))
    real = stats.norm.logpdf(effect, truth["psi"], np.sqrt(noise + variance ** truth["gamma"]))
    return logsumexp(posterior + real, axis=0) - logsumexp(posterior + null, axis=0)


def analyse(
    eset: lp.ExpressionSet, truth: dict[str, Any], limma: Limma
) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, float]]:
    """By every method: each gene's test statistic, its lfdr, and the estimate of p1."""
    summary = model_of(eset).summarize()
    statistic = {"Optimal Rule": optimal_log_ratio(summary, truth)}
    lfdr = {"Optimal Rule": expit(-statistic["Optimal Rule"] - logit(truth["p1"]))}
    p1 = {}
    for name, mixture in MIXTURES.items():
        result = mixture.fit(summary)
        table, p1[name] = result.table(sort=False), result.params["p1"]
        lfdr[name] = table["lfdr"].to_numpy()
        real, null = np.log(np.maximum([table["prob_up"] + table["prob_down"], lfdr[name]], 1e-300))
        statistic[name] = real - null - logit(p1[name]) if p1[name] else np.zeros(len(table))
    for name, fixed in FIXED.items():
        statistic[name] = fixed.fit(summary).table(sort=False)["t"].abs().to_numpy()
    table = limma.table(eset, "posterior" if truth in ACCURACY.values() else "test")
    statistic["moderated t"] = -table["pvalue"].to_numpy()
    if "lfdr" in table:
        lfdr["limma (0.01)"], lfdr["limma (convest)"] = table[["lfdr", "lfdr_convest"]].to_numpy().T
        p1["convest"] = table["p1_convest"].iloc[0]
    return pd.DataFrame(statistic), pd.DataFrame(lfdr), p1


def study(truth: dict[str, Any], runs: int) -> Study:
    """Simulate and analyse `runs` data sets of 2,000 genes and 6 + 6 samples."""
    draws = [lp.simulate.lemma(**truth, seed=seed) for seed in range(runs)]
    with r_limma() as limma:
        statistics, lfdrs, p1 = zip(*(analyse(eset, truth, limma) for eset in draws), strict=True)
    changed = np.array([eset.features["changed"] for eset in draws])
    pooled, real = pd.concat(statistics), changed.ravel()
    power = (pooled[real] > pooled[~real].quantile(0.95)).mean()

    # A statistic's scale varies with each run's fit, which a pooled threshold holds against it.
    within = [
        (one[on] > one[~on].quantile(0.95)).mean()
        for one, on in zip(statistics, changed, strict=True)
    ]

    accuracy, fdr = {}, {}
    for name in lfdrs[0]:
        called = np.array([lfdr[name] for lfdr in lfdrs]) <= THRESHOLDS[:, None, None]
        accuracy[name] = (called == changed).mean(axis=(1, 2))
        fdr[name] = ((called & ~changed).sum(axis=2) / called.sum(axis=2).clip(1)).mean(axis=1)
    return Study(
        power,
        pd.DataFrame(within).mean(),
        pd.DataFrame(accuracy, THRESHOLDS),
        pd.DataFrame(fdr, THRESHOLDS),
        pd.DataFrame(p1),
    )


def _power_rows(power: pd.DataFrame) -> Iterator[dict[str, str]]:
    for (variability, psi), row in power.iterrows():
        yield {"variability": variability, "psi": psi, **row.map("{:.3f}".format)}


def _gap_rows(studies: list[Study]) -> Iterator[dict[str, str]]:
    for name in ("RR", "RR, integrated", "default"):
        for threshold, field in {"pooled": "power", "each run's": "power_within_runs"}.items():
            rows: dict[str, dict[str, str]] = {"low": {}, "high": {}}
            for (variability, psi), each in zip(POWER, studies, strict=True):
                power = getattr(each, field)
                rows[variability][f"psi = {psi}"] = f"{power['Optimal Rule'] - power[name]:.3f}"
            for variability, cells in rows.items():
                yield {"fit": name, "threshold": threshold, "variability": variability, **cells}


def _threshold_rows(studies: dict[Any, Study]) -> Iterator[dict[str, str]]:
    for (model, p1), each in studies.items():
        accuracy, fdr = each.accuracy.loc[0.2], each.fdr.loc[0.2]
        cells = {name: f"{accuracy[name]:.3f} ({fdr[name]:.2f})" for name in fdr.index}
        yield {"data": model, "p1": p1, **cells}


def _p1_rows(studies: dict[Any, Study]) -> Iterator[dict[str, str]]:
    for (model, p1), each in studies.items():
        cells = {name: with_se(mean_of(each.p1[name]), 3) for name in each.p1}
        yield {"data": model, "p1": p1, **cells}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--out", type=Path, default=Path("docs/images"), help="for the figures")
    options = parser.parse_args()
    found = list(in_parallel(study, [*POWER.values(), *ACCURACY.values()], repeat(options.runs)))
    studies = dict(zip(ACCURACY, found[len(POWER) :], strict=True))
    power = pd.DataFrame(
        [each.power for each in found[: len(POWER)]], pd.MultiIndex.from_tuples(list(POWER))
    )
    print_table("Power at the empirical 0.95 quantile", _power_rows(power))
    print_table("Distance in power from the Optimal Rule", _gap_rows(found[: len(POWER)]))
    print_table("Accuracy (FDR) at lfdr 0.2", _threshold_rows(studies))
    print_table("Mean estimate of p1 (standard error)", _p1_rows(studies))
    print_table("Coverage of 95% intervals", coverage_rows(4 * options.runs))
    figures = {
        "power": _paper_figures.power(power),
        "accuracy": _paper_figures.accuracy({k: (s.accuracy, s.fdr) for k, s in studies.items()}),
        "p1": _paper_figures.shares({key: each.p1 for key, each in studies.items()}),
    }
    options.out.mkdir(parents=True, exist_ok=True)
    for name, figure in figures.items():
        figure.savefig(options.out / f"paper-{name}.png", dpi=90)


if __name__ == "__main__":
    main()

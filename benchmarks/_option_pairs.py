"""Every pair of options, on simulated studies that need both."""

from collections.abc import Collection, Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

import lemmapy as lp
from benchmarks._scores import Row, calls_of, score, seed_of
from lemmapy.design._options import OPTIONS, REFUSED

PAIRS = list(combinations(OPTIONS, 2))
_N_CONTROLS, _N_SETS = 100, 10


def study(needs: Collection[str], run: int, n_genes: int = 1500) -> lp.ExpressionSet:
    """Twelve subjects in two groups, with the trouble that each of `needs` is meant for."""
    rng = np.random.default_rng(seed_of(*sorted(needs), run))
    n_first = 8 if "variance_by" in needs and "pairs" not in needs else 6
    subject = np.repeat(np.arange(12), 2 if "repeated" in needs else 1)
    second, shape = subject >= n_first, (len(subject), n_genes)
    age = (rng.normal(size=12) + (np.arange(12) >= n_first))[subject]
    sheet = {"group": np.where(second, "b", "a"), "subject": subject, "pair": subject % 6}
    sheet = {name: cells.astype(str) for name, cells in sheet.items()} | {"age": age}

    sd = 0.3 * np.sqrt(6 / rng.chisquare(6, n_genes))
    peptides = rng.integers(1, 30, n_genes)
    if "trend_on" in needs:
        sd *= 2 * peptides**-0.3
    weights = rng.lognormal(0, 0.7 * ("weights" in needs), shape)
    noise = rng.normal(size=shape) / np.sqrt(weights)
    noisier = np.where(second & ("variance_by" in needs), 2.0, 1)[:, None]
    if "repeated" in needs:
        noise = 0.6 * noise + 0.8 * noisier * rng.normal(size=(12, n_genes))[subject]
    else:
        noise *= noisier
    if "adjust" in needs:
        noise += np.outer(rng.normal(size=len(subject)), rng.normal(size=n_genes))
    if "pairs" in needs:
        noise += 2 * rng.normal(size=(6, n_genes))[subject % 6]
    if "covariates" in needs:
        noise += np.outer(age, rng.normal(size=n_genes))

    # With controls most genes rise, so that the typical one is no guide.
    changed = np.arange(n_genes) < n_genes * (0.6 if "controls" in needs else 0.15)
    signs = 1 if "controls" in needs else rng.choice([-1, 1], n_genes)
    effects = changed * signs * rng.uniform(0.5, 2, n_genes)
    values = rng.normal(8, 1.5, n_genes) + sd * noise + np.outer(second, effects)
    if "controls" in needs:
        values += rng.normal(0, 0.3, (len(subject), 1))
    if "detection_limit" in needs:
        values[values + rng.normal(0, 0.6, shape) < 6.8] = np.nan
    features = pd.DataFrame({"changed": changed, "peptides": peptides, "sd": sd})
    samples = pd.DataFrame(sheet).rename(index="s{}".format)
    adata = AnnData(values, samples, features.rename(index="g{}".format), layers={"w": weights})
    return lp.ExpressionSet(adata)


def fit(eset: lp.ExpressionSet, options: Collection[str]) -> lp.Result:
    ids, rng = eset.features.index, np.random.default_rng(0)
    if "weights" in options:
        eset = lp.ExpressionSet(eset.adata, weights="w")
    if "controls" in options:
        eset = lp.preprocess.normalize(eset, controls=ids[-_N_CONTROLS:])
    values: dict[str, Any] = {"repeated": "subject", "variance_by": "group", "covariates": "age"}
    values |= {"adjust": True, "detection_limit": True}
    given = {name: value for name, value in values.items() if name in options}
    if "pairs" in options:
        model = lp.DesignModel.paired(eset, "group", "pair", **given)
    else:
        model = lp.DesignModel.two_group(eset, "group", **given)
    asked: dict[str, Any] = {}
    if "borrow" in options:
        asked["borrow"] = _earlier_study(eset.features, rng)
    if "sets" in options:
        still = ids[~eset.features["changed"]]
        asked["sets"] = {f"still{i}": list(rng.choice(still, 30, False)) for i in range(_N_SETS)}
    fitter = lp.ThreeComponent(trend_on="peptides") if "trend_on" in options else None
    return model.fit(fitter, **asked)


def _earlier_study(features: pd.DataFrame, rng: np.random.Generator) -> lp.Result:
    values = rng.normal(8, 1.5, len(features)) + rng.normal(0, features["sd"], (12, len(features)))
    sheet = pd.DataFrame({"group": list("ab") * 6}).rename(index="earlier{}".format)
    eset = lp.ExpressionSet(AnnData(values, sheet, features[[]]))
    return lp.DesignModel.two_group(eset, "group").fit(lp.FixedEffects())


def scores(eset: lp.ExpressionSet, options: Collection[str]) -> dict[str, Any]:
    result = fit(eset, options)
    row = score(eset.features["changed"], genes=calls_of(result))
    if result.sets is not None:
        row["sets"] = (result.sets["qvalue_moved"] <= 0.05).sum()
    return row


def pair_rows(runs: int) -> Iterator[Row]:
    """True calls at their FDR, with both options and with each alone."""
    for pair in PAIRS:
        row = {"first": pair[0], "second": pair[1]}
        studies = [study(pair, run) for run in range(runs)]
        for name, options in {
            "both": pair,
            "first alone": pair[:1],
            "second alone": pair[1:],
        }.items():
            if options in REFUSED:
                row[name] = "refused"
                continue
            means = pd.DataFrame(scores(eset, options) for eset in studies).mean()
            row[name] = f"{means['genes true']:.0f} at {means['genes fdp']:.3f}"
            if "sets" in means:
                row[name] += f"; {means['sets']:.1f} still sets"
        yield row


SECTIONS = {
    "option-pairs": (
        "Pairs of options, on simulated studies that need both: true calls at their FDR",
        lambda runs: pair_rows(max(runs // 5, 2)),
    )
}

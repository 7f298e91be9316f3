"""How often the parameters' 95% intervals hold the truth."""

from collections.abc import Iterator
from itertools import repeat
from typing import Any

import pandas as pd

import lemmapy as lp
from benchmarks._limma import model_of
from benchmarks._tables import in_parallel

TRUTH = {"alpha": 5.0, "beta": 1 / 12, "tau": 0.3, "psi": 3.0, "sigma2_psi": 1.0, "p1": 0.1}
FITTERS = {
    "default": lp.ThreeComponent(),
    "published, integrated": lp.TwoComponent.published(variance="integrated"),
    "published": lp.TwoComponent.published(),
}


def coverage(fitter: lp.Fitter, runs: int, n: int = 6) -> pd.Series:
    """The share of runs in which each interval holds its true value."""
    truth: dict[str, Any] = TRUTH
    covered = []
    for seed in range(runs):
        # The intervals allow for a random number of changed genes, so draw from a larger pool.
        pool = lp.simulate.lemma(20_000, n, **truth, seed=seed)
        eset = pool.subset(features=pool.features.index[:2000])
        ends = model_of(eset).fit(fitter).conf_int().loc[list(truth)]
        covered.append(pd.Series(truth).between(ends["lower"], ends["upper"]))
    return pd.DataFrame(covered).mean()


def coverage_rows(runs: int) -> Iterator[dict[str, str]]:
    # With many samples a plug-in variance is nearly right, so its standard errors can be judged.
    names, sizes = [*FITTERS, "published"], [6] * len(FITTERS) + [60]
    found = in_parallel(coverage, [FITTERS[name] for name in names], repeat(runs), sizes)
    for name, n, shares in zip(names, sizes, found, strict=True):
        yield {"fitter": name, "n": str(n), **shares.map("{:.3f}".format)}

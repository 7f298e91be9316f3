"""Independent, simulated genes, as in the paper."""

from collections.abc import Iterator
from itertools import repeat
from typing import Any

import pandas as pd

import lemmapy as lp
from benchmarks._limma import model_of, r_limma
from benchmarks._scores import Row, beside_limma, calls_of, score, without_effects
from benchmarks._tables import in_parallel

Settings = dict[str, Any]

FEW: Settings = {"n": 6, "p1": 0.05, "psi": 3}
MANY: Settings = {"n": 6, "p1": 0.25, "psi": 1}
_CHANGES: list[Settings] = [
    {"p1": 0.01},
    {"variances": "lognormal"},
    {"effect_df": 3},
    {"down": 0.5},
    {"tau": 1},
    {"missing": 0.2},
    {"design": "paired"},
    {"design": "multi_treatment"},
]
SIMULATIONS: list[Settings] = [
    FEW,
    MANY,
    {"n": 3, "p1": 0.25, "psi": 3},
    {"n": 6, "p1": 0.25, "psi": 3},
    {"n": 6, "p1": 0.25, "psi": 0, "gamma": 1},
    *(FEW | change for change in _CHANGES),
]
NULLS: list[Settings] = [{"n": n, "p1": 0, "n_genes": size} for n in (3, 6) for size in (200, 2000)]


def simulate(settings: Settings, runs: int) -> pd.DataFrame:
    """Each run's true and false calls, by lemmapy and by limma."""
    rows = []
    with r_limma() as limma:
        for seed in range(runs):
            eset = lp.simulate.lemma(**settings, seed=seed)
            # limma has no tau, so it gets the same draw without the shift.
            unshifted: Settings = settings | {"tau": 0}
            theirs = limma.calls(lp.simulate.lemma(**unshifted, seed=seed))
            ours = calls_of(model_of(eset).fit())
            rows.append(score(eset.features["changed"], lemmapy=ours, limma=theirs))
    return pd.DataFrame(rows)


def simulation_rows(runs: int, *, null: bool = False) -> Iterator[Row]:
    chosen = NULLS if null else SIMULATIONS
    for settings, draws in zip(chosen, in_parallel(simulate, chosen, repeat(runs)), strict=True):
        name = ", ".join(f"{name} = {value}" for name, value in settings.items())
        yield {"simulation": name, **(without_effects if null else beside_limma)(draws)}

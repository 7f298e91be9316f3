"""Scoring calls against the truth, and summing the scores up beside limma's."""

import zlib
from typing import Any

import numpy as np
import pandas as pd

import lemmapy as lp
from benchmarks._limma import FDR
from benchmarks._tables import mean_of, ratio_of, with_se

Row = dict[str, str]


def seed_of(*words: object) -> int:
    """A seed of its own for each draw of each scenario."""
    return zlib.crc32(repr(words).encode())


def calls_of(result: lp.Result) -> pd.Series:
    return result.table(sort=False)["qvalue"] <= FDR


def score(changed: pd.Series, **methods: pd.Series) -> dict[str, Any]:
    """Each method's true and false calls, and the share that are false."""
    row: dict[str, Any] = {}
    for name, called in methods.items():
        true, false = (called & changed).sum(), (called & ~changed).sum()
        row |= {f"{name} true": true, f"{name} false": false}
        row[f"{name} fdp"] = false / max(true + false, 1)
    return row


def beside_limma(draws: pd.DataFrame, name: str = "lemmapy") -> Row:
    """The FDR and the true calls of one method and of limma."""
    ours, theirs = draws[f"{name} fdp"], draws["limma fdp"]
    return {
        "FDR": f"{ours.mean():.3f}",
        "limma's FDR": f"{theirs.mean():.3f}",
        "SE of the gap": f"{mean_of(ours - theirs)[1]:.3f}",
        "draws above 0.15": f"{np.mean(ours > 0.15):.0%}, {np.mean(theirs > 0.15):.0%}",
        "true calls": f"{draws[f'{name} true'].mean():.0f}, {draws['limma true'].mean():.0f}",
        "ratio": with_se(ratio_of(draws[f"{name} true"], draws["limma true"]), 2),
    }


def without_effects(draws: pd.DataFrame, name: str = "lemmapy") -> Row:
    """How often, and how much, one method and limma err when nothing changed."""
    ours, theirs = draws[f"{name} false"], draws["limma false"]
    return {
        "draws with a call": f"{np.mean(ours > 0):.1%}",
        "limma's": f"{np.mean(theirs > 0):.1%}",
        "mean calls": with_se(mean_of(ours), 1),
        "limma's mean": with_se(mean_of(theirs), 1),
    }

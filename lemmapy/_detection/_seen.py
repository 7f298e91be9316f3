"""The columns that say where each feature was seen, when some values are missing.

They test whether it is seen more often in one group. In Rasch's model the odds of detection are a
feature's own times a sample's. Given the number of samples in which a feature was seen, its own
odds drop out, and the test is exact.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import expit

from lemmapy._linear_models import LinearFits
from lemmapy._support import BoolArray, FloatArray, IntArray
from lemmapy.stats import benjamini_hochberg

_DEPTH_STEPS = 30


def detection_columns(
    estimates: LinearFits,
    factor: pd.Series | None,
    levels: Mapping[str, int | None],
    subjects: IntArray | None,
) -> pd.DataFrame | None:
    """The number seen in each level that is compared, and the test that they differ in it."""
    if estimates.seen is None or factor is None:
        return None
    levels = levels or dict.fromkeys(factor.cat.categories)
    sides = {
        level: position if side is None else side
        for position, (level, side) in enumerate(levels.items())
    }
    seen = np.unpackbits(estimates.seen, axis=1, count=len(factor)).T.view(bool)
    columns = {
        f"n_seen_{level}": seen[(factor == level).to_numpy()].sum(axis=0) * 1.0
        for level in sorted(sides)
    }
    used = factor.isin(sides).to_numpy()
    seen, groups = seen[used], np.array([sides[level] for level in factor[used]])
    if subjects is not None:
        # A subject's repeats are no further evidence.
        units, unit = np.unique(
            np.column_stack([groups, subjects[used]]), axis=0, return_inverse=True
        )
        seen, groups = np.eye(len(units), dtype=bool)[unit.ravel()].T @ seen, units[:, 0]
    varying = estimates.mean_square != 0
    varying |= (estimates.coefficients != 0).any(axis=1)
    pvalue, padj = np.full((2, len(varying)), np.nan)
    pvalue[varying] = detection_pvalues(seen[:, varying], groups)
    # A feature that is seen everywhere or nowhere cannot differ, so it counts in no adjustment.
    informative = varying & seen.any(axis=0) & ~seen.all(axis=0)
    padj[varying], padj[informative] = 1, benjamini_hochberg(pvalue[informative])
    return pd.DataFrame(columns | {"detection_pvalue": pvalue, "detection_padj": padj})


def detection_pvalues(seen: BoolArray, groups: IntArray) -> FloatArray:
    """For samples by features. With many groups, Bonferroni's over each against the rest."""
    depths, totals = _depths(seen), seen.sum(axis=0)
    levels = np.unique(groups)[: 1 if groups.max() == 1 else None]
    smallest = np.ones(seen.shape[1])
    for inside in (groups == level for level in levels):
        log_ways = _log_ways(depths[inside]), _log_ways(depths[~inside])
        found = seen[inside].sum(axis=0)
        for total in np.unique(totals):
            counts = np.arange(max(total - (~inside).sum(), 0), min(total, inside.sum()) + 1)
            logs = log_ways[0][counts] + log_ways[1][total - counts]
            chances = np.exp(logs - np.logaddexp.reduce(logs))
            as_rare = (chances <= chances[:, None] * (1 + 1e-7)) @ chances
            at = totals == total
            smallest[at] = np.minimum(smallest[at], len(levels) * as_rare[found[at] - counts[0]])
    return smallest


def _depths(seen: BoolArray) -> FloatArray:
    """Each sample's log odds, by joint maximum likelihood. Features with equal totals are alike."""
    n, totals = len(seen), seen.sum(axis=0)
    partly = (totals > 0) & (totals < n)
    levels, sizes = np.unique(totals[partly], return_counts=True)
    wanted = (seen[:, partly].sum(axis=1) + 0.5) * sizes.sum() / (sizes.sum() + 1)
    depths, ease = np.zeros(n), np.log(levels / (n - levels))
    for _ in range(_DEPTH_STEPS * bool(len(levels))):
        chance = expit(depths[:, None] + ease)
        depths += np.clip((wanted - chance @ sizes) / (chance * (1 - chance) @ sizes), -1, 1)
        chance = expit(depths[:, None] + ease)
        ease += np.clip((levels - chance.sum(axis=0)) / (chance * (1 - chance)).sum(axis=0), -1, 1)
    # The joint estimate is too far from zero by this factor (Wright and Douglas 1977).
    return (depths - depths.mean()) * (n - 1) / n


def _log_ways(depths: FloatArray) -> FloatArray:
    """For each number seen, the log of the summed odds of all ways to see so many."""
    logs = np.zeros(1)
    for depth in depths:
        logs = np.logaddexp(np.append(logs, -np.inf), np.append(-np.inf, logs + depth))
    return logs

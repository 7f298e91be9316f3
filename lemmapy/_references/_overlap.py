"""Noticing an earlier study that shares samples or donors, whose noise would count twice."""

import re

import numpy as np
from scipy.special import polygamma

from lemmapy._messages import borrowing
from lemmapy._support import IntArray, LemmaError, warn
from lemmapy.stats import standardised_variability
from lemmapy.summary import Summary

# As in GSM2545336. Names such as ctrl_1 recur in studies that share nothing.
_ACCESSION = re.compile(r"\d{4}")


def require_independent(
    study: Summary, earlier: Summary, name: str, ours: IntArray, theirs: IntArray
) -> None:
    """Refuse an `earlier` study that overlaps. `ours` and `theirs` are the genes that both have."""
    usable = (study.mean_square[ours] > 0) & (earlier.mean_square[theirs] > 0)
    ours, theirs = ours[usable], theirs[usable]
    shared = sorted(_donors(study) & _donors(earlier))
    is_other_type = study.comparison.cell_type and earlier.comparison.cell_type
    if shared and (
        is_other_type
        or any(map(_ACCESSION.search, shared))
        or _means_agree(study, earlier, ours, theirs, len(shared))
    ):
        raise LemmaError(borrowing.shared_samples(name, shared))
    if _variances_agree(study, earlier, ours, theirs):
        raise LemmaError(borrowing.shared_noise(name))
    if shared:
        warn(borrowing.same_sample_names(name, shared))


def _donors(summary: Summary) -> set[str]:
    """The samples' names, without the cell type that a sum of cells is named after."""
    cell_type = summary.comparison.cell_type
    names = summary.comparison.samples
    return {name.replace(cell_type, "").strip("_ ") for name in names} if cell_type else set(names)


def _means_agree(
    study: Summary, earlier: Summary, ours: IntArray, theirs: IntArray, n_shared: int
) -> bool:
    """Whether the genes' means are about as close as the shared samples would make them."""
    n, m = len(study.comparison.samples), len(earlier.comparison.samples)
    gap = study.mean[ours] - earlier.mean[theirs]
    variance = (study.mean_square[ours] + earlier.mean_square[theirs]) / 2 * (1 / n + 1 / m)
    observed = np.median((gap - np.median(gap)) ** 2 / variance) / 0.455
    # Real means wander together, so the allowance is wide.
    return bool(observed < 4 * (1 - 2 * n_shared / (n + m)) + 0.3)


def _variances_agree(study: Summary, earlier: Summary, ours: IntArray, theirs: IntArray) -> bool:
    """Independent estimates correlate at most by the root of the product of their reliabilities."""
    scores, bound = [], 1.0
    for summary, genes in ((study, ours), (earlier, theirs)):
        squares = summary.mean_square[genes]
        scores.append(standardised_variability(squares, summary.mean[genes]))
        spread = np.mean(scores[-1] * np.log(squares)) ** 2
        noise = polygamma(1, np.median(summary.df[genes]) / 2)
        bound *= np.clip(1 - noise / max(spread, noise) + 6 / np.sqrt(len(genes)), 0, 1)
    correlation = np.mean(scores[0] * scores[1])
    return bool(correlation > min(np.sqrt(bound) + 3 / np.sqrt(len(ours)), 0.999))

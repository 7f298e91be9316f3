"""Known effects added to real samples that do not differ."""

from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import ArrayLike

from lemmapy._anndata_store import dense
from lemmapy._support import BoolArray, FloatArray, LemmaError, counted, listing
from lemmapy.container import ExpressionSet, require_expression_set
from lemmapy.simulate._paper import group_sizes, sample_sheet

_Effects = Literal["independent", "one-way", "patterned", "dose", "two", "random"]

# In standard errors: about a third of such effects are found, so a gain and a loss both show.
_RANDOM_SIZE = 3.5
_PATTERNED_SIZE = 3.0


def real_noise(
    pool: ExpressionSet,
    n: int | Sequence[int] = 5,
    *,
    effects: _Effects = "independent",
    p1: float = 0.1,
    pattern: ArrayLike | None = None,
    paired: bool = False,
    counts: bool = False,
    n_genes: int = 3000,
    missing: float = 0.0,
    seed: int | np.random.Generator | None = None,
) -> ExpressionSet:
    """Draw groups at random from like samples, and add known effects.

    Real genes are correlated and simulated ones are not, so this is the test of an FDR.
    ``samples["group"]`` has the levels ``A``, ``B`` and so on. The features hold ``changed`` and
    ``true_effect``, the last group minus the first.

    Parameters
    ----------
    pool
        Samples of one kind, such as your controls: log values, or raw counts with `counts`.
    n
        The samples in each of two groups, or a list with a size for each group.
    effects
        For two groups: normal and ``"independent"``; their absolute values, ``"one-way"``; or
        ``"patterned"``. For any number: a straight line over the groups, ``"dose"``; a line or
        one raised group, ``"two"``; or each gene's own, ``"random"``.
    p1
        The share of genes that change.
    pattern
        For ``"patterned"``: a real difference for each gene of the pool, such as that from another
        group of the study. The genes where it stands out most get a multiple of it.
    paired
        Whether to pair the two groups at random, in ``samples["pair"]``.
    counts
        Whether the pool holds raw counts, which get their log2 effects by binomial thinning.
    n_genes
        The most genes to draw, from those that vary and have no missing value.
    missing
        The chance that a log value is missing.

    Returns
    -------
    ExpressionSet
        With the truth in its features.
    """
    require_expression_set(pool)
    several = not isinstance(n, int | np.integer) and len(n) > 2
    sizes = group_sizes(n, "paired" if paired else "multi_treatment" if several else "two_group")
    _require_options(effects, len(sizes), p1, missing, counts)
    if sum(sizes) > len(pool.samples):
        raise LemmaError(
            f"Groups of {sizes} need {sum(sizes)} samples, and the pool has {len(pool.samples)}."
        )
    rng = np.random.default_rng(seed)
    values = dense(pool.values)
    sd = (_log_shares(values) if counts else values).std(axis=0, ddof=1)
    genes = np.sort(rng.permutation(np.flatnonzero(sd > 0))[: max(n_genes, 0)])
    if not len(genes):
        raise LemmaError("There is no gene to draw: each must vary and have no missing value.")
    samples = rng.permutation(len(values))[: sum(sizes)]
    values, sd, size = (
        values[np.ix_(samples, genes)],
        sd[genes],
        len(sizes) / np.sum(1 / np.array(sizes)),
    )

    if effects == "patterned":
        changed, shifts = _patterned(_pattern(pattern, pool)[genes], sd, p1, size)
    else:
        changed = rng.permutation(len(genes)) < round(p1 * len(genes))
        shifts = _shapes(effects, len(sizes), len(genes), rng)
        shifts *= changed * _RANDOM_SIZE * np.sqrt(sd * np.median(sd) / size)
    added = np.repeat(shifts, sizes, axis=0)
    if counts:
        values = rng.binomial(values.astype(np.int64), 2 ** (added - shifts.max(axis=0))) * 1.0
    else:
        values = np.where(rng.random(values.shape) < missing, np.nan, values + added)
    sheet = sample_sheet(sizes, paired=paired).set_axis(pool.samples.index[samples])
    truth = pool.features.iloc[genes].assign(changed=changed, true_effect=shifts[-1] - shifts[0])
    return ExpressionSet(AnnData(values, sheet, truth))


def _require_options(effects: str, n_groups: int, p1: float, missing: float, counts: bool) -> None:
    kinds = get_args(_Effects)[3 if n_groups > 2 else 0 :]
    if effects not in kinds:
        raise LemmaError(f"For {n_groups} groups, effects is one of {listing(kinds)}.")
    if not (0 <= p1 <= 1 and 0 <= missing < 1):
        raise LemmaError("p1 and missing are shares, so they lie between 0 and 1.")
    if counts and missing:
        raise LemmaError("Counts cannot be missing. Leave out missing=, or pass log values.")


def _log_shares(counts: FloatArray) -> FloatArray:
    if (counts != np.abs(np.rint(counts))).any():
        raise LemmaError("With counts=True the pool must hold whole numbers, none below zero.")
    logs = np.log2((counts + 0.5) / (counts.sum(axis=1, keepdims=True) + 1))
    return np.where(counts.any(axis=0), logs, 0)


def _pattern(pattern: ArrayLike | None, pool: ExpressionSet) -> FloatArray:
    if isinstance(pattern, pd.Series):
        pattern = pattern.reindex(pool.features.index)
    values = np.asarray(pattern, np.float64)
    if values.shape != (len(pool.features),) or not np.isfinite(values).all():
        raise LemmaError(
            f"Patterned effects need pattern=, with a number for each of the pool's "
            f"{counted(len(pool.features), 'gene')}."
        )
    return values


def _patterned(
    difference: FloatArray, sd: FloatArray, p1: float, n: float
) -> tuple[BoolArray, FloatArray]:
    difference = difference - np.median(difference)
    strength = np.abs(difference) / sd
    changed = np.argsort(np.argsort(-strength)) < round(p1 * len(sd))
    shifts = np.zeros((2, len(sd)))
    if changed.any():
        scale = _PATTERNED_SIZE * np.sqrt(2 / n) / np.median(strength[changed])
        shifts[1] = changed * difference * scale
    return changed, shifts


def _shapes(effects: str, n_groups: int, n_genes: int, rng: np.random.Generator) -> FloatArray:
    """Groups by genes: patterns whose length about their own mean is standard normal."""
    length = rng.normal(size=n_genes)
    if effects in ("independent", "one-way"):
        return np.outer([0, np.sqrt(2)], np.abs(length) if effects == "one-way" else length)
    shapes = np.tile(np.arange(n_groups, dtype=np.float64)[:, None], n_genes)
    if effects == "two":
        shapes[:, rng.random(n_genes) < 0.5] = np.eye(n_groups)[:, [n_groups // 2]]
    elif effects == "random":
        shapes = rng.normal(size=shapes.shape)
    shapes -= shapes.mean(axis=0)
    return shapes * length / np.linalg.norm(shapes, axis=0)

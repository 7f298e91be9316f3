"""Data with known truth, from the two generators of the paper's section 5."""

from collections.abc import Sequence
from typing import Literal, TypedDict, Unpack

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy.special import digamma, polygamma

from lemmapy._support import FloatArray, LemmaError, require_known
from lemmapy.container import ExpressionSet

_DESIGNS = ("two_group", "paired", "one_sample", "multi_treatment")


def lemma(
    n_genes: int = 2000,
    n: int | Sequence[int] = 6,
    *,
    design: Literal["two_group", "paired", "one_sample", "multi_treatment"] = "two_group",
    p1: float = 0.05,
    psi: float = 3.0,
    sigma2_psi: float = 1.0,
    gamma: float = 0.0,
    tau: float = 0.0,
    down: float = 0.0,
    effect_df: float | None = None,
    alpha: float = 2.1,
    beta: float = 10 / 33,
    variances: Literal["inverse_gamma", "lognormal"] = "inverse_gamma",
    missing: float = 0.0,
    seed: int | np.random.Generator | None = None,
) -> ExpressionSet:
    """Simulate the LEMMA model. The defaults are the paper's high variability.

    ``samples["group"]`` has the levels ``A``, ``B`` and so on, and a paired design has
    ``samples["pair"]``. The features hold the truth: ``changed``, ``true_variance`` and
    ``true_effect``, the last group minus the first, with `tau` included.

    Parameters
    ----------
    n_genes, n
        The number of genes, and of samples in each group: one number, or one for each group.
        A multi-treatment design has four groups unless `n` lists them.
    p1
        The share of genes that change; their number is exact.
    psi, sigma2_psi, gamma
        Effects have mean `psi`, and variance `sigma2_psi` times the error variance to the power
        `gamma`. Over more than two groups, the mean rises in even steps.
    tau
        A shift that all genes share.
    down
        The chance that an effect has its sign reversed.
    effect_df
        If given, effects follow Student's t with these degrees of freedom, not a normal.
    alpha, beta
        The shape and scale of the gamma distribution of error precisions.
    variances
        ``"lognormal"`` keeps the mean and variance of the log variances, and changes their shape.
    missing
        The chance that a value is missing.

    Returns
    -------
    ExpressionSet
        With the truth in its features.
    """
    sizes = group_sizes(n, design)
    if not (0 <= p1 <= 1 and 0 <= down <= 1 and 0 <= missing < 1):
        raise LemmaError("p1, down and missing are shares, so they lie between 0 and 1.")
    if min(n_genes, alpha, beta) <= 0 or sigma2_psi < 0:
        raise LemmaError("n_genes, alpha and beta must be positive, and sigma2_psi not negative.")
    rng = np.random.default_rng(seed)
    variance = _error_variances(n_genes, alpha, beta, variances, rng)
    changed = rng.permutation(n_genes) < round(p1 * n_genes)

    # Log ratios are the second of two groups, whose first is zero.
    steps = np.linspace(0, 1, max(len(sizes), 2))[:, None]
    scatter = rng.normal(size=(len(steps), n_genes)) * np.sqrt(sigma2_psi * variance**gamma / 2)
    if effect_df is not None:
        scatter /= np.sqrt(rng.chisquare(effect_df, n_genes) / effect_df)
    signs = np.where(rng.random(n_genes) < down, -1, 1)
    effects = tau * steps + changed * signs * (psi * steps + scatter - scatter[0])

    group = np.repeat(np.arange(len(sizes)), sizes)
    values = rng.normal(size=(len(group), n_genes))
    values *= np.sqrt(variance)
    samples = sample_sheet(sizes, paired=design == "paired")
    if design == "one_sample":
        values += effects[1]
    else:
        values += (effects + rng.normal(8, 2, n_genes))[group]
    if design == "paired":
        values += np.tile(rng.normal(size=(sizes[0], n_genes)), (2, 1))
    if missing:
        values[rng.random(values.shape) < missing] = np.nan
    truth = {"changed": changed, "true_effect": effects[-1], "true_variance": variance}
    features = pd.DataFrame(truth, [f"gene{i + 1}" for i in range(n_genes)])
    return ExpressionSet(AnnData(values, samples, features))


class _Study(TypedDict, total=False):
    """The options of `lemma` that leave the effects' sizes alone."""

    design: Literal["two_group", "paired", "one_sample", "multi_treatment"]
    p1: float
    tau: float
    down: float
    effect_df: float | None
    alpha: float
    beta: float
    variances: Literal["inverse_gamma", "lognormal"]
    missing: float
    seed: int | np.random.Generator | None


def limma(
    n_genes: int = 2000, n: int | Sequence[int] = 6, *, v0: float = 1.0, **options: Unpack[_Study]
) -> ExpressionSet:
    """Simulate limma's model: effects centred on zero, with `v0` times the error variance.

    The other options are those of `lemma`.

    Returns
    -------
    ExpressionSet
        With the truth in its features.
    """
    require_known("limma", options, ["v0", *_Study.__annotations__])
    return lemma(n_genes, n, psi=0, sigma2_psi=v0, gamma=1, **options)


def sample_sheet(sizes: list[int], *, paired: bool) -> pd.DataFrame:
    """Groups ``A``, ``B`` and so on if there are several, and any pairs."""
    samples = pd.DataFrame(index=[f"sample{i + 1}" for i in range(sum(sizes))])
    if len(sizes) > 1:
        levels = [chr(ord("A") + level) for level in range(len(sizes))]
        samples["group"] = pd.Categorical(np.repeat(levels, sizes).tolist())
    if paired:
        samples["pair"] = pd.Categorical([f"pair{i + 1}" for i in range(sizes[0])] * 2)
    return samples


def group_sizes(n: int | Sequence[int], design: str) -> list[int]:
    """The size of each group, if the design can have them."""
    if design not in _DESIGNS:
        raise LemmaError(f"design must be one of {', '.join(_DESIGNS)}, not {design!r}.")
    n_groups = {"one_sample": 1, "multi_treatment": 4}.get(design, 2)
    sizes = [int(n)] * n_groups if isinstance(n, int | np.integer) else list(n)
    fits = 2 <= len(sizes) <= 26 if design == "multi_treatment" else len(sizes) == n_groups
    if not fits or min(sizes) < 1 or (design == "paired" and sizes[0] != sizes[1]):
        raise LemmaError(f"A {design} design cannot have groups of {sizes}.")
    return sizes


def _error_variances(
    n_genes: int, alpha: float, beta: float, kind: str, rng: np.random.Generator
) -> FloatArray:
    if kind == "inverse_gamma":
        return 1 / rng.gamma(alpha, beta, n_genes)
    if kind == "lognormal":
        return rng.lognormal(-digamma(alpha) - np.log(beta), np.sqrt(polygamma(1, alpha)), n_genes)
    raise LemmaError(f"variances must be 'inverse_gamma' or 'lognormal', not {kind!r}.")

"""The last pass: each gene's own posterior, and the q-values that make the calls."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from lemmapy._mixture._binning import Bins
from lemmapy._mixture._calibration import likelihood_ratio_pvalues
from lemmapy._mixture._densities import Mixture
from lemmapy._mixture._dependence import GeneDependence
from lemmapy._mixture._observations import Observations
from lemmapy._mixture._patterns import PatternEvidence
from lemmapy._mixture._posterior import GenePosterior
from lemmapy._support import BoolArray, FloatArray, IntArray
from lemmapy.stats import TINY, benjamini_hochberg, pvalues, with_gaps

Rule: TypeAlias = Literal["likelihood ratio", "weak mixture", "padj", "fitter"]

# The standard error of an absent protein grows with its effect, so a large effect says less than
# the mixture takes it to. Such a protein gains only what a one-sided test would. More raises the
# FDR of the knockouts in `make calls`.
_FOR_DIRECTION = 2.0


@dataclass(frozen=True)
class Blend:
    """How the p-values behind ``qvalue`` were made from two tests, before Benjamini-Hochberg.

    With L from the likelihood ratio and M from the moderated test, each is
    ``max(L * null_share, M / reduction) ** weight * M ** (1 - weight)``.

    Attributes
    ----------
    null_share
        Storey's estimate, raised towards 1 as far as genes are correlated. At 1 it did nothing.
    along_patterns
        Whether t tests along a joint test's patterns were then joined in, by Bonferroni's method.
    """

    weight: float
    null_share: float
    reduction: float
    along_patterns: bool = False


@dataclass(frozen=True, eq=False)
class Evidence:
    """What a fitted mixture says of all genes, with NaN for those that were not tested.

    Attributes
    ----------
    posteriors
        The lfdr; each shrunk effect; then, if k is 1, the chance of an effect above and below tau.
    qvalue, order, blend
        None where the moderated tests make the calls, which `rule` says.
    """

    mixture: Mixture
    posteriors: FloatArray
    llf: float
    rule: Rule
    qvalue: FloatArray | None = None
    order: IntArray | None = None
    blend: Blend | None = None


def evaluate_genes(
    mixture: Mixture,
    genes: Observations,
    bins: Bins,
    tested: BoolArray,
    readout: FloatArray,
    *,
    calibrate: bool,
    cautious: bool,
    dependence: GeneDependence,
    patterns: PatternEvidence | None,
    by_absence: BoolArray | None = None,
) -> Evidence:
    """Evaluate the mixture for the `tested` genes. Their lfdr is the paper's equation 18.

    The evidence of those `by_absence` lies in their missing values.
    """
    values = np.full((1 + len(readout) + 2 * (genes.k == 1), len(tested)), np.nan)
    log_ratio = np.empty(len(genes))
    positions = None if len(genes) == len(tested) else np.flatnonzero(tested)

    def record(rows: FloatArray, chosen: IntArray) -> tuple[float, float]:
        posterior = GenePosterior(mixture, rows)
        found = [posterior.memberships[0], *readout @ (mixture.tau[:, None] + posterior.mean())]
        if genes.k == 1:
            found += posterior.sign_probabilities()
        values[:, chosen if positions is None else positions[chosen]] = found
        log_ratio[chosen] = posterior.log_likelihood_ratio()
        return posterior.log_total.sum(), posterior.logs[0].sum()

    llf, null_llf = np.sum(bins.map_summaries(record, mixture), axis=0)
    llf += len(genes) * np.log(mixture.null_share)
    if patterns is not None:
        about_tau = np.linalg.pinv(readout) @ values[1:, tested] - mixture.tau[:, None]
        values[0, tested], about_tau = patterns.posterior(values[0, tested], about_tau)
        values[1:, tested] = readout @ (about_tau + mixture.tau[:, None])
    lfdr = values[0] if positions is None else values[0, tested]
    if cautious and dependence.strength:
        small = dependence.strength * _small_effects(genes, mixture.tau, lfdr)
        mixture = replace(mixture, null_shrinkage=small)
        moved = readout @ (genes.effect - mixture.tau[:, None])
        values[1 : 1 + len(readout), tested] += small * lfdr * moved
    if not calibrate:
        return Evidence(mixture, values, float(llf), "padj")
    reduction = dependence.largest_reduction(llf - null_llf)
    if reduction <= 1:
        return Evidence(mixture, values, float(llf), "weak mixture")

    moderated = pvalues(genes.distance(mixture.tau), genes.k, 2 * genes.shape)
    blend = Blend(
        dependence.weight(mixture.imbalance),
        dependence.null_share(moderated),
        float(reduction),
        patterns is not None and patterns.has_tests,
    )
    pvalue = likelihood_ratio_pvalues(log_ratio, np.argsort(-log_ratio), mixture, genes)
    pvalue = _blended(pvalue, moderated, blend, None if by_absence is None else by_absence[tested])
    if patterns is not None:
        pvalue = patterns.pvalues(pvalue)
    # Where p-values underflow, the likelihood ratio still orders the genes.
    order = np.argsort(np.where(pvalue > 2 * TINY, pvalue, -np.abs(log_ratio)))
    qvalue = benjamini_hochberg(pvalue, order)
    if positions is not None:
        qvalue = with_gaps(qvalue, tested)
        order = np.append(positions[order], np.flatnonzero(~tested))
    return Evidence(mixture, values, float(llf), "likelihood ratio", qvalue, order, blend)


def _blended(
    pvalue: FloatArray, moderated: FloatArray, blend: Blend, by_absence: BoolArray | None
) -> FloatArray:
    """Allow for the share of null genes, and keep correlated genes near the moderated test."""
    reduction: FloatArray | float = blend.reduction
    if by_absence is not None:
        reduction = np.where(by_absence, min(blend.reduction, _FOR_DIRECTION), reduction)
    pvalue = np.maximum(pvalue * blend.null_share, moderated / reduction)
    if blend.weight < 1:
        pvalue **= blend.weight
        pvalue *= moderated ** (1 - blend.weight)
    return pvalue


def _small_effects(genes: Observations, tau: FloatArray, lfdr: FloatArray) -> float:
    """The share of the null genes' variance that their errors do not explain.

    A cautious p1 leaves many small, real effects among them, which an estimate should keep.
    """
    variance = genes.distance(tau) / genes.k * (1 - 1 / np.maximum(genes.shape, 2))
    return max(1 - float(lfdr.sum() / (lfdr @ variance)), 0) if lfdr @ variance else 0

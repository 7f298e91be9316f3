"""The last pass: each gene's own posterior, and the q-values that make the calls."""

from dataclasses import dataclass, replace

import numpy as np

from lemmapy._typing import BoolArray, FloatArray, IntArray
from lemmapy.fitters._binning import Bins
from lemmapy.fitters._trust import Trust
from lemmapy.results._record import Rule
from lemmapy.stats._calibration import likelihood_ratio_pvalues
from lemmapy.stats._mixture import Mixture
from lemmapy.stats._observations import Observations
from lemmapy.stats._posterior import GenePosterior
from lemmapy.stats._tests import TINY, benjamini_hochberg, pvalues
from lemmapy.summary import Summary


@dataclass(frozen=True, eq=False)
class Evidence:
    """Columns of the table, the order of its rows if the mixture sets it, and which rule did."""

    columns: dict[str, FloatArray]
    order: IntArray | None
    llf: float
    rule: Rule
    mixture: Mixture


def weigh_evidence(
    mixture: Mixture,
    genes: Observations,
    bins: Bins,
    tested: BoolArray,
    summary: Summary,
    *,
    calibrate: bool,
    cautious: bool,
    trust: Trust,
) -> Evidence:
    """Evaluate the mixture for each of the `tested` genes."""
    readout = summary.readout.to_numpy()
    names = ["lfdr", *summary.effect_names("shrunk_effect")]
    if genes.k == 1:
        names += ["prob_up", "prob_down"]
    values = np.full((len(names), len(tested)), np.nan)
    log_ratio = np.empty(len(genes))
    positions = np.flatnonzero(tested)

    def record(rows: FloatArray, chosen: IntArray) -> tuple[float, float]:
        posterior = GenePosterior(mixture, rows)
        found = [posterior.memberships[0], *readout @ (mixture.tau[:, None] + posterior.mean())]
        if genes.k == 1:
            found += posterior.sign_probabilities()
        values[:, positions[chosen]] = found
        log_ratio[chosen] = posterior.log_likelihood_ratio()
        return posterior.log_total.sum(), posterior.logs[0].sum()

    llf, null_llf = np.sum(bins.map_summaries(record, mixture), axis=0)
    llf += len(genes) * np.log(mixture.null_share)
    distance, lfdr = genes.distance(mixture.tau), values[0, tested]
    if cautious and (small := trust.dependence * _small_effects(genes, distance, lfdr)):
        mixture = replace(mixture, null_shrinkage=small)
        moved = readout @ (genes.effect - mixture.tau[:, None])
        values[1 : 1 + len(readout), tested] += small * lfdr * moved
    columns = dict(zip(names, values, strict=True))
    if not calibrate:
        return Evidence(columns, None, float(llf), "padj", mixture)
    leverage = trust.leverage(llf - null_llf, genes.k)
    if leverage <= 1:
        return Evidence(columns, None, float(llf), "weak mixture", mixture)

    pvalue = likelihood_ratio_pvalues(log_ratio, np.argsort(-log_ratio), mixture, genes)
    moderated = pvalues(distance, genes.k, 2 * genes.shape)
    pvalue = np.maximum(pvalue * trust.null_share(moderated), moderated / leverage)
    # Where p-values underflow, the likelihood ratio still orders the genes.
    order = np.argsort(np.where(pvalue > 2 * TINY, pvalue, -np.abs(log_ratio)))
    columns["qvalue"] = np.full(len(tested), np.nan)
    columns["qvalue"][tested] = benjamini_hochberg(pvalue, order)
    order = np.append(positions[order], np.flatnonzero(~tested))
    return Evidence(columns, order, float(llf), "likelihood ratio", mixture)


def _small_effects(genes: Observations, distance: FloatArray, lfdr: FloatArray) -> float:
    """The share of the null genes' variance that their errors do not explain.

    A cautious p1 leaves many small, real effects among them, which an estimate should keep.
    """
    variance = distance / genes.k * (1 - 1 / np.maximum(genes.shape, 2))
    return max(1 - float(lfdr.sum() / (lfdr @ variance)), 0) if lfdr @ variance else 0

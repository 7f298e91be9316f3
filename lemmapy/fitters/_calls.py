"""The last pass: each gene's own posterior, and the q-values that make the calls."""

from dataclasses import dataclass

import numpy as np

from lemmapy._typing import BoolArray, FloatArray, IntArray
from lemmapy.fitters._binning import Bins
from lemmapy.results._record import Rule
from lemmapy.stats._calibration import likelihood_ratio_pvalues
from lemmapy.stats._mixture import Mixture
from lemmapy.stats._observations import Observations
from lemmapy.stats._posterior import GenePosterior
from lemmapy.stats._tests import benjamini_hochberg, pvalues
from lemmapy.summary import Summary

# Twice the gain in log-likelihood that fitting noise alone seldom reaches.
_CHANCE_GAIN = 20
_CHANCE_GAIN_PER_CONTRAST = 3
_LEAST_NULL_SHARE = 0.5
# Calls at FDR q need the moderated tests to show that some gene changes, at this multiple of q.
_GATE = 2


@dataclass(frozen=True, eq=False)
class Evidence:
    """Columns of the table, the order of its rows if the mixture sets it, and which rule did."""

    columns: dict[str, FloatArray]
    order: IntArray | None
    llf: float
    rule: Rule


def weigh_evidence(
    mixture: Mixture,
    genes: Observations,
    bins: Bins,
    tested: BoolArray,
    summary: Summary,
    *,
    calibrate: bool,
    n_parameters: int,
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
    columns = dict(zip(names, values, strict=True))
    if not calibrate:
        return Evidence(columns, None, float(llf), "padj")
    if 2 * (llf - null_llf) < _CHANCE_GAIN + _CHANCE_GAIN_PER_CONTRAST * (genes.k - 1):
        return Evidence(columns, None, float(llf), "weak mixture")

    order = np.argsort(-log_ratio)
    columns["qvalue"] = np.full(len(tested), np.nan)
    columns["qvalue"][tested] = _qvalues(log_ratio, order, mixture, genes, n_parameters)
    order = np.append(positions[order], np.flatnonzero(~tested))
    return Evidence(columns, order, float(llf), "likelihood ratio")


def _qvalues(
    log_ratio: FloatArray, order: IntArray, mixture: Mixture, genes: Observations, n_parameters: int
) -> FloatArray:
    """Benjamini-Hochberg on the likelihood ratio's p-values, times a cautious null share."""
    qvalue = benjamini_hochberg(likelihood_ratio_pvalues(log_ratio, order, mixture, genes), order)
    classical = pvalues(genes.distance(mixture.tau), genes.k, 2 * genes.shape)
    storey = 2 * (np.count_nonzero(classical > 0.5) + 1) / len(genes)
    qvalue *= min(max(storey, mixture.null_share, _LEAST_NULL_SHARE), 1)
    # The prior was fitted to these genes, and flatters them the more, the fewer it rests on.
    qvalue *= 1 + n_parameters / max(len(genes) * (1 - mixture.null_share), 1)
    # Correlated null genes can mimic a whole component. Simes's test is not fooled so easily.
    simes = (np.sort(classical) * len(genes) / np.arange(1, len(genes) + 1)).min()
    return np.clip(qvalue, simes / _GATE, 1, out=qvalue)

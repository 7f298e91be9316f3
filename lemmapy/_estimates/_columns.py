"""Each gene's statistics."""

from collections.abc import Iterator, Mapping
from itertools import chain, combinations

import numpy as np

from lemmapy._estimates._value import Fit
from lemmapy._mixture import posterior_t
from lemmapy._support import FloatArray, IntArray
from lemmapy.stats import benjamini_hochberg, beyond_threshold, pvalues, with_gaps
from lemmapy.summary import Summary

_STATISTICS = (
    *("effect", "se", "shrunk_effect", "max_effect"),
    *("t", "F", "pvalue", "padj", "qvalue"),
    *("lfdr", "prob_any", "lfsr", "prob_up", "prob_down", "posterior_t", "mean"),
)


def gene_statistics(fit: Fit, sort: bool) -> tuple[dict[str, FloatArray], IntArray]:
    """The table's own columns, and the genes in order of evidence."""
    columns, order = fit.once("tests", lambda: _moderated_tests(fit), per_gene=True)
    columns = dict(columns)
    order = order if fit.order is None else fit.order
    # One column at a time, so that a large table is never held twice.
    for name, values in chain(columns.items(), _own_columns(fit)):
        columns[name] = values[order] if sort else values.copy()
    if "qvalue" not in columns:
        columns["qvalue"] = columns["padj"].copy()
    if (idle := fit.summary.uninformative).any():
        # They say nothing for an effect, and count in no adjustment.
        for name in columns.keys() & {"pvalue", "padj", "qvalue", "lfdr"}:
            columns[name][idle[order] if sort else idle] = 1
    return _in_table_order(columns, fit.summary), order


def _own_columns(fit: Fit) -> Iterator[tuple[str, FloatArray]]:
    yield from derived_columns(fit.summary, fit.columns)
    yield from fit.columns.items()
    if fit.summary.detection is not None:
        yield from ((name, column.to_numpy()) for name, column in fit.summary.detection.items())


def _moderated_tests(fit: Fit) -> tuple[dict[str, FloatArray], IntArray]:
    """The moderated t or F and the posterior t, and the genes in the former's order."""
    summary, tau, (genes, tested) = fit.summary, fit.tau, fit.observations()
    columns = {}
    if fit.mixture is not None and genes.k == 1:
        columns["posterior_t"] = posterior_t(fit.mixture, genes)
    distance = genes.distance(tau)
    df = summary.df[tested] if fit.moderation.model == "gene" else 2 * genes.shape
    pvalue = pvalues(distance, genes.k, df)
    # P-values can underflow, so the distance orders them wherever it may.
    ranked = np.argsort(-distance if (df == df[0]).all() else pvalue)
    columns |= {"pvalue": pvalue, "padj": benjamini_hochberg(pvalue, ranked)}
    if genes.k == 1:
        columns["se"] = np.sqrt(genes.squared_error())
        columns["t"] = (genes.effect[0] - tau[0]) / columns["se"]
    if summary.comparison.joint:
        columns["F"] = distance / genes.k
    if tested.all():
        return columns, ranked
    order = np.append(np.flatnonzero(tested)[ranked], np.flatnonzero(~tested))
    return {name: with_gaps(values, tested) for name, values in columns.items()}, order


def derived_columns(
    summary: Summary, columns: Mapping[str, FloatArray]
) -> Iterator[tuple[str, FloatArray]]:
    """Columns that follow at once from the summary or from others, made one at a time."""
    if summary.n_contrasts == 1:
        yield "effect", summary.effect[:, 0]
    if summary.comparison.joint:
        effects = summary.readout.to_numpy() @ summary.effect.T
        levels = summary.comparison.level_effects
        yield "max_effect", np.ptp(effects, axis=0) if levels else np.abs(effects).max(axis=0)
        yield from zip(summary.effect_names(), effects, strict=True)
        if "lfdr" in columns:
            yield "prob_any", 1 - columns["lfdr"]
    if {"lfdr", "prob_up", "prob_down"} <= columns.keys():
        smaller = np.minimum(columns["prob_up"], columns["prob_down"])
        smaller += columns["lfdr"]
        yield "lfsr", np.minimum(smaller, 1, out=smaller)
    yield "mean", summary.mean


def _in_table_order(columns: Mapping[str, FloatArray], summary: Summary) -> dict[str, FloatArray]:
    """The usual statistics, then each level's effects, then whatever a fitter added."""
    names = [
        *_STATISTICS,
        *summary.effect_names(),
        *summary.effect_names("shrunk_effect"),
        *columns,
    ]
    return {name: columns[name] for name in names if name in columns}


def minimum_effect_pvalues(fit: Fit, threshold: float) -> FloatArray:
    """Against the null that no difference is beyond `threshold`; Bonferroni's, if several."""
    summary, tau = fit.summary, fit.tau
    contrasts = differences(summary).values()
    error = fit.moderation.error(summary)
    smallest = np.ones(len(summary.effect))
    for weights in contrasts:
        se = np.sqrt(summary.covariance @ weights @ weights * error.variance)
        pvalue = beyond_threshold((summary.effect - tau) @ weights, se, error.df, threshold)
        smallest = np.minimum(smallest, pvalue * len(contrasts))
    return np.where(summary.testable, smallest, np.nan)


def differences(summary: Summary) -> dict[str, FloatArray]:
    """The weights of each pair of levels, or of each listed contrast."""
    rows = dict(zip(map(str, summary.readout.index), summary.readout.to_numpy(), strict=True))
    if not summary.comparison.level_effects:
        return rows
    return {
        f"{second} - {first}": rows[second] - rows[first] for first, second in combinations(rows, 2)
    }

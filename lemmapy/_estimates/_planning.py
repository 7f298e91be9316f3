"""How many genes a study of another size would call."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from statistics import harmonic_mean

import numpy as np
import pandas as pd

from lemmapy._estimates._columns import gene_statistics
from lemmapy._estimates._effect_prior import Posterior, student_cdf, student_quantile
from lemmapy._estimates._effects import (
    Z_95,
    Readings,
    measurements,
    readings,
    require_one_effect,
    with_range,
)
from lemmapy._estimates._value import Fit
from lemmapy._messages import Message, estimates
from lemmapy._support import FloatArray, LemmaError, require_probability
from lemmapy.stats import TINY, benjamini_hochberg, pvalues

# The resolution of a forecast, in asinh(effect / se) and in thresholds on the p-value.
_STEP, _THRESHOLDS = 0.04, 80
# About the t at which a gene is called. It sets only the width of a range.
_CALLED_T = 3.0
_USUAL_SIZES = (2, 3, 4, 5, 6, 8, 10, 15, 20, 30, 50, 100, 200, 500, 1000, 2000, 5000)


@dataclass(frozen=True)
class StudyLayout:
    """What a planned study has more of.

    Attributes
    ----------
    size
        The pilot's number of them. Unequal groups count as equal ones of the same precision.
    fixed_df
        The parameters whose number does not grow with the study.
    """

    unit: estimates.Unit
    size: float
    fixed_df: int

    @property
    def words(self) -> Message:
        return estimates.planned_study(self.unit, self.size)

    @property
    def sizes(self) -> list[int]:
        """The pilot's size, and five larger ones that are worth showing."""
        own = max(round(self.size), 2)
        larger = [n for n in _USUAL_SIZES if n >= 1.25 * own][:5]
        return [own, *(larger or [2 * own, 4 * own])]


def layout_of(fit: Fit) -> StudyLayout:
    comparison = fit.comparison
    subjects, members = comparison.subjects, defaultdict(set)
    for sample, group in comparison.samples.items():
        members[group].add(subjects.get(sample, sample))
    if not members:
        raise LemmaError("This summary does not list its samples, so its size is not known.")
    if len(members) == 1:
        return StudyLayout("subjects" if subjects else "samples", len(*members.values()), 1)
    sides = [comparison.treatment, comparison.reference]
    compared = sides if set(sides) <= members.keys() else members
    size = float(harmonic_mean([len(members[group]) for group in compared]))
    if comparison.design == "paired" and not subjects:
        return StudyLayout("pairs", size, 1)
    unit: estimates.Unit = "subjects per group" if subjects else "samples per group"
    return StudyLayout(unit, size, len(members))


def plan(fit: Fit, sizes: Iterable[int] | int, fdr: float) -> pd.DataFrame:
    """A row for each size: the calls to expect, and their range of 95%."""
    wanted = list(sizes) if isinstance(sizes, Iterable) else [sizes]
    if not wanted or not all(isinstance(n, Real) and 2 <= n < 1e9 and n % 1 == 0 for n in wanted):
        raise LemmaError(
            f"The sizes must be whole numbers of 2 or more, such as [5, 10, 20], not {sizes!r}."
        )
    require_probability("fdr", fdr)
    calls, layout = forecasts(fit, wanted, [fdr])[:, 0], layout_of(fit)
    index = pd.Index(list(map(int, wanted)), name=layout.unit)
    table = pd.DataFrame(calls.astype(np.int64), index, ["calls", "lower", "upper"])
    table.attrs["assumes"] = str(layout.words)
    return table


def forecasts(fit: Fit, sizes: Sequence[int], fdrs: Sequence[float]) -> FloatArray:
    """Sizes by FDRs by three whole numbers: the calls, and the ends of their range."""
    require_one_effect(fit)
    found, layout, genes = readings(fit), layout_of(fit), measurements(fit)[0]
    n_genes, residual_df = len(genes.se), found.residual_df
    prior_df = max(float(np.median(genes.df)) - residual_df, 0)
    gains = _gains(fit, fdrs)
    # The pilot's variances are off together too.
    stretch = Z_95 * np.hypot(found.stretch, found.correlation / np.sqrt(2 * residual_df))
    plain, strict, generous = (_signal(found, z) for z in (0, -Z_95, Z_95))
    posterior, bins, rows = found.posterior(0), found.bins, []
    for size in sizes:
        growth = size / layout.size
        df = prior_df + max((residual_df + layout.fixed_df) * growth - layout.fixed_df, 1)
        factor = np.sqrt(growth)
        # The number of genes within reach of a call is itself known only so well.
        within_reach = _CALLED_T * bins.se / factor
        chances = posterior.above(within_reach) + posterior.below(-within_reach)
        doubt = Z_95 * float(bins.error_of_share(chances)) / max(float(bins.mean(chances)), TINY)
        cases = [
            *((each, factor) for each in (plain, strict, generous)),
            *((plain, factor * np.exp(log)) for log in (-stretch, stretch)),
            *((_times(plain, 1 + change), factor) for change in (-doubt, doubt)),
        ]
        calls = np.array([_calls(*case, df, fdrs, gains) for case in cases])
        by_count = Z_95 * np.sqrt((calls[0] + 1) * np.maximum(1 - calls[0] / n_genes, 0))
        calls = np.vstack([calls, np.maximum(calls[0] - by_count, 0), calls[0] + by_count])
        # Losses multiply, so that together they cannot take more calls than there are.
        lower = np.expm1(with_range(np.log1p(calls))[1])
        rows.append(np.clip([calls[0], lower, with_range(calls)[2]], 0, n_genes).T)
    return np.rint(rows)


def _signal(found: Readings, reading: float) -> FloatArray:
    """The number of genes at each step of asinh(|true effect| / se)."""
    bins = found.bins
    posterior = Posterior(found.prior(reading).halved(), bins, found.noise(reading))
    sizes = np.abs(posterior.edges[1:] + posterior.edges[:-1]) / 2 / bins.se
    steps = np.rint(np.arcsinh(sizes) / _STEP).astype(np.intp)
    genes = np.bincount(steps.ravel(), (posterior.cells * bins.count).ravel()).astype(np.float64)
    genes[0] += posterior.null @ bins.count
    return genes


def _times(signal: FloatArray, factor: float) -> FloatArray:
    """With `factor` times as many genes at each effect, as far as there are genes for it."""
    real = signal[1:] * np.clip(factor, 0, signal.sum() / max(signal[1:].sum(), TINY))
    return np.append(signal.sum() - real.sum(), real)


def _calls(
    signal: FloatArray, factor: float, df: float, fdrs: Sequence[float], gains: FloatArray
) -> FloatArray:
    """The genes that Benjamini and Hochberg's rule passes, if each t is `factor` times as large.

    A gain divides the p-values of real effects, and leaves those of the null genes uniform.
    """
    n_genes, shift = signal.sum(), np.sinh(np.arange(len(signal)) * _STEP) * factor
    pvalue = np.geomspace(1e-4 / n_genes, 0.99, _THRESHOLDS)
    critical = student_quantile(pvalue / 2, df)[:, None]
    passed = (student_cdf(critical + shift, df) + student_cdf(critical - shift, df)) @ signal
    beyond_chance, calls = np.maximum(passed / n_genes - pvalue, 0) / (1 - pvalue), []
    for fdr, gain in zip(fdrs, gains, strict=True):
        threshold = np.minimum(pvalue / gain, 1)
        share = threshold + (1 - threshold) * beyond_chance
        adjusted = np.minimum.accumulate((threshold / share)[::-1])[::-1]
        # Between thresholds, both are nearly powers of the p-value.
        logs = np.log([adjusted, share * n_genes])
        calls.append(np.exp(np.interp(np.log(max(fdr, TINY)), logs[0], logs[1], left=-np.inf)))
    return np.where(np.array(calls) >= 1, calls, 0)


def _gains(fit: Fit, fdrs: Sequence[float]) -> FloatArray:
    """How many times smaller the pilot's ``qvalue`` is than the moderated test's, near each FDR."""
    genes, known = measurements(fit)
    padj = np.sort(benjamini_hochberg(pvalues((genes.effect / genes.se) ** 2, 1, genes.df)))
    qvalue = np.sort(gene_statistics(fit, sort=False)[0]["qvalue"][known])
    gains = []
    for fdr in fdrs:
        near = (fdr / 4 < padj) & (padj < 4 * fdr) & (qvalue > 0)
        # Nine imaginary genes gain nothing, so that a few cannot set the forecast.
        gains.append(np.exp(np.log(padj[near] / qvalue[near]).sum() / (near.sum() + 9)))
    return np.array(gains)

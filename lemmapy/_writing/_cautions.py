"""Reasons to doubt a fit, and notes on what it left out."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from lemmapy._estimates import Fit, effect_densities, gene_statistics, one_effect
from lemmapy._messages import Message, doubts, features_are, verbatim
from lemmapy._references import borrowing_hint
from lemmapy._support import BoolArray, FloatArray, require_probability, warn, warnings_about
from lemmapy.stats import benjamini_hochberg, median, pvalues

# A gap between the fitted and observed distribution functions that is both real and large.
_MISFIT = 0.03
_KOLMOGOROV_999 = 1.95
_SOME_SMALL_EFFECTS = 0.1
# In standard errors. Chance shifts of real samples seldom pass it; a lower one would cry wolf.
_LARGE_TAU = 0.5
# Calls one way less calls the other, as a share of the genes, beyond which the median gene is not
# to be trusted. A lower one would warn of clean studies: see the warnings in `make calls`.
_ONE_WAY = 0.2
_USUAL_FDR = 0.05
_CENTRING_STEPS = ("tmm", "normalize")


def warn_of_calls(fit: Fit) -> None:
    """Raise each caution that changes what the calls mean, for those who read no summary."""
    with warnings_about(fit.comparison.name), features_are(fit.comparison.feature_kind):
        for caution in _about_calls(fit):
            warn(caution)


def messages_of(fit: Fit) -> list[Message]:
    """Every caution and then every note, each once."""
    comparison = fit.comparison
    with features_are(comparison.feature_kind):
        found = [
            *(verbatim(text, "caution") for text in comparison.cautions),
            *_about_calls(fit),
            *_about_the_model(fit),
            *map(verbatim, comparison.notes),
            *_notes(fit),
        ]
    spoken = dict.fromkeys(message.about(comparison.feature_kind) for message in found)
    return sorted(spoken, key=lambda message: message.gravity != "caution")


def called(fit: Fit, fdr: float) -> BoolArray:
    """Which genes are called, in input order."""
    require_probability("fdr", fdr)
    qvalue = fit.columns.get("qvalue")
    return (gene_statistics(fit, sort=False)[0]["qvalue"] if qvalue is None else qvalue) <= fdr


def up_and_down(fit: Fit, is_called: BoolArray) -> tuple[int, int]:
    """How many of the calls of one contrast lie above tau, and how many below."""
    n_up = int((fit.summary.effect[is_called, 0] > fit.tau[0]).sum())
    return n_up, int(is_called.sum()) - n_up


def untested(fit: Fit) -> dict[doubts.Untested, BoolArray]:
    """The genes that have no test, by the reason."""
    summary, (_, tested) = fit.summary, fit.observations()
    return {
        "constant": summary.constant,
        "missing": ~summary.testable & ~summary.constant,
        "no residuals": summary.testable & ~tested,
    }


def _notes(fit: Fit) -> Iterator[Message]:
    for reason, genes in untested(fit).items():
        if genes.any():
            first = fit.summary.features.index[np.flatnonzero(genes)[:5]]
            yield doubts.untested(int(genes.sum()), reason, first.astype(str))
    if fit.moderation.column is not None and not fit.moderation.prior.knots:
        yield doubts.no_trend(fit.moderation.column)
    if _is_small_panel(fit):
        yield doubts.small_panel()
    if hint := borrowing_hint(fit):
        yield hint


def _is_small_panel(fit: Fit) -> bool:
    """Whether tau was set to zero for want of genes."""
    is_chosen = fit.record.settings.get("tau") == "auto" and not fit.comparison.zero_is_known
    return is_chosen and not np.any(fit.parameters("se")["tau"])


def _about_calls(fit: Fit) -> Iterator[Message]:
    if not fit.record.converged:
        yield doubts.not_converged()
    if fit.comparison.zero_is_known:
        return
    genes, _ = fit.observations()
    error = np.sqrt(median(genes.squared_error()) * genes.k)
    fitter = fit.record.fitter.partition("(")[0].partition(".")[0]
    noise = np.linalg.norm(np.nan_to_num(fit.parameters("se")["tau"]))
    if _is_small_panel(fit):
        shift = float(np.linalg.norm(median(genes.effect)) / error)
        if shift > _LARGE_TAU + 3 / np.sqrt(len(genes)):
            yield doubts.shifted_panel(shift, fitter)
    elif noise:
        tau = fit.parameters()["tau"]
        is_large = np.linalg.norm(fit.tau) > _LARGE_TAU * error and np.linalg.norm(tau) > 3 * noise
        is_centred = _is_centred(fit)
        # In a large study even a tiny tau is many standard errors, and yet changes few calls.
        if is_large and (share := _share_that_hangs_on_tau(fit)) > _USUAL_FDR:
            size = None if fit.comparison.joint else tau
            yield doubts.large_tau(size, share, None if is_centred else fitter)
        elif is_centred and not fit.comparison.joint:
            yield from _one_way(fit)


def _is_centred(fit: Fit) -> bool:
    """Values that were centred on the typical gene have a small tau, whatever that gene did."""
    return any(step.name in _CENTRING_STEPS for step in fit.comparison.steps)


def _share_that_hangs_on_tau(fit: Fit) -> float:
    """Of the calls against tau, or else of those against zero, the share that the other lacks."""
    genes, _ = fit.observations()
    one, other = (
        benjamini_hochberg(pvalues(genes.distance(null), genes.k, 2 * genes.shape)) <= _USUAL_FDR
        for null in (fit.tau, 0 * fit.tau)
    )
    return float(max((a & ~b).sum() / max(a.sum(), 1) for a, b in ((one, other), (other, one))))


def _one_way(fit: Fit) -> Iterator[Message]:
    n_up, n_down = up_and_down(fit, called(fit, _USUAL_FDR))
    if abs(n_up - n_down) > _ONE_WAY * fit.summary.testable.sum():
        yield doubts.one_way(n_up, n_down)


def _about_the_model(fit: Fit) -> Iterator[Message]:
    if fit.moderation.model in ("published", "equation9", "pooled"):
        yield doubts.plug_in_variances()
    # A cautious p1 leaves the null too narrow on purpose, where there are many small effects.
    should_fit = fit.mixture is not None and fit.mixture.null_shrinkage <= _SOME_SMALL_EFFECTS
    if should_fit and (gap := fit.once("effect misfit", partial(_effect_misfit, fit))):
        yield doubts.effects_misfit(gap, _is_centred(fit))
    if gap := fit.once("variance misfit", partial(_variance_misfit, fit)):
        yield doubts.variances_misfit(gap)


def _effect_misfit(fit: Fit) -> float:
    from scipy.integrate import cumulative_trapezoid

    gaps = []
    for position in range(min(len(fit.summary.readout), 4)):
        mixture, genes = one_effect(fit, position)
        t = (genes.effect[0] - mixture.tau[0]) / np.sqrt(genes.squared_error())
        grid = np.linspace(-3, 3, 61)
        density = effect_densities(mixture, genes, grid, as_t=True).sum(axis=0)
        difference = np.searchsorted(np.sort(t), grid) / len(t)
        difference -= cumulative_trapezoid(density, grid, initial=0)
        # Too narrow a spread of t makes no false call. Normalising may widen it, but only once.
        is_narrow = np.interp(1, grid, difference) > np.interp(-1, grid, difference)
        if not (is_narrow and _is_centred(fit)):
            gaps.append(_if_notable(difference - (difference[0] + difference[-1]) / 2, len(t)))
    return max(gaps, default=0)


def _variance_misfit(fit: Fit) -> float:
    summary = fit.summary
    usable = np.flatnonzero(summary.mean_square > 0)
    usable = usable[:: 1 + len(usable) // 50_000]
    uniform = fit.moderation.prior.cdf(
        summary.mean_square[usable], summary.df[usable], fit.moderation.covariate(summary)[usable]
    )
    # Variances matter less than effects: the tests stay near their level under a rough prior.
    difference = np.sort(uniform) - np.linspace(0, 1, len(uniform))
    return _if_notable(difference, len(uniform), 2 * _MISFIT)


def _if_notable(difference: FloatArray, n_genes: int, large: float = _MISFIT) -> float:
    gap = float(np.abs(difference).max())
    return gap if gap > max(large, _KOLMOGOROV_999 / np.sqrt(n_genes)) else 0

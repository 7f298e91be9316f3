"""Reasons to doubt a fit, in plain words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy.integrate import cumulative_trapezoid

from lemmapy._errors import warn
from lemmapy._typing import FloatArray
from lemmapy.results._curves import effect_densities, one_effect

if TYPE_CHECKING:
    from lemmapy.results._result import Result

# A gap between the fitted and observed distribution functions that is both real and large.
_MISFIT = 0.03
_KOLMOGOROV_999 = 1.95
_LARGE_TAU = 0.5


def warn_of_calls(result: "Result") -> None:
    """Raise each caution that changes what the calls mean, for those who read no summary."""
    for caution in _about_calls(result):
        warn(f"{result.comparison.name}: {caution}")


def cautions(result: "Result") -> Iterator[str]:
    """Each warning that applies to `result`."""
    yield from _about_calls(result)
    if result._moderation.model in ("published", "equation9", "pooled"):
        yield (
            "Plug-in variances overstate the evidence, so the true FDR is above the stated one. "
            "Use the default fitter to make calls."
        )
    if hasattr(result, "_mixture") and (gap := _effect_misfit(result)):
        yield (
            f"The model fits the effects badly: the fitted and observed distributions of t differ "
            f"by up to {gap:.0%}. A batch effect or unmodelled pairing can cause this. "
            "See plot.effects(), and add covariates."
        )
    if gap := _variance_misfit(result):
        yield (
            f"The prior fits the variances badly: the fitted and observed distributions differ by "
            f"up to {gap:.0%}. See plot.variance_trend(), and filter barely expressed genes."
        )


def is_small_panel(result: "Result") -> bool:
    """Whether tau was set to zero for want of genes."""
    return result.settings.get("tau") == "auto" and not np.any(result.bse["tau"])


def _about_calls(result: "Result") -> Iterator[str]:
    if not result.converged:
        yield "The fit did not converge, so its numbers may be off. Raise max_iter."
    genes, _ = result._moderation.observations(result._summary)
    error = np.sqrt(np.median(genes.squared_error()) * genes.k)
    size = np.linalg.norm(result._tau) / error
    noise = np.linalg.norm(np.nan_to_num(result.bse["tau"]))
    if is_small_panel(result):
        shift = np.linalg.norm(np.median(genes.effect, axis=1)) / error
        if shift > _LARGE_TAU + 3 / np.sqrt(len(genes)):
            yield (
                f"The typical gene differs by {shift:.1f} standard errors. With so few genes they "
                "are tested against zero, so this shift counts as real. If it is a fault of "
                "normalisation, fit with tau='robust'."
            )
    elif noise and size > _LARGE_TAU and np.linalg.norm(result.params["tau"]) > 3 * noise:
        yield (
            f"Tau is large: the typical gene differs by {size:.1f} standard errors, and genes are "
            "tested against that shift, not against zero. Check the normalisation. If the shift "
            "is real, fit with tau=0."
        )
    if noise and (p1 := result.params.get("p1", 0)) > 0.5:
        yield (
            f"The mixture takes {p1:.0%} of genes as changed, so tau, the effect of an unchanged "
            "gene, is poorly known. If so many changes are expected and the samples are "
            "normalised, fit with tau=0. If not, look for a batch effect."
        )


def _effect_misfit(result: "Result") -> float:
    gaps = []
    for position in range(min(len(result._summary.readout), 4)):
        mixture, genes = one_effect(result, position)
        t = (genes.effect[0] - mixture.tau[0]) / np.sqrt(genes.squared_error())
        grid = np.linspace(-3, 3, 61)
        density = effect_densities(mixture, genes, grid, as_t=True).sum(axis=0)
        difference = np.searchsorted(np.sort(t), grid) / len(t)
        difference -= cumulative_trapezoid(density, grid, initial=0)
        gaps.append(_if_notable(difference - (difference[0] + difference[-1]) / 2, len(t)))
    return max(gaps)


def _variance_misfit(result: "Result") -> float:
    summary = result._summary
    usable = np.flatnonzero(summary.mean_square > 0)
    usable = usable[:: 1 + len(usable) // 50_000]
    uniform = result._moderation.prior.cdf(
        summary.mean_square[usable], summary.df[usable], summary.mean[usable]
    )
    # Variances matter less than effects: the tests stay near their level under a rough prior.
    difference = np.sort(uniform) - np.linspace(0, 1, len(uniform))
    return _if_notable(difference, len(uniform), 2 * _MISFIT)


def _if_notable(difference: FloatArray, n_genes: int, large: float = _MISFIT) -> float:
    gap = float(np.abs(difference).max())
    return gap if gap > max(large, _KOLMOGOROV_999 / np.sqrt(n_genes)) else 0

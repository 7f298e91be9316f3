"""Finding the best maximum: EM from several starts, then the robust tau."""

from dataclasses import dataclass, replace

import numpy as np

from lemmapy._typing import FloatArray
from lemmapy.fitters._binning import Bins, binned, thinned
from lemmapy.fitters._centre import beyond_chance, null_centre
from lemmapy.fitters._em import Climb, Em, Model
from lemmapy.fitters._starts import starting_mixtures
from lemmapy.stats._mixture import Mixture
from lemmapy.stats._observations import Observations

_SAMPLE = 500
_RIVALS = 3
_ROUGH, _CLOSE, _EXACT = 1e-2, 1e-6, 1e-8
_LEAP = 0.02
_REFITS = 2
_LEAST_REACH = 3.0


@dataclass(frozen=True, eq=False)
class Fit:
    """The best climb; `tau_covariance` is that of a robust tau, and None for any other."""

    climb: Climb
    tau_covariance: FloatArray | None
    bins: Bins


def search(
    model: Model, genes: Observations, null: Mixture, *, robust_tau: bool, use_bins: bool
) -> Fit:
    """Fit `model`, starting about the all-null mixture `null`."""
    scout = Em(model, thinned(genes, genes.distance(null.tau), _SAMPLE), null.tau)
    starts = starting_mixtures(scout.genes, model.components, null)
    if not model.free_psi:
        starts = [_about_zero(start) for start in starts]
    # A sample can misjudge which of two maxima is the higher, so the best few go on.
    rivals = _distinct([scout.climb(start, _ROUGH, _LEAP) for start in starts])[:_RIVALS]
    reach = np.inf if use_bins else 0
    while True:
        fit = _refine(model, binned(genes, null.tau, reach), rivals, null, robust_tau)
        # Large effects that are all alike make a ridge too narrow for the outer grid.
        failing = fit.bins.first_failure(fit.climb.mixture)
        if failing is None:
            return fit
        reach = min(failing, reach) / 2 if min(failing, reach) > _LEAST_REACH else 0


def _refine(model: Model, bins: Bins, rivals: list[Climb], null: Mixture, robust_tau: bool) -> Fit:
    em = Em(model, bins.points, null.tau)
    best = _distinct([em.climb(rival.mixture, _CLOSE, _LEAP) for rival in rivals])[0]
    mixture, covariance = best.mixture, None
    for refit in range(_REFITS if robust_tau else 0):
        if refit:
            mixture = em.climb(mixture, _CLOSE, _LEAP).mixture
        tau, covariance = null_centre(bins.points, em.null_probability(mixture), mixture.tau)
        mixture = replace(mixture, tau=beyond_chance(tau, bins.points, model.chance_shift))
    final = em.climb(mixture, _EXACT, _LEAP / 20)
    if (tidy := _tidied(final.mixture, null)) is not final.mixture:
        final = replace(final, mixture=tidy, expansion=em.expand(tidy))
    return Fit(replace(final, trace=best.trace[:-1] + final.trace), covariance, bins)


def _about_zero(start: Mixture) -> Mixture:
    spread = start.spread + float((start.means**2).mean())
    return replace(start, means=np.zeros_like(start.means), spread=spread)


def _distinct(climbs: list[Climb]) -> list[Climb]:
    """Best first, without those that reached the same height."""
    ranked = sorted(climbs, key=lambda climb: -climb.trace[-1])
    falls = -np.diff([climb.trace[-1] for climb in ranked], prepend=np.inf)
    return [climb for climb, fall in zip(ranked, falls, strict=True) if fall > 5 * _ROUGH]


def _tidied(mixture: Mixture, null: Mixture) -> Mixture:
    """One way to write each mixture: raised genes first, and no leftovers of an empty part."""
    if not mixture.odds.any():
        return replace(null, tau=mixture.tau)
    if len(mixture.odds) == 2 and mixture.means[0, 0] < 0:
        return replace(mixture, odds=mixture.odds[::-1], means=mixture.means[::-1])
    return mixture

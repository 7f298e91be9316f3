"""Finding the best maximum: EM from several starts, then the robust tau."""

from dataclasses import dataclass, replace

import numpy as np

from lemmapy._typing import FloatArray
from lemmapy.fitters._binning import binned, thinned
from lemmapy.fitters._centre import null_centre
from lemmapy.fitters._em import Climb, Em, Model
from lemmapy.fitters._starts import starting_mixtures
from lemmapy.stats._mixture import Mixture
from lemmapy.stats._observations import Observations

_SEARCH_POINTS = 1500
_ROUGH = 1e-2
_REFITS = 2


@dataclass(frozen=True, eq=False)
class Fit:
    """The best climb; `tau_covariance` is that of a robust tau, and None for any other."""

    climb: Climb
    tau_covariance: FloatArray | None


def search(
    model: Model, genes: Observations, null: Mixture, *, robust_tau: bool, use_bins: bool
) -> Fit:
    """Fit `model`, starting about the all-null mixture `null`."""
    points = binned(genes, null.tau) if use_bins else genes
    em = scout = Em(model, points, null.tau)
    if use_bins and len(points) > 2 * _SEARCH_POINTS:
        scout = Em(model, thinned(genes, genes.distance(null.tau), _SEARCH_POINTS), null.tau)
    starts = starting_mixtures(scout.genes, model.components, null)
    climbs = _distinct([scout.climb(start, _ROUGH) for start in starts])
    if scout is not em:
        climbs = _distinct([em.climb(climb.mixture, _ROUGH) for climb in climbs[:2]])
    best = climbs[0]
    mixture = best.mixture

    covariance = None
    for _ in range(_REFITS if robust_tau else 0):
        mixture = em.climb(mixture, 1e-6).mixture
        tau, covariance = null_centre(points, em.null_probability(mixture), mixture.tau)
        mixture = replace(mixture, tau=tau)
    final = em.climb(mixture)
    if (tidy := _tidied(final.mixture, null)) is not final.mixture:
        final = replace(final, mixture=tidy, expansion=em.expand(tidy))
    return Fit(replace(final, trace=best.trace[:-1] + final.trace), covariance)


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

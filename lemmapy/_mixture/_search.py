"""Finding the best maximum: EM from one start, or from several if in doubt; then the robust tau.

Starting values come from the data alone, and follow it when it is flipped or rescaled.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lemmapy._mixture._binning import Bins, GridBins, binned, thinned
from lemmapy._mixture._centre import beyond_chance, null_centre
from lemmapy._mixture._densities import Mixture, log_null_density
from lemmapy._mixture._em import Em, EmRun, Model
from lemmapy._mixture._observations import Observations
from lemmapy._mixture._parameters import Components
from lemmapy._support import FloatArray
from lemmapy.stats import tail_probability

# Starts are compared on this many genes, and so many of them go on to all genes. More of either
# finds the best maximum of a weak mixture more often, and slows small fits (`make speed`).
_SUBSAMPLE, _N_CANDIDATES = 500, 3
# A mixture that gains less than this over "all null" has several maxima of like height, and so
# has one with a smaller share of null genes than this.
_CLEAR_GAIN, _MOSTLY_NULL = 100, 0.6
# Where there is no grid, they first go on to this many, which saves passes over all genes.
_LARGER_SUBSAMPLE = 2500
# Gains in log-likelihood at which EM stops. Only the last sets the accuracy of the estimates.
_START_TOLERANCE, _REFIT_TOLERANCE, _FINAL_TOLERANCE = 1e-2, 1e-3, 1e-8
# A Newton step this short is taken unchecked, which saves an E step for an error of its square.
_FINAL_STEP = 0.02
# Renewals of the robust tau. Fewer leave it biased by one-way effects; more drift on real noise.
_REFITS = 2
# A grid that fails below this |t| is dropped for the exact, slower fit.
_SMALLEST_GRID_T = 3.0
# The shares of real effects that further starts take. Each guards against a local maximum.
FURTHER_SHARES = (0.004, 0.05, 0.3)
# About a third of real effects pass this FDR. A start with too few real genes is apt to end with
# one wide component where there are two; one with too many only takes longer.
_LENIENT_FDR, _REAL_PER_CALL, _LARGEST_SHARE = 0.2, 3, 0.4


@dataclass(frozen=True, eq=False)
class BestRun:
    """The best run; `tau_covariance` is that of a robust tau, and None for any other."""

    run: EmRun
    tau_covariance: FloatArray | None
    bins: Bins


def search(
    model: Model, genes: Observations, null: Mixture, *, robust_tau: bool, use_bins: bool
) -> BestRun:
    """Fit `model`, starting about the all-null mixture `null`."""
    candidates = _candidates(model, thinned(genes, genes.distance(null.tau), _SUBSAMPLE), null)
    max_t = np.inf if use_bins else 0
    while True:
        best = _refine(model, binned(genes, null.tau, max_t), candidates, null, robust_tau)
        # Large effects that are all alike make a ridge too narrow for the outer grid.
        failing = best.bins.first_failure(best.run.mixture)
        if failing is None:
            return best
        max_t = min(failing, max_t) / 2 if min(failing, max_t) > _SMALLEST_GRID_T else 0


def _candidates(model: Model, genes: Observations, null: Mixture) -> list[EmRun]:
    """The best maxima on a sample of genes, which can misjudge which of two is the higher."""
    em = Em(model, genes, null.tau)

    def runs_from(shares: Sequence[float]) -> list[EmRun]:
        starts = starting_mixtures(genes, model.components, null, shares)
        starts = starts if model.free_psi else [_about_zero(start) for start in starts]
        return [em.run(start, _START_TOLERANCE, _FINAL_STEP) for start in starts]

    # Without a penalty the likelihood has narrow peaks, which one start would miss.
    first = _distinct(runs_from([likely_share(genes, null.tau)])) if model.null_weight else []
    if first and _is_clear(first[0], genes, null):
        return first[:_N_CANDIDATES]
    return _distinct(first + runs_from(FURTHER_SHARES))[:_N_CANDIDATES]


def _is_clear(run: EmRun, genes: Observations, null: Mixture) -> bool:
    """Whether a run is unlike those that other starts have been seen to beat."""
    gain = run.trace[-1] - genes.count @ log_null_density(genes, null.tau)
    is_usual = run.mixture.sigma2_psi > 0 and run.mixture.null_share > _MOSTLY_NULL
    return bool(run.converged and is_usual and gain > _CLEAR_GAIN)


def _refine(
    model: Model, bins: Bins, candidates: list[EmRun], null: Mixture, robust_tau: bool
) -> BestRun:
    em = Em(model, bins.points, null.tau)
    if len(bins.points) > 4 * _LARGER_SUBSAMPLE and not isinstance(bins, GridBins):
        larger = thinned(bins.points, bins.points.distance(null.tau), _LARGER_SUBSAMPLE)
        on_larger = Em(model, larger, null.tau)
        candidates = _distinct(
            [on_larger.run(each.mixture, _START_TOLERANCE, _FINAL_STEP) for each in candidates]
        )
    best = _distinct(
        [em.run(candidate.mixture, _REFIT_TOLERANCE, _FINAL_STEP) for candidate in candidates]
    )[0]
    mixture, covariance = best.mixture, None
    for refit in range(_REFITS if robust_tau else 0):
        run = em.run(mixture, _REFIT_TOLERANCE, _FINAL_STEP) if refit else best
        tau, covariance = null_centre(bins.points, run.lfdr, mixture.tau)
        mixture = replace(run.mixture, tau=beyond_chance(tau, bins.points, model.chance_shift))
    final = em.run(mixture, _FINAL_TOLERANCE, _FINAL_STEP / 20)
    if (canonical := _canonical(final.mixture, null)) is not final.mixture:
        final = replace(final, mixture=canonical, expansion=em.e_step(canonical)[0])
    return BestRun(replace(final, trace=best.trace[:-1] + final.trace), covariance, bins)


def _about_zero(start: Mixture) -> Mixture:
    spread = start.sigma2_psi + float((start.means**2).mean())
    return replace(start, means=np.zeros_like(start.means), sigma2_psi=spread)


def _distinct(runs: list[EmRun]) -> list[EmRun]:
    """Best first, without those that reached the same height."""
    ranked = sorted(runs, key=lambda run: -run.trace[-1])
    falls = -np.diff([run.trace[-1] for run in ranked], prepend=np.inf)
    return [run for run, fall in zip(ranked, falls, strict=True) if fall > 5 * _START_TOLERANCE]


def _canonical(mixture: Mixture, null: Mixture) -> Mixture:
    """One way to write each mixture: raised genes first, and no leftovers of an empty part."""
    if not mixture.odds.any():
        return replace(null, tau=mixture.tau)
    if len(mixture.odds) == 2 and mixture.means[0, 0] < 0:
        return replace(mixture, odds=mixture.odds[::-1], means=mixture.means[::-1])
    return mixture


def likely_share(genes: Observations, tau: FloatArray) -> float:
    """A rough share of real effects, from the calls of the moderated test."""
    pvalue = tail_probability(genes.distance(tau), genes.k, 2 * genes.shape)
    order = np.argsort(pvalue)
    reached = np.cumsum(genes.count[order]) / genes.count.sum()
    called = reached[pvalue[order] < _LENIENT_FDR * reached].max(initial=0)
    return float(np.clip(_REAL_PER_CALL * called, FURTHER_SHARES[0], _LARGEST_SHARE))


def starting_mixtures(
    genes: Observations, components: Components, null: Mixture, shares: Sequence[float]
) -> list[Mixture]:
    """Take each of these `shares` of the farthest genes as real, and match their moments."""
    count = np.maximum(genes.count, 0)
    ranked = np.argsort(-genes.distance(null.tau).round(9), kind="stable")
    reached = np.cumsum(count[ranked]) / count.sum()
    residual = genes.effect - null.tau[:, None]
    squared_error = genes.squared_error()
    starts = []
    for share in shares:
        top = ranked[: np.searchsorted(reached, share) + 2]
        for sides in _memberships(residual[:, top], len(components.names), share):
            weights = sides * count[top]
            if weights.any():
                moments = _moments(residual[:, top], squared_error[top], weights, components)
                odds = (weights.sum(axis=1) + 0.5) / count.sum() / (1 - share)
                starts.append(replace(null, odds=odds, means=moments[0], sigma2_psi=moments[1]))
    return starts


def _memberships(residual: FloatArray, n_components: int, share: float) -> list[FloatArray]:
    """Ways to assign genes to components. One component may cover both signs, or either."""
    signs = (1 + np.outer([1, -1], np.sign(residual[0]))) / 2
    if n_components == 2:
        return [signs]
    both = np.ones((1, residual.shape[1]))
    return [both, signs[:1], signs[1:]] if len(residual) == 1 and share < 0.1 else [both]


def _moments(
    residual: FloatArray, squared_error: FloatArray, weights: FloatArray, components: Components
) -> tuple[FloatArray, float]:
    totals = weights.sum(axis=1)
    loadings = components.loadings
    psi = np.einsum("jkp,jk->p", loadings, weights @ residual.T)
    psi /= np.einsum("jkp,j->p", loadings**2, totals + 1e-9)
    means = loadings @ psi
    squares = ((residual - means[:, :, None]) ** 2).mean(axis=1)
    return means, float((weights * (squares + squared_error)).sum() / totals.sum())

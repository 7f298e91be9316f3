"""How the chance of seeing a value depends on its intensity, its sample and its protein.

The log odds are the sample's depth, plus a slope times the protein's intensity, plus the protein's
own ease of detection, which has a t distribution. Given the depths, the number of samples that saw
a protein says all that its pattern can say of the last two (Rasch 1960). So the likelihood needs
only a table of those numbers by intensity, however many proteins there are.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import betaln, comb, expit, logit, stdtr, stdtrit

from lemmapy._support import BoolArray, FloatArray, IntArray
from lemmapy.stats import TINY

# Heavier tails doubt the absence of an abundant protein more; lighter ones let a few erratic
# proteins into the calls. The null splits of `make calls` would show those.
EASE_DF = 8.0
# The grid of log odds below cannot resolve a narrower spread.
_LEAST_SPREAD = 0.3
_BINS = 60
# A protein's log odds in a sample of average depth. Beyond these it is seen always, or never.
_LOG_ODDS = np.linspace(-12, 12, 49)


@dataclass(frozen=True, eq=False)
class DetectionCurve:
    """The log odds of seeing a value are ``slope * (intensity - limit)``, plus the protein's ease.

    Attributes
    ----------
    limits
        For each sample, the intensity at which a typical protein is seen half of the time.
    slope, spread
        For each sample, the rise in log odds for a unit, and the scale of the proteins' ease.
    """

    limits: FloatArray
    slope: FloatArray
    spread: FloatArray

    def blurred(self, variance: FloatArray) -> "DetectionCurve":
        """For values that have so much more `variance`, or less if it is negative."""
        # A logistic curve is close to a normal one whose SD is 1.7 over its slope.
        flatter = np.maximum(1 + variance * (self.slope / 1.7) ** 2, 0.5) ** -0.5
        return DetectionCurve(self.limits, self.slope * flatter, self.spread * flatter)

    def chance(self, intensity: FloatArray) -> FloatArray:
        """Intensities by samples: the chance of a value, averaged over the proteins' ease."""
        ease = stdtrit(EASE_DF, np.linspace(0.005, 0.995, 100))
        log_odds = self.slope * (intensity[:, None] - self.limits)
        return expit(log_odds + self.spread * ease[:, None, None]).mean(axis=0)


def fit_curve(seen: BoolArray, intensity: FloatArray, groups: IntArray) -> DetectionCurve:
    """By maximum likelihood, from proteins (rows) that were each seen at least once.

    A share of the proteins may be switched off in whole `groups`. Those would otherwise pass for
    proteins that are hard to see, and make a group's samples look shallow.
    """
    from scipy.optimize import minimize

    centre, unit = intensity.mean(), intensity.std()
    table = DetectionTable.of(seen, (intensity - centre) / unit, groups)
    shares = logit((seen.sum(axis=0) + 0.5) / (len(seen) + 1))
    start = np.array([2 * shares.mean(), np.log(2), 0, -3, *1.5 * (shares - shares.mean())])
    bounds = [(None, None), (-3, 5), (np.log(_LEAST_SPREAD), 3), (-12, 0)]
    bounds += [(-10, 10)] * len(shares)
    found = minimize(
        table.loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-7}
    )
    intercept, depths = found.x[0], found.x[4:]
    slope, spread = np.exp(found.x[1]) / unit, np.exp(found.x[2])
    limits = centre - (intercept + depths - depths.mean()) / slope
    return DetectionCurve(limits, np.full(len(limits), slope), np.full(len(limits), spread))


def by_variance(
    curve: DetectionCurve,
    seen: BoolArray,
    intensity: FloatArray,
    groups: IntArray,
    variances: FloatArray,
) -> DetectionCurve:
    """With a curve for each set of samples that share a variance: noise flattens it."""
    arrays = {name: array.copy() for name, array in vars(curve).items()}
    for samples in (variances == each for each in np.unique(variances)):
        listed = seen[:, samples].any(axis=1)
        # Which proteins were seen at all is taken as given, so a lone sample shows nothing.
        if samples.sum() > 1 and not seen[listed][:, samples].all():
            own_groups = np.unique(groups[samples], return_inverse=True)[1]
            own = fit_curve(seen[listed][:, samples], intensity[listed], own_groups)
            for name, array in arrays.items():
                array[samples] = getattr(own, name)
    return DetectionCurve(**arrays)


@dataclass(frozen=True, eq=False)
class DetectionTable:
    """Proteins counted by their bin of intensity and their kind.

    A kind is a number of samples seen, `n_seen`, with the samples of the groups that have no value,
    `absent`. `choice` is the chance that a protein which is switched off is so in just those.
    """

    counts: FloatArray
    intensity: FloatArray
    n_seen: FloatArray
    absent: BoolArray
    choice: FloatArray
    sample_totals: IntArray

    @classmethod
    def of(cls, seen: BoolArray, intensity: FloatArray, groups: IntArray) -> Self:
        edges = np.linspace(intensity.min(), intensity.max(), _BINS // 2)
        edges = np.union1d(edges, np.quantile(intensity, np.linspace(0, 1, _BINS // 2)))
        _, bins = np.unique(np.digitize(intensity, edges), return_inverse=True)
        n_seen = seen.sum(axis=1)
        n_groups = groups.max() + 1
        empty = seen @ np.eye(n_groups)[groups] == 0
        packed = np.packbits(empty, axis=1)
        _, masks = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_inverse=True)
        _, first, kinds = np.unique(
            masks * (seen.shape[1] + 1) + n_seen, return_index=True, return_inverse=True
        )
        counts = np.zeros((bins.max() + 1, len(first)))
        np.add.at(counts, (bins, kinds), 1)
        means = np.bincount(bins, intensity) / np.bincount(bins)
        n_empty = empty[first].sum(axis=1)
        choice = (n_empty > 0) / (comb(n_groups, n_empty) * max(n_groups - 1, 1))
        absent = empty[first][:, groups]
        return cls(counts, means, n_seen[first] * 1.0, absent, choice, seen.sum(axis=0))

    def loss(self, point: FloatArray) -> tuple[float, FloatArray]:
        """Minus the log-likelihood per protein, and its gradient.

        The `point` is the intercept, the logs of slope and spread, the log odds that a protein is
        switched off in some samples, and each sample's depth.
        """
        intercept, slope, spread, off = point[0], *np.exp(point[1:3]), expit(point[3])
        depths = point[4:] - point[4:].mean()
        edges = (_LOG_ODDS[1:] + _LOG_ODDS[:-1]) / 2
        z = (edges - intercept - slope * self.intensity[:, None]) / spread
        prior = np.diff(stdtr(EASE_DF, z), prepend=0, append=1)

        log_odds = depths[:, None] + _LOG_ODDS
        log_missed, chance = -np.logaddexp(0, log_odds), expit(log_odds)
        log_on = self.n_seen[:, None] * _LOG_ODDS + log_missed.sum(axis=0)
        log_off = log_on - self.absent @ log_missed
        largest = log_off.max(axis=1, keepdims=True)
        if_on = (1 - off) * np.exp(log_on - largest)
        if_off = off * self.choice[:, None] * np.exp(log_off - largest)
        likelihood = prior @ (if_on + if_off).T + TINY
        # Proteins that no sample saw are not in the table.
        if_never = np.exp(log_missed.sum(axis=0))
        listed, in_bin = prior @ (1 - if_never), self.counts.sum(axis=1)
        value = (self.counts * (np.log(likelihood) + largest.T)).sum()
        value += self.sample_totals @ depths - in_bin @ np.log(listed)

        ratio, unlisted = self.counts / likelihood, in_bin / listed
        by_prior = ratio @ (if_on + if_off) - np.outer(unlisted, 1 - if_never)
        by_z = -np.diff(by_prior) * np.exp(_log_ease_density(z))
        n_on, n_off = (ratio.T @ prior * part for part in (if_on, if_off))
        at_risk = (n_on + n_off).sum(axis=0) + unlisted @ prior * if_never - self.absent.T @ n_off
        by_depth = self.sample_totals - (at_risk * chance).sum(axis=1)
        gradient = [
            -by_z.sum() / spread,
            -by_z.sum(axis=1) @ self.intensity * slope / spread,
            -(by_z * z).sum(),
            n_off.sum() - off * in_bin.sum(),
            *by_depth - by_depth.mean(),
        ]
        return -value / in_bin.sum(), -np.array(gradient) / in_bin.sum()


def _log_ease_density(z: FloatArray) -> FloatArray:
    """Student's t, for an ease in units of its spread."""
    constant = betaln(EASE_DF / 2, 0.5) + np.log(EASE_DF) / 2
    return -(EASE_DF + 1) / 2 * np.log1p(z**2 / EASE_DF) - constant

"""Patterns in a joint test: the few directions that real effects follow (Urbut et al. 2019).

The mixture weighs how far a gene lies from tau. Patterns weigh which way: the directions of real
effects are a mixture of the uniform distribution and Watson's about a few axes. They are learned
only from genes that the moderated F calls, so that noise can hardly steer them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import fdtri, hyp1f1

from lemmapy._mixture._densities import mix
from lemmapy._mixture._observations import Observations
from lemmapy._support import FloatArray
from lemmapy.stats import TINY, benjamini_hochberg, median, pvalues

_CALLED = 0.05
# Fewer called genes cannot show a pattern; more than the second only take longer.
_FEWEST_GENES, _MOST_GENES = 8, 2000
_MOST_PATTERNS, _N_STARTS, _EM_STEPS = 4, 5, 12
# Real genes follow a pattern only roughly. Higher suits exact ones, and loses the others.
_MOST_CONCENTRATION = 40.0
_LEAST_SHARE = 0.08
# The plain test always keeps this weight, for genes that follow no pattern.
_PLAIN_WEIGHT = 0.1
# A hidden factor makes a pattern too, but also widens the typical gene along it. The variance there
# is allowed for beyond the first figure, and the pattern has no weight in the test at the second.
# They trade the gain in the joint rows of `make calls` for their FDR.
_USUAL_WIDTH, _TOO_WIDE = 1.2, 2.2


@dataclass(frozen=True, eq=False)
class Patterns:
    """J unit `axes` in k dimensions, and the share of real effects that follows each."""

    axes: FloatArray
    shares: FloatArray


class _Directions:
    """Which way each gene points from tau, and how surely."""

    def __init__(self, genes: Observations, tau: FloatArray) -> None:
        self.genes, self.distance = genes, genes.distance(tau)
        self.effect = genes.effect - tau[:, None]
        self._score = genes.from_axes(genes.residual(tau) / genes.noise)
        df = np.minimum(2 * genes.shape, 1e9)
        # Half the chi-squared that has the same tail as the gene's F.
        exact = (df + genes.k - 1) * np.log1p(self.distance / df) / 2
        self.roughness = exact / (exact + _MOST_CONCENTRATION)
        self.concentration = exact * (1 - self.roughness)

    @cached_property
    def _log_normaliser(self) -> FloatArray:
        grid = np.linspace(0, _MOST_CONCENTRATION, 400)
        return np.interp(self.concentration, grid, np.log(hyp1f1(0.5, self.genes.k / 2, grid)))

    def along(self, axes: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Axes by genes: the least-squares effect along each, and its t squared."""
        genes = self.genes
        is_shared = genes.frame is None
        noise = genes.noise[:, :1] if is_shared else genes.noise
        precision = (genes.to_axes(axes[..., None]) ** 2 / noise).sum(axis=-2)
        scores = axes @ self._score
        return scores / precision, scores**2 / precision / genes.variance

    def log_densities(self, axes: FloatArray) -> FloatArray:
        """Of each direction, over the uniform density: first that itself, then Watson's."""
        logs = self.along(axes)[1] * (self.concentration / np.maximum(self.distance, TINY))
        logs -= self._log_normaliser
        return np.concatenate([np.zeros((*logs.shape[:-2], 1, len(self.genes))), logs], axis=-2)


def _memberships(logs: FloatArray, shares: FloatArray) -> tuple[FloatArray, FloatArray]:
    rest = np.maximum(1 - shares.sum(axis=-1, keepdims=True), 1e-3)
    return mix(logs, np.concatenate([rest, shares], axis=-1))[::-1]


def learn_patterns(genes: Observations, tau: FloatArray) -> Patterns | None:
    """Add patterns one at a time, while BIC clearly favours another."""
    pvalue = pvalues(genes.distance(tau), genes.k, 2 * genes.shape)
    called = np.flatnonzero(benjamini_hochberg(pvalue) <= _CALLED)
    if len(called) < _FEWEST_GENES:
        return None
    called = called[np.argsort(pvalue[called], kind="stable")]
    seen = _Directions(genes[called[:: 1 + len(called) // _MOST_GENES]], tau)
    units = (seen.effect / np.linalg.norm(seen.effect, axis=0)).T
    best, gain = Patterns(np.zeros((0, genes.k)), np.zeros(0)), 0.0
    for _ in range(_MOST_PATTERNS):
        # Each start is a strong gene that the patterns so far do not explain.
        unexplained = _memberships(seen.log_densities(best.axes), best.shares)[0][0]
        starts = units[np.argsort(-unexplained.round(1), kind="stable")[:_N_STARTS]]
        more, more_gain = _em(seen, units, np.array([[*best.axes, start] for start in starts]))
        if more_gain < gain + genes.k * np.log(len(units)) or more.shares.min() < _LEAST_SHARE:
            break
        best, gain = more, more_gain
    order = np.argsort(-best.shares)
    signs = np.where((best.axes @ units.T).sum(axis=1, keepdims=True) < 0, -1, 1)
    return Patterns((signs * best.axes)[order], best.shares[order]) if len(order) else None


def _em(seen: _Directions, units: FloatArray, axes: FloatArray) -> tuple[Patterns, float]:
    """From starts by patterns by k `axes`, side by side: the best run, and its log-likelihood."""
    shares = np.full(axes.shape[:2], 0.6 / axes.shape[1])
    for _ in range(_EM_STEPS):
        memberships = _memberships(seen.log_densities(axes), shares)[0][:, 1:]
        shares = memberships.sum(axis=2) / (len(units) + 1)
        # A step of the power method towards each weighted scatter's first eigenvector.
        axes = (memberships * seen.concentration * (axes @ units.T)) @ units + 1e-9 * axes
        axes /= np.linalg.norm(axes, axis=2, keepdims=True)
    gains = _memberships(seen.log_densities(axes), shares)[1].sum(axis=1)
    best = gains.argmax()
    return Patterns(axes[best], shares[best]), float(gains[best])


def is_one_way(patterns: Patterns, genes: Observations, tau: FloatArray) -> bool:
    """Whether most effects lie on one side of one pattern, as the paper's psi describes better."""
    size, squares = (each[0] for each in _Directions(genes, tau).along(patterns.axes[:1]))
    strongest = np.argsort(-squares)[: max(np.count_nonzero(squares > 16), _FEWEST_GENES)]
    return bool(patterns.shares[0] > 0.5 and np.mean(size[strongest] > 0) > 0.85)


class PatternEvidence:
    """What `patterns` add to a mixture whose effects vary alike in all directions."""

    def __init__(
        self, patterns: Patterns, genes: Observations, tau: FloatArray, dependence: float
    ) -> None:
        self._patterns, self._seen = patterns, _Directions(genes, tau)
        self._sizes, squares = self._seen.along(patterns.axes)
        self._df = 2 * genes.shape
        width = median(squares) / fdtri(1, min(np.median(self._df), 1e9), 0.5)
        width = np.maximum(width / _USUAL_WIDTH, 1) ** dependence
        self._squares = squares / width[:, None]
        safety = np.clip((_TOO_WIDE - _USUAL_WIDTH * width) / (_TOO_WIDE - _USUAL_WIDTH), 0, 1)
        self._weights = patterns.shares * safety * (1 - _PLAIN_WEIGHT)
        self._logs = self._seen.log_densities(patterns.axes)
        self.memberships = _memberships(self._logs, patterns.shares)[0]

    @property
    def has_tests(self) -> bool:
        """Whether any pattern is safe to test along."""
        return bool(self._weights.any())

    def pvalues(self, plain: FloatArray) -> FloatArray:
        """Bonferroni's weighted union of the `plain` test and a t test along each pattern."""
        pvalue = plain / (1 - self._weights.sum())
        for weight, squares in zip(self._weights, self._squares, strict=True):
            if weight:
                pvalue = np.minimum(pvalue, pvalues(squares, 1, self._df) / weight)
        return np.minimum(pvalue, 1)

    def posterior(self, lfdr: FloatArray, shrunk: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Update each gene's `lfdr`, and its k `shrunk` effects about tau."""
        seen, k = self._seen, len(shrunk)
        real = np.maximum(1 - lfdr, 1e-12)
        odds = real * np.exp(_memberships(self._logs, self._weights)[1])
        kept = np.einsum("kn,kn->n", shrunk, seen.effect) / np.maximum(
            (seen.effect**2).sum(axis=0), TINY
        )
        kept = np.clip(kept / real, 0, 1)
        # The same prior variance, put along one axis, shrinks less there and all but fully across.
        along, across = k * kept / (1 + (k - 1) * kept), kept * seen.roughness
        mean = (
            self.memberships[0] * shrunk / real + (1 - self.memberships[0]) * across * seen.effect
        )
        mean += self._patterns.axes.T @ (self.memberships[1:] * self._sizes) * (along - across)
        return lfdr / (lfdr + odds), mean * odds / (lfdr + odds)

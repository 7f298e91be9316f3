"""Newton's method within a trust region and box bounds.

SciPy's bounded optimisers either ignore the Hessian or take longer per step than a whole
iteration here does.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lemmapy._support import FloatArray

# Curvature added so that a flat direction takes a bounded step.
_FLAT = 1e-6
# The largest promised gain that a last step may claim unchecked.
_TRUSTED_GAIN = 0.1
# Below this, steps change the objective by less than its rounding error.
_SMALLEST_RADIUS = 1e-7
# So many steps that gain so little crawl along a ridge, on which all points fit equally well.
_RIDGE_STEPS, _RIDGE_GAIN = 10, 1e-4


@dataclass(frozen=True, eq=False)
class Expansion:
    """A function's value, gradient and Hessian at one point."""

    value: float
    gradient: FloatArray
    hessian: FloatArray

    def __add__(self, other: "Expansion") -> "Expansion":
        return Expansion(
            self.value + other.value, self.gradient + other.gradient, self.hessian + other.hessian
        )

    def gain(self, step: FloatArray) -> float:
        """How much the quadratic approximation rises over `step`."""
        return float(step @ (self.gradient + self.hessian @ step / 2))


@dataclass(frozen=True, eq=False)
class Maximum:
    """Where an ascent ended, and the values on the way, which never fall."""

    point: FloatArray
    expansion: Expansion
    trace: list[float]
    converged: bool


def maximize(
    expand: Callable[[FloatArray], Expansion],
    start: FloatArray,
    lower: FloatArray,
    upper: FloatArray,
    *,
    max_iter: int = 200,
    tolerance: float = 1e-8,
    final_step: float = 0,
) -> Maximum:
    """Ascend from `start` until a step promises less than `tolerance`.

    Coordinates should be scaled so that a step of one is bold. Equal bounds fix a coordinate.
    A last step shorter than `final_step` is taken on trust, as its error is about its square; the
    expansion is then that of the point before.
    """
    point = np.clip(start, lower, upper)
    here = expand(point)
    trace, radius = [here.value], 1.0
    while radius > _SMALLEST_RADIUS:
        proposal = _propose(here, point, lower, upper, radius)
        promised = here.gain(proposal - point)
        if abs(promised) < tolerance + 1e-14 * abs(here.value):
            break
        length = float(np.linalg.norm(proposal - point))
        if length < min(final_step, radius / 2) and 0 < promised < _TRUSTED_GAIN:
            return Maximum(proposal, here, [*trace, here.value + promised], converged=True)
        if len(trace) > max_iter:
            gain = here.value - trace[-1 - _RIDGE_STEPS] if len(trace) > _RIDGE_STEPS else np.inf
            return Maximum(point, here, trace, converged=bool(gain < _RIDGE_GAIN))
        there = expand(proposal) if promised > 0 else here
        delivered = there.value - here.value
        if not delivered > max(promised, 0) / 4:
            radius = min(radius, length) / 3
        elif delivered > promised * 3 / 4:
            radius = min(max(radius, 2 * length), 4)
        if delivered > 0:
            point, here = proposal, there
            trace.append(here.value)
    return Maximum(point, here, trace, converged=True)


def _propose(
    here: Expansion, point: FloatArray, lower: FloatArray, upper: FloatArray, radius: float
) -> FloatArray:
    """Newton's step in the free coordinates; those that meet a bound stay on it."""
    rising = here.gradient > 0
    free = np.where(rising, point < upper, point > lower)
    proposal = point.copy()
    while free.any():
        gradient = (here.gradient + here.hessian @ (proposal - point))[free]
        curvatures, axes = np.linalg.eigh(-here.hessian[free][:, free])
        slopes = gradient @ axes
        curvatures = np.maximum(curvatures, 0) + _FLAT
        trial = proposal.copy()
        trial[free] += axes @ np.clip(slopes / curvatures, -radius, radius)
        inside = np.clip(trial, lower, upper)
        stopped = inside != trial
        if not stopped.any():
            return trial
        proposal[stopped] = inside[stopped]
        free &= ~stopped
    return proposal

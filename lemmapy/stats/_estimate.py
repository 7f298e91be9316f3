"""A parameter's estimate, with an interval that respects its range."""

import math
from dataclasses import dataclass

from scipy.special import ndtri


@dataclass(frozen=True)
class Estimate:
    """An estimate in the range from `low` to `high`.

    At an end of that range there is no standard error. The interval then reaches as far as the
    log-likelihood takes to fall by z^2 / 2, given its `slope` and `curvature` going inwards.
    With neither, the data do not identify the parameter, and the interval is its whole range.
    With `reciprocal`, the interval is made for 1 / value.
    """

    value: float
    se: float = math.nan
    low: float = -math.inf
    high: float = math.inf
    slope: float = 0.0
    curvature: float = 0.0
    reciprocal: bool = False

    def interval(self, alpha: float) -> tuple[float, float]:
        """The confidence interval that misses with probability `alpha`."""
        if self.reciprocal:
            inverse = Estimate(1 / self.value, self.se / self.value**2, 0, curvature=self.curvature)
            low, high = inverse.interval(alpha)
            return 1 / high, 1 / low if low else math.inf
        z = float(ndtri(1 - alpha / 2))
        below, above = self.value - self.low, self.high - self.value
        if math.isnan(self.se):
            fall = self.slope + math.sqrt(self.slope**2 + max(self.curvature, 0) * z**2)
            reach, shift = z**2 / fall if fall > 0 else math.inf, 0.0
        else:
            reach = z * self.se
            # Wald's interval for the square root of the distance from each end.
            shift = _skew(reach, below) - _skew(reach, above)
        low, high = self.value + shift - reach, self.value + shift + reach
        return (
            self.low if below <= reach / 2 else max(low, self.low),
            self.high if above <= reach / 2 else min(high, self.high),
        )


def _skew(reach: float, room: float) -> float:
    return reach**2 / (4 * room) if room > reach / 2 else reach / 2

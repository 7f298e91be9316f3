"""How the hidden factors go with a contrast, and so whether it is safe to adjust for them.

A factor that goes with the groups is either a nuisance, such as a batch, or the treatment's own
doing. No statistic can prove which. But a batch tends to be one factor that stands out, varies
within the groups, and leaves little difference once it is taken out.
"""

from dataclasses import dataclass
from typing import Literal

from lemmapy._messages.models import HeldBack
from lemmapy._support import FloatArray

# A fit that adjusting would cost calls is held back if the slopes are as unlikely as this, or if
# the typical gene differs by so much. They buy 3 + 3 samples 4% and 2% more true calls, in the
# adjusted rows of `make calls`. Holding back fits that would gain calls costs 5 to 18%.
_UNLIKELY, _MANY_CHANGED = 0.05, 1.2

# The rest recognise a batch. Looser values catch weaker ones, warn of more clean studies, and
# adjust real effects away: see the hidden batch in the checks and hard cases of `make calls`.
# There must be some strong genes to doubt, and little difference left after adjusting.
_SOME_STRONG, _LITTLE_LEFT = 0.008, 2.0
# An estimate's variance must be understated this many times, and more where adjusting would cost
# no calls.
_UNDERSTATED, _BADLY_UNDERSTATED = 2.0, 2.5
# A factor stands out with this share of the strongest one's variance; or with this multiple of
# the mean, if that is also this share of the total.
_OF_STRONGEST, _OF_MEAN, _OF_TOTAL = 0.9, 4.0, 0.2
# It can be told from the treatment up to this ratio of its sums of squares between and within the
# groups. A batch of nine in ten of one group and one in ten of the other has 1.8.
_MOST_BETWEEN = 3.0

# Another choice of genes moves the evidence by less than this factor.
_MARGIN = 1.1


@dataclass(frozen=True, eq=False)
class Alignment:
    """The evidence on one contrast.

    Attributes
    ----------
    sizes, squared_slopes
        Each factor's variance within the groups, rising, and its squared slope on the contrast.
    typical
        The typical gene's squared effect after adjusting, over what noise alone would give.
    strong_before, strong_after
        The share of genes with strong evidence, before and after adjusting.
    chance
        The probability of slopes as large as these if the groups were drawn at random.
    """

    sizes: FloatArray
    squared_slopes: FloatArray
    typical: float
    strong_before: float
    strong_after: float
    chance: float

    @property
    def is_confounded(self) -> bool:
        """Whether the factors account for much of the difference between the groups."""
        return self._is_confounded(1)

    @property
    def is_batch(self) -> bool:
        """Whether they do so as a batch would."""
        return self.is_confounded and self._stands_out

    @property
    def is_clearly_safe(self) -> bool:
        """Whether a fit would be adjusted even if it learned from somewhat different genes."""
        return not (self.held_back() or self.held_back(_MARGIN))

    def held_back(self, margin: float = 1) -> HeldBack | Literal[""]:
        """Why it is unsafe to adjust, if it is. A `margin` above 1 decides close cases that way."""
        if self._stands_out and self._is_confounded(margin):
            if self._explained * margin < _MOST_BETWEEN * self._size:
                return ""
            return "inseparable"
        # Shares of a few genes are as uncertain as any count.
        slack = (margin - 1) * (self.strong_before + 0.02)
        if self.strong_after >= self.strong_before + slack:
            return ""
        if self.chance < _UNLIKELY + margin - 1:
            return "aligned"
        if self.typical * margin > _MANY_CHANGED:
            return "many changed"
        return ""

    @property
    def _explained(self) -> float:
        """The variance that the factors put into a gene's estimate."""
        return float(self.squared_slopes @ self.sizes)

    @property
    def _understated(self) -> float:
        """An estimate's variance, over what the residuals suggest."""
        return float((1 + self._explained) / self.sizes.mean())

    @property
    def _size(self) -> float:
        """The variance within the groups of the factors that put it there."""
        return float(self.squared_slopes @ self.sizes**2) / max(self._explained, 1e-300)

    @property
    def _stands_out(self) -> bool:
        large = max(_OF_MEAN * self.sizes.mean(), _OF_TOTAL * self.sizes.sum())
        return bool(self._size > min(_OF_STRONGEST * self.sizes[-1], large))

    def _is_confounded(self, margin: float) -> bool:
        least = _BADLY_UNDERSTATED if self.strong_after >= self.strong_before else _UNDERSTATED
        return bool(
            self._understated > least
            and self.strong_before > _SOME_STRONG * margin
            and self.typical * margin < _LITTLE_LEFT
        )

"""The result of a two- or three-component fit, which can say more of each gene."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from lemmapy._typing import FloatArray
from lemmapy.results._result import Result, require_probability
from lemmapy.results._table import with_gaps
from lemmapy.stats._mixture import Densities, Mixture
from lemmapy.stats._posterior import EffectPosterior, map_densities, posterior_t


@dataclass(frozen=True, eq=False, repr=False)
class MixtureResult(Result):
    """A `Result` that keeps its mixture."""

    _mixture: Mixture = field(kw_only=True)

    def credible_intervals(self, level: float = 0.95) -> pd.DataFrame:
        require_probability("level", level)
        summary, mixture = self._summary, self._mixture
        genes, tested = self._moderation.observations(summary)
        readout = summary.readout.to_numpy()

        def ends(densities: Densities, _: slice) -> FloatArray:
            posteriors = (EffectPosterior(densities, weights) for weights in readout)
            tails = (1 - level) / 2, (1 + level) / 2
            return np.array([[each.quantile(tail) for tail in tails] for each in posteriors])

        limits = np.concatenate(map_densities(ends, mixture, genes), axis=-1)
        limits += (readout @ mixture.tau)[:, None, None]
        names = zip(summary.effect_names("lower"), summary.effect_names("upper"), strict=True)
        columns = {
            name: with_gaps(values, tested)
            for pair, both in zip(names, limits, strict=True)
            for name, values in zip(pair, both, strict=True)
        }
        return pd.DataFrame(columns, summary.features.index)

    def _own_columns(self) -> Iterator[tuple[str, FloatArray]]:
        if self._summary.n_contrasts == 1:
            yield "posterior_t", self._posterior_t()
        yield from super()._own_columns()

    def _posterior_t(self) -> FloatArray:
        genes, tested = self._moderation.observations(self._summary)
        return with_gaps(posterior_t(self._mixture, genes), tested)

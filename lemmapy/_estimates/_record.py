"""What a fit found as a whole, apart from its per-gene columns."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from lemmapy._mixture import Blend, Rule
from lemmapy._support import FloatArray, LemmaKeyError, __version__, listing
from lemmapy.stats import Estimate
from lemmapy.summary import Summary

_MIXTURE_PARAMETERS = ("p0", "p1", "p_up", "p_down", "psi", "sigma2_psi")


@dataclass(frozen=True)
class Record:
    """The fitter, its estimates and its likelihood.

    Attributes
    ----------
    estimates
        By name; the entries of a vector are ``tau[A]``, ``tau[B]`` and so on.
    trace
        The objective at each iteration of the last run.
    rule
        Where ``qvalue`` comes from.
    blend
        Under the rule "likelihood ratio": how its p-values were made. Older results lack it.
    no_mixture
        Why there are no mixing proportions, if there are none.
    """

    fitter: str
    settings: dict[str, Any]
    estimates: dict[str, Estimate]
    llf: float = math.nan
    n_parameters: int = 0
    converged: bool = True
    trace: tuple[float, ...] = field(default=(), repr=False)
    rule: Rule = "padj"
    no_mixture: str = ""
    version: str = __version__
    blend: Blend | None = None

    @classmethod
    def of(cls, fitter: Any, estimates: dict[str, Estimate], **facts: Any) -> Self:
        """Describe `fitter` in plain values, so that a saved result does not need its class."""
        names = [each.name for each in fields(fitter)] if is_dataclass(fitter) else []
        names = names or [name for name in getattr(fitter, "__dict__", ()) if name[0] != "_"]
        settings = {name: _plain(getattr(fitter, name)) for name in names}
        name = type(fitter).__name__ if " object at 0x" in repr(fitter) else repr(fitter)
        return cls(name, settings, estimates, **facts)


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, str | int | float | None) else repr(value)


def vector_estimates(
    name: str, vector: FloatArray, covariance: FloatArray, summary: Summary
) -> dict[str, Estimate]:
    """A parameter with k entries, as the effects that the table reports."""
    if summary.n_contrasts == 1:
        return {name: Estimate(float(vector[0]), float(np.sqrt(covariance[0, 0])))}
    readout = summary.readout
    return {
        f"{name}[{label}]": Estimate(float(row @ vector), float(np.sqrt(row @ covariance @ row)))
        for label, row in zip(readout.index, readout.to_numpy(), strict=True)
    }


class Parameters(Mapping[str, Any]):
    """Numbers by parameter name. In a joint test, ``tau`` and ``psi`` are each a Series."""

    def __init__(self, flat: dict[str, float], no_mixture: str) -> None:
        self._flat, self._no_mixture = flat, no_mixture

    def __getitem__(self, name: str) -> Any:
        if name in self._flat:
            return self._flat[name]
        start = f"{name}["
        entries = {k[len(start) : -1]: v for k, v in self._flat.items() if k.startswith(start)}
        if entries:
            return pd.Series(entries, name=name)
        if self._no_mixture and name in _MIXTURE_PARAMETERS:
            raise LemmaKeyError(f"This fit has no {name!r}. {self._no_mixture}")
        raise LemmaKeyError(f"This fit has no parameter {name!r}. It has {listing(self, 20)}.")

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys(name.partition("[")[0] for name in self._flat))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def to_series(self) -> pd.Series:
        """All the numbers, with a vector's entries named ``tau[A]`` and so on."""
        return pd.Series(self._flat)

    def __repr__(self) -> str:
        return self.to_series().to_string(float_format="{:.5g}".format)

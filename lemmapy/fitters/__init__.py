"""Fitters: from a `Summary` to a result."""

from lemmapy.fitters._fixed import FixedEffects
from lemmapy.fitters._mixtures import ThreeComponent, TwoComponent
from lemmapy.fitters._protocol import Fitter, fit_each, fit_one

__all__ = ["Fitter", "FixedEffects", "ThreeComponent", "TwoComponent", "fit_each", "fit_one"]

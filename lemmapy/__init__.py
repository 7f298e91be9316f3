"""Differential expression with the LEMMA mixture model (Bar, Booth, Schifano and Wells 2010)."""

import importlib as _importlib
from types import ModuleType as _ModuleType

from lemmapy import datasets, preprocess, simulate, stats
from lemmapy._cell_types import fit_cell_types
from lemmapy._errors import LemmaError, LemmaWarning
from lemmapy._version import __version__
from lemmapy.container import ExpressionSet
from lemmapy.design import DesignModel
from lemmapy.fitters import Fitter, FixedEffects, ThreeComponent, TwoComponent
from lemmapy.io import read
from lemmapy.results import Result, ResultSet, compare_fits, load_result, make_result
from lemmapy.summary import Summary

__all__ = [
    "DesignModel",
    "ExpressionSet",
    "Fitter",
    "FixedEffects",
    "LemmaError",
    "LemmaWarning",
    "Result",
    "ResultSet",
    "Summary",
    "ThreeComponent",
    "TwoComponent",
    "__version__",
    "compare_fits",
    "datasets",
    "fit_cell_types",
    "load_result",
    "make_result",
    "preprocess",
    "read",
    "simulate",
    "stats",
]


def __getattr__(name: str) -> _ModuleType:
    """Load `lemmapy.plotting` on first use, because matplotlib is slow to import."""
    if name == "plotting":
        return _importlib.import_module("lemmapy.plotting")
    raise AttributeError(f"module 'lemmapy' has no attribute {name!r}")

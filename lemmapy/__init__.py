"""Differential expression with the LEMMA mixture model (Bar, Booth, Schifano and Wells 2010)."""

from lemmapy._errors import LemmaError, LemmaWarning
from lemmapy._version import __version__
from lemmapy.container import ExpressionSet

__all__ = ["ExpressionSet", "LemmaError", "LemmaWarning", "__version__"]

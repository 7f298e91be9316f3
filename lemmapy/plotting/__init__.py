"""Plots of an `ExpressionSet`. Those of a fit are under ``result.plot``."""

from lemmapy.plotting._expression import gene, heatmap
from lemmapy.plotting._pca import pca

__all__ = ["gene", "heatmap", "pca"]

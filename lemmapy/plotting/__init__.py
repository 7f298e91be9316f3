"""Every plot: functions of an `ExpressionSet`, and the `Plots` under ``result.plot``."""

from lemmapy.plotting._expression import gene, heatmap
from lemmapy.plotting._pca import pca
from lemmapy.plotting._plots import Plots

__all__ = ["Plots", "gene", "heatmap", "pca"]

"""Every plot: functions of an `ExpressionSet`, and the `Plots` under ``result.plot``."""

from lemmapy.plotting._expression import gene, heatmap
from lemmapy.plotting._overviews import call_counts, gene_sets
from lemmapy.plotting._pca import pca
from lemmapy.plotting._plots import Plots

__all__ = ["Plots", "call_counts", "gene", "gene_sets", "heatmap", "pca"]

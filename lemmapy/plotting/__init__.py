"""Every plot: functions of an `ExpressionSet`, and the `Plots` under ``result.plot``."""

from lemmapy.plotting._expression import gene, heatmap
from lemmapy.plotting._family import FamilyPlots
from lemmapy.plotting._gene_sets import barcode, gene_sets, set_dots
from lemmapy.plotting._overviews import call_counts
from lemmapy.plotting._pca import pca
from lemmapy.plotting._plots import Plots

__all__ = [
    "FamilyPlots",
    "Plots",
    "barcode",
    "call_counts",
    "gene",
    "gene_sets",
    "heatmap",
    "pca",
    "set_dots",
]

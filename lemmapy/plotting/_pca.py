"""Principal components of the samples."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from lemmapy._model_matrix import columns_of, name_of
from lemmapy._sample_sheet import is_numeric
from lemmapy._support import FloatArray, LemmaError, spans
from lemmapy.container import ExpressionSet, require_expression_set
from lemmapy.plotting._canvas import GREY, axes, group_style, legend_beside, literal
from lemmapy.plotting._labels import label_points
from lemmapy.plotting._values import Grouping, centred, gene_values, groups
from lemmapy.stats import principal_components

_BLOCK_VALUES = 4_000_000
_MOST_NUMERIC_LEVELS = 7


def pca(
    eset: ExpressionSet,
    color: Grouping | None = None,
    *,
    n_genes: int = 500,
    label: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Plot the samples on their first two principal components.

    Parameters
    ----------
    color
        A sample column, of groups or of numbers; or several, as ``"a:b"`` or a list.
    n_genes
        How many of the most variable genes to use. A missing value counts as its gene's mean.
    label
        Whether to name the samples.

    Returns
    -------
    The axes.
    """
    require_expression_set(eset)
    given: Any = color
    named = [] if color is None else columns_of(eset.samples, given)
    column = eset.samples[named[0]] if len(named) == 1 else None
    scores, shares = _components(eset, n_genes)
    x, y = scores.T
    ax = axes(ax)
    if column is not None and is_numeric(column) and column.nunique() > _MOST_NUMERIC_LEVELS:
        numbers = column.to_numpy(float, na_value=np.nan)
        ax.scatter(x[np.isnan(numbers)], y[np.isnan(numbers)], s=24, color=GREY, marker="x")
        dots = ax.scatter(x, y, s=24, c=numbers, cmap="viridis")
        ax.figure.colorbar(dots, ax=ax, label=literal(name_of(given)))
    else:
        members = groups(eset, color)
        for position, (level, rows) in enumerate(members.items()):
            ax.scatter(x[rows], y[rows], s=24, label=literal(level, 24), **group_style(position))
        if color is not None:
            legend_beside(ax, len(members), title=literal(name_of(given), 24))
    if label:
        label_points(ax, x, y, list(eset.samples.index))
    ax.set(xlabel=f"PC1 ({shares[0]:.0%} of variance)", ylabel=f"PC2 ({shares[1]:.0%})")
    return ax


def _components(eset: ExpressionSet, n_genes: int) -> tuple[FloatArray, FloatArray]:
    n_samples, n_features = eset.adata.shape
    if min(n_samples, n_features, n_genes) < 2:
        raise LemmaError("A PCA needs at least two samples and two genes.")
    blocks = spans(n_features, _BLOCK_VALUES // n_samples)
    spread = [np.nansum(centred(gene_values(eset, block)) ** 2, axis=0) for block in blocks]
    chosen = np.argsort(-np.concatenate(spread), kind="stable")[:n_genes]
    return principal_components(gene_values(eset, chosen), n_genes)

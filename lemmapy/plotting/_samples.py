"""The samples of a fit, from the few numbers that it keeps of each."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from lemmapy._charts import groups_of
from lemmapy._support import FloatArray, IntArray, LemmaError
from lemmapy.plotting._canvas import GUIDE, axes, group_style, legend_beside, literal
from lemmapy.plotting._labels import label_points
from lemmapy.plotting._plot_data import HasData

_MOST_NAMED = 24


def pca(plots: HasData, ax: Axes | None = None) -> Axes:
    """The samples on the first two principal components of a few thousand genes."""
    samples, members = _samples(plots)
    ax = axes(ax)
    x, y = samples.iloc[:, :2].to_numpy().T
    _by_group(ax, x, y, members)
    noisiest = np.argsort(-samples["noise"].fillna(0).to_numpy(), kind="stable")
    named = noisiest if len(x) <= _MOST_NAMED else noisiest[:3]
    label_points(ax, x[named], y[named], list(samples.index[named]), ringed=False)
    ax.margins(0.12)
    ax.set(xlabel=samples.columns[0], ylabel=samples.columns[1])
    return ax


def sample_noise(plots: HasData, ax: Axes | None = None) -> Axes:
    """Each sample's error variance over the typical sample's. The noisiest are named."""
    samples, members = _samples(plots)
    x = np.argsort(np.concatenate(list(members.values()))) + 1.0
    y = samples["noise"].to_numpy()
    ax = axes(ax)
    _by_group(ax, x, y, members)
    ax.axhline(1, **GUIDE)
    named = np.argsort(-np.nan_to_num(y))[:3]
    label_points(ax, x[named], y[named], list(samples.index[named]), ringed=False)
    ax.set_ylim(0, 1.15 * max(np.nan_to_num(y).max(), 2))
    ax.set(xlabel="Samples, by group", ylabel="Relative error variance", xticks=[])
    return ax


def _samples(plots: HasData) -> tuple[pd.DataFrame, dict[str, IntArray]]:
    summary = plots._data.summary
    if summary.samples is None:
        raise LemmaError("This result keeps nothing of its samples. Fit it again to plot them.")
    return summary.samples, groups_of(summary.comparison)


def _by_group(ax: Axes, x: FloatArray, y: FloatArray, members: dict[str, IntArray]) -> None:
    for position, (level, rows) in enumerate(members.items()):
        ax.scatter(x[rows], y[rows], s=24, label=literal(level, 24), **group_style(position))
    if len(members) > 1:
        legend_beside(ax, len(members))

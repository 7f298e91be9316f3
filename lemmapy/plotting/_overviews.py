"""Plots that sum up many genes: patterns, and the calls of several comparisons."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from lemmapy._charts import BLUE, PURPLE, VERMILION
from lemmapy._estimates import pattern_table
from lemmapy._support import LemmaError
from lemmapy.plotting._canvas import (
    GUIDE,
    axes,
    group_style,
    legend_above,
    literal,
)
from lemmapy.plotting._plot_data import HasData

_MOST_GENES = 60


def patterns(plots: HasData, ax: Axes | None = None, *, fdr: float = 0.05) -> Axes:
    """The patterns of a joint test, over some of the called genes that follow each."""
    data, table = plots._data, pattern_table(plots._data.fit)
    if not len(table):
        raise LemmaError("This fit found no clear pattern. They come from default joint tests.")
    effects = np.column_stack([data[name] for name in data.summary.effect_names()])
    ax, lines, x = axes(ax), {}, np.arange(effects.shape[1])
    for position, (share, *shape) in enumerate(table.to_numpy()):
        style, ranked = group_style(position), data.top(len(effects))
        own = effects[ranked[((data["pattern"] == position + 1) & (data["qvalue"] <= fdr))[ranked]]]
        own = own[:: 1 + len(own) * len(table) // _MOST_GENES]
        scaled = own * (np.dot(shape, shape) / (own @ shape))[:, None]
        ax.plot(x, scaled.T, color=style["color"], linewidth=0.5, alpha=0.2)
        lines[f"{position + 1} ({share:.0%})"] = ax.plot(x, shape, linewidth=2, zorder=3, **style)[
            0
        ]
    ax.axhline(0, **GUIDE)
    names = [literal(name, 20) for name in data.summary.readout.index]
    ax.set_xticks(x, names, rotation=90 if sum(map(len, names)) > 45 else 0, fontsize="small")
    ax.set_ylabel(f"Effect, scaled; a {data.feature} may have either sign")
    legend_above(
        ax, lines, title="Pattern (share of real effects)", title_fontsize="small", alignment="left"
    )
    return ax


def call_counts(counts: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """A bar for each row: its ``down`` calls to the left, and ``up`` or ``called`` to the right."""
    ax, y = axes(ax), np.arange(len(counts))[::-1]
    sides = {"down": (-1, BLUE), "up": (1, VERMILION), "called": (1, PURPLE)}
    bars = {
        name: ax.barh(y, sign * counts[name], color=colour)
        for name, (sign, colour) in sides.items()
        if name in counts
    }
    ax.set_yticks(y, [literal(name, 30) for name in counts.index], fontsize="x-small")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.xaxis.set_major_formatter(lambda value, _: f"{abs(value):,.0f}")
    ax.axvline(0, **GUIDE)
    ax.set_xlabel("Called genes")
    legend_above(ax, bars)
    return ax

"""One point for each gene, quickly however many there are."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from lemmapy._charts import BLUE, GREY, VERMILION
from lemmapy._support import BoolArray, FloatArray, IntArray
from lemmapy.plotting._canvas import legend_above

_COLOURS = {"not called": GREY, "down": BLUE, "up": VERMILION, "called": VERMILION}
_MANY = 20_000
_CELLS = 400


def points(ax: Axes, x: FloatArray, y: FloatArray, colour: str = GREY, size: float = 2.5) -> Line2D:
    """Draw dots; many of them become an image, which keeps vector files small."""
    shown = _visible(x, y)
    return ax.plot(
        x[shown],
        y[shown],
        "o",
        color=colour,
        markersize=size,
        markeredgewidth=0,
        alpha=0.7,
        rasterized=len(shown) > 500,
    )[0]


def called_points(
    ax: Axes,
    x: FloatArray,
    y: FloatArray,
    calls: Mapping[str, BoolArray],
    rule: str,
    bounds: BoolArray,
) -> None:
    """Colour the genes by their call: ``up``, ``down``, ``called`` or ``not called``.

    Those whose effects are `bounds` are open triangles.
    """
    entries = {}
    for name, chosen in calls.items():
        size = 4 if name != "not called" and chosen.sum() < 300 else 2.5
        line = points(ax, x[chosen & ~bounds], y[chosen & ~bounds], _COLOURS[name], size)
        entries[f"{name} ({chosen.sum():,})"] = line
    if bounds.any():
        style: dict[str, Any] = {"markersize": 4, "fillstyle": "none", "markeredgewidth": 0.7}
        for name, chosen in calls.items():
            ax.plot(x[chosen & bounds], y[chosen & bounds], "^", color=_COLOURS[name], **style)
        entries["absent from a group"] = Line2D([], [], ls="", marker="^", color="black", **style)
    n_untested = len(x) - sum(chosen.sum() for chosen in calls.values())
    legend_above(
        ax,
        entries,
        markerscale=1.8,
        title=f"Calls at {rule}" + f"; {n_untested:,} not tested" * bool(n_untested),
        title_fontsize="small",
        alignment="left",
    )


def _visible(x: FloatArray, y: FloatArray) -> IntArray:
    """Of very many points, one for each cell of a grid that is finer than a dot."""
    finite = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if len(finite) <= _MANY:
        return finite
    rows, columns = (
        ((values - values.min()) / (np.ptp(values) or 1) * (_CELLS - 1)).astype(np.intp)
        for values in (x[finite], y[finite])
    )
    grid = np.full((_CELLS, _CELLS), -1)
    grid[rows, columns] = finite
    return grid[grid >= 0]

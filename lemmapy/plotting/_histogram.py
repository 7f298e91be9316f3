"""Histograms beside the curves that should follow them."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from lemmapy._typing import FloatArray
from lemmapy.plotting._canvas import BLUE, GREEN, LIGHT, VERMILION, legend_above

_CURVES: dict[str, dict[str, Any]] = {
    "fitted": {"color": "black"},
    "null": {"color": GREEN, "linestyle": "--"},
    "down": {"color": BLUE, "linestyle": "-."},
    "up": {"color": VERMILION},
    "non-null": {"color": VERMILION},
}
# In interquartile ranges from the median. A wider axis would squeeze the bulk into one bar.
_REACH = 20


def histogram(
    ax: Axes,
    values: FloatArray,
    densities: Callable[[FloatArray], Mapping[str, FloatArray]],
    edges: FloatArray | None = None,
) -> None:
    """Count `values`, and draw the counts that each of the `densities` expects."""
    edges = _edges(values) if edges is None else edges
    counts = np.histogram(values, edges)[0]
    beyond = len(values) - counts.sum()
    name = f"genes ({beyond:,} off the axis)" if beyond else "genes"
    entries: dict[str, Any] = {name: ax.stairs(counts, edges, fill=True, color=LIGHT)}
    grid = np.linspace(edges[0], edges[-1], 400)
    for name, density in densities(grid).items():
        expected = density * len(values) * (edges[1] - edges[0])
        entries[name] = ax.plot(grid, expected, linewidth=1.3, **_CURVES[name])[0]
    ax.set_ylabel("Genes")
    legend_above(ax, entries)


def rug(ax: Axes, values: FloatArray) -> None:
    """Mark a few values along the foot, where their bars would be too low to see."""
    frame = ax.get_xaxis_transform()
    heights = np.full(len(values), 0.04)
    ax.plot(values, heights, "|", color=VERMILION, transform=frame, scalex=False, scaley=False)


def _edges(values: FloatArray) -> FloatArray:
    least, lower, median, upper, most = np.quantile(values, [0, 0.25, 0.5, 0.75, 1])
    spread = upper - lower or most - least
    if spread <= 1e-9 * max(abs(median), 1e-100):
        return np.linspace(median - 0.5, median + 0.5, 22)
    low, high = max(least, median - _REACH * spread), min(most, median + _REACH * spread)
    freedman_diaconis = (high - low) * np.cbrt(len(values)) / (2 * spread)
    return np.linspace(low, high, int(np.clip(freedman_diaconis, 10, 160)) + 1)

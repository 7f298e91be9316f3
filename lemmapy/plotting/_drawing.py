"""A `Chart` on matplotlib's axes."""

from typing import Any

from matplotlib.axes import Axes

from lemmapy._charts import Chart, Series
from lemmapy.plotting._canvas import axes, legend_above, legend_beside, literal
from lemmapy.plotting._scatter import points

# A legend with more letters would be wider than the plot.
_MOST_LETTERS_ABOVE = 60


def draw(chart: Chart, ax: Axes | None, **further: Any) -> Axes:
    """Its bars, dots and lines. `further` artists join the legend under their names."""
    ax = axes(ax)
    drawn = [(series.name, _artist(ax, series)) for series in chart.series]
    entries = {literal(name): artist for name, artist in drawn if name} | further
    if sum(map(len, entries)) <= _MOST_LETTERS_ABOVE:
        legend_above(ax, entries, markerscale=1.8)
    else:
        legend_beside(ax, len(entries), handles=entries.values(), labels=entries.keys())
    ax.set(xlabel=literal(chart.x_title), ylabel=literal(chart.y_title))
    return ax


def _artist(ax: Axes, series: Series) -> Any:
    x, y, colour = series.x, series.y, series.colour
    if series.kind == "bars":
        return ax.stairs(y, x, fill=True, color=colour)
    if series.kind == "dots":
        return points(ax, x, y, colour, 2.5 if len(x) > 100 else 4)
    return ax.plot(x, y, "--" if series.dashed else "-", color=colour, linewidth=1.3)[0]

"""Naming points so that no name covers another."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox

from lemmapy._support import FloatArray
from lemmapy.plotting._canvas import literal

_LONGEST_NAME = 18
_DISTANCES = (6, 10, 15, 22, 34, 48, 64, 82, 102, 124)
_ANGLES = np.radians([0, 180, 45, 135, -45, -135, 90, -90, 22, 158, -22, -158, 68, 112, -68, -112])


def label_points(
    ax: Axes, x: FloatArray, y: FloatArray, names: Sequence[str], *, ringed: bool = True
) -> None:
    """Name the points. The first get the best places, and one with no room is left out."""
    labels = [
        ax.annotate(
            literal(name, _LONGEST_NAME),
            point,
            xytext=(0, 0),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize="x-small",
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0.5},
            in_layout=False,
            zorder=5,
        )
        for name, point in zip(names, zip(x, y, strict=True), strict=True)
        if np.isfinite(point).all()
    ]
    if labels and ringed:
        ax.plot(x, y, "o", markersize=4, color="black", fillstyle="none", markeredgewidth=0.5)
    if labels:
        ax.add_artist(_Placer(ax, labels))


class _Placer(Artist):
    """Moves the labels just before they are drawn, when the size of the axes is at last known."""

    def __init__(self, ax: Axes, labels: list[Annotation]) -> None:
        super().__init__()
        self._ax, self._labels = ax, labels
        self.set(in_layout=False, zorder=4)

    def draw(self, renderer: RendererBase) -> None:
        unit = np.asarray(renderer.points_to_pixels(1.0)).item()
        points = self._ax.transData.transform([label.xy for label in self._labels])
        taken = [Bbox([point, point]).padded(2 * unit) for point in points]
        frame, leaders, named, along = self._ax.bbox, [], len(taken), np.zeros((0, 2))
        for label, point in zip(self._labels, points, strict=True):
            label.set_visible(True)
            half = np.array(Text.get_window_extent(label, renderer).size) / 2 + unit
            best = None
            for distance, angle in product(_DISTANCES, _ANGLES):
                way = np.array([np.cos(angle), np.sin(angle)])
                offset = way * distance * unit + half * way / np.abs(way).max()
                box = Bbox([point + offset - half, point + offset + half])
                if frame.count_contains(box.get_points()) < 2 or box.count_overlaps(taken):
                    continue
                # Lines cross names only where there is no other room.
                line = point + np.outer(np.linspace(2, distance, distance // 2), unit * way)
                crosses = box.count_contains(along) or any(
                    other.count_contains(line) for other in taken[named:]
                )
                if best is None or not crosses:
                    best = offset, box, line
                if not crosses:
                    break
            label.set_visible(best is not None)
            if best is not None:
                offset, box, line = best
                label.xyann, along = tuple(offset / unit), np.vstack([along, line])
                leaders.append(line[[0, -1]])
                taken.append(box)
        # An annotation's own arrow takes several times as long to draw as its text.
        lines = LineCollection(leaders, colors="#666666", linewidths=0.5, figure=self._ax.figure)
        lines.draw(renderer)

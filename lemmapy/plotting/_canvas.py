"""What all plots share: colours, axes, legends and literal text."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from lemmapy._charts import BLUE as BLUE
from lemmapy._charts import GREY as GREY
from lemmapy._charts import LIGHT as LIGHT
from lemmapy._charts import PALETTE
from lemmapy._charts import PURPLE as PURPLE
from lemmapy._charts import VERMILION as VERMILION
from lemmapy._support import LemmaError

GUIDE: dict[str, Any] = {"color": "#444444", "linewidth": 0.8, "linestyle": "--"}

_MARKERS = "o^sDvP"


def axes(ax: Axes | None, size: tuple[float, float] = (6.4, 4.6)) -> Axes:
    """The caller's axes, or those of a new figure."""
    if ax is not None and not isinstance(ax, Axes):
        raise LemmaError(f"ax must be matplotlib axes, not {ax!r}. Give other arguments by name.")
    return _new_figure(1, size)[0, 0] if ax is None else ax


def four_panels(given: Iterable[Any] | None) -> np.ndarray:
    """The caller's four axes as a 2 by 2 array, or those of a new figure."""
    if given is None:
        return _new_figure(2, (11, 7.5))
    panels = np.array(list(given) if isinstance(given, Iterable) else given, dtype=object)
    if panels.size != 4:
        raise LemmaError("This figure needs four axes, as from pyplot.subplots(2, 2).")
    return panels.reshape(2, 2)


def _new_figure(side: int, size: tuple[float, float]) -> np.ndarray:
    # Importing pyplot picks a window system, which a report does not need.
    from matplotlib import pyplot

    panels = pyplot.subplots(side, side, squeeze=False, figsize=size, layout="constrained")[1]
    for ax in panels.flat:
        ax.spines[["top", "right"]].set_visible(False)
    return panels


def literal(text: object, longest: int = 60) -> str:
    """Users' text on one line, where matplotlib takes none of it for mathematics."""
    line = "".join(character if character.isprintable() else " " for character in str(text))
    if len(line) > longest:
        line = line[: longest - 1] + "…"
    # A legend would drop a label that starts with an underscore.
    return (" " + line if line.startswith("_") else line).replace("$", r"\$")


def group_style(position: int) -> dict[str, Any]:
    """A colour and a shape, so that no group is told apart by colour alone."""
    return {"color": PALETTE[position % len(PALETTE)], "marker": _MARKERS[position % len(_MARKERS)]}


def legend_above(ax: Axes, entries: Mapping[str, Any], **options: Any) -> None:
    """One row over the plot, where it hides nothing."""
    ax.legend(
        entries.values(),
        entries.keys(),
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=len(entries),
        frameon=False,
        fontsize="small",
        borderaxespad=0.1,
        columnspacing=1,
        handletextpad=0.4,
        handlelength=1.4,
        **options,
    )


def title_above(ax: Axes, title: str) -> None:
    """Over any legend that `legend_above` has put there."""
    legend = ax.get_legend()
    is_above = legend is not None and legend.get_bbox_to_anchor().x0 < ax.bbox.x1 - 1
    rows = 0 if not (legend and is_above) else 1 + bool(legend.get_title().get_text())
    ax.set_title(title, fontsize="medium", pad=7 + 14 * rows)


def legend_beside(ax: Axes, n_entries: int, **options: Any) -> None:
    """Columns to the right of the plot, for any number of groups."""
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    ax.legend(ncols=1 + n_entries // 16, frameon=False, fontsize="small", **place, **options)


def compress_if_tall(ax: Axes) -> None:
    """Keep a few huge values of -log10 p from flattening all those near the threshold."""
    top = ax.dataLim.ymax
    if top > 20:
        ax.set_yscale("asinh", linear_width=2)
        ax.minorticks_off()
        ticks = [tick for tick in (0, 1, 2, 5, 10, 20, 50, 100, 300) if tick <= top]
        ax.set_yticks(ticks, map(str, ticks))
        ax.set_ylim(-0.1, 1.3 * top)

"""The `Chart` value, and the colours of all plots."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from lemmapy._support import FloatArray

# Okabe and Ito's palette, which holds up under each common kind of colour blindness.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
PALETTE = (BLUE, VERMILION, GREEN, PURPLE, "#E69F00", "#56B4E9", "#000000")
GREY, LIGHT = "#9A9A9A", "#D4D4D4"


@dataclass(frozen=True, eq=False)
class Series:
    """One layer of a chart.

    The `x` of ``bars`` are their edges, a ``band`` reaches from `y` to `upper`, and ``columns``
    stand at whole numbers. `name` is for the legend, and `labels` name the points.
    """

    kind: Literal["dots", "line", "bars", "band", "columns"]
    name: str
    colour: str
    x: FloatArray
    y: FloatArray
    upper: FloatArray | None = None
    dashed: bool = False
    labels: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Chart:
    """`caption` says how to read it, and `x_names` stand at 0, 1 and so on in place of numbers.

    With `is_root`, heights are drawn as their square roots.
    """

    title: str
    caption: str
    x_title: str
    y_title: str
    series: Sequence[Series]
    x_names: Sequence[str] = ()
    is_root: bool = False

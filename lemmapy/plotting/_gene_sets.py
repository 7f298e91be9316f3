"""Plots of gene sets: the top rows of their table, as bars or dots, and one set among all genes."""

import difflib
import os
import re
import textwrap
from typing import Any, Protocol

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, LinearSegmentedColormap, Normalize
from matplotlib.lines import Line2D

from lemmapy._gene_sets import set_titles
from lemmapy._support import FloatArray, LemmaError, listing, require_probability
from lemmapy.plotting._canvas import (
    BLUE,
    GREY,
    GUIDE,
    LIGHT,
    PURPLE,
    VERMILION,
    axes,
    legend_above,
    literal,
)

_MOST_SETS = 15
# A dot is largest from this q-value down.
_SMALLEST_Q = 1e-6
# The share of all genes over which the barcode's curve is smoothed.
_WINDOW = 0.2


class _Tested(Protocol):
    """A `Result`, which the plots may not import."""

    @property
    def sets(self) -> pd.DataFrame | None: ...

    def table(self) -> pd.DataFrame: ...


def gene_sets(sets: pd.DataFrame, *, fdr: float = 0.05, ax: Axes | None = None) -> Axes:
    """Plot the top rows of a table from `DesignModel.test_sets`, coloured where they are called.

    A bar is coloured if its set moved, and has a dot if it moved more than the other genes. The
    table of several results is drawn as by `set_dots`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    column = _size_of_change(sets, fdr)
    if "contrast" in sets:
        return set_dots(sets, fdr=fdr, ax=ax)
    top = _distinct(sets, column).head(_MOST_SETS)[::-1]
    ax, y, length = axes(ax), np.arange(len(top)), top[column]
    beyond, moved = top["qvalue"] <= fdr, top.get("qvalue_moved", top["qvalue"]) <= fdr
    kinds = {"down": (moved & (length < 0), BLUE), "up": (moved & (length > 0), VERMILION)}
    if column.startswith("F"):
        kinds = {"moved": (moved, PURPLE)}
    entries: dict[str, Any] = {
        name: ax.barh(y[at], length[at], color=colour)
        for name, (at, colour) in {"not called": (~moved, GREY), **kinds}.items()
        if at.any()
    }
    if "qvalue_moved" in top and beyond.any():
        entries["more than other genes"] = ax.plot(length[beyond], y[beyond], "ko", ms=4)[0]
    ax.set_yticks(y, _labels(top), fontsize="x-small")
    ax.axvline(0, **GUIDE)
    ax.use_sticky_edges = False
    ax.set_xlabel(_axis_label(column))
    if entries:
        legend_above(ax, entries)
    return ax


def set_dots(
    sets: pd.DataFrame, *, top: int = _MOST_SETS, fdr: float = 0.05, ax: Axes | None = None
) -> Axes:
    """Plot the top sets as dots, for one comparison or across those of a family.

    A dot's colour is the set's mean effect, and its size the evidence that the set moved. It has a
    black ring if the set moved more than the other genes, and is a small cross if neither test
    calls it. Sets that only repeat a better one are left out.

    Parameters
    ----------
    sets
        ``result.sets``, ``results.sets`` or a table from `DesignModel.test_sets`. Select rows
        first to draw sets of your own choice.
    top
        How many sets to draw. In a family, the comparisons take turns to name their best.

    Returns
    -------
    matplotlib.axes.Axes
    """
    column, is_family = _size_of_change(sets, fdr), "contrast" in sets
    if not isinstance(top, int | np.integer) or top < 1:
        raise LemmaError(f"top is the number of sets to draw, not {top!r}.")
    part, parts = pd.factorize(sets["contrast"] if is_family else np.zeros(len(sets)))
    sets = sets.assign(part=part, moved=sets.get("qvalue_moved", sets["qvalue"]))
    sets["is_called"] = np.fmin(sets["moved"], sets["qvalue"]) <= fdr
    best = _distinct(sets, column)
    if is_family:
        best = best.iloc[np.lexsort([best.groupby("part").cumcount(), ~best["is_called"]])]
    best = best[~best.index.duplicated()].head(top)
    shown = sets[sets.index.isin(best.index)].dropna(subset=column)
    size = 5.6 + (0.3 * len(parts) if is_family else 1.6), 2.2 + 0.25 * len(best) + is_family
    ax, y = axes(ax, size), best.index.get_indexer(shown.index)
    _dots(ax, shown["part" if is_family else column].to_numpy(), y, shown, column, fdr)
    ax.set_yticks(range(len(best)), _labels(best), fontsize="x-small")
    ax.set_ylim(len(best) - 0.3, -0.7)
    ax.grid(axis="y", color="#EEEEEE")
    ax.set_axisbelow(True)
    if is_family:
        names = [literal(name, 40) for name in parts]
        ax.set_xticks(range(len(parts)), names, fontsize="x-small", rotation=45, ha="right")
        ax.set_xlim(-0.6, len(parts) - 0.4)
    else:
        ax.axvline(0, **GUIDE)
        ax.margins(x=0.08)
        ax.set_xlabel(_axis_label(column))
    return ax


def _dots(
    ax: Axes, x: np.ndarray, y: np.ndarray, sets: pd.DataFrame, column: str, fdr: float
) -> None:
    def area(qvalue: Any) -> Any:
        return 15 - 20 * np.log10(np.clip(qvalue, _SMALLEST_Q, 1))

    at, is_signed = sets["is_called"].to_numpy(), not column.startswith("F")
    colours = [BLUE, "#F2F2F2", VERMILION] if is_signed else ["#F2F2F2", PURPLE]
    beyond, widest = sets["qvalue"][at] <= fdr, max([*sets[column].abs(), 1e-9])
    dots = ax.scatter(
        x[at],
        y[at],
        area(sets["moved"][at]),
        sets[column][at],
        cmap=LinearSegmentedColormap.from_list("change", colours),
        norm=CenteredNorm(0, widest) if is_signed else Normalize(0, widest),
        edgecolors=np.where(beyond, "black", GREY).tolist(),
        linewidths=np.where(beyond, 1.3, 0.4).tolist(),
        zorder=3,
    )
    ax.scatter(x[~at], y[~at], 9, GREY, marker="x", linewidths=0.7)
    bar = ax.figure.colorbar(dots, ax.inset_axes((1.08, 0, 0.04, 0.3)))
    bar.ax.tick_params(labelsize="x-small")
    bar.ax.set_title(
        "Mean effect" if column == "effect" else column, fontsize="x-small", loc="left"
    )

    def key(marker: str, size: float, face: str, edge: str, width: float) -> Line2D:
        return Line2D([], [], ls="", marker=marker, ms=size**0.5, mfc=face, mec=edge, mew=width)

    keys = {
        f"moved, q = {fdr:g}": key("o", area(fdr), LIGHT, GREY, 0.4),
        f"moved, q \u2264 {_SMALLEST_Q:g}": key("o", area(0), LIGHT, GREY, 0.4),
        "more than other genes": key("o", area(fdr), "white", "black", 1.3),
        f"not called at FDR {fdr:g}": key("x", 9, GREY, GREY, 0.7),
    }
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "labelspacing": 0.9}
    ax.legend(keys.values(), keys.keys(), frameon=False, fontsize="x-small", **place)


def _size_of_change(sets: pd.DataFrame, fdr: float) -> str:
    """The column to draw."""
    require_probability("fdr", fdr)
    if not isinstance(sets, pd.DataFrame) or not ({"t", "F"} & set(sets) and "qvalue" in sets):
        raise LemmaError(
            "This takes the table that DesignModel.test_sets gives, or the sets of a result."
        )
    return next(name for name in ("effect", "F_moved", "t", "F") if name in sets)


def _distinct(sets: pd.DataFrame, column: str) -> pd.DataFrame:
    """The tested sets, but those that repeat another of these rows."""
    repeats = sets["same_as"].isin(sets.index) if "same_as" in sets else np.zeros(len(sets), bool)
    return sets[~repeats].dropna(subset=column)


def _labels(sets: pd.DataFrame) -> list[str]:
    titles = list(set_titles(sets))
    shared = re.match(r"[A-Z]+_|", os.path.commonprefix(titles))  # noqa: RUF071
    names = [literal(name.removeprefix(shared[0] if shared else ""), 100) for name in titles]
    return [textwrap.fill(name, 44, max_lines=2, placeholder="\u2026") for name in names]


def _axis_label(column: str) -> str:
    labels = {"effect": "Mean effect of the set's genes", "F_moved": "F of the set's mean"}
    return labels.get(column, f"{column}, against the other genes")


def barcode(
    result: _Tested, name: str, *, sets: pd.DataFrame | None = None, ax: Axes | None = None
) -> Axes:
    """Show where one set's genes lie among all genes, which are ranked by their t or F.

    Each gene of the set is a tick, and the curve is how dense the ticks are. In a signed set, the
    genes with negative weights have a row of their own.

    Parameters
    ----------
    result
        A fit, with its table of sets from ``model.fit(sets=...)``.
    name
        The set's name, or its id.
    sets
        A table from `DesignModel.test_sets`, in place of the result's own.

    Returns
    -------
    matplotlib.axes.Axes
    """
    row, table = _set_named(result, name, sets), result.table()
    is_joint = "t" not in table
    statistic = table["F" if is_joint else "t"].dropna().sort_values()
    ranks, n_genes = statistic.index.get_indexer(row["features"]), len(statistic)
    if not (ranks >= 0).any():
        raise LemmaError(f"No gene of the set {name!r} was tested in this result.")
    weights = np.asarray(row.get("weights", np.ones(len(ranks))))
    sides = {"positive weight": (weights > 0, VERMILION), "negative weight": (weights < 0, BLUE)}
    members = {side: (ranks[at & (ranks >= 0)], c) for side, (at, c) in sides.items() if at.any()}
    curves = {side: _enrichment(at, n_genes) for side, (at, _) in members.items()}
    ax, lines = axes(ax, (6.4, 3.4)), {}
    height = max(2, *(curve.max() for curve in curves.values())) / 4
    for position, (side, (at, colour)) in enumerate(members.items()):
        lines[side] = ax.plot(curves[side], color=colour, linestyle=("-", "-.")[position])[0]
        top = -height * (0.1 + 1.1 * position)
        ax.vlines(at, top - height, top, color=colour, linewidth=min(1.2, 0.2 + 60 / len(ranks)))
    ax.axhline(1, **GUIDE)
    ax.set_yticks([tick for tick in ax.get_yticks() if 0 <= tick <= 4 * height])
    marks = np.linspace(0, n_genes - 1, 7).astype(int)
    ax.set_xticks(marks, [f"{value:.1f}" for value in statistic.iloc[marks]])
    order = "F, from least changed to most" if is_joint else "t, from down to up"
    ax.set(xlabel=f"All genes, ranked by {order}", ylabel="Density, relative to chance")
    if "negative weight" in lines:
        legend_above(ax, lines)
    tests = (
        f"q = {row['qvalue_moved']:.2g} for moved, {row['qvalue']:.2g} for more than other genes"
    )
    title = f"{literal(set_titles(row.to_frame().T)[0])}\n{row['size']:,} genes; {tests}"
    ax.set_title(title, fontsize="small", loc="left", pad=22 if ax.get_legend() else 6)
    return ax


def _set_named(result: _Tested, name: str, sets: pd.DataFrame | None) -> pd.Series:
    if isinstance(result, pd.DataFrame) or hasattr(result, "keys") or not hasattr(result, "sets"):
        raise LemmaError(
            "A barcode takes one Result, as from model.fit(sets=...), and a set's name."
        )
    sets = result.sets if sets is None else sets
    if sets is None or "features" not in sets:
        raise LemmaError("This result has no gene sets. Fit it with model.fit(sets=...).")
    if name not in sets.index and "id" in sets and (sets["id"] == name).any():
        name = sets.index[sets["id"] == name][0]
    if name not in sets.index:
        known, wanted = list(map(str, sets.index)), str(name).upper()
        near = [each for each in known if wanted in each.upper()]
        near = near or difflib.get_close_matches(wanted, known) or known
        raise LemmaError(f"There is no gene set {name!r}. There are {listing(near, 3)}.")
    return sets.loc[name]


def _enrichment(ranks: np.ndarray, n_genes: int) -> FloatArray:
    """The set's share of the genes near each rank, over its share of all."""
    window = np.hanning(2 * int(_WINDOW * n_genes / 2) + 3)
    near, every = np.bincount(ranks, minlength=n_genes), np.ones(n_genes)
    share = np.convolve(near, window, "same") / np.convolve(every, window, "same")
    return share * n_genes / max(len(ranks), 1)

"""The distribution of the true effects, and the calls to expect from more samples."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from lemmapy._estimates import effect_histogram, layout_of, shares
from lemmapy._estimates import plan as forecast
from lemmapy.plotting._canvas import BLUE, GUIDE, LIGHT, VERMILION, axes, legend_above
from lemmapy.plotting._plot_data import HasData


def effect_sizes(plots: HasData, ax: Axes | None = None, *, min_effect: float = 0.5) -> Axes:
    """The distribution of the true effects, over that of the estimates, which noise widens.

    The shares beyond `min_effect` are those of `Result.shares`.
    """
    fit = plots._data.fit
    beyond, bins, ax = shares(fit, min_effect), effect_histogram(fit), axes(ax)
    edges = np.append(bins["left"], bins["right"].iloc[-1])
    entries = {
        "estimates": ax.stairs(bins["observed"], edges, fill=True, color=LIGHT),
        "true effects": ax.stairs(bins["share"], edges, color=BLUE, linewidth=1.5, zorder=3),
        "their range": ax.stairs(
            bins["upper"], edges, baseline=bins["lower"], fill=True, color=BLUE, alpha=0.25
        ),
    }
    for side, sign, place, align in (("down", -1, 0.02, "left"), ("up", 1, 0.98, "right")):
        share, lower, upper = beyond.loc[side]
        words = f"{side} by over {min_effect:g}\n{share:.1%} ({lower:.1%} to {upper:.1%})"
        ax.text(place, 0.97, words, transform=ax.transAxes, ha=align, va="top", fontsize="small")
        ax.axvline(sign * min_effect, ymax=0.85, **GUIDE)
    # Most genes may sit in the middle bin, which on a plain scale would flatten the rest.
    ax.set_yscale("function", functions=(lambda y: np.sqrt(np.maximum(y, 0)), np.square))
    top = 1.35 * bins[["upper", "observed"]].max(axis=None)
    ax.set_yticks([tick for tick in (0, 0.01, 0.05, 0.1, 0.2, 0.5, 1) if tick < top])
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ylabel = f"share of {fit.comparison.feature_kind}s"
    ax.set(xlabel="distance from no change", ylabel=ylabel, ylim=(0, top))
    legend_above(ax, entries)
    return ax


def plan(
    plots: HasData, ax: Axes | None = None, *, sizes: Iterable[int] | None = None, fdr: float = 0.05
) -> Axes:
    """The calls that `Result.plan` expects at each of the `sizes`, beside this study's own."""
    fit = plots._data.fit
    layout = layout_of(fit)
    table, ax = forecast(fit, layout.sizes if sizes is None else sizes, fdr).sort_index(), axes(ax)
    own = np.count_nonzero(plots._data["qvalue"] <= fdr)
    entries = {
        "expected": ax.plot(table.index, table["calls"], "o-", color=BLUE, markersize=4)[0],
        "95% range": ax.fill_between(
            table.index, table["lower"], table["upper"], color=BLUE, alpha=0.2, linewidth=0
        ),
        "this study": ax.plot(layout.size, own, "D", color=VERMILION, clip_on=False, zorder=3)[0],
    }
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ylabel = f"{fit.comparison.feature_kind}s called at FDR {fdr:g}"
    ax.set(xlabel=layout.unit, ylabel=ylabel, ylim=(0, None))
    legend_above(ax, entries)
    return ax

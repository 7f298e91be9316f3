"""The figures of the paper's simulation study."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's colours; a fixed-effect model is the dashed twin of its random-effect one.
_STYLES: dict[str, dict[str, Any]] = {
    "Optimal Rule": {"color": "black", "linewidth": 2.5},
    "default": {"color": "#D55E00"},
    "RR": {"color": "#0072B2"},
    "RR, integrated": {"color": "#0072B2", "linestyle": ":"},
    "RG": {"color": "#56B4E9"},
    "RF": {"color": "#009E73"},
    "RH": {"color": "#CC79A7"},
    "FR": {"color": "#0072B2", "linestyle": "--"},
    "FF": {"color": "#009E73", "linestyle": "--"},
    "FH": {"color": "#CC79A7", "linestyle": "--"},
    "moderated t": {"color": "#E69F00", "linestyle": ":", "linewidth": 2.5},
    "limma (0.01)": {"color": "#E69F00", "linestyle": ":", "linewidth": 2.5},
    "limma (convest)": {"color": "#E69F00", "linestyle": "--"},
}


def power(table: pd.DataFrame) -> Figure:
    """Power against psi, on the logit scale, for each variability."""
    figure = Figure((10, 4.5), layout="constrained")
    for ax, variability in zip(figure.subplots(1, 2, sharey=True), ("low", "high"), strict=True):
        _lines(ax, table.loc[variability].clip(upper=0.9999))
        ax.set(yscale="logit", xlabel="psi", title=f"{variability.title()} variability")
    ticks = [0.2, 0.5, 0.8, 0.95, 0.99, 0.999]
    ax.set_yticks(ticks, map(str, ticks))
    ax.minorticks_off()
    figure.axes[0].set_ylabel("Power")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside right center", frameon=False)
    return figure


def accuracy(curves: dict[Any, tuple[pd.DataFrame, pd.DataFrame]]) -> Figure:
    """Accuracy and FDR against the lfdr threshold, with a row for each kind of data."""
    figure = Figure((10, 11), layout="constrained")
    rows = figure.subplots(len(curves), 2, sharex=True)
    for row, ((model, p1), tables) in zip(rows, curves.items(), strict=True):
        for ax, table, label in zip(row, tables, ("Accuracy", "FDR"), strict=True):
            _lines(ax, table)
            ax.set(ylabel=label, title=f"{model} data, p1 = {p1}")
    for ax in rows[-1]:
        ax.set_xlabel("lfdr threshold")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside right center", frameon=False)
    return figure


def shares(estimates: dict[Any, pd.DataFrame]) -> Figure:
    """Box plots of the estimates of p1, with a line at the truth."""
    figure = Figure((10, 6), layout="constrained")
    for ax, ((model, p1), table) in zip(figure.subplots(2, 2).flat, estimates.items(), strict=True):
        shown = table[["RR", "RG", "default", "convest"]]
        ax.boxplot(shown, medianprops={"color": "#D55E00"})
        ax.set_xticklabels(shown.columns)
        ax.axhline(p1, color="#0072B2", linestyle="--")
        ax.set(ylabel="Estimate of p1", title=f"{model} data, p1 = {p1}")
    return figure


def _lines(ax: Axes, table: pd.DataFrame) -> None:
    for name in table:
        ax.plot(table.index, table[name], label=name, **_STYLES[name])

"""The plots under ``result.plot``."""

from collections.abc import Hashable, Iterable
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from lemmapy import _charts as charts
from lemmapy._estimates import Fit
from lemmapy._support import FloatArray, LemmaError
from lemmapy.plotting import _effects, _overviews, _samples
from lemmapy.plotting._canvas import (
    GUIDE,
    axes,
    compress_if_tall,
    four_panels,
    legend_above,
    literal,
    title_above,
)
from lemmapy.plotting._drawing import draw
from lemmapy.plotting._genes import Genes, gene_names
from lemmapy.plotting._labels import label_points
from lemmapy.plotting._plot_data import PlotData
from lemmapy.plotting._scatter import called_points, points

_AXIS_TITLES = {
    "lfdr": "null probability (lfdr)",
    "pvalue": "p-value",
    "padj": "adjusted p-value",
    "qvalue": "q-value",
}
_MOST_MARKED = 100


class Plots:
    """The plots of a result. Each draws on `ax`, or on a new figure, and returns the axes.

    They share these arguments:

    - `fdr`: genes whose ``qvalue`` is at most this are coloured.
    - `label`: how many of the top genes to name, from both sides; or which, by id or symbol.
    - `gene_set`: a row of ``result.sets``, whose genes are marked, and named first.
    - `names`: the feature column that names them. By default symbols, if there are any.
    - `effect`: in a joint test, the level or contrast to show.

    Examples
    --------
    >>> import lemmapy as lp
    >>> result = lp.DesignModel.two_group(lp.simulate.lemma(500, 4, seed=0), "group").fit()
    >>> result.plot.volcano(y="qvalue").get_title()
    'B - A'
    """

    def __init__(self, fit: Fit) -> None:
        self._data = PlotData(fit)

    def volcano(
        self,
        ax: Axes | None = None,
        *,
        y: Literal["lfdr", "pvalue", "qvalue"] | None = None,
        fdr: float = 0.05,
        label: int | Genes = 10,
        names: Hashable | None = None,
        effect: Hashable | None = None,
        gene_set: str | None = None,
    ) -> Axes:
        """Evidence against effect.

        `y` is by default the paper's null probability, or the p-value without one. With
        ``y="qvalue"``, the measure that makes the calls, a line divides them from the rest.
        """
        column = y or ("lfdr" if "lfdr" in self._data else "pvalue")
        if column not in _AXIS_TITLES:
            raise LemmaError(f"y must be 'lfdr', 'pvalue' or 'qvalue', not {y!r}.")
        x, title = self._size(effect)
        ax = self._genes(
            ax, x, self._data.minus_log10(column), ("qvalue", fdr), label, names, gene_set
        )
        if column == "qvalue" and fdr > 0:
            ax.axhline(-np.log10(fdr), **GUIDE)
        ax.set(xlabel=title, ylabel=f"-log10 {_AXIS_TITLES[column]}")
        return ax

    def ma(
        self,
        ax: Axes | None = None,
        *,
        fdr: float = 0.05,
        label: int | Genes = 10,
        names: Hashable | None = None,
        effect: Hashable | None = None,
        gene_set: str | None = None,
    ) -> Axes:
        """Effect against mean expression."""
        y, title = self._size(effect)
        ax = self._genes(ax, self._data["mean"], y, ("qvalue", fdr), label, names, gene_set)
        ax.axhline(0, **GUIDE)
        ax.set(xlabel=f"Mean {charts.level_of(self._data.fit)}", ylabel=title)
        return ax

    def shrinkage(
        self, ax: Axes | None = None, *, fdr: float = 0.05, effect: Hashable | None = None
    ) -> Axes:
        """Shrunk against raw effects. On the dashed line a gene is not shrunk."""
        raw, words = self._data.effect(effect)
        ax = self._genes(ax, raw, self._data.effect(effect, "shrunk_effect")[0], ("qvalue", fdr))
        ends = np.nanmin(raw), np.nanmax(raw)
        ax.plot(ends, ends, **GUIDE)
        ax.set(xlabel=f"Effect: {literal(words, 40)}", ylabel="Shrunk effect")
        return ax

    def adjusted_pvalues(self, ax: Axes | None = None, *, fdr: float = 0.05) -> Axes:
        """Benjamini-Hochberg's ``padj`` by gene, coloured where it is at most `fdr`."""
        return self._by_gene(ax, "padj", fdr)

    def lfdr(self, ax: Axes | None = None, *, lfdr: float = 0.2) -> Axes:
        """The null probability by gene, coloured where it is at most `lfdr`."""
        return self._by_gene(ax, "lfdr", lfdr)

    def effects(
        self, ax: Axes | None = None, *, fdr: float = 0.05, effect: Hashable | None = None
    ) -> Axes:
        """The histogram of the paper's d and the fitted components. Ticks mark a few calls."""
        called = self._data.effect(effect)[0][self._data["qvalue"] <= fdr]
        called = called if len(called) <= _MOST_MARKED else called[:0]
        chart, ax, ticks = charts.effect_fit(self._data.fit, effect, called), axes(ax), {}
        if len(called):
            foot, frame = np.full(len(called), 0.04), ax.get_xaxis_transform()
            ticks[f"qvalue ≤ {fdr:g}"] = ax.plot(called, foot, "k|", transform=frame, scaley=False)[
                0
            ]
        return self._titled(draw(chart, ax, **ticks))

    def mean_squares(self, ax: Axes | None = None) -> Axes:
        """The histogram of the paper's m, on a log scale, and its fitted density."""
        return self._titled(draw(charts.mean_squares(self._data.fit), ax))

    def overview(
        self, ax: Iterable[Any] | None = None, *, fdr: float = 0.05, lfdr: float = 0.2
    ) -> np.ndarray:
        """The paper's four panels, on a 2 by 2 array of axes. The last needs a mixture."""
        panels = four_panels(ax)
        self.effects(panels[0, 0], fdr=fdr)
        self.adjusted_pvalues(panels[0, 1], fdr=fdr)
        self.mean_squares(panels[1, 0])
        if "lfdr" in self._data:
            self.lfdr(panels[1, 1], lfdr=lfdr)
        else:
            self.volcano(panels[1, 1], fdr=fdr)
        return panels

    def pvalues(self, ax: Axes | None = None) -> Axes:
        """The histogram of p-values, which should be flat but for a peak at zero."""
        return self._titled(draw(charts.pvalues(self._data.fit), ax))

    def qq(self, ax: Axes | None = None) -> Axes:
        """Observed p-values against those expected if no gene changed."""
        observed = -np.sort(-self._data.minus_log10("pvalue")[self._data.tested])
        expected = -np.log10((np.arange(len(observed)) + 0.5) / len(observed))
        ax = axes(ax)
        entries = {
            f"{self._data.feature}s": points(ax, expected, observed, charts.BLUE),
            "null": ax.plot([0, expected[0]], [0, expected[0]], **GUIDE)[0],
        }
        legend_above(ax, entries, markerscale=1.8)
        ax.set(xlabel="Expected -log10 p-value", ylabel="Observed -log10 p-value")
        return self._titled(ax)

    def variance_trend(self, ax: Axes | None = None) -> Axes:
        """Each gene's residual variance against its mean expression, and the prior's."""
        return self._titled(draw(charts.variance_trend(self._data.fit), ax))

    def borrowing(self, ax: Axes | None = None) -> Axes:
        """Each gene's residual variance against the one that was predicted from other studies."""
        return self._titled(draw(charts.borrowing(self._data.fit), ax))

    def detection(self, ax: Axes | None = None) -> Axes:
        """The share of samples that saw a feature by its mean, with each sample's fitted curve.

        The curves need ``detection_limit=True``, and a study in which a limit was found.
        """
        return self._titled(draw(charts.detection(self._data.fit), ax))

    def convergence(self, ax: Axes | None = None) -> Axes:
        """The objective at each iteration. It can dip once, where tau and the bins are renewed."""
        record = self._data.fit.record
        if not record.trace:
            raise LemmaError(f"{record.fitter} records no iterations to plot.")
        ax = axes(ax)
        ax.plot(np.subtract(record.trace, record.trace[0]), "o-", color=charts.BLUE, markersize=4)
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        ax.set(xlabel="Iteration", ylabel="Gain in penalised log-likelihood")
        return self._titled(ax)

    def effect_sizes(self, ax: Axes | None = None, *, min_effect: float = 0.5) -> Axes:
        """The distribution of the true effects, over that of the estimates, which noise widens.

        The shares beyond `min_effect` are those of `Result.shares`.
        """
        return self._titled(_effects.effect_sizes(self, ax, min_effect=min_effect))

    def plan(
        self, ax: Axes | None = None, *, sizes: Iterable[int] | None = None, fdr: float = 0.05
    ) -> Axes:
        """The calls that `Result.plan` expects at each of the `sizes`, beside this study's own."""
        return self._titled(_effects.plan(self, ax, sizes=sizes, fdr=fdr))

    def patterns(self, ax: Axes | None = None, *, fdr: float = 0.05) -> Axes:
        """The patterns of a joint test, over some of the called genes that follow each."""
        return self._titled(_overviews.patterns(self, ax, fdr=fdr))

    def pca(self, ax: Axes | None = None) -> Axes:
        """The samples on the first two principal components of a few thousand genes."""
        return self._titled(_samples.pca(self, ax))

    def sample_noise(self, ax: Axes | None = None) -> Axes:
        """Each sample's error variance over the typical sample's. The noisiest are named."""
        return self._titled(_samples.sample_noise(self, ax))

    def _titled(self, ax: Axes, gene_set: str | None = None) -> Axes:
        """So that a saved figure says what was compared."""
        marked = "" if gene_set is None else f"\nRinged: {literal(gene_set)}"
        title_above(ax, literal(self._data.fit.comparison.name) + marked)
        return ax

    def _size(self, effect: Hashable | None) -> tuple[FloatArray, str]:
        comparison = self._data.summary.comparison
        if comparison.joint and effect is None:
            words = "difference between levels" if comparison.level_effects else "effect"
            return self._data["max_effect"], f"Largest {words}"
        values, words = self._data.effect(effect)
        unit = "log2 fold change" if comparison.log_base == 2 else "Effect"
        return values, f"{unit}: {literal(words, 40)}"

    def _by_gene(self, ax: Axes | None, column: str, threshold: float) -> Axes:
        y = self._data.minus_log10(column)
        # Both directions share the same space here, so one colour would hide the other.
        ax = self._genes(ax, np.arange(1.0, len(y) + 1), y, (column, threshold), signed=False)
        compress_if_tall(ax)
        if threshold > 0:
            ax.axhline(-np.log10(threshold), **GUIDE)
        ax.set(
            xlabel=f"{self._data.feature.capitalize()}, in input order",
            ylabel=f"-log10 {_AXIS_TITLES[column]}",
        )
        return ax

    def _genes(
        self,
        ax: Axes | None,
        x: FloatArray,
        y: FloatArray,
        rule: tuple[str, float],
        label: int | Genes = 0,
        names: Hashable | None = None,
        gene_set: str | None = None,
        *,
        signed: bool = True,
    ) -> Axes:
        data = self._data
        members = None if gene_set is None else data.members(gene_set)
        calls = data.calls(*rule, signed=signed)
        top = data.labelled(label, names, ~calls["not called"], members)
        texts = gene_names(data.summary.features, top, names, data.fit.symbols)
        ax = axes(ax)
        called_points(ax, x, y, calls, "{} ≤ {:g}".format(*rule), data.bounds)
        if members is not None:
            ring: dict[str, Any] = {"markersize": 3.5, "fillstyle": "none", "markeredgewidth": 0.6}
            ax.plot(x[members], y[members], "ko", **ring)
        label_points(ax, x[top], y[top], texts, ringed=members is None)
        return self._titled(ax, gene_set)

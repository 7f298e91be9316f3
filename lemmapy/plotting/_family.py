"""The plots of several comparisons, under ``results.plot``."""

from numbers import Integral

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy.special import stdtrit

from lemmapy._family import Family
from lemmapy._support import IntArray, LemmaError, listing, require_probability
from lemmapy.plotting._canvas import BLUE, GREY, GUIDE, VERMILION, axes, legend_above, literal
from lemmapy.plotting._genes import Genes, find_genes

_PAGE_OF_ROWS, _MOST_NAMED = 70, 150


class FamilyPlots:
    """The plots of a `ResultSet`. Each draws on `ax`, or on a new figure."""

    def __init__(self, family: Family) -> None:
        self._family, self._aligned = family, family.aligned

    def __call__(
        self, gene: str | None = None, ax: Axes | None = None, *, fdr: float = 0.05
    ) -> Axes:
        """The `heatmap`, or the plot of one `gene`."""
        return self.heatmap(ax=ax, fdr=fdr) if gene is None else self.gene(gene, ax, fdr=fdr)

    def heatmap(
        self,
        genes: Genes | None = None,
        ax: Axes | None = None,
        *,
        fdr: float = 0.05,
        at_least: int | None = None,
        top: int | None = None,
    ) -> Axes:
        """The effects of the shared, opposite and specific genes in every comparison.

        A dot marks a call in that comparison, and a grey cell a gene that it did not test.

        Parameters
        ----------
        genes
            Ids, symbols or rows of a table, to draw in place of those.
        at_least
            As for `ResultSet.shared`.
        top
            How many of each list to draw, best first. By default 10, or fewer if there are many
            lists.

        Returns
        -------
        matplotlib.axes.Axes
        """
        require_probability("fdr", fdr)
        family, aligned = self._family, self._aligned
        blocks = self._best(fdr, at_least, top) if genes is None else {"": self._find(genes)}
        rows = np.concatenate([np.empty(0, int), *blocks.values()])
        width = 3.5 + 0.3 * len(family.names) + 0.06 * max(map(len, blocks), default=0)
        height = 2.4 + 0.15 * min(len(rows), _MOST_NAMED)
        ax = axes(ax, (width, height))
        if not len(rows):
            ax.set_axis_off()
            nothing = f"No shared or specific {family.feature}s at FDR {fdr:g}"
            ax.text(0.5, 0.5, nothing, ha="center", transform=ax.transAxes)
            return ax
        effect = aligned.effect[rows]
        # A few large effects would leave all the others pale.
        limit = (
            np.quantile(np.abs(effect[np.isfinite(effect)]), 0.95)
            if np.isfinite(effect).any()
            else 1
        )
        colours = colormaps["RdBu_r"].with_extremes(bad=GREY)
        image = ax.imshow(effect, colours, vmin=-limit, vmax=limit, aspect="auto")
        image.set_interpolation("nearest")
        ax.figure.colorbar(
            image, ax=ax, label=self._unit(), shrink=min(1, 3 / height), extend="both"
        )
        ax.set_xticks(range(len(family.names)), [literal(name) for name in family.names])
        for label in ax.get_xticklabels():
            label.set(rotation=40, ha="right", rotation_mode="anchor", fontsize="small")
        named = rows if len(rows) <= _MOST_NAMED else rows[:0]
        ax.set_yticks(range(len(named)), self._names(named), fontsize="x-small")
        y, x = np.nonzero(aligned.qvalue[named] <= fdr)
        dots = ax.scatter(x, y, 9, "black", edgecolors="white", linewidths=0.5)
        entries = {f"called at FDR {fdr:g}": dots} if len(named) else {}
        legend_above(
            ax, entries | ({"not tested": Patch(color=GREY)} if np.isnan(effect).any() else {})
        )
        if genes is None:
            _name_blocks(ax, {title: len(block) for title, block in blocks.items()})
        return ax

    def gene(
        self, gene: str, ax: Axes | None = None, *, level: float = 0.95, fdr: float = 0.05
    ) -> Axes:
        """One gene's effect in every comparison, with its confidence interval at `level`.

        The effects are not shrunk, so that those of small and large comparisons can be compared.

        Returns
        -------
        matplotlib.axes.Axes
        """
        require_probability("fdr", fdr)
        require_probability("level", level)
        aligned, names, rows = self._aligned, self._family.names, self._find(gene)
        if len(rows) != 1:
            raise LemmaError(
                f"{gene!r} names {len(rows)} features. Give one id: "
                f"{listing(aligned.features.index[rows])}."
            )
        effect, qvalue = aligned.effect[rows[0]], aligned.qvalue[rows[0]]
        margin = (
            stdtrit(np.minimum(aligned.df[rows[0]], 1e9), (1 + level) / 2) * aligned.se[rows[0]]
        )
        ax = axes(ax, (6.4, 1.6 + 0.26 * len(names)))
        for y, is_bound in enumerate(aligned.is_bound[rows[0]]):
            colour = (VERMILION if effect[y] > 0 else BLUE) if qvalue[y] <= fdr else GREY
            if np.isnan(effect[y]):
                place = ax.get_yaxis_transform()
                ax.text(0.01, y, "not tested", va="center", style="italic", transform=place)
            elif is_bound:
                ax.plot(effect[y], y, ">" if effect[y] > 0 else "<", color=colour)
            else:
                ax.errorbar(effect[y], y, xerr=margin[y], fmt="o", color=colour)
        ax.axvline(0, **GUIDE)
        ax.set_yticks(range(len(names)), [literal(name) for name in names], fontsize="small")
        ax.set_ylim(len(names) - 0.5, -0.5)
        ax.set_xlabel(f"{self._unit()}, with its {100 * level:g}% confidence interval")
        ax.set_title(self._names(rows)[0], loc="left", pad=20)
        marks = {
            f"up at FDR {fdr:g}": (VERMILION, "o"),
            "down": (BLUE, "o"),
            "not called": (GREY, "o"),
        }
        marks |= {"or further": ("black", ">")} if aligned.is_bound[rows[0]].any() else {}
        legend_above(
            ax, {name: Line2D([], [], color=c, marker=m, ls="") for name, (c, m) in marks.items()}
        )
        return ax

    def _best(self, fdr: float, at_least: int | None, top: int | None) -> dict[str, IntArray]:
        """The first genes of each list, by a title that says how many it has."""
        if top is not None and not (isinstance(top, Integral) and top > 0):
            raise LemmaError(f"top is a number of genes, 1 or more, not {top!r}.")
        lists = {each: self._family.listed(each, fdr) for each in self._family.findings(at_least)}
        lists = {finding: rows for finding, rows in lists.items() if len(rows)}
        top = top or int(np.clip(_PAGE_OF_ROWS // max(len(lists), 1), 1, 10))
        blocks = {}
        for finding, rows in lists.items():
            title = finding.kind.replace("specific", f"specific to {literal(finding.name)}")
            order = np.argsort(-finding.direction[rows[:top]], kind="stable")
            blocks[f"{title} ({len(rows):,})"] = rows[order]
        return blocks

    def _find(self, genes: Genes) -> IntArray:
        return find_genes(self._aligned.features, genes)

    def _names(self, rows: IntArray) -> list[str]:
        features = self._aligned.features.iloc[rows]
        symbols = features.get("symbol", features.index)
        return [literal(one or id_, 28) for one, id_ in zip(symbols, features.index, strict=True)]

    def _unit(self) -> str:
        bases = {fit.comparison.log_base for fit in self._family.fits.values()}
        return "Effect (log2)" if 0 not in bases and (bases == {2} or len(bases) > 1) else "Effect"


def _name_blocks(ax: Axes, sizes: dict[str, int]) -> None:
    ends = np.cumsum(list(sizes.values())) - 0.5
    for end in ends[:-1]:
        ax.axhline(end, color="black", linewidth=0.8)
    side = ax.secondary_yaxis("right")
    side.set_yticks(ends - np.array(list(sizes.values())) / 2, list(sizes), fontsize="x-small")
    side.tick_params(length=0)

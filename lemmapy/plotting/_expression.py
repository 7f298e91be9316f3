"""The expression values of chosen genes."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes

from lemmapy._gene_names import symbols_of
from lemmapy._support import FloatArray, IntArray, LemmaError, counted
from lemmapy.container import ExpressionSet, require_expression_set
from lemmapy.plotting._canvas import GREY, axes, group_style, legend_beside, literal
from lemmapy.plotting._genes import Genes, find_genes, gene_names
from lemmapy.plotting._values import Grouping, centred, gene_values, grouping_name, groups

_MOST_SAMPLES_NAMED, _MOST_GENES_NAMED, _MOST_SIDE_BY_SIDE = 60, 500, 30
# In log units, so that a cross never seems to lie among values that hardly vary.
_ROOM_FOR_GAPS = 1.0


def heatmap(
    eset: ExpressionSet,
    genes: Genes,
    group: Grouping | None = None,
    *,
    names: Hashable | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw each gene's standardised values, with the samples side by side in their groups.

    Parameters
    ----------
    genes
        Ids or symbols, or rows of a result such as ``result.table().head(30)``.
    group
        The sample column to order by; or several, as ``"genotype:treatment"`` or a list.
    names
        The feature column that names the rows. By default symbols, if there are any.

    Returns
    -------
    The axes.
    """
    require_expression_set(eset)
    positions = _positions(eset, genes, names)
    members = groups(eset, group)
    given = gene_values(eset, positions)[np.concatenate(list(members.values()))]
    drops = _bounds(genes).reindex(eset.features.index[positions]).to_numpy()
    # A gene that one group lacks is scaled as if that group lay as far below as its effect says.
    values = centred(np.where(np.isnan(given), -drops, centred(given)))
    degrees = np.maximum(np.isfinite(values).sum(axis=0) - 1, 1)
    spread = np.sqrt(np.nansum(values**2, axis=0) / degrees)
    standard = np.where(
        np.isnan(given), np.nan, values / np.where(spread > 1e-12, spread, np.inf)
    ).T
    sizes = np.array([len(rows) for rows in members.values()])
    # Genes that are highest in the same group sit together.
    means = np.add.reduceat(np.nan_to_num(standard), np.cumsum(sizes) - sizes, axis=1) / sizes
    order = np.argsort(means.argmax(axis=1), kind="stable")
    row_names = _row_names(eset.features, positions[order], genes, names)

    ax = axes(ax, (7.5, 2 + 0.15 * (len(positions) if len(positions) <= _MOST_GENES_NAMED else 60)))
    colours = colormaps["RdBu_r"].with_extremes(bad=GREY)
    image = ax.imshow(standard[order], colours, vmin=-3, vmax=3, aspect="auto")
    image.set_interpolation("nearest")
    ax.figure.colorbar(
        image,
        ax=ax,
        label=f"SDs from the {eset.feature_kind}'s mean",
        shrink=min(0.7, 30 / len(row_names) if len(positions) <= _MOST_GENES_NAMED else 1),
    )
    row_names = row_names if len(row_names) <= _MOST_GENES_NAMED else []
    points_each = 72 * ax.bbox.height / ax.figure.dpi / len(positions)
    ax.set_yticks(range(len(row_names)), row_names, fontsize=min(7, 0.95 * points_each))
    if group is None:
        samples = eset.samples.index if len(values) <= _MOST_SAMPLES_NAMED else []
        ticks = [literal(name, 20) for name in samples]
        ax.set_xticks(range(len(ticks)), ticks, rotation=90, fontsize="x-small")
    else:
        ends = np.cumsum(sizes) - 0.5
        for end in ends[:-1]:
            ax.axvline(end, color="black", linewidth=1)
        _name_groups(ax, ends - sizes / 2, list(members), sizes.min() / sizes.sum())
    ax.tick_params(length=0)
    by = "" if group is None else f", by {grouping_name(group)}"
    ax.set_title(literal(f"{counted(len(positions), eset.feature_kind)}{by}"), fontsize="medium")
    if np.isnan(standard).any():
        starred = any(name.endswith(" *") for name in row_names)
        ax.set_xlabel("Grey: no value" + starred * ". *: one group has none", fontsize="small")
    return ax


def gene(
    eset: ExpressionSet,
    feature: Genes,
    group: Grouping,
    *,
    pair: Hashable | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot a gene's values by group, with a bar at each mean. A cross is a sample that lacks it.

    Parameters
    ----------
    feature
        An id or a symbol, or a list of them. Several genes, or probes of one, stand side by side.
    group, pair
        The sample column of groups, and one whose samples are joined by lines. For the
        combinations of several columns, write ``"genotype:treatment"`` or give a list.

    Returns
    -------
    The axes.

    Examples
    --------
    >>> import lemmapy as lp
    >>> lp.plotting.gene(lp.datasets.leukemia(), "1636_g_at", "lineage").get_title()
    'ABL1 (1636_g_at)'
    """
    require_expression_set(eset)
    positions = _positions(eset, feature)
    if len(positions) > _MOST_SIDE_BY_SIDE:
        raise LemmaError(
            f"{len(positions):,} features are too many to stand side by side. "
            f"Choose up to {_MOST_SIDE_BY_SIDE}, or use lemmapy.plotting.heatmap."
        )
    values, members = gene_values(eset, positions), groups(eset, group)
    partners = {} if pair is None else groups(eset, pair, with_missing=False)
    names = zip(
        gene_names(eset.features, positions, None, symbols_of(eset.features)),
        eset.features.index[positions],
        strict=True,
    )
    titles = [[name] if name == id_ else [name, f"({id_})"] for name, id_ in names]
    width = len(members) + 1
    ax = axes(ax, (np.clip(1.5 + 0.5 * width * len(positions), 4.5, 14), 4))
    for number, own in enumerate(values.T):
        _dots(ax, own, members, partners, start=number * width)
    ax.set_ylabel("Expression")
    if np.isnan(values).any():
        low, high = ax.get_ylim()
        ax.set_ylim(low - max(0.1 * (high - low), _ROOM_FOR_GAPS), high)
        ax.set_ylabel("Expression (crosses: no value)")
    if len(positions) == 1:
        _name_groups(ax, np.arange(len(members)), list(members), 1 / len(members))
        ax.set(xlabel=literal(grouping_name(group)), title=literal(" ".join(titles[0]), 44))
        return ax
    middles = np.arange(len(positions)) * width + (len(members) - 1) / 2
    ticks = ["\n".join(literal(line, 18) for line in title) for title in titles]
    inches = ax.bbox.width / ax.figure.dpi
    is_crowded = len(ticks) * max(map(len, "\n".join(ticks).split("\n"))) > 13 * inches
    ax.set_xticks(middles, ticks, fontsize="small", rotation=90 if is_crowded else 0)
    legend_beside(ax, len(members), title=literal(grouping_name(group), 24))
    return ax


def _dots(
    ax: Axes,
    values: FloatArray,
    members: dict[str, IntArray],
    partners: dict[str, IntArray],
    start: int,
) -> None:
    """One feature's samples, with its first group at `start`."""
    x = np.empty(len(values))
    for number, (level, rows) in enumerate(members.items()):
        place, style, seen = start + number, group_style(number), np.isfinite(values[rows])
        # Multiples of the golden ratio spread the dots evenly, and the same way each time.
        x[rows] = place + 0.4 * ((np.arange(len(rows)) * 0.618 + 0.5) % 1 - 0.5)
        label = None if start else literal(level, 24)
        ax.scatter(x[rows], values[rows], s=18, zorder=2, label=label, **style)
        if seen.any():
            ax.hlines(np.nanmean(values[rows]), place - 0.3, place + 0.3, "black", zorder=3)
        if lacking := np.count_nonzero(~seen):
            # Evenly spaced, so that they can be counted.
            spread = place + np.linspace(-0.4, 0.4, lacking + 2)[1:-1]
            foot, look = ax.get_xaxis_transform(), {"color": style["color"], "markersize": 4}
            ax.plot(spread, [0.04] * lacking, "x", transform=foot, scaley=False, **look)
            ax.update_datalim([(place - 0.4, 0), (place + 0.4, 0)], updatey=False)
    for rows in partners.values():
        path = rows[np.argsort(x[rows])]
        ax.plot(x[path], values[path], color=GREY, linewidth=0.5, zorder=1)


def _name_groups(ax: Axes, places: np.ndarray, levels: list[str], least_width: float) -> None:
    crowded = max(map(len, levels)) > 45 * least_width
    names = [literal(level, 24) for level in levels]
    ax.set_xticks(places, names, rotation=90 if crowded else 0, fontsize="small")


def _positions(eset: ExpressionSet, genes: Genes, names: Hashable | None = None) -> IntArray:
    positions = find_genes(eset.features, genes, names)
    if not len(positions):
        raise LemmaError("There are no genes to plot. Try result.table().head(30).")
    return positions


def _bounds(genes: Genes) -> pd.Series:
    """The size of each effect that is a bound, if `genes` are rows of a result."""
    if not (isinstance(genes, pd.DataFrame) and "is_bound" in genes):
        return pd.Series(dtype=float)
    sizes = genes[genes["is_bound"] == 1].filter(["effect", "max_effect"]).abs().max(axis=1)
    return sizes.groupby(level=0).max()


def _row_names(
    features: pd.DataFrame, positions: IntArray, genes: Genes, column: Hashable | None
) -> list[str]:
    """With the id where probes share a name, and a star where a result's effect is a bound."""
    names = pd.Index(gene_names(features, positions, column, symbols_of(features)))
    ids = features.index[positions]
    bounds = _bounds(genes).index
    rows = zip(names, ids, names.duplicated(keep=False), ids.isin(bounds), strict=True)
    return [
        literal(f"{name} ({id_})" if is_shared else name, 28) + " *" * int(is_bound)
        for name, id_, is_shared, is_bound in rows
    ]

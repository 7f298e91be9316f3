"""The charts that show whether the samples and the model can be trusted."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping

import numpy as np

from lemmapy._charts._chart import BLUE, GREEN, GREY, LIGHT, PALETTE, VERMILION, Chart, Series
from lemmapy._detection import DetectionCurve
from lemmapy._estimates import (
    Fit,
    effect_densities,
    gene_statistics,
    mean_square_density,
    one_effect,
    pattern_table,
)
from lemmapy._support import FloatArray, IntArray, LemmaError, listing
from lemmapy.summary import Comparison

_CURVES = {"fitted": "#000000", "null": GREEN, "down": BLUE, "up": VERMILION, "non-null": VERMILION}
# A few wild values must not squeeze the bulk into one bar.
_TAIL, _MARGIN = 0.002, 0.3
_DETECTION_BINS, _MOST_NAMED = 20, 20
_OF_SAMPLES = {
    "noise": (
        "Noise of each sample",
        "Real samples differ by two or three times. A sample or group far above costs calls.",
        "Relative error variance",
    ),
    "library_size": (
        "Depth of each library",
        "A library with far fewer reads than the others is noisy, and can make false calls.",
        "Millions of reads",
    ),
}


def effect_named(fit: Fit, effect: Hashable | None) -> tuple[int, str]:
    """Which of a joint test's effects is meant, by default the first; and the words for it."""
    comparison, names = fit.comparison, [str(name) for name in fit.summary.readout.index]
    if effect is not None and str(effect) not in names:
        raise LemmaError(f"There is no effect {effect!r}, only {listing(names)}.")
    position = 0 if effect is None else names.index(str(effect))
    if not comparison.joint:
        return position, comparison.name
    return position, names[position] + " - average" * comparison.level_effects


def effect_fit(fit: Fit, effect: Hashable | None = None, reach: FloatArray | None = None) -> Chart:
    """The paper's d, and each component's part of its density. The axis includes `reach`."""
    position, words = effect_named(fit, effect)
    mixture, genes = one_effect(fit, position)

    def curves(grid: FloatArray) -> dict[str, FloatArray]:
        null, *real = parts = effect_densities(mixture, genes, grid)
        if not fit.mixture:
            return {"null": null}
        both = {"fitted": parts.sum(axis=0), "null": null}
        if len(real) == 2 and not mixture.sides_overlap:
            return both | {"up": real[0], "down": real[1]}
        return both | {"non-null": np.sum(real, axis=0)}

    caption = f"Bars beyond the null curve are {_features(fit)} that changed."
    if fit.mixture:
        caption = (
            f"The fitted curve should follow the bars. It peaks above them if many "
            f"{_features(fit)} changed a little, which does no harm to the calls."
        )
    series = _histogram(fit, genes.effect[0], curves, _edges(genes.effect[0], reach))
    return Chart("Fit of the effects", caption, f"Effect: {words}", _counts(fit), series)


def mean_squares(fit: Fit) -> Chart:
    """The paper's m, on a log scale, and its fitted density."""

    def curves(grid: FloatArray) -> dict[str, FloatArray]:
        return {"fitted": mean_square_density(fit, 10**grid) * 10**grid * np.log(10)}

    logs = np.log10(fit.summary.mean_square[fit.summary.mean_square > 0])
    return Chart(
        "Fit of the variances",
        "The curve should follow the bars.",
        "log10 residual mean square",
        _counts(fit),
        _histogram(fit, logs, curves, _edges(logs)),
    )


def pvalues(fit: Fit) -> Chart:
    """P-values beside the flat line of no change."""
    pvalue = gene_statistics(fit, sort=False)[0]["pvalue"][fit.observations()[1]]
    return Chart(
        "P-values",
        "These should be flat but for a peak at zero. A rise to the right suggests a batch effect.",
        "p-value",
        _counts(fit),
        _histogram(fit, pvalue, lambda at: {"null": np.ones(len(at))}, np.linspace(0, 1, 41)),
    )


def variance_trend(fit: Fit) -> Chart:
    """Mean squares against mean expression, under the prior's typical variance."""
    summary, moderation = fit.summary, fit.moderation
    usable = summary.mean_square > 0
    x, title = moderation.covariate(summary)[usable], f"Mean {level_of(fit)}"
    if (column := moderation.column) is not None:
        title = f"log2(1 + {column})" if summary.features[column].min() >= 0 else str(column)
    grid = np.linspace(x.min(), x.max(), 100)
    series = [
        Series("dots", _features(fit), GREY, x, np.log10(summary.mean_square[usable])),
        Series("line", "prior", VERMILION, grid, np.log10(moderation.prior.typical_variance(grid))),
    ]
    caption = "The prior should run through the cloud. Each variance is drawn towards it."
    return Chart(
        f"Variances by {level_of(fit)}", caption, title, "log10 residual mean square", series
    )


def borrowing(fit: Fit) -> Chart:
    """Each gene's residual variance against the one that was predicted from other studies."""
    summary, moderation = fit.summary, fit.moderation
    if moderation.borrowed is None:
        raise LemmaError("This fit borrowed nothing. Fit with borrow= to see this plot.")
    usable = summary.mean_square > 0
    x = np.log10(moderation.prior_variance(summary)[usable])
    y, own = np.log10(summary.mean_square[usable]), np.isnan(moderation.borrowed.log_factor[usable])
    series = [
        Series("dots", f"{name} ({chosen.sum():,})", colour, x[chosen], y[chosen])
        for name, chosen, colour in (("borrowed", ~own, BLUE), ("not borrowed", own, GREY))
        if chosen.any()
    ]
    ends = np.array([x.min(), x.max()])
    return Chart(
        "Borrowed variances",
        "Each variance against the one that other studies predict. They should follow the line.",
        "log10 predicted variance",
        "log10 residual variance",
        [*series, Series("line", "as predicted", "#444444", ends, ends, dashed=True)],
    )


def detection(fit: Fit) -> Chart:
    """The share of samples that saw a feature by its mean, with each sample's fitted curve."""
    if (share := _share_seen(fit)) is None and fit.summary.detection_limits is None:
        raise LemmaError("No values are missing from this fit's groups, so there is no curve.")
    series, mean = list(_detection_curves(fit)), fit.summary.mean
    # The gaps of a called feature are its effect, and no sign of a poor curve.
    shown = np.isfinite(mean) & ~(gene_statistics(fit, sort=False)[0]["qvalue"] <= 0.05)
    if share is not None and shown.any():
        bins = np.array_split(np.argsort(mean[shown]), min(_DETECTION_BINS, shown.sum()))
        x, y = (np.array([values[shown][at].mean() for at in bins]) for values in (mean, share))
        series.append(Series("dots", "observed, if qvalue > 0.05", "#000000", x, y))
    caption = f"The chance that a {fit.comparison.feature_kind} is seen should rise with its level."
    return Chart("Detection", caption, "Mean of the values seen", "Chance of being seen", series)


def _share_seen(fit: Fit) -> FloatArray | None:
    seen = gene_statistics(fit, sort=False)[0]
    sizes = Counter(f"n_seen_{group}" for group in fit.comparison.samples.values())
    if not (names := [name for name in sizes if name in seen]):
        return None
    return np.asarray(
        np.sum([seen[name] for name in names], axis=0) / sum(sizes[name] for name in names)
    )


def _detection_curves(fit: Fit) -> Iterator[Series]:
    summary = fit.summary
    if summary.detection_limits is None:
        return
    limits = summary.detection_limits.dropna()
    curve = DetectionCurve(*limits[["limit", "slope", "spread"]].to_numpy().T)
    grid = np.linspace(np.nanmin(summary.mean), np.nanmax(summary.mean), 100)
    chances = curve.chance(grid)
    groups = np.array([fit.comparison.samples[name] for name in limits.index])
    for position, group in enumerate(dict.fromkeys(groups)):
        for number, chance in enumerate(chances[:, groups == group].T):
            name = "" if number else group or "each sample"
            yield Series("line", name, PALETTE[position % len(PALETTE)], grid, chance)


def patterns(fit: Fit) -> Chart:
    """The shapes that the changed genes of a joint test share."""
    x = np.arange(len(fit.summary.readout), dtype=float)
    series = [
        Series("line", f"{at + 1} ({row[0]:.0%})", PALETTE[at % len(PALETTE)], x, row[1:])
        for at, row in enumerate(pattern_table(fit).to_numpy())
    ]
    caption = (
        f"The shapes that many changed {_features(fit)} share, with their shares of the real "
        "effects. The table's column 'pattern' gives the likeliest one, or 0 for none."
    )
    names = [str(name) for name in fit.summary.readout.index]
    return Chart("Patterns", caption, "", "Effect, scaled; either sign", series, names)


def groups_of(comparison: Comparison) -> dict[str, IntArray]:
    """The samples of each group, the reference first."""
    groups = np.array(list(comparison.samples.values()), object)
    levels = sorted(set(groups), key=lambda group: (group != comparison.reference, group))
    return {group: np.flatnonzero(groups == group) for group in levels}


def of_each_sample(fit: Fit) -> Iterator[Chart]:
    """A column for each sample: its depth and its noise, where the fit has them."""
    samples, members = fit.summary.samples, groups_of(fit.comparison)
    for column, (title, caption, unit) in reversed(_OF_SAMPLES.items()):
        if samples is None or column not in samples or samples[column].isna().all():
            continue
        x = np.argsort(np.concatenate(list(members.values()))).astype(float)
        y = samples[column].to_numpy(float) / (1e6 if column == "library_size" else 1)
        names = samples.index.to_numpy(str)
        series = [
            Series(
                "columns", group, PALETTE[at % len(PALETTE)], x[own], y[own], labels=[*names[own]]
            )
            for at, (group, own) in enumerate(members.items())
        ]
        ticks = [*names[np.argsort(x)]] if len(names) <= _MOST_NAMED else []
        yield Chart(title, caption, "Samples, by group", unit, series, ticks)


def level_of(fit: Fit) -> str:
    """What was measured of each feature."""
    return "expression" if fit.comparison.feature_kind in ("gene", "probe") else "abundance"


def _features(fit: Fit) -> str:
    return f"{fit.comparison.feature_kind}s"


def _counts(fit: Fit) -> str:
    return _features(fit).capitalize()


def _histogram(
    fit: Fit,
    values: FloatArray,
    densities: Callable[[FloatArray], Mapping[str, FloatArray]],
    edges: FloatArray,
) -> list[Series]:
    """Count `values`, and give the counts that `densities` expect."""
    counts = np.histogram(values, edges)[0].astype(float)
    beyond = len(values) - int(counts.sum())
    title = _features(fit) + f" ({beyond:,} off the axis)" * bool(beyond)
    grid = np.linspace(edges[0], edges[-1], max(len(edges), 60))
    scale = len(values) * (edges[1] - edges[0])
    curves = (
        Series("line", name, _CURVES[name], grid, scale * density, dashed=name in ("null", "down"))
        for name, density in densities(grid).items()
    )
    return [Series("bars", title, LIGHT, edges, counts), *curves]


def _edges(values: FloatArray, reach: FloatArray | None = None) -> FloatArray:
    low, lower, upper, high = np.quantile(values, [_TAIL, 0.25, 0.75, 1 - _TAIL])
    if high - low <= 1e-9 * max(abs(high), 1e-100):
        return np.linspace(high - 0.5, high + 0.5, 22)
    margin, reach = _MARGIN * (high - low), np.zeros(0) if reach is None else reach
    low = reach.min(initial=max(values.min(), low - margin))
    high = reach.max(initial=min(values.max(), high + margin))
    freedman_diaconis = (high - low) * np.cbrt(len(values)) / (2 * (upper - lower) or margin)
    return np.linspace(low, high, int(np.clip(freedman_diaconis, 10, 160)) + 1)

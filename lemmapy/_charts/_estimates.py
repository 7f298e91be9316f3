"""The charts of how many genes changed, and of how many samples it takes to call them."""

from collections.abc import Sequence

import numpy as np

from lemmapy._charts._chart import BLUE, LIGHT, VERMILION, Chart, Series
from lemmapy._estimates import Fit, effect_histogram, forecasts, gene_statistics, layout_of, shares

_PALE_BLUE = "#A6CEE5"


def effect_sizes(fit: Fit, min_effect: float) -> Chart:
    """The distribution of the true effects, over that of the estimates."""
    bins, features = 100 * effect_histogram(fit), f"{fit.comparison.feature_kind}s"
    edges = np.append(bins["left"], bins["right"].iloc[-1]) / 100
    x = np.repeat(edges, 2)[1:-1]
    share, lower, upper = (np.repeat(bins[n].to_numpy(), 2) for n in ("share", "lower", "upper"))
    up, down, changed = (
        "{:.1%} ({:.1%} to {:.1%})".format(*row) for row in shares(fit, min_effect).to_numpy()
    )
    caption = (
        f"About {changed} of the {features} truly differ by more than {min_effect:g}, whether "
        f"called or not: {up} up and {down} down. The ranges are of 90%."
    )
    series = [
        Series("bars", "estimates, with their noise", LIGHT, edges, bins["observed"].to_numpy()),
        Series("band", "range", _PALE_BLUE, x, lower, upper),
        Series("line", "true effects", BLUE, x, share),
    ]
    titles = "Distance from no change", f"Per cent of {features}"
    return Chart("Sizes of the true effects", caption, *titles, series, is_root=True)


def plans(fit: Fit, fdrs: Sequence[float]) -> list[Chart]:
    """For each FDR, the calls to expect from more samples."""
    layout, feature = layout_of(fit), fit.comparison.feature_kind
    shown = [size for at, size in enumerate(layout.sizes) if at < 3 or size <= 6 * layout.size]
    sizes, qvalue = np.array(shown, float), gene_statistics(fit, sort=False)[0]["qvalue"]
    caption, charts = layout.words.words("page", feature), []
    expected = forecasts(fit, shown, fdrs).transpose(1, 2, 0)
    for fdr, (calls, lower, upper) in zip(fdrs, expected, strict=True):
        labels = [
            f"{size:g} {layout.unit}: {low:,.0f} to {high:,.0f}"
            for size, low, high in zip(sizes, lower, upper, strict=True)
        ]
        own = np.array([layout.size]), np.array([np.count_nonzero(qvalue <= fdr)], float)
        series = [
            Series("band", "95% range", _PALE_BLUE, sizes, lower, upper),
            Series("line", "expected", BLUE, sizes, calls),
            Series("dots", "", BLUE, sizes, calls, labels=labels),
            Series("dots", "this study", VERMILION, *own, labels=["This study"]),
        ]
        titles = layout.unit.capitalize(), f"{feature.capitalize()}s called at FDR {fdr:g}"
        charts.append(Chart("Calls against sample size", caption, *titles, series))
    return charts

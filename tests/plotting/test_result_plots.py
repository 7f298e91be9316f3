from functools import cache
from io import BytesIO
from itertools import combinations

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.text import Text

import lemmapy as lp
from lemmapy.plotting._scatter import points
from tests.report.studies import proteins
from tests.studies import fit_groups, simulated, with_values

NEED_A_MIXTURE = ["shrinkage", "lfdr", "convergence"]
PLOTS = [
    *("volcano", "ma", "adjusted_pvalues", "effects", "mean_squares"),
    *("pvalues", "qq", "variance_trend", *NEED_A_MIXTURE),
]


@cache
def fitted(kind):
    if kind == "joint":
        eset = simulated(design="multi_treatment")
        return lp.DesignModel.multi_treatment(eset, "group").fit()
    eset = simulated(2000)
    if kind == "gaps":
        values = eset.values.copy()
        values[:, 0], values[:5, 1], values[::3, 2:200] = 1.0, np.nan, np.nan
        eset = with_values(eset, values)
    fitters = {"published": lp.TwoComponent.published("RF"), "fixed": lp.FixedEffects()}
    return fit_groups(eset, fitters.get(kind))


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("kind", ["default", "joint", "gaps", "published", "fixed"])
def test_each_plot_draws_on_the_given_axes_and_sets_no_style(kind):
    plot, style = fitted(kind).plot, dict(mpl.rcParams)
    figure, panels = pyplot.subplots(3, 4)
    for name, ax in zip(PLOTS, panels.flat, strict=False):
        if kind == "fixed" and name in NEED_A_MIXTURE:
            with pytest.raises(lp.LemmaError, match="FixedEffects"):
                getattr(plot, name)(ax=ax)
            continue
        assert getattr(plot, name)(ax=ax) is ax
        assert ax.has_data()
        assert ax.get_xlabel()
        assert ax.get_ylabel()
        assert ax.get_title()
    figure.canvas.draw()
    assert pyplot.get_fignums() == [figure.number]
    assert dict(mpl.rcParams) == style


def test_the_volcano_shows_the_table():
    result = fitted("default")
    ax = result.plot.volcano(fdr=0.1)
    called = result.table(sort=False).query("qvalue <= 0.1")
    for line, rows in zip(
        ax.lines[1:], [called.query("t < 0"), called.query("t > 0")], strict=False
    ):
        np.testing.assert_allclose(line.get_xdata(), rows["effect"])
        np.testing.assert_allclose(line.get_ydata(), -np.log10(rows["lfdr"]))
    assert legend(ax)[2] == f"up ({(called['t'] > 0).sum()})"
    best = [result.table().query(side).index[:5] for side in ("t < 0", "t > 0")]
    assert {text.get_text() for text in ax.texts} == {*best[0], *best[1]}
    named = {text.get_text() for text in result.plot.ma(label=len(called), fdr=0.1).texts}
    assert named == set(called.index)


def test_a_figure_names_its_comparison_its_threshold_and_its_marked_set():
    eset = simulated()
    sets = {"first": list(eset.features.index[:20]), "last": list(eset.features.index[-20:])}
    result = lp.DesignModel.two_group(eset, "group").fit(sets=sets)
    ax = result.plot.ma(fdr=0.01, gene_set="first", label=4)
    assert ax.get_title() == "B - A\nRinged: first"
    assert ax.get_legend().get_title().get_text() == "Calls at qvalue ≤ 0.01"
    assert sorted(ax.lines[3].get_xdata()) == sorted(result.table().loc[sets["first"], "mean"])
    assert len({text.get_text() for text in ax.texts} & set(sets["first"])) == 4
    ax.figure.canvas.draw()
    assert not ax.title.get_window_extent().overlaps(ax.get_legend().get_window_extent())
    with pytest.raises(lp.LemmaError, match="nearest: 'first'"):
        result.plot.volcano(gene_set="frist")


def test_untested_proteins_are_counted_apart_and_not_drawn():
    result, _ = proteins()
    ax, table = result.plot.ma(), result.table()
    *dots, _ = ax.lines[:7]
    assert (
        sum(len(line.get_xdata()) for line in dots) == table["t"].count() < table["qvalue"].count()
    )
    assert f"{table['t'].isna().sum()} not tested" in ax.get_legend().get_title().get_text()
    bounds = table.query("is_bound == 1")["t"].count()
    assert sum(len(line.get_xdata()) for line in dots if line.get_marker() == "^") == bounds
    assert result.plot.pvalues().get_ylabel() == "Proteins"


@pytest.mark.parametrize("name", ["effects", "mean_squares"])
@pytest.mark.parametrize("kind", ["default", "gaps"])
def test_the_fitted_curve_follows_the_bars(name, kind):
    ax = getattr(fitted(kind).plot, name)()
    counts, edges, _ = ax.patches[0].get_data()
    expected = np.interp((edges[1:] + edges[:-1]) / 2, *ax.lines[0].get_data())
    assert np.abs(np.cumsum(counts - expected)).max() < 0.03 * counts.sum()


def test_the_components_add_up_to_the_fit():
    ax = fitted("default").plot.effects()
    assert legend(ax)[1:] == ["fitted", "null", "up", "down"]
    total, null, up, down = (line.get_ydata() for line in ax.lines)
    np.testing.assert_allclose(null + up + down, total)
    assert ax.lines[0].get_xdata()[up.argmax()] > 0 > ax.lines[0].get_xdata()[down.argmax()]


@pytest.mark.parametrize("size", [(6.4, 4.6), (3, 3)])
def test_labels_never_overlap_whatever_the_final_size(size):
    ax = fitted("default").plot.volcano(label=30)
    ax.figure.set_size_inches(size)
    ax.figure.canvas.draw()
    boxes = [Text.get_window_extent(text) for text in ax.texts if text.get_visible()]
    assert len(boxes) >= 10
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))


def test_chosen_genes_are_labelled_by_symbol_or_id():
    eset = simulated()
    eset.adata.var["symbol"] = ["ABL1", "FYN", "ABL1", *[None] * 397]
    eset.adata.var["alias"] = [f"A{i}" for i in range(400)]
    eset.values[:, 1] = 1
    result = fit_groups(eset)
    ax = result.plot.volcano(label=["ABL1", eset.features.index[9]], y="qvalue")
    assert [text.get_text() for text in ax.texts] == ["ABL1", "ABL1", eset.features.index[9]]
    rows = result.table(sort=False).iloc[[0, 2, 9]]
    expected = np.column_stack([rows["effect"], -np.log10(rows["qvalue"])])
    np.testing.assert_allclose([text.xy for text in ax.texts], expected)
    assert result.plot.ma(label="A7", names="alias").texts[0].get_text() == "A7"
    with pytest.warns(lp.LemmaWarning, match="not tested"):
        result.plot.volcano(label="FYN")


def test_names_are_never_mathematics():
    eset = simulated()
    eset.adata.var["symbol"] = r"$\nonsense$"
    eset.samples["group"] = eset.samples["group"].map({"A": r"$\a", "B": r"$\b<b>"})
    picture = BytesIO()
    with mpl.rc_context({"svg.fonttype": "none"}):
        fit_groups(eset).plot.volcano().figure.savefig(picture, format="svg")
    assert rb">$\nonsense$<" in picture.getvalue()
    assert rb"$\b&lt;b&gt; - $\a" in picture.getvalue()


def test_many_points_are_thinned_without_losing_a_lone_one():
    x, y = np.random.default_rng(0).normal(size=(2, 850_000))
    x[7], y[7] = 5.5, -5.5
    ax = pyplot.subplots()[1]
    drawn = points(ax, x, y).get_xydata()
    assert len(drawn) < 70_000
    assert [5.5, -5.5] in drawn.tolist()
    picture = BytesIO()
    ax.figure.savefig(picture, format="svg")
    assert len(picture.getvalue()) < 300_000


@pytest.mark.parametrize("kind", ["default", "fixed"])
def test_the_overview_has_four_panels(kind):
    panels = fitted(kind).plot.overview()
    assert all(ax.has_data() for ax in panels[0, 0].figure.axes)
    given = pyplot.subplots(1, 4)[1]
    assert list(fitted(kind).plot.overview(given).flat) == list(given)


def test_a_joint_test_shows_any_level():
    ax = fitted("joint").plot.volcano(effect="C")
    assert ax.get_xlabel() == "Effect: C - average"
    expected = fitted("joint").table(sort=False).query("qvalue <= 0.05")["effect_C"]
    np.testing.assert_allclose(ax.lines[1].get_xdata(), expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"effect": "Z"}, "no effect 'Z'"),
        ({"fdr": 5}, "between 0 and 1"),
        ({"y": "t"}, "y must be"),
        ({"names": "symbol"}, "no column 'symbol'"),
        ({"ax": 0.05}, "matplotlib axes"),
    ],
)
def test_mistakes_are_named_and_open_no_figure(options, message):
    with pytest.raises(lp.LemmaError, match=message):
        fitted("joint").plot.volcano(**options)
    assert not pyplot.get_fignums()

"""The page, as a reader uses it. All but the tests of arithmetic run in both browsers."""

import re
from functools import cache
from io import BytesIO
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from scipy.stats import hypergeom
from statsmodels.formula.api import ols
from statsmodels.multivariate.pca import PCA
from statsmodels.stats.multitest import multipletests

import lemmapy as lp
from lemmapy.report import _genes, _pages
from tests.report.studies import HOSTILE, MARKUP, TYPES, cell_types, human, paired, proteins
from tests.studies import simulated

in_one_browser = pytest.mark.parametrize("browser", ["chromium"], indirect=True)


@pytest.fixture(scope="session")
def page_of(tmp_path_factory):
    """The report of a study, written once."""

    @cache
    def written(study, fdr=0.1):
        path, (result, data, *_) = tmp_path_factory.mktemp("report") / "report.html", study()
        result.report(path, fdr=fdr, data=data)
        return path

    return written


def numbers(text):
    return [float(each.replace(",", "")) for each in re.findall(r"\d[\d,]*(?:\.\d+)?", text)]


def ids(tab):
    return tab.each("#genes tbody td:first-child")


def table_of(tab, name):
    return pd.read_csv(BytesIO(tab.saved(f"[data-key='{name} save']")[1]), index_col=0)


def legend(tab, chart):
    found = (
        re.fullmatch(r"(.*) \(([\d,]+)\)", each) for each in tab.each(f"#{chart} .legend text")
    )
    return {each[1]: int(each[2].replace(",", "")) for each in found if each}


def read_off(tab, chart, marks=".samples path"):
    """Each mark's x and y in the units of the chart's axes, from their ticks; or else in pixels."""
    place = "e.getAttribute('d') ?? `M${e.getAttribute('cx')},${e.getAttribute('cy')}`"
    paths = "".join(tab.each(f"#{chart} {marks}", place))
    pixels = np.array(re.findall(r"M([\d.]+),([\d.]+)", paths), float).T
    for at, axis in enumerate("xy"):
        tick = f"[e.getAttribute('{axis}'), e.textContent.replace('\u2212', '-')]"
        if ticks := tab.each(f"#{chart} text.{axis}", tick):
            pixels[at] = np.polyval(np.polyfit(*np.array(ticks, float).T, 1), pixels[at])
    return pixels


def assert_shows(tab, values):
    shown, seen = read_off(tab, "gene")[1], np.isfinite(values)
    np.testing.assert_allclose(shown[seen], values[seen], atol=0.002 * np.ptp(values[seen]))


def assert_counts(tab, result, fdr, least):
    """Every count on the page, against the result's own tables."""
    table, called = result.table(), result.significant(fdr, min_effect=least)
    passed, n_tested = result.significant(fdr), table["t"].count()
    up, down = (called["t"] > 0).sum(), (called["t"] < 0).sum()
    unchanged = len(result.unchanged(0.5, fdr).index.difference(passed.index))
    small, undecided = len(passed) - len(called), n_tested - len(passed) - unchanged
    said = [len(called), n_tested, fdr, *[least] * bool(least), up, down]
    assert numbers(tab.text("#answer")) == said
    assert numbers(tab.text("#rest")) == [*[small] * bool(small), unchanged, 0.5, undecided, 1]
    kinds = {"up": up, "down": down, "small change": small, "unchanged": unchanged}
    kinds = {kind: n for kind, n in (kinds | {"undecided": undecided}).items() if n}
    assert legend(tab, "volcano") == legend(tab, "ma") == kinds
    assert table_of(tab, "genes")["call"].value_counts().to_dict() == kinds | {"not tested": 1}
    assert numbers(tab.text("#claims")) == pytest.approx([100 * fdr, 0.5, 100 - 100 * fdr])

    methods = tab.text("#methods")
    assert least or methods.startswith(result.methods(fdr).partition("\n")[0])
    assert f"rate of {100 * fdr:g}%, the number of genes called was {len(called)}." in methods
    assert f"at most {fdr}." in methods
    assert (f"at least {least} in size" in methods) == bool(least)

    sets = result.sets
    moved, beyond = sets["qvalue_moved"] <= fdr, sets["qvalue"] <= fdr
    assert numbers(tab.text("#sets-answer")) == [len(sets), fdr, moved.sum(), beyond.sum()]
    paints = tab.each("#set-dots .dots path", "[e.getAttribute('fill'), e.getAttribute('stroke')]")
    distinct = sets["same_as"] == ""
    assert [fill != "none" for fill, _ in paints] == list(beyond[distinct])
    assert [line != "#a9aeb5" for _, line in paints] == list((moved | beyond)[distinct])
    genes, hits = set(table.dropna(subset="t")["symbol"]), set(called["symbol"])
    members = [set(table.loc[each, "symbol"]) for each in sets["features"]]
    tails = [hypergeom.sf(len(m & hits) - 1, len(genes), len(hits), len(m)) for m in members]
    shown = table_of(tab, "sets")
    assert list(shown["n_up"] + shown["n_down"]) == [len(each & hits) for each in members]
    np.testing.assert_allclose(shown["qvalue_overlap"], multipletests(tails, method="fdr_bh")[1])

    plan_fdr = numbers(re.search(r"called at FDR [\d.]*\d", tab.text("#plan svg text"))[0])[0]
    assert plan_fdr == fdr or f"FDR {plan_fdr} is the nearest" in tab.text("#plan figcaption")
    sizes, calls = read_off(tab, "plan", "svg > path[fill^='#0072']")
    expected = result.plan(np.rint(sizes).astype(int), plan_fdr)["calls"]
    np.testing.assert_allclose(calls, expected, atol=0.3)


def test_it_opens_with_the_answer_and_the_best_gene(visit, page_of):
    tab, (result, eset) = visit(page_of(paired)), paired()
    table = result.table()
    assert tab.text("#title") == f"{MARKUP} - A"
    assert "holds each sample's values" in tab.text("#live .holds")
    assert "not tested" in tab.text("#live .remark")
    assert ids(tab) == list(table.index[:10])
    assert_shows(tab, eset.adata[:, table.index[0]].X[:, 0])
    interval = result.credible_intervals().loc[table.index[0]]
    assert "{:#.3g} to {:#.3g} (95%".format(*interval) in tab.text("#gene-facts")
    assert len(tab.each("#gene .pair")) == 6
    assert numbers(tab.text("#distribution figcaption"))[:3] == pytest.approx(
        list(100 * result.shares(0.5).loc["changed"]), abs=0.051
    )
    assert not re.search(r"lfdr|\bp1\b|p_up", tab.each("#live", "e.innerText")[0])
    assert f"{result.conf_int().loc['p1', 'upper']:.4g}" in tab.text("#live .parameters")
    assert not tab.each("b, img")


def test_each_control_changes_every_count_that_it_should(visit, page_of):
    tab, (result, _) = visit(page_of(paired)), paired()
    tab.focus("#fdr-slider")
    tab.press("ArrowLeft", "ArrowLeft", "ArrowLeft")
    tab.focus("#least-slider")
    tab.press("ArrowRight")
    assert_counts(tab, result, 0.01, 0.1)
    choices = {"#fdr": 0.37, "#least": 2.5, "#measure": "pvalue", "#group-by": MARKUP}
    choices |= {"#join-by": "(nothing)", "#colour-by": "age", "#heatmap-rows": 50}
    for control, value in choices.items():
        before = tab.each("#live", "e.outerHTML")
        tab.fill(control, value)
        assert tab.each("#live", "e.outerHTML") != before
    tab.click("#take-out input")
    assert_counts(tab, result, 0.37, 2.5)

    # No view has fallen behind: the page is as it would be if it had opened so.
    tab.fill("#show", "called")
    tab.fill("#set-search", "best")
    tab.click("#sets tbody tr")
    tab.fill("#search", "s1")
    table, called = result.table(), result.significant(0.37, min_effect=2.5)
    marked = table.loc[result.sets.loc["best", "features"]].query("symbol.str.contains('S1')").index
    both = len(marked.intersection(called.index))
    assert numbers(tab.text("#marked")) == [len(marked), 1, both]
    assert numbers(tab.text("#genes .count"))[-1] == len(tab.each("#heatmap .name")) == both > 0
    views = "#live :is(svg, table, p:not([hidden] *), h1, h3)"
    drawn, values = tab.each(views, "e.outerHTML"), tab.each("input, select", "e.value")
    tab.reload()
    assert tab.each(views, "e.outerHTML") == drawn
    assert tab.each("input, select", "e.value") == values


def test_going_back_undoes_one_choice_and_a_bad_link_does_no_harm(visit, page_of):
    tab = visit(page_of(paired))
    first = tab.text("#gene h3")
    tab.type("#fdr", "0.025")
    tab.click("#genes tbody tr:nth-child(6)")
    assert tab.text("#gene h3") != first
    tab.back()
    assert (tab.text("#gene h3"), tab.each("#fdr", "e.value")) == (first, ["0.025"])
    tab.back()
    assert "at FDR 0.1 " in tab.text("#answer")
    visit(page_of(paired), "fdr=7&least=x&gene=no&set=no&show=no&heatmapRows=-1&genesSort=?")
    assert "at FDR 0.1 (" in tab.text("#answer")
    assert (tab.text("#gene h3"), len(ids(tab))) == (first, 10)


def test_an_fdr_is_read_as_it_was_meant_or_asked_about(visit, page_of):
    tab = visit(page_of(paired))
    for typed, meant in {"0,01": 0.01, "5%": 0.05, "1e-3": 0.001}.items():
        tab.type("#fdr", typed)
        assert numbers(tab.text("#answer"))[2] == meant
    tab.focus("#search")
    for typed, question in {"0.2x": "such as 0.05", "10": "Do you mean 10%"}.items():
        tab.type("#fdr", typed)
        assert question in tab.text("#question")
        assert numbers(tab.text("#answer"))[2] == 0.001
    tab.click("#question button")
    assert "at FDR 0.1 " in tab.text("#answer")
    assert tab.each("#question", "e.hidden") == [True]


def test_each_label_is_joined_to_its_own_dot_and_both_sides_have_some(visit, page_of):
    tab, table = visit(page_of(paired)), paired()[0].table()
    starts = read_off(tab, "volcano", ".label path").T
    names = tab.each("#volcano .label text")
    places = np.column_stack([table["effect"], -np.log10(table["qvalue"])])
    rows = table.iloc[[np.nanargmin(np.abs(places - start).sum(axis=1)) for start in starts]]
    assert names == [
        re.sub(r"(.{17}).{2,}", r"\1…", s.replace("\x01", " ")) for s in rows["symbol"]
    ]
    assert min((rows["t"] > 0).sum(), (rows["t"] < 0).sum()) >= 4
    # A line ends at its name, and no name covers another.
    ends = tab.each("#volcano .label path", "e.getAttribute('d').split('L')[1].split(',')")
    box = "(({ x, y, width, height }) => [x, y + 2, x + width, y + height - 2])(e.getBBox())"
    boxes, ends = np.array(tab.each("#volcano .label text", box)), np.array(ends, float)
    assert np.abs(ends - ends.clip(boxes[:, :2], boxes[:, 2:])).max() < 5
    assert not any(
        (a[:2] < b[2:]).all() and (b[:2] < a[2:]).all() for a, b in combinations(boxes, 2)
    )


def test_the_plots_and_the_table_are_linked(visit, page_of):
    tab, (result, eset) = visit(page_of(paired)), paired()
    table, best = result.table(), tab.middle("#volcano .ring")
    tab.focus("#volcano .chart")
    tab.press(*["ArrowRight"] * 11)
    gene = table.iloc[11]
    assert tab.each("#genes [aria-current=true] td")[0] == gene.name
    assert_shows(tab, eset.adata[:, gene.name].X[:, 0])
    places = {
        "volcano": [gene["effect"], -np.log10(gene["qvalue"])],
        "ma": gene[["mean", "effect"]],
    }
    for chart, place in places.items():
        np.testing.assert_allclose(read_off(tab, chart, ".ring")[:, 0], list(place), atol=0.01)
    tab.point(*best)
    assert tab.each("#genes [aria-current=true] td")[0] == table.index[0]
    assert tab.text("#tooltip").startswith(f"{MARKUP} ({table.index[0]})\neffect ")
    for ascending in (True, False):
        tab.click("[data-key='genes by shrunk_effect']")
        assert ids(tab) == list(table["shrunk_effect"].sort_values(ascending=ascending).index[:10])
    tab.fill("#search", "S398")
    tab.fill("#probe select", eset.features.index[399])
    assert_shows(tab, eset.values[:, 399])


def test_a_samples_value_can_be_read_by_touch_and_by_keyboard(visit, page_of):
    tab, (result, eset) = visit(page_of(paired)), paired()
    values = eset.adata[:, result.table().index[0]].to_df().iloc[:, 0]
    tab.point(*tab.middle("#gene .samples path:first-child"), touch=True)
    lines = tab.each("#tooltip", "e.hidden || e.textContent")[0].splitlines()
    assert (lines[0], lines[-1]) == (HOSTILE[3], f"value: {values.iloc[0]:.2f}")
    for chart in ("gene", "heatmap"):
        tab.focus(f"#{chart} .chart")
        tab.press("ArrowRight", "ArrowRight")
        said = tab.each("#tooltip", "e.hidden || e.textContent")[0]
        gene = result.table().index[0] if chart == "gene" else re.search(r"\((\w+)\)", said)[1]
        (sample,) = [
            name for name in values.index if re.search(rf"^{re.escape(name)}\s", said, re.M)
        ]
        assert said.endswith(f": {eset.adata[sample, gene].X[0, 0]:.2f}")


def test_a_pasted_list_is_drawn_whole(visit, page_of):
    tab, symbols = visit(page_of(paired)), [f"S{i}" for i in range(1, 400)]
    wanted = [each for each in symbols if each in set(paired()[1].features["symbol"])][:150]
    tab.fill("#search", " ".join([*wanted, "Nope"]))
    assert sorted(tab.each("#heatmap .name")) == sorted(wanted)
    assert "Not in this study: Nope." in tab.text("#marked")


def test_saved_files_stand_alone_and_keep_names_as_text(visit, page_of):
    tab, (result, _) = visit(page_of(paired), "show=called"), paired()
    saved, called = table_of(tab, "genes"), result.significant(0.1)
    assert list(saved.index) == list(called.index)
    columns = ["effect", "qvalue", "t", "pvalue", "mean"]
    np.testing.assert_allclose(saved[columns], called[columns], rtol=1e-6)
    assert list(saved["symbol"][:4]) == [f"'{n}" if n[0] == "=" else n for n in HOSTILE]
    assert set(saved["comparison"]) == {f"{MARKUP} - A"}

    visit(page_of(paired), "set=best&fdr=0.02&least=1")
    tab.click("#checks > summary")
    thresholds, marked = "at FDR 0.02 with an effect of at least 1", "in best"
    needs = {"volcano": [thresholds, marked], "ma": [thresholds, marked], "heatmap": [marked]}
    needs |= {"gene": [thresholds, "qvalue"], "set-dots": ["FDR 0.02"], "plan": ["FDR 0.02"]}
    figures = tab.each("figure:not([hidden])", "[e.id, e.querySelector('h3').textContent]")
    assert len(figures) == 13
    for figure, title in figures:
        name, content = tab.saved(f"#{figure} [data-saves=svg]")
        assert re.fullmatch(r"[\w-]+\.svg", name)
        picture = ElementTree.fromstring(content)
        text = " ".join(picture.itertext())
        assert all(part in text for part in [title, f"{MARKUP} - A", *needs.get(figure, [])]), text
        assert not [each for each in picture.iter() if each.tag.endswith(("}script", "}b", "}img"))]
    tab.click("#checks > summary")
    colours = 255 * imread(BytesIO(tab.saved("#volcano [data-saves=png]")[1]), "png")[..., :3]
    assert (np.abs(colours - [0xD5, 0x5E, 0]).max(axis=2) < 4).sum() > 100


@in_one_browser
def test_a_batch_is_taken_out_by_least_squares(visit, page_of):
    tab, (_, eset) = visit(page_of(paired), "query=S25"), paired()

    def assert_components(values):
        expected = PCA(values, 2, standardize=False, normalize=False).factors.to_numpy().T
        np.testing.assert_allclose(np.abs(read_off(tab, "pca")), np.abs(expected), atol=0.05)

    filled = eset.adata.to_df().fillna(eset.adata.to_df().mean())
    assert_components(filled)
    assert len(tab.each("#gene .samples path[fill=none]")) == 1
    tab.click(f"[data-key='without {MARKUP}']")
    sheet = eset.samples.assign(y=eset.values[:, 25], batch=1.0 * (eset.samples[MARKUP] == "y"))
    slope = ols("y ~ group + C(pair) + batch", sheet).fit().params["batch"]
    assert abs(slope) > 0.2
    assert_shows(
        tab, (sheet["y"] - slope * (sheet["batch"] - sheet.dropna()["batch"].mean())).values
    )
    weights = np.linalg.pinv(ols("age ~ group + C(pair) + batch", sheet).exog)[-1]
    assert_components(filled - np.outer(sheet["batch"], weights @ filled.to_numpy()))


def test_on_a_phone_a_search_brings_the_gene_into_view(visit, page_of):
    tab = visit(page_of(paired), width=400)
    width, height = tab.run("() => [innerWidth, innerHeight]")
    assert width <= 500  # Firefox has no narrower window.
    assert tab.run("() => document.documentElement.scrollWidth") <= width
    assert tab.box("#gene .chart")["bottom"] > height
    tab.type("#search", "S25")
    assert tab.text("#gene h3").startswith("S25 ")
    assert 0 <= tab.box("#search")["top"] < tab.box("#toolbar")["bottom"] <= tab.box("#gene")["top"]
    assert tab.box("#gene .chart")["bottom"] < height
    assert tab.box("#genes th:nth-child(4)")["right"] <= width


def test_names_are_found_however_they_are_written_and_only_those(visit, page_of):
    tab, (_, eset, clean) = visit(page_of(human)), human()
    tab.type("#search", "CCR7")
    assert tab.text("#gene .chart") == "Not in this study: CCR7."
    assert (tab.text("#gene h3"), tab.text("#gene-facts"), ids(tab)) == ("CCR7", "", [])
    for query in ['c("CXCL8", "ENSG00000163823.11")', "['cxcl8','ENSG00000163823']", "IL8; 1230"]:
        tab.fill("#search", query)
        assert set(ids(tab)) == set(eset.features.index[[0, 2]])
    assert "IL8 as CXCL8" in tab.text("#marked")

    tab.fill("#search", "“IL8”")
    assert "chemokine ligand 8" in tab.text("#gene-facts")
    tab.click("[data-key='without hidden factors']")
    assert np.std(read_off(tab, "gene")[1] - clean) < 1


def test_untested_proteins_are_set_apart_and_warnings_lie_beside_the_answer(visit, page_of):
    tab, (result, _) = visit(page_of(proteins)), proteins()
    table = result.table(sort=False)
    tested, absent = table.dropna(subset="t"), table.iloc[7]
    assert (table["qvalue"].count(), len(table)) > (len(tested), 0)
    assert numbers(tab.text("#answer"))[1] == sum(legend(tab, "ma").values()) == len(tested)
    assert f"{len(table) - len(tested)} not tested" in tab.text("#rest")
    bounds = (tested["is_bound"] == 1).sum()
    assert len(tab.each("#ma g:not(.legend) > path[fill=none]")) == bounds
    assert "Plug-in variances" in tab.text("#opening .caution")
    assert tab.box("#opening .caution")["top"] < tab.box("#answer")["bottom"]
    assert not re.findall(r".{30}\bgenes?\b", tab.each("#live", "e.innerText")[0], re.I | re.S)

    tab.fill("#search", table.index[8])
    assert tab.text("#gene-facts").startswith("Not tested.")
    assert tab.each("#ma .ring", "e.getAttribute('display')") == ["none"]
    tab.fill("#search", absent.name)
    assert f"≥ {absent['effect']:#.3g}" in tab.text("#genes tbody tr")
    assert f"{absent.name} △" in tab.each("#heatmap .name")
    assert len(tab.each("#gene .samples path[fill=none]")) == 5
    assert "detection limit" in tab.text("#gene svg")


@pytest.fixture(scope="session")
def family_page(page_of):
    """In the brief form of a large family."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_genes, "_MOST_FULL_ROWS", 0)
        return page_of(cell_types)


@in_one_browser
@pytest.mark.parametrize("fdr", [0.1, 0.00123])
def test_a_family_opens_on_its_shared_and_specific_genes(visit, family_page, fdr):
    tab, (results, _) = visit(family_page, f"fdr={fdr}"), cell_types()
    specific = {name: results.specific(name, fdr) for name in results}
    lists = {"Shared by all 3": results.shared(fdr), "Specific to B": specific["B"]}
    lists |= {"Shared by at least 2 of 3": results.shared(fdr, 2)}
    lists |= {"Up in one and down in another": results.opposite(fdr)}
    every, _, most, opposite = map(len, lists.values())
    n_specific = len(pd.concat(specific.values()).index.unique())
    assert numbers(tab.text("#family-answer")) == [every, 3, most, 2, opposite, n_specific]
    assert (
        numbers(" ".join(re.findall(r"rate of (\S+)%", tab.text("#methods"))))
        == [round(100 * fdr, 9)] * 2
    )
    for title, expected in lists.items():
        tab.fill("#finding-menu", title)
        saved = table_of(tab, "finding").loc[expected.index]
        assert numbers(tab.text("#finding .count"))[-1] == len(expected) > 0
        assert list(saved["direction"]) == list(expected["direction"])
        np.testing.assert_allclose(saved[list(results)], expected.filter(like="effect_"), rtol=0.01)

    overview, across = table_of(tab, "overview"), results.significant(fdr, across=True)
    for name, result in results.items():
        signs = np.sign(result.significant(fdr)["t"])
        counts = [(signs > 0).sum(), (signs < 0).sum(), len(specific[name])]
        counts.append((across["contrast"] == name).sum())
        assert list(overview.loc[name, ["up", "down", "specific", "in one list"]]) == counts
    calls = [np.sign(results[name].significant(fdr)["t"]) for name in ("B", "T")]
    agreement, shown = (calls[0] * calls[1]).value_counts(), legend(tab, "versus")
    assert [shown["both, the same way"], shown["both, opposite ways"]] == list(agreement[[1, -1]])
    coloured = tab.each("#sets-across .dots path", "e.getAttribute('fill') !== 'none'")
    assert sum(coloured) == (results.sets["qvalue"] <= fdr).sum()


def test_a_family_keeps_its_gene_and_says_what_it_lacks(visit, family_page):
    tab, (results, _) = visit(family_page), cell_types()
    assert "Skipped 'rare'" in tab.text("#family-trust")
    tab.click("[data-key='overview by comparison']")
    assert tab.each("#overview td:first-child") == sorted(TYPES, key=str.lower)
    assert not any(tab.each("#overview td:first-child *", "e.scrollWidth > e.clientWidth"))
    tab.fill("#search", "g5")
    tab.fill("#comparison", "T")
    assert tab.text("#gene h3") == "g5"
    shown, row = read_off(tab, "gene")[1], results["T"].table().loc["g5"]
    assert shown.mean() == pytest.approx(row["mean"], abs=0.002)
    assert len(tab.each("#gene .pair")) == 5
    effects = results.table().loc["g5", "effect"]
    np.testing.assert_allclose(read_off(tab, "forest", ".dots path")[0], effects, atol=0.01)
    tab.fill("#search", "g0")
    assert "Not tested in this comparison: g0." in tab.text("#marked")
    assert "not tested" in tab.each("#forest text")
    tab.fill("#fdr", "0.01234")
    assert "Do you mean 0.0123?" in tab.text("#question")
    tab.click("#checks > summary")
    assert tab.each("#checks h3")[0] == "Depth of each library"


@cache
def times():
    eset = simulated(n=[4, 4, 4], design="multi_treatment", p1=0)
    levels = dict(zip("ABC", ["hour 6", "hour 12", "hour 2"], strict=True))
    eset.samples["group"] = eset.samples["group"].astype(str).map(levels)
    eset.values[8:, :60] += 10
    model = lp.DesignModel.multi_treatment(eset, "group", reference="hour 6")
    each = model.fit_each([("hour 12", "hour 6"), ("hour 2", "hour 6")])
    return lp.ResultSet({**each, "any": model.fit()}), eset


@in_one_browser
def test_a_study_too_large_for_its_page_keeps_its_calls_and_says_what_it_left_out(
    visit, page_of, monkeypatch
):
    monkeypatch.setattr(_genes, "_MOST_ROWS", 90)
    monkeypatch.setattr(_genes, "_MOST_GENES", 90)
    monkeypatch.setattr(_pages, "room_for_values", lambda _: 500)
    tab, (results, eset) = visit(page_of(times)), times()
    assert tab.each("#comparison", "e.value") == ["hour 2 - hour 6"]
    assert re.findall(r"hour (\d+)", tab.text("#gene svg text")) == ["2", "6", "12"]
    called = results["hour 2 - hour 6"].significant(0.1)
    rows, valued = map(int, re.findall(r"(\d+) of 400 genes", tab.text("#opening .left-out")))
    assert 10 < valued < rows == len(called)
    assert f"Changed: {rows} of 400" in tab.text("#answer")
    assert_shows(tab, eset.adata[:, called.index[0]].X[:, 0])
    tab.fill("#search", " ".join(called.index))
    assert f"the page lacks the values of {rows - valued}" in tab.text("#heatmap .legend text")
    tab.fill("#search", called.index[~called.index.isin(tab.each("#heatmap .name"))][0])
    assert "the page lacks this gene's values" in tab.text("#gene .chart")
    tab.fill("#search", " ".join(eset.features.index))
    assert "Not among the genes that this page holds" in tab.text("#marked")
    assert "Left off the page in this comparison" in tab.text("#marked")
    assert "tested" not in tab.text("#marked")
    tab.fill("#fdr", "0.5")
    assert f"at least {rows} of 400" in tab.text("#answer")
    visit(page_of(times), "comparison=any")
    assert legend(tab, "volcano")["changed"] == len(results["any"].significant(0.1))

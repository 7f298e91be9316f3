import shutil

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import lemmapy as lp
from lemmapy.report import _render
from tests.conftest import unavailable
from tests.studies import fit_groups, simulated

MARKUP = "</script><b>$x$</b>"


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("google-chrome")
    if program is None:
        unavailable("needs Chromium: apt-get install chromium")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser):
    """Open a file; an error, or a request for any other, fails the test."""
    page, faults = browser.new_page(offline=True), []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("request", lambda asked: asked.is_navigation_request() or faults.append(asked.url))

    def open_file(path):
        page.goto(path.as_uri())
        return page

    yield open_file
    page.close()
    assert not faults


@pytest.fixture(scope="module")
def result():
    eset = simulated()
    eset.values[:, 0] = 1.0
    eset.adata.var["symbol"] = [f"S{i}" for i in range(399)] + [None]
    eset.adata.var.loc[fit_groups(eset).table().index[:2], "symbol"] = [MARKUP, "基因\x01"]
    eset.samples["group"] = eset.samples["group"].map({"A": "A", "B": MARKUP})
    return fit_groups(eset, reference="A")


@pytest.fixture(scope="module")
def report(result, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    result.report(path, fdr=0.1)
    return path


def ids(page):
    return page.locator(".genes tbody td:first-child").all_inner_texts()


def test_it_opens_with_the_answer_and_keeps_names_as_text(visit, report, result):
    page, called = visit(report), result.significant(0.1)
    assert page.inner_text("h1") == f"{MARKUP} - A"
    up, down = (called["t"] > 0).sum(), (called["t"] < 0).sum()
    assert f"{len(called)} of 399 genes at FDR 0.1 ({up} up, {down} down)" in page.inner_text(
        ".answer"
    )
    assert "1 gene not tested (constant)" in page.inner_text(".remark")
    assert MARKUP in page.inner_text(".genes tbody tr")
    assert page.locator("b").count() == 0
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 8
    assert "10.1214/10-STS339" in page.inner_text("footer")
    assert f"{result.conf_int().loc['p1', 'upper']:.4g}" in page.inner_text(".dataframe")


def test_search_filter_and_pages(visit, report, result):
    page, table = visit(report), result.table()
    assert ids(page) == list(table.index[:20])
    page.click(".next")
    assert ids(page) == list(table.index[20:40])
    page.fill("[type=search]", " s25")
    assert ids(page) == list(table.index[table["symbol"].str.startswith("S25", na=False)])
    page.fill("[type=search]", "no such gene")
    assert page.inner_text(".count") == "No gene matches"
    page.fill("[type=search]", "")
    page.check("[type=checkbox]")
    assert page.inner_text(".count") == f"1 to 20 of {len(result.significant(0.1))}"


def test_sorting_is_by_number_with_missing_last(visit, report, result):
    page, table = visit(report), result.table()
    for ascending in (True, False):
        page.get_by_role("button", name="shrunk_effect").click()
        expected = table["shrunk_effect"].sort_values(ascending=ascending)[:20]
        np.testing.assert_allclose(table.loc[ids(page), "shrunk_effect"], expected, rtol=1e-3)


def test_a_set_has_a_section_each_and_says_when_it_cuts_the_table(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(_render, "_MOST_ROWS", 100)
    model = lp.DesignModel.multi_treatment(simulated(design="multi_treatment"), "group")
    results = lp.ResultSet(
        {"any": model.fit(), "one": model.fit(lp.FixedEffects.published("FR"), ("B", "A"))}
    )
    results.report(tmp_path / "set.html")
    page = visit(tmp_path / "set.html")
    assert page.locator("nav a").all_inner_texts() == ["any", "one"]
    assert "top 50 of 400 genes" in page.inner_text("#comparison-1")
    assert "Plug-in variances" in page.inner_text("#comparison-2 .caution")
    assert ids(page)[20:] == list(results["one"].table().index[:20])


def test_a_saved_result_gives_the_same_report(report, result, tmp_path):
    result.save(tmp_path / "result.lemma")
    lp.load_result(tmp_path / "result.lemma").report(tmp_path / "again.html", fdr=0.1)
    assert (tmp_path / "again.html").read_bytes() == report.read_bytes()


def test_the_notebook_view_is_escaped(result):
    html = result._repr_html_()
    assert result.table().index[0] in html
    assert "&lt;b&gt;$x$" in html
    assert "<b>" not in html
    assert "tex2jax_ignore" in html

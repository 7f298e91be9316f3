"""The file that is written. test_page.py opens it."""

import json
import re
import sys
import zlib
from base64 import b64decode
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lemmapy as lp
import lemmapy._charts
import lemmapy.report
from lemmapy.report import Picture, Section, report_page
from lemmapy.report._packing import decimals
from lemmapy.report._script import libraries, script
from tests.report.studies import cell_types, paired, proteins
from tests.studies import fit_groups, simulated, with_values


@pytest.fixture
def write(tmp_path):
    def text(result, **options):
        result.report(tmp_path / "report.html", **options)
        return (tmp_path / "report.html").read_text("utf-8")

    return text


def data_of(page):
    return json.loads(re.search(r'id="data">(.*?)</script>', page)[1])


def test_without_its_script_the_page_gives_the_answer_the_warnings_and_the_top(write):
    result, _ = proteins()
    still = write(result, fdr=0.1).partition('<div id="still">')[2].partition("<script")[0]
    assert f"Changed: {len(result.significant(0.1))} of" in still
    assert still.index("Plug-in variances") < still.index("Top proteins")
    assert all(id_ in still for id_ in result.table().index[:20])
    assert "false discovery rate of 10%" in still
    assert not re.search(r"\bgenes?\b|lemmapy\.\w|--\w", still)


def test_without_data_the_page_holds_neither_values_nor_sheet(write):
    page = write(paired()[0])
    assert "holds no sample's values" in page
    assert data_of(page)["studies"] == []
    assert '"age"' not in page


def test_no_gene_is_called_unchanged_per_unit_of_a_trait(write):
    page = write(lp.DesignModel(paired()[1], "~ age").fit(contrast="age"))
    (slope,) = data_of(page)["comparisons"]
    names = {column["name"] for column in slope["columns"]}
    assert names & {"lower", "qvalue_unchanged"} == {"lower"}
    assert "taken as unchanged" not in data_of(page)["methods"]["text"]


def test_two_cohorts_say_what_replicates(write):
    eset, cohorts = simulated(n=10), {}
    for name, half in {"first": slice(0, None, 2), "second": slice(1, None, 2)}.items():
        cohorts[name] = fit_groups(eset.subset(eset.samples.index[half]))
    results = lp.ResultSet(cohorts)
    said = {each["fdr"]: each["text"] for each in data_of(write(results))["replication"]}
    assert list(map(int, re.findall(r"\d+", said[0.1]))) == list(
        results.replication(0.1).values.flat
    )


def test_a_saved_result_gives_the_same_report(write, tmp_path):
    result, eset = paired()
    result.save(tmp_path / "result.lemma")
    shuffled = eset.subset(eset.samples.index[::-1])
    assert write(lp.load_result(tmp_path / "result.lemma"), data=shuffled) == write(
        result, data=eset
    )


def test_other_data_are_not_passed_off_as_the_fitted_ones(write):
    result, eset = paired()
    with pytest.raises(lp.LemmaError, match="lack the samples"):
        write(result, data=eset.subset(eset.samples.index[1:]))
    with pytest.raises(lp.LemmaError, match="takes an ExpressionSet"):
        write(result, data=eset.adata)
    with pytest.raises(lp.LemmaError, match=r"fit\(sets="):
        write(result, sets="hallmark.gmt")
    with pytest.raises(lp.LemmaError, match="between 0 and 1"):
        write(result, fdr=10)
    with pytest.warns(lp.LemmaWarning, match="not those that were fitted"):
        assert "not those that were fitted" in write(
            result, data=with_values(eset, eset.values[:, ::-1])
        )


def test_saved_cell_types_take_their_sums_and_scale_them(write, tmp_path):
    results, cells = cell_types()
    results.save(tmp_path / "saved")
    saved = lp.load_result(tmp_path / "saved")
    with pytest.raises(
        lp.LemmaError, match=r"pseudobulk\(cells, \[DONOR_COLUMN, 'state'\], 'kind'"
    ):
        write(saved, data=lp.ExpressionSet(cells))
    page = write(saved, data=lp.preprocess.pseudobulk(cells, ["donor", "state"], "kind"))
    assert "given without logs" in page
    lowest = [
        np.frombuffer(planes(data_of(each)["studies"][0]["low"], 4).T.tobytes(), "<f4")
        for each in (page, write(results, data=cells))
    ]
    np.testing.assert_allclose(*lowest, atol=0.05)


def planes(packed, size):
    return np.frombuffer(zlib.decompress(b64decode(packed["bytes"])), np.uint8).reshape(size, -1)


def as_the_script_reads(packed):
    parts = planes(packed, 6).astype(int)
    digits, words = 256 ** np.arange(4) @ parts[:4], parts[4] + 256 * parts[5]
    return np.array([float(f"{d}e{w // 2 - 400}") for d, w in zip(digits, words, strict=True)])


@given(st.integers(1, 999), st.integers(-12, 2))
def test_rounding_never_crosses_a_threshold(digits, power):
    threshold = float(f"{digits}e{power}")
    near = np.array([0, *(np.nextafter(threshold, to) for to in (0, threshold, np.inf))])
    near = np.append(near, threshold * np.linspace(0.99, 1.01, 41))
    qvalue, effect = (
        as_the_script_reads(decimals(near, 3, way)) for way in ("outwards", "inwards")
    )
    np.testing.assert_array_equal(qvalue <= threshold, near <= threshold)
    np.testing.assert_array_equal(effect >= threshold, near >= threshold)
    np.testing.assert_allclose(qvalue, near, rtol=0.011)


def test_the_script_has_nothing_that_stops_safari_15():
    assert not re.search(r"\(\?<[=!]|\bstatic \{|^(import|export) ", libraries() + script(), re.M)


def test_a_page_needs_no_matplotlib(write, monkeypatch):
    rooms = [Path(room.__file__).parent for room in (lemmapy.report, lemmapy._charts)]
    source = "".join(path.read_text("utf-8") for room in rooms for path in room.glob("*.py"))
    assert not re.search(r"^(from|import) .*(matplotlib|plotting)", source, re.M)
    for name in ["matplotlib", "lemmapy.plotting", *sys.modules]:
        if name.startswith(("matplotlib", "lemmapy.plotting")):
            monkeypatch.setitem(sys.modules, name, None)
    assert "Changed: " in write(paired()[0])


def test_the_notebook_view_is_escaped():
    result, _ = paired()
    html = result._repr_html_()
    assert result.table().index[0] in html
    assert "&lt;b&gt;$x$" in html
    assert "<b>" not in html
    assert "tex2jax_ignore" in html
    assert "far too narrow" in html


def test_a_page_can_be_put_together_by_hand():
    table, facts = paired()[0].table(), {"Comparison": "B - A", "Calls": "3 of 400"}
    picture = Picture(lambda ax: ax.plot([1, 2]), "A line", "It rises.")
    section = Section("one", facts, {}, ["Beware."], [], [picture], table, 0.05, table[:0], "How.")
    page = report_page([section], "Cite us.")
    assert all(part in page for part in ("3 of 400", "Beware.", 'alt="A line"', "How.", "Cite us."))

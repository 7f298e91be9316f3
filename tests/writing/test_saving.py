import json
import os
import pickle
import re
from dataclasses import asdict, dataclass
from decimal import Decimal
from functools import cache
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest

import lemmapy as lp
from tests.studies import clinic, fit_groups, simulated, with_values

FIXTURES = Path(__file__).parents[1] / "results" / "fixtures"


@dataclass
class OwnFitter:
    cutoff: float = np.inf

    def fit(self, summary):
        size = np.abs(summary.effect[:, 0])
        columns = {"qvalue": np.exp(-4 * size), "size": size}
        return lp.make_result(summary, self, columns, params={"float": 2.0}, converged=False)


def with_gaps():
    eset = simulated(200)
    values = np.array(eset.adata.X)
    values[np.random.default_rng(0).random(values.shape) < 0.1] = np.nan
    values[:, 0], values[:, 1] = np.nan, 7
    return with_values(eset, values)


def with_trend():
    rng = np.random.default_rng(0)
    mean = rng.uniform(2, 12, 1000)
    values = mean + rng.normal(size=(10, 1000)) * np.exp(-mean / 4)
    values[:, :5] += 20 * rng.normal(size=(10, 5))
    result = fit_groups(with_values(simulated(1000), values))
    assert "following mean expression" in result.summary()
    return result


def arms():
    return lp.DesignModel.multi_treatment(clinic(100, missing=0.05), "arm", ["age"])


KINDS = {
    "single": lambda: fit_groups(simulated(200)),
    "gaps": lambda: fit_groups(with_gaps()),
    "trend": with_trend,
    "published": lambda: fit_groups(simulated(200), lp.TwoComponent.published("RG")),
    "fixed": lambda: fit_groups(with_gaps(), lp.FixedEffects.published("FF")),
    "own": lambda: fit_groups(with_gaps(), OwnFitter()),
    "joint": lambda: arms().fit(),
    "listed": lambda: arms().fit(lp.FixedEffects(), ["B - A", "C - A", "C - B"]),
}


@cache
def fitted(kind):
    return KINDS[kind]()


def reloaded(result, folder):
    result.save(folder / "result.lemma")
    return lp.load_result(folder / "result.lemma")


def assert_equal(first, second):
    pd.testing.assert_frame_equal(first, second, check_exact=True)


def assert_same_result(first, second):
    assert type(first) is type(second)
    assert_equal(first.table(), second.table())
    assert_equal(first.table(sort=False), second.table(sort=False))
    assert_equal(first.conf_int(), second.conf_int())
    pd.testing.assert_frame_equal(first.test_min_effect(0.5), second.test_min_effect(0.5))
    assert first.params.to_series().equals(second.params.to_series())
    assert first.bse.to_series().equals(second.bse.to_series())
    assert first.summary() == second.summary()
    assert first.settings == second.settings
    assert first.comparison == second.comparison
    if "shrunk_effect" in first.table() or "prob_any" in first.table():
        pd.testing.assert_frame_equal(first.credible_intervals(), second.credible_intervals())
    # A field that is added to one of these must be added to the file too.
    for part in {"_record", "_moderation", "_mixture"} & vars(first).keys():
        np.testing.assert_equal(asdict(getattr(first, part)), asdict(getattr(second, part)))


@pytest.mark.parametrize("kind", KINDS)
def test_a_result_comes_back_the_same(kind, tmp_path):
    once = reloaded(fitted(kind), tmp_path)
    assert_same_result(fitted(kind), once)
    assert_equal(once.table(), reloaded(once, tmp_path).table())


@pytest.mark.parametrize("contrasts", [{"z/β": "B - A", "..": ["C - A", "D - A"]}, ["B - A"]])
def test_a_set_comes_back_as_a_set(contrasts, tmp_path):
    results = arms().fit_each(contrasts)
    loaded = reloaded(results, tmp_path)
    assert isinstance(loaded, lp.ResultSet)
    assert list(loaded) == list(results)
    for name in results:
        assert_same_result(results[name], loaded[name])


def annotated(columns, id_name=None):
    adata = simulated(60).adata
    ids = pd.Index(["007", "NA", "1e5", "β/γ", *(f"g{i}" for i in range(56))], name=id_name)  # noqa: RUF001
    adata.var = pd.DataFrame(columns).iloc[np.arange(60) % 3].set_axis(ids)
    return fit_groups(lp.ExpressionSet(adata), lp.FixedEffects())


@pytest.mark.parametrize("id_name", [None, "probe", "symbol"])
def test_annotations_and_ids_keep_their_types(id_name, tmp_path):
    columns = {
        "symbol": ["NA", "007", None],
        "feature_id": [1, 2, 3],
        "effect": [0.5, np.nan, np.inf],
        "kind": pd.Categorical(["z", None, "a"], ["z", "unused", "a"], ordered=True),
        "entrez": pd.array([2**60 + 1, None, 3], "Int64"),
        "flag": [True, False, True],
        "seen": pd.to_datetime(["2020-01-02", None, "2021-03-04"]).as_unit("ns"),
    }
    result = annotated(columns, id_name)
    assert_equal(reloaded(result, tmp_path).table(), result.table())


def test_odd_annotations_come_back_as_text(tmp_path):
    result = annotated(
        {
            "chromosome": [1, "X", None],
            "levels": pd.Categorical([1, "X", None]),
            "terms": [["a", 1], [], None],
            "huge": [2**70, 1, None],
            "exact": [Decimal("1.5"), Decimal("Infinity"), None],
            "bin": pd.cut([1, 3, np.nan], [0, 2, 4]),
            "sparse": pd.arrays.SparseArray([0.0, 1.0, np.nan]),
            7: ["a", "b", None],
            "7": ["c", "d", None],
        }
    )
    table = reloaded(result, tmp_path).table(sort=False).loc[:, "chromosome":]
    assert list(table)[-2:] == ["7", "7-1"]
    assert list(table.loc["007"]) == [
        "1",
        "1",
        "['a', 1]",
        str(2**70),
        "1.5",
        "(0, 2]",
        0,
        "a",
        "c",
    ]
    assert table.loc["1e5"].isna().all()


@pytest.mark.parametrize("name", ["single", "set"])
def test_files_of_version_1_still_open(name):
    """Never write these files again: one is from pandas 2 and one from pandas 3."""
    loaded = lp.load_result(FIXTURES / f"v1-{name}.lemma")
    texts = dict.fromkeys(["feature_id", "symbol"], str)
    expected = pd.read_csv(
        FIXTURES / f"v1-{name}.csv", dtype=texts, keep_default_na=False, na_values=[""]
    )
    table = loaded.table().rename_axis("feature_id").reset_index()
    assert {"007", "NA"} < set(table["feature_id"])
    numbers = expected.select_dtypes("float")
    np.testing.assert_allclose(table[numbers.columns], numbers, rtol=1e-8)
    for column in expected.columns.difference(numbers.columns):
        assert table[column].dropna().to_dict() == expected[column].dropna().to_dict()
    facts = json.loads((FIXTURES / f"v1-{name}.json").read_text())
    for result in loaded.values() if name == "set" else [loaded]:
        known = facts[result.comparison.name]
        assert result.settings == known["settings"]
        assert result.params.to_series().to_dict() == known["params"]
        assert result.conf_int().loc["p1"].to_list() == pytest.approx(known["p1_interval"])
        assert list(result.credible_intervals()) == list(known["interval_sums"])
        assert result.comparison.name in result.summary()


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("v2-trend", "following peptides"),
        ("v3-borrowed", "400 of 400 genes matched, worth 6.7"),
        ("v3-detection", "Missing values count as evidence"),
    ],
)
def test_files_of_later_versions_open(name, words):
    loaded = lp.load_result(FIXTURES / f"{name}.lemma")
    expected = pd.read_csv(FIXTURES / f"{name}.csv", index_col=0)
    # Intervals are worked out when they are asked for, and were never in the file.
    expected = expected.drop(columns=expected.filter(regex="^(lower|upper)").columns)
    found = loaded.table(sort=False)
    np.testing.assert_allclose(found[expected.columns], expected, rtol=1e-6, atol=1e-8)
    assert words in " ".join(loaded.summary().split())
    if name == "v2-trend":
        assert len(loaded.patterns()) == 1
    else:
        assert loaded.sets["size"].to_dict() == {"first": 15, "second": 30}
        assert "Of 2 gene sets" in loaded.methods()


def test_a_file_gets_the_lowest_version_that_holds_it(tmp_path):
    for name in ("v1-single", "v2-trend", "v3-borrowed", "v3-detection"):
        lp.load_result(FIXTURES / f"{name}.lemma").save(tmp_path / "again")
        with ZipFile(tmp_path / "again") as archive:
            assert json.loads(archive.read("manifest.json"))["version"] == int(name[1])


OWN_KEYS = ("settings", "definitions", "weights", "facts")


def keys_of(value):
    if isinstance(value, list):
        return {key for item in value for key in keys_of(item)}
    if not isinstance(value, dict):
        return set()
    return {*value, *keys_of([item for key, item in value.items() if key not in OWN_KEYS])}


@pytest.mark.parametrize("name", ["gaps", "v3-borrowed", "v3-detection"])
def test_the_file_is_as_the_manual_says(name, tmp_path):
    result = fitted(name) if name in KINDS else lp.load_result(FIXTURES / f"{name}.lemma")
    result.save(tmp_path / "result.lemma")
    manual = (Path(__file__).parents[2] / "docs" / "saved-format.md").read_text(encoding="utf-8")
    with ZipFile(tmp_path / "result.lemma") as archive:
        manifest = json.loads(archive.read("manifest.json"), parse_constant=pytest.fail)
        members = {Path(name).name for name in archive.namelist()}
        values, order = (np.load(BytesIO(archive.read(f"0/{n}.npy"))) for n in ("table", "order"))
        ids = pd.read_parquet(BytesIO(archive.read("0/features.parquet"))).iloc[:, 0]
    assert keys_of(manifest) | members <= set(re.findall(r"[`\"]([\w.]+)[`\"]", manual))
    table = pd.DataFrame(values.T, ids, manifest["results"][0]["columns"]).iloc[order]
    pd.testing.assert_frame_equal(table, result.table()[table.columns], check_names=False)


def with_manifest(folder, change):
    path = folder / "changed.lemma"
    with ZipFile(FIXTURES / "v1-single.lemma") as old, ZipFile(path, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            if name == "manifest.json":
                content = json.dumps(change(json.loads(content)))
            new.writestr(name, content)
    return path


def test_unknown_keys_are_ignored(tmp_path):
    def extended(manifest):
        for part in ("comparison", "variance", "mixture", "fit"):
            manifest["results"][0][part]["later"] = 1
        return manifest

    loaded = lp.load_result(with_manifest(tmp_path, extended))
    assert_same_result(loaded, lp.load_result(FIXTURES / "v1-single.lemma"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 4, "results": None}, "version 4.*Upgrade"),
        ({"format": "other"}, "not a saved"),
        ({"results": []}, "not a saved"),
    ],
)
def test_newer_and_foreign_archives_are_named(change, message, tmp_path):
    with pytest.raises(lp.LemmaError, match=f"changed.lemma.*{message}"):
        lp.load_result(with_manifest(tmp_path, lambda manifest: manifest | change))


def test_cut_off_and_foreign_files_are_refused(tmp_path):
    whole = (FIXTURES / "v1-single.lemma").read_bytes()
    for content in (b"", whole[:500], whole[:-10], whole[500:], b"id,t\n", pickle.dumps({})):
        (tmp_path / "bad.lemma").write_bytes(content)
        with pytest.raises(lp.LemmaError, match=r"bad\.lemma is not a saved.*cut off"):
            lp.load_result(tmp_path / "bad.lemma")
    for path in (tmp_path, tmp_path / "absent.lemma"):
        with pytest.raises(lp.LemmaError, match="Cannot read"):
            lp.load_result(path)


def test_a_changed_byte_never_changes_the_table(tmp_path):
    whole = (FIXTURES / "v1-single.lemma").read_bytes()
    expected = lp.load_result(FIXTURES / "v1-single.lemma").table()
    for position in [*range(0, len(whole), 499), *range(len(whole) - 120, len(whole), 5)]:
        damaged = bytearray(whole)
        damaged[position] ^= 0x41
        (tmp_path / "bad.lemma").write_bytes(damaged)
        try:
            loaded = lp.load_result(tmp_path / "bad.lemma")
        except lp.LemmaError:
            continue
        assert_equal(loaded.table(), expected)


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(OSError(28, "No space left"), lp.LemmaError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_save_leaves_the_old_file(fault, raised, tmp_path, monkeypatch):
    def fail(*_, **__):
        raise fault

    path = tmp_path / "result.lemma"
    path.write_bytes(b"old")
    monkeypatch.setattr(pd.DataFrame, "to_parquet", fail)
    with pytest.raises(raised):
        fitted("single").save(path)
    assert path.read_bytes() == b"old"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(os.name != "posix", reason="needs links, pipes and modes")
def test_saving_respects_what_is_there(tmp_path, monkeypatch):
    result, path, link = fitted("single"), tmp_path / "new" / ("x" * 255), tmp_path / "link"
    result.save(path)
    path.chmod(0o640)
    link.symlink_to(path)
    fitted("own").save(link)
    assert link.is_symlink()
    assert path.stat().st_mode & 0o777 == 0o640
    assert lp.load_result(path).settings == {"cutoff": np.inf}

    os.mkfifo(tmp_path / "pipe")
    # Root may write to any file, whatever its mode.
    monkeypatch.setattr(os, "access", lambda *_: False)
    faults = {"new": "is a folder", "pipe": "ordinary", "link/a": "is a file", "link": "read-only"}
    for name, fault in faults.items():
        with pytest.raises(lp.LemmaError, match=fault):
            result.save(tmp_path / name)

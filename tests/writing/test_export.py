import csv
import gzip
import os
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

import lemmapy as lp
from lemmapy._references import shipped_table
from lemmapy._writing import _export
from tests.studies import clinic, fit_groups, simulated

FORMULAS = ["=1+1", "+A1", "-A1+2", "@SUM(A1)", " =A1", "\t=A1"]
PLAIN = ["007", "NA", "1e5", "SEPT2", "1-Mar", "2310009E13", "---", "-", "{=A1}", 'a,"b"\tc']
PLAIN += ["https://example.org", "two\nlines", "one\rline", "β-actin"]
STATISTICS = ["effect", "se", "t", "pvalue", "padj", "qvalue", "mean"]
SUFFIXES = [".csv", ".tsv", ".txt", ".CSV.GZ", ".xlsx", ".parquet"]


def result_with(ids=(), **annotations):
    adata = simulated(60).adata
    adata.X[:, -1] = np.nan
    adata.var = pd.DataFrame(annotations, [*ids, *(f"g{i}" for i in range(60 - len(ids)))])
    return fit_groups(lp.ExpressionSet(adata), lp.FixedEffects())


def read_back(path):
    if path.suffix == ".parquet":
        return pd.read_parquet(path)
    options = {"dtype": {"feature_id": str}, "keep_default_na": False, "na_values": [""]}
    if path.suffix == ".xlsx":
        return pd.read_excel(path, engine="calamine", **options)
    separator = "\t" if path.suffix in (".tsv", ".txt") else ","
    # Python's float reads every digit, which pandas' own parser need not.
    exact = dict.fromkeys(STATISTICS, lambda text: float(text or "nan"))
    return pd.read_csv(path, sep=separator, converters=exact, **options)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_values_and_ids_come_back(suffix, tmp_path):
    result, path = result_with(PLAIN, length=range(60)), tmp_path / f"table{suffix}"
    result.export(path)
    expected = result.table().rename_axis("feature_id").reset_index()
    if suffix == ".xlsx":
        # A workbook does not tell 5.0 from 5.
        expected = expected.astype(dict.fromkeys(expected.filter(regex="n_seen|detection"), int))
    pd.testing.assert_frame_equal(read_back(path), expected, check_exact=True)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_odd_annotations_are_written(suffix, tmp_path):
    result = result_with(
        feature_id=[1, "X", None] * 20,
        terms=[["a", "b"]] * 60,
        seen=pd.Timestamp("2020-01-02", tz="UTC"),
        entrez=pd.Categorical([7, None] * 30),
        empty=None,
    )
    result.export(tmp_path / f"table{suffix}")
    table = read_back(tmp_path / f"table{suffix}").set_index("feature_id_")
    assert list(table.loc["g0", ["feature_id", "terms", "entrez"]]) == ["1", "['a', 'b']", 7]
    assert pd.Timestamp(table.loc["g0", "seen"]) == pd.Timestamp("2020-01-02", tz="UTC")
    assert table["empty"].isna().all()


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet"])
def test_a_set_is_one_long_table(suffix, tmp_path):
    model = lp.DesignModel.multi_treatment(clinic(60), "arm")
    results = model.fit_each("reference", lp.FixedEffects())
    results.export(tmp_path / f"table{suffix}")
    table = read_back(tmp_path / f"table{suffix}")
    assert list(table)[:2] == ["feature_id", "contrast"]
    assert list(table["contrast"]) == list(np.repeat(["B - A", "C - A", "D - A"], 60))
    np.testing.assert_allclose(table["t"], results.table()["t"], rtol=1e-15)


def test_text_files_hold_no_formula(tmp_path):
    annotations = {"=name": FORMULAS * 10, "kind": pd.Categorical(FORMULAS * 10)}
    result_with(FORMULAS, **annotations).export(tmp_path / "table.csv")
    with (tmp_path / "table.csv").open(newline="") as file:
        header, *rows = csv.reader(file)
    assert header[-2] == "'=name"
    for position in (0, -2, -1):
        cells = {row[position] for row in rows if not row[position].startswith("g")}
        assert cells == {f"'{text}" for text in FORMULAS}


def test_in_a_workbook_every_name_is_plain_text(tmp_path):
    names = [name for name in FORMULAS + PLAIN if "\r" not in name]
    result_with(names, **{"=name": FORMULAS * 10}).export(tmp_path / "table.xlsx")
    ids, effects, *_, annotations = openpyxl.load_workbook(tmp_path / "table.xlsx").active.columns
    assert {(cell.data_type, cell.hyperlink) for cell in ids + annotations} == {("s", None)}
    assert set(names) < {cell.value for cell in ids}
    assert {cell.data_type for cell in effects[1:]} == {"n"}


def test_a_workbook_keeps_each_kind_of_value(tmp_path):
    day, path = datetime(2020, 1, 2, 3, 4, 5), tmp_path / "table.xlsx"
    kinds = {
        "flag": ([True, False, None], [True, False, None]),
        "count": (pd.array([7, None, -3]), [7, None, -3]),
        "ratio": ([np.inf, 1e-300, -np.inf], ["inf", 1e-300, "-inf"]),
        "day": (pd.to_datetime([day, None, day]), [day, None, day]),
        "day as level": (pd.Categorical([day, None, day]), [day, None, day]),
        "early": (
            pd.to_datetime(["1850-01-01", None, "2000-01-01"]),
            ["1850-01-01", None, "2000-01-01"],
        ),
        "markup": (["<b>&amp;</b>", " padded ", ""], ["<b>&amp;</b>", " padded ", None]),
    }
    _export.export_table(pd.DataFrame({name: given for name, (given, _) in kinds.items()}), path)
    # This mode trusts the extent that the sheet states.
    book = openpyxl.load_workbook(path, read_only=True)
    found = {name: cells for name, *cells in zip(*book.active.values, strict=True)}
    book.close()
    assert found == {"feature_id": [0, 1, 2]} | {name: kept for name, (_, kept) in kinds.items()}
    assert list(map(type, found["flag"][:2])) == [bool, bool]


def test_a_workbook_of_several_blocks_keeps_its_rows_and_odd_characters(tmp_path):
    texts = ["_x0041_", "bell\x07", "one\rline", "]]>", "plain"] * 900
    table = pd.DataFrame({"text": texts, "value": np.arange(4500) / 7})
    _export.export_table(table, tmp_path / "table.xlsx")
    found = read_back(tmp_path / "table.xlsx")[["text", "value"]]
    pd.testing.assert_frame_equal(found, table, check_exact=True)


def test_a_text_too_long_for_excel_is_cut_with_a_warning(tmp_path):
    with pytest.warns(lp.LemmaWarning, match=r"'sequence' were cut\. Use \.csv"):
        result_with(sequence="A" * 40_000).export(tmp_path / "table.xlsx")
    assert set(read_back(tmp_path / "table.xlsx")["sequence"].str.len()) == {32_767}


def test_only_text_beyond_ascii_gets_a_byte_order_mark(tmp_path):
    result_with().export(tmp_path / "plain.csv")
    result_with(["β"]).export(tmp_path / "greek.csv.gz")
    packed = (tmp_path / "greek.csv.gz").read_bytes()
    assert (tmp_path / "plain.csv").read_bytes().startswith(b"feature_id,effect,")
    assert gzip.decompress(packed).startswith(b"\xef\xbb\xbffeature_id,effect,")
    assert packed[10:].startswith(b"greek.csv\0")


@pytest.mark.parametrize("name", ["table", "table.xls", "table.xlsx.gz", "table.gz"])
def test_an_unknown_format_is_refused(name, tmp_path):
    with pytest.raises(lp.LemmaError, match=r"Use \.csv"):
        result_with().export(tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_too_many_rows_for_excel_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(_export, "_EXCEL_ROWS", 59)
    with pytest.raises(lp.LemmaError, match="cannot hold 60 rows"):
        result_with().export(tmp_path / "table.xlsx")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_failed_export_leaves_the_old_file(suffix, tmp_path, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left")

    path = tmp_path / f"table{suffix}"
    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(lp.LemmaError, match=r"Cannot write .*table.*No space left"):
        result_with().export(path)
    assert path.read_bytes() == b"old"
    assert list(tmp_path.iterdir()) == [path]


def test_bare_ensembl_ids_are_exported_with_their_symbols(tmp_path):
    eset = simulated(300)
    ids = shipped_table("human").genes.difference(["ENSG00000141510"])[:299]
    eset.adata.var = pd.DataFrame(index=[*ids, "ENSG00000141510"])
    result = fit_groups(eset)
    for each in (result, lp.ResultSet({"one": result})):
        each.export(tmp_path / "table.csv")
        table = pd.read_csv(tmp_path / "table.csv", index_col=0)
        assert list(table) == [*each.table(), "symbol"]
        assert table.loc["ENSG00000141510", "symbol"] == "TP53"


def test_a_table_is_the_same_in_any_blocks(tmp_path, monkeypatch):
    table = result_with(note=np.resize(PLAIN, 60)).table()
    _export.export_table(table, tmp_path / "whole.csv")
    monkeypatch.setattr(_export, "_BLOCK_ROWS", 7)
    _export.export_table(table, tmp_path / "blocks.csv")
    assert (tmp_path / "blocks.csv").read_bytes() == (tmp_path / "whole.csv").read_bytes()

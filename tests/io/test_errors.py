"""A broken file gets a message with the file, the place and the way out."""

import gzip
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lemmapy as lp
from tests.io.study import COUNTS, SHEET, VALUES, assert_refused, save

CLEAN = VALUES.to_csv(lineterminator="\n")
LINES = CLEAN.splitlines(keepends=True)

BROKEN = {
    "is empty": "",
    "no rows below its header": LINES[0],
    "no columns of expression values": SHEET[["tissue"]],
    "no header.*'007'": COUNTS.to_csv(header=False),
    "no column of ids": VALUES.to_csv(index=False),
    "line 31 has 4 cells, not 7.*cut off": CLEAN[:-22],
    "line 3 has 8 cells, but the header has 7": CLEAN.replace("1e5,", "1e5,2,"),
    "line 2, column '01005': 'about 8.251' is not": CLEAN.replace("8.251", "about 8.251"),
    "line 32, column 'MCL1-DG': 'MCL1-DG' is not": CLEAN + CLEAN,
    "line 6, column 'gene': the gene has no id": CLEAN.replace("g0,", ","),
    "column 7 has numbers but no name": CLEAN.replace("S6", ""),
    "damaged or cut off": gzip.compress(CLEAN.encode())[:-30],
    "not valid utf-16": CLEAN.encode("utf-16")[:-1],
    "a web page": "<!DOCTYPE html>\n<html>Not found</html>",
    "not in a format": bytes(range(256)) * 4,
}


@pytest.mark.parametrize("message", BROKEN)
def test_broken_matrix(message):
    assert_refused(f"matrix.csv.*{message}", save(BROKEN[message]))


@pytest.mark.parametrize("sheet", [None, SHEET[:5]], ids=["alone", "with sheet"])
@pytest.mark.parametrize("transposed", [False, True])
def test_repeated_sample_names(transposed, sheet):
    values = VALUES.rename(columns={"S6": "S5"})
    path = save(values.T.rename_axis("sample") if transposed else values)
    assert_refused("Sample names repeat in matrix.csv: 'S5'", path, sheet)


@pytest.mark.parametrize(("name", "write"), [("a.xlsx", "to_excel"), ("a.parquet", "to_parquet")])
def test_cut_off_binary_file(name, write):
    getattr(VALUES, write)(name)
    assert_refused(f"{name} is damaged or cut off", save(Path(name).read_bytes()[:-100], name))


@pytest.fixture
def little_memory(monkeypatch):
    monkeypatch.setattr("lemmapy._support._memory._ALWAYS_FREE", 0)
    monkeypatch.setattr("lemmapy._support._memory.free_memory", lambda: 2e6)


@pytest.mark.usefixtures("little_memory")
def test_size_counts_after_decompression():
    text = CLEAN * (1_000_000 // len(CLEAN))
    assert_refused("big.gz is too large", save(gzip.compress(text.encode()), "big.gz"))
    assert_refused("too large.*backed=True", save(text))


@pytest.mark.usefixtures("little_memory")
@pytest.mark.parametrize("column", [np.zeros(200_000), ["x" * 10_000] * 200])
def test_a_small_parquet_file_that_expands(column):
    pd.DataFrame({"a": column}).to_parquet("small.parquet")
    assert Path("small.parquet").stat().st_size < 50_000
    assert_refused("too large: it unpacks to", "small.parquet")


@pytest.mark.usefixtures("little_memory")
def test_a_saved_result_that_expands():
    with zipfile.ZipFile("result.lemma", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("manifest.json", " " * 2_000_000)
    with pytest.raises(lp.LemmaError, match="too large"):
        lp.load_result("result.lemma")


@pytest.mark.usefixtures("little_memory")
def test_a_padded_header_takes_no_room():
    header, *rows = CLEAN.splitlines()
    padded = lp.read(save("\n".join([header + "," * 16_000, *rows]), "padded.csv"))
    np.testing.assert_array_equal(padded.values, lp.read(save(CLEAN)).values)


@pytest.mark.parametrize("cell", ["Z1048576", "XFD1048576"])
def test_a_far_cell_of_a_worksheet_is_named_unless_it_is_empty(cell):
    pd.DataFrame({"gene": ["g1", "g2"], "A": [1.5, 3], "B": [2, 4.5]}).to_excel(
        "a.xlsx", index=False
    )
    # A writer would walk through the million rows between.
    for name, content in [("stray.xlsx", "><v>1</v></c>"), ("empty.xlsx", "/>")]:
        row = f'<row r="1048576"><c r="{cell}"{content}</row></sheetData>'.encode()
        with zipfile.ZipFile("a.xlsx") as old, zipfile.ZipFile(name, "w") as new:
            for member in old.namelist():
                new.writestr(member, old.read(member).replace(b"</sheetData>", row))
    assert_refused(f"stray cell at {cell}", "stray.xlsx")
    assert lp.read("empty.xlsx").values.tolist() == [[1.5, 3], [2, 4.5]]


def test_a_folder_that_cannot_be_entered(monkeypatch):
    def refuse(path):
        raise PermissionError(13, "Permission denied", str(path))

    monkeypatch.setattr(Path, "is_dir", refuse)
    assert_refused("Cannot read.*Permission denied", "locked/matrix.csv")


def test_wrong_arguments():
    path = save(VALUES)
    assert_refused("Cannot read absent.csv", "absent.csv")
    assert_refused("Cannot read absent.csv", path, "absent.csv")
    assert_refused("not a Zarr store", ".")
    assert_refused("not a DataFrame.*from_frame", VALUES)
    assert_refused("backed=True needs", path, backed=True)
    assert_refused("no layer 'counts'", path, layer="counts")
    assert_refused("'rows' or 'columns'", path, genes="down")
    assert_refused("no encoding 'klingon'", path, encoding="klingon")
    assert_refused("no column 'probe'. Its columns are 'gene'", path, ids="probe")

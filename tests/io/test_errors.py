"""A broken file gets a message with the file, the place and the way out."""

import gzip
import subprocess
import sys
from pathlib import Path

import pytest
import xlsxwriter

from lemmapy.io import _limits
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


def test_size_limit_counts_after_decompression(monkeypatch):
    packed = gzip.compress((CLEAN * 100).encode())
    monkeypatch.setattr(_limits, "SIZE_LIMIT", 2 * len(packed))
    assert_refused("big.gz unpacks to more than the limit", save(packed, "big.gz"))
    assert_refused("more than the limit", save(CLEAN * 100))


def test_a_stray_cell_in_the_far_corner_of_a_worksheet():
    with xlsxwriter.Workbook("book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "gene")
        sheet.write("XFD1048576", "x")
    assert_refused("more than the limit.*stray cells", "book.xlsx")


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


def test_slow_libraries_wait_until_they_are_needed():
    code = "import sys, lemmapy.io, lemmapy.datasets, lemmapy.preprocess; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    slow = {"rdata", "pooch", "formulaic", "statsmodels", "python_calamine", "pyarrow.parquet"}
    assert not slow & set(done.stdout.split())

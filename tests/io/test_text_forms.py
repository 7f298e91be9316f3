"""However a table was saved as text, it reads like the clean one, as matrix and as sheet."""

import bz2
import csv
import gzip
import io
import lzma
import unicodedata
import zipfile

import numpy as np
import pytest

from lemmapy import LemmaWarning
from lemmapy.io import read
from tests.io.study import COUNTS, SHEET, VALUES, assert_refused, assert_sheet, assert_values, save


def text(frame, **options):
    return frame.to_csv(lineterminator="\n", **options)


def each_line(frame, edit, **options):
    return "".join(edit(line) + "\n" for line in text(frame, **options).splitlines())


def zipped(content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("table.csv", content)
    return buffer.getvalue()


FORMS = {
    "clean": text,
    "tabs": lambda f: text(f, sep="\t"),
    "bars": lambda f: text(f, sep="|"),
    "spaces": lambda f: text(f, sep=" ", na_rep="NA"),
    "aligned spaces": lambda f: text(f, sep=" ", na_rep="NA").replace("0 ", "0    "),
    "semicolons and decimal commas": lambda f: text(f, sep=";", decimal=","),
    "tabs and decimal commas": lambda f: text(f, sep="\t", decimal=","),
    "quoted decimal commas": lambda f: text(f, decimal=","),
    "declared separator": lambda f: "sep=~\n" + text(f, sep="~"),
    "gzip": lambda f: gzip.compress(text(f).encode()),
    "gzip twice": lambda f: gzip.compress(gzip.compress(text(f).encode())),
    "bzip2": lambda f: bz2.compress(text(f).encode()),
    "xz": lambda f: lzma.compress(text(f).encode()),
    "zip": lambda f: zipped(text(f)),
    **{
        encoding: lambda f, encoding=encoding: text(f, sep="\t").encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "decomposed accents": lambda f: unicodedata.normalize("NFD", text(f)),
    "full-width digits": lambda f: text(f).replace("5", "\uff15"),
    "Windows line ends": lambda f: text(f).replace("\n", "\r\n"),
    "old Mac line ends": lambda f: text(f).replace("\n", "\r"),
    "no final line end": lambda f: text(f).rstrip("\n"),
    "title": lambda f: "A study of tumours\n\n" + text(f),
    "title with commas": lambda f: "Tumours, skin, and blood\n" + text(f),
    "padded title": lambda f: "A study" + "," * f.shape[1] + "\n" + text(f),
    "export details": lambda f: "Exported:,2024-01-31\nSamples:,6\n" + text(f),
    "comments": lambda f: "# a, b, c, d, e, f, g\n#\n" + text(f) + "# the end, at last\n",
    "header as a comment": lambda f: "#" + text(f),
    "groups above the header": lambda f: ",values" * f.shape[1] + "\n" + text(f),
    "code fence": lambda f: "```csv\n" + text(f) + "```\n",
    "empty rows": lambda f: "\n" + text(f).replace("\n", "\n\n  \n,,,\n"),
    "empty columns": lambda f: each_line(f, lambda line: "," + line.replace(",", ",,", 1) + ",,"),
    "separator after each row": lambda f: text(f).replace("\n", ",\n").replace(",\n", "\n", 1),
    "stray spaces": lambda f: text(f).replace(",", " ,\xa0 "),
    "all quoted": lambda f: text(f, quoting=csv.QUOTE_ALL),
    "spaces around quotes": lambda f: text(f, quoting=csv.QUOTE_ALL).replace(",", " , "),
    "blank corner": lambda f: text(f.rename_axis(None)),
    "R's short header": lambda f: text(f, sep="\t", index_label=False, na_rep="NA"),
    "R's row numbers": lambda f: text(f.reset_index().set_axis(range(1, len(f) + 1))),
    "R's short header and row numbers": lambda f: text(f.reset_index(), index_label=False),
    "names last": lambda f: text(f.assign(**{f.index.name: f.index}), index=False),
    "exponents": lambda f: text(f, float_format="%+.6E"),
    **{
        f"missing as {spelling}": lambda f, spelling=spelling: text(f, na_rep=spelling)
        for spelling in ("NA", "NaN", "#N/A", "null", "n/a", "#DIV/0!", "-")
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_form_of_matrix_and_sheet(form):
    matrix, sheet = save(FORMS[form](VALUES)), save(FORMS[form](SHEET), "sheet.csv")
    assert_values(read(matrix))
    eset = read(matrix, sheet)
    assert_values(eset)
    assert_sheet(eset)
    assert eset.features.columns.empty


@pytest.mark.parametrize("form", FORMS)
def test_form_of_transposed_matrix(form):
    assert_values(read(save(FORMS[form](VALUES.T.rename_axis("sample"))), SHEET))


@pytest.mark.parametrize(
    "description",
    ["kinase, type 1", 'a 5" end', '"cold" shock', "two\nlines", "# 3", "a\tb; c", "16 µm"],
)
def test_awkward_text_in_a_quoted_cell(description):
    eset = read(save(VALUES.assign(description=description)))
    assert_values(eset)
    assert set(eset.features["description"]) == {description}


@pytest.mark.parametrize("descriptions", [['"open'], ['"open', "x", 'shut"'], ['"a', '"b']])
def test_stray_quotes_swallow_no_genes(descriptions):
    padded = descriptions + ["x"] * (len(VALUES) - len(descriptions))
    table = text(VALUES.assign(description=padded), sep="\t", quoting=csv.QUOTE_NONE, quotechar="'")
    eset = read(save(table))
    assert_values(eset)
    assert list(eset.features["description"]) == padded


def test_utf8_with_a_stray_legacy_byte():
    content = text(SHEET).encode().replace("ö".encode(), "ö".encode("cp1252"), 1)
    assert_sheet(read(save(VALUES), save(content, "sheet.csv")))


def test_other_code_pages_are_named_or_else_guessed_aloud():
    sheet = SHEET.assign(tissue=["здоровый", "опухоль"] * 3).rename({"Müller 3": "S3"})
    files = save(VALUES.rename(columns={"Müller 3": "S3"})), "sheet.csv"
    save(text(sheet).encode("cp1251"), "sheet.csv")
    assert_sheet(read(*files, encoding="cp1251"), sheet)
    with pytest.warns(LemmaWarning, match="sheet.csv is not UTF-8.*pass encoding="):
        read(*files)


@pytest.mark.parametrize(("group", "decimal"), [(",", "."), (".", ","), (" ", ","), ("'", ".")])
def test_grouped_thousands(group, decimal):
    values = (2**VALUES).round(2)
    marks = str.maketrans(",.", group + decimal)
    written = values.map(lambda value: f"{value:,.2f}".translate(marks), na_action="ignore")
    assert_values(read(save(text(written, sep=";"))), values)


@pytest.mark.parametrize(("group", "decimal"), [(",", "."), (".", ",")])
def test_counts_with_grouped_thousands_need_the_decimal_mark(group, decimal):
    path = save(text(COUNTS.map(lambda count: f"{count:,}".replace(",", group)), sep=";"))
    assert_refused(r"matrix.csv, line \d+, column .* decimals or thousands.*decimal=", path)
    assert_values(read(path, decimal=decimal), COUNTS)


@pytest.mark.parametrize("decimal", ".,")
def test_three_fixed_decimals_are_not_thousands(decimal):
    table = text(VALUES, sep=";", decimal=decimal, float_format="%.3f")
    assert_values(read(save(table)))
    slip = table.replace(
        f"{VALUES.iloc[0, 0]:.3f}".replace(".", decimal), "7.5" if decimal == "," else "7,5"
    )
    assert_refused("line 2.*decimal mark", save(slip))


def test_further_spellings_of_missing():
    assert_refused(r"line 7, column 'Müller 3': '\?'.*missing=", save(text(VALUES, na_rep="?")))
    assert_values(read("matrix.csv", missing="?"))
    assert_values(read(save(VALUES.fillna(-999)), missing=["-999"]))


def test_infinite_and_negative_values():
    values = -VALUES.fillna(np.inf)
    assert_values(read(save(text(values).replace("inf", "Inf"))), values)
    assert_values(
        read(save(text(values).replace("-", "\u2212").replace("1\u2212D", "1-D"))), values
    )

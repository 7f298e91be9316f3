"""Matching the sample sheet by name, and keeping its levels as written."""

import numpy as np
import pandas as pd
import pytest

from lemmapy import LemmaWarning
from lemmapy.io import read
from tests.io.study import SHEET, VALUES, assert_refused, assert_sheet, assert_values, save

R_NAMES = {"01005": "X01005", "MCL1-DG": "MCL1.DG", "Müller 3": "Müller.3"}


def read_with(sheet, values=VALUES):
    return read(save(values), save(sheet, "sheet.csv"))


@pytest.mark.parametrize(
    "respell",
    [
        str,
        str.upper,
        lambda n: n.replace(" ", ""),
        lambda n: n.replace("-", "_").lstrip("0"),
        R_NAMES,
    ],
    ids=["same", "case", "spaces", "punctuation and zeros", "R"],
)
def test_names_in_any_order_and_spelling(respell):
    eset = read_with(SHEET.iloc[[3, 0, 5, 1, 4, 2]].rename(respell))
    assert_values(eset)
    assert_sheet(eset)


def test_names_that_r_rewrote_in_the_matrix_are_restored():
    eset = read_with(SHEET, VALUES.rename(columns=R_NAMES))
    assert_values(eset)
    assert_sheet(eset)


def test_exact_names_come_first():
    names = {"S4": "a", "S5": "A"}
    assert_sheet(
        read_with(SHEET.rename(names)[::-1], VALUES.rename(columns=names)), SHEET.rename(names)
    )


def test_a_name_with_two_possible_matches_is_an_error():
    sheet = SHEET.rename({"S4": "a-1", "S5": "a+1"})
    values = VALUES.rename(columns={"S4": "a.1", "S5": "a_1"})
    assert_refused("no row for 'a.1' and 'a_1'.*'a-1' and 'a\\+1'", save(values), sheet)


def test_plus_never_matches_minus():
    values = VALUES.rename(columns={"S4": "CD4+"})
    assert_refused(r"no row for 'CD4\+'", save(values), SHEET.rename({"S4": "CD4-"}))


@pytest.mark.parametrize("names", [None, [str(n) for n in range(1, 7)]])
def test_rows_are_never_matched_by_position(names):
    values = VALUES if names is None else VALUES.set_axis(names, axis=1)
    assert_refused("has no row for", save(values), SHEET[["tissue"]].reset_index(drop=True))


def test_two_columns_that_could_hold_the_names():
    sheet = SHEET.rename_axis("first").assign(second=SHEET.index[::-1])
    assert_refused("'first' and 'second' could both", save(VALUES), sheet)
    sheet = sheet.rename_axis("Sample")
    assert_sheet(read_with(sheet), sheet)


@pytest.mark.parametrize("name", ["S4", "s4"])
def test_a_sample_listed_twice(name):
    sheet = save(pd.concat([SHEET, SHEET.loc[["S4"]].set_axis([name])]), "sheet.csv")
    assert_refused(f"sheet.csv, line 8 repeats the sample '{name}'", save(VALUES), sheet)


@pytest.mark.parametrize("columns", [["tissue"], list(SHEET.columns)])
@pytest.mark.parametrize("label", [None, False])
def test_further_samples_in_the_sheet_are_pointed_out(columns, label):
    sheet = SHEET[columns].to_csv(index_label=label)
    with pytest.warns(LemmaWarning, match="1 sample that matrix.csv does not have: '01005'"):
        eset = read_with(sheet, VALUES.iloc[:, 1:])
    assert_sheet(eset, SHEET[columns][1:])


@pytest.mark.parametrize(
    "levels",
    [
        ["T", "F"],
        ["NA", "EU"],
        ["NA", "drug"],
        ["None", "drug"],
        ["null", "wild"],
        ["+", "-"],
        ["01", "1"],
        ["none", "10"],
        ["Normal", "normal"],
    ],
)
def test_levels_stay_as_written(levels):
    eset = read_with(SHEET.assign(**{" Group ": levels * 3}))
    assert list(eset.samples["Group"]) == levels * 3


@pytest.mark.parametrize("spelling", ["", "NA", "#N/A", "NaN"])
def test_a_missing_level(spelling):
    eset = read_with(SHEET.assign(sex=["F", "M", spelling] * 2))
    assert list(eset.samples["sex"].isna()) == [False, False, True] * 2


def test_numbers_are_numbers():
    samples = read_with(SHEET.assign(batch=[1.0, 2.0] * 3)).samples
    assert (samples["batch"].dtype, samples["age"].dtype) == (np.int64, np.float64)


def test_a_slip_in_a_numeric_column_is_pointed_out():
    with pytest.warns(LemmaWarning, match="line 4, column 'age': '4O' is not a number"):
        read_with(SHEET.assign(age=[31, 35, "4O", 44, 50, 52]))


@pytest.mark.parametrize("names_in_index", [True, False])
def test_a_frame_keeps_its_types_and_is_not_changed(names_in_index):
    stage = pd.Categorical(["late", "early"] * 3, ["late", "early"], ordered=True)
    sheet = SHEET.assign(stage=stage, tissue=SHEET["tissue"] + " ")[::-1]
    sheet = sheet if names_in_index else sheet.reset_index()
    before = sheet.copy()
    eset = read(save(VALUES), sheet)
    assert_sheet(eset, SHEET.assign(stage=stage))
    assert eset.samples["stage"].dtype == stage.dtype
    pd.testing.assert_frame_equal(sheet, before)


def test_a_filtered_frame_leaves_its_row_numbers_behind():
    assert_sheet(read(save(VALUES), SHEET.reset_index().set_axis([9, 2, 4, 5, 7, 8])))

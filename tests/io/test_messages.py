"""What reading says: advice that works, counts that add up, and no warning for a clean file."""

import pandas as pd
import pytest

import lemmapy as lp
from lemmapy._anndata_store import feature_kind, recall_notes, recall_steps
from lemmapy._messages import reading, sheets
from tests import real_data
from tests.io.layouts import COUNTS, IDS, LAYOUTS, LOGS, NAMES, SHEET
from tests.io.study import save

TABLE = LOGS.set_axis(IDS).rename_axis("gene")
TWO = pd.concat([COUNTS.add_suffix("_count"), LOGS.add_suffix("_fpkm")], axis=1).set_axis(IDS)
LONG = TABLE.reset_index().melt("gene", var_name="who").set_index("who")


def with_cell(text):
    table = TABLE.astype(object)
    table.iloc[3, 1] = text
    return table


@pytest.mark.parametrize(
    ("table", "sheet", "kind", "option", "samples"),
    [
        (TABLE, SHEET[:3], sheets.no_row, "only_listed", NAMES[:3]),
        (with_cell("?"), None, reading.not_a_number, "missing", NAMES),
        (TWO, None, reading.several_quantities, "values", NAMES),
        (LONG, None, reading.looks_long, "long", NAMES),
        (
            TABLE.assign(zeta=LOGS.mean(axis=1).array),
            None,
            reading.unclear_columns,
            "annotations",
            NAMES,
        ),
        (
            TABLE.assign(kilodaltons=range(900, 4900, 100)),
            None,
            reading.odd_columns,
            "annotations",
            NAMES,
        ),
    ],
)
def test_following_the_advice_ends_the_problem(table, sheet, kind, option, samples):
    path = save(table)
    with pytest.raises((lp.LemmaError, lp.LemmaWarning)) as raised:
        lp.read(path, sheet)
    message = raised.value._message
    assert message in kind
    (value,) = (remedy.value for remedy in message.remedies if remedy.name == option)
    assert list(lp.read(path, sheet, **{option: value}).samples.index) == samples


def test_the_step_adds_up_from_the_file():
    path = real_data.path("files/cptac_proteinGroups.txt.gz")
    in_file, eset = len(pd.read_csv(path, sep="\t", usecols=[0])), lp.read(path)
    (step,) = recall_steps(eset.adata)
    (removed,) = (each.facts for each in step.text.facts["then"] if each in reading.flagged_removed)
    assert f"of {in_file:,} proteins were read" in step.text
    assert in_file - sum(count for _, count in removed["kinds"]) == removed["left"] == 1460
    assert eset.adata.n_vars == 1460


def test_summed_transcripts_add_up():
    genes = {name: f"G{number // 2}" for number, name in enumerate(IDS[:36])}
    (step,) = recall_steps(lp.read(LAYOUTS["Salmon"].write("run"), tx2gene=genes).adata)
    assert "of 40 transcripts were read" in step.text
    assert "The 4 with no known gene were left out, and the rest were summed into 18" in step.text
    assert step.references[0].startswith("Soneson")


@pytest.mark.parametrize(
    ("heading", "said", "kind"),
    [
        ("gene", None, "gene"),
        ("Protein ID", None, "protein"),
        ("ID_REF", None, "probe"),
        ("Compound", None, "metabolite"),
        ("Protein ID", "site", "site"),
    ],
)
def test_the_file_or_the_user_says_what_the_features_are(heading, said, kind):
    table = pd.concat([TABLE, TABLE.sum().to_frame("Total").T]).rename_axis(heading)
    adata = lp.read(save(table), feature_kind=said).adata
    account, totals = recall_notes(adata)
    assert (feature_kind(adata), account in reading.account) == (kind, True)
    assert f"40 {kind}s" in account
    assert f"not {kind}s" in totals


def test_an_unknown_kind_is_refused():
    with pytest.raises(lp.LemmaError, match=r"'protein'.*not 'proteins'"):
        lp.read(save(TABLE), feature_kind="proteins")

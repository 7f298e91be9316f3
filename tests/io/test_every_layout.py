"""What holds for every layout: the same samples however it is annotated, and no option ignored."""

import shutil

import numpy as np
import pandas as pd
import pytest

import lemmapy as lp
from lemmapy._anndata_store import recall_notes, recall_steps
from lemmapy._messages import reading, sheets
from tests.io.layouts import COUNTS, IDS, LAYOUTS, LOGS, NAMES, SHEET

pytestmark = pytest.mark.filterwarnings("ignore::lemmapy.LemmaWarning")

HEADINGS = [
    "Idx",
    "Mass",
    "m/z",
    "Best score",
    "MW (Da)",
    "# Hits",
    "log2FC",
    "extra",
    "Notes",
    "zeta",
]


def cells(rng, n):
    kinds = [
        np.arange(1, n + 1),
        rng.uniform(100, 900, n).round(4),
        rng.uniform(0, 1, n).round(3),
        rng.integers(0, 2, n),
        rng.integers(1, 3000, n),
        rng.normal(0, 2, n).round(3),
        np.full(n, np.nan),
        np.array([f"text {i}" for i in range(n)]),
    ]
    return kinds[rng.integers(len(kinds))]


def edited(table, annotations, seed, *, has_header):
    """Annotation columns added, dropped, renamed and moved."""
    rng, table, annotations = np.random.default_rng(seed), table.copy(), list(annotations)
    for heading in rng.choice(HEADINGS, 3, replace=False).tolist():
        action = rng.choice(["add", "drop", "rename", "move"]) if annotations else "add"
        old = annotations.pop(rng.integers(len(annotations))) if action != "add" else heading
        column = cells(rng, len(table)) if action == "add" else table.pop(old)
        if action != "drop":
            at = rng.choice(
                [int(not has_header), 1, table.shape[1], rng.integers(1, table.shape[1])]
            )
            table.insert(int(at), old if action == "move" else heading, column)
    return table


def assert_same_samples(eset, layout):
    assert [next((n for n in NAMES if n in found), found) for found in eset.samples.index] == NAMES
    np.testing.assert_array_equal(eset.values, layout.values.T)


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_is_read_and_recorded(name, tmp_path):
    layout = LAYOUTS[name]
    path = layout.write(tmp_path / "study")
    eset = lp.read(path, SHEET[::-1], **layout.options)
    assert_same_samples(eset, layout)
    assert list(eset.features.index) == IDS
    assert list(eset.samples["group"]) == list("aabb")
    (step,), notes = recall_steps(eset.adata), recall_notes(eset.adata)
    assert (step.name, "=" in step.text.replace("<=", "")) == ("read", False)
    assert notes[0].startswith(f"Read {path.name} as ")
    assert f"{path.name} as " in repr(eset)
    assert f"4 samples and 40 {layout.kind}s" in notes[0]
    assert f" of 40 {layout.kind}s were read" in step.text
    assert str(tmp_path) not in " ".join([step.text, *notes])


# Their samples are whichever columns look like samples.
OPEN = ("logs", "counts", "FragPipe TMT", "DIA-NN matrix", "DIA-NN genes")


@pytest.mark.parametrize("name", [name for name in LAYOUTS if LAYOUTS[name].header])
def test_annotations_never_become_samples(name):
    """Only a column that the layout leaves open may stop it, and naming that one must help."""
    layout = LAYOUTS[name]
    for seed in range(4):
        shutil.rmtree("study", ignore_errors=True)
        path = layout.write(
            "study",
            lambda table, seed=seed: edited(
                table, layout.annotations, seed, has_header=layout.header
            ),
        )
        sheet = SHEET if seed % 2 else None
        try:
            eset = lp.read(path, sheet, **layout.options)
        except lp.LemmaError as error:
            doubt = error._message
            if name not in OPEN or not (doubt in reading.unclear_columns or doubt in sheets.no_row):
                raise
            assert set(doubt.facts["names"]) <= {*HEADINGS, *layout.annotations}
            eset = lp.read(path, sheet, annotations=doubt.facts["names"])
        assert_same_samples(eset, layout)


def other_formats():
    table = COUNTS.set_axis(IDS).rename_axis("gene")
    table.to_parquet("table.parquet")
    table.to_excel("table.xlsx")
    lp.ExpressionSet.from_frame(table).write_h5ad("table.h5ad")
    text = table.to_csv(sep="\t", lineterminator="\n")
    lines = text.splitlines(keepends=True)
    texts = {
        "table.gct": "#1.3\n40\t4\t0\t0\n" + text,
        "perseus.txt": "".join([lines[0], "#!{Type}T\tE\tE\tE\tE\n", *lines[1:]]),
        "series.txt": "\t".join(["!Sample_geo_accession", *NAMES])
        + f"\n!series_matrix_table_begin\n{text}!series_matrix_table_end\n",
    }
    for name, content in texts.items():
        with open(name, "w") as file:  # noqa: PTH123
            file.write(content)
    return ["table.parquet", "table.xlsx", "table.h5ad", *texts]


def outcome(path, options):
    eset = lp.read(path, **options)
    values = np.nan_to_num(np.asarray(eset.values, float), nan=-1).tolist()
    return list(eset.samples.index), list(eset.features.index), values


def test_every_option_is_obeyed_or_refused():
    """Each of these asks for something else than the plain reading, so it cannot give that."""
    studies = [(each.write(name), each.options, each.values) for name, each in LAYOUTS.items()]
    studies += [(path, {}, COUNTS) for path in other_formats()]
    options = {
        "values": "absent",
        "layer": "absent",
        "table": "absent",
        "ids": "absent",
        "annotations": ["absent"],
        "long": ("a", "b", "c"),
        "tx2gene": dict.fromkeys(IDS, "one gene"),
        "only_listed": True,
        "decimal": ",",
    }
    for path, needed, values in studies:
        usual = outcome(path, needed)
        is_across = str(path).startswith(("transposed", "table.h5ad"))
        own = {"missing": [str(values.iloc[0, 0])], "genes": "rows" if is_across else "columns"}
        for option, value in (options | own).items():
            if option == "decimal" and values is COUNTS:
                continue
            try:
                found = outcome(path, needed | {option: value})
            except lp.LemmaError:
                # Refusing everything would pass too. Any text can have a code for missing.
                assert option != "missing" or str(path).endswith(".h5ad"), path
                assert option != "tx2gene" or str(path) not in ("Salmon", "kallisto", "RSEM")
                continue
            assert found != usual, (path, option)
        if not str(path).endswith(".h5ad"):
            with pytest.raises(lp.LemmaError, match="backed=True"):
                lp.read(path, backed=True, **needed)


def test_samples_that_are_named_by_words_or_have_failed_are_kept():
    for names in (["liver", "brain", "lung", "Bob"], ["WT", "KO", "RT_1", "RT_2"]):
        LOGS.set_axis(names, axis=1).set_axis(IDS).to_csv("table.csv")
        assert list(lp.read("table.csv").samples.index) == names
    failed = COUNTS.assign(drug_3=0, blank=np.arange(40) % 3).set_axis(IDS)
    failed.to_csv("table.csv")
    pd.testing.assert_frame_equal(lp.read("table.csv").adata.to_df().T, failed.astype(float))

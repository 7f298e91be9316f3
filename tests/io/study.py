"""One small study, which every test saves in some way and expects to get back."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from lemmapy import LemmaError
from lemmapy._anndata_store import recall_notes
from lemmapy.io import read
from tests import real_data

SAMPLES = ["01005", "MCL1-DG", "Müller 3", "S4", "S5", "S6"]
GENES = ["007", "1e5", "NA", "null", *(f"g{number}" for number in range(26))]

VALUES = pd.DataFrame(
    np.random.default_rng(0).normal(8, 2, (len(GENES), len(SAMPLES))).round(3),
    pd.Index(GENES, name="gene"),
    SAMPLES,
)
VALUES.iloc[5, 2] = np.nan
COUNTS = (2 ** VALUES.fillna(0)).round().astype(int)
SHEET = pd.DataFrame(
    {
        "tissue": ["normal", "tumör"] * 3,
        "patient": ["007", "007", "01", "01", "1", "1"],
        "age": [31.5, 31.5, 40, 40, np.nan, 52],
    },
    pd.Index(SAMPLES, name="sample"),
)


def save(content, name="matrix.csv"):
    """Write text, bytes or a frame in the test's own folder."""
    if isinstance(content, pd.DataFrame):
        content = content.to_csv(lineterminator="\n")
    with open(name, "wb") as file:  # noqa: PTH123
        file.write(content.encode() if isinstance(content, str) else content)
    return name


def assert_values(eset, values=VALUES):
    assert list(eset.samples.index) == list(values.columns)
    assert list(eset.features.index) == list(values.index)
    np.testing.assert_array_equal(eset.values, values.to_numpy().T)


def assert_sheet(eset, sheet=SHEET):
    assert sorted(eset.samples.columns) == sorted(sheet.columns)
    assert eset.samples[sheet.columns].to_csv() == sheet.rename_axis(None).to_csv()


def noted(eset):
    return " ".join(recall_notes(eset.adata))


def assert_refused(message, *arguments, **options):
    with pytest.raises(LemmaError, match=message):
        read(*arguments, **options)


@cache
def read_real(*names):
    """Real files or folders, read once for all the tests that only look at them."""
    inside = {
        "files/htseq": "WT_rep01_MID39_allLanes_tophat2.0.5.bam.gbgout",
        "files/salmon": "Sample_1/quant.sf",
    }

    def find(name):
        if name not in inside:
            return real_data.path(name)
        return real_data.path(f"{name}/{inside[name]}").parents[inside[name].count("/")]

    return read(*map(find, names))

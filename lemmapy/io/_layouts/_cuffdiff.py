"""Cuffdiff's tables of conditions. Its table of replicates is one of `_long`'s."""

from dataclasses import replace

import numpy as np

from lemmapy._messages import reading as words
from lemmapy._support import LemmaError
from lemmapy.io._layouts._quantities import choose_quantity, quantities_in
from lemmapy.io._reading import Options, Reading
from lemmapy.io._tables._assembly import column_of
from lemmapy.io._text._table import Table

_QUANTITIES = {"FPKM": "(.+) FPKM", "count": "(.+) count"}
_BESIDE = {"": "(.+) (?:conf (?:lo|hi)|count (?:variance|(?:uncertainty|dispersion) var)|status)"}
# With these, Cuffdiff gave up on the gene, and its 0 is no measurement.
FAILED = ("FAIL", "HIDATA")


def recognises(table: Table, options: Options) -> bool:
    if all(column_of(table, name) is not None for name in ("test_id", "value_1", "value_2")):
        raise LemmaError(
            f"{table.source} holds Cuffdiff's tests, and no samples. Read the file beside it "
            "whose name ends in read_group_tracking."
        )
    return all(quantities_in(table, each, "[_. ]") for each in (_QUANTITIES, _BESIDE)) and (
        column_of(table, "tracking_id") is not None
    )


def read(table: Table, options: Options) -> Reading:
    quantity = choose_quantity(table, quantities_in(table, _QUANTITIES, "[_. ]"), options)
    # Without a name, a condition's other columns are not taken for annotations.
    beside = quantities_in(table, _BESIDE, "[_. ]")[""]
    bare = replace(table, names=["" if at in beside else n for at, n in enumerate(table.names)])
    ids = column_of(table, "tracking_id") or 0
    reading = quantity.reading("Cuffdiff's table of conditions", bare, ids, options)
    for name, values in zip(reading.adata.obs_names, reading.adata.X, strict=True):
        if (status := column_of(table, f"{name}_status")) is not None:
            values[np.isin(table.column(status), FAILED)[: len(values)]] = np.nan
    return reading.remarking(words.pooled_conditions())

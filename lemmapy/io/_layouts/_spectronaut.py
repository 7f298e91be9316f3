"""Spectronaut's pivot report, whose headings are such as ``[1] a.raw.PG.Quantity``."""

import re
from collections import defaultdict
from dataclasses import replace

import pandas as pd

from lemmapy._messages import reading as words
from lemmapy._sample_sheet import run_name
from lemmapy._support import LemmaError
from lemmapy.io._layouts._proteins import protein_study
from lemmapy.io._layouts._quantities import Found, choose_quantity
from lemmapy.io._reading import Options, Reading
from lemmapy.io._tables._assembly import column_of
from lemmapy.io._text._table import Table

# R writes "[1] " as "X.1..".
_HEADING = re.compile(r"(?:\[\d+\] *|X\.\d+\.\.)?(.+?)\.((PG|PEP|EG|FG|PTM)\..+)", re.IGNORECASE)
_QUANTITY = re.compile(r"(?i)\w+\.(\w{0,6}Quantity|IBAQ)(\W+Settings\W)?")
_PRECURSORS = ("EG.PrecursorId", "EG.ModifiedSequence", "EG.ModifiedPeptide")
_IDS = {
    "PG": ("PG.ProteinGroups", "PG.ProteinAccessions", "PG.UniProtIds", "PG.Genes"),
    "PEP": ("PEP.GroupingKey", "PEP.StrippedSequence"),
    "EG": _PRECURSORS,
    "FG": _PRECURSORS,
    "PTM": ("PTM.CollapseKey",),
}


def recognises(table: Table, options: Options) -> bool:
    return bool(_found(table))


def read(table: Table, options: Options) -> Reading:
    quantity = choose_quantity(table, _found(table), options, run_name)
    level, taken = quantity.name.partition(".")[0].upper(), set(quantity.samples.values())
    if (ids := column_of(table, *_IDS[level], *filter(None, [options.ids]))) is None:
        raise LemmaError(words.no_ids(table.source, _IDS[level]))
    # Without a name, the runs' other columns are not taken for annotations.
    names = [
        n if at in taken or not _HEADING.fullmatch(n) else "" for at, n in enumerate(table.names)
    ]
    table = replace(table.with_missing("Filtered"), names=names)
    # A report of precursors repeats each protein's quantity on all its rows.
    if level in ("PG", "PEP") and column_of(table, *_PRECURSORS, *_IDS["PEP"]) not in (None, ids):
        table = table.take(~pd.Index(table.column(ids)).duplicated())
    layout, is_logged = "Spectronaut's pivot report", "log" in quantity.name.lower()
    return protein_study(layout, table, ids, quantity, options, is_logged=is_logged)


def _found(table: Table) -> Found:
    found: Found = defaultdict(dict)
    for column, match in enumerate(map(_HEADING.fullmatch, table.names)):
        if match and _QUANTITY.fullmatch(match[2]):
            found[match[2]][column] = match[1]
    return dict(sorted(found.items(), key=lambda item: item[0].lower() != "pg.quantity"))

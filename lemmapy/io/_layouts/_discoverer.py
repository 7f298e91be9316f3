"""Proteome Discoverer's proteins and peptide groups, with plain or R-friendly headings."""

import re
from dataclasses import replace

import numpy as np

from lemmapy._messages import Message
from lemmapy._messages import reading as words
from lemmapy._support import LemmaError
from lemmapy.io._layouts._proteins import protein_study
from lemmapy.io._layouts._quantities import choose_quantity, quantities_in
from lemmapy.io._reading import Options, Reading
from lemmapy.io._tables._assembly import column_of
from lemmapy.io._text._table import Table

_GAP = r"[\W_]++"
_DERIVED = "ratios?|normali[sz]ed|scaled|grouped|counts?|origin|cvs?|by bio|per bio|standard"
_SAMPLE = rf"(?!(?:{_DERIVED})(?![a-z]))(.+)"
_GROUPED = "Abundances (Grouped)"
_QUANTITIES = {
    "Abundances (Normalized)": f"Abundances? Normali[sz]ed {_SAMPLE}",
    "Abundance": f"Abundances? {_SAMPLE}",
    "Abundances (Scaled)": f"Abundances? Scaled {_SAMPLE}",
    _GROUPED: f"Abundances? Grouped {_SAMPLE}",
}
_IDS = ("Accession", "Annotated Sequence", "Sequence")
_FILE_AND_CHANNEL = re.compile(r"(F\d+)[\W_]*(1\d\d[NCD]*\b)?")


def recognises(table: Table, options: Options) -> bool:
    return column_of(table, *_IDS) is not None and bool(quantities_in(table, _QUANTITIES, _GAP))


def read(table: Table, options: Options) -> Reading:
    found = quantities_in(table, _QUANTITIES, _GAP)
    quantity = choose_quantity(table, found, options)
    if quantity.name == _GROUPED and options.values is None:
        raise LemmaError(words.only_groups(table.source, _GROUPED))
    ids, flags = column_of(table, *_IDS) or 0, {"contaminant": ["Contaminant"]}
    reading = protein_study("Proteome Discoverer's table", table, ids, quantity, options, flags)
    # Its table of input files names a sample F1, and a TMT sheet by its channel.
    codes = [_FILE_AND_CHANNEL.match(name) for name in reading.adata.obs_names]
    short = [[code[part] or "" if code else "" for code in codes] for part in (0, 1, 2)]
    aliases = [names for names in short if all(names) and len(set(names)) == len(names)]
    return replace(reading, aliases=(*reading.aliases, *aliases)).saying(*_doubtful(table))


def _doubtful(table: Table) -> list[Message]:
    """Which proteins to trust is chosen at export, so any others are only pointed out."""
    is_doubtful = np.zeros(len(table.rows), bool)
    for name, good in (
        ("Master", "(Is)?Master ?Protein"),
        ("Protein FDR Confidence Combined", "High"),
    ):
        if (column := column_of(table, name)) is not None:
            is_doubtful |= [not re.fullmatch(good, cell) for cell in table.column(column)]
    return [words.doubtful_proteins(is_doubtful.sum())] if is_doubtful.any() else []

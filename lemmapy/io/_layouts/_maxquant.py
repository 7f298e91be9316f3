"""MaxQuant's proteinGroups.txt."""

import re
from dataclasses import replace

from lemmapy.io._layouts._proteins import protein_study
from lemmapy.io._layouts._quantities import choose_quantity, quantities_in
from lemmapy.io._reading import Options, Reading
from lemmapy.io._tables._assembly import column_of, plain
from lemmapy.io._text._table import Table

_QUANTITIES = {
    "LFQ intensity": "LFQ intensity (.+)",
    "Reporter intensity corrected": "Reporter intensity corrected (.+)",
    "Reporter intensity": "Reporter intensity (?!corrected|count)(.+)",
    "Intensity": "Intensity (.+)",
    "iBAQ": "iBAQ (?!peptides)(.+)",
}
_FLAGS = {
    "decoy": ("Reverse", "Decoy"),
    "contaminant": ("Potential contaminant", "Contaminant"),
    "site-only hit": ("Only identified by site",),
}
_IDS = ("Protein IDs", "Majority protein IDs")
# Long lists of row numbers in MaxQuant's other tables.
_LINKS = re.compile(r".*(peptide|evidence|ms ms|site) ids|best ms ms|peptide is razor")


def recognises(table: Table, options: Options) -> bool:
    return column_of(table, *_IDS) is not None and bool(quantities_in(table, _QUANTITIES))


def read(table: Table, options: Options) -> Reading:
    table = table.take(columns=[not _LINKS.fullmatch(plain(name)) for name in table.names])
    quantity = choose_quantity(table, quantities_in(table, _QUANTITIES), options)
    # With several experiments, a bare channel is their sum.
    if any(" " in name for name in quantity.samples) and quantity.name.startswith("Reporter"):
        samples = {name: at for name, at in quantity.samples.items() if not name.isdigit()}
        quantity = replace(quantity, samples=samples)
    ids = column_of(table, *_IDS) or 0
    return protein_study("MaxQuant's protein groups", table, ids, quantity, options, _FLAGS)

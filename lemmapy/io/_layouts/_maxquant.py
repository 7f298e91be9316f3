"""MaxQuant's protein groups and modified sites, with or without labels."""

import re
from dataclasses import replace

from lemmapy._gene_names import unique_names
from lemmapy._sample_sheet import label
from lemmapy.io._layouts._proteins import protein_study
from lemmapy.io._layouts._quantities import Found, choose_quantity, quantities_in
from lemmapy.io._reading import Options, Reading
from lemmapy.io._tables._assembly import column_of, plain
from lemmapy.io._text._table import Table

_OF_RATIOS = r"(?:normalized|variability|count|iso.count|type|localized|nmods|unmod)\b"
_QUANTITIES = {
    "LFQ intensity": "LFQ intensity (.+)",
    "Reporter intensity corrected": "Reporter intensity corrected (.+)",
    "Reporter intensity": "Reporter intensity (?!corrected|count)(.+)",
    "Intensity": "Intensity (.+)",
    "iBAQ": "iBAQ (?!peptides)(.+)",
    **{
        f"Ratio {pair}{kind}": f"Ratio {pair.replace('/', '[/.]')}{kind} (?!{_OF_RATIOS})(.+)"
        for kind in (" normalized", "")
        for pair in ("H/L", "M/L", "H/M")
    },
}
_FLAGS = {
    "decoy": ("Reverse", "Decoy"),
    "contaminant": ("Potential contaminant", "Contaminant"),
    "site-only hit": ("Only identified by site",),
}
_IDS = ("Protein IDs", "Majority protein IDs")
_SITE = ("Amino acid", "Position")
# Long lists of row numbers in MaxQuant's other tables.
_LINKS = re.compile(r".*(peptide|evidence|ms ms|site) ids|best ms ms|peptide is razor")


def recognises(table: Table, options: Options) -> bool:
    return _ids(table) is not None and bool(quantities_in(table, _QUANTITIES))


def _has_places(table: Table) -> bool:
    return all(column_of(table, name) is not None for name in _SITE)


def _ids(table: Table) -> int | None:
    is_of_sites = _has_places(table) or any(name.endswith("___1") for name in table.names)
    return column_of(table, *(("Protein", "Leading proteins") if is_of_sites else _IDS))


def read(table: Table, options: Options) -> Reading:
    table = table.take(columns=[not _LINKS.fullmatch(plain(name)) for name in table.names])
    found = _without_sums(quantities_in(table, _QUANTITIES), _has_places(table))
    # A sheet with a row for each SILAC experiment, and none for its labels, means the ratios.
    names = set().union(*options.listed)
    if options.values is None:
        ratios = {name: each for name, each in found.items() if name.startswith("Ratio")}
        found = {
            n: each for n, each in ratios.items() if names & {*map(plain, each.values())}
        } | found
    quantity = choose_quantity(table, found, options)
    # With several experiments, a bare channel is their sum.
    if any(" " in name for name in quantity.samples) and quantity.name.startswith("Reporter"):
        samples = {name: at for name, at in quantity.samples.items() if not name.isdigit()}
        quantity = replace(quantity, samples=samples)
    ids = _ids(table) or 0
    if ids == column_of(table, *_IDS):
        return protein_study("MaxQuant's protein groups", table, ids, quantity, options, _FLAGS)
    # A decoy's site has no protein of its own.
    ids = column_of(table, "Leading proteins") or ids if "" in table.column(ids) else ids
    reading = protein_study("MaxQuant's sites", table, ids, quantity, options, _FLAGS)
    if options.ids is None and _has_places(table):
        var = reading.adata.var
        residue, position = (var[table.names[column_of(table, name) or 0]] for name in _SITE)
        var[table.names[ids]] = proteins = (
            var.pop("original_id") if "original_id" in var else var.index
        )
        places = residue.astype(str) + position.map(label)
        reading.adata.var_names = unique_names(proteins + "_" + places)
    return replace(reading, kind="site")


def _without_sums(found: Found, of_sites: bool) -> Found:
    """Each quantity's samples, without the sums over SILAC's labels and a site's multiplicities."""
    kept, has_ratios = {}, any(name.startswith("Ratio") for name in found)
    for quantity, columns in found.items():
        names, part = set(columns.values()), r"[\W_]+[123]$" if of_sites else r"___[123]$"
        columns = {at: n for at, n in columns.items() if re.sub(part, "", n) not in names - {n}}
        labelled = {at: name for at, name in columns.items() if re.match(r"[LMH][ .].", name)}
        has_sums = has_ratios or any(name[2:] in names for name in labelled.values())
        kept[quantity] = (
            labelled if labelled and has_sums and not quantity.startswith("Ratio") else columns
        )
    return kept

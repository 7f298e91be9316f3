"""The shipped genes of each species, as ``data/make_gene_names.py`` wrote them.

A gene is its row number, and -1 is none. Columns are read when first needed, and stay in Arrow:
turning them into Python's strings would take longer than a fit.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lemmapy._gene_names._spellings import PUNCTUATION, loosely
from lemmapy._messages import genes
from lemmapy._support import IntArray, LemmaError, shipped_file


@dataclass(frozen=True)
class Species:
    """`ids` is the pattern of its genes' ids in Ensembl, or in its own database."""

    latin: str
    taxon: int
    ids: str
    is_vertebrate: bool = True


SPECIES = {
    "human": Species("Homo sapiens", 9606, r"ENSG\d{11}"),
    "mouse": Species("Mus musculus", 10090, r"ENSMUSG\d{11}"),
    "rat": Species("Rattus norvegicus", 10116, r"ENSRNOG\d{11}"),
    "zebrafish": Species("Danio rerio", 7955, r"ENSDARG\d{11}"),
    "fly": Species("Drosophila melanogaster", 7227, r"FBgn\d{7}", False),
    "worm": Species("Caenorhabditis elegans", 6239, r"WBGene\d{8}", False),
    "yeast": Species("Saccharomyces cerevisiae", 4932, r"Y[A-P][LR]\d{3}[CW](?:-[A-Z])?", False),
    "pig": Species("Sus scrofa", 9823, r"ENSSSCG\d{11}"),
    "cow": Species("Bos taurus", 9913, r"ENSBTAG\d{11}"),
    "chicken": Species("Gallus gallus", 9031, r"ENSGALG\d{11}"),
    "macaque": Species("Macaca mulatta", 9544, r"ENSMMUG\d{11}"),
}


def check_species(name: object) -> str:
    """The key in `SPECIES` of a common or Latin name."""
    wanted = str(name).replace("_", " ").strip().lower()
    for key, species in SPECIES.items():
        if wanted in (key, species.latin.lower()):
            return key
    raise LemmaError(genes.unknown_species(str(name), list(SPECIES)))


def rows_of(
    species: str, column: str, names: Sequence[Any] | np.ndarray, *, loose: bool = False
) -> IntArray:
    """The gene that has each name. With `loose`, capitals and punctuation do not count."""
    if not len(names):
        return np.zeros(0, np.intp)
    keys, rows = _loose_keys(species, column) if loose else _keys(species, column)
    asked = pa.array([loosely(name) for name in names] if loose else names, keys.type)
    if len(asked) < len(keys) / 4:
        # Arrow hashes the second list at each call, so it had better be the short one.
        at = pc.indices_nonzero(pc.is_in(keys, asked)).to_numpy()
        keys, rows = keys.take(at), np.append(rows[at], -1)
    return rows[pc.index_in(asked, keys).fill_null(-1).to_numpy()]


def cells_of(species: str, column: str, rows: IntArray) -> list[Any]:
    """What the `column` says of each gene; None for no gene."""
    return list(_column(species, column).take(pa.array(rows, mask=rows < 0)).to_pylist())


def n_genes(species: str) -> int:
    return len(_column(species, "symbol"))


@cache
def entrez_ids(species: str) -> IntArray:
    """All of them, in order."""
    ids = _column(species, "entrez").to_numpy()
    return np.sort(ids[ids > 0]).astype(np.intp)


def orthologues(species: str, *, one_to_one: bool) -> tuple[IntArray, IntArray]:
    """Pairs of a gene and a human gene."""
    if species == "human":
        return np.arange(n_genes(species)), np.arange(n_genes(species))
    keys, rows = _keys(species, "partner" if one_to_one else "orthologues")
    human = keys.to_numpy()
    return rows[:-1][human >= 0], human[human >= 0]


@cache
def _column(species: str, column: str) -> Any:
    from pyarrow.parquet import ParquetFile

    with ParquetFile(shipped_file(f"genes_{species}.parquet")) as file:
        return file.read([column], use_threads=False).column(0).combine_chunks()


@cache
def _keys(species: str, column: str) -> tuple[Any, IntArray]:
    """A column's entries and their rows, and a last row of -1 for what is not among them."""
    cells = _column(species, column)
    if pa.types.is_list(cells.type):
        return cells.flatten(), np.append(cells.value_parent_indices().to_numpy(), -1)
    return cells, np.append(np.arange(len(cells)), -1)


@cache
def _loose_keys(species: str, column: str) -> tuple[Any, IntArray]:
    """A spelling that two genes share, as the fly's dl and Dl do, leads to neither."""
    keys, rows = _keys(species, column)
    keys = pc.utf8_upper(keys)
    for mark in PUNCTUATION:
        keys = pc.replace_substring(keys, mark, ".")
    codes = keys.dictionary_encode().indices.to_numpy()
    return keys, np.where(np.append(np.bincount(codes)[codes] == 1, False), rows, -1)

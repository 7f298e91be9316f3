"""The collections that come with the package, and the Gene Ontology's names and hierarchy."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from scipy import sparse

from lemmapy._gene_sets._collection import Collection
from lemmapy._support import IntArray, shipped_file

BUILT_IN = ("hallmark", "reactome", "wikipathways", "go")
GO_ID = re.compile(r"GO:\d{7}")


def built_in(names: Sequence[str]) -> Collection:
    """All have the same genes, so a set's tests do not depend on what else was asked for."""
    genes = _read("sets_genes")[0]
    tables, sizes, members = zip(*(_read(f"sets_{name}", "genes") for name in names), strict=True)
    sets = pd.concat([t.assign(collection=name) for t, name in zip(tables, names, strict=True)])
    return Collection(
        sets.set_index("name").rename_axis("set"),
        pd.Index(genes["entrez"], dtype=object),
        np.repeat(np.arange(len(sets)), np.concatenate(sizes)),
        np.concatenate(members),
        symbols=pd.Index(genes["symbol"], dtype=object),
        species="human",
    )


def with_go_names(collection: Collection) -> Collection:
    """A set that is named by a GO id, and has no description, gets the term's name as one."""
    sets = collection.sets
    if not any(map(GO_ID.fullmatch, sets.index)):
        return collection
    names = _read("go_terms", "parents")[0].set_index("id")["name"].reindex(sets.index).fillna("")
    own = sets.get("description", names)
    return replace(collection, sets=sets.assign(description=own.where(own != "", names)))


def with_ancestors(collection: Collection) -> Collection:
    """Each gene in all the terms that its own are a kind or a part of. Other sets stay."""
    terms, sizes, parents = _read("go_terms", "parents")
    unknown = collection.names.difference(terms["id"], sort=False)
    ids = pd.Index(terms["id"]).append(unknown).rename("set")
    current = np.append(terms["current"], np.arange(len(terms), len(ids)))
    rows = current[ids.get_indexer(collection.names)]
    children = np.repeat(np.arange(len(terms)), sizes)
    upward = _ones(children, parents, (len(ids), len(ids)))
    level = above = _ones(np.arange(len(rows)), rows, (len(rows), len(ids)))
    while (level := level @ upward).nnz:
        above = above + level
    shape = len(rows), len(collection.genes)
    held = (above.T @ _ones(collection.set_of, collection.gene_of, shape)).tocoo()
    used, set_of = np.unique(held.row, return_inverse=True)
    sets = collection.sets.reindex(ids[used]).fillna("")
    if "collection" in sets:
        sets["collection"] = collection.sets["collection"].iloc[0]
    gene_of = held.col.astype(np.intp)
    return replace(collection, sets=sets, set_of=set_of, gene_of=gene_of, needs_ancestors=False)


def _ones(rows: IntArray, columns: IntArray, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows), bool), (rows, columns)), shape)


@cache
def _read(name: str, lists: str | None = None) -> tuple[pd.DataFrame, IntArray, IntArray]:
    """A shipped table; and of its column of `lists`, their lengths and all their numbers."""
    from pyarrow import parquet

    table = parquet.ParquetFile(shipped_file(f"{name}.parquet")).read(use_threads=False)
    plain = {n: table[n].to_numpy() for n in table.column_names if n != lists}
    if lists is None:
        return pd.DataFrame(plain), np.zeros(0, np.intp), np.zeros(0, np.intp)
    column = table[lists].combine_chunks()
    return pd.DataFrame(plain), np.diff(column.offsets), column.values.to_numpy().astype(np.intp)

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
    shape = len(rows), len(collection.genes)
    held = _and_above(rows, upward).T @ _ones(collection.set_of, collection.gene_of, shape)
    # The ontology's three roots hold every gene, and say nothing.
    is_root = (upward.sum(axis=1) == 0) & (upward.sum(axis=0) > 0)
    used = np.flatnonzero((held.sum(axis=1) > 0) & ~is_root)
    # Of terms with the same genes the narrowest comes first, and so stands for the others.
    used = used[np.argsort(-_and_above(used, upward).sum(axis=1), kind="stable")]
    set_of, gene_of = np.array(held.tocsr()[used].nonzero(), np.intp)
    sets = collection.sets.reindex(ids[used]).fillna("")
    if "collection" in sets:
        sets["collection"] = collection.sets["collection"].iloc[0]
    return replace(collection, sets=sets, set_of=set_of, gene_of=gene_of, needs_ancestors=False)


def _and_above(terms: IntArray, upward: sparse.csr_array) -> sparse.csr_array:
    """A row for each of the `terms`, which marks itself and its ancestors."""
    level = found = _ones(np.arange(len(terms)), terms, (len(terms), upward.shape[0]))
    while (level := level @ upward).nnz:
        found = found + level
    return found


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

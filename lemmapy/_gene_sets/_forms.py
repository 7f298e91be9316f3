"""Dicts and tables as collections: lists of genes, signed networks, and genes' annotations."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from lemmapy._gene_sets._collection import Collection, collection_of
from lemmapy._gene_sets._shipped import GO_ID
from lemmapy._messages import sets as messages
from lemmapy._sample_sheet import label
from lemmapy._support import FloatArray, IntArray, LemmaError, listing

FORMS = (
    "A file is GMT, GMX, GAF or an R list. A table has a column of genes and one of their terms, "
    "or the columns 'source' (the set), 'target' (the gene) and perhaps 'weight'."
)
# A database's id of a term, such as GO:0006915, R-HSA-109581, WP254 or hsa04210.
TERM_ID = re.compile(r"[A-Za-z]+:[A-Za-z-]*\d+|R-[A-Z]{3}-\d+|WP\d+|[A-Za-z]{1,4}\d{5,6}")
# As decoupler, DoRothEA, PROGENy, msigdbr, clusterProfiler, BioMart, eggNOG and UniProt have them.
_ROLES = {
    "source": (
        "source|geneset|gene_set|gs_name|term|pathway|set|tf|term_id|pathway_id|go|gos|go_id|goid"
        "|go_ids|go_term_accession|gene_ontology_ids|go_term|go_terms|terms|pathways"
    ),
    "target": (
        "target|genesymbol|gene_symbol|gene|symbol|entrez_gene|ncbi_gene|gene_id|geneid|genes"
        "|gene_stable_id|gene_name|locus|#query|entry"
    ),
    "weight": "weight|mor",
    "description": "gs_description|go_term_name|term_name|pathway_name",
}
_NO_TERM = ("", "-", "--", "---", ".", "NA", "N/A", "#N/A", "nan")
_ONLY_GO_ID = re.compile(rf"\W*{GO_ID.pattern}(\(\w+\))?\W*")
# So many rows show what a column holds, and so many columns may be the genes'.
_SAMPLE, _GENE_COLUMNS = 2000, 4


def from_mapping(sets: Any) -> Collection:
    """Each set's genes, or their weights."""
    if not isinstance(sets, Mapping) or not sets or not all(map(_lists_genes, sets.values())):
        raise LemmaError(messages.not_sets())
    if any(map(_has_weights, sets.values())):
        rows = [(name, *member) for name, each in sets.items() for member in _weighted(each)]
        return from_table(pd.DataFrame(rows, columns=["source", "target", "weight"]))
    lists = [each if isinstance(each, list) else list(each) for each in sets.values()]
    set_of = np.repeat(np.arange(len(lists)), [len(each) for each in lists])
    return collection_of(sets, set_of, np.fromiter(chain.from_iterable(lists), object, len(set_of)))


def _lists_genes(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | pd.DataFrame)


def _has_weights(genes: Any) -> bool:
    if isinstance(genes, pd.Series):
        # A column of Entrez ids is numeric too, but has row numbers for its index.
        return pd.api.types.is_numeric_dtype(genes) and genes.index.inferred_type == "string"
    return isinstance(genes, Mapping)


def _weighted(genes: Any) -> Iterable[tuple[Any, Any]]:
    return genes.items() if _has_weights(genes) else ((gene, 1) for gene in genes)


def named_columns(header: Iterable[object]) -> dict[str, int]:
    """The position of each role's column, or nothing if this is no such header."""
    names = [re.sub(r"[ .]", "_", str(name).strip().lower()) for name in header]
    found = {
        role: names.index(known[0])
        for role, spellings in _ROLES.items()
        if (known := [name for name in spellings.split("|") if name in names])
    }
    return found if {"source", "target"} <= found.keys() else {}


def from_table(table: pd.DataFrame) -> Collection:
    """By its header; or else by where the GO ids are; or else as two columns in either order."""
    roles = named_columns(table.columns)
    cells = table.set_axis(range(table.shape[1]), axis=1).astype(object)
    cells = cells.where(cells != "")
    some = cells.iloc[:: 1 + len(cells) // _SAMPLE].astype(str)
    n_terms = some.map(lambda cell: bool(GO_ID.search(cell))).sum()
    if roles:
        ways = [(roles["source"], roles["target"])]
    elif n_terms.any():
        term = int(n_terms.argmax())
        ways = [(term, gene) for gene in n_terms.index[n_terms == 0][:_GENE_COLUMNS]]
        # Titles and headers go with the genes that have no term.
        cells = cells[cells[term].astype(str).str.contains(GO_ID)]
    else:
        ways = [(0, 1), (1, 0)] * (table.shape[1] == 2)
    if n_terms.any():
        cells = cells[~_denials(cells.drop(columns=[column for column, _ in ways[:1]]))]
    found = [each for way in ways if (each := _read_as(cells, *way, roles))]
    if ways and not found:
        raise LemmaError("The table of gene sets has no row with both a set and a gene.")
    if not found:
        raise LemmaError(f"The table of gene sets has the columns {listing(table)}. {FORMS}")
    return replace(found[0], alternatives=tuple(found[1:]))


def _denials(cells: pd.DataFrame) -> np.ndarray:
    """The rows whose qualifier says that the gene does NOT have the term."""
    denied = np.zeros(len(cells), bool)
    for column in cells:
        codes, words = pd.factorize(cells[column])
        found = [bool(re.match(r"NOT($|[| _])", str(word))) for word in words]
        denied |= np.array([*found, False])[codes]
    return denied


def _read_as(
    cells: pd.DataFrame, term: int, gene: int, roles: Mapping[str, int]
) -> Collection | None:
    cells = cells.dropna(subset=[term, gene])
    codes, texts = pd.factorize(cells[term])
    texts, genes = [label(text).strip() for text in texts], cells[gene].to_numpy(object)
    if "weight" in roles:
        weights = _weights(cells[[term, gene, roles["weight"]]])
        return collection_of(texts, codes, genes, weights) if len(cells) else None
    has_go_ids = _are_go_ids(texts)
    rows, names = _spread(codes, [(has_go_ids and GO_ID.findall(t)) or _terms(t) for t in texts])
    if not len(rows):
        return None
    set_of, names = pd.factorize(names)
    first = rows[np.unique(set_of, return_index=True)[1]]
    genes = genes[rows]
    if len(names) == len(rows):
        # A set that has only one row lists its genes there.
        lists = [re.findall(r"[^,;|\s]+", label(cell)) for cell in genes]
        set_of, genes = np.repeat(set_of, list(map(len, lists))), np.array([*chain(*lists)], object)
    found = replace(collection_of(names, set_of, genes), needs_ancestors=has_go_ids)
    if "description" in roles and len(rows) == len(cells):
        about = cells[roles["description"]].iloc[first].fillna("").astype(str).to_numpy()
        found = replace(found, sets=found.sets.assign(description=about))
    return found


def _are_go_ids(texts: list[str]) -> bool:
    """A name with its id, as in 'apoptosis (GO:0006915)', is a finished set's, and stays."""
    with_ids = [text for text in texts if GO_ID.search(text)]
    are_lists = any(len(GO_ID.findall(text)) > 1 for text in with_ids)
    return bool(with_ids) and (are_lists or all(map(_ONLY_GO_ID.fullmatch, with_ids)))


def _spread(codes: IntArray, terms: list[list[str]]) -> tuple[IntArray, np.ndarray]:
    """The row of each term of each cell, and the term."""
    each = pd.Series(terms, dtype=object).iloc[codes].reset_index(drop=True).explode().dropna()
    return each.index.to_numpy(), each.to_numpy(object)


def _terms(text: str) -> list[str]:
    """A name may hold commas, so those part only ids."""
    parts = re.split(r"[,;|\s]+", text)
    parts = parts if all(map(TERM_ID.fullmatch, parts)) else re.split(r"\s*[;|]\s*", text)
    return [part for part in parts if part not in _NO_TERM]


def _weights(rows: pd.DataFrame) -> FloatArray:
    text = rows.iloc[:, 2].astype(str).str.replace(",", ".").str.replace("\u2212", "-")
    weights = pd.to_numeric(text, errors="coerce").to_numpy(float)
    if len(bad := rows[~np.isfinite(weights)]):
        source, target, given = bad.iloc[0]
        raise LemmaError(
            f"The weight of {target!r} in the set {label(source)!r} is "
            f"{'missing' if pd.isna(given) else repr(given)}. Give every row a number, or leave "
            "out the column of weights."
        )
    return weights

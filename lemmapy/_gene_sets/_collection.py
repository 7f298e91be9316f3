"""A collection of gene sets as one value, whatever form it came in."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from lemmapy._sample_sheet import label
from lemmapy._support import FloatArray, IntArray, LemmaError, listing


@dataclass(frozen=True, eq=False)
class Collection:
    """Sets and genes; and for each membership its set, gene and any weight.

    Attributes
    ----------
    sets
        By name, with any of the columns ``collection``, ``id`` and ``description``.
    symbols, species
        Those of the `genes`, if they are known.
    alternatives
        Other ways to read the same table, among which the study's names decide.
    needs_ancestors
        Whether these are annotations to GO terms, which hold for the terms above them too.
    """

    sets: pd.DataFrame
    genes: pd.Index
    set_of: IntArray
    gene_of: IntArray
    weights: FloatArray | None = None
    symbols: pd.Index | None = None
    species: str | None = None
    alternatives: tuple["Collection", ...] = ()
    needs_ancestors: bool = False

    @property
    def names(self) -> pd.Index:
        return self.sets.index

    @property
    def labels(self) -> pd.Index:
        """The genes as people know them."""
        return self.genes if self.symbols is None else self.symbols

    def called(self, source: str) -> "Collection":
        others = tuple(each.called(source) for each in self.alternatives)
        return replace(self, sets=self.sets.assign(collection=source), alternatives=others)


def collection_of(
    names: Iterable[Any], set_of: IntArray, members: np.ndarray, weights: FloatArray | None = None
) -> Collection:
    """From the sets' names, and each membership's set and gene."""
    titles = pd.Index(list(map(str, names)), name="set")
    if not titles.is_unique:
        raise LemmaError(
            f"The set {listing(titles[titles.duplicated()], 3)} is repeated. Keep one."
        )
    try:
        gene_of, found = pd.factorize(members)
    except TypeError as error:
        raise LemmaError("Each gene set must be a flat list of gene names.") from error
    if not len(found):
        raise LemmaError("The gene sets are all empty. Give each a list of gene names.")
    genes, named = pd.Index(found, dtype=object), gene_of >= 0
    return Collection(
        pd.DataFrame(index=titles),
        genes if genes.inferred_type == "string" else genes.map(label),
        set_of[named],
        gene_of[named],
        None if weights is None or (weights == 1).all() else weights[named],
    )


def joined(parts: Sequence[Collection]) -> Collection:
    """Their sets and their genes, end to end. A name that several use gains its collection's."""
    sets = pd.concat([part.sets for part in parts]).fillna("")
    if (shared := sets.index.duplicated(keep=False)).any():
        longer = sets.index + " (" + sets["collection"].to_numpy(object) + ")"
        sets.index = sets.index.where(~shared, longer).rename("set")
    set_starts = np.cumsum([0, *(len(part.sets) for part in parts)])
    gene_starts = np.cumsum([0, *(len(part.genes) for part in parts)])
    weights = None
    if any(part.weights is not None for part in parts):
        each = [np.ones(len(p.set_of)) if p.weights is None else p.weights for p in parts]
        weights = np.concatenate(each)
    return Collection(
        sets,
        pd.Index(np.concatenate([part.genes for part in parts]), dtype=object),
        np.concatenate([part.set_of + at for part, at in zip(parts, set_starts, strict=False)]),
        np.concatenate([part.gene_of + at for part, at in zip(parts, gene_starts, strict=False)]),
        weights,
        pd.Index(np.concatenate([part.labels for part in parts]), dtype=object),
    )

"""Which of a study's features each gene set holds."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse

from lemmapy._gene_names import GeneMatch, match_genes, symbols_of
from lemmapy._gene_sets._collection import Collection, joined
from lemmapy._gene_sets._library import Library
from lemmapy._gene_sets._shipped import with_ancestors, with_go_names
from lemmapy._messages import sets as messages
from lemmapy._support import BoolArray, FloatArray, IntArray, LemmaError

# Below this share of the names that could match, they are taken to be of another kind.
_LEAST_MATCHED = 0.1


@dataclass(frozen=True, eq=False)
class Tested:
    """The sets among the features that were tested.

    Attributes
    ----------
    sets, probes, labels
        Sets by genes, with their weights; genes by features; and the genes' names.
    """

    sets: sparse.csr_array
    probes: sparse.csr_array
    labels: np.ndarray

    @cached_property
    def features(self) -> sparse.csr_array:
        """Sets by features."""
        return (self.sets @ self.probes).sorted_indices()


@dataclass(frozen=True, eq=False)
class Members:
    """The collections as one, and the features that its genes were found in.

    Attributes
    ----------
    matches
        That of each collection, for the genes that are in its sets.
    feature_of, gene_of
        The pairs of all the matches.
    """

    collection: Collection
    matches: tuple[GeneMatch, ...]
    feature_of: IntArray
    gene_of: IntArray
    features: pd.DataFrame
    has_ancestors: bool
    _last: dict[bytes, Tested] = field(default_factory=dict, init=False)

    @classmethod
    def find(
        cls, library: Library, features: pd.DataFrame, column: Hashable | None, species: str | None
    ) -> Self:
        found = [_matched(each, features, column, species) for each in library.collections()]
        parts, matches = zip(*found, strict=True)
        whole = [with_go_names(with_ancestors(p) if p.needs_ancestors else p) for p in parts]
        starts = np.cumsum([0, *(len(part.genes) for part in parts)])
        return cls(
            joined(whole),
            tuple(map(_of_members, parts, matches)),
            np.concatenate([match.features for match in matches]),
            np.concatenate([match.genes + at for match, at in zip(matches, starts, strict=False)]),
            features,
            any(part.needs_ancestors for part in parts),
        )

    @cached_property
    def symbols(self) -> pd.Series | None:
        return symbols_of(self.features)

    @cached_property
    def is_found(self) -> BoolArray:
        """For each of the collection's genes."""
        return np.bincount(self.gene_of, minlength=len(self.collection.genes)) > 0

    @cached_property
    def counts(self) -> tuple[int, int]:
        """How many genes the sets have, and how many of them the study has."""
        sets = self.collection
        is_member = np.bincount(sets.gene_of, minlength=len(sets.genes)) > 0
        return sets.labels[is_member].nunique(), sets.labels[is_member & self.is_found].nunique()

    @cached_property
    def unmatched(self) -> np.ndarray:
        """For each set, its genes that the study lacks, as text."""
        sets = self.collection
        genes = np.where(self.is_found[sets.gene_of], -1, sets.gene_of)
        lacking = _incidence(sets.set_of, genes, (len(sets.names), len(sets.genes)))
        names = sets.labels.to_numpy()[lacking.indices]
        return np.array(list(map(", ".join, by_row(lacking, names))), object)

    def among(self, tested: BoolArray) -> Tested:
        """Names that lead to the same features, as a protein group's members do, are one gene."""
        # The comparisons of a family nearly always test the same features.
        if (key := tested.tobytes()) not in self._last:
            self._last.clear()
            self._last[key] = self._among(tested)
        return self._last[key]

    def _among(self, tested: BoolArray) -> Tested:
        sets, kept = self.collection, tested[self.feature_of]
        features, names = self.feature_of[kept], self.gene_of[kept]
        fingerprint = np.zeros(len(sets.genes), np.uint64)
        np.add.at(fingerprint, names, pd.util.hash_array(features.astype(np.int64) + 1))
        found = np.unique(names)
        _, first, same = np.unique(fingerprint[found], return_index=True, return_inverse=True)
        gene = np.full(len(sets.genes), -1)
        gene[found] = same
        probes = _incidence(gene[names], features, (len(first), len(tested)))
        shape = len(sets.names), len(first)
        labels = sets.labels.to_numpy()[found[first]]
        if self.symbols is not None:
            own = self.symbols.iloc[probes.indices[probes.indptr[:-1]]].fillna("").to_numpy(object)
            labels = np.where(own == "", labels, own)
        held = _incidence(sets.set_of, gene[sets.gene_of], shape, sets.weights)
        return Tested(held, probes, labels)


def by_row(matrix: sparse.csr_array, values: np.ndarray) -> list[list[Any]]:
    """The `values` of a matrix's cells, as a list for each row."""
    flat = values.tolist()
    return [flat[start:stop] for start, stop in pairwise(matrix.indptr.tolist())]


def _of_members(sets: Collection, match: GeneMatch) -> GeneMatch:
    """A built-in collection lists the others' genes too, which its note must not count."""
    is_member = np.bincount(sets.gene_of, minlength=len(sets.genes)) > 0
    kept, shape = is_member[match.genes], (match.shape[0], int(is_member.sum()))
    pairs = {name: getattr(match, name)[kept] for name in ("features", "genes", "routes")}
    return replace(match, **pairs, shape=shape)


def _matched(
    given: Collection, features: pd.DataFrame, column: Hashable | None, species: str | None
) -> tuple[Collection, GeneMatch]:
    """The reading of the collection whose genes are the study's."""
    readings = [given, *given.alternatives]
    matches = [
        match_genes(features, each.genes, column, species=species, wanted_species=given.species)
        for each in readings
    ]
    # The first that finds nearly the most, since a list of synonyms always finds a few more.
    reach = np.array([len(np.unique(match.features)) for match in matches])
    best = int(np.argmax(reach >= (1 - _LEAST_MATCHED) * reach.max()))
    sets, match = readings[best], matches[best]
    named = features.index if column is None else features[column].dropna().unique()
    if match.n_genes >= max(_LEAST_MATCHED * min(len(sets.genes), len(named)), 2):
        return sets, match
    ours = list(map(str, named[:3]))
    if given.species is not None and match.species is None:
        raise LemmaError(messages.unknown_species(ours))
    columns = list(map(str, features.columns[:12]))
    raise LemmaError(
        messages.few_matched(match.n_genes, len(sets.genes), list(sets.labels[:3]), ours, columns)
    )


def _incidence(
    rows: IntArray, columns: IntArray, shape: tuple[int, int], weights: FloatArray | None = None
) -> sparse.csr_array:
    """A one, or its mean weight, for each distinct cell; a column of -1 is none.

    One sort of the cells is several times quicker than SciPy's own way with duplicates.
    """
    cells = (rows * shape[1] + columns)[columns >= 0]
    if weights is None:
        cells.sort()
        cells = cells[np.diff(cells, prepend=-1) > 0]
        values = np.ones(len(cells))
    else:
        cells, which, counts = np.unique(cells, return_inverse=True, return_counts=True)
        values = np.bincount(which, weights[columns >= 0]) / counts
        cells, values = cells[values != 0], values[values != 0]
    starts = np.searchsorted(cells, np.arange(shape[0] + 1) * shape[1])
    return sparse.csr_array((values, cells % max(shape[1], 1), starts), shape)

"""Matching features with genes that may be named in another way, or be of another species."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import cast

import numpy as np
import pandas as pd

from lemmapy._gene_names._catalogue import SPECIES, check_species, orthologues
from lemmapy._gene_names._identity import (
    Names,
    Route,
    are_entrez,
    first_species,
    identify,
    namings,
    species_by_ids,
)
from lemmapy._gene_names._spellings import is_number, loosely, restored
from lemmapy._messages import Message, genes
from lemmapy._support import BoolArray, IntArray, LemmaError, listing

# Once a column finds this share of what it could, the others are not tried.
_NEARLY_ALL = 0.9
# Capitals tell some species' genes apart, so they are ignored only for so many times the matches.
_WORTH_CAPITALS = 1.5


@dataclass(frozen=True, eq=False)
class GeneMatch:
    """Pairs of a feature and a wanted gene, by position. Either may be in several pairs.

    Attributes
    ----------
    routes
        The `Route` of each pair.
    shape
        How many features and wanted genes there are.
    column
        The feature column that matched, or None for the ids.
    unknown
        The features whose names meant nothing, to the catalogue or among the wanted genes.
    n_repeats
        When two studies are matched: the features left out because another has their gene.
    """

    features: IntArray
    genes: IntArray
    routes: IntArray
    shape: tuple[int, int]
    column: Hashable | None
    species: str | None
    wanted_species: str | None
    unknown: IntArray
    n_repeats: int = 0

    @property
    def n_genes(self) -> int:
        """How many of the wanted genes were found."""
        return int(np.count_nonzero(np.bincount(self.genes)))

    @property
    def unmatched(self) -> IntArray:
        """The features that are in no pair."""
        return _others(self.features, self.shape[0])

    @property
    def crosses_species(self) -> bool:
        return len({self.species, self.wanted_species} - {None}) > 1

    @property
    def notes(self) -> tuple[Message]:
        """How many features matched, and by which routes."""
        surest = np.full(self.shape[0], len(Route))
        np.minimum.at(surest, self.features, self.routes)
        counts = np.bincount(surest, minlength=len(Route))
        routes = [(cast(genes.Route, r.name.lower()), counts[r]) for r in Route if counts[r]]
        message = genes.matched(
            self.shape[0] - len(self.unmatched),
            self.shape[0],
            self.n_genes,
            self.shape[1],
            routes,
            None if self.column is None else str(self.column),
            (str(self.species), str(self.wanted_species)) if self.crosses_species else None,
            len(self.unknown) if self.species else 0,
            self.n_repeats,
        )
        return (message,)

    @property
    def step(self) -> Message | None:
        """For the methods, if the catalogues were needed."""
        if self.crosses_species:
            return genes.by_orthologues(str(self.species), str(self.wanted_species))
        return genes.by_catalogue(self.species) if self.species and self.routes.any() else None


def match_genes(
    features: pd.DataFrame,
    wanted: pd.Index,
    column: Hashable | None = None,
    *,
    species: str | None = None,
    wanted_species: str | None = None,
) -> GeneMatch:
    """By `column`, or else by the ids or the column that finds most of the `wanted` genes.

    A species that is not given is detected.
    """
    if column is not None and column not in features:
        raise LemmaError(f"The features have no column {column!r}, only {listing(features)}.")
    every, names = namings(features), Names(wanted)
    chosen = [] if column is None else [Names(features[column], column)]
    species = _species(chosen + every, species)
    named = wanted_species and check_species(wanted_species)
    theirs, found = _Side(names, named or names.species or species), []
    for naming in chosen or every:
        ours = _Side(naming, species)
        found.append(_match(ours, theirs, is_chosen=column is not None))
        if found[-1].n_genes >= _NEARLY_ALL * min(found[-1].shape):
            break
    return max(found, key=lambda match: match.n_genes)


def match_features(
    ours: pd.DataFrame,
    theirs: pd.DataFrame,
    *,
    species: tuple[str | None, str | None] = (None, None),
) -> GeneMatch:
    """The features of two studies, one to one. Of several for one gene, the first is taken."""
    shape = len(ours), len(theirs)
    if species == (None, None) and ours.index.equals(theirs.index):
        each = np.arange(len(ours))
        return GeneMatch(each, each, each * 0, shape, None, None, None, each[:0])
    sides = []
    for features, given in zip((ours, theirs), species, strict=True):
        own = _species(named := namings(features), given)
        every = [_Side(naming, own) for naming in named]
        # A column such as the chromosome would match, and wrongly, so it must name genes.
        sides.append([every[0], *(side for side in every[1:] if side.names_genes)])
    found = []
    for left, right in product(*sides):
        found.append(_match(left, right, one_to_one=True))
        if found[-1].n_genes >= _NEARLY_ALL * min(shape):
            break
    return max(found, key=lambda match: match.n_genes)


def _species(every: list[Names], given: str | None) -> str | None:
    if given is None:
        return first_species(every)
    given = check_species(given)
    if (evident := species_by_ids(every[0])) not in (None, given):
        raise LemmaError(genes.other_species(given, str(evident)))
    return given


@dataclass(frozen=True, eq=False)
class _Side:
    """One side of a match."""

    names: Names
    species: str | None

    @property
    def size(self) -> int:
        return len(self.names.source)

    @cached_property
    def identity(self) -> tuple[IntArray, IntArray]:
        return identify(self.names, self.species)

    @property
    def names_genes(self) -> bool:
        if self.species is None:
            return len(set(self.names.texts)) > self.size / 2
        return self.names.species is not None

    def keyed(self, keys: np.ndarray, kept: BoolArray, route: Route | IntArray) -> pd.DataFrame:
        """Those names that are `kept`, by position, each with a key to join on."""
        routes = np.broadcast_to(route, len(kept))[kept]
        return pd.DataFrame({"name": np.flatnonzero(kept), "key": keys, "route": routes})

    def by_gene(self, *, as_human: bool, one_to_one: bool) -> pd.DataFrame:
        rows, routes = self.identity
        table = self.keyed(rows[rows >= 0], rows >= 0, routes)
        if not as_human or self.species in (None, "human"):
            return table
        own, human = orthologues(str(self.species), one_to_one=one_to_one)
        table = table.merge(pd.DataFrame({"key": own, "human": human}))
        return table.assign(key=table["human"])


def _match(
    ours: _Side, theirs: _Side, *, is_chosen: bool = False, one_to_one: bool = False
) -> GeneMatch:
    """Equal names, then names of the same gene, and last what is left of rewritten names."""
    species = {ours.species, theirs.species} - {None}
    crosses = len(species) > 1
    # Vertebrates name their orthologues alike, but the yeast's CAD1 is not the human one.
    names_agree = not crosses or all(SPECIES[str(each)].is_vertebrate for each in species)
    usable = [np.full(len(side.names.texts), names_agree) for side in (ours, theirs)]
    counts = _only_counts(ours, theirs) or (one_to_one and _only_counts(theirs, ours))
    if len(ours.names.numbers) and (crosses or (counts and not is_chosen)):
        usable[0] &= [not is_number(text) for text in restored(ours.names.texts)]
    left, right = (
        side.keyed(side.names.texts[kept], kept, Route.NAME)
        for side, kept in zip((ours, theirs), usable, strict=True)
    )
    parts = [_joined(left, right)]
    genes_of = (s.by_gene(as_human=crosses, one_to_one=one_to_one) for s in (ours, theirs))
    parts.append(_joined(*genes_of))
    parts.append(_by_spelling(ours, theirs, left, right, pd.concat(parts)))
    names = pd.concat(parts).sort_values(["route", "ours", "theirs"])
    at, to = ours.names.cells[names["ours"]], theirs.names.cells[names["theirs"]]
    pairs = pd.DataFrame({"at": at, "to": to, "route": names["route"].to_numpy()})
    pairs, n_features = pairs.drop_duplicates(["at", "to"]), len(np.unique(at))
    if one_to_one:
        pairs = _first_come(pairs).sort_values("at")
    known = np.concatenate([at, ours.names.cells[ours.identity[0] >= 0]])
    return GeneMatch(
        pairs["at"].to_numpy(),
        pairs["to"].to_numpy(),
        pairs["route"].to_numpy(),
        (ours.size, theirs.size),
        ours.names.column,
        ours.species,
        theirs.species,
        _others(known, ours.size),
        n_features - len(pairs) if one_to_one else 0,
    )


def _only_counts(numbered: _Side, other: _Side) -> bool:
    """Whether the `other` side has Entrez ids, and these numbers only count rows or probes."""
    if not other.species or not are_entrez(other.names, other.species):
        return False
    if are_entrez(numbered.names, other.species):
        return False
    # A few of a study's own numbers may all be Entrez ids by chance.
    are_own = set(other.names.texts) <= set(numbered.names.texts)
    return not are_own or are_entrez(other.names, other.species, beyond_doubt=True)


def _by_spelling(
    ours: _Side, theirs: _Side, left: pd.DataFrame, right: pd.DataFrame, found: pd.DataFrame
) -> pd.DataFrame:
    """Pairs of names that the catalogue lacks, and that differ as a tool would make them."""
    left = left[ours.identity[0][left["name"]] < 0]
    crosses = len({ours.species, theirs.species} - {None}) > 1
    if ours.species and not crosses:
        right = right[theirs.identity[0][right["name"]] < 0]
    if left.empty or right.empty or len(theirs.names.numbers) == len(theirs.names.sample):
        return found[:0]
    left, right = left.assign(route=Route.REWRITTEN), right.assign(route=Route.REWRITTEN)
    lost, missing = (
        left[~left["name"].isin(found["ours"])],
        right[~right["name"].isin(found["theirs"])],
    )
    pairs = [
        _joined(lost.assign(key=restored(lost["key"].to_numpy(object))), right),
        _joined(left, missing.assign(key=restored(missing["key"].to_numpy(object)))),
    ]
    loose = _joined(*(each.assign(key=each["key"].map(loosely)) for each in (lost, missing)))
    a, b = ours.names.texts[loose["ours"]], theirs.names.texts[loose["theirs"]]
    by_capitals = np.array([x.upper() == y.upper() for x, y in zip(a, b, strict=True)], bool)
    if not crosses and len(found) + by_capitals.sum() < _WORTH_CAPITALS * len(found):
        loose = loose[~by_capitals]
    return pd.concat([*pairs, loose])


def _joined(left: pd.DataFrame, right: pd.DataFrame) -> pd.DataFrame:
    """The pairs of names with one key. A pair takes the study's route, unless the other guessed."""
    keys = np.concatenate([left["key"].to_numpy(), right["key"].to_numpy()])
    codes = pd.factorize(keys)[0]
    both = left.assign(key=codes[: len(left)]).merge(right.assign(key=codes[len(left) :]), on="key")
    ours, theirs = both["route_x"].to_numpy(np.intp), both["route_y"].to_numpy(np.intp)
    route = np.where(theirs >= Route.REWRITTEN, np.maximum(ours, theirs), ours)
    return pd.DataFrame({"ours": both["name_x"], "theirs": both["name_y"], "route": route})


def _others(positions: IntArray, size: int) -> IntArray:
    return np.flatnonzero(np.bincount(positions, minlength=size) == 0)


def _first_come(pairs: pd.DataFrame) -> pd.DataFrame:
    """Each pair in turn, unless one of its two features is taken."""
    ours, theirs, kept = set(), set(), []
    for position, (at, to) in enumerate(zip(pairs["at"], pairs["to"], strict=True)):
        if at not in ours and to not in theirs:
            ours.add(at)
            theirs.add(to)
            kept.append(position)
    return pairs.iloc[kept]

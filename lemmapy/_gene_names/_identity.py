"""Which species some names are of, and which gene each name means."""

import re
from collections.abc import Hashable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
from scipy.special import rel_entr

from lemmapy._gene_names._catalogue import SPECIES, entrez_ids, n_genes, orthologues, rows_of
from lemmapy._gene_names._spellings import UNIPROT, is_number, restored, single_names
from lemmapy._support import BoolArray, IntArray

_NAMES_TO_JUDGE, _MOST_NAMES_KEPT = 1000, 100_000
# Names are a species' if it has this share of them, beyond what chance gives. Real studies have
# 0.6 or more, and other species' symbols and numbered probes under 0.15.
_KNOWN = 0.3
# Numbers are Entrez ids if chance would make so many of them known less often than this.
_BY_CHANCE = 1e-3
# Most of the fly's Entrez ids are an unbroken run from 31,000 to 45,000, as some arrays' probe
# numbers are. So they are taken for the fly's only if a twentieth go beyond this.
_MOST_PROBES = 100_000
# The farm animals and the macaque use the human symbols, so only ids can tell them.
_OWN_SYMBOLS = ("human", "mouse", "zebrafish", "yeast", "fly", "worm")
_WITH_PROTEINS = ("human", "mouse")
_IDS = re.compile("|".join(f"(?P<{name}>{species.ids})" for name, species in SPECIES.items()))
_ENTREZ_COLUMN = re.compile(r"entrez|ncbi", re.I)
_NUMBERED_GENES = re.compile(r"entrez|ncbi|gene.?id", re.I)


class Route(IntEnum):
    """How a name led to its gene, from the surest way."""

    NAME = 0
    SYMBOL = 1
    ENSEMBL = 2
    ENTREZ = 3
    UNIPROT = 4
    REWRITTEN = 5
    FORMER = 6


@dataclass(frozen=True, eq=False)
class Names:
    """The single names in `source`, which is a feature `column`, or the ids if that is None."""

    source: pd.Index | pd.Series
    column: Hashable | None = None

    @cached_property
    def _split(self) -> tuple[IntArray, np.ndarray]:
        return single_names(self.source.to_numpy(object))

    @property
    def cells(self) -> IntArray:
        """The position in `source` of each of the `texts`."""
        return self._split[0]

    @property
    def texts(self) -> np.ndarray:
        return self._split[1]

    @cached_property
    def sample(self) -> np.ndarray:
        """Enough distinct names to judge them all by."""
        some = self.source.array[:: 1 + len(self.source) // _NAMES_TO_JUDGE]
        return np.asarray(pd.unique(single_names(some.to_numpy(object))[1]))

    @cached_property
    def plain(self) -> np.ndarray:
        """The `sample`, as it was before any tool rewrote it."""
        return restored(self.sample)

    @cached_property
    def numbers(self) -> IntArray:
        """Those of the `plain` names that could be Entrez ids."""
        return np.array([int(name) for name in self.plain if is_number(name)], np.intp)

    @property
    def says_entrez(self) -> bool:
        return bool(_ENTREZ_COLUMN.search(str(self.source.name)))

    @cached_property
    def species(self) -> str | None:
        """That whose genes these clearly are."""
        return species_by_ids(self) or _species_by_symbols(self)


def namings(features: pd.DataFrame) -> list[Names]:
    """The ids, and then each column that could name genes."""
    columns = (
        Names(cells, name)
        for name, cells in features.items()
        if not pd.api.types.is_numeric_dtype(cells) or _NUMBERED_GENES.search(str(name))
    )
    return [Names(features.index), *columns]


def species_of(features: pd.DataFrame) -> str | None:
    """The species whose genes the ids, or else a column, clearly name."""
    return first_species(namings(features))


def first_species(every: list[Names]) -> str | None:
    return next((names.species for names in every if names.species), None)


def species_by_ids(names: Names) -> str | None:
    """From Ensembl, Entrez or UniProt ids. Unlike symbols, these leave no doubt."""
    plain = names.plain
    enough = max(_KNOWN * len(plain), 1)
    found = [match.lastgroup for match in map(_IDS.fullmatch, plain) if match]
    if len(found) >= enough:
        return max(dict.fromkeys(found), key=found.count)
    if len(proteins := [name for name in plain if UNIPROT.fullmatch(name)]) >= enough:
        known = {s: np.mean(rows_of(s, "uniprot", proteins) >= 0) for s in _WITH_PROTEINS}
        if max(known.values()) >= _KNOWN:
            return max(known, key=known.__getitem__)
    if len(names.numbers) >= enough:
        could_count = np.quantile(names.numbers, 0.95) < _MOST_PROBES and not names.says_entrez
        possible = (species for species in SPECIES if species != "fly" or not could_count)
        return next((species for species in possible if are_entrez(names, species)), None)
    return None


def are_entrez(names: Names, species: str, *, beyond_doubt: bool = False) -> bool:
    """Whether the numbers are the species' Entrez ids more often than numbers of their size are.

    Three in four numbers below 10,000 are human ids, so being known is little evidence. A handful
    pass if all are known, or if their column says what they are, but not `beyond_doubt`.
    """
    numbers = names.numbers
    if not len(numbers) or numbers.max() < 2 * len(numbers):
        return False
    ids = entrez_ids(species)
    known = np.mean(ids[np.searchsorted(ids[:-1], numbers)] == numbers)
    low, high = numbers // 2, numbers + numbers // 2 + 1
    chance = np.mean((np.searchsorted(ids, high) - np.searchsorted(ids, low)) / (high - low))
    if known - chance < _KNOWN * (1 - chance):
        return False
    # Chernoff's bound on the binomial tail.
    surprise = len(numbers) * (rel_entr(known, chance) + rel_entr(1 - known, 1 - chance))
    is_plausible = not beyond_doubt and (known == 1 or names.says_entrez)
    return bool(is_plausible or surprise > -np.log(_BY_CHANCE))


def _species_by_symbols(names: Names) -> str | None:
    both = np.concatenate([names.sample, names.plain])

    def known(species: str, texts: np.ndarray = both) -> BoolArray:
        return np.asarray((rows_of(species, "symbol", texts) >= 0).reshape(2, -1).any(axis=0))

    shares: dict[str, float] = {}
    for species in _OWN_SYMBOLS if len(names.numbers) < len(names.plain) else ():
        share = known(species).mean()
        # Most catalogues hold only the genes with a human orthologue, and a study may have more.
        shares[species] = share * np.clip(len(names.source) / n_genes(species), 1, 3)
        if share > 0.5:
            break
    if not shares or shares[best := max(shares, key=shares.__getitem__)] < _KNOWN:
        return None
    if best == "mouse":
        return _mouse_or_rat(names.texts)
    if best == "zebrafish":
        capitals = np.array([name.upper() for name in both], object)
        return "human" if known("human", capitals).sum() > known(best).sum() else best
    return best


def _mouse_or_rat(symbols: np.ndarray) -> str:
    """They share most symbols, so the verdict rests on those that only one of them has."""
    mouse, rat = (rows_of(species, "symbol", symbols) for species in ("mouse", "rat"))
    # The rat's catalogue has only orthologues, so only those may speak for the mouse.
    only_mouse = np.isin(mouse[rat < 0], orthologues("mouse", one_to_one=False)[0]).sum()
    rat_alone = symbols[(rat >= 0) & (mouse < 0)]
    # A mouse gene that was renamed after its human orthologue may have the rat's symbol by now.
    only_rat = (rows_of("mouse", "former", rat_alone, loose=True) < 0).sum()
    return "rat" if only_rat > only_mouse else "mouse"


def identify(names: Names, species: str | None) -> tuple[IntArray, IntArray]:
    """Each name's row in the species' catalogue, or -1; and the `Route` that led there."""
    if species is None:
        return np.full(len(names.texts), -1), np.zeros(len(names.texts), np.intp)
    work = _identified if len(names.texts) <= _MOST_NAMES_KEPT else _identified.__wrapped__
    rows, routes = work(tuple(names.texts), species, are_entrez(names, species))
    return rows.copy(), routes.copy()


# The table, the sets and the page each ask about the same names, for every comparison.
@lru_cache(maxsize=4)
def _identified(names: tuple[str, ...], species: str, by_entrez: bool) -> tuple[IntArray, IntArray]:
    rows, routes = np.full(len(names), -1), np.zeros(len(names), np.intp)
    ways = [Route.ENTREZ] * by_entrez
    ways += [Route.ENSEMBL, Route.SYMBOL, Route.UNIPROT, Route.REWRITTEN, Route.FORMER]
    left, texts = np.arange(len(rows)), np.array(names, object)
    for least in (Route.NAME, Route.REWRITTEN):
        for route in ways:
            found = _rows_by(route, species, texts)
            rows[left], routes[left] = found, max(route, least)
            left, texts = left[found < 0], texts[found < 0]
        plain = restored(texts)
        left, texts = left[plain != texts], plain[plain != texts]
    return rows, routes


def _rows_by(route: Route, species: str, texts: np.ndarray) -> IntArray:
    """Only names of the right shape are looked up, which spares reading the other columns."""
    rows = np.full(len(texts), -1)
    is_id = re.compile(SPECIES[species].ids).fullmatch
    if route == Route.ENTREZ:
        at = np.flatnonzero([is_number(text) for text in texts])
        rows[at] = rows_of(species, "entrez", [int(text) for text in texts[at]])
    elif route in (Route.ENSEMBL, Route.UNIPROT):
        fits = is_id if route == Route.ENSEMBL else UNIPROT.fullmatch
        at = np.flatnonzero([bool(fits(text)) for text in texts])
        rows[at] = rows_of(species, route.name.lower(), texts[at])
    else:
        at = np.flatnonzero([not (text.isdecimal() or is_id(text)) for text in texts])
        column = "former" if route == Route.FORMER else "symbol"
        rows[at] = rows_of(species, column, texts[at], loose=route != Route.SYMBOL)
    return rows

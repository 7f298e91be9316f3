"""What to call a study's features, and which of them a user means by a name."""

import difflib
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from lemmapy._gene_names._catalogue import cells_of, orthologues
from lemmapy._gene_names._identity import (
    Names,
    Route,
    identify,
    namings,
    species_by_ids,
    species_of,
)
from lemmapy._gene_names._spellings import loosely, restored, single_names
from lemmapy._sample_sheet import label
from lemmapy._support import IntArray, LemmaError, listing

_SYMBOL_COLUMN = re.compile(
    r"(gene|feature|hgnc|mgi)?.?symbols?|(external.)?(gene|feature).?names?|(pg\.)?genes?", re.I
)
# UniProt's heading for a symbol and its synonyms.
_WITH_SYNONYMS = re.compile(r"gene.names", re.I)
# A longer name is a description, which a plot would cut to a stub.
_LONGEST_SYMBOL = 18


def symbols_of(features: pd.DataFrame) -> pd.Series | None:
    """The first column of symbols, or else those of Ensembl, Entrez or UniProt ids; "" for none."""
    for name, cells in features.items():
        if _SYMBOL_COLUMN.fullmatch(str(name)):
            texts = [label(cell).strip() for cell in cells.to_numpy(object, na_value="")]
            if _WITH_SYNONYMS.fullmatch(str(name)):
                texts = [t if " " not in t else restored(np.array([t], object))[0] for t in texts]
            names = single_names(text.partition(";")[0] for text in texts[:1000])[1]
            if sum(len(each) > _LONGEST_SYMBOL for each in names) < len(names) / 4:
                return pd.Series(texts, cells.index, object, name)
    if (species := species_by_ids(ids := Names(features.index))) is None:
        return None
    rows = _first_genes(ids, species)
    return _texts(cells_of(species, "symbol", rows), features)


def full_names(features: pd.DataFrame) -> pd.Series | None:
    """Such as "tumor protein p53"; "" for none. Other species' genes take their namesakes'."""
    if (species := species_of(features)) is None:
        return None
    rows = _genes(features, species)
    partners = pd.Series(*orthologues(species, one_to_one=True)[::-1])
    human = partners.reindex(rows, fill_value=-1).to_numpy()
    symbols = zip(
        cells_of(species, "symbol", rows), cells_of("human", "symbol", human), strict=True
    )
    agree = [str(own).upper() == str(other).upper() for own, other in symbols]
    return _texts(cells_of("human", "name", np.where(agree, human, -1)), features)


def other_names(features: pd.DataFrame, *, ids: bool = True) -> pd.Series | None:
    """The further symbols, and `ids`, that mean each feature's gene, with spaces between."""
    if (species := species_of(features)) is None:
        return None
    rows, symbols = _genes(features, species), symbols_of(features)
    columns = [cells_of(species, "symbol", rows), cells_of(species, "former", rows)]
    if ids:
        columns.append([each and str(each) for each in cells_of(species, "entrez", rows)])
        for column in ("ensembl", "uniprot"):
            columns.append([each and each[0] for each in cells_of(species, column, rows)])
    own = features.index.tolist()
    shown = zip(own, own if symbols is None else symbols.tolist(), strict=True)
    texts = [
        " ".join([n for n in (symbol, *(former or ()), *rest) if n and n not in known])
        for known, symbol, former, *rest in zip(shown, *columns, strict=True)
    ]
    return _texts(texts, features)


def find_features(features: pd.DataFrame, names: object) -> IntArray:
    """The positions of the features that these names mean; a gene may have several."""
    listed = names if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    wanted = [label(name) for name in listed]
    by_id = features.index.get_indexer(wanted)
    if (by_id >= 0).all():
        return pd.unique(by_id)
    positions, known = _shown_names(features)
    loose = np.array([loosely(name) for name in known], object)
    plain = ["".join(single_names([name.strip().strip("'")])[1][:1]) for name in wanted]
    found = []
    for name, at in zip(plain, by_id, strict=True):
        same = known == name if (known == name).any() else loose == loosely(name)
        found.append(np.array([at]) if at >= 0 else positions[same])
    if lost := [at for at, each in enumerate(found) if not len(each)]:
        for at, each in zip(lost, _by_gene(features, [plain[at] for at in lost]), strict=True):
            if not len(each):
                raise _unknown(wanted[at], known, loose)
            found[at] = each
    return pd.unique(np.concatenate(found))


def _by_gene(features: pd.DataFrame, asked: list[str]) -> list[IntArray]:
    """For each name, the features of the gene that it means."""
    species = species_of(features)
    found: list[IntArray] = [np.zeros(0, np.intp)] * len(asked)
    identities = [identify(Names(pd.Index([name])), species) for name in asked]
    for names in namings(features):
        if species and (names.column is None or names.species):
            rows = identify(names, species)[0]
            for at, (row, route) in enumerate(identities):
                # A number that is no id here is a slip, if the ids are numbers of another kind.
                is_slip = Route.ENTREZ in route and features.index[0].isdecimal()
                if not is_slip and not len(found[at]):
                    found[at] = names.cells[np.isin(rows, row[row >= 0])]
    return found


def _genes(features: pd.DataFrame, species: str) -> IntArray:
    """Each feature's gene: by its id, or else by the first column of gene names that knows it."""
    rows = np.full(len(features), -1)
    for names in namings(features):
        if names.species:
            rows = np.where(rows < 0, _first_genes(names, species), rows)
    return rows


def _first_genes(names: Names, species: str) -> IntArray:
    """For each cell, the first gene that it names."""
    rows, first = identify(names, species)[0], np.full(len(names.source), -1)
    first[names.cells[rows >= 0][::-1]] = rows[rows >= 0][::-1]
    return first


def _texts(cells: Iterable[str | None], features: pd.DataFrame) -> pd.Series:
    return pd.Series([cell or "" for cell in cells], features.index, object)


def _shown_names(features: pd.DataFrame) -> tuple[IntArray, np.ndarray]:
    parts = [single_names(features.index)]
    if (symbols := symbols_of(features)) is not None:
        parts.append(single_names(symbols))
    positions, names = zip(*parts, strict=True)
    return np.concatenate(positions), np.concatenate(names)


def _unknown(name: str, known: np.ndarray, loose: np.ndarray) -> LemmaError:
    spelled = dict(zip(loose[::-1], known[::-1], strict=True))
    nearest = [spelled[each] for each in difflib.get_close_matches(loosely(name), spelled, 3)]
    advice = f"The nearest: {listing(nearest)}." if nearest else f"Ids look like {known[0]!r}."
    return LemmaError(f"No feature has the id or symbol {name!r}. {advice}")

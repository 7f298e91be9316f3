"""Gene names: their species, and how they were matched."""

from collections.abc import Sequence
from typing import Literal

from lemmapy._messages._message import error, note, step
from lemmapy._messages._voice import Voice, Words, listing

Route = Literal["name", "symbol", "ensembl", "entrez", "uniprot", "rewritten", "former"]
_ROUTES = {
    "name": "by the same name",
    "symbol": "by symbol",
    "ensembl": "by Ensembl id",
    "entrez": "by Entrez id",
    "uniprot": "by UniProt accession",
    "rewritten": "by another spelling",
    "former": "by a former symbol or alias",
}
_HCOP = (
    "Yates B, Gray KA, Jones TEM, Bruford EA (2021). Updates to HCOP: the HGNC comparison of "
    "orthology predictions tool. Briefings in Bioinformatics 22, bbab155."
)


@note
def matched(
    say: Voice,
    features: int,
    all_features: int,
    listed: int,
    all_listed: int,
    routes: Sequence[tuple[Route, int]],
    column: str | None,
    species: tuple[str, str] | None,
    unknown: int,
    repeats: int,
) -> Words:
    where = f", by the column {column!r}," if column else ""
    yield (
        f"Of the study's {say.count(all_features)}, {features:,}{where} matched {listed:,} of "
        f"{all_listed:,} listed names."
    )
    if routes:
        ways = [f"{count:,} {_ROUTES[route]}" for route, count in routes]
        how = listing(ways, quote=False) if len(routes) > 1 else _ROUTES[routes[0][0]]
        across = f", as {species[0]} genes with {species[1]} orthologues" if species else ""
        yield f"They matched {how}{across}."
    if unknown:
        yield f"The names of {say.count(unknown)} were not recognised."
    if repeats:
        yield f"Left out {say.count(repeats)} whose gene was already paired."


@step
def by_catalogue(say: Voice, species: str) -> Words:
    source = "org.Hs.eg.db 3.16.0" if species == "human" else "babelgene 22.9"
    source += " and Ensembl 100" if species in ("human", "mouse") else ""
    yield f"Ids and symbols were matched as {species} genes, with the annotations of {source}."


@step
def by_orthologues(say: Voice, species: str, other: str) -> Words:
    yield (
        f"The {species} genes were matched with their best-supported {other} orthologues in HCOP "
        f"({say.cite('Yates et al. 2021', _HCOP)}), as of babelgene 22.9."
    )


@error
def unknown_species(say: Voice, name: str, known: Sequence[str]) -> Words:
    yield f"The genes of {name!r} are not built in, only those of {listing(known, quote=False)}."
    yield "For another species, name none, and use gene sets that name genes as the study does."


@error
def other_species(say: Voice, given: str, evident: str) -> Words:
    yield f"The species was given as {given!r}, but the ids are those of {evident} genes."
    yield f"Give {evident!r}, or leave the species out."

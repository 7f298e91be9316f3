"""Gene sets: their files, their match with a study, and their tests."""

import difflib
from collections.abc import Sequence

from lemmapy._messages._message import Message, caution, error, note, step
from lemmapy._messages._voice import Voice, Words, counted, listing

_ROAST = (
    "Wu D, Lim E, Vaillant F, Asselin-Labat ML, Visvader JE, Smyth GK (2010). ROAST: rotation gene "
    "set tests for complex microarray experiments. Bioinformatics 26, 2176-2182."
)
_CAMERA = (
    "Wu D, Smyth GK (2012). Camera: a competitive gene set test accounting for inter-gene "
    "correlation. Nucleic Acids Research 40, e133."
)
_MSIGDB = (
    "Liberzon A, Subramanian A, Pinchback R, Thorvaldsdóttir H, Tamayo P, Mesirov JP (2011). "
    "Molecular signatures database (MSigDB) 3.0. Bioinformatics 27, 1739-1740."
)
_GO = (
    "Ashburner et al. 2000",
    "Ashburner M, Ball CA, Blake JA, et al. (2000). Gene Ontology: tool for the unification of "
    "biology. Nature Genetics 25, 25-29.",
)
_BUILT_IN = {
    "hallmark": (
        "Hallmark",
        "Liberzon et al. 2015",
        "Liberzon A, Birger C, Thorvaldsdóttir H, Ghandi M, Mesirov JP, Tamayo P (2015). The "
        "Molecular Signatures Database hallmark gene set collection. Cell Systems 1, 417-425.",
    ),
    "reactome": (
        "Reactome",
        "Gillespie et al. 2022",
        "Gillespie M, Jassal B, Stephan R, et al. (2022). The reactome pathway knowledgebase 2022. "
        "Nucleic Acids Research 50, D687-D692.",
    ),
    "wikipathways": (
        "WikiPathways",
        "Martens et al. 2021",
        "Martens M, Ammar A, Riutta A, et al. (2021). WikiPathways: connecting communities. "
        "Nucleic Acids Research 49, D613-D621.",
    ),
    "go": ("Gene Ontology biological processes", *_GO),
}


@error
def not_sets(say: Voice) -> Words:
    yield (
        f"Gene sets are a built-in collection, as in {say.option('sets', 'hallmark')}, a file, a "
        "dict of lists of genes, a table of genes and their sets, or a list of these."
    )


@error
def no_such_sets(say: Voice, given: str, built_in: Sequence[str]) -> Words:
    yield f"Cannot read {given}: it is neither a file nor a built-in collection of gene sets."
    yield f"The built-in ones are {listing(built_in)}."
    for nearest in difflib.get_close_matches(given.lower(), built_in, 1):
        yield f"Did you mean {say.option('sets', nearest)}?"


@error
def species_without_sets(say: Voice) -> Words:
    yield "The species serves only to match the genes with gene sets, and none are to be tested."
    yield f"Name some, as in {say.option('sets', 'hallmark')}, or leave the species out."


@caution
def lines_without_genes(say: Voice, path: str, count: int, first: Sequence[str]) -> Words:
    yield f"{path}: passed over the lines that list no genes ({count:,}): {listing(first)}."
    yield "A set's line needs a name, a description and then its genes."


@error
def few_matched(
    say: Voice,
    n_found: int,
    n_wanted: int,
    theirs: Sequence[str],
    ours: Sequence[str],
    columns: Sequence[str],
) -> Words:
    yield f"Only {n_found:,} of the sets' {n_wanted:,} genes are among the features."
    yield f"The sets have names such as {listing(theirs)}, and the features {listing(ours)}."
    if columns:
        yield (
            f"Name a feature column of the sets' kind with {say.option('names')}; the columns are "
            f"{listing(columns)}."
        )
    else:
        yield "Use sets with the features' kind of name, or add a feature column of theirs."


@error
def unknown_species(say: Voice, ours: Sequence[str]) -> Words:
    yield (
        "The built-in sets need genes of a known species, and names such as "
        f"{listing(ours)} do not show one."
    )
    yield f"If they are genes' names or ids, name their species with {say.option('species')}."
    yield (
        f"For another organism, give {say.option('sets')} a table of its genes and their GO terms."
    )


@note
def tested_unasked(say: Voice, species: str) -> Words:
    off = say.either("", "; --no-sets turns that off", "")
    yield f"The Hallmark gene sets were tested too, as these are {species} {say.features}{off}."
    yield f"Choose others with {say.option('sets')}."


@note
def matched(say: Voice, title: str, how: Message) -> Words:
    yield f"Gene sets{f' ({title})' * bool(title)}: {say.quote(how)}"
    table = say.either("the sets' table", "sets.csv")
    yield f"The column 'unmatched' of {table} lists each set's genes that the study lacks."


@note
def not_tested(say: Voice, cause: Message) -> Words:
    yield f"The Hallmark gene sets could not be tested; the results for {say.features} stand."
    yield say.quote(cause)


@step
def tests(
    say: Voice,
    built_in: Sequence[str],
    files: Sequence[str],
    has_ancestors: bool,
    matches: Sequence[Message],
    n_sets: int,
    n_tested: int,
    smallest: int,
    n_genes: int,
    n_found: int,
    column: str | None,
    is_weighted: bool,
    is_moderated: bool,
    are_several: bool,
) -> Words:
    sources = []
    if known := [_BUILT_IN[name] for name in built_in if name in _BUILT_IN]:
        titles = [f"{title} ({say.cite(*work)})" for title, *work in known]
        sources.append(
            f"version 7.5.1 of MSigDB ({say.cite('Liberzon et al. 2011', _MSIGDB)}): "
            f"{listing(titles, quote=False)}"
        )
    if files:
        sources.insert(0, listing(files, quote=False))
    if sources:
        yield f"Gene sets were taken from {', and from '.join(sources)}."
    if has_ancestors:
        yield (
            "A gene that was annotated to a term of the Gene Ontology (release 2022-07-01; "
            f"{say.cite(*_GO)}) also counted for every term of which that is a kind or a part."
        )
    yield from map(say.quote, matches)
    by = "" if column is None else f", going by the annotation '{column}'"
    yield (
        f"Of the sets' {n_genes:,} genes, {n_found:,} were measured{by}, and {n_tested:,} of "
        f"{counted(n_sets, 'gene set')} had at least {smallest} of them and "
        f"{'was' if n_tested == 1 else 'were'} tested."
    )
    if is_weighted:
        yield "Each gene entered its set with its given weight."
    yield (
        "A self-contained test asked whether a set's mean standardised effect differed from that "
        f"of unchanged {say.features} (after {say.cite('Wu et al. 2010', _ROAST)}), and a "
        f"competitive test whether it differed from that of all other {say.features}, once the "
        f"noise that they share was removed (after {say.cite('Wu and Smyth 2012', _CAMERA)})."
    )
    yield (
        "Both took each set's variance from the residuals, which allows for the correlation of its "
        f"genes{', and moderated it towards that of the other sets' * is_moderated}."
    )
    yield (
        f"A set's overlap with the called {say.features} was tested by the hypergeometric "
        f"distribution, with all tested {say.features} as the background."
    )
    within = "the sets of each collection" if are_several else "the sets"
    yield f"Each test's p-values were adjusted over {within} (Benjamini and Hochberg)."

"""Lining up the references with the genes of the study in hand."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lemmapy._gene_names import match_genes, symbols_of
from lemmapy._messages import borrowing
from lemmapy._references._overlap import require_independent
from lemmapy._references._table import ReferenceTable, shipped_species, shipped_table
from lemmapy._support import IntArray, LemmaError, counted, listing, warn
from lemmapy.stats import References
from lemmapy.summary import Summary

# Under this number of genes, or this share of those that could match, the names are taken to be of
# another kind. Fewer genes could not show a reference's weight anyway.
_FEWEST_MATCHED, _LEAST_SHARE = 50, 0.05


def references_for(study: Summary, sources: Sequence[str | tuple[str, Summary]]) -> References:
    """From species whose shipped table is wanted, and from earlier studies with their names."""
    parts = [
        _shipped(study, source) if isinstance(source, str) else _earlier(study, *source)
        for source in sources
    ]
    if len(parts) == 1:
        return parts[0]
    return References(
        listing((part.source for part in parts), quote=False),
        tuple(name for part in parts for name in part.names),
        np.vstack([part.has_gene for part in parts]),
        np.vstack([part.variability for part in parts]),
        np.vstack([part.expression for part in parts]),
    )


def lined_up(table: ReferenceTable, rows: IntArray, source: str) -> References:
    """`rows` gives each gene's place in `table`, or -1."""
    arrays: list[np.ndarray] = [
        each.take(rows, axis=1) for each in (table.has_gene, table.variability, table.expression)
    ]
    for array in arrays:
        array[:, rows < 0] = 0
    return References(source, table.names, *arrays)


def _shipped(study: Summary, species: str) -> References:
    table = shipped_table(species)
    samples = study.comparison.samples.keys()
    if same := [n for n, own in zip(table.names, table.samples, strict=True) if samples & set(own)]:
        warn(borrowing.reference_left_out(same))
        table = table.without(same)
    rows = gene_rows(study.features, [table.genes], f"the {species} reference", species)
    source = f"lemmapy's {species} reference (version {table.version}, {len(table.names)} studies)"
    return lined_up(table, rows, source)


def _earlier(study: Summary, name: str, earlier: Summary) -> References:
    namings = [earlier.features.index]
    if (symbols := symbols_of(earlier.features)) is not None:
        namings.append(pd.Index(symbols))
    rows = gene_rows(study.features, namings, name)
    ours = np.flatnonzero(rows >= 0)
    require_independent(study, earlier, name, ours, rows[ours])
    source = f"{name} ({counted(len(earlier.comparison.samples), 'sample')})"
    return lined_up(ReferenceTable.of(earlier, name), rows, source)


def gene_rows(
    features: pd.DataFrame, namings: list[pd.Index], name: str, species: str | None = None
) -> IntArray:
    """Each feature's place among a reference's genes, which may be named in several ways."""
    possible = min(len(features), len(namings[0]))
    rows = np.full(len(features), -1)
    if species:
        # The shipped tables are by Ensembl id, and a study that is too needs no catalogue.
        rows = namings[0].get_indexer([id_.partition(".")[0] for id_ in features.index])
    for genes in namings:
        if np.count_nonzero(rows >= 0) > possible / 2:
            break
        match, found = match_genes(features, genes, wanted_species=species), np.full_like(rows, -1)
        if species and match.crosses_species:
            other = str(match.species)
            raise LemmaError(borrowing.other_species(other, shipped_species(other)))
        # Reversed, so that a feature takes its surest gene, and a protein group its first member.
        found[match.features[::-1]] = match.genes[::-1]
        rows = max(rows, found, key=lambda each: np.count_nonzero(each >= 0))
    if (matched := int(np.count_nonzero(rows >= 0))) < max(
        _FEWEST_MATCHED, _LEAST_SHARE * possible
    ):
        raise LemmaError(
            borrowing.too_few_matched(name, matched, len(features), features.index[:3])
        )
    return rows

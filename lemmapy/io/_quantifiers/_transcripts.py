"""From transcripts to genes, with their effective lengths (Soneson, Love and Robinson 2015)."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from lemmapy._support import FloatArray, LemmaError, listing
from lemmapy.io._files import File
from lemmapy.io._text._delimited import split_lines
from lemmapy.io._text._table import with_index_as_columns

_GENE_ID = r"(?i)(ensembl.?)?gene.?(stable.?)?(id)?(.?version)?"
_GENE_NAME = r"(?i).*(gene.?(name|symbol)|symbol)"
_ENSEMBL_GENE = r"ENS[A-Z]*G\d{6}"
_MOST_COLUMNS = 12
_SPELLINGS: tuple[Callable[[str], str], ...] = (
    str,
    lambda name: name.partition("|")[0],
    lambda name: re.sub(r"\.\d+$", "", name.partition("|")[0]),
)


def read_tx2gene(given: Any, encoding: str | None) -> tuple[dict[str, str], ...]:
    """Each transcript's gene, for each column that could hold the transcripts."""
    if isinstance(given, Path):
        file = File(given, encoding)
        if re.search(r'\t[.\d]\tgene_id "|^##gff', file.text[:20_000]):
            raise LemmaError(
                f"{given} is a GTF or GFF file. Give a table of transcripts and genes."
            )
        table = split_lines(file.take_lines(), file.source, ())
        table = table.take(table.per_row.filled > 1)
        if not len(table.rows):
            raise LemmaError(f"{given} needs two columns, of transcripts and of their genes.")
        columns = [table.column(column) for column in range(len(table.names))]
        # A header, if there is one, is harmless as a row. R's is one cell short.
        header = [cells[0] for cells in columns]
        header = (
            ["", *header[:-1]] if table.widths[0] < table.widths[-1] and not header[-1] else header
        )
        given = pd.DataFrame(dict(enumerate(columns))).set_axis(header, axis=1)
    if isinstance(given, pd.DataFrame):
        has_ids = given.shape[1] == 1 or given.index.inferred_type == "string"
        maps = _maps(with_index_as_columns(given) if has_ids else given)
    elif hasattr(given, "items"):
        maps = [given]
    else:
        raise LemmaError("tx2gene is a file or table of transcripts and their genes, or a dict.")
    return tuple(
        {str(name): str(gene) for name, gene in each.items() if pd.notna(gene) and gene != ""}
        for each in maps
    )


def _maps(frame: pd.DataFrame) -> list[pd.Series]:
    columns = [column for _, column in frame.items()][:_MOST_COLUMNS]
    columns = [c for c in columns if str(c.name) or not c[1:].astype(str).str.isdigit().all()]
    marks = [
        [re.fullmatch(_GENE_ID, str(column.name)) for column in columns],
        [column[:50].astype(str).str.match(_ENSEMBL_GENE).mean() > 0.5 for column in columns],
        [re.fullmatch(_GENE_NAME, str(column.name)) for column in columns],
    ]
    # Of two columns the second holds the genes, unless the first is marked as theirs.
    marked = [at for mark in marks for at, is_marked in enumerate(mark) if is_marked]
    genes = marked[0] if marked else 1
    if len(columns) > 2 and genes == 1 and not marked and columns[1].is_unique:
        raise LemmaError(
            "tx2gene has several columns, and none is clearly the genes'. Call that one 'gene_id'."
        )
    return [columns[genes].set_axis(column) for at, column in enumerate(columns) if at != genes]


def members_of(ids: pd.Index, tx2gene: Sequence[Mapping[str, str]]) -> tuple[pd.Index, Any]:
    """The genes, and a sparse matrix of transcripts by genes, from the map that knows most ids."""
    options = (
        ids.map(spell).map({spell(name): gene for name, gene in each.items()})
        for each in tx2gene
        for spell in _SPELLINGS
    )
    codes, genes = pd.factorize(max(options, key=lambda found: found.notna().sum()))
    known = np.flatnonzero(codes >= 0)
    if len(known) < len(ids) / 2:
        raise LemmaError(
            f"tx2gene lacks {len(ids) - len(known):,} of {len(ids):,} transcripts, such as "
            f"{listing(ids[codes < 0][:2])}. It lists {listing(list(tx2gene[0])[:3])}. It must "
            "hold the transcripts that were quantified, and their genes. If these are genes "
            "already, leave it out."
        )
    members = sparse.csr_array((np.ones(len(known)), (known, codes[known])), (len(ids), len(genes)))
    return pd.Index(genes), members


def gene_lengths(length: FloatArray, tpm: FloatArray, members: Any) -> FloatArray:
    """The mean length of each gene's transcripts in each sample, weighted by their abundance."""
    abundance = tpm @ members
    seen = abundance > 0
    weighted = np.divide((tpm * length) @ members, abundance, out=np.ones(seen.shape), where=seen)
    # Where a gene is not expressed, it has its geometric mean length in the other samples; if it
    # is expressed in none, the plain mean of its transcripts.
    with np.errstate(divide="ignore"):
        usual = np.exp(np.log(weighted).sum(axis=0) / np.maximum(seen.sum(axis=0), 1))
    unweighted = length.mean(axis=0) @ members / members.sum(axis=0)
    return np.where(seen, weighted, np.where(seen.any(axis=0), usual, unweighted))


def length_scaled(counts: FloatArray, length: FloatArray, tpm: FloatArray) -> FloatArray:
    """TPM times the length averaged over samples, scaled to each sample's reads.

    A change in which transcript is used then makes no change in the count.
    """
    scaled = tpm * length.mean(axis=0)
    return scaled * (counts.sum(axis=1) / np.maximum(scaled.sum(axis=1), 1e-300))[:, None]

"""Choosing among the quantities in the samples' files: a strand, the counts, or abundances."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from anndata import AnnData

from lemmapy._messages import reading as words
from lemmapy._support import FloatArray, LemmaError, listing
from lemmapy.io._quantifiers._programs import GDC, STAR, Program
from lemmapy.io._quantifiers._transcripts import gene_lengths, length_scaled, members_of
from lemmapy.io._reading import Options, Reading
from lemmapy.io._tables._assembly import TABLE_OPTIONS, plain

_OBEYED = (*TABLE_OPTIONS, "values")
_SCALED = "lengthScaledTPM"
# A library is stranded if one strand has this share of the reads that either has.
_STRANDED = 0.8


def chosen_quantity(
    program: Program, features: pd.DataFrame, columns: Mapping[str, FloatArray], options: Options
) -> Reading:
    """The study, from samples by features for each of the program's columns."""
    if program.length:
        return _estimates(program, features, dict(columns), options)
    default, shares, doubts = program.quantities[0], [], []
    if program in (STAR, GDC) and len(columns) > 2:
        forward, reverse = (np.nansum(columns[name], axis=1) for name in program.quantities[1:3])
        share = forward / np.maximum(forward + reverse, 1)
        found = set((share > _STRANDED) + 2 * (1 - share > _STRANDED))
        # GDC treats all its libraries as unstranded, so that they can be compared.
        if not (is_mixed := len(found) > 1) and program == STAR:
            default = program.quantities[found.pop()]
        shares = [words.strands(share.min(), share.max())]
        if is_mixed and options.values is None:
            shares, doubts = [], [words.mixed_strands(share.min(), share.max())]
    return _reading(program, features, columns, default, options).remarking(*shares).saying(*doubts)


def _estimates(
    program: Program, features: pd.DataFrame, columns: dict[str, FloatArray], options: Options
) -> Reading:
    counts, tpm = program.quantities[:2]
    length, default, n_in_file = columns.pop(program.length), counts, len(features)
    said = []
    if options.tx2gene is not None:
        genes, members = members_of(features.index, options.tx2gene)
        if absent := len(features) - members.nnz:
            said.append(words.unknown_transcripts(absent))
        said.append(words.summed_by_gene(absent, len(genes)))
        length, features = gene_lengths(length, columns[tpm], members), pd.DataFrame(index=genes)
        columns, default = {name: values @ members for name, values in columns.items()}, _SCALED
    if default == _SCALED or plain(options.values or "") == plain(_SCALED):
        columns[_SCALED] = length_scaled(columns[counts], length, columns[tpm])
    reading = _reading(program, features, columns, default, options)
    if reading.quantity == counts:
        reading.adata.layers.update(length=length, abundance=columns[tpm])
        remark = words.lengths("counts")
    elif reading.quantity == _SCALED:
        reading.adata.uns["counts_from_abundance"] = _SCALED
        remark = words.lengths("scaled")
        said.append(words.scaled_for_length())
    else:
        remark = words.lengths("other")
    reading = replace(reading, obeyed=(*_OBEYED, "tx2gene"), n_in_file=n_in_file)
    return reading.remarking(remark).saying(*said)


def _reading(
    program: Program,
    features: pd.DataFrame,
    columns: Mapping[str, FloatArray],
    default: str,
    options: Options,
) -> Reading:
    names = {"counts": default if program == STAR else program.quantities[0]}
    names |= {plain(name): name for name in columns}
    if program == GDC:
        names |= {"forward": "stranded_first", "reverse": "stranded_second"}
        names |= {"tpm": "tpm_unstranded", "fpkm": "fpkm_unstranded"}
    if (chosen := names.get(plain(options.values or default), "")) not in columns:
        raise LemmaError(
            f"{program.layout} have no values {options.values!r}, only {listing(columns)}."
        )
    offered = tuple(name for name in columns if name != chosen)
    return Reading(AnnData(columns[chosen], var=features), program.layout, _OBEYED, chosen, offered)

"""A file for each sample: finding them in a folder, naming their samples, and lining them up."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from lemmapy._gene_names import with_unique_ids
from lemmapy._messages import reading as words
from lemmapy._sample_sheet import require_unique
from lemmapy._support import FloatArray, LemmaError, listing
from lemmapy.io._files import File
from lemmapy.io._formats import _delimited, _geo, _unread
from lemmapy.io._quantifiers._programs import (
    HTSEQ,
    MERGED,
    PROGRAMS,
    Program,
    columns_in,
    program_of,
)
from lemmapy.io._quantifiers._quantities import chosen_quantity
from lemmapy.io._reading import Options, Reading
from lemmapy.io._tables._assembly import from_files, totals
from lemmapy.io._tables._matrix import is_tally_name
from lemmapy.io._text._table import Table

_GENES, _TRANSCRIPTS = r"quant\.genes\.sf|genes\.results", r"quant\.sf|isoforms\.results"
_OWN_NAME = re.compile(
    rf"[._-]?(ReadsPerGene\.out\.tab|abundance\.(tsv|h5)|{_GENES}|{_TRANSCRIPTS}"
    r"|rna_seq\.(augmented_)?star_gene_counts\.tsv)(\.(?!parcel)\w+)?$"
)


def recognises(file: File) -> bool:
    if file.path.is_dir():
        return True
    # Two columns alone could be any table, but not with HTSeq's tallies at the end.
    program = program_of(file)
    return program not in (None, MERGED) and (program != HTSEQ or "no_feature" in file.text[-400:])


def read(file: File, options: Options) -> dict[str, Reading] | dict[str, Table]:
    if not file.path.is_dir():
        if options.long is not None:
            return _delimited.read(file, options)
        return {"": read_list([file.path], options)}
    paths = sorted(p for p in file.path.glob("[!.]*") if p.is_file())
    if series := [File(p, options.encoding) for p in paths if "series_matrix" in p.name]:
        if options.as_sheet:
            return {"": _geo.series_sheet(series)}
        _geo.refuse_several(series)
    nested = sorted([*paths, *file.path.glob("[!.]*/*"), *file.path.glob("[!.]*/*/*")])
    found = [path for path in nested if _OWN_NAME.search(path.name)]
    # kallisto writes the same estimates twice.
    texts = {re.sub(r"\.tsv(\.\w+)?$", ".h5", str(path)) for path in found if path.suffix != ".h5"}
    if found := [path for path in found if str(path) not in texts or path.suffix != ".h5"]:
        chosen = _of_one_level(found, options)
        others = sorted({path.name for path in set(found) - set(chosen)})
        said = [words.other_files(others, True)] if others else []
        # A run that failed leaves its folder without the file.
        folders = {path.parent for path in chosen}
        empty = {p.name for p in file.path.glob("[!.]*") if p.is_dir() and p not in folders}
        if empty and {folder.parent for folder in folders} == {file.path}:
            said.append(words.folders_without_counts(sorted(empty)))
    else:
        chosen = [path for path in paths if program_of(File(path, options.encoding))]
        others = [path.name for path in paths if path not in chosen]
        said = [words.other_files(others, False)] if others else []
        _require_no_damaged_sample(chosen, others)
    # The files may be of a format that is known and not read.
    chosen = chosen or [path for path in paths[:5] if _unread.recognises(File(path))]
    if not chosen:
        raise LemmaError(
            f"{file.source} is a folder, but not a Zarr store, and has no files from {PROGRAMS}. "
            "Name a file inside it; 10x folders go through scanpy."
        )
    return {"": read_list(chosen, options).saying(*said)}


def _require_no_damaged_sample(chosen: list[Path], others: list[str]) -> None:
    """A file that is named as the samples' files are is a sample's, whatever it holds."""
    names = [path.name for path in chosen]
    ending, shapes = _shared_ending(names), {re.sub(r"\d+", "0", name) for name in names}
    is_telling = bool(re.search("count|htseq", ending, re.IGNORECASE))
    if damaged := [
        name
        for name in others
        if re.sub(r"\d+", "0", name) in shapes or (is_telling and name.endswith(ending))
    ]:
        raise LemmaError(
            f"{listing(damaged, 5)} in {chosen[0].parent} is named like the samples' files, but "
            "is empty or does not begin with ids and their counts. Mend it, or move it out of the "
            "folder."
        )


def _of_one_level(paths: list[Path], options: Options) -> list[Path]:
    """RSEM, and Salmon if asked, write a file of genes beside that of transcripts."""
    genes = [path for path in paths if re.search(_GENES, path.name)]
    rest = [path for path in paths if path not in genes]
    has_both = genes and any(re.search(_TRANSCRIPTS, path.name) for path in rest)
    if not has_both:
        return paths
    is_salmon = any(".sf" in path.name for path in genes)
    return rest if is_salmon or options.tx2gene is not None else genes


def read_list(paths: Sequence[Path], options: Options) -> Reading:
    program, features, columns = _aligned(paths, options)
    total = features.attrs.pop("totals", [])
    is_tally = np.array([is_tally_name(name) for name in features.index])
    columns = {name: values[:, ~is_tally] for name, values in columns.items()}
    reading = chosen_quantity(program, with_unique_ids(features[~is_tally]), columns, options)
    reading.adata.obs_names = _sample_names(paths)
    from_files(reading.adata, [str(path) for path in paths])
    folders = [path.resolve().parent.name for path in paths]
    aliases = [path.name for path in paths], [str(path) for path in paths], folders
    return replace(reading, aliases=aliases).saying(*totals([*features.index[is_tally], *total]))


def _aligned(
    paths: Sequence[Path], options: Options
) -> tuple[Program, pd.DataFrame, dict[str, FloatArray]]:
    """The files' program, their features, and samples by features for each column of numbers."""
    programs, first = [], pd.DataFrame()
    parts: list[dict[str, FloatArray]] = []
    for path in paths:
        file = File(path, options.encoding)
        programs.append(program := program_of(file))
        if program is None and _unread.recognises(file):
            _unread.read(file, options)
        if program is None and file.begins(rb'(\xef\xbb\xbf)?\s*"?!S'):
            _geo.refuse_several([File(each, options.encoding) for each in paths])
        if program is MERGED:
            raise LemmaError(
                f"{path} has several columns of counts and no header. Add a row of sample names, "
                "and read that one file."
            )
        if program is None or program != programs[0]:
            raise LemmaError(
                f"Several files must all be from the same one of {PROGRAMS}. Leave out {path}."
            )
        features, numbers = columns_in(file, program, options, annotated=not parts)
        first = first if parts else features
        if not (ids := features.index).equals(first.index):
            if len(odd := ids.symmetric_difference(first.index)) or not ids.is_unique:
                raise LemmaError(
                    f"{path} and {paths[0]} list different features, such as "
                    f"{listing(odd, 3)}. One is cut off, or they used different annotations."
                )
            numbers = {name: each[ids.get_indexer(first.index)] for name, each in numbers.items()}
        parts.append(numbers)
    shared = [name for name in parts[0] if all(name in part for part in parts)]
    columns = {name: np.array([part.pop(name) for part in parts]) for name in shared}
    return programs[0] or HTSEQ, first, columns


def _sample_names(paths: Sequence[Path]) -> list[str]:
    """Each file's name without the ending that all share, or else its folder's."""
    names = [_OWN_NAME.sub("", path.name) for path in paths]
    if len(set(names)) < len(names) or not all(names):
        folders = [path.resolve().parent.parts[::-1] for path in paths]
        levels = [list(level) for level in zip(*folders, strict=False)]
        names = next((level for level in levels if len(set(level)) == len(paths)), levels[0])
    elif not _OWN_NAME.search(paths[0].name):
        ending = _shared_ending(names)
        names = [name.removesuffix(ending) for name in names]
    require_unique(pd.Index(names), "the files' names")
    return names


def _shared_ending(names: list[str]) -> str:
    ending = os.path.commonprefix([name[::-1] for name in names])[::-1]  # noqa: RUF071
    # A shared _rep1 is part of each name, so only what follows a dot is sure to go.
    cut = re.search(r"([._-](counts?|htseq)\b|\.(?=[A-Za-z])).*", ending)
    return cut[0] if cut else ""

"""The single names in a column of annotations, and what they were before a tool rewrote them."""

import re
from collections.abc import Iterable

import numpy as np

from lemmapy._sample_sheet import label
from lemmapy._support import IntArray

# R's make.names turns these into dots, and Seurat the second into the first.
PUNCTUATION = "-_"
UNIPROT = re.compile(r"[OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d(?:[A-Z][A-Z\d]{2}\d){1,2}")
# Protein groups, Affymetrix's lists of genes, and ids such as TP53|7157.
_SEPARATOR = re.compile(r"\s*(?:;|///|\|)\s*")
# GENCODE adds a version, a number for each mapping to GRCh37, and a mark for the copy on Y.
_VERSION = re.compile(r"(ENS[A-Z]*\d{11})(?:\.\d+)?(?:[_.-]\d+)?(?:[_.-]PAR[_.-]Y)?")
# Each pattern's one group is the original name, once the text beside it is put in front.
_REWRITINGS = {
    # The copy on Y in GENCODE before release 25.
    r"ENSGR(\d{10}).*": "ENSG0",
    # An id joined to a symbol or a prefix.
    r"(?:.*[\W_])?(ENS[A-Z]*G\d{11}|FBgn\d{7}|WBGene\d{8}).*": "",
    # The prefixes of GFF files, and those of Cell Ranger for a genome.
    r"(?:gene[:-]|(?:GRC[hm]\d\d|hg\d\d|mm\d\d)[_-]+)(.+)": "",
    # R's X before a digit; Brainarray's probe sets, and a number that was stored as a float.
    r"X(\d.*)": "",
    r"(\d+)(?:_at|\.0)": "",
    # A spreadsheet's dates. The first two of March are MARC or MARCH, so they stay unknown.
    r"0?(\d+)-Sep": "SEPT",
    r"0?([3-9]|1[01])-Mar": "MARCH",
    # UniProt's symbol and then its synonyms, and DepMap's "TP53 (7157)"; but no description.
    r"(\S+)(?: (?:[a-z]*[A-Z][\w./-]*|\(\d+\)))+": "",
    # An isoform, a version, or the number that R, pandas or AnnData gives a repeated name.
    r"(?=.*[A-Za-z])(.+)[.-]\d{1,2}": "",
}
_REWRITTEN, _FRONTS = re.compile("|".join(_REWRITINGS)), ["", *_REWRITINGS.values()]


def single_names(cells: Iterable[object]) -> tuple[IntArray, np.ndarray]:
    """Each name with the position of its cell. ``A;B`` gives itself, ``A`` and ``B``.

    An Ensembl id loses its version, and an empty cell gives nothing.
    """
    texts = [
        cell.strip(' \t\r\n\xa0"') if isinstance(cell, str) else _as_text(cell) for cell in cells
    ]
    joined = "".join(texts)
    if "ENS" in joined and ("." in joined or "PAR" in joined):
        texts = [_unversioned(text) for text in texts]
    positions = list(range(len(texts)))
    if any(mark in joined for mark in (";", "///", "|")):
        for position, text in enumerate(texts[:]):
            if len(parts := _SEPARATOR.split(text)) > 1:
                texts += parts
                positions += [position] * len(parts)
    names = np.array(texts, object)
    named = names != ""
    return np.array(positions, np.intp)[named], names[named]


def restored(names: np.ndarray) -> np.ndarray:
    """What each name was, if it looks rewritten. It is a guess, for names that match nothing."""
    plain = names.copy()
    for at, name in enumerate(names):
        if (name[:1] == "X" or not name.isalnum()) and (match := _REWRITTEN.fullmatch(name)):
            rule = match.lastindex or 0
            plain[at] = _FRONTS[rule] + match[rule]
    return plain


def loosely(name: str) -> str:
    """The same for ``HLA-A``, ``HLA.A`` and ``Hla_a``."""
    for mark in PUNCTUATION:
        name = name.replace(mark, ".")
    return name.upper()


def is_number(name: str) -> bool:
    """Whether it could be an Entrez id."""
    return name.isascii() and name.isdecimal() and len(name) < 10 and name[0] != "0"


def _as_text(cell: object) -> str:
    text = label(cell)
    return "" if text in ("nan", "None", "<NA>", "NaT") else text


def _unversioned(text: str) -> str:
    if text.isalnum():
        return text
    stem, _, version = text.partition(".")
    # The usual case first, as a pattern takes five times as long.
    if version.isdecimal() and stem.startswith("ENS") and stem[-11:].isdecimal():
        return stem
    return _VERSION.sub(r"\1", text)

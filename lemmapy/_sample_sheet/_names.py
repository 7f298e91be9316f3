"""Matching sample names that two files spell differently."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

import pandas as pd

from lemmapy._support import LemmaError, listing

_FILE_ENDING = re.compile(
    r"([._-]?Aligned\.\w*\.?out|[._-](sorted|sort|dedup|markdup))*"
    r"\.(bam|sam|cram|cel|raw|mzml|mzxml|wiff2?|htrms|dia|(?-i:d))(\.gz|\.dia)?( \(F\d+\))?$",
    re.IGNORECASE,
)
_QUANTITY = re.compile(
    r"^((LFQ )?intensity|iBAQ) | (MaxLFQ |Razor |Total )?Intensity$", re.IGNORECASE
)


def folded(name: str) -> str:
    """A name without its case and spaces."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def as_r_writes(name: str) -> str:
    """The name after R's make.names."""
    dotted = re.sub(r"[^\w.]", ".", name)
    return dotted if re.match(r"[^\W\d_]|\.(?!\d)", name) else f"X{dotted}"


def _without_punctuation(name: str) -> str:
    return folded(as_r_writes(name)).replace("_", ".")


def run_name(name: str) -> str:
    """The sample that a run's or an alignment's path names, by its file or else by its folder."""
    if not _FILE_ENDING.search(name):
        return name
    return re.split(r"[/\\]|^datafile:", _FILE_ENDING.sub("", name).rstrip("/\\"))[-1]


def _file_stem(name: str) -> str:
    return _without_punctuation(run_name(_QUANTITY.sub("", name)))


def _without_leading_zeros(name: str) -> str:
    """Spreadsheets turn ``01005`` into ``1005``."""
    return re.sub(r"^x?0*(?=\d+$)", "", folded(name))


_SPELLINGS: tuple[Callable[[str], str], ...] = (
    str,
    folded,
    as_r_writes,
    _without_punctuation,
    _file_stem,
    _without_leading_zeros,
)


def match_names(
    names: Sequence[str], listed: Sequence[str], *, by_start: bool = False
) -> dict[int, int]:
    """For each of `names` that has one, the position of its only counterpart in `listed`.

    Spellings are tried from strict to loose, each on the names that are still unmatched.
    A name that is repeated exactly is matched at its first position. With `by_start`, a name
    that is left may begin with its counterpart, as the name of a sample's file does.
    """
    left, right = _first_positions(names), _first_positions(listed)
    matches = {}
    for spelling in _SPELLINGS:
        if not (left and right):
            break
        ours, theirs = _grouped(left, spelling), _grouped(right, spelling)
        for key in ours.keys() & theirs.keys():
            (name, *more), (other, *rivals) = ours[key], theirs[key]
            if not (more or rivals or _have_opposite_signs(name, other)):
                matches[left.pop(name)] = right.pop(other)
    for name in left if by_start else ():
        starts = [other for other in right if re.match(rf"{re.escape(other)}[\W_]", name, re.I)]
        if (
            len(starts) == 1
            and sum(bool(re.match(rf"{re.escape(starts[0])}[\W_]", n, re.I)) for n in names) == 1
        ):
            matches[left[name]] = right[starts[0]]
    return dict(sorted(matches.items()))


def require_unique(names: pd.Index, where: str) -> None:
    """Refuse repeated sample names, which no sheet could tell apart."""
    if not names.is_unique:
        repeated = listing(names[names.duplicated()].unique())
        raise LemmaError(f"Sample names repeat in {where}: {repeated}. Give each its own name.")


def match_sheet(sheet: pd.DataFrame, names: pd.Index) -> pd.DataFrame:
    """The sheet's rows in the order of `names`."""
    sheet = sheet.set_axis(sheet.index.astype(str))
    require_unique(sheet.index, "the sample sheet")
    rows = match_names(list(names), list(sheet.index))
    if len(absent := names.delete(list(rows))):
        raise LemmaError(
            f"The sample sheet has no row for {listing(absent)}. It names {listing(sheet.index)}. "
            "Index the sheet by the matrix's sample names."
        )
    return sheet.iloc[list(rows.values())].set_axis(names)


def recogniser(names: Iterable[str]) -> Callable[[str], bool]:
    """A test of whether a text is one of these names, loosely spelled."""
    known = {_file_stem(name) for name in names if name}
    return lambda text: _file_stem(text) in known


def original_spelling(name: str, listed: str) -> str:
    """The matrix's name for a sample, unless a program made that from the sheet's."""
    is_derived = name == as_r_writes(listed) or _FILE_ENDING.search(name)
    return listed if is_derived else name


def _have_opposite_signs(name: str, other: str) -> bool:
    """R spells CD4+ and CD4- alike, but they are different samples."""
    return (name.count("+") - other.count("+")) * (name.count("-") - other.count("-")) < 0


def _first_positions(names: Sequence[str]) -> dict[str, int]:
    return {name: position for position, name in reversed(list(enumerate(names))) if name}


def _grouped(names: Iterable[str], spelling: Callable[[str], str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for name in names:
        groups[spelling(name)].append(name)
    return groups

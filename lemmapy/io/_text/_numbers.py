"""Telling numbers from text, with either decimal mark."""

import re
from collections.abc import Callable, Iterable
from enum import IntEnum

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lemmapy._messages import reading as words
from lemmapy._support import BoolArray, FloatArray, IntArray, LemmaError

_MISSING = (
    *("na", "n/a", "n.a.", "nan", "-nan", "<na>", "null", "none", "nd", "missing", "-", "--", "."),
    *("#n/a", "#na", "#nv", "#div/0!", "#num!", "#value!", "#null!", "#ref!", "#name?"),
)
_EXPONENT = r"([eE][+-]?\d+)?"
_INFINITY = r"(?i:inf(inity)?)"
_PLAIN = rf"^[+-]?((\d+\.?\d*|\.\d+){_EXPONENT}|{_INFINITY})$"
_BLOCK = 2**16
_OTHER_MARK = {".": ",", ",": "."}


class Kind(IntEnum):
    """What a cell holds."""

    EMPTY = 0
    MISSING = 1
    NUMBER = 2
    FORMATTED = 3  # a number with a decimal comma, grouped thousands or a typeset minus
    TEXT = 4


def classify(cells: pa.Array, missing: Iterable[str]) -> tuple[IntArray, FloatArray]:
    """Each cell's `Kind`, and its value if it is a plain number."""
    values = _plain_values(cells)
    plain = ~np.isnan(values)
    kinds = np.full(len(cells), Kind.NUMBER, np.uint8)
    rest = cells.filter(~plain)
    spellings = pa.array([*_MISSING, *(text.lower() for text in missing)], cells.type)
    kinds[~plain] = np.select(
        [
            _lengths(rest) == 0,
            pc.is_in(pc.utf8_lower(rest), spellings).to_numpy(zero_copy_only=False),
            _matches(rest, f"{_written_with('.')}|{_written_with(',')}"),
        ],
        [Kind.EMPTY, Kind.MISSING, Kind.FORMATTED],
        Kind.TEXT,
    )
    for text in missing:
        if is_number(text):
            coded = values == float(text)
            kinds[coded], values[coded] = Kind.MISSING, np.nan
    return kinds, values


def is_number(text: str) -> bool:
    return re.fullmatch(_PLAIN, text) is not None


def could_hide_thousands(values: FloatArray) -> bool:
    """Whether plain numbers might be counts written as ``1.234`` beside ``567``."""
    some = values[:1000, :50]
    some = some[np.isfinite(some) & (some != 0)]
    return bool(some.size and np.abs(some).max() < 1000 and 0.05 < np.mean(some % 1 == 0) < 1)


def parse(cells: pa.Array, decimal: str | None, locate: Callable[[int], str]) -> FloatArray:
    """The values of numbers that all use one decimal mark, which is worked out if not given."""
    valid = {mark: _matches(cells, _written_with(mark)) for mark in _OTHER_MARK}
    mark = decimal or _decimal_mark(cells, valid, locate)
    if not valid[mark].all():
        first = int(np.argmin(valid[mark]))
        raise LemmaError(
            f"{locate(first)}: {cells[first].as_py()!r} does not fit the decimal mark {mark!r} of "
            "the other values. Write all numbers in the same way."
        )
    for old, new in ((_OTHER_MARK[mark], ""), (" ", ""), ("'", ""), (",", "."), ("\u2212", "-")):
        cells = pc.replace_substring(cells, old, new)
    return pc.cast(cells, pa.float64()).to_numpy()


def _decimal_mark(
    cells: pa.Array, valid: dict[str, BoolArray], locate: Callable[[int], str]
) -> str:
    """A cell such as ``1,234`` reads both ways, so the others have to settle it."""
    either = valid["."] & valid[","]
    has = {
        mark: pc.match_substring(cells, mark).to_numpy(zero_copy_only=False) for mark in _OTHER_MARK
    }
    if not either.all():
        mark = max(valid, key=lambda mark: valid[mark].sum())
        unsure = either & has[_OTHER_MARK[mark]]
        grouped = valid[mark] & ~either & has[_OTHER_MARK[mark]]
        # One mistyped cell must not turn all the others into thousands.
        if grouped.any() or unsure.sum() <= has[mark].sum():
            return mark
    else:
        unsure = has["."] | has[","]
        mark = "," if has[","].any() else "."
        whole = ~unsure & ~_matches(cells, "^0$")
        if not has[_OTHER_MARK[mark]].any() and (whole.mean() < 0.05 or not unsure.any()):
            return mark
    first = int(np.argmax(unsure))
    raise LemmaError(words.unclear_mark(locate(first), cells[first].as_py()))


def _written_with(mark: str) -> str:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{_OTHER_MARK[mark]} ']\d{{3}})+)"
    return rf"^[+\-−]?(({whole}([{mark}]\d*)?|[{mark}]\d+){_EXPONENT}|{_INFINITY})$"  # noqa: RUF001


def _matches(cells: pa.Array, pattern: str) -> BoolArray:
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


def _plain_values(cells: pa.Array) -> FloatArray:
    """NaN for each cell that is not a plain number."""
    values = np.full(len(cells), np.nan)
    for start in range(0, len(cells), _BLOCK):
        block = cells[start : start + _BLOCK]
        # Most cells are only digits, and converting those is much quicker than matching them.
        is_plain = _lengths(pc.ascii_ltrim(block, "0123456789.-")) == 0
        is_plain &= _lengths(block) > 0
        is_plain[~is_plain] = _matches(block.filter(~is_plain), _PLAIN)
        try:
            numbers = pc.cast(block.filter(is_plain), pa.float64())
        except pa.ArrowInvalid:
            is_plain = _matches(block, _PLAIN)
            numbers = pc.cast(block.filter(is_plain), pa.float64())
        values[start : start + _BLOCK][is_plain] = numbers.to_numpy()
    return values


def _lengths(cells: pa.Array) -> IntArray:
    return pc.binary_length(cells).to_numpy()

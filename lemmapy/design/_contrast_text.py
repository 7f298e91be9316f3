"""Contrasts as text, such as ``(A + B)/2 - `BCR/ABL```."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import permutations

import numpy as np

from lemmapy._sample_sheet import as_r_writes
from lemmapy._support import LemmaError, listing

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?!\w)"
_WORD = r"\w[\w.]*(?:\[[^\]]*\])?"
_IN_R = {"True": "TRUE", "False": "FALSE"}


def r_names(names: Iterable[str]) -> dict[str, str]:
    """What R calls each of `names`: ``sex[T.M]:age`` is ``sexM:age``, or ``sexM.age``."""
    names, found = list(names), []
    for name in names:
        # Only levels are spelled out in R, and its curves have other columns than ours.
        if not re.search(r"\b(ns|cr|cc)\(|\[[SHD]\.", name):
            parts = [
                re.sub(r"\[(?:T\.)?(.*)\]$", lambda level: _IN_R.get(level[1], level[1]), part)
                for part in re.findall(r"(?:\[.*?\]|\(.*?\)|[^:])+", name)
            ]
            joined = {":".join(order) for order in permutations(parts)} if len(parts) < 5 else set()
            found += [(each, name) for each in {*joined, *map(as_r_writes, joined)}]
    counts = Counter(each for each, _ in found) + Counter(names)
    return {each: name for each, name in found if counts[each] == 1}


def parse_contrasts(text: str, known: list[str]) -> list[tuple[str, dict[str, float]]]:
    """The weights of each contrast that commas separate, after its name as in makeContrasts."""
    pieces = re.split(r"""(?:^|,)\s*["'`]?([^\W\d][\w.]*)["'`]?\s*=(?!=)""", text)
    found = [("", row) for row in _weights(pieces[0], known)] if pieces[0] or not text else []
    for name, rest in zip(pieces[1::2], pieces[2::2], strict=True):
        first, *others = _weights(rest.strip(" \"'"), known)
        # "A = B" is an equation, but "B = B - A" a difference that is called B.
        if name in known and not np.isclose(sum(first.values()), 0):
            name, first = "", _weights(f"{name} = {rest}", known)[0]
        found += [(name, first), *(("", row) for row in others)]
    return found


def _weights(text: str, known: list[str]) -> list[dict[str, float]]:
    by_length = sorted(known, key=len, reverse=True)
    odd = [name for name in by_length if not re.fullmatch(_NUMBER, name)]
    # Backticks may be left out where only one reading gives known names.
    readings = [_read(text, unquoted) for unquoted in ([], odd, by_length)]
    parsed = [reading for reading in readings if reading]
    if not parsed:
        raise LemmaError(
            f"Cannot read the contrast {text!r}. Write a weighted difference such as "
            f"'(A + B)/2 - C', with `backticks` round unusual names. Names: {listing(known)}."
        )
    return min(parsed, key=lambda rows: sum(name not in known for row in rows for name in row))


def _read(text: str, unquoted: list[str]) -> list[dict[str, float]] | None:
    from formulaic.errors import FormulaicError
    from formulaic.utils.constraints import LinearConstraints

    aliases: dict[str, str] = {}

    def alias(token: re.Match[str]) -> str:
        if token["number"]:
            return np.format_float_positional(float(token[0]), trim="0")
        return aliases.setdefault(token[0].strip("`"), f"x{len(aliases)}")

    names = "".join(rf"{re.escape(name)}(?![\w.\[])|" for name in unquoted)
    plain = re.sub(rf"`[^`]+`|{names}(?P<number>{_NUMBER})|{_WORD}", alias, text)
    if not aliases:
        return None
    try:
        with np.errstate(all="raise"):
            parsed = LinearConstraints.from_spec(plain, list(aliases.values()))
    except (FormulaicError, ArithmeticError, LookupError, RuntimeError, SyntaxError, ValueError):
        return None
    if np.any(parsed.constraint_values):
        return None
    return [dict(zip(aliases, map(float, row), strict=True)) for row in parsed.constraint_matrix]


def write_weights(weights: Mapping[str, float]) -> str:
    """Write ``0.5 A + 0.5 B - C``."""
    text = " ".join(
        f"{'+' if weight > 0 else '-'} {'' if abs(weight) == 1 else f'{abs(weight):.4g} '}{name}"
        for name, weight in weights.items()
        if weight
    )
    return text.removeprefix("+ ")

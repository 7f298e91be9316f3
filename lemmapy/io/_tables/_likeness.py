"""The rule for what a sample is: whether a column of numbers looks like its neighbours."""

import re
from collections import Counter
from contextlib import suppress
from enum import Enum

import numpy as np
import pandas as pd

from lemmapy._sample_sheet import folded, run_name
from lemmapy._support import BoolArray, FloatArray, IntArray, LemmaError
from lemmapy.io._text._labels import MEASURES, SAMPLE_WORDS, STATISTICS, words
from lemmapy.io._text._table import Table

# Fewer rows say nothing of a column's distribution; more add nothing but time.
_FEWEST_ROWS, _FEWEST_TO_CORRELATE, _MOST_ROWS, _MOST_CELLS = 10, 30, 1000, 500_000


class Verdict(Enum):
    SAMPLE = "sample"
    ANNOTATION = "annotation"
    DOUBT = "doubt"


def verdicts(table: Table, columns: IntArray, listed: BoolArray | None = None) -> list[Verdict]:
    """What each of the `columns` is, beside those that a sheet has `listed`, or else the usual.

    A column that is named as the samples are is one, however badly it failed. Any other needs
    values like theirs. To be taken for an annotation, it must differ in two ways, or in one if a
    sheet omits it. What lies between is doubt.
    """
    names = [table.names[column] for column in columns]
    if len(set(map(shape, names))) == 1:
        return [Verdict.SAMPLE] * len(names)
    values = some_numbers(table, columns)
    marks, is_core = _marks(names), listed
    enough = len(values) >= _FEWEST_ROWS or listed is not None
    profile = _profile(values if enough else np.where(np.isnan(values), np.nan, 1.0))
    shapes = Counter(map(shape, names))
    has_namesake = np.array([shapes[shape(name)] > 1 for name in names])
    if is_core is None:
        is_core = _usual(profile, (1 + has_namesake) * 0.1**marks)
    other_kind, differences = _differences(profile, profile[is_core].median())
    correlation = _correlations(values, is_core)
    differences = differences + other_kind + marks + (correlation < 0.45)
    core = [name for name, chosen in zip(names, is_core, strict=True) if chosen]
    n_worded = sum(not re.search(r"\d", name) for name in core)
    is_inside, kinships = among(is_core), _kinships(names, is_core, has_namesake)
    is_empty = ~table.column_has_numbers[columns]

    def verdict(at: int) -> Verdict:
        kinship = kinships[at] * (marks[at] < 2)
        # A blank may be all zeros, but whole numbers under "WT" count something else.
        if _is_sample_word(names[at]) and kinship < 2:
            kinship = 1 if other_kind[at] and profile["high"][at] > 0 else 2
        if kinship == 2:
            return Verdict.SAMPLE
        if is_row_number(table, columns[at]):
            return Verdict.ANNOTATION
        if is_empty[at]:
            if kinship and not marks[at]:
                return Verdict.SAMPLE
            return Verdict.DOUBT if is_inside[at] and not marks[at] else Verdict.ANNOTATION
        if differences[at] <= kinship:
            # Where the samples are numbered, a lone word may be their mean or a reference.
            is_lone = enough and listed is None and not (kinship or re.search(r"\d", names[at]))
            is_lone = is_lone and n_worded <= 2 and len(core) - n_worded >= 4
            return Verdict.DOUBT if is_lone else Verdict.SAMPLE
        is_apart = marks[at] or not (kinship or is_inside[at])
        if listed is None:
            is_apart = is_apart and (differences[at] + other_kind[at] > 1)
            is_apart = (
                is_apart
                and len(core) > 1
                and (2 * n_worded < len(core) or marks[at] or other_kind[at])
            )
        return Verdict.ANNOTATION if is_apart else Verdict.DOUBT

    return [verdict(at) for at in range(len(names))]


def follows_samples(table: Table, columns: IntArray, samples: IntArray) -> BoolArray:
    """Whether each of the `columns` rises and falls with the `samples`, as closely as they do."""
    values = some_numbers(table, np.append(columns, samples[:50]))
    is_sample = np.arange(values.shape[1]) >= len(columns)
    return (_correlations(values, is_sample) > 0.9)[~is_sample]


def measures_differ(table: Table, one: IntArray, other: IntArray) -> Verdict:
    """Whether `other` is further samples beside `one`, or another quantity of the same, in order.

    Two samples never rank all features alike, nor is one a bound on the other. A short table
    may do so by chance.
    """
    values = some_numbers(table, np.append(one[:10], other[:10]))
    first, second = np.hsplit(np.where(np.isfinite(values), values, np.nan), 2)
    # A group of samples that failed has nothing but zeros.
    varies = all(len(np.unique(each[~np.isnan(each)])) > 1 for each in (first, second))
    if first.size < _FEWEST_TO_CORRELATE or not varies:
        return Verdict.SAMPLE
    in_order = np.take_along_axis(second, np.lexsort((second, first), axis=0), axis=0)
    is_rescaled = not (np.diff(in_order, axis=0) < 0).any()
    # A deeper library may be above another in every feature too, but then not just above it.
    is_near = np.isclose(first, second, rtol=0.1, atol=0)[np.nan_to_num(first * second) != 0]
    is_crossed = (first < second).any() and (first > second).any()
    is_bound = is_near.sum() > 0.02 * is_near.size and not is_crossed
    is_unlike = np.all(np.sum(_differences(_profile(second), _profile(first).median()), axis=0))
    is_other = is_rescaled or is_bound or is_unlike or _is_converted(first, second)
    if is_other and len(values) >= _FEWEST_TO_CORRELATE:
        return Verdict.ANNOTATION
    return Verdict.DOUBT if is_other or not is_crossed else Verdict.SAMPLE


def _is_converted(first: FloatArray, second: FloatArray) -> bool:
    """Whether they share their noise, and differ by a factor for each feature and each sample."""
    is_positive = ((first > 0) & (second > 0)).all(axis=1)
    if is_positive.sum() < 4:
        return False
    logs = np.log([first[is_positive], second[is_positive]])
    logs -= logs.mean(axis=1, keepdims=True)
    one, other = logs - logs.mean(axis=2, keepdims=True)
    # Rounding leaves a little; even two runs of one sample differ by more.
    return bool(np.median(np.abs(one - other)) < 0.02 * np.median(np.abs(one)))


def _marks(names: list[str]) -> IntArray:
    """1 for a name that mentions a measure, such as a mass, and 2 for a statistic."""
    parts = [set(words(name)) for name in names]
    counts = Counter(word for each in parts for word in each)
    # A word that most columns have is the name of the quantity.
    parts = [{word for word in each if counts[word] <= len(names) / 2} for each in parts]
    return np.array([2 if each & STATISTICS else bool(each & MEASURES) for each in parts], int)


def _kinships(names: list[str], is_core: BoolArray, has_namesake: BoolArray) -> list[int]:
    """2 for a name like a sample's but for its numbers, 1 for one that is only similar."""

    def traits(name: str) -> set[tuple[int, str]]:
        ends = [part for part in re.split(r"[\W_]+", name.lower()) if len(part) > 1]
        outline = re.sub(r"[^\W\d_]+", "a", shape(name))
        found = {(0, outline)} if "0" in outline else set()
        return found | ({(1, ends[0]), (2, ends[-1])} if len(ends) > 1 else set())

    core = [name for name, chosen in zip(names, is_core, strict=True) if chosen]
    shapes, shared = Counter(map(shape, core)), Counter(t for name in core for t in traits(name))
    return [
        2
        if shapes[shape(name)] > own or run_name(name) != name
        else int(namesake or any(shared[trait] > own for trait in traits(name)))
        for name, own, namesake in zip(names, is_core.tolist(), has_namesake, strict=True)
    ]


def _is_sample_word(name: str) -> bool:
    return bool(SAMPLE_WORDS & {*words(name)}) and not (MEASURES | STATISTICS) & {*words(name)}


def _profile(values: FloatArray) -> pd.DataFrame:
    """For each column, what a deeper or shallower sample would still share with the others."""
    seen = np.where(np.isfinite(values), values, np.nan)
    low, high = _deciles(seen)
    least, most = _deciles(np.where(seen > 0, seen, np.nan))
    with np.errstate(all="ignore"):
        signed, spread = (
            (seen < 0).sum(axis=0) / np.isfinite(seen).sum(axis=0),
            np.log(most / least),
        )
    whole = is_whole(values).astype(float)
    return pd.DataFrame(
        {"whole": whole, "signed": signed, "low": low, "high": high, "spread": spread}
    )


def _deciles(values: FloatArray) -> FloatArray:
    """Each column's first and last, or NaN. With gaps, NumPy's own are slow."""
    ordered = np.sort(values, axis=0)
    at = np.outer([0.1, 0.9], np.maximum(np.isfinite(values).sum(axis=0) - 1, 0))
    below, above = (np.take_along_axis(ordered, f(at).astype(int), 0) for f in (np.floor, np.ceil))
    return below + (above - below) * (at % 1)


def _differences(profile: pd.DataFrame, usual: pd.Series) -> tuple[IntArray, IntArray]:
    """Whether each column is whole where the usual one is not, and in how many more ways unlike."""
    whole, signed, low, high, spread = profile.to_numpy().T
    its_whole, its_signed, its_low, its_high, its_spread = usual.to_numpy()
    ways = (
        (low > its_high) | (high < its_low),
        (np.abs(signed - its_signed) > 0.25) & (np.minimum(signed, its_signed) == 0),
        (spread > 3 * its_spread) | (3 * spread < its_spread),
    )
    other_kind = (whole != round(its_whole)) & ~np.isnan(low)
    return other_kind.astype(int), np.sum(ways, axis=0)


def _usual(profile: pd.DataFrame, weights: FloatArray) -> BoolArray:
    """The weightiest group of columns that are alike."""
    is_filled = profile["low"].notna().to_numpy()
    leaders = np.flatnonzero(is_filled)[:: max(is_filled.sum() // 20, 1)]
    groups = [is_filled & (sum(_differences(profile, profile.iloc[at])) == 0) for at in leaders]
    return max(groups, key=lambda group: weights[group].sum(), default=~is_filled)


def _correlations(values: FloatArray, is_core: BoolArray) -> FloatArray:
    """Each column's rank correlation with the other samples, as a share of their own.

    It is NaN if they do not agree with each other, as log ratios do not.
    """
    unknown = np.full(values.shape[1], np.nan)
    if len(values) < _FEWEST_TO_CORRELATE or is_core.sum() < 3:
        return unknown
    ranks = pd.DataFrame(values).rank(pct=True)
    ranks = (ranks - ranks.mean()).to_numpy()
    own = np.nan_to_num(ranks)
    others = (own[:, is_core].sum(axis=1)[:, None] - own * is_core) * ~np.isnan(ranks)
    others = (others - others.sum(0) / np.maximum((~np.isnan(ranks)).sum(0), 1)) * ~np.isnan(ranks)
    scale = np.sqrt((own**2).sum(axis=0) * (others**2).sum(axis=0))
    correlation = (own * others).sum(axis=0) / np.maximum(scale, 1e-12)
    usual = np.median(correlation[is_core])
    return correlation / usual if usual > 0.6 else unknown


def some_numbers(table: Table, columns: IntArray, most_rows: int = _MOST_ROWS) -> FloatArray:
    """Evenly spaced rows of these columns, with NaN for any cell that is not surely a number."""
    most_rows = min(most_rows, max(_MOST_CELLS // len(columns), _FEWEST_TO_CORRELATE))
    part = table.take(slice(None, None, -(-len(table.rows) // most_rows)), columns)
    with suppress(LemmaError):
        return part.numbers(None, text_is_missing=True).astype(float)
    # An annotation may have another decimal mark than the values.
    with suppress(LemmaError):
        each = (part.take(columns=[at]) for at in range(len(columns)))
        return np.hstack([column.numbers(None, text_is_missing=True) for column in each])
    # Reading them in earnest will name the cell that is at fault.
    return np.where(part.is_number, 1.0, np.nan)


def is_row_number(table: Table, column: int, density: float = 1) -> bool:
    """Whether a column numbers the rows, in any order; this share of the numbers may be left."""
    numbers = table.values[:, column]
    if not (is_whole(numbers[:, None])[0] and 0 <= numbers.min() <= numbers.max()):
        return False
    # A few counts may be 1, 2 and 3 by chance.
    is_many = len(numbers) >= _FEWEST_ROWS or density < 1
    is_dense = numbers.max() * density <= len(numbers)
    return bool(is_many and is_dense and len(np.unique(numbers)) == len(numbers))


def among(chosen: BoolArray) -> BoolArray:
    """The columns from the first chosen one to the last."""
    return np.maximum.accumulate(chosen) & np.maximum.accumulate(chosen[::-1])[::-1]


def is_whole(values: FloatArray) -> BoolArray:
    return ((values == np.round(values)) | np.isnan(values)).all(axis=0)


def shape(name: str) -> str:
    """A name without its numbers' values."""
    return re.sub(r"\d+", "0", folded(name))

"""Any table whose headings join a sample's name to a quantity's, as ``S1 Peak area`` does."""

import re
from collections import defaultdict
from functools import cache
from itertools import combinations

import numpy as np

from lemmapy._messages import reading as words
from lemmapy._sample_sheet import run_name
from lemmapy._support import LemmaError, warn
from lemmapy.io._layouts._quantities import Found, choose_quantity, is_listed
from lemmapy.io._reading import Options, Reading
from lemmapy.io._tables._assembly import plain
from lemmapy.io._tables._columns import id_column, is_numeric
from lemmapy.io._tables._likeness import Verdict, measures_differ
from lemmapy.io._tables._orientation import own_sample_column
from lemmapy.io._text._labels import (
    SAMPLE_WORDS,
    STATISTICS,
    describes_genes,
    names_doubt,
    names_genes,
    names_quantity,
    names_samples,
)
from lemmapy.io._text._table import Table

# A wider table has a column for each feature.
_MOST_COLUMNS = 10_000
# Only so many affixes are compared, since a study of many tissues has hundreds.
_MOST_QUANTITIES = 6
_GAP = re.compile(r"[\s_.:|/(\[-]+|(?<=\d)(?=[A-Za-z])|(?<=[A-Za-z])(?=\d)")


def recognises(table: Table, options: Options) -> bool:
    corner = table.names[0]
    is_transposed = names_samples(corner) and not names_genes(corner)
    if len(table.names) > _MOST_COLUMNS or is_transposed or own_sample_column(table) is not None:
        return False
    return bool(_found(table, options))


def read(table: Table, options: Options) -> Reading:
    found = _found(table, options)
    if options.values is None and not any(is_listed(table, c, options) for c in found.values()):
        bare = {plain(name) for name in table.names} & {
            plain(stem)
            for columns in found.values()
            for stem in columns.values()
            if stem not in found
        }
        if len(found) > 1 or (bare and not options.listed):
            raise LemmaError(words.several_quantities(table.source, list(found)))
    quantity = choose_quantity(table, found, options)
    taken = [column for columns in found.values() for column in columns]
    is_free = ~np.isin(np.arange(len(table.names)), taken)
    ids = id_column(table, options, names_genes, is_free)
    return quantity.reading("a table with a column for each sample", table, ids, options)


def _found(table: Table, options: Options) -> Found:
    """The quantities, if there is one to choose or the sheet names the samples without it."""
    told = set(map(plain, options.annotations))
    is_value = is_numeric(table) | ~table.column_has_text
    numeric = [at for at in np.flatnonzero(is_value).tolist() if plain(table.names[at]) not in told]
    affixes = _affixes(table, numeric)
    headings = {plain(run_name(table.names[column])) for column in numeric}
    known = _named(affixes, headings)
    alone = _of_one_sample(table, numeric, affixes)
    if options.values is not None:
        offered = {**affixes, **alone, **known}
        asked = {name: offered[name] for name in offered if plain(name) == plain(options.values)}
        asked = asked or {
            name: {at: name}
            for at, name in enumerate(table.names)
            if plain(name) == plain(options.values)
        }
        return {**(known or alone), **asked}
    whole = max((len(headings & names) for names in options.listed), default=0)

    def n_listed(columns: dict[int, str]) -> int:
        stems = {plain(run_name(stem)) for stem in columns.values()}
        shared = [len(stems & names) for names in options.listed]
        return max(
            (n for n, names in zip(shared, options.listed, strict=True) if 2 * n >= len(names)),
            default=0,
        )

    if by_sheet := {name: each for name, each in affixes.items() if n_listed(each) > max(whole, 1)}:
        return _longest(by_sheet, shortest=True)
    stems = [{plain(stem) for stem in columns.values()} for columns in known.values()]
    has_rival = any(
        len(one & other) > 1
        for at, one in enumerate(stems)
        for other in (*stems[:at], set() if whole else headings)
    )
    if has_rival and whole < sum(map(len, stems)):
        return known
    if whole:
        return {}
    others = [table.names[at] for at in numeric if not any(at in c for c in alone.values())]
    n_others = sum(not describes_genes(name) for name in others)
    if len(alone) > max(1, n_others - 3) and any(map(names_quantity, alone)):
        return dict(sorted(alone.items(), key=lambda item: names_doubt(item[0])))
    return _crossed(table, affixes, known)


def _named(affixes: Found, headings: set[str]) -> Found:
    """The affixes that name a quantity, and then those that say how sure its values are."""
    found = _longest(
        {n: each for n, each in affixes.items() if names_quantity(n) or names_doubt(n)}
    )
    quantities = {name: each for name, each in found.items() if names_quantity(name)}
    # By itself, SD may be a group.
    samples = headings | {plain(stem) for each in quantities.values() for stem in each.values()}
    return quantities | {
        n: each for n, each in found.items() if samples & {*map(plain, each.values())}
    }


def _of_one_sample(table: Table, numeric: list[int], affixes: Found) -> Found:
    """One sample's file has the quantities' bare names, or its own name with each."""
    sample = next((name for name, columns in affixes.items() if len(columns) == len(numeric)), "")
    found: Found = defaultdict(dict)
    for at in numeric:
        name = affixes[sample][at] if sample else table.names[at]
        if names_quantity(name) or (names_doubt(name) and not describes_genes(name)):
            found[name][at] = sample or name
    return found


def _crossed(table: Table, affixes: Found, known: Found) -> Found:
    """Affixes of the same samples whose names or values show that they are no groups."""
    # Numbers count replicates or times.
    worded = _longest(
        {
            affix: columns
            for affix, columns in affixes.items()
            if not re.search(r"(?<![lL]og)\d", affix) and not SAMPLE_WORDS & {*plain(affix).split()}
        }
    )
    by_sample = {name: {s: at for at, s in columns.items()} for name, columns in affixes.items()}
    by_sample[""] = {n: at for at, n in enumerate(table.names) if table.column_has_numbers[at]}

    @cache
    def verdict(first: str, second: str, is_named: bool) -> Verdict:
        one, other = by_sample[first], by_sample[second]
        shared = [[each[name] for name in one if name in other] for each in (one, other)]
        if 2 * len(shared[0]) <= max(len(one), 2):
            return Verdict.SAMPLE
        return Verdict.ANNOTATION if is_named else measures_differ(table, *map(np.array, shared))

    for first in sorted(worded, key=lambda name: name not in known)[:_MOST_QUANTITIES]:
        is_named = first in known or plain(first) in STATISTICS
        others = [name for name in worded if name != first][:_MOST_QUANTITIES]
        if others := [n for n in others if verdict(first, n, is_named) == Verdict.ANNOTATION]:
            return {name: affixes[name] for name in (first, *others)}
    # R calls the second of two columns S1 by the name S1.1.
    if beside := [name for name in affixes if verdict(name, "", False) == Verdict.ANNOTATION]:
        return {name: affixes[name] for name in beside}
    # What is left once a group's name is taken off is only a number.
    suspects = [
        name
        for name in sorted(affixes, key=lambda name: -len(affixes[name]))[:_MOST_QUANTITIES]
        if not (name.isdigit() or "".join(by_sample[name]).isdigit())
    ]
    for first, second in combinations([*suspects, ""], 2):
        if verdict(first, second, False) != Verdict.SAMPLE:
            warn(words.may_be_quantities(table.source, [first, second] if second else [first]))
            break
    return {}


def _affixes(table: Table, columns: list[int]) -> Found:
    """Each beginning or ending that several headings share, and what is left of each."""
    found: Found = defaultdict(dict)
    for column in columns:
        name = table.names[column]
        for gap in _GAP.finditer(name):
            start, end = name[: gap.start()], name[gap.end() :]
            end = end.removesuffix(")" if "(" in gap[0] else "]" if "[" in gap[0] else "")
            for affix, stem in ((start, end), (end, start)) if start and end else ():
                # With nothing between them, only a quantity's name can be told from a sample's.
                if gap[0] or names_quantity(affix):
                    found[affix][column] = stem
    return {affix: stems for affix, stems in found.items() if len(stems) > 1}


def _longest(found: Found, *, shortest: bool = False) -> Found:
    """Each column under one name only: ``raw count`` and not ``count``."""
    kept: Found = {}
    taken: set[int] = set()
    for name in sorted(found, key=len, reverse=not shortest):
        if len(columns := {at: s for at, s in found[name].items() if at not in taken}) > 1:
            kept[name] = columns
            taken |= columns.keys()
    return dict(sorted(kept.items(), key=lambda item: min(item[1])))

"""What the command and ``summary()`` print: the answer first, and then what is wrong with it."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd

from lemmapy._estimates import Fit, gene_statistics
from lemmapy._gene_sets import set_titles
from lemmapy._messages import Message, Reader, families, listing, merged
from lemmapy._references import PLAIN_QVALUE
from lemmapy._writing._cautions import called, messages_of
from lemmapy._writing._tables import parameter_table
from lemmapy._writing._text import (
    ACCOUNT,
    FEW_REPLICATES,
    Text,
    calls,
    facts,
    measures,
    parameter_remarks,
)

_WIDTH = 100
# The lines that one comparison, and a family of them, may take at the terminal.
_SCREEN, _FAMILY_SCREEN = 30, 60
_HEAD = ("Comparison", "Samples", "Calls", "Borrowed")
_GENE_COLUMNS = ["effect", "max_effect", "t", "F", "qvalue"]
_SET_COLUMNS = ["size", "effect", "qvalue_moved", "qvalue"]
_LEADING_GENES = 3
_ALL = 10**6

# Messages raised on the way, each after its subject; and findings, each after a label.
Heard: TypeAlias = Sequence[tuple[str, Message]]
Found: TypeAlias = Sequence[tuple[str, Message]]


@dataclass(frozen=True)
class Said:
    """Lines of text. A shell sends the `warnings` to standard error."""

    answer: list[str]
    warnings: list[str]
    notes: list[str]


@dataclass(frozen=True)
class _Length:
    """The most top genes, sets and comparisons; and sentences in a warning, and in a note."""

    genes: int = 10
    sets: int = 8
    comparisons: int = _ALL
    warning: int = _ALL
    note: int = _ALL


# What gives way first when the screen is full. A warning keeps its advice as long as it can.
_SHORTER = (
    _Length(10, 5),
    _Length(8, 4),
    _Length(8, 4, note=1),
    _Length(5, 3, note=1),
    _Length(5, 3, note=0),
    _Length(3, 2, note=0),
    _Length(3, 2, comparisons=40, note=0),
    _Length(3, 2, comparisons=40, warning=1, note=0),
    _Length(3, 2, comparisons=20, warning=1, note=0),
)


def summary_text(fits: Mapping[str, Fit], fdr: float) -> Text:
    """All that there is to say in Python, with the model and its parameters last."""
    said = whole_answer(fits, fdr, "python")
    parts = ["\n".join(lines) for lines in (said.answer, said.warnings, said.notes)]
    return Text("\n\n".join(filter(None, parts)))


def whole_answer(
    fits: Mapping[str, Fit], fdr: float, reader: Reader, heard: Heard = (), found: Found = ()
) -> Said:
    """Every message in full, what was done, and the parameters."""
    answer = _Answer(fits, fdr, reader, heard, found)
    said, meaning = answer.at(_Length(), each_kind_once=False), measures(fits.values(), fdr)
    notes = [*said.notes, *[""] * bool(said.notes), *answer.details()]
    return Said([*said.answer, "", *_filled(meaning)], said.warnings, notes)


def short_answer(
    fits: Mapping[str, Fit], fdr: float, heard: Heard = (), found: Found = (), *, spare: int
) -> Said:
    """As much as one screen holds beside `spare` other lines."""
    answer = _Answer(fits, fdr, "shell", heard, found)
    room = (_FAMILY_SCREEN if len(fits) > 1 else _SCREEN) - spare
    for length in _SHORTER:
        said = answer.at(length, each_kind_once=True)
        if len(said.answer) + len(said.warnings) + len(said.notes) <= room:
            return said
    kept = said.warnings[: max(room - len(said.answer) - 1, 0)]
    return Said(said.answer, [*kept, *_labelled("Warning", "The report has more.")], [])


@dataclass(frozen=True, eq=False)
class _Answer:
    fits: Mapping[str, Fit]
    fdr: float
    reader: Reader
    heard: Heard
    found: Found

    def at(self, length: _Length, *, each_kind_once: bool) -> Said:
        answer = self._family(length) if len(self.fits) > 1 else self._single(length)
        warnings, notes, n_unsaid = [], [], 0
        for group in self._groups(each_kind_once):
            first = next(iter(group))
            if first.kind in FEW_REPLICATES or (first.kind == ACCOUNT and not each_kind_once):
                continue
            if first.gravity == "caution":
                warnings += _labelled("Warning", self._words(group, length.warning))
            elif not first.words(self.reader):
                continue
            elif length.note or first in families.skipped:
                notes += _labelled("Note", self._words(group, max(length.note, 1)))
            else:
                n_unsaid += 1
        if n_unsaid:
            notes += _labelled("Notes", f"{n_unsaid} in the report, or with --details.")
        return Said(list(answer), warnings, notes)

    @cached_property
    def _owners(self) -> dict[Message, list[str]]:
        """Each message, and the results that it is about."""
        owners: dict[Message, list[str]] = {}
        for name, fit in self.fits.items():
            for message in messages_of(fit):
                owners.setdefault(message, []).append(name)
        feature = next(iter(self.fits.values())).comparison.feature_kind
        known = set(owners)
        for subject, message in self.heard:
            if (message := message.about(feature)) not in known:
                owners.setdefault(message, []).append(subject)
        return owners

    def _groups(self, each_kind_once: bool) -> Iterable[dict[Message, list[str]]]:
        """The messages that are said as one."""
        groups: dict[object, dict[Message, list[str]]] = {}
        for message, owners in self._owners.items():
            key: object = message
            if message.kind and len(self.fits) > 1:
                # Those that differ only in numbers lose nothing by being merged.
                texts = [fact for fact in message.facts.values() if type(fact) not in (int, float)]
                key = message.kind if each_kind_once else (message.kind, repr(texts))
            groups.setdefault(key, {})[message] = owners
        return groups.values()

    def _words(self, group: Mapping[Message, list[str]], most: int) -> str:
        first, *others = group
        if first in families.skipped and others:
            names = listing([each.facts["name"] for each in group], 6)
            return f"Skipped {names}. The report says why."
        owners = list(dict.fromkeys(name for names in group.values() for name in names))
        if (whole := merged(list(group))) is not None:
            return self._about(owners) + " ".join(whole.sentences(self.reader)[:most])
        rest = [name for name in owners if name not in group[first]]
        also = f"Likewise for {listing(rest, 3, quote=False)}." if rest else ""
        also = also or f"There {'are' if others[1:] else 'is'} {len(others)} more like it."
        return self._about(group[first]) + " ".join([*first.sentences(self.reader)[:most], also])

    def _about(self, owners: list[str]) -> str:
        if len(self.fits) == 1 or set(owners) >= set(self.fits) or not all(owners):
            return ""
        return f"({listing(owners, 3, quote=False)}) "

    def _few_replicates(self) -> Iterator[str]:
        if group := {m: names for m, names in self._owners.items() if m.kind in FEW_REPLICATES}:
            yield from _labelled("", self._words(group, _ALL))

    @cached_property
    def _facts(self) -> dict[str, dict[str, str]]:
        return {name: facts(fit, self.fdr, self.reader) for name, fit in self.fits.items()}

    def _single(self, length: _Length) -> Iterator[str]:
        ((name, fit),) = self.fits.items()
        for label in filter(self._facts[name].get, _HEAD):
            yield from _labelled(label, self._facts[name][label])
            if label == "Calls":
                yield from self._few_replicates()
        yield from self._findings(_ALL)
        yield from ["", *_top_genes(fit, length.genes)]
        if fit.sets is not None:
            yield from ["", *_top_sets(fit.sets, self.fdr, length.sets)]

    def _family(self, length: _Length) -> Iterator[str]:
        yield f"{len(self.fits)} comparisons, each at FDR {self.fdr:g}"
        yield from self._few_replicates()
        rows = self._rows[: length.comparisons]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for name, counts, top in rows:
            yield _cut(f"  {name:<{widths[0]}}  {counts:<{widths[1]}}  {top}".rstrip(), _WIDTH + 20)
        if n_more := len(self.fits) - len(rows):
            yield f"  and {n_more} more, which the report lists"
        yield from self._findings(length.genes)

    def _findings(self, most: int) -> Iterator[str]:
        feature = next(iter(self.fits.values())).comparison.feature_kind
        for label, finding in self.found[:most]:
            yield from _labelled(label, finding.words(self.reader, feature))

    @cached_property
    def _rows(self) -> list[tuple[str, str, str]]:
        rows = []
        for name, fit in self.fits.items():
            best = _best(fit, min(int(called(fit, self.fdr).sum()), _LEADING_GENES))
            ids = fit.summary.features.index[best]
            symbols = ids if fit.symbols is None else fit.symbols.iloc[best]
            top = ", ".join(_cut(s or own, 18) for s, own in zip(symbols, ids, strict=True))
            if fit.sets is not None and (fit.sets["qvalue"].iloc[:1] <= self.fdr).any():
                top = "; ".join(filter(None, [top, set_titles(fit.sets.head(1))[0]]))
            sides = self._facts[name]["Comparison"]
            title = sides if name in sides else f"{name}: {sides}"
            counts = calls(fit, self.fdr, with_rate=False)
            if (plain := fit.columns.get(PLAIN_QVALUE)) is not None:
                counts += f", {(plain <= self.fdr).sum():,} without borrowing"
            rows.append((_cut(title, 48), counts, top))
        return rows

    def details(self) -> Iterator[str]:
        """What was done, each line once, and the parameters."""
        owners: dict[str, dict[str, list[str]]] = {}
        # The likelihoods of different contrasts cannot be compared.
        shown = _HEAD if len(self.fits) == 1 else ("Comparison", "Calls", "Fit")
        for name, lines in self._facts.items():
            for label in (label for label in lines if label not in shown):
                owners.setdefault(label, {}).setdefault(lines[label], []).append(name)
        for label, texts in owners.items():
            for text, names in texts.items():
                yield from _labelled(label, self._about(names) + text)
        yield from ["", "Parameters", *_parameters(self.fits)]


def _best(fit: Fit, count: int) -> np.ndarray:
    return (gene_statistics(fit, sort=False)[1] if fit.order is None else fit.order)[:count]


def _top_genes(fit: Fit, count: int) -> Iterator[str]:
    columns, best = gene_statistics(fit, sort=False)[0], _best(fit, count)
    top = pd.DataFrame({name: column[best] for name, column in columns.items()})
    shown = top.filter(_GENE_COLUMNS).map("{:.3g}".format)
    is_bound = top.get("is_bound", top["qvalue"] * 0) == 1
    if is_bound.any():
        shown["max_effect" if "max_effect" in shown else "effect"] += np.where(is_bound, "*", " ")
    if (symbols := fit.symbols) is not None and any(symbols.iloc[best]):
        shown.insert(0, "gene", [_cut(symbol, 20) for symbol in symbols.iloc[best]])
    ids = [_cut(name, 26) for name in fit.summary.features.index[best]]
    yield from _table(shown, ids, f"Top {fit.comparison.feature_kind}s")
    if is_bound.any():
        yield "* Not seen in one group, so the true effect may be larger."


def _top_sets(sets: pd.DataFrame, fdr: float, count: int) -> Iterator[str]:
    tested = sets[sets["qvalue"].notna()]
    top = (tested[tested["same_as"] == ""] if "same_as" in sets else tested).head(count)
    shown = top.filter(_SET_COLUMNS).map(lambda x: f"{x:.0f}" if x >= 1000 else f"{x:.3g}")
    if "leading_genes" in top:
        leading = top["leading_genes"].str.split(", ").str[:_LEADING_GENES].str.join(", ")
        shown["leading genes"] = [_cut(genes, 24) for genes in leading]
    yield from _labelled("Gene sets", set_calls(sets, fdr))
    if (top.filter(like="qvalue") <= fdr).any(axis=None):
        yield from _table(shown, [_cut(name, 38) for name in set_titles(top)], "Top sets")


def _table(cells: pd.DataFrame, names: list[str], title: str) -> list[str]:
    return cells.set_axis(names).rename_axis(columns=title).to_string().splitlines()


def set_calls(sets: pd.DataFrame, fdr: float) -> str:
    """How many gene sets are called, by each of their tests."""
    beyond = f"{(sets['qvalue'] <= fdr).sum():,}"
    source = listing(filter(None, dict.fromkeys(sets.get("collection", ()))), 4, quote=False)
    source = f" ({source})" * any(sets.get("collection", ()))
    start = f"Of {sets['qvalue'].notna().sum():,}{source}, "
    if "qvalue_moved" in sets:
        start += f"{(sets['qvalue_moved'] <= fdr).sum():,} moved (qvalue_moved), and "
    return f"{start}{beyond} moved more than other genes (qvalue)."


def _parameters(fits: Mapping[str, Fit]) -> list[str]:
    style = {"float_format": ("{:.3g}" if len(fits) > 1 else "{:.4g}").format, "na_rep": "-"}
    if len(fits) > 1:
        rows = {_cut(name, 80): fit.parameters().to_series() for name, fit in fits.items()}
        # The shares of the two components can mislead without the remarks on each fit.
        table = pd.DataFrame(rows).drop(["p0", "p_up", "p_down"], errors="ignore").T
        return table.to_string(line_width=_WIDTH, **style).splitlines()
    text = parameter_table(*fits.values()).to_string(col_space=10, **style)
    return [*text.splitlines(), *_filled(parameter_remarks(*fits.values()))]


def _cut(name: object, longest: int) -> str:
    """On one line, with nothing that a terminal would obey."""
    text = "".join(character if character.isprintable() else " " for character in str(name))
    return text if len(text) <= longest else f"{text[: longest - 3]}..."


def _labelled(label: str, text: str) -> list[str]:
    return _filled(text, f"{label and label + ':':<11} ")


def _filled(text: str, start: str = "") -> list[str]:
    # Flags and file names must stay whole, to be copied.
    return textwrap.wrap(
        _cut(text, len(text)),
        _WIDTH,
        initial_indent=start,
        subsequent_indent=" " * len(start),
        break_long_words=False,
        break_on_hyphens=False,
    )

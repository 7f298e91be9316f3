"""What a command finds beyond the calls, and the saved results to compare."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import lemmapy as lp
from lemmapy._messages import Message, answers

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Findings:
    """Tables by file name; findings, each after a label; and notes, each after its subject."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    found: list[tuple[str, Message]] = field(default_factory=list)
    notes: list[tuple[str, Message]] = field(default_factory=list)


def sizes(result: lp.Result, fdr: float) -> Findings:
    """How many genes changed by much, which did not, and what twice the samples would find."""
    from lemmapy._estimates import USUAL_SIZE, can_estimate, layout_of

    if not can_estimate(fit := result._fit):
        return Findings()
    _, lower, upper = result.shares(USUAL_SIZE).loc["changed"]
    unchanged = result.unchanged(USUAL_SIZE, fdr).filter(["effect", "qvalue", "prob_beyond"])
    if fit.symbols is not None:
        unchanged = unchanged.assign(symbol=fit.symbols[unchanged.index])
    layout = layout_of(fit)
    size = max(round(2 * layout.size), 2)
    found = [
        ("Sizes", answers.sizes(USUAL_SIZE, lower, upper, len(unchanged))),
        ("Next study", answers.forecast(size, layout.unit, *result.plan([size], fdr).loc[size])),
    ]
    return Findings({"unchanged.csv": unchanged}, found)


def together(results: lp.ResultSet, fdr: float, at_least: int | None) -> Findings:
    """The shared and specific genes of each set of results that ask one question."""
    import pandas as pd

    from lemmapy._family import natural_groups

    groups, outcome, parts = natural_groups(results._fits), Findings(), []
    if at_least is not None:
        largest = max(map(len, groups.values()), default=1)
        if not 2 <= at_least <= largest:
            raise lp.LemmaError(
                f"--at-least must be from 2 to the number of comparisons that have a direction, "
                f"which is {largest}."
            )
        groups = {title: names for title, names in groups.items() if len(names) >= at_least}
    for title, names in groups.items():
        table = results.subset(names).classes(fdr, at_least)
        outcome.notes.extend((title, note) for note in table.attrs.pop("notes"))
        shared, specific, opposite = (
            (table["class"] == name).sum() for name in ("shared", "specific", "opposite")
        )
        counts = answers.classes(title, shared, at_least, specific, opposite)
        outcome.found.append(("Together", counts))
        if title:
            table.insert(0, "comparison", title, allow_duplicates=True)
            # One column for each cell type serves all the comparisons.
            table.columns = pd.Index([str(name).removesuffix(f": {title}") for name in table])
        parts.append(table)
    if parts:
        outcome.tables["shared.csv"] = pd.concat(parts)
    return outcome


def with_replication(outcome: Findings, results: lp.ResultSet, fdr: float) -> Findings:
    """The same, and what each study says of another's calls."""
    table = results.replication(fdr)
    notes = [("", note) for note in table.attrs.pop("notes")]
    counts = table[["calls", "tested", "same_sign", "replicated"]]
    found = [("Replicated", answers.replication(*pair, *row)) for pair, row in counts.iterrows()]
    return Findings(
        outcome.tables | {"replication.csv": table.reset_index("judged_in")},
        outcome.found + found * (len(results) == 2),
        outcome.notes + notes,
    )


def saved_results(paths: Sequence[Path]) -> lp.ResultSet:
    """Each under the shortest name that tells it apart: its file's, its folder's, or its path."""
    paths = [path / "result.lemma" if path.is_dir() else path for path in paths]
    if len({path.resolve() for path in paths}) < len(paths):
        raise lp.LemmaError("A saved result was given twice. Give each once.")
    namings = ([p.stem for p in paths], [p.resolve().parent.name for p in paths], map(str, paths))
    names = next(each for each in map(list, namings) if len(set(each)) == len(paths))
    results = {}
    for name, path in zip(names, paths, strict=True):
        saved = lp.load_result(path)
        if isinstance(saved, lp.Result):
            results[name] = saved
        else:
            results |= {f"{name}: {own}" if paths[1:] else own: r for own, r in saved.items()}
    if len(results) < 2:
        raise lp.LemmaError("Give two or more saved results to compare.")
    return lp.ResultSet(results)

"""Bringing the values to a log scale, as the options describe."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import lemmapy as lp
from lemmapy._support import decode
from lemmapy.cli._analysis import Plan


@dataclass(frozen=True)
class Scale:
    """What the values are, and what to do to them before the fit."""

    counts: bool = False
    log2: bool = False
    m_values: bool = False
    offset: float | None = None
    normalize: Any = None
    lengths: bool = True
    controls: list[str] | None = None
    size_factors: str | None = None

    def __post_init__(self) -> None:
        if self.counts + self.log2 + self.m_values > 1:
            raise lp.LemmaError("Give only one of --counts, --log2 and --m-values.")
        if self.counts and self.normalize:
            raise lp.LemmaError("--counts normalises the counts itself, so leave out --normalize.")
        if self.offset is not None and not (self.log2 or self.m_values):
            raise lp.LemmaError("--offset goes with --log2 or --m-values.")

    def model(self, eset: lp.ExpressionSet, plan: Plan) -> lp.DesignModel:
        """The model of `plan`, on the values to fit. Counts are filtered and weighted for it."""
        steps = lp.preprocess
        zero: dict[str, Any] = {"controls": self.controls, "size_factors": self.size_factors}
        if self.counts:
            from lemmapy.design import with_values

            model = plan.model(eset)
            kept = steps.filter_counts(eset, model, lengths=self.lengths)
            return with_values(model, steps.voom(kept, model, lengths=self.lengths, **zero))
        if not self.lengths:
            raise lp.LemmaError("--no-lengths goes with --counts.")
        if self.log2 or self.m_values:
            eset = (steps.log2 if self.log2 else steps.m_values)(eset, offset=self.offset or 0)
        if self.normalize or self.controls or self.size_factors:
            eset = steps.normalize(eset, self.normalize or "median", **zero)
        return plan.model(eset)


def control_ids(given: Sequence[str] | None, encoding: str | None) -> list[str] | None:
    """Ids with commas between, or files of them: one line of ids, or a table's first column."""
    ids = []
    for text in given or ():
        path = Path(text).expanduser()
        if "," not in text and (path.is_file() or path.suffix in (".txt", ".csv", ".tsv")):
            try:
                text = decode(path.read_bytes(), str(path), encoding)
            except OSError as error:
                raise lp.LemmaError(f"Cannot read {path}: {error.strerror}.") from error
        rows = [re.split(r"[,;\t]", line) for line in text.splitlines()]
        rows = [cells for row in rows if (cells := [c for c in map(_bare, row) if c])]
        if not rows:
            raise lp.LemmaError(f"--controls {path} names no control.")
        ids += rows[0] if len(rows) == 1 else [row[0] for row in rows]
    return ids or None


def _bare(cell: str) -> str:
    return cell.strip().strip("\"'").strip()

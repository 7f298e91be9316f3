"""The files that a command writes, and what it says of them."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import lemmapy as lp
from lemmapy._messages import files, listing
from lemmapy._support import atomic_files, warn
from lemmapy.cli._findings import Findings
from lemmapy.cli._terminal import Terminal

# The tables that only some analyses have.
_OPTIONAL = ("sets.csv", "unchanged.csv", "shared.csv", "replication.csv")


@dataclass(frozen=True)
class Delivery:
    """Where the results go, the FDR of their calls, and whether to print the model too."""

    out: Path
    fdr: float = 0.05
    details: bool = False

    def __post_init__(self) -> None:
        """Refuse now what would otherwise fail only after the fit."""
        if not 0 < self.fdr < 1:
            raise lp.LemmaError(f"--fdr must be between 0 and 1, such as 0.05, not {self.fdr:g}.")
        if self.out.exists() and not self.out.is_dir():
            raise lp.LemmaError(
                f"--out names a folder, but {self.out} is a file. Choose another name."
            )

    def of(
        self,
        result: lp.Result | lp.ResultSet,
        data: lp.ExpressionSet | None,
        screen: Terminal,
        findings: Findings,
    ) -> None:
        """Write the files, and say what was found. The report holds the values in `data`."""
        from lemmapy._gene_sets import sets_at
        from lemmapy._writing import (
            export_table,
            short_answer,
            stacked,
            whole_answer,
            without_members,
        )

        screen.working("Writing the results")
        results = (
            lp.ResultSet({result.comparison.name: result})
            if isinstance(result, lp.Result)
            else result
        )
        tables = dict(findings.tables)
        fits = results._fits
        if sets := {n: t for n, fit in fits.items() if (t := sets_at(fit, self.fdr)) is not None}:
            tables["sets.csv"] = stacked({n: without_members(t) for n, t in sets.items()}, fits)
        if stale := [n for n in _OPTIONAL if n not in tables and (self.out / n).exists()]:
            warn(files.from_an_earlier_run([str(self.out / name) for name in stale]))
        names = ["report.html", "results.csv", *tables, "result.lemma"]
        with atomic_files(self.out, names) as scratch:
            result.export(scratch / "results.csv", intervals=True)
            result.save(scratch / "result.lemma")
            for name, table in tables.items():
                export_table(table, scratch / name)
            screen.working("Drawing the report")
            result.report(scratch / "report.html", self.fdr, data=data)
        closing = [f"Wrote {listing(names, quote=False)} to {self.out}"]
        if data is not None:
            closing.append(
                "The report holds each sample's values and the sheet; "
                "--no-sample-values leaves them out."
            )
        said = [*screen.heard, *findings.notes], findings.found
        if self.details:
            answer = whole_answer(fits, self.fdr, "shell", *said)
        else:
            answer = short_answer(fits, self.fdr, *said, spare=len(closing) + 1)
        screen.tell(answer, closing)

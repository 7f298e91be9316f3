"""From hypotheses to summaries, with as few passes over the matrix as can be."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from lemmapy._errors import counted, warn
from lemmapy._linear import Layout, spans_rows
from lemmapy._parallel import serial_blas
from lemmapy._store import recall_notes
from lemmapy._typing import FloatArray
from lemmapy.container import ExpressionSet
from lemmapy.design._contrasts import Hypothesis
from lemmapy.design._helmert import joint_basis, row_space
from lemmapy.design._least_squares import Estimates
from lemmapy.design._probe import Probe, choose_probe
from lemmapy.design._regression import Regression
from lemmapy.design._scale import check_scale
from lemmapy.summary import Comparison, Summary

# Up to this many coefficients are all kept, so any later contrast needs no second pass.
_FEW_COEFFICIENTS = 8


@dataclass(eq=False)
class Summarizer:
    """Reads the matrix when a contrast needs it, and remembers what it found."""

    eset: ExpressionSet
    layout: Layout
    check_scale: bool
    _kept: tuple[FloatArray, Estimates] | None = field(default=None, init=False)
    _notes: list[str] = field(default_factory=list, init=False)
    _gene_correlation: float = field(default=0.0, init=False)
    _has_baseline: bool = field(default=True, init=False)

    @serial_blas
    def summarize(self, hypotheses: list[Hypothesis]) -> list[Summary]:
        """One summary for each hypothesis."""
        bases = [joint_basis(hypothesis, self.layout) for hypothesis in hypotheses]
        span, estimates = self._estimates(np.vstack(bases))
        features = self.eset.features.copy()
        summaries = []
        for hypothesis, basis in zip(hypotheses, bases, strict=True):
            readout = np.ones((1, 1))
            if hypothesis.joint:
                readout = self.layout.on_basis(hypothesis.rows) @ np.linalg.pinv(basis)
            effect, covariance = estimates.contrast(basis @ span.T)
            summaries.append(
                Summary(
                    features=features,
                    effect=effect,
                    covariance=covariance,
                    mean_square=estimates.mean_square,
                    df=estimates.df,
                    mean=estimates.mean,
                    readout=pd.DataFrame(readout, hypothesis.row_names),
                    comparison=self._comparison(hypothesis),
                    gene_correlation=self._gene_correlation,
                    has_baseline=self._has_baseline and not self._measures_the_mean(basis),
                )
            )
        return summaries

    def _estimates(self, wanted: FloatArray) -> tuple[FloatArray, Estimates]:
        if self._kept is not None and spans_rows(self._kept[0], wanted):
            return self._kept
        eset, layout = self.eset, self.layout
        span = row_space(np.vstack([wanted, self._likely_contrasts()]))
        rows = eset.samples.index.get_indexer(layout.matrix.index)
        weights = None if eset.weights is None else eset.adata.layers[eset.weights]
        chosen = choose_probe(eset.features.index, len(rows))
        estimates = Regression(rows, layout.basis, span, chosen).over(eset.values, weights)
        if self._kept is None:
            kept_weights = None if weights is None else estimates.kept[1]
            probe = Probe(estimates.kept[0], kept_weights, layout.basis)
            self._gene_correlation = probe.gene_correlation()
            self._has_baseline = probe.has_baseline()
            self._notes = check_scale(estimates) if self.check_scale else []
            if estimates.n_infinite:
                infinite = counted(estimates.n_infinite, "infinite value")
                self._notes.append(f"Treated {infinite} (the log of zero?) as missing.")
            for note in self._notes:
                warn(note)
        # Summaries share these arrays, so no fitter may write to them.
        for shared in (estimates.mean_square, estimates.df, estimates.mean):
            shared.setflags(write=False)
        self._kept = span, estimates
        return self._kept

    def _measures_the_mean(self, contrasts: FloatArray) -> bool:
        """Whether adding a constant to a gene moves its effect, as in a one-sample design."""
        ones = self.layout.basis.mean(axis=0)
        return bool(np.abs(contrasts @ ones).max() > 1e-6 * np.abs(contrasts).max())

    def _likely_contrasts(self) -> FloatArray:
        layout = self.layout
        rank = layout.basis.shape[1]
        if layout.design != "formula" and layout.tested in layout.factors:
            return layout.on_basis(np.diff(layout.level_means(layout.tested), axis=0))
        return np.eye(rank if rank <= _FEW_COEFFICIENTS else 0, rank)

    def _comparison(self, hypothesis: Hypothesis) -> Comparison:
        layout = self.layout
        names = layout.matrix.index
        groups = layout.factors.get(hypothesis.column, [""] * len(names))
        return Comparison(
            name=hypothesis.name,
            design=layout.design,
            formula=layout.formula,
            column=hypothesis.column,
            treatment=hypothesis.sides[0],
            reference=hypothesis.sides[1],
            samples=dict(zip(names, groups, strict=True)),
            joint=hypothesis.joint,
            level_effects=hypothesis.level_effects,
            notes=(*recall_notes(self.eset.adata), *layout.notes, *self._notes),
        )

"""From hypotheses to summaries, with as few passes over the matrix as can be."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lemmapy._errors import LemmaError, counted, listing, warn
from lemmapy._linear import Layout, spans_rows
from lemmapy._parallel import serial_blas, spans
from lemmapy._samples import Covariance, Estimates, Probe, choose_probe
from lemmapy._store import log_base, recall_notes
from lemmapy._typing import BoolArray, FloatArray
from lemmapy.container import ExpressionSet
from lemmapy.design._contrasts import Hypothesis
from lemmapy.design._detection import detection_columns
from lemmapy.design._findings import sample_cautions, sample_notes
from lemmapy.design._helmert import joint_basis, row_space
from lemmapy.design._hidden import HiddenFactors
from lemmapy.design._regression import Regression
from lemmapy.design._scale import check_scale
from lemmapy.design._survey import Survey
from lemmapy.design._variation import Variation
from lemmapy.summary import Comparison, Summary

# Up to this many coefficients are all kept, so any later contrast needs no second pass.
_FEW_COEFFICIENTS = 8


@dataclass(eq=False)
class Summarizer:
    """Reads the matrix when a contrast needs it, and remembers what it found."""

    eset: ExpressionSet
    layout: Layout
    check_scale: bool
    variation: Variation
    _kept: tuple[FloatArray, Estimates] | None = field(default=None, init=False)
    _probe: Probe | None = field(default=None, init=False)
    _notes: list[str] | None = field(default=None, init=False)
    _warned: set[str] = field(default_factory=set, init=False)

    def __post_init__(self) -> None:
        self._sheet = self.eset.samples.loc[self.layout.matrix.index]
        self._declared, self._levels = self.variation.declared(self._sheet, self.layout)

    @serial_blas
    def summarize(self, hypotheses: list[Hypothesis]) -> list[Summary]:
        """One summary for each hypothesis."""
        bases = [joint_basis(hypothesis, self.layout) for hypothesis in hypotheses]
        features, wanted = self.eset.features.copy(), np.vstack(bases)
        pairs = zip(hypotheses, bases, strict=True)
        return [self._summary(hypothesis, basis, wanted, features) for hypothesis, basis in pairs]

    @serial_blas
    def hidden_factors(self, hypothesis: Hypothesis) -> HiddenFactors:
        covariance, factors = self._survey.factors(joint_basis(hypothesis, self.layout))
        return HiddenFactors(self.eset, self.layout, covariance, factors)

    @serial_blas
    def unit_residuals(self, hypothesis: Hypothesis) -> FloatArray:
        """Those of every gene, under the covariance that `hypothesis` is tested with."""
        covariance = (
            self._adjusted(joint_basis(hypothesis, self.layout))[0] or self._survey.covariance
        )
        basis, everything = self.layout.basis, np.ones(self.eset.adata.n_vars, bool)
        regression = replace(self._regression(np.eye(1, basis.shape[1])), probe=everything)
        kept = regression.probe_of(*self._matrices)
        values, weights = self.layout.within(kept[0], kept[1] if kept[1:] else None)
        blocks = spans(len(everything), 2**16 // len(basis) + 16)
        return np.vstack(
            [
                covariance.unit_residuals(
                    values[:, at], None if weights is None else weights[:, at], basis
                )
                for at in blocks
            ]
        )

    def _adjusted(self, basis: FloatArray) -> tuple[Covariance | None, str]:
        """The covariance with hidden factors, if it is wanted and safe; or why it is not safe."""
        if not self.variation.adjust:
            return None, ""
        declared, factors = self._survey.factors(basis)
        return None if factors.held_back else replace(declared, factors=factors), factors.held_back

    def _summary(
        self, hypothesis: Hypothesis, basis: FloatArray, wanted: FloatArray, features: pd.DataFrame
    ) -> Summary:
        covariance, held_back = self._adjusted(basis)
        if covariance is None:
            span, estimates = self._unadjusted(wanted)
        else:
            span = row_space(basis)
            estimates = self._regress(span, covariance)
        arrays = estimates.contrast(basis @ span.T)
        if estimates.strata is not None and not arrays["df"].any():
            raise LemmaError(
                f"{hypothesis.name} compares one {self.variation.repeated!r} with another, and "
                "there are no further ones to show how much they differ by chance. Add subjects."
            )
        readout = np.ones((1, 1))
        if hypothesis.joint:
            readout = self.layout.on_basis(hypothesis.rows) @ np.linalg.pinv(basis)
        survey = self._survey
        return Summary(
            features=features,
            **arrays,
            mean=estimates.mean,
            readout=pd.DataFrame(readout, hypothesis.row_names),
            comparison=self._comparison(hypothesis, covariance, held_back),
            gene_correlation=survey.gene_correlation,
            has_baseline=self._is_absorbed
            or (survey.has_baseline and not self._measures_the_mean(basis)),
            samples=None if self._is_absorbed else survey.samples,
            detection=detection_columns(
                estimates, hypothesis, self.layout, self._declared.subjects
            ),
        )

    @cached_property
    def _survey(self) -> Survey:
        """The first look at the samples. A plain fit has kept its genes on the way."""
        if self._probe is None:
            self._keep(
                self._regression(np.eye(1, self.layout.basis.shape[1])).probe_of(*self._matrices)
            )
        assert self._probe is not None
        groups = None if self._is_absorbed else self.layout.factors.get(self.layout.tested or "")
        return Survey(self._probe, self._declared.learned(self._probe, self._levels), groups)

    @property
    def _is_absorbed(self) -> bool:
        return len(self.layout.basis) < len(self._sheet)

    @property
    def _matrices(self) -> tuple[Any, Any]:
        eset = self.eset
        return eset.values, None if eset.weights is None else eset.adata.layers[eset.weights]

    @cached_property
    def _chosen(self) -> BoolArray:
        ids = self.eset.features.index
        return choose_probe(ids, len(self._sheet), to_adjust=self.variation.adjust)

    def _regression(self, span: FloatArray, covariance: Covariance | None = None) -> Regression:
        rows = self.eset.samples.index.get_indexer(self._sheet.index)
        covariance = covariance or Covariance(np.ones(len(self.layout.basis)))
        return Regression(rows, self.layout, span, covariance, self._chosen)

    def _keep(self, kept: tuple[FloatArray, ...]) -> None:
        values, weights = (*kept, None)[:2]
        assert values is not None
        genes = self.eset.features.index[self._chosen]
        layout = self.layout
        self._probe = Probe(*layout.within(values, weights), layout.basis, layout.row_names, genes)

    def _unadjusted(self, wanted: FloatArray) -> tuple[FloatArray, Estimates]:
        if self._kept is None or not spans_rows(self._kept[0], wanted):
            span = row_space(np.vstack([wanted, self._likely_contrasts()]))
            is_known = self._levels is None and self._declared.consensus is None
            covariance = self._declared if is_known else self._survey.covariance
            self._kept = span, self._regress(span, covariance)
        return self._kept

    def _regress(self, span: FloatArray, covariance: Covariance) -> Estimates:
        estimates = self._regression(span, covariance).over(*self._matrices)
        if self._probe is None:
            self._keep(estimates.kept)
        if self._notes is None:
            has_subjects = self.variation.repeated is not None
            found = self.check_scale and check_scale(
                estimates.kept[0], estimates, has_subjects=has_subjects
            )
            self._notes = found or []
            if estimates.n_infinite:
                infinite = counted(estimates.n_infinite, "infinite value")
                self._notes.append(f"Treated {infinite} (the log of zero?) as missing.")
            self._warn_once(self._notes)
        # Summaries share these arrays, so no fitter may write to them.
        for shared in (estimates.mean_square, estimates.df, estimates.mean):
            shared.setflags(write=False)
        return estimates

    def _warn_once(self, messages: Iterable[str]) -> None:
        for message in messages:
            if message not in self._warned:
                self._warned.add(message)
                warn(message)

    def _measures_the_mean(self, contrasts: FloatArray) -> bool:
        """Whether adding a constant to a gene moves its effect, as in a one-sample design."""
        ones = self.layout.basis.mean(axis=0)
        return bool(np.abs(contrasts @ ones).max() > 1e-6 * np.abs(contrasts).max())

    def _likely_contrasts(self) -> FloatArray:
        layout = self.layout
        rank = layout.basis.shape[1]
        if layout.design != "formula" and layout.tested in layout.factors:
            return layout.estimable(np.diff(layout.level_means(layout.tested), axis=0))
        return np.eye(rank if rank <= _FEW_COEFFICIENTS else 0, rank)

    def _comparison(
        self, hypothesis: Hypothesis, adjusted: Covariance | None, held_back: str
    ) -> Comparison:
        layout, survey, names = self.layout, self._survey, self._sheet.index
        groups = layout.factors.get(hypothesis.column, [""] * len(names))
        cautions = tuple(
            sample_cautions(
                survey.findings, layout.row_names, survey.groups, adjusted=bool(adjusted)
            )
        )
        self._warn_once(cautions)
        notes = [*recall_notes(self.eset.adata), *layout.notes, *(self._notes or ())]
        if held_back:
            notes.append(f"Not adjusted for hidden factors, because {held_back}.")
        elif not self.variation.adjust:
            notes += sample_notes(survey.findings, layout.row_names)
        done = self.variation.in_words(adjusted or survey.covariance, self._sheet)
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
            notes=tuple(notes),
            cautions=cautions,
            layer=self.eset.layer or "",
            log_base=log_base(self.eset.adata, self.eset.layer),
            covariance=listing(done, quote=False) if done else "",
        )

"""A study's values under one model, and all that follows from them whatever the contrast."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lemmapy._anndata_store import stored_matrix, zero_counts
from lemmapy._linear_models import Covariance, GeneSubset, LinearFits, Regression, choose_subset
from lemmapy._messages import models
from lemmapy._model_matrix import Layout, combined, spans_rows
from lemmapy._sample_checks import Groupings, SampleDiagnostics, check_scale
from lemmapy._support import BoolArray, FloatArray, IntArray, require_memory
from lemmapy.container import ExpressionSet
from lemmapy.design._helmert import row_space
from lemmapy.design._options import ModelOptions
from lemmapy.design._stamps import has_changed, stamp

# Up to this many coefficients are all kept, so any later contrast needs no second pass.
_FEW_COEFFICIENTS = 8
# Peak memory, in tables of the samples by all genes, or by the samples and the genes that are kept.
_COPIES_OF_ALL, _COPIES_TO_ADJUST = 4, 10


@dataclass(frozen=True, eq=False)
class Pass:
    """Every gene's fit of the contrasts in `span`, and the doubts about the values it met."""

    span: FloatArray
    fits: LinearFits
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class ModelData:
    """The samples of `eset` that `layout` covers.

    What is read or learned is cached, so that a matrix on disk is read once. Each question starts
    with `forget_if_changed`, so the cache changes no answer.
    """

    eset: ExpressionSet
    layout: Layout
    options: ModelOptions
    _passes: list[Pass] = field(default_factory=list, init=False)
    _stamps: list[object] = field(default_factory=list, init=False)

    def forget_if_changed(self) -> None:
        """Empty the cache, unless the features, values and weights are as they were."""
        now = [*map(stamp, self._matrices), self.eset.adata.var_names]
        if self._stamps and has_changed(self._stamps, now):
            self._passes.clear()
            for name in ("subset", "diagnostics", "_chosen"):
                vars(self).pop(name, None)
        self._stamps[:] = now

    @cached_property
    def sheet(self) -> pd.DataFrame:
        return self.eset.samples.loc[self.layout.matrix.index]

    @cached_property
    def declared(self) -> tuple[Covariance, IntArray | None]:
        """The covariance before any learning, and the levels whose variances are to be learned."""
        return self.options.declared(self.sheet, self.layout)

    @property
    def has_absorbed_pairs(self) -> bool:
        return len(self.layout.basis) < len(self.sheet)

    @property
    def checks_every_gene(self) -> bool:
        """Whether the diagnostics see the same genes with ``adjust=True`` as without it."""
        return bool(self._chosen.all())

    @cached_property
    def subset(self) -> GeneSubset:
        """A few thousand genes, with a row for each of the model's."""
        layout, kept = self.layout, self._kept()
        rows = layout.within(kept[0], kept[1] if kept[1:] else None)
        genes = self.eset.features.index[self._chosen]
        return GeneSubset(*rows, layout.basis, layout.row_names, genes)

    @cached_property
    def diagnostics(self) -> SampleDiagnostics:
        """The samples' covariance and checks, from a few thousand genes."""
        layout, subset, (declared, levels) = self.layout, self.subset, self.declared
        repeated = self.options.repeated
        subjects = None if repeated is None else combined(self.sheet, repeated)
        groupings = Groupings(self.sheet, layout, subjects)
        covariance = declared.learned(subset, levels)
        if self.has_absorbed_pairs:
            return SampleDiagnostics(subset, covariance, None, (self._kept()[0], groupings))
        return SampleDiagnostics(subset, covariance, groupings)

    def values_and_weights(self) -> tuple[FloatArray, FloatArray | None]:
        """The samples in use by all genes, dense and in memory."""
        self._require_room(self.eset.adata.n_vars, _COPIES_OF_ALL)
        kept = self._read(np.ones(self.eset.adata.n_vars, bool))
        return kept[0], kept[1] if kept[1:] else None

    def adjusted_covariance(self, contrasts: FloatArray) -> tuple[Covariance | None, str]:
        """The covariance with hidden factors, if it is wanted and safe; or why it is not safe."""
        if not self.options.adjust:
            return None, ""
        self._require_room(len(self.sheet) + int(self._chosen.sum()), _COPIES_TO_ADJUST)
        declared, factors = self.diagnostics.factors(contrasts)
        return None if factors.held_back else replace(declared, factors=factors), factors.held_back

    def unadjusted_pass(self, wanted: FloatArray) -> Pass:
        """A pass without hidden factors that holds the `wanted` contrasts."""
        if not (self._passes and spans_rows(self._passes[0].span, wanted)):
            declared, levels = self.declared
            is_known = levels is None and declared.consensus is None
            span = row_space(np.vstack([wanted, self._likely_contrasts()]))
            found = self.new_pass(span, declared if is_known else self.diagnostics.covariance)
            self._passes[:] = [found]
        return self._passes[0]

    def new_pass(self, span: FloatArray, covariance: Covariance) -> Pass:
        fits = self._regression(span, covariance, self._chosen).over(*self._matrices)
        notes: list[str] = []
        if self.options.check_scale:
            has_subjects = self.options.repeated is not None
            notes += check_scale(fits.kept[0], fits, has_subjects=has_subjects, eset=self.eset)
        if fits.n_infinite:
            notes.append(models.infinite_values(fits.n_infinite))
        # Summaries share these arrays, so no fitter may write to them.
        for shared in (fits.mean_square, fits.df, fits.mean):
            shared.setflags(write=False)
        return Pass(span, fits, tuple(notes))

    def _require_room(self, n_columns: int, copies: int) -> None:
        n_samples = len(self.sheet)
        content = f"its {n_samples:,} samples make a table of {{}}"
        way_out = "Leave out the adjustment, the detection limit or the sets, or fit fewer samples."
        require_memory(8.0 * n_samples * n_columns, copies, "The study", way_out, content=content)

    @property
    def _matrices(self) -> tuple[Any, Any, Any]:
        """The values, any weights, and which of any counts behind them were zero."""
        eset, adata = self.eset, self.eset.adata
        weights = None if eset.weights is None else stored_matrix(adata, eset.weights)
        return eset.values, weights, zero_counts(adata, eset.layer)

    @cached_property
    def _chosen(self) -> BoolArray:
        ids = self.eset.features.index
        return choose_subset(ids, len(self.sheet), to_adjust=self.options.adjust)

    def _regression(self, span: FloatArray, covariance: Covariance, kept: BoolArray) -> Regression:
        rows = self.eset.samples.index.get_indexer(self.sheet.index)
        return Regression(rows, self.layout, span, covariance, kept)

    def _kept(self) -> tuple[FloatArray, ...]:
        return self._passes[0].fits.kept if self._passes else self._read(self._chosen)

    def _read(self, genes: BoolArray) -> tuple[FloatArray, ...]:
        n_rows, rank = self.layout.basis.shape
        regression = self._regression(np.eye(1, rank), Covariance(np.ones(n_rows)), genes)
        return regression.subset_of(*self._matrices)

    def _likely_contrasts(self) -> FloatArray:
        layout = self.layout
        rank = layout.basis.shape[1]
        if layout.design != "formula" and layout.tested in layout.factors:
            return layout.estimable(np.diff(layout.level_means(layout.tested), axis=0))
        return np.eye(rank if rank <= _FEW_COEFFICIENTS else 0, rank)

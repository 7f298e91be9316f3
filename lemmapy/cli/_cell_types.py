"""The options for single cells, and for their sums by donor and cell type."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import lemmapy as lp
from lemmapy._messages import verbatim
from lemmapy._support import warn
from lemmapy.cli._analysis import Plan
from lemmapy.cli._scale import Scale


@dataclass(frozen=True)
class CellTypes:
    """The columns of donors and of cell types, where they were given."""

    sample: str | None
    cell_type: str | None
    min_cells: int | None

    def applies_to(self, eset: lp.ExpressionSet, layer: str | None) -> bool:
        """Whether the options ask for cell types, or the file has a layer for each, as muscat's."""
        adata = eset.adata
        by_layer = hasattr(adata.obsm.get("n_cells"), "columns") or "agg_pars" in adata.uns
        if self.sample or self.cell_type or (by_layer and layer is None):
            return True
        if self.min_cells is not None:
            warn(verbatim("--min-cells does nothing without --sample or --cell-type."))
        return False

    def fit(self, cells: lp.ExpressionSet, plan: Plan, scale: Scale) -> lp.ResultSet:
        """One result for each cell type."""
        if scale.log2 or scale.m_values or scale.normalize or scale.size_factors:
            raise lp.LemmaError(
                "Cell types take raw counts, and each is normalised on its own. Leave out --log2, "
                "--m-values, --normalize and --size-factors."
            )
        if plan.formula or plan.pair or plan.contrasts or plan.each:
            raise lp.LemmaError(
                "Cell types take their design from --group, --reference and --covariate. "
                "Leave out --formula, --pair, --contrast and --each."
            )
        given: dict[str, Any] = {"min_cells": self.min_cells, "controls": scale.controls}
        return lp.fit_cell_types(
            cells,
            plan.group or "",
            sample=self.sample,
            cell_type=self.cell_type,
            reference=plan.reference,
            covariates=plan.covariates,
            lengths=scale.lengths,
            fitter=plan.fitter,
            **plan.fitting | plan.options | {n: v for n, v in given.items() if v is not None},
        )

"""The sums of each cell type, from single cells or from pseudobulk that is already made."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from anndata import AnnData

from lemmapy import preprocess
from lemmapy._anndata_store import add_note, add_step, feature_kind, in_memory, remember
from lemmapy._messages import families
from lemmapy._model_matrix import columns_of, combined, name_of
from lemmapy._sample_checks import are_cells
from lemmapy._sample_sheet import as_factor, find_column, label
from lemmapy._support import LemmaError, Step, listing
from lemmapy.container import ExpressionSet

_SAMPLE_ID, _CLUSTER_ID = "sample_id", "cluster_id"


@dataclass(frozen=True)
class Sums:
    """A sum for each donor and condition, by cell type. ``n_cells`` is NaN where it is unknown.

    `sample`, `condition` and `cell_type` are the names of the columns, as the data spell them.
    """

    by_type: dict[str, ExpressionSet]
    sample: str
    condition: str
    cell_type: str | None

    def usable(self, name: str, min_cells: int) -> ExpressionSet | None:
        """The sums of one type that have enough cells, if any do, with notes on the others."""
        sums = self.by_type[name]
        sizes, has_reads = sums.samples["n_cells"], sums.values.any(axis=1)
        is_small = has_reads & (sizes < min_cells)
        if not (has_reads & ~is_small).any():
            return None
        usable = sums.subset(has_reads & ~is_small)
        if empty := self._samples_besides(sums.samples[has_reads]):
            add_note(usable.adata, families.no_cells(empty))
        if is_small.any():
            add_note(
                usable.adata, families.small_sums(min_cells, list(sums.samples.index[is_small]))
            )
        kept = usable.samples["n_cells"]
        if min_cells > 1 and kept.hasnans:
            add_note(usable.adata, families.cell_numbers_unknown())
        elif min_cells > 1:
            done = families.kept_sums(min_cells, is_small.sum(), len(kept), int(kept.sum()))
            add_step(usable.adata, Step.of("min_cells", done))
        return usable

    def _samples_besides(self, present: pd.DataFrame) -> list[str]:
        each = [self._sample_names(sums.samples) for sums in self.by_type.values()]
        everyone = pd.concat(each)
        if len(each) > 1 and everyone.is_unique:
            # No sample has two types, so a sample that is absent was never expected.
            return []
        return list(everyone[~everyone.isin(self._sample_names(present))].unique())

    def _sample_names(self, sheet: pd.DataFrame) -> pd.Series:
        donors, levels = (
            sheet[key].astype(object).map(label) for key in (self.sample, self.condition)
        )
        return donors + "_" + levels


def sum_cell_types(
    adata: AnnData,
    condition: str,
    sample: str | None,
    cell_type: str | None,
    layer: str | None,
    min_cells: int,
) -> Sums:
    """Sum rows of cells, or gather rows or layers that are sums already."""
    obs = in_memory(adata.obs)
    condition = str(find_column(obs, condition))
    if (sizes := _cells_by_layer(adata)) is not None:
        return _from_layers(adata, sizes, condition, sample, cell_type, layer)
    if sample is None:
        raise LemmaError(families.donors_not_named(list(obs.columns)))
    cell_type = cell_type and str(find_column(obs, cell_type))
    sums, sample = _summed(adata, condition, sample, cell_type, layer)
    if (sums.samples["n_cells"] == 1).all():
        if min_cells > 1 and are_cells(sums.values[sums.values.any(axis=1)]):
            raise LemmaError(families.rows_are_cells(sample))
        sums.samples["n_cells"] = np.nan
    if not cell_type:
        return Sums({"all cells": sums}, sample, condition, None)
    types = as_factor(sums.samples[cell_type])
    by_type = {name: sums.subset(types == name) for name in types.cat.categories}
    return Sums(by_type, sample, condition, cell_type)


def _cells_by_layer(adata: AnnData) -> pd.DataFrame | None:
    """The numbers of cells, samples by types, if each type is a layer as muscat leaves them."""
    sizes = adata.obsm.get("n_cells")
    if hasattr(sizes, "columns") and all(name in adata.layers for name in sizes.columns):
        return in_memory(sizes)
    # Converters to .h5ad keep muscat's record of what it summed by, and make X of the first assay.
    if np.size(adata.uns.get("agg_pars", {}).get("by")) == 2:
        names = [adata.uns.get("X_name"), *adata.layers]
        return pd.DataFrame(np.nan, adata.obs_names, list(dict.fromkeys(filter(None, names))))
    return None


def _from_layers(
    adata: AnnData,
    sizes: pd.DataFrame,
    condition: str,
    sample: str | None,
    cell_type: str | None,
    layer: str | None,
) -> Sums:
    obs = in_memory(adata.obs)
    if cell_type is not None and cell_type in obs:
        raise LemmaError(families.types_are_layers(list(sizes.columns), cell_type))
    if layer is not None and layer not in sizes:
        raise LemmaError(f"There is no cell type {layer!r}, only {listing(sizes.columns, 30)}.")
    # muscat keeps its samples as row names, and in no column.
    if sample is None or (sample in (_SAMPLE_ID, obs.index.name) and sample not in obs):
        sample = sample or _SAMPLE_ID
        obs = obs.rename_axis(None).assign(**{sample: obs.index})
    cell_type, by_type = cell_type or _CLUSTER_ID, {}
    for name in sizes.columns if layer is None else [layer]:
        sheet = obs.assign(psbulk_cells=sizes[name].to_numpy(float), **{cell_type: name})
        matrix = adata.layers.get(name, adata.X)
        one = AnnData(matrix, sheet, in_memory(adata.var), dict(adata.uns))
        by_type[name], sample = _summed(one, condition, sample, cell_type, None)
    return Sums(by_type, sample, condition, None)


def _summed(
    adata: AnnData, condition: str, sample: str, cell_type: str | None, layer: str | None
) -> tuple[ExpressionSet, str]:
    """The sums, and their one column of donors, which `sample` may make of several."""
    keys = list(map(str, columns_of(in_memory(adata.obs), sample)))
    if len({condition, sample := name_of(keys), cell_type}) < 3:
        raise LemmaError("The condition, the donors and the cell types must be three columns.")
    sums = preprocess.pseudobulk(adata, [*keys, condition], cell_type, layer=layer, min_cells=0)
    if len(keys) > 1:
        sums.samples[sample] = combined(sums.samples, keys)
    remember(sums.adata, donors=sample, feature_kind=feature_kind(adata))
    return sums, sample

"""Writing results into an AnnData, in the form of scanpy's ``rank_genes_groups``."""

import math
from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from lemmapy._anndata_store import in_memory
from lemmapy._estimates import Fit, gene_statistics
from lemmapy._gene_names import unique_names
from lemmapy._messages import values
from lemmapy._sample_sheet import label
from lemmapy._support import LemmaError, listing, warn

_VAR_COLUMNS = ("effect", "max_effect", "qvalue", "lfdr")
_METHOD = "lemma"


def write_fits(fits: Mapping[str, Fit], adata: Any, key: str, up_first: bool) -> None:
    """Store `fits` under `key`, in place of any that were there."""
    adata = _writable(getattr(adata, "adata", adata), key)
    ids = unique_names(adata.var_names)
    tables = {name: _matched(fit, ids) for name, fit in fits.items()}
    # scanpy's groups have one length, so a gene that a cell type lacks comes last, with NaN.
    covered = ids[ids.isin(list(chain.from_iterable(table.index for table in tables.values())))]
    tables = {
        name: table.reindex(table.index.append(covered.difference(table.index, sort=False)))
        for name, table in tables.items()
    }

    groups: dict[str, pd.DataFrame] = {}
    treatments = [fit.comparison.treatment for fit in fits.values()]
    by_treatment = not any(fit.comparison.cell_type for fit in fits.values())
    by_treatment &= all(treatments) and len(set(treatments)) == len(treatments)
    for name, fit in fits.items():
        table = tables[name].assign(names=adata.var_names[ids.get_indexer(tables[name].index)])
        for group, effect in _groups(fit, name, by_treatment, len(fits) > 1).items():
            groups[group] = _ranking(table, effect, up_first, fit.comparison.log_base)

    slots = [key] if len(fits) == 1 else _safe_names([f"{key}_{name}" for name in fits])
    varm = {
        slot: table.reindex(ids).set_axis(adata.var_names).set_axis(_safe_names(table), axis=1)
        for slot, table in zip(slots, tables.values(), strict=True)
    }
    var = {f"{key}_{name}": varm[key][name] for name in _VAR_COLUMNS if name in varm.get(key, ())}
    entry: dict[str, Any] = {"params": _params(fits, adata), "var": list(var), "varm": list(varm)}
    obs = _text_groups(adata, entry["params"]["groupby"], key)
    if obs:
        entry["obs"] = list(obs)
        entry["params"]["groupby"] = entry["obs"][0]
    for field in ("names", "scores", "logfoldchanges", "pvals", "pvals_adj"):
        columns = {group: ranking[field].to_numpy() for group, ranking in groups.items()}
        entry[field] = np.rec.fromarrays(
            list(columns.values()), [(group, column.dtype) for group, column in columns.items()]
        )
    _store(adata, key, entry, var, varm, obs)
    # scanpy's own test makes its column of groups categorical, and its plots rely on that.
    column = entry["params"]["groupby"]
    if column in adata.obs and adata.obs[column].dtype != "category":
        adata.obs = in_memory(adata.obs).astype({column: "category"})


def _writable(adata: Any, key: str) -> AnnData:
    if not isinstance(adata, AnnData):
        raise LemmaError(f"write_to takes an AnnData, not {type(adata).__name__}.")
    if not isinstance(key, str) or "/" in key or key in ("", "lemmapy"):
        raise LemmaError(f"{key!r} cannot be a key. Choose text without a slash, such as 'lemma'.")
    if adata.is_view and adata.isbacked:
        raise LemmaError("A view of a backed AnnData holds no results. Write to the whole of it.")
    return adata


def _matched(fit: Fit, ids: pd.Index) -> pd.DataFrame:
    """The result's statistics for the genes that the AnnData has."""
    columns, order = gene_statistics(fit, sort=True)
    table = pd.DataFrame(columns, fit.summary.features.index[order])
    present, kind = table.index.isin(ids), fit.comparison.feature_kind
    if not present.any():
        raise LemmaError(
            f"The AnnData has none of the result's {kind}s, such as {listing(table.index[:3])}. "
            "Write to the AnnData that was analysed."
        )
    if not present.all():
        absent = table.index[~present]
        warn(values.not_written(len(absent), list(absent[:5])).about(kind))
    return table[present]


def _groups(fit: Fit, name: str, by_treatment: bool, several: bool) -> dict[str, str]:
    """The effect column of each scanpy group: the treatment, or each level of a joint test."""
    summary = fit.summary
    if not summary.comparison.joint:
        return {summary.comparison.treatment if by_treatment else name: "effect"}
    labels = [f"{name}: {label}" if several else label for label in summary.readout.index]
    return dict(zip(labels, summary.effect_names(), strict=True))


def _ranking(table: pd.DataFrame, effect: str, up_first: bool, base: float) -> pd.DataFrame:
    scores = table["F"] * np.sign(table[effect]) if "F" in table else table["t"]
    ranking = pd.DataFrame(
        {
            "names": table["names"].astype(object),
            "scores": scores,
            "logfoldchanges": table[effect] * math.log2(base or 2),
            "pvals": table["pvalue"],
            "pvals_adj": table["qvalue"],
        }
    )
    if not up_first:
        return ranking
    return pd.concat([ranking[scores > 0], ranking[scores <= 0][::-1], ranking[scores.isna()]])


def _params(fits: Mapping[str, Fit], adata: AnnData) -> dict[str, Any]:
    comparisons = [fit.comparison for fit in fits.values()]
    references = {comparison.reference for comparison in comparisons}
    against_rest = all(c.level_effects or c.against_rest for c in comparisons)
    reference = references.pop() if len(references) == 1 else ""
    return {
        "groupby": comparisons[0].cell_types or comparisons[0].column,
        "reference": "rest" if against_rest else reference or "null",
        "method": _METHOD,
        "use_raw": False,
        "layer": comparisons[0].layer if comparisons[0].layer in list(adata.layers) else None,
    }


def _text_groups(adata: AnnData, column: str, key: str) -> dict[str, pd.Categorical]:
    """scanpy looks its groups up as text, so numbered ones get a column of their own."""
    obs = in_memory(adata.obs)
    if column not in obs or all(isinstance(level, str) for level in obs[column].dropna().unique()):
        return {}
    levels = pd.Categorical(obs[column])
    return {f"{key}_group": levels.rename_categories([label(each) for each in levels.categories])}


def _safe_names(names: Any) -> list[str]:
    """HDF5 would take a slash for a folder."""
    return list(unique_names([name.replace("/", "_") for name in names]))


def _store(
    adata: AnnData,
    key: str,
    entry: dict[str, Any],
    var: dict[str, pd.Series],
    varm: dict[str, pd.DataFrame],
    obs: dict[str, pd.Categorical],
) -> None:
    earlier = adata.uns.get(key)
    ours = earlier if isinstance(earlier, Mapping) and "names" in earlier else {}
    old_var, old_varm = list(ours.get("var", [])), list(ours.get("varm", []))
    taken = [f"uns[{key!r}]"] if earlier is not None and not ours else []
    taken += [f"var[{name!r}]" for name in var if name in adata.var and name not in old_var]
    taken += [f"varm[{name!r}]" for name in varm if name in adata.varm and name not in old_varm]
    old_obs = list(ours.get("obs", []))
    taken += [f"obs[{name!r}]" for name in obs if name in adata.obs and name not in old_obs]
    if taken:
        raise LemmaError(f"{listing(taken, quote=False)} would be overwritten. Choose another key.")
    # Assigning uns detaches a view, so its parent stays as it is.
    adata.uns = {**adata.uns, key: entry}
    if obs or old_obs:
        adata.obs = in_memory(adata.obs).drop(columns=old_obs, errors="ignore").assign(**obs)
    kept = in_memory(adata.var).drop(columns=old_var, errors="ignore")
    adata.var = kept.assign(**{name: column.to_numpy() for name, column in var.items()})
    for name in old_varm:
        adata.varm.pop(name, None)
    adata.varm.update(varm)

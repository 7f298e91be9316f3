"""The samples' values and their sheet, checked against the fits that a page shows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lemmapy._anndata_store import dense, reading_from_disk
from lemmapy._estimates import Fit
from lemmapy._messages import report
from lemmapy._support import FloatArray, IntArray, LemmaError, listing, spans, warn
from lemmapy.container import ExpressionSet, require_expression_set

# What a gene takes beside its values: its number, its lowest value and its step.
_GENE_BYTES = 8
_BLOCK_VALUES = 4_000_000
# Evenly spaced genes, for what the top genes would bias: the PCA and the scale of the values.
_SPACED_GENES, _PCA_GENES = 2000, 500
# In log units. Another normalisation stays within it; counts and another study do not.
_SAME_MEANS = 0.5


@dataclass(frozen=True, eq=False)
class SampleValues:
    """What a page holds of one study.

    Attributes
    ----------
    values
        Samples by genes.
    variable
        The positions of the most variable genes, for the PCA.
    remark
        How the values differ from those that were fitted, if they do.
    """

    sheet: pd.DataFrame
    genes: pd.Index
    values: FloatArray
    variable: IntArray
    remark: str


def sample_values(
    fits: Mapping[str, Fit],
    data: Mapping[str, ExpressionSet],
    ranked: Mapping[str, pd.Index],
    room: int,
) -> dict[str, SampleValues]:
    """For each result in `data`, with `room` values in all, for the first genes of `ranked`.

    Results of the same samples share one.
    """
    sharing: dict[object, list[str]] = {}
    for name, eset in data.items():
        require_expression_set(eset)
        sharing.setdefault((id(eset), *fits[name].comparison.samples), []).append(name)
    studies: dict[str, SampleValues] = {}
    # The small studies first, so that the large ones get what they leave.
    waiting = sorted(sharing.values(), key=lambda names: -_size(fits[names[0]]))
    while waiting:
        most, names = room // len(waiting), waiting.pop()
        study = _study(data[names[0]], fits[names[0]], [ranked[name] for name in names], most)
        studies |= dict.fromkeys(names, study)
        room -= _size(fits[names[0]], len(study.genes))
    return studies


def _size(fit: Fit, n_genes: int | None = None) -> int:
    return (len(fit.comparison.samples) + _GENE_BYTES) * (n_genes or len(fit.summary.features))


def _study(eset: ExpressionSet, fit: Fit, ranked: Sequence[pd.Index], most: int) -> SampleValues:
    samples, ids = pd.Index(fit.comparison.samples), eset.features.index
    rows = _sample_rows(eset, samples, fit)
    fitted = pd.Series(fit.summary.mean, fit.summary.features.index)
    known = np.flatnonzero(ids.isin(fitted.index))
    if not len(known):
        raise LemmaError(
            f"The data have none of the result's genes, such as {listing(fitted.index[:3])}. "
            "Pass the ExpressionSet that was fitted."
        )
    room = max(most // (len(rows) + _GENE_BYTES), 2)
    spaced = chosen = known
    if len(known) > room:
        spaced = known[:: -(-len(known) // min(_SPACED_GENES, room // 2))]
    values = _read(eset, rows, spaced)
    shift, remark = _scale(values, fitted[ids[spaced]].to_numpy())
    values = values if shift is None else _logs(values) - shift
    spread = np.nansum((values - _means(values)) ** 2, axis=0)
    variable = np.argsort(-spread, kind="stable")[:_PCA_GENES]
    if len(known) > room:
        variable = variable[: room // 4 + 1]
        top = np.setdiff1d(_top_of_each(ids, ranked, room - len(variable)), spaced[variable])
        further = _read(eset, rows, top)
        further = further if shift is None else _logs(further) - shift
        chosen = np.append(spaced[variable], top)
        values, variable = np.hstack([values[:, variable], further]), np.arange(len(variable))
    return SampleValues(eset.samples.iloc[rows], ids[chosen], values, variable, remark)


def _sample_rows(eset: ExpressionSet, samples: pd.Index, fit: Fit) -> IntArray:
    rows = eset.samples.index.get_indexer(samples)
    if (rows < 0).any():
        advice = "Pass the ExpressionSet that was fitted."
        if fit.comparison.cell_type:
            advice = (
                "Pass the sums, from lemmapy.preprocess.pseudobulk(cells, [DONOR_COLUMN, "
                f"{fit.comparison.column!r}], {fit.comparison.cell_types or None!r})."
            )
        raise LemmaError(f"The data lack the samples {listing(samples[rows < 0], 5)}. {advice}")
    return rows


def _top_of_each(ids: pd.Index, ranked: Sequence[pd.Index], count: int) -> IntArray:
    """The best gene of each ranking, then the second best of each, and so on."""
    positions = np.concatenate([ids.get_indexer(genes[:count]) for genes in ranked])
    ranks = np.concatenate([np.arange(len(genes[:count])) for genes in ranked])
    positions = positions[np.argsort(ranks, kind="stable")]
    return pd.unique(positions[positions >= 0])[:count]


@reading_from_disk()
def _read(eset: ExpressionSet, rows: IntArray, genes: IntArray) -> FloatArray:
    """For `genes` in rising order, as HDF5 needs them; NaN for anything not finite."""
    blocks = spans(len(genes), _BLOCK_VALUES // len(eset.samples) + 1)
    parts = [dense(eset.values[:, genes[block]])[rows] for block in blocks]
    values = np.hstack([np.zeros((len(rows), 0)), *parts])
    return np.where(np.isfinite(values), values, np.nan)


def _scale(values: FloatArray, fitted: FloatArray) -> tuple[FloatArray | None, str]:
    """If the values are not yet logs, what to subtract from each sample's; and a remark."""
    if _agree(values, fitted):
        return None, ""
    if not (values < 0).any():
        logs = _logs(values)
        # The higher half of the genes, which few zeros disturb.
        gaps = pd.DataFrame((logs - fitted)[:, fitted >= pd.Series(fitted).median()])
        shift = gaps.median(axis=1).to_numpy()[:, None]
        if _agree(logs - shift, fitted):
            return shift, (
                "The values were given without logs. They are shown as log2, with each sample "
                "scaled to the fit, so they differ a little from those that were fitted."
            )
    warn(remark := report.other_values())
    return None, remark.words("page")


def _agree(values: FloatArray, fitted: FloatArray) -> bool:
    """By the genes with the fewest gaps, as a detection limit lowers the means of the others."""
    seen = np.isfinite(values).sum(axis=0)
    gaps = np.abs(_means(values) - fitted)[seen >= np.quantile(seen, 0.9)]
    return bool(pd.Series(gaps).median() <= _SAME_MEANS)


def _logs(values: FloatArray) -> FloatArray:
    return np.log2(np.maximum(values, 0) + 0.5)


def _means(values: FloatArray) -> FloatArray:
    seen = np.isfinite(values).sum(axis=0)
    return np.nansum(values, axis=0) / np.where(seen, seen, np.nan)

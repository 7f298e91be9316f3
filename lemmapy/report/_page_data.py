"""All that the page's script is given, as plain values. script/types.d.ts describes them."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from lemmapy import _charts as charts
from lemmapy._estimates import (
    USUAL_SIZE,
    Fit,
    can_estimate,
    credible_intervals,
    gene_statistics,
    unchanged_qvalues,
)
from lemmapy._support import FloatArray
from lemmapy._writing import CALLS_SLOT, FDR_SLOT, direction
from lemmapy.report._findings import Families
from lemmapy.report._genes import MEANINGS, Genes
from lemmapy.report._packing import as_texts, packed, packed_chart, packed_column
from lemmapy.report._section import Section
from lemmapy.report._sets import packed_sets
from lemmapy.report._sheet import roles
from lemmapy.report._values import SampleValues
from lemmapy.stats import qvalues_across

# In the methods, this stands for the FDR as a share.
SHARE_SLOT = "\ue002"

_FDR_STEPS = (0.0001, 0.001, 0.005, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25)
_LARGEST_FDR = 0.5
# With its script and its text, the page then stays under 15 MB, and can be mailed.
_MOST_BYTES = 14e6
# In the charts of all comparisons, and in any one.
_MOST_DOTS, _MOST_DOTS_EACH = 20_000, 4000
# Beyond so many comparisons, the three charts that cost as much as a fit are left out.
_MOST_WITH_CHARTS = 12
# Up to so many values keep two bytes each, and more keep one.
_MOST_FINE_VALUES = 1_500_000


def page_data(
    sections: Sequence[Section], genes: Genes, families: Families, fdr: float, methods: str
) -> dict[str, Any]:
    """All but the samples' values, which get the room that is left."""
    fits = genes.fits
    tables = {each.name: each.sets for each in sections if each.sets is not None}
    all_sets, own_sets = packed_sets(tables, genes)
    largest, steps = max(fdr, _LARGEST_FDR), sorted({*_FDR_STEPS, fdr})
    across = _across(fits, largest)
    most_dots = min(_MOST_DOTS // len(fits) + 1, _MOST_DOTS_EACH)
    comparisons = [
        _about(section, fits[name])
        | genes.packed_rows(name, _estimated(fits[name], largest) | across[name])
        | {"sets": own_sets.get(name), "estimates": _estimates(fits[name], steps, len(fits))}
        | {"checks": [packed_chart(chart, most_dots) for chart in _checks(fits[name], len(fits))]}
        for name, section in zip(fits, sections, strict=True)
    ]
    return {
        "feature": sections[0].feature,
        "level": charts.level_of(next(iter(fits.values()))),
        "fdr": fdr,
        "fdrSteps": steps,
        "largestFdr": largest,
        "digits": genes.digits,
        "meanings": MEANINGS,
        "methods": {
            "text": methods,
            "percentSlot": FDR_SLOT,
            "shareSlot": SHARE_SLOT,
            "callsSlot": CALLS_SLOT,
        },
        "genes": genes.packed_names(),
        "sets": all_sets,
        "comparisons": comparisons,
        "findings": list(families.packed_lists(genes, largest)),
        "replication": families.replication(steps),
        "studies": [],
    }


def room_for_values(data: Mapping[str, Any]) -> int:
    """How many a page can hold beside `data`, at one byte and its share of base64 each."""
    return max(int((_MOST_BYTES - len(json.dumps(data))) / 1.45), _MOST_FINE_VALUES // 3)


def with_values(
    data: Mapping[str, Any], genes: Genes, values: Mapping[str, SampleValues], room: int
) -> dict[str, Any]:
    """Comparisons of the same samples share one study."""
    studies = {study: name for name, study in reversed(list(values.items()))}
    is_fine = sum(study.values.size for study in studies) <= min(room / 2, _MOST_FINE_VALUES)
    comparisons = [
        own
        | {"study": list(studies).index(values[name])}
        | {"roles": roles(values[name].sheet, fit.comparison), "factors": _factors(fit)}
        if name in values
        else own
        for own, (name, fit) in zip(data["comparisons"], genes.fits.items(), strict=True)
    ]
    held = [_study(study, genes, name, is_fine) for study, name in studies.items()]
    return {**data, "comparisons": comparisons, "studies": held}


def _about(section: Section, fit: Fit) -> dict[str, Any]:
    comparison = fit.comparison
    scores = pd.DataFrame() if section.scores is None else section.scores
    return {
        "name": section.name,
        "title": section.title,
        "direction": direction(comparison),
        "logBase": comparison.log_base,
        "joint": comparison.joint,
        "nWarnings": len(section.warnings),
        "samples": list(section.samples),
        "groups": list(section.samples.values()),
        "groupName": comparison.column or "group",
        # Among more groups, such as times, the reference keeps its place in their order.
        "levels": [comparison.reference] if len(section.groups) == 2 else [],
        "limit": section.detection_limit,
        "components": [packed_column(*item) for item in scores.iloc[:, :2].items()],
        "study": None,
        "roles": None,
        "factors": [],
    }


def _factors(fit: Fit) -> list[dict[str, Any]]:
    scores = pd.DataFrame() if fit.summary.samples is None else fit.summary.samples
    return [packed_column(*item) for item in scores.filter(regex=r"^factor\d").items()]


def unchanged_within(fit: Fit) -> float | None:
    """None for a slope, where what is small depends on the trait's units."""
    is_slope = fit.comparison.design != "one-sample" and not any(fit.comparison.samples.values())
    return USUAL_SIZE if can_estimate(fit) and not is_slope else None


def _estimated(fit: Fit, largest: float) -> dict[str, FloatArray]:
    """The columns that come from the distribution of effects."""
    if not can_estimate(fit):
        return {}
    columns = {str(name): end.to_numpy() for name, end in credible_intervals(fit).items()}
    if (bound := unchanged_within(fit)) is None:
        return columns
    # Beyond these ends no FDR on the page tells them apart, and alike they take no room.
    unchanged = np.maximum(unchanged_qvalues(fit, bound), 1e-12)
    return columns | {"qvalue_unchanged": np.where(unchanged <= largest, unchanged, 1)}


def _estimates(fit: Fit, fdrs: Sequence[float], n_fits: int) -> dict[str, Any] | None:
    if not can_estimate(fit):
        return None
    if n_fits > _MOST_WITH_CHARTS:
        return {"bound": unchanged_within(fit), "distribution": None, "plans": []}
    plans = charts.plans(fit, fdrs) if fit.comparison.samples else []
    return {
        "bound": unchanged_within(fit),
        "distribution": packed_chart(charts.effect_sizes(fit, USUAL_SIZE)),
        "plans": [
            {"fdr": fdr, "chart": packed_chart(plan)}
            for fdr, plan in zip(fdrs, plans, strict=False)
        ],
    }


def _across(fits: Mapping[str, Fit], largest: float) -> dict[str, dict[str, FloatArray]]:
    """The q-values of one list of all the comparisons' calls."""
    if len(fits) < 2:
        return {name: {} for name in fits}
    pooled = qvalues_across(
        [gene_statistics(fit, sort=False)[0]["qvalue"] for fit in fits.values()]
    )
    return {
        name: {"qvalue_across": np.where(qvalue <= largest, qvalue, 1)}
        for name, qvalue in zip(fits, pooled, strict=True)
    }


def _checks(fit: Fit, n_fits: int) -> Iterator[charts.Chart]:
    yield from charts.of_each_sample(fit)
    yield charts.pvalues(fit)
    if fit.summary.detection_limits is not None:
        yield charts.detection(fit)
    yield charts.variance_trend(fit)
    if fit.moderation.borrowed is not None:
        yield charts.borrowing(fit)
    yield charts.mean_squares(fit)
    if n_fits <= _MOST_WITH_CHARTS:
        yield charts.effect_fit(fit)
    if fit.patterns is not None:
        yield charts.patterns(fit)


def _study(study: SampleValues, genes: Genes, name: str, is_fine: bool) -> dict[str, Any]:
    """A value is one of so many steps over its gene's range, and 0 marks a gap."""
    by_gene, n_steps = study.values.T, 2 ** (16 if is_fine else 8) - 2
    low = np.fmin.reduce(by_gene, axis=1, keepdims=True).astype(np.float32)
    step = np.fmax.reduce(by_gene, axis=1, keepdims=True) - low
    step = np.where(step > 0, step / n_steps, 1).astype(np.float32)
    steps = np.nan_to_num(np.rint((by_gene - low) / step).clip(0, n_steps) + 1)
    return {
        "sheet": [_sheet_column(*item) for item in study.sheet.items()],
        "genes": packed(genes.places_of(name, study.genes), "u4"),
        "low": packed(low, "f4"),
        "step": packed(step, "f4"),
        "steps": packed(steps, "u2" if is_fine else "u1"),
        "variable": packed(study.variable, "u4"),
    }


def _sheet_column(name: object, cells: pd.Series) -> dict[str, Any]:
    """With the order of its levels, where the sheet gives one."""
    is_categorical = isinstance(cells.dtype, pd.CategoricalDtype)
    order = as_texts(cells.drop_duplicates().sort_values()) if is_categorical else []
    return packed_column(name, cells) | {"order": order}

"""Results as the report, and as the notebook's view."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from lemmapy._estimates import Fit, can_estimate, estimates_step
from lemmapy._messages import Message, features_are, merged, models
from lemmapy._messages.families import skipped
from lemmapy._messages.methods import CITATION
from lemmapy._support import (
    LemmaError,
    PathLike,
    Step,
    atomic_path,
    counted,
    listing,
    require_probability,
)
from lemmapy._writing import (
    FDR_SLOT,
    facts,
    gene_table,
    measures,
    messages_of,
    methods,
    parameter_remarks,
    parameter_table,
    seen_in_one_group,
)
from lemmapy.container import ExpressionSet
from lemmapy.report._findings import Families
from lemmapy.report._genes import Genes, matched_by_id
from lemmapy.report._page_data import (
    SHARE_SLOT,
    page_data,
    room_for_values,
    unchanged_within,
    with_values,
)
from lemmapy.report._render import notebook_page, rendered
from lemmapy.report._section import Extra, Section
from lemmapy.report._values import SampleValues, sample_values

# Of each comparison, for the page without its script and for the notebook.
_TOP_GENES, _TOP_GENES_OF_MANY = 20, 10
_MOST_NAMED = 4


def write_report(
    fits: Mapping[str, Fit],
    path: PathLike,
    fdr: float,
    sets: Mapping[str, pd.DataFrame],
    data: Mapping[str, ExpressionSet] | None = None,
) -> None:
    """Write one page of all the fits. `sets` and `data` go by the fits' names."""
    if not fits:
        raise LemmaError("There are no results to report.")
    for kind, given in {"gene sets": sets, "data": data or {}}.items():
        if unknown := [name for name in given if name not in fits]:
            raise LemmaError(
                f"There are {kind} for {listing(unknown)}, but the results are {listing(fits)}."
            )
    require_probability("fdr", fdr)
    families = Families.of(fits)
    genes = Genes.of(fits, fdr, families.matched())
    said = {name: messages_of(fit) for name, fit in fits.items()}
    n_top = _TOP_GENES if len(fits) == 1 else _TOP_GENES_OF_MANY
    sections = [
        _section(name, fit, said[name], fdr, genes.top(name, n_top), sets.get(name, fit.sets))
        for name, fit in fits.items()
    ]
    template, references = methods(fits, None, _further_steps(families, _AnyFdr(1)))
    numbers = page_data(sections, genes, families, float(fdr), template)
    ranked = {name: fit.summary.features.index[genes.rows[name]] for name, fit in fits.items()}
    room = room_for_values(numbers)
    values = sample_values(fits, data or {}, ranked, room)
    sections = [
        replace(each, values=own, left_out=[*_left_out(genes, each.name, own, ranked[each.name])])
        for each in sections
        for own in [values.get(each.name)]
    ]
    page = rendered(
        sections,
        CITATION,
        data=with_values(numbers, genes, values, room),
        methods=methods(fits, fdr)[0],
        family_notes=[each.words("page") for each in families.messages if not _is_doubt(each)],
        references=references,
        warnings=[
            *_each_kind_once(said),
            *(("Warning", each.words("page")) for each in families.messages if _is_doubt(each)),
        ],
        skipped=dict.fromkeys(
            each.words("page") for own in said.values() for each in own if each in skipped
        ),
    )
    with atomic_path(path) as draft:
        draft.write_text(page, encoding="utf-8", errors="backslashreplace")


class _AnyFdr(float):
    """Leaves a slot in a sentence, which the script fills with the FDR or with 100 times it."""

    def __mul__(self, factor: float) -> "_AnyFdr":
        return _AnyFdr(float(self) * factor)

    __rmul__ = __mul__

    def __format__(self, spec: str) -> str:
        return {1: SHARE_SLOT, 100: FDR_SLOT}[round(self)]


def _further_steps(families: Families, fdr: float) -> list[Step]:
    """What the page itself works out."""
    fits = list(families.fits.values())
    bound = next(filter(None, map(unchanged_within, fits)), None)
    with features_are(fits[0].comparison.feature_kind):
        estimated = [estimates_step(bound, fdr)] if any(map(can_estimate, fits)) else []
    return [*estimated, *families.steps(fdr)]


def notebook_html(fits: Mapping[str, Fit]) -> str:
    """The summary and the top genes."""
    if not fits:
        return ""
    genes = Genes.of(fits, 0.05, matched_by_id(fits))
    return notebook_page(
        [
            _section(name, fit, messages_of(fit), 0.05, genes.top(name, _TOP_GENES_OF_MANY))
            for name, fit in fits.items()
        ]
    )


def _section(
    name: str,
    fit: Fit,
    said: list[Message],
    fdr: float,
    top: pd.DataFrame,
    sets: pd.DataFrame | None = None,
) -> Section:
    if sets is not None and not (isinstance(sets, pd.DataFrame) and "qvalue" in sets):
        raise LemmaError(
            "The report's sets= takes the table that DesignModel.test_sets gives. "
            "To test a file of gene sets, pass it to fit(sets=...)."
        )
    known, limits = facts(fit, fdr), fit.summary.detection_limits
    worded = [(each, words) for each in said if (words := each.words("page"))]
    return Section(
        name=name,
        facts=known,
        samples=fit.comparison.samples,
        warnings=[words for each, words in worded if _is_doubt(each)],
        notes=[w for each, w in worded if not _is_doubt(each) and w not in known.values()],
        pictures=(),
        table=top,
        fdr=fdr,
        parameters=parameter_table(fit),
        methods="",
        extras=_seen_in_one_group(fit),
        comparison=fit.comparison,
        scores=fit.summary.samples,
        sets=sets,
        measures=measures([fit]),
        parameter_remarks=parameter_remarks(fit),
        detection_limit=None if limits is None else float(limits["limit"].median()),
    )


def _is_doubt(message: Message) -> bool:
    """What belongs beside the calls: the cautions, and that so few samples exceed the FDR."""
    is_of_size = message in models.few_replicates or message in models.few_residuals
    return message.gravity == "caution" or is_of_size


def _each_kind_once(said: Mapping[str, list[Message]]) -> Iterator[tuple[str, str]]:
    """A family's warnings: where each kind was raised, and its words."""
    kinds: dict[str, dict[str, Message]] = {}
    for name, messages in said.items():
        for message in filter(_is_doubt, messages):
            kinds.setdefault(message.kind or message, {})[name] = message
    for raised in kinds.values():
        where = f"In {listing(raised, _MOST_NAMED, quote=False)}"
        if len(raised) == len(said):
            where = "In every comparison"
        if (one := merged(list(raised.values()))) is None:
            name, one = next(iter(raised.items()))
            where += f"; for instance in {name}"
        yield where, one.words("page")


def _left_out(
    genes: Genes, name: str, values: SampleValues | None, ranked: pd.Index
) -> Iterator[str]:
    fit = genes.fits[name]
    all_genes = counted(len(fit.summary.features), fit.comparison.feature_kind)
    if len(ranked) < len(fit.summary.features):
        yield f"To stay small, this page holds the top {len(ranked):,} of {all_genes}."
    if values and (n_valued := ranked.isin(values.genes).sum()) < len(ranked):
        yield f"The page has the samples' values for {n_valued:,} of {all_genes}, strongest first."


def _seen_in_one_group(fit: Fit) -> list[Extra]:
    # A result that was loaded keeps these counts among its columns.
    if fit.summary.detection is None and not any(n.startswith("n_seen_") for n in fit.columns):
        return []
    table = gene_table(fit)
    if not len(only := seen_in_one_group(fit, table)):
        return []
    counts = (
        "Their absence counts as evidence, and their true effects may be larger than stated."
        if "is_bound" in table
        else "Nothing is imputed, so their absence is no part of any q-value. The test of "
        "detection allows for each sample's depth."
    )
    text = (
        f"{counted(len(only), fit.comparison.feature_kind)} with a value in every sample of one "
        f"group and in none of another. {counts}"
    )
    return [Extra("Seen in one group only", text, only)]

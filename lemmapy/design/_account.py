"""The account that a summary gives of itself: what was compared, how, and with what doubts."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from lemmapy._anndata_store import feature_kind, log_base, recall_notes, recall_steps, zero_is_known
from lemmapy._linear_models import Covariance, relative_variances
from lemmapy._messages import Message, models, verbatim
from lemmapy._model_matrix import Layout, combined, grouped_column
from lemmapy._sample_checks import Groupings, SampleReview
from lemmapy._support import FloatArray, Step, listing
from lemmapy.design._contrasts import Hypothesis
from lemmapy.design._data import ModelData, Pass
from lemmapy.design._families import against_rest
from lemmapy.summary import Comparison

# What two samples a group leave, and three pairs. See the real noise of `make calls`.
_FEW_RESIDUALS = 2
# Unequal subjects are warned of once a contrast's true variance is this many times its stated one,
# as is any noise that samples share. Lower catches milder faults, and warns of more clean studies.
_UNDERSTATED = 1.3


def comparison_of(
    data: ModelData, hypothesis: Hypothesis, basis: FloatArray, found: Pass, covariance: Covariance
) -> Comparison:
    """For a `hypothesis` that was fitted under this `covariance`."""
    eset, layout = data.eset, data.layout
    groups = layout.factors.get(hypothesis.column, [""] * len(data.sheet))
    review = _review(data, hypothesis, basis, is_adjusted=covariance.factors is not None)
    said = [*recall_notes(eset.adata), *layout.notes, *found.notes]
    if data.options.adjust and (reason := data.diagnostics.factors(basis)[1].held_back):
        said.append(models.not_adjusted(reason))
    said += [*review.cautions(), *_unequal_subjects(data, basis)]
    said += [*review.notes(), *_few_replicates(data, hypothesis)]
    if not hypothesis.column:
        said += layout.beside_interaction(hypothesis.name, hypothesis.rows)
    kind = feature_kind(eset.adata)
    messages = [verbatim(each).about(kind) for each in said]
    fitted = _linear_model(data, hypothesis, covariance)
    return Comparison(
        name=hypothesis.name,
        definitions=dict(hypothesis.definitions),
        design=layout.design,
        formula=layout.formula,
        column=hypothesis.column,
        treatment=hypothesis.sides[0],
        reference=hypothesis.sides[1],
        samples=dict(zip(data.sheet.index, groups, strict=True)),
        joint=hypothesis.joint,
        level_effects=hypothesis.level_effects,
        notes=tuple(each for each in messages if each.gravity != "caution"),
        cautions=tuple(each for each in messages if each.gravity == "caution"),
        layer=eset.layer or "",
        log_base=log_base(eset.adata, eset.layer),
        covariance=_covariance_in_brief(fitted),
        steps=(*recall_steps(eset.adata), Step.of("linear model", fitted)),
        feature_kind=kind,
        subjects={} if covariance.subjects is None else _subjects(data),
        zero_is_known=zero_is_known(eset.adata),
        against_rest=_is_against_rest(layout, hypothesis),
    )


def _subjects(data: ModelData) -> dict[str, str]:
    return combined(data.sheet, data.options.repeated or "").astype(str).to_dict()


def _is_against_rest(layout: Layout, hypothesis: Hypothesis) -> bool:
    factor, level = layout.factors.get(hypothesis.column), hypothesis.sides[0]
    if factor is None or hypothesis.joint or level not in factor.cat.categories:
        return False
    is_own = (factor.cat.categories == level) * 1.0
    n_others = len(is_own) - 1
    row = (is_own - (1 - is_own) / n_others) @ layout.level_means(hypothesis.column)
    # With two levels it is an ordinary comparison, unless it was asked for in that way.
    is_meant = n_others > 1 or hypothesis.name == against_rest(level)
    return is_meant and np.allclose(hypothesis.rows[0], row)


def _tested_terms(data: ModelData, hypothesis: Hypothesis) -> list[str]:
    return [name for name, at in data.layout.terms.items() if hypothesis.rows[:, at].any()]


def _review(
    data: ModelData, hypothesis: Hypothesis, basis: FloatArray, *, is_adjusted: bool
) -> SampleReview:
    diagnostics, options = data.diagnostics, data.options
    if options.adjust:
        alignment = diagnostics.factors(basis)[1].alignment
    else:
        alignment = diagnostics.alignment(basis)
    would_adjust = False
    if alignment and not (options.adjust or options.detection_limit):
        would_adjust = (
            not alignment.held_back() if data.checks_every_gene else alignment.is_clearly_safe
        )
    return SampleReview(
        hypothesis.name,
        data.layout.row_names,
        diagnostics.findings,
        diagnostics.wrong_replicates(basis, _tested_terms(data, hypothesis)),
        alignment,
        is_adjusted,
        would_adjust,
    )


def _unequal_subjects(data: ModelData, contrasts: FloatArray) -> Iterator[Message]:
    """The checks of the samples miss this, as the repeats may agree alike in every group."""
    covariance, found = data.diagnostics.covariance, data.diagnostics.findings
    if covariance.subjects is None or data.options.variance_by is not None or found.noisy_group:
        return
    first = np.unique(covariance.subjects, return_index=True)[1]
    for groups in Groupings(data.sheet, data.layout).fitted:
        codes = groups.codes[first]
        is_between = (codes[covariance.subjects] == groups.codes).all()
        if not (groups.is_column and is_between and len(groups.levels) == len(groups.sizes)):
            continue
        means, shares = covariance.subject_means(data.subset, contrasts)
        if means.df < 2 or len(means.mean) < 100 or not (means.mean_square > 0).all():
            return
        variances = relative_variances(means, codes, steps=5)
        pooled = np.average(variances, weights=1 - (means.basis**2).sum(axis=1))
        if 1 + shares @ (variances / pooled - 1) > _UNDERSTATED:
            level = str(groups.levels[codes[variances.argmax()]])
            yield models.unequal_subjects(groups.name, level, variances.max() / variances.min())
            return


def _n_blocks(data: ModelData) -> int:
    if data.has_absorbed_pairs:
        return len(data.layout.basis)
    return len(data.layout.terms[data.layout.block]) + 1 if data.layout.block else 0


def _few_replicates(data: ModelData, hypothesis: Hypothesis) -> Iterator[Message]:
    layout, subjects = data.layout, data.declared[0].subjects
    n_rows, rank = layout.basis.shape
    largest = n_rows
    if (factor := layout.factors.get(hypothesis.column)) is not None:
        units = np.arange(len(factor)) if subjects is None else subjects
        cells = np.asarray(factor)
        levels = hypothesis.levels or factor.cat.categories
        largest = max(len(np.unique(units[cells == level])) for level in levels)
    if layout.design == "paired" and _n_blocks(data) <= _FEW_RESIDUALS + 1:
        yield models.few_replicates(_n_blocks(data), "pair")
    elif largest <= 2:
        yield models.few_replicates(largest, "sample" if subjects is None else "subject")
    elif n_rows - rank <= _FEW_RESIDUALS:
        yield models.few_residuals(n_rows - rank)


def _linear_model(data: ModelData, hypothesis: Hypothesis, covariance: Covariance) -> Message:
    layout, options, eset = data.layout, data.options, data.eset
    factor = layout.factors.get(hypothesis.column)
    groups = [] if factor is None else list(factor.value_counts(sort=False).items())
    tested = _tested_terms(data, hypothesis)
    # A term inside or around a tested one is part of the question.
    parts = {part for term in tested for part in term.split(":")}
    covariates = [
        grouped_column(term).replace("`", "")
        for term in layout.terms
        if term not in ("Intercept", layout.block) and parts.isdisjoint(term.split(":"))
    ]
    weights: Literal["voom", "given"] | None = None
    if eset.weights is not None:
        has_voom = any(step.name == "voom" for step in recall_steps(eset.adata))
        weights = "voom" if has_voom and eset.weights == "weights" else "given"
    subjects, correlation = None, covariance.correlation_source
    if options.repeated is not None and covariance.subjects is not None:
        name = str(combined(data.sheet, options.repeated).name)
        subjects = name, int(covariance.subjects.max()) + 1, covariance.within_subjects()
    variance_by, variances = None, []
    if options.variance_by is not None:
        levels = combined(data.sheet, options.variance_by)
        variance_by = str(levels.name)
        variances = sorted(dict(zip(levels, covariance.variances, strict=True)).items())
    return models.linear_model(
        formula=layout.formula.replace("`", ""),
        n_samples=len(data.sheet),
        groups=groups,
        blocks=(layout.block, _n_blocks(data)) if layout.block else None,
        is_paired=layout.design == "paired",
        covariates=covariates,
        weights=weights,
        subjects=subjects,
        correlation=correlation,
        variance_by=variance_by,
        variances=variances,
        are_variances_given=options.variances is not None,
        is_adjusted=covariance.factors is not None,
    )


def _covariance_in_brief(fitted: Message) -> str:
    facts, words = fitted.facts, []
    if facts["subjects"]:
        name, count, within = facts["subjects"]
        kind = "given" if facts["correlation"] == "given" else "consensus"
        words.append(
            f"{name!r} as a random effect ({count} subjects, {kind} correlation {within:.2f})"
        )
    if facts["variance_by"]:
        sizes = listing((f"{level} {size:.2g}" for level, size in facts["variances"]), quote=False)
        words.append(f"a relative variance for each {facts['variance_by']!r} ({sizes})")
    if facts["is_adjusted"]:
        words.append(f"hidden factors and sample quality learned from the {fitted.feature}s")
    return listing(words, quote=False) if words else ""

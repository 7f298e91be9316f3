"""From hypotheses to summaries."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lemmapy._anndata_store import feature_kind, log_base, recall_notes, recall_steps
from lemmapy._linear_models import Covariance
from lemmapy._model_matrix import name_of
from lemmapy._sample_checks import SampleReview
from lemmapy._support import FloatArray, LemmaError, listing, serial_blas
from lemmapy.design._contrasts import Hypothesis
from lemmapy.design._data import ModelData, Pass
from lemmapy.design._helmert import joint_basis, row_space
from lemmapy.design._hidden import factor_scores
from lemmapy.design._missing import with_missing_values
from lemmapy.summary import Comparison, Summary


@serial_blas
def summarize(data: ModelData, hypotheses: list[Hypothesis]) -> tuple[list[Summary], list[str]]:
    """One summary for each hypothesis, and what the user must be warned of."""
    bases = [joint_basis(hypothesis, data.layout) for hypothesis in hypotheses]
    features, summaries, warnings = data.eset.features.copy(), [], []
    for hypothesis, basis in zip(hypotheses, bases, strict=True):
        adjusted, held_back = data.adjusted_covariance(basis)
        if adjusted is None:
            found = data.unadjusted_pass(np.vstack(bases))
        else:
            found = data.new_pass(row_space(basis), adjusted)
        comparison = _comparison(data, hypothesis, basis, found, adjusted, held_back)
        summary = _summary(data, hypothesis, basis, found, features, comparison)
        if adjusted and adjusted.factors and summary.samples is not None:
            scores = factor_scores(adjusted, adjusted.factors, summary.samples.index)
            summary = replace(summary, samples=summary.samples.join(scores))
        summaries.append(with_missing_values(summary, data, hypothesis, found))
        warnings += [*found.notes, *summaries[-1].comparison.cautions]
    return summaries, warnings


def _summary(
    data: ModelData,
    hypothesis: Hypothesis,
    basis: FloatArray,
    found: Pass,
    features: pd.DataFrame,
    comparison: Comparison,
) -> Summary:
    arrays = found.fits.contrast(basis @ found.span.T)
    if found.fits.strata is not None and not arrays["df"].any():
        subject = name_of(data.options.repeated or "")
        raise LemmaError(
            f"{hypothesis.name} compares one {subject!r} with another, and "
            "there are no further ones to show how much they differ by chance. Add subjects."
        )
    readout = np.ones((1, 1))
    if hypothesis.joint:
        readout = data.layout.on_basis(hypothesis.rows) @ np.linalg.pinv(basis)
    diagnostics = data.diagnostics
    return Summary(
        features=features,
        effect=arrays["effect"],
        covariance=arrays["covariance"],
        mean_square=arrays["mean_square"],
        df=arrays["df"],
        mean=found.fits.mean,
        readout=pd.DataFrame(readout, hypothesis.row_names),
        comparison=comparison,
        gene_correlation=diagnostics.gene_correlation,
        has_baseline=data.has_absorbed_pairs
        or (diagnostics.has_baseline and not _measures_the_mean(data, basis)),
        samples=None if data.has_absorbed_pairs else diagnostics.samples,
    )


def _measures_the_mean(data: ModelData, contrasts: FloatArray) -> bool:
    """Whether adding a constant to a gene moves its effect, as in a one-sample design."""
    ones = data.layout.basis.mean(axis=0)
    return bool(np.abs(contrasts @ ones).max() > 1e-6 * np.abs(contrasts).max())


def _review(
    data: ModelData, hypothesis: Hypothesis, basis: FloatArray, *, is_adjusted: bool
) -> SampleReview:
    diagnostics, options = data.diagnostics, data.options
    terms = [name for name, at in data.layout.terms.items() if hypothesis.rows[:, at].any()]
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
        diagnostics.wrong_replicates(basis, terms),
        alignment,
        is_adjusted,
        would_adjust,
    )


def _beside_interaction(hypothesis: Hypothesis, conditions: list[str]) -> str:
    return (
        f"{hypothesis.name} stands beside an interaction, so it is the effect only where "
        f"{listing(conditions, quote=False)}. For the average effect, compare the levels by their "
        "own names, write a number as center(name) in the formula, or leave the interaction out."
    )


def _comparison(
    data: ModelData,
    hypothesis: Hypothesis,
    basis: FloatArray,
    found: Pass,
    adjusted: Covariance | None,
    held_back: str,
) -> Comparison:
    eset, layout, diagnostics = data.eset, data.layout, data.diagnostics
    groups = layout.factors.get(hypothesis.column, [""] * len(data.sheet))
    review = _review(data, hypothesis, basis, is_adjusted=adjusted is not None)
    cautions = list(review.cautions())
    notes = [*recall_notes(eset.adata), *layout.notes, *found.notes]
    if held_back:
        notes.append(f"Not adjusted for hidden factors, because {held_back}.")
    notes += review.notes()
    if conditions := [] if hypothesis.column else layout.conditions(hypothesis.rows):
        # At zero of a number is seldom what was meant; in the reference group often is.
        is_at_zero = any(each.endswith(" is 0") for each in conditions)
        (cautions if is_at_zero else notes).append(_beside_interaction(hypothesis, conditions))
    done = data.options.in_words(adjusted or diagnostics.covariance, data.sheet)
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
        notes=tuple(notes),
        cautions=tuple(cautions),
        layer=eset.layer or "",
        log_base=log_base(eset.adata, eset.layer),
        covariance=listing(done, quote=False) if done else "",
        steps=recall_steps(eset.adata),
        feature_kind=feature_kind(eset.adata),
    )

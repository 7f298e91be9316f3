"""Intervals, unchanged genes, shares and forecasts."""

from typing import Literal, TypeAlias

from lemmapy._messages._message import error, note, step
from lemmapy._messages._voice import Voice, Words

Unit: TypeAlias = Literal["samples per group", "subjects per group", "pairs", "samples", "subjects"]


@error
def joint_test(say: Voice, comparison: str) -> Words:
    yield f"{comparison} is a joint test, which has no single effect to measure or to plan for."
    yield f"Fit the two groups that matter with {say.option('contrast')}, and ask that result."


@note
def planned_study(say: Voice, unit: Unit, size: float) -> Words:
    yield f"A size is a number of {unit}; this study counts as {size:.3g}."
    if unit == "pairs":
        yield "A pair is one sample from each group."
    elif unit.startswith("subjects"):
        yield "Each subject is measured as often as here."
    else:
        yield "Each added sample is a new biological replicate, not a repeat of one."
    groups = "equal groups, and " if unit.endswith("group") else ""
    yield f"The planned study has {groups}the same {say.features}, covariates and noise."


@note
def claims(say: Voice, max_effect: float, fdr: float) -> Words:
    yield (
        f"Changed: the {say.feature} differs by some amount, however small. At most "
        f"{100 * fdr:g}% of these calls are expected to be false."
    )
    yield (
        f"Unchanged: it differs by at most {max_effect:g}, with a chance of at least "
        f"{100 * (1 - fdr):g}%."
    )
    yield "Undecided: this study shows neither. That is no evidence of no change."


@step
def effects_estimated(say: Voice, max_effect: float | None, fdr: float) -> Words:
    """`max_effect` is None where only the intervals are given."""
    stephens = say.cite(
        "Stephens 2017",
        "Stephens M (2017). False discovery rates: a new deal. Biostatistics 18(2), 275-294.",
    )
    efron = say.cite(
        "Efron 2007",
        "Efron B (2007). Correlation and large-scale simultaneous significance testing. Journal "
        "of the American Statistical Association 102(477), 93-103.",
    )
    yield (
        "Credible intervals came from an empirical Bayes estimate of the distribution of effects "
        f"(after {stephens}), widened to allow for correlation among the {say.features} ({efron})."
    )
    if max_effect is not None:
        yield (
            f"From it, a {say.feature} was taken as unchanged if its chance of differing by more "
            f"than {max_effect:g} was at most {fdr:g}."
        )

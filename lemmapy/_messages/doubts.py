"""A fit as a whole: reasons to doubt it, and what it left out."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

from lemmapy._messages._message import caution, note
from lemmapy._messages._voice import Voice, Words, listing

Untested: TypeAlias = Literal["constant", "missing", "no residuals"]

_UNTESTED: dict[Untested, str] = {
    "constant": "constant",
    "missing": "too many missing values",
    "no residuals": "no residual variance",
}


@caution
def not_converged(say: Voice) -> Words:
    yield "The fit did not converge, so its numbers may be off."
    yield f"Raise {say.option('max_iter', flag=None)}."


@caution
def shifted_panel(say: Voice, errors: float, fitter: str) -> Words:
    yield f"The typical {say.feature} differs by {errors:.1f} standard errors."
    yield f"So few {say.features} are tested against zero, so this shift counts as real."
    way = _with_tau(say, fitter, "robust", f"the typical {say.feature} as the baseline")
    yield f"If it is a fault of normalisation, fit with {way}."


@caution
def large_tau(say: Voice, tau: float | None, share: float, fitter: str | None) -> Words:
    """`fitter` is None where the values were centred on the typical gene, so zero is no better."""
    by = "" if tau is None else f" by {tau:.2g}"
    yield (
        f"Tau is large: the typical {say.feature} differs{by}, and {share:.0%} of the calls depend "
        "on taking that shift as no change."
    )
    yield _use_controls(say)
    if fitter is not None:
        way = _with_tau(say, fitter, 0, "zero as the baseline")
        yield f"If the samples are well normalised and the shift is real, fit with {way}."


@caution
def one_way(say: Voice, n_up: int, n_down: int) -> Words:
    yield (
        f"So many {say.features} move one way ({n_up:,} up, {n_down:,} down) that the typical one, "
        "which is taken as no change, may have moved too."
    )
    yield _use_controls(say)


def _use_controls(say: Voice) -> str:
    controls = say.option("controls", plain="those alone")
    return f"If you have spike-ins or housekeeping {say.features}, normalise with {controls}."


def _with_tau(say: Voice, fitter: str, tau: object, plain: str) -> str:
    option = say.option("tau", tau, plain=plain)
    return say.either(f"lemmapy.{fitter}({option})", option, option)


@caution
def plug_in_variances(say: Voice) -> Words:
    yield "Plug-in variances overstate the evidence, so the true FDR is above the stated one."
    yield "Use the default fitter to make calls."


@caution
def effects_misfit(say: Voice, gap: float, is_normalised: bool) -> Words:
    yield (
        "The model fits the effects badly: the fitted and observed distributions of t differ by "
        f"up to {gap:.0%}."
    )
    if not is_normalised:
        way = say.function("preprocess.normalize", flag="--normalize median", plain="their medians")
        yield f"If the samples are not yet comparable, normalise them with {way}."
    yield "If the samples come in batches or pairs, add those to the model."


@caution
def variances_misfit(say: Voice, gap: float) -> Words:
    yield (
        "The prior fits the variances badly: the fitted and observed distributions differ by up "
        f"to {gap:.0%}."
    )
    yield f"Leave out the {say.features} that are barely expressed."


@note
def untested(say: Voice, count: int, reason: Untested, first: Sequence[str]) -> Words:
    yield f"{say.count(count)} not tested ({_UNTESTED[reason]})."
    yield f"{'It is' if count == 1 else 'They include'} {listing(first)}."


@note
def no_trend(say: Voice, column: str) -> Words:
    yield f"The variances did not depend on {column!r}, so their prior ignores it."


@note
def small_panel(say: Voice) -> Words:
    yield f"There are too few {say.features} to learn tau, so they are tested against zero."

"""The methods section of a paper, written from the record of what was done."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Self

import numpy as np

from lemmapy._estimates import Fit
from lemmapy._messages import Message, families, features_are, listing, merged, verbatim
from lemmapy._messages import methods as wording
from lemmapy._references import borrowing_step
from lemmapy._support import Step
from lemmapy._writing._cautions import called, untested
from lemmapy._writing._tables import direction
from lemmapy._writing._text import Text, name_of_test

# In a template, these stand for the FDR in per cent and for the number of calls.
FDR_SLOT, CALLS_SLOT = "\ue000", "\ue001"
_AFTER_THE_CALLS = ("gene sets",)
_MOST_NAMED = 6


def methods_text(fits: Mapping[str, Fit], fdr: float, further: Sequence[Step] = ()) -> Text:
    """The paragraph, then the works that it cites."""
    paragraph, references = methods(fits, fdr, further)
    return Text("\n".join([paragraph, "", "References", *references]))


def methods(
    fits: Mapping[str, Fit], fdr: float | None, further: Sequence[Step] = ()
) -> tuple[str, list[str]]:
    """The paragraph for the whole study, and its references. `further` steps come last.

    Where several fits differ in a number it becomes a range, and where they differ in more, each
    version names its fits. With no `fdr` it is a template, for a page whose reader sets that.
    """
    feature = next(iter(fits.values())).comparison.feature_kind
    with features_are(feature):
        steps = [
            *_shared(fits, {name: list(_opening(fits, fit)) for name, fit in fits.items()}),
            *_shared(fits, {name: list(_steps(fit)) for name, fit in fits.items()}),
            _calls(fits, fdr),
            *_shared(fits, {name: _after_the_calls(fit) for name, fit in fits.items()}),
            *further,
        ]
    paragraph = " ".join(verbatim(step.text).words("methods", feature) for step in steps)
    return paragraph, sorted({reference for step in steps for reference in step.references})


def _shared(fits: Mapping[str, Fit], steps: Mapping[str, list[Step]]) -> Iterator[Step]:
    """The `steps` of all the fits as one sequence."""
    versions: dict[tuple[str, int], list[dict[str, Step]]] = {}
    order: list[tuple[str, int]] = []
    for name, own in steps.items():
        repeats, place = Counter[str](), 0
        for step in own:
            repeats[step.name] += 1
            if (key := (step.name, repeats[step.name])) not in order:
                order.insert(place, key)
            place = order.index(key) + 1
            known = versions.setdefault(key, [])
            alike = (v for v in known if _merged([next(iter(v.values())), step]) is not None)
            if (version := next(alike, None)) is None:
                known.append(version := {})
            version[name] = step
    for key in order:
        for version in sorted(versions[key], key=len, reverse=True):
            text = _merged(list(version.values()))
            assert text is not None
            cited = tuple(each for step in version.values() for each in step.references)
            yield Step(key[0], _for_some(text, list(version), fits), cited)


def _merged(steps: list[Step]) -> Message | None:
    return merged([verbatim(step.text, "step") for step in steps])


def _for_some(text: Message, names: list[str], fits: Mapping[str, Fit]) -> str:
    """Begin `text` with the fits that it is true of, unless it is true of all."""
    if len(names) == len(fits):
        return text
    types = dict.fromkeys(fits[name].comparison.cell_type for name in names)
    is_by_type = all(types) and len(names) == sum(
        fit.comparison.cell_type in types for fit in fits.values()
    )
    named = list(types) if is_by_type else names
    which = f"For {listing(named, quote=False)}"
    if len(named) > _MOST_NAMED:
        which = f"In {len(names)} of the {len(fits)} comparisons"
    words = text.words("methods", fits[names[0]].comparison.feature_kind)
    is_acronym = words[1].isupper() or words[1].isdigit()
    return f"{which}, {words if is_acronym else words[0].lower() + words[1:]}"


def _opening(fits: Mapping[str, Fit], fit: Fit) -> Iterator[Step]:
    comparisons = [each.comparison for each in fits.values()]
    compared = list(dict.fromkeys(map(direction, comparisons)))
    types = list(dict.fromkeys(each.cell_type for each in comparisons if each.cell_type))
    types = types if any(each.cell_types for each in comparisons) or types[1:] else []
    yield Step.of("software", wording.software(compared, types, fit.record.version))
    notes = map(verbatim, fit.comparison.notes)
    if skipped := [note.facts["name"] for note in notes if note in families.skipped]:
        yield Step.of("skipped", wording.skipped(skipped))


def _after_the_calls(fit: Fit) -> list[Step]:
    return [step for step in fit.comparison.steps if step.name in _AFTER_THE_CALLS]


def _steps(fit: Fit) -> Iterator[Step]:
    """The recorded steps, and then those of the fit up to its q-values."""
    comparison, moderation = fit.comparison, fit.moderation
    yield from (step for step in comparison.steps if step.name not in _AFTER_THE_CALLS)
    if all(step.name != "linear model" for step in comparison.steps):
        model = comparison.formula.replace("`", ""), len(comparison.samples), comparison.covariance
        yield Step.of("linear model", wording.linear_model(*model))
    constant, missing, exact = (int(genes.sum()) for genes in untested(fit).values())
    n_all = len(fit.summary.effect)
    tested = wording.tested(n_all, n_all - constant - missing - exact, constant, missing, exact)
    yield Step.of("tested", tested)
    if moderation.model == "integrated":
        prior = moderation.prior
        traits = bool(prior.knots), moderation.column, bool(prior.outlier_share)
        yield Step.of("variances", wording.moderated(*traits))
    else:
        yield Step.of("variances", wording.plugged_in(moderation.model))
    if borrowed := borrowing_step(fit):
        yield borrowed
    if fit.mixture is not None:
        patterns = len(fit.patterns.shares) if fit.patterns else 0
        yield Step.of("mixture", wording.mixture(len(fit.mixture.odds) > 1, patterns))
    yield Step.of("null", _null(fit))
    yield Step.of("p-values", _pvalues(fit))


def _null(fit: Fit) -> Message:
    if not np.any(fit.tau):
        return wording.null("zero", None)
    tau = None if fit.comparison.joint else float(fit.tau[0])
    return wording.null("typical" if np.any(fit.parameters("se")["tau"]) else "given", tau)


def _pvalues(fit: Fit) -> Message:
    record, test = fit.record, name_of_test(fit)
    if record.rule == "fitter":
        return wording.own_qvalues(record.fitter.partition("(")[0])
    if record.rule != "likelihood ratio":
        return wording.moderated_pvalues(test, is_weak=record.rule == "weak mixture")
    if (blend := record.blend) is None:
        return wording.blended_pvalues(test, None, None, None, along_patterns=False)
    # What would be printed as 0% or as a factor of 1.00 is not worth a mention.
    if not round(blend.weight, 2) and not blend.along_patterns:
        return wording.moderated_pvalues(test, is_weak=False)
    share = blend.null_share if round(blend.null_share, 2) < 1 else None
    return wording.blended_pvalues(test, blend.weight, blend.reduction, share, blend.along_patterns)


class _Slot(int):
    """A number that prints as its `mark`."""

    mark: str

    @classmethod
    def of(cls, mark: str) -> Self:
        slot = cls()
        slot.mark = mark
        return slot

    def __format__(self, spec: str) -> str:
        return self.mark


def _calls(fits: Mapping[str, Fit], fdr: float | None) -> Step:
    if fdr is None:
        return Step.of("calls", wording.calls(_Slot.of(FDR_SLOT), _Slot.of(CALLS_SLOT), len(fits)))
    n_called = sum(int(called(fit, fdr).sum()) for fit in fits.values())
    return Step.of("calls", wording.calls(100 * fdr, n_called, len(fits)))

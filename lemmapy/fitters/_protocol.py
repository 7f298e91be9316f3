"""The `Fitter` protocol, and the default fitter."""

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

from lemmapy._errors import LemmaError
from lemmapy._progress import with_progress
from lemmapy.fitters._mixtures import ThreeComponent, TwoComponent
from lemmapy.results import Result, ResultSet
from lemmapy.summary import Summary


@runtime_checkable
class Fitter(Protocol):
    """Anything with ``fit(summary)``. `lemmapy.make_result` builds what it returns."""

    def fit(self, summary: Summary) -> Result:
        """Weigh the evidence for each gene."""
        ...


def fit_one(fitter: Fitter | None, summary: Summary) -> Result:
    """Fit with `fitter`, or by default three components to one contrast and two to several."""
    if fitter is None:
        fitter = TwoComponent() if summary.comparison.joint else ThreeComponent()
    if isinstance(fitter, type):
        raise LemmaError(f"Pass a fitter, not its class: {fitter.__name__}().")
    if not isinstance(fitter, Fitter):
        raise LemmaError(f"{fitter!r} is not a fitter. If it is a contrast, pass it as contrast=.")
    return fitter.fit(summary)


def fit_each(fitter: Fitter | None, summaries: Sequence[Summary]) -> ResultSet:
    """Fit each summary on its own."""
    results = [fit_one(fitter, summary) for summary in with_progress(summaries, "Fitting")]
    return ResultSet({s.comparison.name: r for s, r in zip(summaries, results, strict=True)})

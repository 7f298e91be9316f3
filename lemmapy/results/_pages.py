"""Results as the sections that the report and the notebook show."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING

from lemmapy._atomic import atomic_path
from lemmapy._typing import PathLike
from lemmapy.report import Picture, Section, notebook_page, report_page
from lemmapy.results._diagnostics import cautions
from lemmapy.results._methods import CITATION, methods_paragraph
from lemmapy.results._text import facts, notes, parameter_table

if TYPE_CHECKING:
    from lemmapy.results._result import Result


def write_report(results: Mapping[str, "Result"], path: PathLike, fdr: float) -> None:
    """Write one page, with a section for each result."""
    page = report_page([_section(*item, fdr) for item in results.items()], CITATION)
    with atomic_path(path) as draft:
        draft.write_text(page, encoding="utf-8", errors="backslashreplace")


def notebook_html(results: Mapping[str, "Result"]) -> str:
    """The summary and the top genes."""
    return notebook_page([_section(*item, 0.05) for item in results.items()])


def _section(name: str, result: "Result", fdr: float) -> Section:
    said = facts(result, fdr)
    return Section(
        name=name,
        facts=said,
        samples=result.comparison.samples,
        warnings=list(cautions(result)),
        notes=notes(result),
        pictures=_pictures(result, fdr),
        table=result.table(),
        fdr=fdr,
        parameters=parameter_table(result),
        methods=methods_paragraph(result, fdr, said),
    )


def _pictures(result: "Result", fdr: float) -> Iterator[Picture]:
    plot = result.plot
    yield Picture(
        partial(plot.volcano, fdr=fdr),
        "Volcano",
        "Each dot is a gene. The higher it is, the stronger the evidence that it changed.",
    )
    yield Picture(
        partial(plot.ma, fdr=fdr),
        "Effects by expression",
        "A cloud that bends with expression suggests a fault in normalisation.",
    )
    yield Picture(
        partial(plot.effects, fdr=fdr),
        "Fit of the effects",
        "The fitted curve should follow the bars. Where calls are few, ticks mark them."
        if hasattr(result, "_mixture")
        else "Bars beyond the null curve are genes that changed.",
    )
    yield Picture(
        plot.pvalues,
        "P-values",
        "These should be flat but for a peak at zero. A rise to the right suggests a batch effect.",
    )
    yield Picture(plot.mean_squares, "Fit of the variances", "The curve should follow the bars.")
    yield Picture(
        plot.variance_trend,
        "Variances by expression",
        "The prior should run through the cloud. Each gene's variance is drawn towards it.",
    )

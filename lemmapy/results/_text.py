"""A result in words."""

import math
import textwrap
from collections import Counter
from html import escape
from typing import TYPE_CHECKING

import pandas as pd

from lemmapy._errors import counted, listing
from lemmapy.results._diagnostics import cautions, is_small_panel
from lemmapy.results._record import Rule

if TYPE_CHECKING:
    from lemmapy.results._result import Result

_RULES: dict[Rule, str] = {
    "likelihood ratio": "a calibrated test of the mixture's likelihood ratio",
    "weak mixture": "the {test} with Benjamini-Hochberg, as the mixture barely beats 'all null'",
    "padj": "the {test} with Benjamini-Hochberg (padj)",
    "fitter": "the fitter's own q-values",
}
_VARIANCES = {
    "integrated": "integrated over their prior",
    "published": "plugged in, as in the paper's analyses",
    "equation9": "plugged in, by the paper's equation 9",
    "gene": "each gene's own",
    "pooled": "one for all genes",
}


class Text(str):
    """Text that shows as it is, in a terminal and in a notebook."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return f'<pre class="tex2jax_ignore">{escape(self)}</pre>'


def headline(result: "Result", fdr: float) -> str:
    """Write ``tumor - normal: 120 of 2,000 genes at FDR 0.05 (80 up, 40 down)``."""
    return f"{result.comparison.name}: {_calls(result, fdr)}"


def facts(result: "Result", fdr: float) -> dict[str, str]:
    """What was compared and how, by heading."""
    comparison, record, moderation = result.comparison, result._record, result._moderation
    sizes = Counter(group for group in comparison.samples.values() if group)
    groups = listing((f"{size} {group}" for group, size in sorted(sizes.items())), quote=False)
    variances = [_VARIANCES[moderation.model]]
    if moderation.prior.knots:
        variances.append("following mean expression")
    if moderation.prior.outlier_share:
        variances.append(f"with {moderation.prior.outlier_share:.1%} outliers")
    test = "F test" if comparison.joint else "t test"
    test = f"moderated {test}" if moderation.model == "integrated" else f"plug-in {test}"
    lines = {
        "Comparison": f"{comparison.name} (joint test)" if comparison.joint else comparison.name,
        "Design": f"{comparison.design}, {comparison.formula}",
        "Samples": f"{len(comparison.samples)}: {groups}"
        if sizes
        else f"{len(comparison.samples)}",
        "Fitter": record.fitter,
        "Variances": ", ".join(variances),
        "Calls": _calls(result, fdr),
        "Rule": _RULES[record.rule].format(test=test),
    }
    if not math.isnan(result.llf):
        lines["Fit"] = (
            f"log-likelihood {result.llf:.2f}, AIC {result.aic:.2f}, BIC {result.bic:.2f}"
        )
    return lines


def parameter_table(result: "Result") -> pd.DataFrame:
    """Estimates, standard errors and 95% intervals."""
    table = pd.DataFrame({"estimate": result.params.to_series(), "se": result.bse.to_series()})
    return table.join(result.conf_int().add_suffix(" 95%"))


def summary_text(result: "Result", fdr: float) -> Text:
    """The facts, the parameters, then notes and warnings."""
    parts = [
        "\n".join(_labelled(name, text) for name, text in facts(result, fdr).items()),
        parameter_table(result).to_string(float_format="{:.4g}".format, na_rep="-", col_space=10),
    ]
    remarks = [_labelled("Note", note) for note in notes(result)]
    remarks += [_labelled("Warning", caution) for caution in cautions(result)]
    return Text("\n\n".join([*parts, "\n".join(remarks)]).rstrip())


def notes(result: "Result") -> list[str]:
    """What was left out and why, and what could be misread."""
    summary = result._summary
    _, tested = result._moderation.observations(summary)
    reasons = {
        "constant": summary.constant,
        "too many missing values": ~summary.testable & ~summary.constant,
        "no residual variance": summary.testable & ~tested,
    }
    untested = [
        f"{counted(genes.sum(), 'gene')} not tested ({reason}): "
        f"{listing(summary.features.index[genes], 5)}."
        for reason, genes in reasons.items()
        if genes.any()
    ]
    remarks = [*summary.comparison.notes, *untested]
    if is_small_panel(result):
        remarks.append("There are too few genes to learn tau, so they are tested against zero.")
    if hasattr(result, "_mixture") and result._mixture.sides_overlap:
        remarks.append(
            "Psi is near zero, so p_up and p_down do not count raised and lowered genes."
        )
    return remarks


def _calls(result: "Result", fdr: float) -> str:
    called = result.significant(fdr)
    text = f"{len(called):,} of {counted(result._summary.testable.sum(), 'gene')} at FDR {fdr:g}"
    if result.comparison.joint or not len(called):
        return text
    return f"{text} ({(called['t'] > 0).sum():,} up, {(called['t'] < 0).sum():,} down)"


def _labelled(label: str, text: str) -> str:
    return textwrap.fill(text, 96, initial_indent=f"{label + ':':<12}", subsequent_indent=" " * 12)

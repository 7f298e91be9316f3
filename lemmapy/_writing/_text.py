"""A result in words."""

import math
from collections import Counter
from collections.abc import Iterable
from html import escape

from lemmapy._estimates import Fit
from lemmapy._messages import Reader, counted, features_are, listing, models, reading, verbatim
from lemmapy._mixture import Rule
from lemmapy._references import borrowing_calls, borrowing_fact
from lemmapy._writing._cautions import called, up_and_down
from lemmapy._writing._tables import direction

# Kinds of note that have a place of their own.
ACCOUNT = reading.account.name
FEW_REPLICATES = (models.few_replicates.name, models.few_residuals.name)

_OUR_FITTERS = ("ThreeComponent", "TwoComponent", "FixedEffects")
_RULES: dict[Rule, str] = {
    "likelihood ratio": "a calibrated test that joins the {test} with the mixture",
    "weak mixture": "the {test} with Benjamini-Hochberg, as the mixture barely beats a model in "
    "which nothing changed",
    "padj": "the {test} with Benjamini-Hochberg (padj)",
    "fitter": "the fitter's own q-values",
}
_VARIANCES = {
    "integrated": "integrated over their prior",
    "published": "plugged in, as in the paper's analyses",
    "equation9": "plugged in, by the paper's equation 9",
    "gene": "each {feature}'s own",
    "pooled": "one for all {feature}s",
}


class Text(str):
    """Text that shows as it is, in a terminal and in a notebook."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return f'<pre class="tex2jax_ignore" style="white-space:pre-wrap">{escape(self)}</pre>'


def headline(fit: Fit, fdr: float) -> str:
    """Write ``tumor - normal: 120 of 2,000 genes at FDR 0.05 (80 up, 40 down)``."""
    return f"{fit.comparison.name}: {calls(fit, fdr)}"


def calls(fit: Fit, fdr: float, *, with_rate: bool = True) -> str:
    """Write ``120 of 2,000 genes at FDR 0.05 (80 up, 40 down)``."""
    is_called = called(fit, fdr)
    tested = counted(int(fit.observations()[1].sum()), fit.comparison.feature_kind)
    text = f"{is_called.sum():,} of {tested}" + f" at FDR {fdr:g}" * with_rate
    if fit.comparison.joint or not is_called.any():
        return text
    n_up, n_down = up_and_down(fit, is_called)
    return f"{text} ({n_up:,} up, {n_down:,} down)"


def facts(fit: Fit, fdr: float, reader: Reader = "page") -> dict[str, str]:
    """What was compared and how, by heading."""
    comparison, record, moderation = fit.comparison, fit.record, fit.moderation
    feature = comparison.feature_kind
    sizes = Counter(group for group in comparison.samples.values() if group)
    groups = listing((f"{size} {group}" for group, size in sorted(sizes.items())), quote=False)
    variances = [_VARIANCES[moderation.model].format(feature=feature)]
    if moderation.prior.knots:
        variances.append(f"following {moderation.column or 'mean expression'}")
    if moderation.prior.outlier_share:
        variances.append(f"with {moderation.prior.outlier_share:.1%} outliers")
    name, sides = comparison.name, direction(comparison)
    aside = "" if name.endswith(sides) else sides
    if comparison.joint and all(map(name.__contains__, comparison.definitions.values())):
        aside = "joint test"
    steps = dict.fromkeys(step.name for step in comparison.steps)
    accounts = [note for note in map(verbatim, comparison.notes) if note.kind == ACCOUNT]
    with features_are(feature):
        borrowed = list(filter(None, [borrowing_fact(fit), borrowing_calls(fit, fdr)]))
    lines = {
        "Comparison": f"{name} ({aside})" if aside else name,
        "Samples": f"{len(comparison.samples)}" + (f": {groups}" if sizes else ""),
        "Calls": calls(fit, fdr),
        "Borrowed": " ".join(each.words(reader, feature) for each in borrowed),
        "Input": " ".join(account.words(reader, feature) for account in accounts),
        "Steps": ", ".join(step for step in steps if step not in ("read", "linear model")),
        "Design": f"{comparison.design}, {comparison.formula}",
        "Errors": verbatim(comparison.covariance).words(reader, feature),
        "Effects": _in_base(comparison.log_base) if comparison.log_base else "",
        "Fitter": record.fitter * _is_worth_naming(record.fitter, reader),
        "Variances": ", ".join(variances),
        "Rule": _RULES[record.rule].format(test=name_of_test(fit)),
    }
    if fit.patterns is not None:
        shares = listing((f"{share:.0%}" for share in fit.patterns.shares), quote=False)
        lines["Patterns"] = f"{len(fit.patterns.shares)}, followed by {shares} of the real effects"
    if not math.isnan(fit.record.llf):
        aic, bic = fit.criterion("aic"), fit.criterion("bic")
        lines["Fit"] = f"log-likelihood {record.llf:.2f}, AIC {aic:.2f}, BIC {bic:.2f}"
    return {label: text for label, text in lines.items() if text}


def _is_worth_naming(fitter: str, reader: Reader) -> bool:
    """The other lines say what one of ours did, and only Python has a use for its settings."""
    is_default = fitter in ("ThreeComponent()", "TwoComponent()")
    return not is_default if reader == "python" else not fitter.startswith(_OUR_FITTERS)


def measures(fits: Iterable[Fit], fdr: float | None = None) -> str:
    """Which number makes the calls."""
    feature = next(iter(fits)).comparison.feature_kind
    limit, share = ("the FDR", "that share") if fdr is None else (f"{fdr:g}", f"{100 * fdr:g}%")
    return (
        f"A {feature} is called if its qvalue is at most {limit}; no more than {share} of the "
        "calls are expected to be false. One that is not called may still have changed."
    )


def name_of_test(fit: Fit) -> str:
    """The test behind the column ``pvalue``."""
    kind = {"integrated": "moderated", "gene": "ordinary"}.get(fit.moderation.model, "plug-in")
    return f"{kind} {'F' if fit.comparison.joint else 't'} test"


def parameter_remarks(fit: Fit) -> str:
    """What could be misread in the table of parameters."""
    features = f"{fit.comparison.feature_kind}s"
    text = (
        f"The standard errors and intervals take {features} as independent. Real ones are not, so "
        "on real data they are far too narrow."
    )
    if fit.mixture is not None:
        text += (
            f" The mixture is cautious: p1 is no estimate of how many {features} changed, and a "
            "high lfdr is no evidence that one did not."
        )
    if fit.mixture and fit.mixture.sides_overlap:
        text += f" Psi is near zero, so p_up and p_down do not count raised and lowered {features}."
    return text


def _in_base(base: float) -> str:
    return "differences of natural logs" if base == math.e else f"differences of log{base:g} values"

"""The fit, as a paper's methods would describe it."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

from lemmapy._messages._message import step
from lemmapy._messages._voice import Voice, Words, counted, listing

Null: TypeAlias = Literal["zero", "given", "typical"]
PlugIn: TypeAlias = Literal["published", "equation9", "gene", "pooled"]

CITATION = (
    "Bar H, Booth J, Schifano E, Wells MT (2010). Laplace approximated EM microarray analysis: an "
    "empirical Bayes approach for comparative microarray experiments. Statistical Science 25(3), "
    "388-407. doi:10.1214/10-STS339"
)
_SMYTH = (
    "Smyth GK (2004). Linear models and empirical Bayes methods for assessing differential "
    "expression in microarray experiments. Statistical Applications in Genetics and Molecular "
    "Biology 3(1), Article 3."
)
_BENJAMINI = (
    "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate: a practical and "
    "powerful approach to multiple testing. Journal of the Royal Statistical Society B 57(1), "
    "289-300."
)
_STOREY = (
    "Storey JD (2002). A direct approach to false discovery rates. Journal of the Royal "
    "Statistical Society B 64(3), 479-498."
)


@step
def software(say: Voice, compared: Sequence[str], types: Sequence[str], version: str) -> Words:
    tool = f"lemmapy {version}, which implements LEMMA ({say.cite('Bar et al. 2010', CITATION)})"
    what = "expression" if say.feature in ("gene", "probe") else "abundance"
    where = ""
    if types:
        several = f"each of {len(types)} cell types (" if types[1:] else "one cell type ("
        where = f" in {several}{listing(types, len(types), quote=False)})"
    yield f"Differential {what} ({listing(compared, quote=False)}) was analysed{where} with {tool}."


@step
def skipped(say: Voice, names: Sequence[str]) -> Words:
    named = listing(names, len(names), quote=False)
    yield f"{named} could not be fitted, and {'were' if names[1:] else 'was'} left out."


@step
def linear_model(say: Voice, formula: str, n_samples: int, errors: str) -> Words:
    """For a result that has no record of its model."""
    model = f"A linear model ({formula})" if formula else "A linear model"
    samples = f" in {counted(n_samples, 'sample')}" if n_samples else ""
    yield f"{model} was fitted to each {say.feature}{samples}{errors and f', with {errors}'}."


@step
def tested(say: Voice, n_all: int, n_tested: int, constant: int, missing: int, exact: int) -> Words:
    reasons = {
        "had too many missing values": missing,
        "did not vary": constant,
        "had no residual variance": exact,
    }
    if given := [f"{count:,} {reason}" for reason, count in reasons.items() if count]:
        why = listing(given, quote=False)
        yield f"Of the {say.count(n_all)}, {why}, which left {n_tested:,} to be tested."
    else:
        yield f"All {say.count(n_all)} could be tested."


@step
def moderated(say: Voice, has_trend: bool, column: str | None, has_outliers: bool) -> Words:
    level = "mean expression" if say.feature in ("gene", "probe") else "mean abundance"
    traits = [f"depended on {column or level}"] * has_trend
    traits += ["allowed for outliers"] * has_outliers
    prior = f", with a prior that {' and '.join(traits)}" if traits else ""
    smyth = say.cite("Smyth 2004", _SMYTH)
    yield f"Their error variances were moderated by empirical Bayes ({smyth}){prior}."


@step
def plugged_in(say: Voice, model: PlugIn) -> Words:
    each = f"Each {say.feature}'s error variance was"
    yield {
        "published": f"{each} replaced by an empirical Bayes point estimate.",
        "equation9": f"{each} replaced by its posterior mode.",
        "gene": f"{each} estimated from its own residuals.",
        "pooled": f"One error variance was estimated for all {say.features}.",
    }[model]


@step
def mixture(say: Voice, has_sides: bool, patterns: int) -> Words:
    kinds = "unchanged, raised and lowered" if has_sides else "unchanged and changed"
    shapes = f", with {counted(patterns, 'pattern')} of change across the groups" * bool(patterns)
    yield f"Effects were modelled as a mixture of {kinds} {say.features}{shapes}."


@step
def null(say: Voice, kind: Null, tau: float | None) -> Words:
    typical = f"the effect of a typical unchanged {say.feature}"
    if kind == "typical":
        against = typical if tau is None else f"{typical} (estimated as {tau:.2g})"
    else:
        against = "zero" if kind == "zero" else "a given value" if tau is None else f"{tau:g}"
    yield f"Each effect was tested against {against}."


@step
def moderated_pvalues(say: Voice, test: str, is_weak: bool) -> Words:
    start = "P-values"
    if is_weak:
        start = f"As the mixture gave little evidence of changed {say.features}, p-values"
    yield f"{start} from the {test} were adjusted by {_benjamini(say)}."


@step
def blended_pvalues(
    say: Voice,
    test: str,
    weight: float | None,
    limit: float | None,
    null_share: float | None,
    along_patterns: bool,
) -> Words:
    """`weight` is the likelihood ratio's. An older saved result has neither it nor the `limit`."""
    ratio = "a test of the mixture's likelihood ratio"
    which = "The latter"
    if weight is None:
        yield f"The p-values behind the calls were made from those of the {test} and of {ratio}."
    elif round(weight, 2) == 1:
        yield f"The p-values behind the calls came from {ratio}."
        which = "They"
    else:
        yield (
            f"The p-values behind the calls were a weighted geometric mean of those of the {test} "
            f"and of {ratio}, with a weight of {weight:.0%} on the latter."
        )
    changes = []
    if null_share is not None:
        changes.append(
            f"multiplied by {null_share:.2f}, a conservative allowance for the share of unchanged "
            f"{say.features} (after {say.cite('Storey 2002', _STOREY)})"
        )
    if limit is not None:
        changes.append(f"raised, where needed, to the {test}'s p-value divided by {limit:,.1f}")
    if changes:
        yield f"{which} were {', and '.join(changes)}."
    joined = " joined with t tests along the patterns by Bonferroni's method, and" * along_patterns
    yield f"The p-values were then{joined} adjusted by {_benjamini(say)}."


def _benjamini(say: Voice) -> str:
    return f"the method of {say.cite('Benjamini and Hochberg (1995)', _BENJAMINI)}"


@step
def own_qvalues(say: Voice, fitter: str) -> Words:
    yield f"The q-values were those of {fitter}."


@step
def calls(say: Voice, percent: float, n_called: int, n_comparisons: int) -> Words:
    rate = f"a false discovery rate of {percent:g}%"
    if n_comparisons == 1:
        yield f"At {rate}, the number of {say.features} called was {n_called:,}."
    else:
        yield (
            f"At {rate} within each comparison, the {n_comparisons:,} comparisons made "
            f"{n_called:,} calls in all."
        )

"""A fit as tables: of all genes, of the calls, and of the parameters."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from lemmapy._estimates import (
    Fit,
    credible_intervals,
    derived_columns,
    gene_statistics,
    minimum_effect_pvalues,
    require_size,
)
from lemmapy._support import FloatArray, LemmaError, require_probability
from lemmapy.stats import benjamini_hochberg
from lemmapy.summary import Comparison


def gene_table(fit: Fit, sort: bool = True) -> pd.DataFrame:
    """All genes by feature id: the strongest evidence first, or else in input order."""
    columns, order = gene_statistics(fit, sort)
    features = fit.summary.features
    return _annotated(columns, features.take(order) if sort else features.copy())


def with_symbols(fit: Fit, intervals: bool = False) -> pd.DataFrame:
    """`gene_table` for a file that people read: bare Ensembl or Entrez ids get their symbols.

    The 95% `intervals` come last, so that the other columns keep their places.
    """
    table, symbols = gene_table(fit), fit.symbols
    if symbols is not None and symbols.name is None and "symbol" not in table:
        table = table.assign(symbol=symbols.where(symbols != ""))
    if not intervals:
        return table
    ends = credible_intervals(fit)
    table.columns = pd.Index([f"{name}_feature" if name in ends else name for name in table])
    return table.assign(**ends)


def called_genes(
    fit: Fit, fdr: float | None, lfdr: float | None = None, min_effect: float = 0
) -> pd.DataFrame:
    """The rows of `gene_table` that pass every threshold given."""
    return passing(fit, gene_table(fit), fdr, lfdr, min_effect)


def passing(
    fit: Fit, table: pd.DataFrame, fdr: float | None, lfdr: float | None, min_effect: float
) -> pd.DataFrame:
    """The same, from a table that is at hand."""
    require_size("min_effect", min_effect)
    keep = table["max_effect" if fit.comparison.joint else "effect"].abs() >= min_effect
    if lfdr is not None:
        require_probability("lfdr", lfdr)
        if "lfdr" not in fit.columns:
            raise LemmaError(f"This fit has no lfdr, so use fdr=. {fit.record.no_mixture}")
        keep &= table["lfdr"] <= lfdr
    if fdr is not None or lfdr is None:
        fdr = 0.05 if fdr is None else fdr
        require_probability("fdr", fdr)
        keep &= table["qvalue"] <= fdr
    return table[keep].copy()


def seen_in_one_group(fit: Fit, table: pd.DataFrame) -> pd.DataFrame:
    """The rows of `table` with every value in some group and none in another, best first."""
    sizes = Counter(fit.comparison.samples.values())
    sizes = Counter(
        {f"n_seen_{group}": n for group, n in sizes.items() if f"n_seen_{group}" in table}
    )
    if not sizes:
        return table.iloc[:0]
    seen = table[list(sizes)]
    chosen = table[(seen == list(sizes.values())).any(axis=1) & (seen == 0).any(axis=1)]
    evidence = ["effect", "max_effect", "qvalue"]
    if "is_bound" not in table:
        evidence = ["detection_pvalue", "detection_padj"]
        chosen = chosen.sort_values(["detection_pvalue", "mean"], ascending=[True, False])
    shown = chosen.filter([*sizes, "mean", *evidence])
    if (symbols := fit.symbols) is not None:
        shown.insert(0, "gene", symbols[shown.index])
    return shown


def minimum_effect_table(fit: Fit, threshold: float) -> pd.DataFrame:
    """The test that each true effect lies more than `threshold` from tau, best first."""
    require_size("threshold", threshold)
    pvalue = minimum_effect_pvalues(fit, threshold)
    size = "max_effect" if fit.comparison.joint else "effect"
    columns = {size: dict(derived_columns(fit.summary, {}))[size], "pvalue": pvalue}
    columns["qvalue"] = benjamini_hochberg(pvalue)
    return _annotated(columns, fit.summary.features).take(np.argsort(pvalue, kind="stable"))


def confidence_intervals(fit: Fit, alpha: float) -> pd.DataFrame:
    require_probability("alpha", alpha)
    intervals = {name: each.interval(alpha) for name, each in fit.record.estimates.items()}
    return pd.DataFrame.from_dict(intervals, orient="index", columns=["lower", "upper"])


def parameter_table(fit: Fit) -> pd.DataFrame:
    """Estimates, standard errors and 95% intervals."""
    columns = {"estimate": fit.parameters().to_series(), "se": fit.parameters("se").to_series()}
    return pd.DataFrame(columns).join(confidence_intervals(fit, 0.05).add_suffix(" 95%"))


def _annotated(columns: dict[str, FloatArray], features: pd.DataFrame) -> pd.DataFrame:
    """Statistics, then annotations; one that shares a statistic's name gets ``_feature``."""
    names = [*columns, *(f"{name}_feature" if name in columns else name for name in features)]
    # By position, as names may repeat; and not by concat, which would copy every column.
    values = [*columns.values(), *(column for _, column in features.items())]
    table = pd.DataFrame(dict(enumerate(values)), features.index, copy=False)
    table.columns = pd.Index(names)
    return table


def stacked(tables: Mapping[str, pd.DataFrame], fits: Mapping[str, Fit]) -> pd.DataFrame:
    """One long table. ``contrast`` has each part's name, and ``comparison`` its direction."""
    keys = {
        "contrast": list(tables),
        "comparison": [direction(fits[name].comparison) for name in tables],
    }
    long = pd.concat(tables.values())
    long.columns = pd.Index([f"{name}_feature" if name in keys else name for name in long])
    sizes = [len(table) for table in tables.values()]
    for position, (key, words) in enumerate(keys.items()):
        column = pd.Categorical(pd.Index(words).repeat(sizes), list(dict.fromkeys(words)))
        long.insert(position, key, column)
    return long


def without_members(sets: pd.DataFrame) -> pd.DataFrame:
    """A table of gene sets without its lists of genes, which only plots and the report need."""
    return sets.drop(columns=["features", "weights"], errors="ignore")


def direction(comparison: Comparison) -> str:
    """What is subtracted from what, as in ``treated - control``, whatever the contrast is named."""
    name = comparison.name
    name = name.removeprefix(f"{comparison.cell_type}: ") if comparison.cell_type else name
    defined = "; ".join(comparison.definitions.values())
    if comparison.joint:
        return f"any difference in {defined or name}"
    sides = comparison.treatment, comparison.reference
    # An older saved result has no definitions, and a side of several levels has lost its weights.
    is_plain = all(sides) and " + " not in "".join(sides)
    return defined or (" - ".join(sides) if is_plain else name)

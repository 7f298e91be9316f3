"""The `Result` class."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from anndata import AnnData

from lemmapy._errors import LemmaError
from lemmapy._typing import FloatArray, IntArray, PathLike
from lemmapy.results import _table
from lemmapy.results._export import export_table
from lemmapy.results._moderation import Moderation
from lemmapy.results._record import Parameters, Record
from lemmapy.results._saving import save_results
from lemmapy.results._scverse import write_results
from lemmapy.results._text import Text, headline, summary_text
from lemmapy.stats._tests import benjamini_hochberg
from lemmapy.summary import Comparison, Summary

if TYPE_CHECKING:
    from lemmapy.results._plots import Plots


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A fitted model and each gene's evidence. Fitters and `make_result` build it."""

    _summary: Summary
    _moderation: Moderation
    _tau: FloatArray
    _record: Record
    _columns: Mapping[str, FloatArray] = field(default_factory=dict)
    _order: IntArray | None = None

    @property
    def comparison(self) -> Comparison:
        """What was compared, in which samples."""
        return self._summary.comparison

    @property
    def settings(self) -> dict[str, Any]:
        """The fitter's settings."""
        return dict(self._record.settings)

    @property
    def params(self) -> Parameters:
        """The estimates, by name."""
        return self._by_parameter("value")

    @property
    def bse(self) -> Parameters:
        """Their standard errors, which are 0 if fixed, and NaN at a boundary or if unidentified."""
        return self._by_parameter("se")

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Confidence intervals that keep to each parameter's range; one-sided at a boundary."""
        require_probability("alpha", alpha)
        intervals = {name: each.interval(alpha) for name, each in self._record.estimates.items()}
        return pd.DataFrame.from_dict(intervals, orient="index", columns=["lower", "upper"])

    @property
    def llf(self) -> float:
        """The log-likelihood of the effects given the mean squares, without any penalty."""
        return self._record.llf

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * self._record.n_parameters - 2 * self.llf

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, counting the testable genes."""
        return self._record.n_parameters * math.log(self._summary.testable.sum()) - 2 * self.llf

    @property
    def converged(self) -> bool:
        """Whether the fit reached a maximum."""
        return self._record.converged

    def table(self, sort: bool = True) -> pd.DataFrame:
        """All genes by feature id: the strongest evidence first, or else in input order."""
        columns, order = self._statistics(sort)
        features = self._summary.features
        return _table.annotated(columns, features.take(order) if sort else features.copy())

    def significant(
        self, fdr: float | None = None, *, lfdr: float | None = None, min_effect: float = 0
    ) -> pd.DataFrame:
        """The rows of `table` that pass every threshold given; by default, ``fdr=0.05``.

        Parameters
        ----------
        fdr, lfdr
            The largest ``qvalue``, and the largest ``lfdr``.
        min_effect
            The paper's filter on the size of ``effect`` (``max_effect`` in a joint test). It
            does not show that the true effect is so large; `test_min_effect` does.
        """
        table = self.table()
        _require_size("min_effect", min_effect)
        keep = table["max_effect" if self.comparison.joint else "effect"].abs() >= min_effect
        if lfdr is not None:
            require_probability("lfdr", lfdr)
            if "lfdr" not in self._columns:
                raise LemmaError(f"This fit has no lfdr, so use fdr=. {self._record.no_mixture}")
            keep &= table["lfdr"] <= lfdr
        if fdr is not None or lfdr is None:
            fdr = 0.05 if fdr is None else fdr
            require_probability("fdr", fdr)
            keep &= table["qvalue"] <= fdr
        return table[keep].copy()

    def test_min_effect(self, threshold: float) -> pd.DataFrame:
        """Test whether each true effect lies more than `threshold` from tau, best first.

        Its ``qvalue`` holds the FDR for that claim. In a joint test the claim is that some two
        levels, or some listed contrast, differ by so much.
        """
        _require_size("threshold", threshold)
        summary = self._summary
        pvalue = _table.minimum_effect_pvalues(summary, self._moderation, self._tau, threshold)
        size = "max_effect" if self.comparison.joint else "effect"
        columns = {size: dict(_table.derived_columns(summary, {}))[size], "pvalue": pvalue}
        columns["qvalue"] = benjamini_hochberg(pvalue)
        return _table.annotated(columns, summary.features).take(np.argsort(pvalue, kind="stable"))

    def credible_intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Equal-tailed posterior intervals for ``shrunk_effect``, in input order."""
        raise LemmaError(
            f"{self._record.fitter} gives no posterior of the effects. "
            "Use TwoComponent or ThreeComponent."
        )

    def summary(self, fdr: float = 0.05) -> Text:
        """The model, its parameters, the calls at `fdr` and any warnings, as text."""
        return summary_text(self, fdr)

    @property
    def plot(self) -> "Plots":
        """The plots, as in ``result.plot.volcano()``."""
        from lemmapy.results._plots import Plots

        return Plots(self)

    def report(self, path: PathLike, fdr: float = 0.05) -> None:
        """Write one HTML file, which needs no network, with the calls at `fdr`."""
        from lemmapy.results._pages import write_report

        write_report({self.comparison.name: self}, path, fdr)

    def export(self, path: PathLike) -> None:
        """Write `table` as ``.csv``, ``.tsv``, ``.xlsx`` or ``.parquet``."""
        export_table(self.table(), path)

    def save(self, path: PathLike) -> None:
        """Write the whole result to one file, which `lemmapy.load_result` opens."""
        save_results(self, path)

    def write_to(self, adata: AnnData, key: str = "lemma", *, up_first: bool = False) -> None:
        """Store the result where scanpy's ``rank_genes_groups`` tools find it under `key`.

        The table goes to ``varm[key]``, and its main columns to ``var``. Genes are in the
        table's order; with `up_first` the raised ones lead, as marker plots expect.
        """
        write_results({self.comparison.name: self}, adata, key, up_first)

    def _statistics(self, sort: bool) -> tuple[dict[str, FloatArray], IntArray]:
        """The table's own columns, and the genes in order of evidence."""
        columns, order = _table.classical_columns(self._summary, self._moderation, self._tau)
        order = order if self._order is None else self._order
        # One column at a time, so that a large table is never held twice.
        for name, values in chain(columns.items(), self._own_columns()):
            columns[name] = values[order] if sort else values.copy()
        if "qvalue" not in columns:
            columns["qvalue"] = columns["padj"].copy()
        return _table.in_table_order(columns, self._summary), order

    def _own_columns(self) -> Iterator[tuple[str, FloatArray]]:
        yield from _table.derived_columns(self._summary, self._columns)
        yield from self._columns.items()

    def _by_parameter(self, attribute: str) -> Parameters:
        flat = {name: getattr(each, attribute) for name, each in self._record.estimates.items()}
        return Parameters(flat, self._record.no_mixture)

    def __repr__(self) -> str:
        return f"<Result of {self._record.fitter}: {headline(self, 0.05)}>"

    def _repr_html_(self) -> str:
        from lemmapy.results._pages import notebook_html

        return notebook_html({self.comparison.name: self})


def require_probability(name: str, value: Any) -> None:
    """Refuse a threshold such as 5, meant as 5%."""
    if not (isinstance(value, Real) and 0 <= float(value) <= 1):
        raise LemmaError(f"{name} must be between 0 and 1, such as 0.05 for 5%, not {value!r}.")


def _require_size(name: str, value: Any) -> None:
    if not (isinstance(value, Real) and float(value) >= 0):
        raise LemmaError(f"{name} is a size in the data's units, 0 or more, not {value!r}.")

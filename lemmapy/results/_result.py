"""The `Result` class."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd
from anndata import AnnData

from lemmapy._estimates import Fit, Parameters, credible_intervals, pattern_table, stagewise_table
from lemmapy._support import FloatArray, PathLike
from lemmapy._writing import (
    Text,
    called_genes,
    confidence_intervals,
    export_table,
    gene_table,
    headline,
    methods_text,
    minimum_effect_table,
    save_fits,
    summary_text,
    with_symbols,
    write_fits,
)
from lemmapy.summary import Comparison, Summary

if TYPE_CHECKING:
    from lemmapy.container import ExpressionSet
    from lemmapy.plotting import Plots


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A fitted model and each gene's evidence. Fitters and `make_result` build it."""

    _fit: Fit

    @property
    def comparison(self) -> Comparison:
        """What was compared, in which samples."""
        return self._fit.comparison

    @property
    def settings(self) -> dict[str, Any]:
        """The fitter's settings."""
        return dict(self._fit.record.settings)

    @property
    def params(self) -> Parameters:
        """The estimates, by name."""
        return self._fit.parameters()

    @property
    def bse(self) -> Parameters:
        """Their standard errors, which are 0 if fixed, and NaN at a boundary or if unidentified."""
        return self._fit.parameters("se")

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Confidence intervals that keep to each parameter's range; one-sided at a boundary.

        Like `bse`, they take genes as independent, so on real data they are far too narrow.
        """
        return confidence_intervals(self._fit, alpha)

    @property
    def llf(self) -> float:
        """The log-likelihood of the effects given the mean squares, without any penalty."""
        return self._fit.record.llf

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return self._fit.criterion("aic")

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, counting the testable genes."""
        return self._fit.criterion("bic")

    @property
    def converged(self) -> bool:
        """Whether the fit reached a maximum."""
        return self._fit.record.converged

    @property
    def sets(self) -> pd.DataFrame | None:
        """The table of gene sets, if the fit was given ``sets=``."""
        return None if self._fit.sets is None else self._fit.sets.copy()

    def table(self, sort: bool = True) -> pd.DataFrame:
        """All genes by feature id: the strongest evidence first, or else in input order."""
        return gene_table(self._fit, sort)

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
        return called_genes(self._fit, fdr, lfdr, min_effect)

    def test_min_effect(self, threshold: float) -> pd.DataFrame:
        """Test whether each true effect lies more than `threshold` from tau, best first.

        Its ``qvalue`` holds the FDR for that claim. In a joint test the claim is that some two
        levels, or some listed contrast, differ by so much.
        """
        return minimum_effect_table(self._fit, threshold)

    def patterns(self) -> pd.DataFrame:
        """The patterns that a joint test found: each one's ``share`` of real effects, and shape."""
        return pattern_table(self._fit)

    def stagewise(self, fdr: float = 0.05) -> pd.DataFrame:
        """After a joint test, a row for each called gene and each pair of levels or contrast.

        Among the called genes, the expected share with any false claim, by the joint test or in
        ``differs``, is at most `fdr` (Van den Berge et al. 2017). ``padj`` is for this `fdr` only.
        """
        return stagewise_table(self._fit, fdr)

    def credible_intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Equal-tailed posterior intervals for ``shrunk_effect``, in input order."""
        return credible_intervals(self._fit, level)

    def summary(self, fdr: float = 0.05) -> Text:
        """The calls at `fdr`, the top genes and sets, any warnings, and the model, as text."""
        return summary_text({self.comparison.name: self._fit}, fdr)

    def methods(self, fdr: float = 0.05) -> Text:
        """A paragraph for a paper's methods, from reading to calls at `fdr`, and its references."""
        return methods_text({self.comparison.name: self._fit}, fdr)

    @property
    def plot(self) -> "Plots":
        """The plots, as in ``result.plot.volcano()``."""
        from lemmapy.plotting import Plots

        return Plots(self._fit)

    def report(
        self,
        path: PathLike,
        fdr: float = 0.05,
        *,
        sets: pd.DataFrame | None = None,
        data: "ExpressionSet | None" = None,
    ) -> None:
        """Write one HTML file to explore, which needs no network and opens at `fdr`.

        Parameters
        ----------
        sets
            A table from `DesignModel.test_sets`, to show in place of the result's own `sets`.
        data
            The `ExpressionSet` that was fitted. The page then shows any gene in each sample, so
            whoever has the file has those samples' values and their rows of the sheet.
        """
        from lemmapy.report import write_report

        name = self.comparison.name
        tables, values = {} if sets is None else {name: sets}, {} if data is None else {name: data}
        write_report({name: self._fit}, path, fdr, tables, values)

    def export(self, path: PathLike) -> None:
        """Write `table` as ``.csv``, ``.tsv``, ``.xlsx`` or ``.parquet``.

        Ensembl or Entrez ids with no column of symbols get one, as the last.
        """
        export_table(with_symbols(self._fit), path)

    def save(self, path: PathLike) -> None:
        """Write the whole result to one file, which `lemmapy.load_result` opens."""
        save_fits(self._fit, path)

    def write_to(self, adata: AnnData, key: str = "lemma", *, up_first: bool = False) -> None:
        """Store the result where scanpy's ``rank_genes_groups`` tools find it under `key`.

        The table goes to ``varm[key]``, and its main columns to ``var``. Genes are in the
        table's order; with `up_first` the raised ones lead, as marker plots expect.
        """
        write_fits({self.comparison.name: self._fit}, adata, key, up_first)

    def __repr__(self) -> str:
        return f"<Result of {self._fit.record.fitter}: {headline(self._fit, 0.05)}>"

    def _repr_html_(self) -> str:
        from lemmapy.report import notebook_html

        return notebook_html({self.comparison.name: self._fit})


def amended(result: Result, sets: pd.DataFrame | None = None, **comparison: Any) -> Result:
    """The result with a table of gene `sets`, or with other words for what was compared."""
    fit = result._fit
    words = replace(fit.comparison, **comparison)
    return Result(fit.reworded(words, fit.sets if sets is None else sets))


def summary_of(result: Result) -> Summary:
    """What was fitted."""
    return result._fit.summary


def tau_of(result: Result) -> FloatArray:
    """The k effects of a null gene, in the basis of the summary."""
    return result._fit.tau

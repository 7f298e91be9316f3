"""The `Result` class."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from anndata import AnnData

from lemmapy._estimates import (
    Fit,
    Parameters,
    credible_intervals,
    estimates_step,
    pattern_table,
    plan,
    require_one_effect,
    require_size,
    shares,
    stagewise_table,
    unchanged_qvalues,
)
from lemmapy._support import PathLike, require_probability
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

        Returns
        -------
        DataFrame
            ``lower`` and ``upper``, by the name of the parameter.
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
        """All genes by feature id: the strongest evidence first, or else in input order.

        Returns
        -------
        DataFrame
            The statistics, such as ``effect`` and ``qvalue``, and then the genes' annotations.

        Examples
        --------
        >>> import lemmapy as lp
        >>> eset = lp.simulate.lemma(1000, 6, p1=0.2, seed=0)
        >>> result = lp.DesignModel.two_group(eset, "group").fit()
        >>> list(result.table().columns[:3])
        ['effect', 'se', 'shrunk_effect']
        """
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

        Returns
        -------
        DataFrame
            The called genes, the strongest evidence first.

        Examples
        --------
        >>> import lemmapy as lp
        >>> eset = lp.simulate.lemma(1000, 6, p1=0.2, seed=0)
        >>> result = lp.DesignModel.two_group(eset, "group").fit()
        >>> print(result.significant(fdr=0.1)["qvalue"].max() <= 0.1)
        True
        """
        return called_genes(self._fit, fdr, lfdr, min_effect)

    def test_min_effect(self, threshold: float) -> pd.DataFrame:
        """Test whether each true effect lies more than `threshold` from tau, best first.

        Its ``qvalue`` holds the FDR for that claim. In a joint test the claim is that some two
        levels, or some listed contrast, differ by so much.

        Returns
        -------
        DataFrame
            Every gene's effect, ``pvalue`` and ``qvalue``, and its annotations.
        """
        return minimum_effect_table(self._fit, threshold)

    def patterns(self) -> pd.DataFrame:
        """The patterns that a joint test found: each one's ``share`` of real effects, and shape.

        Returns
        -------
        DataFrame
            A row for each pattern; none if no pattern was clear.
        """
        return pattern_table(self._fit)

    def stagewise(self, fdr: float = 0.05) -> pd.DataFrame:
        """After a joint test, a row for each called gene and each pair of levels or contrast.

        Among the called genes, the expected share with any false claim, by the joint test or in
        ``differs``, is at most `fdr` (Van den Berge et al. 2017). ``padj`` is for this `fdr` only.

        Returns
        -------
        DataFrame
            By feature id: the ``contrast``, its ``effect`` and test, and whether it ``differs``.
        """
        return stagewise_table(self._fit, fdr)

    def credible_intervals(self, level: float = 0.95) -> pd.DataFrame:
        """How large each true effect is: an interval that holds it with a chance of `level`.

        It draws on the effects of all the genes. So it is mostly narrower than ``effect`` plus and
        minus t times ``se``, and it allows for the luck that puts a gene at the top of the table.

        Returns
        -------
        DataFrame
            ``lower`` and ``upper`` on the scale of ``effect``, in input order; in a joint test, a
            pair for each level. They hold ``shrunk_effect``. Where ``is_bound`` is 1, the far end
            is infinite.

        Examples
        --------
        >>> import lemmapy as lp
        >>> eset = lp.simulate.lemma(1000, 4, seed=0)
        >>> result = lp.DesignModel.two_group(eset, "group").fit()
        >>> list(result.table().join(result.credible_intervals()).columns[-2:])
        ['lower', 'upper']
        """
        return credible_intervals(self._fit, level)

    def unchanged(self, max_effect: float = 0.5, fdr: float = 0.05) -> pd.DataFrame:
        """The genes that are shown to lie within `max_effect` of no change, which is tau.

        Each has a chance of at most `fdr` of lying further off, so at most that share of the list
        is expected to be wrong. A small change can be both listed here and called.

        Returns
        -------
        DataFrame
            Rows of `table`, the surest first, with that chance as ``prob_beyond``.

        Examples
        --------
        >>> import lemmapy as lp
        >>> eset = lp.simulate.lemma(1000, 4, seed=0)
        >>> stable = lp.DesignModel.two_group(eset, "group").fit().unchanged(0.5)
        >>> bool((stable["true_effect"].abs() > 0.5).mean() < 0.05)
        True
        """
        require_probability("fdr", fdr)
        beyond = unchanged_qvalues(self._fit, max_effect)
        listed = np.argsort(beyond, kind="stable")[: np.count_nonzero(beyond <= fdr)]
        table = self.table(sort=False).take(listed)
        place = list(table).index("qvalue") + 1
        table.insert(place, "prob_beyond", beyond[listed], allow_duplicates=True)
        return table

    def shares(self, min_effect: float = 0.5) -> pd.DataFrame:
        """How many genes truly changed by more than `min_effect`, whether or not they were called.

        Changes far below a standard error cannot be seen. So with a `min_effect` near zero, only
        ``lower`` can be trusted.

        Returns
        -------
        DataFrame
            The rows ``up``, ``down`` and ``changed``, with the ``share`` of the tested genes and
            its 90% range, ``lower`` to ``upper``.

        Examples
        --------
        >>> import lemmapy as lp
        >>> eset = lp.simulate.lemma(2000, 6, p1=0.2, seed=0)
        >>> shares = lp.DesignModel.two_group(eset, "group").fit().shares(0.5)
        >>> print(round(shares.loc["changed", "share"], 1))
        0.2
        """
        return shares(self._fit, min_effect)

    def plan(self, sizes: Iterable[int] | int, fdr: float = 0.05) -> pd.DataFrame:
        """How many genes a study of each size would call at `fdr`, with this one as its pilot.

        Parameters
        ----------
        sizes
            Numbers of samples in each group. They count pairs in a paired design, subjects in each
            group with ``repeated=``, and all the samples if no groups were compared. The planned
            study has equal groups, and this one's genes, covariates and noise.

        Returns
        -------
        DataFrame
            A row for each size, with the ``calls`` to expect and their 95% range, ``lower`` to
            ``upper``. The name of the index says what was counted.

        Examples
        --------
        >>> import lemmapy as lp
        >>> eset = lp.simulate.lemma(1000, 4, seed=0)
        >>> lp.DesignModel.two_group(eset, "group").fit().plan([5, 10, 20]).index.name
        'samples per group'
        """
        return plan(self._fit, sizes, fdr)

    def summary(self, fdr: float = 0.05) -> Text:
        """The calls at `fdr`, the top genes and sets, any warnings, and the model, as text.

        Returns
        -------
        str
            Text that also shows as it is in a notebook.
        """
        return summary_text({self.comparison.name: self._fit}, fdr)

    def methods(self, fdr: float = 0.05, *, max_effect: float | None = None) -> Text:
        """A paragraph for a paper's methods, from reading to calls at `fdr`, and its references.

        With `max_effect`, it goes on to the intervals, and to the genes that are `unchanged`.

        Returns
        -------
        str
            Text that also shows as it is in a notebook.
        """
        further = []
        if max_effect is not None:
            require_one_effect(self._fit)
            require_size("max_effect", max_effect)
            further.append(estimates_step(max_effect, fdr))
        return methods_text({self.comparison.name: self._fit}, fdr, further)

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

    def export(self, path: PathLike, *, intervals: bool = False) -> None:
        """Write `table` as ``.csv``, ``.tsv``, ``.xlsx`` or ``.parquet``.

        Ensembl or Entrez ids with no column of symbols get one. With `intervals`, the 95%
        `credible_intervals` follow as the last columns.
        """
        export_table(with_symbols(self._fit, intervals), path)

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


def amended(result: Result, **comparison: Any) -> Result:
    """The result with other words for what was compared."""
    fit = result._fit
    return Result(fit.reworded(replace(fit.comparison, **comparison), fit.sets))


def summary_of(result: Result) -> Summary:
    """What was fitted."""
    return result._fit.summary

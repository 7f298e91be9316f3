"""The `ResultSet` class, and opening a saved result or set."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd
from anndata import AnnData

from lemmapy._estimates import Fit
from lemmapy._family import Family, natural_groups
from lemmapy._messages import Message, shared
from lemmapy._support import (
    LemmaError,
    LemmaKeyError,
    PathLike,
    counted,
    listing,
    require_probability,
    warn,
)
from lemmapy._writing import (
    Text,
    export_table,
    gene_table,
    headline,
    load_fits,
    methods_text,
    passing,
    save_fits,
    stacked,
    summary_text,
    with_symbols,
    write_fits,
)
from lemmapy.container import ExpressionSet
from lemmapy.results._result import Result
from lemmapy.stats import qvalues_across

if TYPE_CHECKING:
    from lemmapy.plotting import FamilyPlots


class ResultSet(Mapping[str, Result]):
    """Results by contrast, cell type, tissue or cohort.

    Each holds its own FDR, unless asked otherwise. `shared` and `specific` compare them.

    Parameters
    ----------
    results
        Results by name. They may come from different studies, with different kinds of gene id.

    Examples
    --------
    >>> import lemmapy as lp
    >>> study = lp.datasets.leukemia()
    >>> results = {}
    >>> for sex in ("F", "M"):
    ...     part = study.subset(study.samples["sex"] == sex)
    ...     results[sex] = lp.DesignModel.two_group(part, "lineage").fit()
    >>> results = lp.ResultSet(results)
    >>> "CD3D" in set(results.shared()["symbol"].head(10))
    True
    """

    def __init__(
        self, results: Mapping[str, Result], *, _sums: Mapping[str, ExpressionSet] | None = None
    ) -> None:
        if not isinstance(results, Mapping):
            raise LemmaError(
                f"A ResultSet takes a dict of results by name, not a {type(results).__name__}."
            )
        for name, result in results.items():
            if not isinstance(result, Result):
                raise LemmaError(
                    f"{name!r} is a {type(result).__name__}, and not one Result. Open a saved one "
                    "with lemmapy.load_result, and take one of a ResultSet by its name."
                )
        # For cell types: each result's summed cells, which the report shows.
        self._results, self._sums = dict(results), dict(_sums or {})
        self._fits = {name: result._fit for name, result in results.items()}

    def __getitem__(self, name: str) -> Result:
        if name not in self._results:
            raise LemmaKeyError(f"There is no contrast {name!r}, only {listing(self, 30)}.")
        return self._results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    @property
    def sets(self) -> pd.DataFrame | None:
        """The tables of gene sets as one, laid out like `table`, if the fit was given ``sets=``."""
        tables = {name: fit.sets for name, fit in self._fits.items() if fit.sets is not None}
        return stacked(tables, self._fits) if tables else None

    def table(self, sort: bool = True) -> pd.DataFrame:
        """One long table by feature id.

        The column ``contrast`` has each result's name, such as a cell type, and ``comparison``
        says what was subtracted from what.

        Returns
        -------
        pandas.DataFrame
            Those two columns, and then those of `Result.table`.
        """
        return stacked({name: result.table(sort) for name, result in self.items()}, self._fits)

    def significant(
        self,
        fdr: float | None = None,
        *,
        lfdr: float | None = None,
        min_effect: float = 0,
        across: bool = False,
    ) -> pd.DataFrame:
        """The rows of `table` that `Result.significant` keeps.

        With `across`, one FDR holds over all the results together, by the column ``qvalue_across``.

        Returns
        -------
        pandas.DataFrame
            Laid out like `table`.
        """
        if not across:
            return stacked(
                {n: r.significant(fdr, lfdr=lfdr, min_effect=min_effect) for n, r in self.items()},
                self._fits,
            )
        fdr = 0.05 if fdr is None else fdr
        require_probability("fdr", fdr)
        tables = {name: gene_table(fit) for name, fit in self._fits.items()}
        pooled = qvalues_across([table["qvalue"].to_numpy() for table in tables.values()])
        for (name, table), qvalue in zip(tables.items(), pooled, strict=True):
            table.insert(list(table).index("qvalue") + 1, "qvalue_across", qvalue)
            kept = passing(self._fits[name], table, 1, lfdr, min_effect)
            tables[name] = kept[kept["qvalue_across"] <= fdr]
        return stacked(tables, self._fits)

    def subset(self, names: str | Iterable[str]) -> "ResultSet":
        """Some of the results: those with these `names`, or one comparison in every cell type.

        Returns
        -------
        ResultSet
            As from ``results.subset(["B", "T"])``, or from ``results.subset("ill - healthy")``.
        """
        if isinstance(names, str):
            names = natural_groups(self._fits).get(names, [names])
        chosen = {name: self[name] for name in names}
        return ResultSet(chosen, _sums={n: s for n, s in self._sums.items() if n in chosen})

    def shared(self, fdr: float = 0.05, at_least: int | None = None) -> pd.DataFrame:
        """The genes that changed in the same direction in all the results, or `at_least` so many.

        The FDR holds for that whole claim, also if the results have donors or a control in common.

        Returns
        -------
        pandas.DataFrame
            By id, best first: the ``direction``, the ``qvalue``, and the effect in each result,
            such as ``effect_liver``. That is NaN in the results that ``not_tested`` names. The
            ``class`` is ``shared``, or ``opposite`` if the gene also went the other way in another
            result. ``attrs["notes"]`` says what was assumed.
        """
        family = self._family
        return _with_notes(family.table(fdr, family.shared(at_least)), family.messages)

    def specific(
        self, name: str, fdr: float = 0.05, *, partly_tested: bool = False
    ) -> pd.DataFrame:
        """The genes that changed in the result `name`, and further that way than in each other.

        They need not be unchanged in the others. A gene that plainly went the other way in one of
        them is `opposite` instead.

        Parameters
        ----------
        partly_tested
            Whether to add the genes that only some of the others tested. Their ``class`` is
            ``specific where tested``.

        Returns
        -------
        pandas.DataFrame
            Laid out like `shared`.
        """
        family = self._family
        lists = [family.specific(name), family.specific(name, partly_tested=True)]
        table = family.table(fdr, *lists[: 2 if partly_tested else 1])
        return _with_notes(table.drop(columns="specific_to"), family.messages)

    def opposite(self, fdr: float = 0.05) -> pd.DataFrame:
        """The genes that rose in one result and fell in another.

        Returns
        -------
        pandas.DataFrame
            Laid out like `shared`.
        """
        return _with_notes(self._family.table(fdr, self._family.opposite), self._family.messages)

    def classes(self, fdr: float = 0.05, at_least: int | None = None) -> pd.DataFrame:
        """The shared, opposite and specific genes in one table, each once.

        Returns
        -------
        pandas.DataFrame
            Laid out like `shared`, with the result's name in ``specific_to``. The ``class`` may
            also be ``specific where tested``, or ``tested in one only`` for a gene that was called
            in the only result that tested it.
        """
        return _with_notes(self._family.classes(fdr, at_least), self._family.messages)

    def replication(self, fdr: float = 0.05) -> pd.DataFrame:
        """How many of each result's calls another confirms.

        Returns
        -------
        pandas.DataFrame
            A row for each ordered pair of results. Of the first one's ``calls``, so many were
            ``tested`` in the second, have the ``same_sign`` there, and are ``replicated`` or
            ``contradicted``: significant there in that direction or the other, at `fdr` among
            these genes.
        """
        return _with_notes(self._family.replication(fdr), self._family.replication_messages())

    @property
    def plot(self) -> "FamilyPlots":
        """The plots across the results: ``plot.heatmap()`` and ``plot.gene("CD3D")``."""
        from lemmapy.plotting import FamilyPlots

        return FamilyPlots(self._family)

    @cached_property
    def _family(self) -> Family:
        return Family.of(self._fits)

    def summary(self, fdr: float = 0.05) -> Text:
        """Each result's calls at `fdr` and top genes, then the warnings and models.

        Returns
        -------
        str
            Text that prints as it is in a notebook.
        """
        return summary_text(self._fits, fdr)

    def methods(
        self, fdr: float = 0.05, *, shared: bool = False, at_least: int | None = None
    ) -> Text:
        """The methods of the whole study, for a paper.

        With `shared` or `at_least`, they go on to the shared and specific genes.

        Returns
        -------
        str
            A paragraph, and its references.
        """
        is_asked = shared or at_least is not None
        return methods_text(self._fits, fdr, self._family.steps(fdr, at_least) if is_asked else ())

    def report(
        self,
        path: PathLike,
        fdr: float = 0.05,
        *,
        sets: Mapping[str, pd.DataFrame] | None = None,
        data: ExpressionSet | AnnData | Mapping[str, ExpressionSet] | None = None,
    ) -> None:
        """Write one HTML file, with an overview and a switch among the results.

        Parameters
        ----------
        sets
            Tables from `DesignModel.test_sets` by the name of their result, in place of its own.
        data
            As for `Result.report`; or one `ExpressionSet` for each result, by its name. After
            `fit_cell_types`, pass the cells: the page shows their sums as they were fitted.
        """
        from lemmapy.report import write_report

        if isinstance(sets, pd.DataFrame):
            raise LemmaError(
                "For several results, sets= is a dict of tables by the results' names."
            )
        if data is not None and not isinstance(data, Mapping):
            data = self._sums or dict.fromkeys(self, data)
        write_report(self._fits, path, fdr, sets or {}, data)

    def export(self, path: PathLike, *, intervals: bool = False) -> None:
        """Write `table` as ``.csv``, ``.tsv``, ``.xlsx`` or ``.parquet``.

        Ensembl or Entrez ids with no column of symbols get one, as the last. With `intervals`, the
        credible intervals are added, as by `Result.export`.
        """
        tables = {name: with_symbols(fit, intervals) for name, fit in self._fits.items()}
        export_table(stacked(tables, self._fits), path)

    def save(self, path: PathLike) -> None:
        """Write all the results to one file, which `lemmapy.load_result` opens."""
        save_fits(self._fits, path)

    def write_to(self, adata: AnnData, key: str = "lemma", *, up_first: bool = False) -> None:
        """As `Result.write_to`, with one scanpy group and one ``varm`` table for each contrast."""
        write_fits(self._fits, adata, key, up_first)

    def __repr__(self) -> str:
        lines = []
        for name, fit in self._fits.items():
            # Cohorts have one comparison, and only their names tell them apart.
            is_named = name in (fit.comparison.name, fit.comparison.cell_type)
            lines.append(f"  {'' if is_named else f'{name}: '}{headline(fit, 0.05)}")
        return "\n".join([f"ResultSet of {counted(len(self), 'contrast')}", *lines])

    def _repr_html_(self) -> str:
        from lemmapy.report import notebook_html

        return notebook_html(self._fits)


def _with_notes(table: pd.DataFrame, messages: Iterable[Message]) -> pd.DataFrame:
    table.attrs["notes"] = list(messages)
    for message in table.attrs["notes"]:
        if message.gravity == "caution" or message in shared.correlation_unknown:
            warn(message)
    return table


def load_result(path: PathLike) -> Result | ResultSet:
    """Open what ``save`` wrote.

    Returns
    -------
    Result or ResultSet
        Whichever was saved.
    """
    fits = load_fits(path)
    if isinstance(fits, Fit):
        return Result(fits)
    return ResultSet({name: Result(fit) for name, fit in fits.items()})

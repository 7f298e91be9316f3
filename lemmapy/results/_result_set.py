"""The `ResultSet` class, and opening a saved result or set."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
from anndata import AnnData

from lemmapy._errors import LemmaKeyError, counted, listing
from lemmapy._fit import Fit
from lemmapy._output import export_table, headline, load_fits, save_fits, write_fits
from lemmapy._typing import PathLike
from lemmapy.results._result import Result


class ResultSet(Mapping[str, Result]):
    """Results by the name of their contrast. Each holds its FDR on its own."""

    def __init__(self, results: Mapping[str, Result]) -> None:
        self._results = dict(results)
        self._fits = {name: result._fit for name, result in results.items()}

    def __getitem__(self, name: str) -> Result:
        if name not in self._results:
            raise LemmaKeyError(f"There is no contrast {name!r}, only {listing(self, 30)}.")
        return self._results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def table(self, sort: bool = True) -> pd.DataFrame:
        """One long table by feature id, with a ``contrast`` column first."""
        return _stacked({name: result.table(sort) for name, result in self.items()})

    def significant(
        self, fdr: float | None = None, *, lfdr: float | None = None, min_effect: float = 0
    ) -> pd.DataFrame:
        """The rows of `table` that `Result.significant` keeps."""
        return _stacked(
            {name: r.significant(fdr, lfdr=lfdr, min_effect=min_effect) for name, r in self.items()}
        )

    def report(self, path: PathLike, fdr: float = 0.05) -> None:
        """Write one HTML file with a section for each contrast."""
        from lemmapy.report import write_report

        write_report(self._fits, path, fdr)

    def export(self, path: PathLike) -> None:
        """Write `table` as ``.csv``, ``.tsv``, ``.xlsx`` or ``.parquet``."""
        export_table(self.table(), path)

    def save(self, path: PathLike) -> None:
        """Write all the results to one file, which `lemmapy.load_result` opens."""
        save_fits(self._fits, path)

    def write_to(self, adata: AnnData, key: str = "lemma", *, up_first: bool = False) -> None:
        """As `Result.write_to`, with one scanpy group and one ``varm`` table for each contrast."""
        write_fits(self._fits, adata, key, up_first)

    def __repr__(self) -> str:
        lines = [f"  {headline(fit, 0.05)}" for fit in self._fits.values()]
        return "\n".join([f"ResultSet of {counted(len(self), 'contrast')}", *lines])

    def _repr_html_(self) -> str:
        from lemmapy.report import notebook_html

        return notebook_html(self._fits)


def load_result(path: PathLike) -> Any:
    """Open what ``save`` wrote: a `Result`, or a `ResultSet` if one was saved."""
    fits = load_fits(path)
    if isinstance(fits, Fit):
        return Result(fits)
    return ResultSet({name: Result(fit) for name, fit in fits.items()})


def _stacked(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    stacked = pd.concat(tables.values()).rename(columns={"contrast": "contrast_feature"})
    names = pd.Index(tables).repeat([len(table) for table in tables.values()])
    stacked.insert(0, "contrast", pd.Categorical(names, list(tables)))
    return stacked

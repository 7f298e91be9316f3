"""Matching a sample sheet's rows to a matrix's samples, by name."""

import pandas as pd

from lemmapy._errors import LemmaError, listing


def require_unique(names: pd.Index, where: str) -> None:
    """Refuse repeated sample names, which no sheet could tell apart."""
    if not names.is_unique:
        repeated = listing(names[names.duplicated()].unique())
        raise LemmaError(f"Sample names repeat in {where}: {repeated}. Give each its own name.")


def match_sheet(sheet: pd.DataFrame, names: pd.Index) -> pd.DataFrame:
    """The sheet's rows in the order of `names`."""
    sheet = sheet.set_axis(sheet.index.astype(str))
    require_unique(sheet.index, "the sample sheet")
    if len(absent := names.difference(sheet.index, sort=False)):
        raise LemmaError(
            f"The sample sheet has no row for {listing(absent)}. It names {listing(sheet.index)}. "
            "Index the sheet by the matrix's sample names."
        )
    return sheet.loc[names].set_axis(names)

"""The table of genes, as the data that the page's script shows."""

import math
from typing import Any

import pandas as pd

MEANINGS = {
    "effect": "the estimated difference, in the data's units",
    "shrunk_effect": "its posterior mean, which predicts a new study better",
    "max_effect": "the largest of the differences that were tested",
    "t": "the moderated t statistic",
    "F": "the moderated F statistic",
    "pvalue": "its p-value",
    "qvalue": "the smallest false discovery rate at which the gene is called",
    "lfdr": "the posterior probability that the gene did not change",
    "mean": "mean expression",
}
_LEFT_OUT = ("se", "padj", "prob_any", "lfsr", "prob_up", "prob_down", "posterior_t")


def shown(table: pd.DataFrame, rows: int) -> pd.DataFrame:
    """The first rows, without the columns that few readers need."""
    names = table.columns.astype(str)
    return table.iloc[:rows, ~(names.isin(_LEFT_OUT) | names.str.startswith("shrunk_effect_"))]


def gene_data(table: pd.DataFrame, fdr: float) -> dict[str, Any]:
    """Columns of text, then columns of numbers, and which rows are called."""
    columns = [_column(table.index.name or "feature id", table.index.to_series())]
    columns += [_column(name, values) for name, values in table.items()]
    return {
        "columns": sorted(columns, key=lambda column: column["numeric"]),
        "called": (table["qvalue"] <= fdr).fillna(False).astype(int).to_list(),
    }


def _column(name: object, values: pd.Series) -> dict[str, Any]:
    cells: list[Any]
    if pd.api.types.is_float_dtype(values):
        numbers = values.to_numpy(float, na_value=math.nan).tolist()
        # Whole numbers, such as ids and positions, keep every digit.
        cells = [_rounded(number) if math.isfinite(number) else None for number in numbers]
    else:
        present = zip(values, values.notna(), strict=True)
        cells = [str(value) if known else None for value, known in present]
    return {"name": str(name), "numeric": pd.api.types.is_float_dtype(values), "values": cells}


def _rounded(number: float) -> float:
    return number if number.is_integer() else float(f"{number:.4g}")

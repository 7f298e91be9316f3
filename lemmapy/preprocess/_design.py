"""The model matrix that filtering and voom need."""

from typing import Protocol

import numpy as np
import pandas as pd
from scipy.linalg import orth

from lemmapy._errors import LemmaError, counted, listing, warn
from lemmapy._typing import FloatArray
from lemmapy.container._sheet import find_column


class Design(Protocol):
    """Anything with a model matrix indexed by sample name, such as a `DesignModel`."""

    @property
    def matrix(self) -> pd.DataFrame: ...


def model_matrix(samples: pd.DataFrame, design: str | Design) -> pd.DataFrame:
    """A row for each sample that the design covers, in the order of `samples`."""
    matrix = (
        _from_text(samples, design) if isinstance(design, str) else getattr(design, "matrix", 0)
    )
    if not isinstance(matrix, pd.DataFrame):
        raise LemmaError(
            "A design is a column's name, a formula such as '~ tissue + batch', or a DesignModel; "
            f"not a {type(design).__name__}."
        )
    if len(foreign := matrix.index.difference(samples.index, sort=False)):
        raise LemmaError(
            f"The design has samples that the counts lack: {listing(foreign)}. "
            "Build it from the same ExpressionSet."
        )
    if matrix.empty or not np.isfinite(matrix.to_numpy(float)).all():
        raise LemmaError("The design is empty or has infinite values. Check its columns.")
    return matrix.loc[samples.index[samples.index.isin(matrix.index)]]


def orthonormal_basis(matrix: pd.DataFrame) -> FloatArray:
    """Columns that span the same fits, however the design was coded or scaled."""
    columns = matrix.to_numpy(float)
    lengths = np.linalg.norm(columns, axis=0)
    return orth(columns[:, lengths > 0] / lengths[lengths > 0], rcond=1e-10)


def _from_text(samples: pd.DataFrame, design: str) -> pd.DataFrame:
    if "~" in design and design not in samples.columns:
        matrix = _from_formula(samples, design)
    else:
        matrix = pd.get_dummies(samples[find_column(samples, design)].dropna(), dtype=float)
    if len(left_out := samples.index.difference(matrix.index, sort=False)):
        warn(
            f"{design!r} leaves out {counted(len(left_out), 'sample')} with a missing value: "
            f"{listing(left_out)}."
        )
    return matrix


def _from_formula(samples: pd.DataFrame, formula: str) -> pd.DataFrame:
    from formulaic import Formula
    from formulaic.errors import FormulaicError

    if formula.partition("~")[0].strip():
        raise LemmaError(f"The formula {formula!r} must begin with ~: the counts are its response.")
    try:
        parsed = Formula(formula)
        data = pd.DataFrame(index=samples.index)
        for name in parsed.required_variables:
            column = samples[find_column(samples, name)]
            data[name] = column.astype("category") if column.dtype.kind == "O" else column
        return parsed.get_model_matrix(data, context={})
    except (FormulaicError, SyntaxError) as error:
        raise LemmaError(
            f"Cannot use the formula {formula!r}: {str(error).splitlines()[0]} "
            "Write it as '~ tissue + batch', with backticks around names that have spaces."
        ) from error

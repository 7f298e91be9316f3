"""What the tests of gene sets need of a model: its residuals."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from lemmapy._gene_sets import ErrorStrata, SetTests, sets_at
from lemmapy._linear_models import Covariance
from lemmapy._support import FloatArray, require_memory, spans
from lemmapy.design._contrasts import Hypothesis
from lemmapy.design._data import ModelData
from lemmapy.design._helmert import joint_basis
from lemmapy.results import Result

# The tests hold about this many arrays of the study's size at once.
_COPIES = 10


def with_sets(
    results: Sequence[Result], data: ModelData, hypotheses: Sequence[Hypothesis], tests: SetTests
) -> list[Result]:
    """Each result with its table of sets, and with how that was made."""
    fits = tests.added_to([result._fit for result in results], lambda: _noise(data, hypotheses))
    return list(map(Result, fits))


def set_table(
    result: Result, data: ModelData, hypothesis: Hypothesis, tests: SetTests, fdr: float
) -> pd.DataFrame:
    """The table alone, which must be made, with the overlap of the genes called at `fdr`."""
    tests = replace(tests, library=replace(tests.library, is_optional=False))
    return sets_at(with_sets([result], data, [hypothesis], tests)[0]._fit, fdr)


def _noise(
    data: ModelData, hypotheses: Sequence[Hypothesis]
) -> Iterator[tuple[FloatArray, ErrorStrata]]:
    size = 8 * len(data.sheet) * data.eset.adata.n_vars
    way_out = "Keep fewer features, or test no sets."
    require_memory(size, _COPIES, "For gene sets, the study", way_out, content="it holds {}")
    values, weights = data.layout.within(*data.values_and_weights())
    basis, previous = data.layout.basis, None
    for hypothesis in hypotheses:
        contrasts = joint_basis(hypothesis, data.layout)
        covariance = data.adjusted_covariance(contrasts)[0] or data.diagnostics.covariance
        if covariance is not previous:
            residuals, previous = _residuals(covariance, values, weights, basis), covariance
        yield residuals, _strata(covariance, basis, contrasts)


def _residuals(
    covariance: Covariance, values: FloatArray, weights: FloatArray | None, basis: FloatArray
) -> FloatArray:
    return np.vstack(
        [
            covariance.unit_residuals(
                values[:, at], None if weights is None else weights[:, at], basis
            )
            for at in spans(values.shape[1], 2**16 // len(basis) + 16)
        ]
    )


def _strata(covariance: Covariance, basis: FloatArray, contrasts: FloatArray) -> ErrorStrata:
    """Among samples that are whitened as by `Covariance.unit_residuals`."""
    if covariance.is_plain:
        return ErrorStrata.of(basis, contrasts, [])
    whitener = np.linalg.cholesky(covariance.precision()).T
    errors = whitener * np.sqrt(covariance.variances)
    levels = np.unique(covariance.variances)
    effects = [errors[:, covariance.variances == level] for level in levels if len(levels) > 1]
    if covariance.members is not None:
        effects.append(whitener @ covariance.members.toarray())
    return ErrorStrata.of(whitener @ basis, contrasts, effects)

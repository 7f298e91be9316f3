"""Averaging technical replicates."""

import numpy as np

from lemmapy._linear_models import without_gaps
from lemmapy._messages import preprocessing, verbatim
from lemmapy._model_matrix import Columns, columns_of, combined
from lemmapy._sample_sheet import complete_rows, shared_annotations
from lemmapy._support import Step
from lemmapy.container import ExpressionSet
from lemmapy.preprocess._lengths import LENGTH, gene_lengths, pooled_lengths
from lemmapy.preprocess._record import recorded, tell
from lemmapy.preprocess._values import dense_values, weights_of, with_values


@recorded
def average(eset: ExpressionSet, by: Columns) -> ExpressionSet:
    """Average the log values of the samples that share a value of `by`.

    This suits technical replicates of about equal number. Counts are summed, by `pseudobulk`.
    Where mice are numbered afresh in each group, `by` is ``"group:mouse"``.

    Returns
    -------
    ExpressionSet
        A sample for each value, with ``n_samples`` and every column that its samples agree on.
        Each mean is over the values that are present. Weights are used, and averaged.
    """
    values = dense_values(eset)
    used, notes = complete_rows(eset.samples, columns_of(eset.samples, by))
    rows, factor = eset.samples.index.get_indexer(used.index), combined(used, by)
    given, lengths = weights_of(eset), gene_lengths(eset.adata, values)
    values, weights, _ = without_gaps(values[rows], None if given is None else given[rows])
    members = np.eye(len(factor.cat.categories))[factor.array.codes].T
    totals, n_seen = members @ weights, members @ (weights > 0)
    means = np.divide(members @ (weights * values), totals, out=totals * np.nan, where=totals > 0)
    samples = shared_annotations(used, factor.array.codes).set_axis(factor.cat.categories)
    samples["n_samples"] = members.sum(axis=1).astype(int)
    mean_weights = None if eset.weights is None else totals / np.maximum(n_seen, 1)
    step = Step.of("average", preprocessing.averaged(factor.name, len(samples), len(rows)))
    averaged = with_values(eset, means, [step], mean_weights, samples)
    if lengths is not None:
        averaged.adata.layers[LENGTH] = pooled_lengths(values, lengths[rows], members)
    for note in notes:
        tell(verbatim(note), aloud=True)
    return averaged

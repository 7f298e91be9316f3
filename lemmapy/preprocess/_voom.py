"""Precision weights for log counts (Law, Chen, Shi and Smyth 2014)."""

import numpy as np

from lemmapy._anndata_store import add_step
from lemmapy._linear_models import Covariance, GeneSubset, exact_zeros
from lemmapy._messages import preprocessing
from lemmapy._model_matrix import Columns, Design, stated_layout, stated_subjects
from lemmapy._sample_sheet import as_factor
from lemmapy._support import FloatArray, IntArray, LemmaError, Step, checks_keywords
from lemmapy.container import ExpressionSet, require_expression_set
from lemmapy.preprocess._controls import Controls, SizeFactors, by_sample
from lemmapy.preprocess._libraries import Libraries
from lemmapy.preprocess._record import recorded, tell
from lemmapy.preprocess._values import read_counts

_FEWEST_GENES = 10
_FEW_READS, _MANY_GENES = 10, 0.05


@recorded
@checks_keywords
def voom(
    eset: ExpressionSet,
    design: Columns | Design,
    *,
    span: float = 0.5,
    normalize: bool = True,
    repeated: Columns | None = None,
    lengths: bool = True,
    controls: Controls | None = None,
    size_factors: SizeFactors | None = None,
) -> ExpressionSet:
    """Log2 counts per million, each with a weight from the trend of variance on count size.

    Parameters
    ----------
    eset
        Raw counts, after `filter_counts`.
    design
        A formula such as ``"~ tissue + batch"``, a column of the samples, or a `DesignModel`.
        Use the design that you will fit, since the variances are those around its fit.
    span
        The share of genes that each point of the trend is smoothed over.
    normalize
        Whether to correct library sizes by `tmm_factors`.
    repeated
        The column of subjects, if they have several samples. A `DesignModel` gives its own,
        and so does a formula with ``(1|donor)``.
    lengths
        Whether to correct for each gene's effective length in each sample, if the counts came
        with lengths (Soneson et al. 2015). Pass False for libraries that read only the 3' end.
    controls
        Spike-ins or housekeeping genes that do not change: their ids or symbols, a mask, or the
        name of a column of True and False. The samples are normalised by these alone, and
        effects are then tested against zero, however many genes change.
    size_factors
        Your own, to the same end: a column of the samples, or a number for each. As in DESeq2,
        a sample's counts are divided by its factor, which so includes its depth.

    Returns
    -------
    ExpressionSet
        A new set of the samples that the design covers, which also have ``library_size`` and
        ``norm_factor``. Its layer ``"weights"`` is used by every model built on it.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> import lemmapy as lp
    >>> rng = np.random.default_rng(0)
    >>> reads = pd.DataFrame(rng.poisson(rng.lognormal(5, 1, (500, 1)), (500, 4)))
    >>> counts = lp.ExpressionSet.from_frame(reads, pd.DataFrame({"group": list("aabb")}))
    >>> eset = lp.preprocess.voom(lp.preprocess.filter_counts(counts, "group"), "group")
    >>> eset.weights, list(eset.samples.columns)
    ('weights', ['group', 'library_size', 'norm_factor'])
    """
    if not 0 < span <= 1:
        raise LemmaError(f"span is a share, above 0 and up to 1, not {span}.")
    require_expression_set(eset)
    sheet, subjects = stated_subjects(eset.samples, design, repeated)
    layout = stated_layout(sheet, design)
    layout.require_residuals()
    matrix = layout.matrix
    if len(matrix) < len(eset.samples):
        if size_factors is not None:
            size_factors = by_sample(eset.samples, size_factors)
        everyone, eset = eset.samples.index, eset.subset(samples=matrix.index)
        tell(preprocessing.not_covered(list(everyone.difference(matrix.index, sort=False))))
        add_step(eset.adata, Step.of("samples", preprocessing.covered(len(matrix), len(everyone))))
    counts, basis = read_counts(eset), layout.basis

    libraries = Libraries.of(eset, counts, normalize, lengths, controls, size_factors)
    log_millions = np.log2((libraries.sizes + 1) / 1e6)
    log_cpm = np.log2(counts + 0.5) - log_millions
    covariance = Covariance(np.ones(len(basis)))
    if subjects is not None:
        codes = as_factor(subjects.loc[eset.samples.index]).array.codes.astype(np.intp)
        covariance = _within_subjects(
            codes, GeneSubset.of(log_cpm, basis, eset.samples.index, eset.features.index)
        )
    exact = exact_zeros(counts == 0, basis)
    found = covariance.estimate(log_cpm, None, basis, np.eye(basis.shape[1]), exact)
    fitted, sd = basis @ found.coefficients.T, np.sqrt(found.mean_square)

    is_seen = counts.any(axis=0)
    # A gene's variance is that of its groups with reads, so its size must be theirs too.
    log_count = np.mean(log_cpm, axis=0, where=~exact) + log_millions.mean()
    has_variance = is_seen & (found.df > 0)
    trend = _trend(log_count[has_variance], np.sqrt(sd[has_variance]), span)
    weights = np.interp(fitted + log_millions, *trend) ** -4
    # The logs of a gene with no read differ by the library sizes alone, which is no effect.
    log_cpm[:, ~is_seen] = log_cpm[:, ~is_seen].mean(axis=0)
    if (share := np.mean(counts.sum(axis=0) < _FEW_READS)) > _MANY_GENES:
        tell(preprocessing.not_filtered(float(share), _FEW_READS))
    step = Step.of("voom", preprocessing.voom(None if subjects is None else str(subjects.name)))
    return libraries.with_logs(eset, counts, log_cpm, step, weights)


def _within_subjects(subjects: IntArray, subset: GeneSubset) -> Covariance:
    """One correlation for all genes, so that their variances are on one scale."""
    learned = Covariance(np.ones(len(subjects))).with_subjects(subjects).learned(subset, None)
    return learned.with_subjects(subjects, learned.within_subjects())


def _trend(
    log_count: FloatArray, root_sd: FloatArray, span: float
) -> tuple[FloatArray, FloatArray]:
    """A robust lowess curve, as points to interpolate between."""
    from statsmodels.nonparametric.smoothers_lowess import lowess

    if len(np.unique(log_count)) < _FEWEST_GENES:
        raise LemmaError(preprocessing.too_few_for_trend(_FEWEST_GENES))
    x, y = lowess(root_sd, log_count, frac=span, it=3, delta=0.01 * np.ptp(log_count)).T
    # A floor far below the Poisson noise of any real count, and far above rounding error.
    if not (y > 1e-4).all():
        raise LemmaError(preprocessing.no_variance())
    # The curve is straight between a hundred or so points, and those are quicker to search.
    x, first = np.unique(x, return_index=True)
    slopes = np.diff(y := y[first]) / np.diff(x)
    bends = np.abs(np.diff(slopes)) * np.minimum(np.diff(x)[1:], np.diff(x)[:-1]) > 1e-14
    is_corner = np.concatenate([[True], bends, [True]])
    return x[is_corner], y[is_corner]

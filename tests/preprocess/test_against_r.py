"""Filtering, normalisation and weights agree with edgeR and limma."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from lemmapy import DesignModel, ExpressionSet, preprocess
from lemmapy.io import read
from tests import real_data

SCRIPT = """
counts <- as.matrix(read.csv("counts.csv", row.names = 1, check.names = FALSE))
samples <- read.csv("samples.csv", row.names = 1)
design <- model.matrix(~ group + covariate, samples)
keep <- function(name, x) writeBin(as.numeric(x), name)

y <- DGEList(counts)
keep("unfiltered_factors", calcNormFactors(y)$samples$norm.factors)
keep("by_design", filterByExpr(y, design))
keep("ungrouped", suppressWarnings(filterByExpr(counts)))
chosen <- filterByExpr(y, group = samples$group)
keep("by_group", chosen)
y <- calcNormFactors(y[chosen, , keep.lib.sizes = FALSE])
keep("factors", y$samples$norm.factors)
keep("log_cpm", cpm(y, log = TRUE))
# Genes that a whole group lacks are voomLmFit's case, which has a test of its own.
everywhere <- colSums(rowsum(t(y$counts), samples$group) == 0) == 0
keep("everywhere", everywhere)
v <- voom(calcNormFactors(y[everywhere, , keep.lib.sizes = FALSE]), design)
keep("voom_values", v$E)
keep("voom_weights", v$weights)
"""


def mammary_gland():
    return read(real_data.path("gse60450_counts.csv.gz"), real_data.path("gse60450_targets.csv"))


def large_groups_and_many_zeros():
    rng = np.random.default_rng(1)
    means = rng.lognormal(2, 1.5, 3000) * (rng.random(3000) < np.linspace(0.1, 0.25, 3000))
    counts = rng.negative_binomial(3, 3 / (3 + 0.02 + np.outer(means, rng.uniform(0.3, 3, 30))))
    samples = pd.DataFrame({"group": ["a"] * 14 + ["b"] * 16})
    return ExpressionSet.from_frame(pd.DataFrame(counts), samples)


@pytest.fixture(scope="module", params=[mammary_gland, large_groups_and_many_zeros])
def study(request, tmp_path_factory, run_r):
    eset, folder = request.param(), tmp_path_factory.mktemp("r")
    eset.samples["covariate"] = np.sin(np.arange(len(eset.samples)))
    eset.adata.to_df().T.astype(int).to_csv(folder / "counts.csv")
    eset.samples.to_csv(folder / "samples.csv")
    run_r(SCRIPT, folder, ("edgeR", "limma"))
    return SimpleNamespace(
        eset=eset,
        filtered=preprocess.filter_counts(eset, "group"),
        r=lambda name: np.fromfile(folder / name),
    )


@pytest.mark.parametrize(
    ("name", "group"),
    [("by_group", "group"), ("by_design", "~ group + covariate"), ("ungrouped", None)],
)
def test_filter(study, name, group):
    kept = preprocess.filter_counts(study.eset, group).features.index
    assert list(kept) == list(study.eset.features.index[study.r(name) == 1])


def test_factors(study):
    for name, eset in (("factors", study.filtered), ("unfiltered_factors", study.eset)):
        np.testing.assert_allclose(preprocess.tmm_factors(eset), study.r(name), rtol=0, atol=1e-6)


def test_log_cpm(study):
    values = preprocess.log_cpm(study.filtered).values
    np.testing.assert_allclose(values.ravel(), study.r("log_cpm"), rtol=0, atol=1e-6)


def test_voom(study):
    counts = study.filtered.subset(features=study.r("everywhere") == 1)
    voomed = preprocess.voom(counts, "~ group + covariate")
    np.testing.assert_allclose(voomed.values.ravel(), study.r("voom_values"), rtol=0, atol=1e-6)
    weights = voomed.adata.layers[voomed.weights]
    np.testing.assert_allclose(weights.ravel(), study.r("voom_weights"), rtol=1e-6)


ZEROS = """
counts <- as.matrix(read.csv("counts.csv", row.names = 1))
fit <- voomLmFit(calcNormFactors(DGEList(counts)), model.matrix(~ gl(4, 3)), keep.EList = TRUE)
write.csv(cbind(fit$df.residual, fit$sigma, fit$coefficients[, 2], fit$EList$weights), "fit.csv")
"""


def test_zeros_from_other_groups_are_treated_as_in_voomlmfit(tmp_path, run_r):
    rng = np.random.default_rng(0)
    means = np.tile(rng.lognormal(4.5, 1.2, (800, 1)), 12)
    means[:250, 6:] = means[250:300, :3] = 0
    counts = pd.DataFrame(rng.negative_binomial(10, 10 / (10 + means)))
    counts.to_csv(tmp_path / "counts.csv")
    run_r(ZEROS, tmp_path, ("edgeR",))
    df, sigma, effect, *weights = pd.read_csv(tmp_path / "fit.csv", index_col=0).to_numpy().T
    eset = ExpressionSet.from_frame(counts, pd.DataFrame({"group": list("aaabbbcccddd")}))
    voomed = preprocess.voom(eset, "group")
    summary = DesignModel(voomed, "~ group").summarize("b - a")
    np.testing.assert_array_equal(summary.df, df)
    np.testing.assert_allclose(summary.effect[:, 0], effect, atol=0.005)
    # The two smooth the trend in ways of their own; the plain trend is out by a factor of two.
    np.testing.assert_allclose(voomed.adata.layers["weights"], weights, rtol=0.1)
    np.testing.assert_allclose(np.sqrt(summary.mean_square), sigma, rtol=0.05)

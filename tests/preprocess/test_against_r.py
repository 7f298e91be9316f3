"""Filtering, normalisation and weights agree with edgeR and limma."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from lemmapy import DesignModel, ExpressionSet, preprocess
from tests.io.study import read_real
from tests.studies import simulated, with_values

READ = """
samples <- read.csv("samples.csv", row.names = 1)
values <- matrix(readBin("values", "double", file.size("values") / 8), ncol = nrow(samples))
keep <- function(name, x) writeBin(as.numeric(x), name)
"""
NORMALIZE = """
keep("median", log2(normalizeBetweenArrays(2^values, "scale")))
keep("quantile", normalizeBetweenArrays(values, "quantile"))
"""
ZEROS = """
fit <- voomLmFit(calcNormFactors(DGEList(values)), model.matrix(~ gl(4, 3)), keep.EList = TRUE)
keep("fit", cbind(fit$df.residual, fit$sigma, fit$coefficients[, 2], fit$EList$weights))
"""
SCRIPT = """
design <- model.matrix(~ group + covariate, samples)
y <- DGEList(values)
keep("unfiltered_factors", calcNormFactors(y)$samples$norm.factors)
keep("by_design", filterByExpr(y, design))
keep("ungrouped", suppressWarnings(filterByExpr(values)))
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
    eset = read_real("gse60450_counts.csv.gz", "gse60450_targets.csv")
    return eset.subset(features=eset.features.index[::4])


def large_groups_and_many_zeros():
    rng = np.random.default_rng(1)
    means = rng.lognormal(2, 1.5, 3000) * (rng.random(3000) < np.linspace(0.1, 0.25, 3000))
    counts = rng.negative_binomial(3, 3 / (3 + 0.02 + np.outer(means, rng.uniform(0.3, 3, 30))))
    samples = pd.DataFrame({"group": ["a"] * 14 + ["b"] * 16})
    return ExpressionSet.from_frame(pd.DataFrame(counts), samples)


def zeros_from_other_groups():
    rng = np.random.default_rng(0)
    means = np.tile(rng.lognormal(4.5, 1.2, (800, 1)), 12)
    means[:250, 6:] = means[250:300, :3] = 0
    counts = pd.DataFrame(rng.negative_binomial(10, 10 / (10 + means)))
    return ExpressionSet.from_frame(counts, pd.DataFrame({"group": list("aaabbbcccddd")}))


def intensities(missing):
    eset = simulated(200, 3, missing=missing)
    return with_values(eset, np.round(eset.values + np.arange(6)[:, None], 1))


@pytest.fixture(scope="module")
def in_r(tmp_path_factory, run_r):
    """Each study, with what one run of R made of it."""
    jobs = {
        "mammary gland": (mammary_gland(), SCRIPT),
        "many zeros": (large_groups_and_many_zeros(), SCRIPT),
        "absent genes": (zeros_from_other_groups(), ZEROS),
        "whole": (intensities(0), NORMALIZE),
        "gapped": (intensities(0.3), NORMALIZE),
    }
    folder, code, studies = tmp_path_factory.mktemp("r"), "", {}
    for name, (eset, script) in jobs.items():
        (own := folder / name).mkdir()
        eset.samples["covariate"] = np.sin(np.arange(len(eset.samples)))
        eset.samples.to_csv(own / "samples.csv")
        np.asarray(eset.values, np.float64).tofile(own / "values")
        code += f'setwd("{name}"){READ}{script}setwd("..")\n'
        studies[name] = SimpleNamespace(eset=eset, r=lambda part, own=own: np.fromfile(own / part))
    run_r(code, folder, ("edgeR", "limma"))
    return studies


@pytest.fixture(scope="module", params=["mammary gland", "many zeros"])
def study(request, in_r):
    study = in_r[request.param]
    return SimpleNamespace(**vars(study), filtered=preprocess.filter_counts(study.eset, "group"))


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


def test_zeros_from_other_groups_are_treated_as_in_voomlmfit(in_r):
    study = in_r["absent genes"]
    df, sigma, effect, *weights = study.r("fit").reshape(-1, 800)
    voomed = preprocess.voom(study.eset, "group")
    summary = DesignModel(voomed, "~ group").summarize("b - a")
    np.testing.assert_array_equal(summary.df, df)
    np.testing.assert_allclose(summary.effect[:, 0], effect, atol=0.005)
    # The two smooth the trend in ways of their own; the plain trend is out by a factor of two.
    np.testing.assert_allclose(voomed.adata.layers["weights"], weights, rtol=0.1)
    np.testing.assert_allclose(np.sqrt(summary.mean_square), sigma, rtol=0.05)


@pytest.mark.parametrize("method", ["median", "quantile"])
@pytest.mark.parametrize("name", ["whole", "gapped"])
def test_normalize_is_limmas(in_r, name, method):
    values = preprocess.normalize(in_r[name].eset, method).values
    np.testing.assert_allclose(values.ravel(), in_r[name].r(method), atol=1e-6)

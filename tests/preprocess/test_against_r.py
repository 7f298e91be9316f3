"""Filtering, normalisation and weights agree with edgeR and limma."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from lemmapy import ExpressionSet, preprocess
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
v <- voom(y, design)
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
    voomed = preprocess.voom(study.filtered, "~ group + covariate")
    np.testing.assert_allclose(voomed.values.ravel(), study.r("voom_values"), rtol=0, atol=1e-6)
    weights = voomed.adata.layers[voomed.weights]
    np.testing.assert_allclose(weights.ravel(), study.r("voom_weights"), rtol=1e-6)

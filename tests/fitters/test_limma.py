"""The moderated tests against R limma."""

import numpy as np
import pandas as pd
import pytest

import lemmapy as lp
from tests import real_data
from tests.studies import leukemia_subtypes, statistics

LOAD = """
sheet <- read.csv("sheet.csv")
y <- matrix(readBin("values.bin", "double", file.size("values.bin") / 8), ncol = nrow(sheet))
"""


def run_limma(run_r, folder, eset, code, packages=("limma",)):
    eset.values.astype(float).tofile(folder / "values.bin")
    eset.samples.to_csv(folder / "sheet.csv")
    run_r(LOAD + code + '\nwrite.csv(out, "out.csv")', folder, packages)
    return pd.read_csv(folder / "out.csv", index_col=0)


@pytest.mark.parametrize("missing", [0, 0.1])
def test_t_and_f_equal_limmas(run_r, tmp_path, missing):
    eset = leukemia_subtypes("ALL1/AF4", "BCR/ABL", "NEG")
    eset.adata.X = eset.values.astype(float).round(3)
    eset.values[np.random.default_rng(0).random(eset.values.shape) < missing] = np.nan
    code = """
    design <- model.matrix(~ relevel(factor(subtype), "NEG"), sheet)
    fit <- eBayes(lmFit(y, design))
    joint <- topTable(fit, coef = 2:3, number = Inf, sort.by = "none")
    out <- data.frame(t = fit$t[, 3], p = fit$p.value[, 3], F = joint$F, Fp = joint$P.Value)
    """
    expected = run_limma(run_r, tmp_path, eset, code)
    model = lp.DesignModel.multi_treatment(eset, "subtype")
    single = statistics(model.fit(lp.ThreeComponent(tau=0, prior="moments"), ("BCR/ABL", "NEG")))
    np.testing.assert_allclose(single[["t", "pvalue"]], expected[["t", "p"]], rtol=1e-6, atol=1e-12)
    if not missing:
        joint = statistics(model.fit(lp.TwoComponent(tau=0, prior="moments")))
        np.testing.assert_allclose(joint[["F", "pvalue"]], expected[["F", "Fp"]], rtol=1e-6)


def test_moderated_t_of_counts_follows_limma_voom(run_r, tmp_path):
    counts = lp.read(
        real_data.path("gse60450_counts.csv.gz"), real_data.path("gse60450_targets.csv")
    )
    counts = lp.preprocess.filter_counts(counts, "group")
    # Where a whole group has no reads we follow edgeR's voomLmFit, which has its own test.
    counts = counts.subset(features=(counts.values > 0).all(axis=0))
    code = """
    design <- model.matrix(~ immunophenotype + developmental_stage, sheet)
    fit <- eBayes(lmFit(voom(calcNormFactors(DGEList(y)), design), design))
    out <- data.frame(t = fit$t[, 2])
    """
    expected = run_limma(run_r, tmp_path, counts, code, ("limma", "edgeR"))["t"]
    eset = lp.preprocess.voom(counts, "~ immunophenotype + developmental_stage")
    model = lp.DesignModel.two_group(eset, "immunophenotype", covariates=["developmental_stage"])
    like_limma = statistics(model.fit(lp.FixedEffects(tau=0, prior="moments")))["t"]
    np.testing.assert_allclose(like_limma, expected, rtol=1e-6, atol=1e-6)
    default = statistics(model.fit(lp.ThreeComponent(tau=0)))["t"]
    assert np.corrcoef(default, expected)[0, 1] > 0.999

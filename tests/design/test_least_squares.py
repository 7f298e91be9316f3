"""Every design against per-gene statsmodels."""

import numpy as np
import pytest
import statsmodels.api as sm
from formulaic import model_matrix

import lemmapy as lp
from tests.studies import clinic, simulated, statistics, with_values

D = lp.DesignModel
TUMOR = [{"tissue[T.tumor]": 1}]
ARMS = [{f"arm[T.{other}]": (other == level) - 0.25 for other in "BCD"} for level in "ABCD"]
CASES = {
    "two groups": (lambda e: D.two_group(e, "tissue"), None, "tissue", TUMOR),
    "covariates": (
        lambda e: D.two_group(e, "tissue", "tumor", ["sex", "age"]),
        None,
        "tissue + sex + age",
        [{"tissue[T.tumor]": -1}],
    ),
    "paired": (lambda e: D.paired(e, "tissue", "patient"), None, "tissue + C(patient)", TUMOR),
    "one sample": (D.one_sample, None, "1", [{"Intercept": 1}]),
    "joint": (lambda e: D.multi_treatment(e, "arm", ["sex"]), None, "arm + sex", ARMS),
    "blocks": (
        lambda e: D.multi_treatment(e, "tissue", block="patient"),
        ("tumor", "normal"),
        "tissue + C(patient)",
        TUMOR,
    ),
    "one contrast of many": (
        lambda e: D.multi_treatment(e, "arm"),
        "(A + B)/2 - D",
        "arm",
        [{"arm[T.B]": 0.5, "arm[T.D]": -1}],
    ),
    "interaction": (
        lambda e: D(e, "~ tissue * sex + age"),
        "sex:tissue",
        "tissue * sex + age",
        [{"tissue[T.tumor]:sex[T.M]": 1}],
    ),
    "main effect beside an interaction": (
        lambda e: D(e, "~ tissue * sex"),
        "tissue",
        "tissue * sex",
        [{"tissue[T.tumor]": 1, "tissue[T.tumor]:sex[T.M]": 13 / 24}],
    ),
    "coefficient": (lambda e: D(e, "~ tissue * sex"), "tissue[T.tumor]", "tissue * sex", TUMOR),
    "spline": (
        lambda e: D(e, "~ bs(age, df=3) + sex"),
        "bs(age,df=3)",
        "bs(age, df=3) + sex",
        [{f"bs(age, df=3)[{i}]": 1} for i in (1, 2, 3)],
    ),
}


@pytest.mark.filterwarnings("ignore:divide by zero", "ignore:invalid value", "ignore:The design")
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("missing", [0, 0.3, 0.6])
@pytest.mark.parametrize("case", CASES)
def test_summary_equals_statsmodels(case, missing, weighted):
    build, contrast, formula, rows = CASES[case]
    eset = clinic(missing=missing)
    weights = np.random.default_rng(1).lognormal(0, weighted, eset.values.shape)
    if weighted:
        eset.adata.layers["w"] = weights
        eset = lp.ExpressionSet(eset.adata, weights="w")
    summary = build(eset).summarize(contrast)
    design = model_matrix(formula, eset.samples)
    contrasts = np.array([[row.get(name, 0) for name in design] for row in rows])
    readout = summary.readout.to_numpy()

    for gene, (values, weight) in enumerate(zip(eset.values.T, weights.T, strict=True)):
        seen = np.isfinite(values)
        own = design.to_numpy()[seen]
        fit = sm.WLS(values[seen], own, weight[seen]).fit()
        assert summary.df[gene] == fit.df_resid
        assert summary.mean[gene] == pytest.approx(values[seen].mean())
        if fit.df_resid:
            assert summary.mean_square[gene] == pytest.approx(fit.scale, rel=1e-8, abs=1e-8)
        if np.linalg.matrix_rank(np.vstack([own, contrasts])) > np.linalg.matrix_rank(own):
            assert np.isnan(summary.effect[gene]).all()
            continue
        close = {"rtol": 1e-8, "atol": 1e-8}
        np.testing.assert_allclose(readout @ summary.effect[gene], contrasts @ fit.params, **close)
        np.testing.assert_allclose(
            readout @ summary.covariance[gene] @ readout.T,
            contrasts @ fit.normalized_cov_params @ contrasts.T,
            **close,
        )


def test_many_pairs_with_gaps_equal_the_mean_of_complete_differences():
    eset = simulated(20, 40, design="paired", missing=0.2)
    summary = D.paired(eset, "group", "pair").summarize()
    differences = eset.values[40:] - eset.values[:40]
    np.testing.assert_allclose(summary.effect[:, 0], np.nanmean(differences, axis=0))
    np.testing.assert_allclose(summary.mean_square, np.nanvar(differences, axis=0, ddof=1) / 2)


def test_genes_with_few_values_keep_their_rows():
    eset = simulated()
    eset.values[:5, 0] = np.nan
    eset.values[1:9, 1] = np.nan
    eset.values[:, 2] = np.nan
    result = D.two_group(eset, "group").fit(lp.ThreeComponent(prior="ml"))
    table = statistics(result)
    assert table.iloc[[0, 2]][["effect", "pvalue", "qvalue", "lfdr"]].isna().all(axis=None)
    assert list(result.table().index[-2:]) == ["gene1", "gene3"]
    prior_variance = 1 / (result.params["alpha"] * result.params["beta"])
    assert table["se"].iloc[1] == pytest.approx(np.sqrt(2 * prior_variance))
    assert "2 genes not tested" in result.summary()
    tested = table.dropna(subset="pvalue")
    np.testing.assert_allclose(
        tested["padj"], sm.stats.multipletests(tested["pvalue"], 0.05, "fdr_bh")[1]
    )


def test_infinite_values_are_missing_with_one_warning():
    eset = clinic(missing=0.1)
    infinite = with_values(eset, np.where(np.isnan(eset.values), -np.inf, eset.values))
    before = infinite.values.copy()
    model = D.multi_treatment(infinite, "arm")
    with pytest.warns(lp.LemmaWarning, match="infinite") as caught:
        found = [model.summarize(), model.summarize(("A", "B"))]
    assert len(caught) == 1
    np.testing.assert_array_equal(
        found[0].effect, D.multi_treatment(eset, "arm").summarize().effect
    )
    np.testing.assert_array_equal(infinite.values, before)


def test_proteomics_with_a_pattern_for_nearly_every_gene():
    eset = simulated(1500, 10, missing=0.3)
    assert len(np.unique(np.isnan(eset.values), axis=1).T) > 1400
    called = D.two_group(eset, "group").fit().significant()
    assert called["changed"].sum() > 130
    assert called["changed"].mean() > 0.9


def test_negative_weights_are_refused():
    eset = clinic()
    eset.adata.layers["w"] = -np.ones(eset.values.shape)
    with pytest.raises(lp.LemmaError, match="negative"):
        D.two_group(lp.ExpressionSet(eset.adata, weights="w"), "tissue").fit()

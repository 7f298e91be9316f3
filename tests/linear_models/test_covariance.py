"""Repeated measures and unequal variances, against statsmodels and lmerTest."""

import re

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from anndata import AnnData

import lemmapy as lp
from benchmarks._faulty_samples import faulty, repeated_study
from benchmarks._scores import calls_of, score
from benchmarks._studies import study
from lemmapy._linear_models import Covariance
from lemmapy._messages import models
from tests import real_data
from tests.studies import assert_same_summary, clinic, statistics, with_values

D = lp.DesignModel
ALL_THREE = {"repeated": "subject", "variance_by": "group", "adjust": True}


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("missing", [0, 0.15])
@pytest.mark.parametrize(("correlation", "ratio"), [(0.6, 1), (0, 3), (0.4, 0.3)])
def test_a_given_covariance_is_statsmodels_gls(correlation, ratio, missing, weighted):
    eset = clinic(missing=missing)
    weights = np.random.default_rng(1).uniform(0.2, 3, eset.values.shape) ** weighted
    eset.adata.layers["w"] = weights
    eset = lp.ExpressionSet(eset.adata, weights="w" if weighted else None)
    options = {"correlation": correlation, "variances": {"F": 1, "M": ratio}}
    model = D(eset, "~ tissue + arm + age", repeated="patient", variance_by="sex", **options)
    summary, matrix = model.summarize(("B", "A")), model.matrix
    patient = eset.samples["patient"].to_numpy()
    shared = correlation * (patient[:, None] == patient) + (1 - correlation) * np.eye(24)
    for gene, values in enumerate(eset.values.T):
        seen = np.isfinite(values)
        sd = np.sqrt(np.where(eset.samples["sex"] == "M", ratio, 1) / weights[:, gene])
        sigma = (shared * np.outer(sd, sd))[np.ix_(seen, seen)]
        expected = sm.GLS(values[seen], matrix[seen], sigma).fit()
        found = summary.effect[gene, 0], summary.mean_square[gene], summary.covariance[gene, 0, 0]
        unscaled = expected.normalized_cov_params.loc["arm[T.B]", "arm[T.B]"]
        assert found == pytest.approx(
            (expected.params["arm[T.B]"], expected.scale, unscaled), abs=1e-8
        )


def test_a_balanced_comparison_between_subjects_is_the_analysis_of_their_means():
    eset = repeated_study(0, [3] * 4)
    repeated = statistics(D.two_group(eset, "group", repeated="subject").fit())
    means = statistics(D.two_group(lp.preprocess.average(eset, "subject"), "group").fit())
    np.testing.assert_allclose(
        repeated[["effect", "se", "pvalue"]], means[["effect", "se", "pvalue"]], rtol=1e-5
    )


def test_a_balanced_comparison_within_subjects_is_the_paired_one():
    eset = clinic(300)
    repeated = D.two_group(eset, "tissue", repeated="patient").summarize()
    paired = D.paired(eset, "tissue", "patient").summarize()
    np.testing.assert_allclose(repeated.df, 11)
    for summary in (repeated, paired):
        np.testing.assert_allclose(summary.effect, paired.effect)
        variance = summary.mean_square * summary.covariance[:, 0, 0]
        np.testing.assert_allclose(variance, paired.mean_square / 6)


LMER = """
d <- read.csv("long.csv"); d$cell <- factor(d$cell); out <- NULL
weights <- as.matrix(read.csv("weights.csv", row.names = 1, check.names = FALSE))[, levels(d$cell)]
for (gene in unique(d$gene)) {
  fit <- suppressMessages(lmer(value ~ 0 + cell + (1 | subject), d[d$gene == gene, ],
    control = lmerControl(calc.derivs = FALSE)))
  out <- rbind(out, cbind(contest(fit, weights, joint = FALSE)[, 1:3], singular = isSingular(fit)))
}
write.csv(out, "lmer.csv", row.names = FALSE)
"""


@pytest.mark.filterwarnings("ignore::lemmapy.LemmaWarning")
def test_endotoxin_agrees_with_lmertest(run_r, tmp_path):
    real_data.path("endotoxin_values.csv.gz")
    eset = study("endotoxin").subset()
    sheet = eset.samples
    sheet["cell"] = sheet["group"] + "_" + sheet["hours"].astype(str)
    cells = sorted(set(sheet["cell"]))
    between = {cell: (1 if cell.startswith("endo") else -1) / 6 for cell in cells}
    contrasts = {"between": between, "within": {"endotoxin_4": 1, "endotoxin_0": -1}}
    contrasts["mixed"] = {"endotoxin_4": 1, "control_4": -1}
    pd.DataFrame(contrasts, cells).fillna(0).T.to_csv(tmp_path / "weights.csv")
    long = eset.adata.to_df().iloc[:, :40].join(sheet[["cell", "subject"]])
    long.melt(["cell", "subject"], var_name="gene").to_csv(tmp_path / "long.csv")
    run_r(LMER, tmp_path, ["lmerTest"])
    lmer = pd.read_csv(tmp_path / "lmer.csv").set_axis(["effect", "se", "df", "singular"], axis=1)
    model = D.multi_treatment(eset, "cell", repeated="subject")
    for position, contrast in enumerate(contrasts.values()):
        theirs, summary = lmer[position::3].reset_index(), model.summarize(contrast)
        se = np.sqrt(summary.mean_square * summary.covariance[:, 0, 0])[:40]
        assert np.abs((summary.effect[:40, 0] - theirs["effect"]) / theirs["se"]).max() < 0.15
        # Where lmer stops at a variance of zero, it pools the two strata and we do not.
        inside = ~theirs["singular"]
        assert np.median(np.abs(se / theirs["se"] - 1)[inside]) < 0.02
        assert np.median(np.abs(summary.df[:40] / theirs["df"] - 1)[inside]) < 0.15


@pytest.mark.parametrize(
    ("draw", "option"),
    [
        (lambda run: repeated_study(run, [1, 2, 3, 6]), {"repeated": "subject"}),
        (lambda run: faulty("a small noisy group", "simulated", run), {"variance_by": "group"}),
    ],
)
def test_the_fdr_holds(draw, option):
    draws = [draw(run) for run in range(8)]
    found = pd.DataFrame(
        score(e.features["changed"], ours=calls_of(D.two_group(e, "group", **option).fit()))
        for e in draws
    ).sum()
    assert found["ours true"] > 8 * 30
    assert found["ours false"] <= 0.07 * (found["ours true"] + found["ours false"])


@pytest.mark.parametrize("missing", [0, 0.2])
def test_variances_are_recovered(missing):
    eset = lp.simulate.lemma(3000, (8, 4), p1=0.1, missing=missing, seed=0)
    noisy = eset.values[8:]
    noisy += np.random.default_rng(0).normal(size=noisy.shape) * np.sqrt(
        3 * eset.features["true_variance"].to_numpy()
    )
    said = D.two_group(eset, "group", variance_by="group").summarize().comparison.covariance
    first, second = map(float, re.findall(r"[AB] ([\d.]+)", said))
    assert second / first == pytest.approx(4, rel=0.1)


@pytest.mark.parametrize("missing", [0, 0.1])
def test_the_options_combine_wherever_the_matrix_is(missing, tmp_path):
    eset = repeated_study(0, [2, 3, 3, 4], 400)
    eset.values[np.random.default_rng(0).random(eset.values.shape) < missing] = np.nan
    expected = D.two_group(eset, "group", **ALL_THREE).summarize()
    eset.write_h5ad(tmp_path / "study.h5ad")
    in_dask = with_values(eset, da.from_array(eset.values, (5, 150)))
    for other in (in_dask, lp.read(tmp_path / "study.h5ad", backed=True)):
        assert_same_summary(D.two_group(other, "group", **ALL_THREE).summarize(), expected, 1e-8)


@pytest.mark.filterwarnings("ignore::lemmapy.LemmaWarning")
def test_the_covariance_is_learned_where_no_protein_is_in_every_plex():
    rng, plex, is_second = np.random.default_rng(0), np.arange(18) // 6, np.arange(18) % 2 == 1
    noise = rng.normal(0, 0.3, (18, 600)) * (1 + is_second[:, None])
    values = rng.normal(8, 1, 600) + noise + rng.normal(size=(3, 600))[plex]
    values += np.outer(np.repeat(rng.normal(size=9), 2), rng.normal(0, 0.3, 600))
    values[plex[:, None] == np.arange(600) % 3] = np.nan
    sheet = pd.DataFrame({"group": is_second, "plex": plex}).astype(str).rename(index=str)
    eset = lp.ExpressionSet(AnnData(values, sheet))
    model = D.two_group(eset, "group", covariates="plex", variance_by="group", adjust=True)
    facts = model.summarize().comparison.steps[-1].text.facts
    (_, first), (_, second) = facts["variances"]
    # The hidden factor adds as much as the first group's own variance to both.
    assert second / first == pytest.approx(5 / 2, rel=0.3)
    assert facts["is_adjusted"]
    assert 0.02 < (model.fit(lp.FixedEffects()).table()["pvalue"] < 0.05).mean() < 0.07


def test_every_constructor_takes_the_options_and_says_so(tmp_path):
    eset = clinic(300)
    eset.samples["subject"] = np.arange(24) % 9
    options = {"repeated": "subject", "variance_by": "sex", "adjust": True}
    results = [
        D.paired(eset, "tissue", "patient", **options).fit(),
        D.one_sample(
            with_values(eset, eset.values - eset.values.mean(axis=0) * 0.999), **options
        ).fit(),
        D(eset, "~ tissue + age", **options).fit(contrast="age"),
        D.multi_treatment(eset, "arm", **options).fit(),
        *D.multi_treatment(eset, "arm", **options).fit_each("reference").values(),
    ]
    for result in results:
        assert np.isfinite(statistics(result)["qvalue"]).all()
        result.save(tmp_path / "saved")
        said = " ".join(lp.load_result(tmp_path / "saved").summary().split())
        assert "'subject' as a random effect" in said
        assert "variance for each 'sex'" in said
        assert "hidden factors" in said


def mice(between, sizes=(8, 4), n_genes=1500):
    """Three runs of each mouse. The runs have an SD of 1, and the mice one of `between`."""
    rng, mouse = np.random.default_rng(0), np.repeat(np.arange(sum(sizes)), 3)
    own = rng.normal(size=(sum(sizes), n_genes)) * np.repeat(between, sizes)[:, None]
    sd = 0.3 * np.sqrt(6 / rng.chisquare(6, n_genes))
    values = rng.normal(8, 1, n_genes) + sd * (own[mouse] + rng.normal(size=own[mouse].shape))
    sheet = pd.DataFrame({"group": np.where(mouse < sizes[0], "a", "b"), "mouse": mouse})
    return lp.ExpressionSet(AnnData(values, sheet.rename(index=str)))


@pytest.mark.parametrize("missing", [0, 0.15])
def test_each_group_gets_its_own_variance_between_subjects(missing):
    eset = mice([0.7, 2])
    eset.values[np.random.default_rng(1).random(eset.values.shape) < missing] = np.nan
    model = D.two_group(eset, "group", repeated="mouse", variance_by="group")
    pvalues = model.fit(lp.FixedEffects()).table()["pvalue"]
    assert 0.035 < (pvalues < 0.05).mean() < 0.065
    covariance = model._data.diagnostics.covariance
    between = covariance.members.sum(axis=1) ** 2
    assert covariance.variances[-1] / covariance.variances[0] == pytest.approx(1, rel=0.1)
    assert between[-1] / between[0] == pytest.approx((2 / 0.7) ** 2, rel=0.2)


def test_weights_are_those_of_the_errors_within_subjects():
    eset, rng = mice([1, 1], n_genes=20), np.random.default_rng(1)
    basis, subjects = D(eset, "~ group")._layout.basis, eset.samples["mouse"].to_numpy()
    weights = rng.lognormal(size=eset.values.shape) * (rng.random(eset.values.shape) > 0.1)
    covariance = Covariance(np.ones(36)).with_subjects(subjects)
    found = covariance.estimate(eset.values, weights, basis, np.eye(2))
    rho, same = covariance.within_subjects(), 1.0 * (subjects[:, None] == subjects)
    for gene, (values, own) in enumerate(zip(eset.values.T, weights.T, strict=True)):
        at = own > 0
        shared = same[np.ix_(at, at)] / own[at].mean()
        sigma = (1 - rho) * np.diag(1 / own[at]) + rho * shared
        expected = sm.GLS(values[at], basis[at], sigma).fit()
        np.testing.assert_allclose(found.coefficients[gene], expected.params)
        assert found.mean_square[gene] == pytest.approx(expected.scale)
        weighted = np.linalg.solve(sigma, basis[at])
        rest = np.linalg.inv(sigma) - weighted @ expected.normalized_cov_params @ weighted.T
        share = np.trace(rest @ shared) / expected.df_resid
        information = np.trace(rest @ shared @ rest @ shared) - expected.df_resid * share**2
        assert found.strata.information[gene] == pytest.approx(information)


@pytest.mark.filterwarnings("ignore::lemmapy.LemmaWarning")
@pytest.mark.parametrize(
    ("between", "sizes", "warns"),
    [([0.7, 2], (8, 4), True), ([1, 1], (8, 4), False), ([0.7, 1.4], (6, 6), False)],
)
def test_unequal_subjects_are_warned_of_where_they_matter(between, sizes, warns):
    model = D.two_group(mice(between, sizes, 500), "group", repeated="mouse")
    cautions = model.summarize().comparison.cautions
    assert [each in models.unequal_subjects for each in cautions] == [True] * warns
    assert all(each.facts["level"] == "b" for each in cautions)


def test_voom_allows_for_subjects():
    eset = repeated_study(0, [1, 1, 2, 6], 500)
    counts = with_values(eset, np.random.default_rng(0).poisson(2**eset.values) * 1.0)
    model = D.two_group(counts, "group", repeated="subject")
    plain, by_name, by_model = (
        lp.preprocess.voom(counts, design, **option).adata.layers["weights"]
        for design, option in [("group", {}), ("group", {"repeated": "subject"}), (model, {})]
    )
    np.testing.assert_allclose(by_name, by_model)
    # Residuals that ignore the subjects understate the variance.
    assert by_name.mean() < 0.98 * plain.mean()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"repeated": "mouse"}, "no column 'mouse'"),
        ({"repeated": "tissue"}, "no further ones"),
        ({"adjust": "sex"}, "covariates="),
        ({"correlation": 0.5}, "goes with repeated="),
        ({"variance_by": "sex", "variances": {"F": 1}}, "positive number"),
    ],
)
def test_options_that_cannot_work_are_refused(options, message):
    with pytest.raises(lp.LemmaError, match=message):
        D.two_group(clinic(), "tissue", **options).fit()


def test_average_takes_the_values_that_are_present():
    eset = clinic(missing=0.3)
    averaged = lp.preprocess.average(eset, by="patient")
    expected = eset.adata.to_df().groupby(eset.samples["patient"]).mean()
    np.testing.assert_allclose(averaged.values, expected)
    assert list(averaged.samples.columns) == ["patient", "n_samples"]

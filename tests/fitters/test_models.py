import numpy as np
import pytest
from scipy import optimize, stats

import lemmapy as lp
from tests.studies import fit_groups, simulated, statistics, with_values

MIXTURES = [lp.ThreeComponent(), lp.TwoComponent(), lp.ThreeComponent.published()]


def plug_in(eset, model):
    summary = lp.DesignModel.two_group(eset, "group").summarize()
    m, f = summary.mean_square, summary.df
    alpha = fit_groups(eset, lp.FixedEffects.published()).params["alpha"]
    random = (f * m / 2 + alpha * m.mean()) / (f / 2 + alpha + 1)
    return summary.effect[:, 0], {"F": m, "H": np.full_like(m, m.mean())}.get(model[1], random)


@pytest.mark.parametrize("model", ["RR", "RF", "RH", "RG"])
def test_the_papers_mixtures_equal_a_direct_maximisation(model):
    eset = simulated(600, down=0)
    d, s2 = plug_in(eset, model)

    def parts(tau, psi, spread, p1):
        prior = spread * (s2 if model == "RG" else 1)
        real = p1 * stats.norm.pdf(d, tau + psi, np.sqrt(0.4 * s2 + prior))
        return (1 - p1) * stats.norm.pdf(d, tau, np.sqrt(0.4 * s2)), real

    best = optimize.minimize(
        lambda x: -np.log(sum(parts(*x))).sum(),
        [0, 3, 1, 0.15],
        bounds=[(-1, 1), (0, 6), (1e-6, 9), (0.01, 0.9)],
        tol=1e-13,
    )
    result = fit_groups(eset, lp.TwoComponent.published(model))
    names = ["tau", "psi", "v0" if model == "RG" else "sigma2_psi", "p1"]
    assert [result.params[name] for name in names] == pytest.approx(best.x, abs=2e-3)
    assert result.llf == pytest.approx(-best.fun, abs=1e-3)
    assert result.aic == pytest.approx(2 * best.fun + 8, abs=0.01)
    assert result.bic == pytest.approx(2 * best.fun + 4 * np.log(600), abs=0.01)
    null, real = parts(*best.x)
    np.testing.assert_allclose(statistics(result)["lfdr"], null / (null + real), atol=1e-3)


def test_posterior_t_is_the_papers():
    eset = simulated(down=0)
    d, s2 = plug_in(eset, "RR")
    result = fit_groups(eset, lp.TwoComponent.published())
    tau, psi, spread = (result.params[name] for name in ("tau", "psi", "sigma2_psi"))
    weight = spread / (spread + 0.4 * s2)
    expected = (weight * (d - tau) + (1 - weight) * psi) / np.sqrt(weight * 0.4 * s2)
    np.testing.assert_allclose(statistics(result)["posterior_t"], expected)


@pytest.mark.parametrize("model", ["FR", "FF", "FH"])
def test_fixed_effects_give_tests_and_say_why_there_is_no_p1(model):
    eset = simulated()
    d, s2 = plug_in(eset, model)
    result = fit_groups(eset, lp.FixedEffects.published(model, tau=0))
    np.testing.assert_allclose(statistics(result)["t"], d / np.sqrt(0.4 * s2))
    if model == "FF":
        expected = stats.ttest_ind(eset.values[5:], eset.values[:5]).pvalue
        np.testing.assert_allclose(statistics(result)["pvalue"], expected)
    assert "p1" not in result.params
    for ask in (lambda: result.params["p1"], lambda: result.significant(lfdr=0.2)):
        with pytest.raises(lp.LemmaError, match="no mixing proportion"):
            ask()


def test_free_means_are_recovered_and_preferred():
    eset = simulated(3000, 10, p1=0)
    eset.values[10:, :300] += 4
    eset.values[10:, 300:600] -= 2
    free, symmetric = (fit_groups(eset, lp.ThreeComponent(symmetric=s)) for s in (False, True))
    assert (free.params["psi_up"], free.params["psi_down"]) == pytest.approx((4, -2), abs=0.15)
    table = lp.compare_fits({"free": free, "symmetric": symmetric})
    assert list(table["n_parameters"]) == [7, 6]
    assert table.loc["symmetric", "delta_bic"] > 10
    with pytest.raises(lp.LemmaError, match="differ"):
        lp.compare_fits([free, fit_groups(simulated())])


def test_tau_can_be_fixed():
    result = fit_groups(simulated(), lp.ThreeComponent(tau=0.25))
    assert (result.params["tau"], result.bse["tau"]) == (0.25, 0)


def test_a_fit_that_stops_early_warns():
    with pytest.warns(lp.LemmaWarning, match="did not converge"):
        result = fit_groups(simulated(psi=1), lp.ThreeComponent(max_iter=1, tau="ml"))
    assert not result.converged
    assert "did not converge" in result.summary()


@pytest.mark.parametrize(
    "settings", [{"tau": "mean"}, {"tau": np.nan}, {"gamma": 3}, {"prior": "x"}, {"variance": 1}]
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(lp.LemmaError, match=next(iter(settings))):
        lp.TwoComponent(**settings)


def test_fitters_print_their_settings():
    assert repr(lp.ThreeComponent(tau=0)) == "ThreeComponent(tau=0)"
    assert repr(lp.TwoComponent.published("RG")) == "TwoComponent.published('RG')"


@pytest.mark.parametrize("missing", [0, 0.05])
@pytest.mark.parametrize("fitter", MIXTURES)
def test_constant_genes_leave_the_others_alone(fitter, missing):
    eset = simulated(missing=missing)
    eset.values[:, :100] = 0 * eset.values[:, :100] + np.linspace(0, 12.3, 100)
    table = statistics(fit_groups(eset, fitter))
    assert (table["effect"][:100] == 0).all()
    assert table["qvalue"][:100].isna().all()
    rest = statistics(fit_groups(eset.subset(features=table.index[100:]), fitter))
    np.testing.assert_allclose(table[100:], rest, atol=1e-6)


@pytest.mark.parametrize("fitter", MIXTURES)
def test_an_effect_without_residuals_is_tested_on_the_prior(fitter):
    eset = simulated()
    eset.values[:, 0] = np.repeat([1.1, 7.1], 5)
    row = statistics(fit_groups(eset, fitter)).iloc[0]
    assert np.isfinite(row).all()
    assert row["qvalue"] < 0.01


@pytest.mark.parametrize("fitter", [*MIXTURES, lp.ThreeComponent(prior="moments")])
def test_variances_that_are_all_alike(fitter):
    eset = simulated(alpha=1e9, beta=1e-9)
    groups = eset.values.reshape(2, 5, -1)
    residuals = groups - groups.mean(axis=1, keepdims=True)
    groups += residuals * (1 / np.sqrt((residuals**2).sum(axis=(0, 1)) / 8) - 1)
    result = fit_groups(eset, fitter)
    lower, upper = result.conf_int().loc["alpha"]
    # At zero, each gene's information on 1 / alpha is (f/2)(f/2 + 1)/2 = 10.
    assert lower == pytest.approx(np.sqrt(400 * 10) / 1.96, rel=1e-3)
    assert 1e5 < result.params["alpha"] < upper == np.inf
    assert np.isfinite(statistics(result)).all(axis=None)
    assert result.significant()["changed"].mean() > 0.85


@pytest.mark.parametrize("fitter", MIXTURES)
def test_no_effects_at_all(fitter):
    eset = simulated()
    with pytest.warns(lp.LemmaWarning, match="near duplicates"):
        result = fit_groups(with_values(eset, np.vstack([eset.values[:5]] * 2)), fitter)
    assert result.significant().empty
    assert np.isfinite(statistics(result)).all(axis=None)
    assert "0 of 400 genes" in result.summary()


@pytest.mark.parametrize("n", [3, 200])
def test_a_huge_effect_comes_first_without_overflow(n):
    eset = simulated(1000, n)
    eset.values[n:, 7] += 1e4
    table = fit_groups(eset).table()
    assert "gene8" in table.index[:3]
    assert table.loc["gene8", "shrunk_effect"] == pytest.approx(1e4, rel=0.1)
    assert (table["qvalue"] > 0).all()
    assert table["qvalue"].is_monotonic_increasing


@pytest.mark.parametrize("variance", ["gene", "pooled", "published", "equation9"])
def test_plug_in_variances_find_the_changed_genes(variance):
    eset = simulated(600)
    table = fit_groups(eset, lp.ThreeComponent(variance=variance)).table(sort=False)
    called = table[table["qvalue"] <= 0.05]
    assert len(called) == pytest.approx((table["padj"] <= 0.05).sum(), rel=0.25)
    assert (called["true_effect"] != 0).mean() > 0.7
    assert (table["qvalue"] == table["padj"]).all() == (variance == "gene")


def test_the_record_says_how_the_p_values_were_made():
    eset = simulated(1000)
    result = fit_groups(eset)
    blend, table = result._fit.record.blend, result.table()
    assert blend.weight == pytest.approx(1, abs=0.1)
    storey = 2 * (table["pvalue"] > 0.5).mean() + 2 / np.sqrt(1000)
    assert blend.null_share == pytest.approx(storey, abs=0.02)
    assert fit_groups(eset, lp.ThreeComponent(calls="padj"))._fit.record.blend is None


def test_a_misspelt_change_to_a_published_fitter_gets_the_nearest_name():
    with pytest.raises(lp.LemmaError, match=r"TwoComponent has no option 'varience'.*variance="):
        lp.TwoComponent.published(varience="integrated")

"""The paper's numbers, as R lemma 1.3-4 and a separate implementation give them."""

from functools import cache

import pytest

import lemmapy as lp
from tests import real_data

pytestmark = pytest.mark.filterwarnings("ignore:.*(Tau is large|takes):lemmapy.LemmaWarning")

TWO, THREE = lp.TwoComponent, lp.ThreeComponent
COMPARISONS = {
    "apoa1": ("genotype", "knockout"),
    "colon": ("tissue", "tumor"),
    "ecoli": ("genotype", "lrp-"),
    "simdata": ("group", "Y2"),
}
PRIORS = {
    "apoa1": (1.86691, 11.11434),
    "colon": (10.41739, 0.10609),
    "ecoli": (0.74483, 15.0361),
    "simdata": (4.88176, 0.25369),
}
# tau, psi, sigma2_psi, then p1 or p_up and p_down; the log-likelihood; genes with lfdr <= 0.2.
FITS = [
    ("apoa1", "published", TWO, (0.00750, 0.68174, 0.87405, 0.00388), 2752.42, 9),
    ("apoa1", "published", THREE, (0.00750, 0.68174, 0.87405, 0.00388, 0), 2752.42, 9),
    ("apoa1", "equation9", TWO, (0.00681, 0.06135, 0.14495, 0.04957), 2649.55, 32),
    ("apoa1", "integrated", TWO, (0.00736, 1.23283, 0.99683, 0.00194), 2809.48, 8),
    ("colon", "published", TWO, (-0.15383, -0.03817, 0.24170, 0.36440), -933.91, 170),
    ("colon", "published", THREE, (-0.13890, 0.32810, 0.15040, 0.12192, 0.22409), -932.79, 172),
    ("colon", "equation9", TWO, (-0.15211, -0.04154, 0.23687, 0.37838), -933.88, 183),
    ("colon", "integrated", TWO, (-0.15317, -0.04011, 0.23780, 0.35899), -931.30, 160),
    ("colon", "integrated", THREE, (-0.13733, 0.33907, 0.14169, 0.11707, 0.22035), -930.05, 165),
    ("ecoli", "published", TWO, (0.12214, -0.15332, 0.80910, 0.35716), None, 276),
    ("simdata", "published", TWO, (-0.01119, -0.02940, 1.42236, 0.58184), -2895.88, 472),
    ("simdata", "published", THREE, (-0.00949, 1.00121, 0.68769, 0.23465, 0.25294), -2893.90, 423),
]


@cache
def model(name):
    return lp.DesignModel.two_group(real_data.load(name), *COMPARISONS[name])


@pytest.mark.parametrize(("data", "variance", "kind", "values", "llf", "genes"), FITS)
def test_reference_values(data, variance, kind, values, llf, genes):
    result = model(data).fit(kind.published(variance=variance))
    names = ["tau", "psi", "sigma2_psi", *(["p1"] if kind is TWO else ["p_up", "p_down"])]
    assert [result.params[name] for name in names] == pytest.approx(values, abs=0.002)
    assert (result.params["alpha"], result.params["beta"]) == pytest.approx(PRIORS[data], rel=1e-3)
    assert llf is None or result.llf == pytest.approx(llf, abs=0.01)
    assert len(result.significant(lfdr=0.2)) == genes
    assert result.converged


def test_corrected_fdr_counts():
    apoa1, colon = (model(name).fit(TWO.published()) for name in ("apoa1", "colon"))
    assert len(apoa1.significant(fdr=0.2)) == 35
    assert len(colon.significant(fdr=0.2)) == 264
    assert len(colon.significant(fdr=0.1, min_effect=1)) == 70
    assert apoa1.table()["lfdr"].nsmallest(9).max() == pytest.approx(0.0803, abs=2e-4)


def test_standard_errors():
    expected = {"alpha": 0.04423, "beta": 0.33379, "tau": 0.00157, "psi": 0.30446}
    expected |= {"sigma2_psi": 0.31207, "p1": 0.00156}
    bse = model("apoa1").fit(TWO.published()).bse
    assert {name: bse[name] for name in expected} == pytest.approx(expected, rel=0.02)
    bse = model("colon").fit(TWO.published()).bse
    assert (bse["alpha"], bse["beta"]) == pytest.approx((0.42760, 0.00454), rel=0.02)


def test_an_empty_component_gets_a_one_sided_interval():
    result = model("apoa1").fit(THREE.published())
    lower, upper = result.conf_int().loc["p_down"]
    assert result.params["p_down"] == lower == 0
    assert 0 < upper < result.params["p_up"]
    assert result.bse["p_down"] != result.bse["p_down"]


def test_the_default_fit_ranks_the_confirmed_apoa1_genes_first():
    confirmed = {"2149", "5356", "540", "4139", "1739", "2537", "1496", "4941"}
    result = model("apoa1").fit()
    assert set(result.table().index[:8]) == confirmed == set(result.significant().index)


def test_colon_is_warned_of_its_large_tau():
    with pytest.warns(lp.LemmaWarning, match="Tau is large"):
        assert "Tau is large" in model("colon").fit().summary()
    assert "Tau is large" not in model("apoa1").fit().summary()

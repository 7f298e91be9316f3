"""What must not change a fit, and what must."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from threadpoolctl import threadpool_info, threadpool_limits

import lemmapy as lp
from tests.studies import (
    assert_same_table,
    fit_groups,
    leukemia_subtypes,
    simulated,
    statistics,
    with_values,
)

studies = st.builds(
    simulated,
    n_genes=st.sampled_from([150, 1200]),
    p1=st.sampled_from([0, 0.05, 0.3]),
    psi=st.sampled_from([1, 3]),
    missing=st.sampled_from([0, 0.1]),
    seed=st.integers(0, 1000),
)
fitters = st.sampled_from(
    [None, lp.TwoComponent(), lp.ThreeComponent(symmetric=False), lp.TwoComponent.published()]
)
PROBABILITIES = ["pvalue", "qvalue", "lfdr", "lfsr"]


@given(studies, fitters, st.randoms())
def test_order_of_genes_and_samples_changes_nothing(eset, fitter, random):
    samples, genes = list(eset.samples.index), list(eset.features.index)
    shuffler = np.random.default_rng(random.randrange(100))
    shuffled = eset.subset(shuffler.permutation(samples), shuffler.permutation(genes))
    assert_same_table(fit_groups(shuffled, fitter), fit_groups(eset, fitter))


@given(studies, fitters)
def test_swapping_the_reference_only_flips_signs(eset, fitter):
    first, second = (statistics(fit_groups(eset, fitter, reference=level)) for level in "AB")
    signed = ["effect", "shrunk_effect", "t"]
    np.testing.assert_allclose(first[signed], -second[signed], atol=1e-6)
    np.testing.assert_allclose(first[PROBABILITIES], second[PROBABILITIES], atol=1e-6)
    np.testing.assert_allclose(first["prob_up"], second["prob_down"], atol=1e-6)


@given(studies, fitters, st.sampled_from([1e-6, 0.3, 1000]))
def test_rescaling_rescales_effects_and_leaves_probabilities(eset, fitter, factor):
    first = statistics(fit_groups(eset, fitter))
    second = statistics(fit_groups(with_values(eset, factor * eset.values), fitter))
    scaled = ["effect", "shrunk_effect", "se"]
    np.testing.assert_allclose(first[scaled], second[scaled] / factor, atol=1e-6)
    np.testing.assert_allclose(first[PROBABILITIES], second[PROBABILITIES], atol=1e-6)


@pytest.mark.parametrize(
    "summary",
    [
        lambda: lp.DesignModel.two_group(simulated(8000, 6, p1=0.1), "group"),
        lambda: lp.DesignModel.two_group(simulated(5000, 3, psi=1), "group"),
        lambda: lp.DesignModel.two_group(simulated(5000, 6, missing=0.1), "group"),
        # One fold change, far from the null, is a ridge too narrow for the outer grid.
        lambda: lp.DesignModel.two_group(simulated(4000, 100, psi=8, sigma2_psi=0), "group"),
        lambda: lp.DesignModel.two_group(simulated(4000, 30, sigma2_psi=0.01, alpha=0.8), "group"),
        lambda: lp.DesignModel.two_group(leukemia_subtypes("BCR/ABL", "NEG"), "subtype"),
    ],
)
def test_bins_give_the_unbinned_fit(summary):
    model = summary()
    fast, exact = model.fit(), model.fit(lp.ThreeComponent(binned=False))
    assert fast.llf == pytest.approx(exact.llf, abs=0.05)
    fast, exact = statistics(fast), statistics(exact)
    for column in ("lfdr", "prob_up", "prob_down"):
        np.testing.assert_allclose(fast[column], exact[column], atol=0.001)
    assert ((fast["shrunk_effect"] - exact["shrunk_effect"]).abs() < 0.02 * exact["se"]).all()
    disputed = (fast["qvalue"] <= 0.05) != (exact["qvalue"] <= 0.05)
    np.testing.assert_allclose(exact["qvalue"][disputed], 0.05, atol=0.001)


def test_a_fit_is_the_same_on_any_number_of_threads():
    eset = simulated(30_000)
    with threadpool_limits(1):
        alone = fit_groups(eset)
    assert_same_table(fit_groups(eset), alone, 1e-9)


def test_fits_side_by_side_give_blas_its_threads_back():
    with threadpool_limits(2), ThreadPoolExecutor(3) as pool:
        before = threadpool_info()
        list(pool.map(fit_groups, [simulated(size) for size in (300, 3000, 1000, 300)]))
        assert threadpool_info() == before

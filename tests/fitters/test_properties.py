"""What must not change a fit, and what must."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tools.numdiff import approx_fprime
from threadpoolctl import threadpool_info, threadpool_limits

import lemmapy as lp
from lemmapy.fitters._em import Em, Model
from lemmapy.fitters._parameters import one_component, up_and_down
from lemmapy.results._moderation import Moderation
from lemmapy.stats._mixture import Mixture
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


def em_for(eset, components):
    summary = lp.DesignModel.multi_treatment(eset, "group").summarize()
    genes, _ = Moderation.fit(summary, "integrated", "ml")[0].observations(summary)
    model = Model(components, free_tau=True, free_gamma=True, null_weight=9, max_iter=200)
    psi = np.linspace(1, -0.5, components.loadings.shape[2])
    odds = np.full(len(components.names), 0.2)
    start = Mixture(np.full(genes.k, 0.1), odds, components.loadings @ psi, 0.7, 0.6, 1.3, 0.01)
    return Em(model, genes, start.tau), start


@given(studies, st.floats(0.01, 20))
def test_em_never_lowers_its_objective(eset, spread):
    em, start = em_for(eset, up_and_down(symmetric=True))
    start = replace(start, spread=spread)
    heights = [em.expand(start).value]
    for iterations in range(1, 6):
        em.model = replace(em.model, max_iter=iterations)
        heights.append(em.expand(em.climb(start).mixture).value)
    assert heights[-1] > heights[0]
    assert (np.diff(heights) >= 0).all()


@pytest.mark.parametrize(
    ("n", "missing", "components"),
    [
        ((4, 5), 0, up_and_down(symmetric=True)),
        ((4, 5), 0.1, up_and_down(symmetric=False)),
        ((4, 5, 3), 0, one_component(2)),
        ((4, 5, 3, 6), 0.1, one_component(3)),
    ],
)
def test_score_and_information_equal_numerical_derivatives(n, missing, components):
    em, start = em_for(simulated(100, n, design="multi_treatment", missing=missing), components)
    at, found = components.pack(start), em.expand(start)

    def numerical(part):
        return approx_fprime(
            at, lambda x: getattr(em.expand(components.unpack(x, start)), part), centered=True
        )

    np.testing.assert_allclose(found.gradient, numerical("value"), rtol=1e-5, atol=1e-5)
    np.testing.assert_allclose(found.hessian, numerical("gradient"), rtol=1e-5, atol=1e-5)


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

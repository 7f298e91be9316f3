"""The tests of claims about several comparisons, on arrays."""

import numpy as np
import pytest
from scipy import stats

from lemmapy._family._conjunctions import Coupling, lead_pvalues, opposite_qvalues, shared_qvalues

INDEPENDENT, UNKNOWN = Coupling(0, 0), Coupling(1, 1)


def one_sided(z):
    return stats.norm.sf([z, -z])


def correlated(rng, n_genes, correlation, size=3):
    common, own = rng.normal(size=(n_genes, 1)), rng.normal(size=(n_genes, size))
    return np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own


@pytest.mark.parametrize("at_least", [2, 3, 4])
def test_with_nothing_assumed_it_is_bonferroni_and_benjamini_hochberg(at_least):
    p = one_sided(np.random.default_rng(0).normal(0, 3, (200, 4)))
    claims = np.minimum(np.sort(p, axis=2)[:, :, at_least - 1] * (5 - at_least), 1)
    expected = stats.false_discovery_control(claims.ravel()).reshape(2, -1)
    np.testing.assert_allclose(shared_qvalues(p, at_least, UNKNOWN), expected)


def test_an_untested_gene_is_evidence_for_nothing():
    z = np.array([[9, 9, np.nan], [9, np.nan, np.nan], [9, -9, np.nan]])
    assert np.isnan(shared_qvalues(one_sided(z), 3, INDEPENDENT)).all()
    np.testing.assert_allclose(
        shared_qvalues(one_sided(z), 2, INDEPENDENT)[0], [0, np.nan, 1], atol=1e-9
    )
    np.testing.assert_allclose(
        opposite_qvalues(one_sided(z), INDEPENDENT), [1, np.nan, 0], atol=1e-9
    )


@pytest.mark.parametrize(("correlation", "size"), [(0, 3), (0.5, 2), (0.5, 3), (0.9, 3)])
def test_the_fdr_holds_where_most_changed_genes_miss_one_comparison(correlation, size):
    coupling = Coupling(correlation, correlation**6)
    rng, shares, found, plain = np.random.default_rng(1), [], 0, 0
    for _ in range(30):
        z = correlated(rng, 2000, correlation, size)
        z[:100] += 3.5
        z[100:500, 1:] += 3
        called = shared_qvalues(one_sided(z), size, coupling).min(axis=0) <= 0.05
        shares.append(called[100:].sum() / max(called.sum(), 1))
        found += called[:100].sum()
        plain += (shared_qvalues(one_sided(z), size, UNKNOWN)[0, :100] <= 0.05).sum()
    assert np.mean(shares) < 0.06
    assert found > plain


def test_the_fdr_of_opposite_directions_holds():
    rng, shares = np.random.default_rng(2), []
    for _ in range(30):
        z = rng.normal(size=(2000, 3))
        z[:600, 0] += 5
        z[:100, 1] -= 4
        called = opposite_qvalues(one_sided(z), INDEPENDENT) <= 0.05
        assert called[:100].sum() > 70
        shares.append(called[100:].sum() / called.sum())
    assert np.mean(shares) < 0.06


def test_the_lead_is_welchs_test_against_the_nearest_other():
    change, se = np.array([[-3.0, -1.0, 2.0, np.nan]]), np.array([[0.5, 0.8, 0.8, np.nan]])
    found = lead_pvalues(change, se, np.full((1, 4), 7.0), 0, np.zeros(4), np.zeros(4, bool))
    welch = stats.ttest_ind_from_stats(-3, 0.5 * 8**0.5, 8, -1, 0.8 * 8**0.5, 8, False, "less")
    np.testing.assert_allclose(found, welch.pvalue)

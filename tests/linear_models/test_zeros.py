"""Zero counts that the model fits exactly say nothing of the noise."""

import numpy as np
import pytest
from scipy.linalg import orth
from scipy.optimize import linprog

import lemmapy as lp
from lemmapy._anndata_store import remember
from lemmapy._linear_models import exact_zeros
from lemmapy._model_matrix import _standard
from tests.studies import assert_same_summary, clinic

D = lp.DesignModel
pytestmark = pytest.mark.filterwarnings("ignore::lemmapy.LemmaWarning")


@pytest.mark.parametrize("formula", ["~ arm", "~ tissue + factor(patient)", "~ arm + age"])
def test_exact_zeros_are_those_that_a_linear_program_can_lower(formula):
    basis = orth(D(clinic(), formula).matrix.to_numpy())
    rng = np.random.default_rng(0)
    zeros = rng.random((24, 25)) < rng.uniform(0.3, 0.9, 25)
    zeros[0] = False
    found = exact_zeros(zeros, basis)
    for gene, zero in enumerate(zeros.T):
        # Each zero earns up to 1 for being lowered, while the other samples stay.
        n, p = zero.sum(), basis.shape[1]
        upper = np.hstack([basis[zero], np.eye(n)])
        equal = np.hstack([basis[~zero], np.zeros((24 - n, n))])
        bounds = [(None, None)] * p + [(0, 1)] * n
        best = linprog([0] * p + [-1] * n, upper, np.zeros(n), equal, np.zeros(24 - n), bounds)
        np.testing.assert_array_equal(found[zero, gene], best.x[p:] > 0.5)
    assert found.any()
    assert not found[~zeros].any()


def with_zeros(where):
    eset = clinic()
    zeros = np.zeros(eset.adata.shape, bool)
    zeros[where(eset.samples), :10] = True
    eset.values[zeros] = 4
    eset.adata.layers["no_reads"] = zeros
    remember(eset.adata, zeros="no_reads")
    return eset


@pytest.mark.parametrize("options", [{}, {"repeated": "patient", "correlation": 0.5}])
def test_a_group_without_reads_keeps_its_effect_and_adds_no_degrees_of_freedom(options):
    eset = with_zeros(lambda sheet: sheet["arm"] == "C")
    found = D.multi_treatment(eset, "arm", **options).summarize("C - A")
    others = eset.subset(eset.samples["arm"] != "C")
    without = D.multi_treatment(others, "arm", **options).summarize("B - A")
    np.testing.assert_allclose(found.mean_square[:10], without.mean_square[:10])
    np.testing.assert_array_equal(found.df, [15] * 10 + [20] * 20)
    remember(eset.adata, zeros=None)
    unmarked = D.multi_treatment(eset, "arm", **options).summarize("C - A")
    np.testing.assert_allclose(found.effect, unmarked.effect)


def test_pairs_without_reads_count_alike_when_absorbed(monkeypatch):
    eset = with_zeros(lambda sheet: sheet["patient"] < 4)
    expected = D.paired(eset, "tissue", "patient").summarize()
    np.testing.assert_array_equal(expected.df, [7] * 10 + [11] * 20)
    monkeypatch.setattr(_standard, "_MANY_PAIRS", 5)
    assert_same_summary(D.paired(eset, "tissue", "patient").summarize(), expected)

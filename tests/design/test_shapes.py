"""The quick ways through odd shapes of study give what the plain way gives."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import lemmapy as lp
from lemmapy._support import _memory
from tests.studies import assert_same_summary, assert_same_table, simulated

D = lp.DesignModel


@pytest.mark.parametrize("weighted", [False, True])
def test_absorbed_pairs_are_fitted_pairs(weighted, monkeypatch):
    rng = np.random.default_rng(0)
    eset = simulated(250, 12, design="paired", missing=0.05, beta=5)
    eset = eset.subset(rng.permutation(eset.samples.index))
    eset.samples["age"], eset.adata.layers["w"] = (
        rng.normal(size=24),
        rng.uniform(0.5, 2, (24, 250)),
    )
    eset = lp.ExpressionSet(eset.adata, weights="w" if weighted else None)
    fitted = D.paired(eset, "group", "pair", covariates="age")
    monkeypatch.setattr("lemmapy._model_matrix._standard._MANY_PAIRS", 5)
    absorbed = D.paired(eset, "group", "pair", covariates="age")
    assert absorbed._layout.basis.shape == (12, 2)
    assert_same_summary(absorbed.summarize(), fitted.summarize(), 1e-8)
    pd.testing.assert_frame_equal(absorbed.matrix, fitted.matrix, check_like=True)
    assert repr(absorbed) == repr(fitted)
    assert len(absorbed.hidden_factors().scores) == 24
    assert absorbed.test_sets({"first": eset.features.index[:20]})["pvalue"].notna().all()


def test_a_few_gaps_among_many_levels(tmp_path):
    eset = simulated(300, [3] * 11, design="multi_treatment")
    eset.values[0, 5] = eset.values[3:6, 9] = eset.values[[7, 20], 200] = np.nan
    summary = D.multi_treatment(eset, "group").summarize()
    assert len(summary.covariance.matrices) == 4
    plain = replace(summary, covariance=np.asarray(summary.covariance))
    result, expected = (lp.TwoComponent().fit(each) for each in (summary, plain))
    assert_same_table(result, expected)
    alone = D.multi_treatment(eset.subset(eset.samples.index[1:]), "group").summarize()
    np.testing.assert_allclose(summary.covariance[5], alone.covariance[5], atol=1e-12)
    assert np.isnan(summary.effect[9]).all()
    result.save(tmp_path / "saved")
    for other in (result, lp.load_result(tmp_path / "saved")):
        pd.testing.assert_frame_equal(other.stagewise(), expected.stagewise())
        assert other.summary() == expected.summary()


@pytest.mark.filterwarnings("ignore::lemmapy.LemmaWarning")
def test_gaps_and_subjects_take_memory_in_proportion_to_the_samples():
    peaks = []
    for n in (24, 240):
        rng = np.random.default_rng(0)
        values = rng.normal(8, 1.5, 200) + rng.normal(0, 0.7, (n, 200))
        sheet = pd.DataFrame({"mouse": np.arange(n) // 2, "group": np.arange(n) // 2 % 2})
        adata = AnnData(np.where(values < 6.5, np.nan, values), sheet.astype(str).rename(index=str))
        model = lp.DesignModel.two_group(lp.ExpressionSet(adata), "group", repeated="mouse")
        tracemalloc.start()
        model.summarize()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 15 * peaks[0]


@pytest.mark.parametrize("option", ["adjust", "detection_limit"])
def test_what_would_not_fit_is_refused_beforehand(option, monkeypatch):
    monkeypatch.setattr(_memory, "_ALWAYS_FREE", 0)
    monkeypatch.setattr(_memory, "free_memory", lambda: 10_000)
    with pytest.raises(lp.LemmaError, match="too large"):
        lp.DesignModel.two_group(
            lp.simulate.lemma(100, 4, seed=0), "group", **{option: True}
        ).summarize()

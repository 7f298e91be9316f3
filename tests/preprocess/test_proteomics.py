"""The test of detection, and a prior that follows the peptides."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit

import lemmapy as lp
from tests.studies import fit_groups, simulated, statistics, with_values


def test_at_equal_depths_detection_is_fishers_exact_test():
    patterns = np.array(list(np.ndindex((2,) * 8)), bool).T
    table = statistics(
        fit_groups(with_values(eset := simulated(256, 4), np.where(patterns, eset.values, np.nan)))
    )
    first, second = patterns[:4].sum(axis=0), patterns[4:].sum(axis=0)
    expected = [
        stats.fisher_exact([[a, 4 - a], [b, 4 - b]]).pvalue
        for a, b in zip(first, second, strict=True)
    ]
    np.testing.assert_allclose(table["detection_pvalue"], expected, rtol=1e-6)
    np.testing.assert_array_equal(table[["n_seen_A", "n_seen_B"]].T, [first, second])


def test_a_shallow_group_gives_no_false_detections(tmp_path):
    rng = np.random.default_rng(0)
    eset = simulated(3000, 10, p1=0)
    seen = rng.random(eset.values.shape) < expit(
        np.repeat([1, -1], 10)[:, None] + rng.normal(1, 1.5, 3000)
    )
    seen[:, :30] = np.repeat([False, True], 10)[:, None]
    result = fit_groups(with_values(eset, np.where(seen, eset.values, np.nan)))
    table = statistics(result)
    assert (table["detection_pvalue"][30:] < 0.05).mean() < 0.05
    assert list(np.flatnonzero(table["detection_padj"] <= 0.01)) == list(range(30))
    assert table["qvalue"][:30].isna().all()
    result.save(tmp_path / "saved")
    lp.load_result(tmp_path / "saved").report(tmp_path / "report.html")
    listed = (tmp_path / "report.html").read_text().partition("Seen in one group only")[2]
    assert "<th>gene30</th>" in listed


def test_complete_data_have_no_detection_columns():
    assert not fit_groups(simulated()).table().filter(regex="seen|detection").size


def test_the_prior_can_follow_a_feature_column(tmp_path):
    rng = np.random.default_rng(0)
    eset = simulated(3000, 3, p1=0)
    peptides = eset.adata.var["peptides"] = rng.geometric(0.15, 3000)
    eset = with_values(
        eset, rng.normal(20, 2, 3000) + rng.normal(size=(6, 3000)) / np.sqrt(peptides)
    )
    result = fit_groups(eset, lp.ThreeComponent(trend_on="peptides"))
    assert np.median(np.abs(statistics(result)["se"] / np.sqrt(2 / 3 / peptides) - 1)) < 0.05
    result.save(tmp_path / "saved")
    again = lp.load_result(tmp_path / "saved")
    pd.testing.assert_frame_equal(again.credible_intervals(), result.credible_intervals())
    assert "following peptides" in again.summary()
    with pytest.raises(lp.LemmaError, match="no numeric column 'spectra'"):
        fit_groups(eset, lp.FixedEffects(trend_on="spectra"))

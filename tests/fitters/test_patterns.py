"""Patterns of a joint test, stage-wise tests, and one FDR for a family."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

import lemmapy as lp
from benchmarks._real_noise import Scenario
from tests.studies import assert_same_table, simulated, statistics

D = lp.DesignModel
DOSE = np.linspace(-1, 1, 6)


def with_shapes(shapes, seed=0):
    eset = simulated(2000, [3] * 6, design="multi_treatment", p1=0, beta=2, seed=seed)
    rng = np.random.default_rng(seed)
    effects = np.zeros((6, 2000))
    effects[:, :300] = np.array(shapes).T[:, np.arange(300) % len(shapes)] * rng.normal(0, 1.2, 300)
    eset.values[:] += np.repeat(effects, 3, axis=0)
    return eset, (effects - effects.mean(axis=0)).T


def test_a_dose_and_a_pulse_are_learned(tmp_path):
    pulse = np.array([0, 0, 2, 0, 0, 0])
    eset, truth = with_shapes([DOSE, pulse])
    model = D.multi_treatment(eset, "group")
    result, plain = model.fit(), model.fit(lp.TwoComponent(patterns=False))
    found = result.patterns()
    assert found["share"].to_numpy() == pytest.approx([0.5, 0.5], abs=0.15)
    alike = np.abs(np.corrcoef(found.filter(like="effect"), [DOSE, pulse])[:2, 2:])
    assert (alike.max(axis=0) > 0.98).all()
    called = result.significant().index.isin(eset.features.index[:300])
    assert called.sum() > len(plain.significant())
    assert called.mean() > 0.9
    errors = [
        ((statistics(r).filter(like="shrunk") - truth) ** 2).mean(axis=None)
        for r in (result, plain)
    ]
    assert errors[0] < 0.8 * errors[1]

    result.save(tmp_path / "saved")
    again = lp.load_result(tmp_path / "saved")
    pd.testing.assert_frame_equal(again.patterns(), found)
    again.report(tmp_path / "report.html")
    assert '"Patterns"' in (tmp_path / "report.html").read_text()


def test_random_shapes_and_the_papers_fit_have_no_pattern():
    eset, _ = with_shapes(np.random.default_rng(1).normal(size=(300, 6)))
    assert D.multi_treatment(eset, "group").fit().patterns().empty
    assert (
        D.multi_treatment(with_shapes([DOSE])[0], "group")
        .fit(lp.TwoComponent.published())
        .patterns()
        .empty
    )


def test_patterns_do_not_depend_on_the_basis():
    model = partial(D.multi_treatment, with_shapes([DOSE])[0], "group")
    assert_same_table(model(reference="D").fit(), model().fit(), 1e-4)


def test_a_dose_gains_on_real_noise():
    tables = [
        D.multi_treatment(Scenario((3,) * 6, "dose").draw("leukaemia NEG", run), "group")
        .fit()
        .table()
        for run in range(4)
    ]
    ours, plain = (
        pd.concat(tables).query(f"{name} <= 0.05")["changed"] for name in ("qvalue", "padj")
    )
    assert ours.sum() > 1.4 * plain.sum()
    assert ours.mean() > 0.9


def test_stagewise_is_holm_at_the_level_that_was_earned():
    model = D.multi_treatment(with_shapes([[0, 0, 0, 0, 0, 3]])[0], "group")
    result = model.fit(lp.FixedEffects(tau=0))
    claims, called = result.stagewise(0.05), result.significant(0.05)
    pvalues = (
        model.fit_each("pairs", lp.FixedEffects(tau=0))
        .table()
        .loc[called.index[5]]
        .set_index("contrast")["pvalue"]
    )
    own = claims.loc[called.index[5]].set_index("contrast")
    np.testing.assert_allclose(own["pvalue"][pvalues.index], pvalues, rtol=1e-5)
    holm = multipletests(own["pvalue"], method="holm")[1] * 2000 / len(called)
    rest = own["pvalue"] > own["pvalue"].min()
    np.testing.assert_allclose(own["padj"][rest], np.minimum(holm, 1)[rest], rtol=0.08)
    false = claims["differs"] & ~claims["contrast"].str.contains("F")
    assert false.groupby(level=0).any().mean() < 0.07
    with pytest.raises(lp.LemmaError, match="only one contrast"):
        model.fit(contrast="F - A").stagewise()


def test_one_fdr_for_a_family_is_benjamini_hochberg_over_all():
    model = D.multi_treatment(with_shapes([[0, 0, 0, 0, 0, 3]])[0], "group")
    results = model.fit_each("reference", lp.FixedEffects())
    table, called = results.table(), results.significant(0.05, across=True)
    expected = table[multipletests(table["pvalue"], 0.05, "fdr_bh")[0]]
    assert set(called.index) <= set(expected.index)
    assert 0.95 * len(expected) <= len(called) < len(results.significant(0.05))

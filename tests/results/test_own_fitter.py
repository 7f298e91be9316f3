"""A fitter written outside the package, with public names only."""

from dataclasses import dataclass

import numpy as np
import pytest

import lemmapy as lp
from tests.studies import fit_groups, simulated, with_values


@dataclass(frozen=True)
class NormalShrinkage:
    """All effects come from one normal about zero."""

    prior: str = "ml"

    def fit(self, summary):
        arrays = summary.mean_square, summary.df, summary.mean
        error = lp.stats.fit_variance_prior(*arrays, self.prior).posterior(*arrays)
        effect, noise = summary.effect[:, 0], summary.covariance[:, 0, 0] * error.variance
        spread = np.nanmean(effect**2 - noise)
        columns = {"shrunk_effect": effect * spread / (spread + noise), "noise": noise}
        return lp.make_result(summary, self, columns, params={"spread": spread}, prior=self.prior)


@pytest.fixture(scope="module")
def eset():
    eset = simulated(1000)
    values = eset.values.copy()
    values[:, 0] = np.nan
    return with_values(eset, values)


def test_it_gets_a_full_result(eset, tmp_path):
    assert isinstance(NormalShrinkage(), lp.Fitter)
    result = fit_groups(eset, NormalShrinkage())
    table = result.table()
    moderated = fit_groups(eset, lp.FixedEffects(tau=0, prior="ml")).table()
    np.testing.assert_allclose(table["qvalue"], moderated["qvalue"])
    np.testing.assert_allclose(table["noise"], moderated["se"] ** 2)
    assert result.params["spread"] == pytest.approx((table["true_effect"] ** 2).mean(), rel=0.2)

    result.save(tmp_path / "own.lemma")
    assert lp.load_result(tmp_path / "own.lemma").summary() == result.summary()
    result.report(tmp_path / "report.html")
    assert "NormalShrinkage" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_its_own_qvalues_order_the_table_and_make_the_calls(eset):
    summary = lp.DesignModel.two_group(eset, "group").summarize()
    result = lp.make_result(summary, "by position", {"qvalue": np.linspace(1, 0, 1000)})
    assert list(result.significant(0.0015).index) == ["gene1000", "gene999"]


def test_a_column_of_the_wrong_length_is_refused(eset):
    summary = lp.DesignModel.two_group(eset, "group").summarize()
    with pytest.raises(lp.LemmaError, match=r"'lfdr'.*1,000 genes"):
        lp.make_result(summary, None, {"lfdr": np.ones(999)})

"""Hidden factors, and the checks of the samples."""

import numpy as np
import pandas as pd
import pytest

import lemmapy as lp
from benchmarks._faulty_samples import faulty
from benchmarks._real_noise import Scenario
from benchmarks._scores import calls_of, score
from lemmapy._linear_models import Alignment
from tests.studies import assert_same_table, fit_groups, simulated, statistics

D = lp.DesignModel
NEG = "leukaemia NEG"

pytestmark = pytest.mark.filterwarnings("ignore:.*Tau is large:lemmapy.LemmaWarning")


def totals(draws, **options):
    rows = [score(e.features["changed"], fit=calls_of(fit_groups(e, **options))) for e in draws]
    return pd.DataFrame(rows).sum()[["fit true", "fit false"]]


def with_batch():
    rng = np.random.default_rng(0)
    eset = simulated(2000, 6, p1=0.05, psi=0, sigma2_psi=4, beta=2)
    eset.samples["batch"] = list("xxxxyyxxyyyy")
    eset.values[:] += np.outer(eset.samples["batch"] == "y", rng.normal(0, 1.5, 2000))
    return eset


def test_adjusting_finds_more_genes_in_real_noise():
    draws = [Scenario((5, 5), "independent").draw(NEG, run) for run in range(8)]
    (plain, _), (true, false) = totals(draws), totals(draws, adjust=True)
    assert true > 1.15 * plain
    assert false < 0.08 * (true + false)


def test_a_hidden_batch_is_found_and_taken_out():
    eset = with_batch()
    known, learned = fit_groups(eset, covariates="batch"), fit_groups(eset, adjust=True)
    errors = [
        (statistics(r)["effect"] - eset.features["true_effect"]).std() for r in (known, learned)
    ]
    assert errors[1] < 1.05 * errors[0]
    factors = D.two_group(eset, "group").hidden_factors()
    assert list(factors.scores.columns) == ["factor1"]
    assert factors.associations().loc["batch", "factor1"] > 0.95
    corrected = D.two_group(factors.corrected(), "group").summarize()
    np.testing.assert_allclose(corrected.effect[:, 0], statistics(learned)["effect"], atol=1e-8)


def test_adjusting_does_not_depend_on_the_order():
    eset = with_batch()
    shuffled = eset.subset(eset.samples.index[::-1], eset.features.index[::-1])
    assert_same_table(fit_groups(shuffled, adjust=True), fit_groups(eset, adjust=True))


def test_dense_effects_are_left_unadjusted_with_a_reason():
    eset = Scenario((10, 10), "dense").draw(NEG, 0)
    result = fit_groups(eset, adjust=True)
    assert "Not adjusted for hidden factors, because" in result.summary()
    np.testing.assert_allclose(statistics(result)["effect"], statistics(fit_groups(eset))["effect"])


def test_a_bad_sample_is_named_and_the_advice_works():
    eset = faulty("one bad sample", "simulated", 0)
    with pytest.warns(lp.LemmaWarning, match="Outlying sample: 'sample1'.*adjust=True"):
        plain, _ = totals([eset])
    assert totals([eset], adjust=True)["fit true"] > 1.5 * plain


def test_replicates_are_named_and_the_advice_works():
    eset = faulty("triplicates", "simulated", 0)
    with pytest.warns(lp.LemmaWarning, match=r"near duplicates: \('0', '1' and '2'\).*repeated="):
        assert (
            "near duplicates"
            in D.two_group(eset, "group", adjust=True).summarize().comparison.notes[0]
        )
    eset.samples["mouse"] = np.arange(30) // 3
    true, false = totals([eset], repeated="mouse")
    assert false < 0.12 * true


def test_a_noisy_group_is_named():
    with pytest.warns(lp.LemmaWarning, match="'B' is noisier.*variance_by='group'"):
        fit_groups(faulty("a small noisy group", "simulated", 0))


@pytest.mark.parametrize("n", [4, 20])
def test_swapped_labels_are_named(n):
    eset = simulated(2000, n, p1=0.05, psi=3, beta=5)
    eset.values[[1, -1]] = eset.values[[-1, 1]]
    with pytest.warns(lp.LemmaWarning) as caught:
        fit_groups(eset)
    wanted = f"'sample2' looks like 'B' and 'sample{2 * n}' looks like 'A'"
    assert any(wanted in str(warning.message) for warning in caught)


@pytest.mark.parametrize("options", [{"n": 2}, {"n": 3, "missing": 0.2}, {"n": (12, 3)}, {"n": 40}])
def test_clean_studies_are_not_warned_of(options):
    for seed in range(10):
        eset = lp.simulate.lemma(300, **options, seed=seed)
        assert not D.two_group(eset, "group").summarize().comparison.cautions


def test_a_saved_result_reports_its_samples(tmp_path):
    fit_groups(with_batch()).save(tmp_path / "saved")
    lp.load_result(tmp_path / "saved").report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "Principal components" in page
    assert "one hidden factor holds" in page


@pytest.mark.parametrize(("understated", "is_batch"), [(1.6, False), (2.2, True)])
def test_a_batch_must_double_the_variance_of_an_estimate(understated, is_batch):
    sizes, squared_slopes = np.r_[np.ones(7), 3], np.zeros(8)
    squared_slopes[-1] = (understated * sizes.mean() - 1) / 3
    found = Alignment(sizes, squared_slopes, 1, strong_before=0.03, strong_after=0.02, chance=0.01)
    assert found.is_batch == is_batch

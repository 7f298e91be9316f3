"""A quick, seeded part of the benchmarks: the FDR, the gain over limma, and interval coverage."""

import pytest

from benchmarks import calls
from benchmarks._coverage import FITTERS, coverage
from benchmarks._tables import mean_of, ratio_of

FEW, MANY = calls.BASES


@pytest.fixture
def limma(run_r, tmp_path):
    run_r("", tmp_path)


@pytest.mark.usefixtures("limma")
@pytest.mark.parametrize(
    ("scenario", "least"),
    [
        (FEW, 1.15),
        (MANY, 1.6),
        ({"n": 3, "p1": 0.25, "psi": 3}, 1.9),
        (FEW | {"tau": 1, "missing": 0.2}, 0.97),
        (FEW | {"design": "multi_treatment"}, 0.97),
    ],
)
def test_more_true_genes_than_limma_at_an_honest_fdr(scenario, least):
    draws = calls.simulate(scenario, runs=20)
    fdr, error = mean_of(draws["lemmapy fdp"])
    assert fdr <= 0.055 + 2 * error
    assert ratio_of(draws["lemmapy true"], draws["limma true"])[0] >= least


@pytest.mark.usefixtures("limma")
def test_few_runs_make_a_call_when_there_are_no_effects():
    share, error = mean_of(calls.simulate({"n_genes": 200, "n": 3, "p1": 0}, 80)["lemmapy fdp"])
    assert share <= 0.05 + 2 * error


@pytest.mark.usefixtures("limma")
def test_calls_in_leukaemia_replicate():
    means = calls.replicate(8, runs=6).mean()
    assert means["lemmapy replicated"] >= 1.25 * means["limma replicated"]
    assert means["lemmapy contradicted"] <= 0.02 * means["lemmapy calls"]
    assert means["shrunk_effect"] <= 0.8 * means["effect"]


def test_intervals_cover_the_parameters():
    shares = coverage(FITTERS["default"], runs=80)
    assert 0.9 <= shares.mean() <= 0.98
    assert shares.min() >= 0.85

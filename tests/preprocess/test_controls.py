"""Controls and given size factors say what "no change" is."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import lemmapy as lp
from lemmapy._messages import preprocessing
from tests.studies import fit_groups, with_values

P = lp.preprocess
SPIKES = [f"g{i}" for i in range(560, 600)]
RISE = np.log2(3)
# Four standard errors of the controls' mean effect; a gene's is 0.17.
CHANCE = 4 * 0.17 / np.sqrt(len(SPIKES))


@pytest.fixture
def counts():
    """The first 420 of 600 genes treble, in libraries whose depth hides that."""
    rng = np.random.default_rng(0)
    rate = np.tile(rng.lognormal(5.5, 1, 600), (8, 1))
    rate[4:, :420] *= 3
    factors = rng.uniform(0.5, 2, 8) * 1e5 / rate.sum(axis=1)
    reads = rng.poisson(rate * factors[:, None] * rng.gamma(50, 0.02, rate.shape))
    sheet = pd.DataFrame({"group": list("aaaabbbb"), "factor": factors}).rename("s{}".format)
    genes = pd.DataFrame({"symbol": [f"S{i}" for i in range(600)]}).rename("g{}".format)
    genes["spike"] = genes.index.isin(SPIKES)
    values = pd.DataFrame(reads.T, genes.index, sheet.index)
    return lp.ExpressionSet.from_frame(values, sheet, genes)


def effects(eset):
    summary = lp.DesignModel.two_group(eset, "group", check_scale=False).summarize()
    return summary.effect[:, 0]


def logs_of(counts):
    return with_values(counts, np.log2(counts.values + 0.5))


WAYS = {
    "voom": partial(P.voom, design="group"),
    "log_cpm": partial(P.log_cpm, prior_count=0.5),
    "logs": lambda counts, **known: P.normalize(logs_of(counts), **known),
    "intensities": lambda counts, **known: P.log2(P.normalize(counts, **known), offset=0.5),
}


@pytest.mark.parametrize("known", [{"controls": SPIKES}, {"size_factors": "factor"}])
@pytest.mark.parametrize("way", WAYS)
def test_effects_are_true_though_most_genes_rise(counts, way, known):
    eset = WAYS[way](counts, **known)
    found = effects(eset)
    assert found[:420].mean() == pytest.approx(RISE, abs=CHANCE)
    assert found[420:560].mean() == pytest.approx(0, abs=CHANCE)
    assert lp.DesignModel.two_group(eset, "group").summarize().comparison.zero_is_known


def test_controls_without_noise_give_the_shifts_exactly_despite_gaps():
    rng = np.random.default_rng(0)
    levels, shifts = rng.normal(20, 3, 30), rng.normal(size=(8, 1))
    gapped = np.where(rng.random((8, 30)) < 0.2, np.nan, levels + shifts)
    eset = lp.ExpressionSet.from_frame(pd.DataFrame(gapped.T))
    normalised = P.normalize(eset, controls=range(20)).values
    np.testing.assert_allclose(normalised, gapped - shifts + shifts.mean(), atol=1e-4)


def test_the_default_fit_tests_against_zero_also_after_saving(counts, tmp_path):
    P.voom(counts, "group", controls=SPIKES).write_h5ad(tmp_path / "study.h5ad")
    result = fit_groups(lp.ExpressionSet.read_h5ad(tmp_path / "study.h5ad"))
    is_called = result.table(sort=False)["qvalue"] <= 0.05
    assert is_called[:420].mean() > 0.98
    assert is_called[420:].sum() < 0.08 * is_called.sum()
    assert "normalised by 40 control genes" in result.methods()


def test_normalising_again_by_all_genes_forgets_the_zero(counts):
    with pytest.warns(lp.LemmaWarning) as caught:
        again = P.normalize(P.voom(counts, "group", controls=SPIKES))
    assert [str(each.message) for each in caught] == [preprocessing.controls_undone()]
    assert not lp.DesignModel.two_group(again, "group").summarize().comparison.zero_is_known


def test_controls_may_be_named_in_any_way(counts):
    expected = P.tmm_factors(counts, controls=SPIKES)
    mask = counts.features["spike"]
    for controls in ("spike", mask, mask[::-1], mask.to_numpy(), counts.features["symbol"][mask]):
        pd.testing.assert_series_equal(P.tmm_factors(counts, controls=controls), expected)
    voomed = P.voom(counts, "group", controls=set(SPIKES))
    pd.testing.assert_series_equal(voomed.samples["norm_factor"], expected)


@pytest.mark.filterwarnings("ignore:Left out 1 sample")
def test_size_factors_go_by_name_and_stay_with_their_samples(counts):
    counts.samples.loc["s0", "group"] = None
    factors = counts.samples["factor"]
    expected = P.voom(counts, "group", size_factors="factor").samples
    ratio = expected["library_size"] * expected["norm_factor"] / expected["factor"]
    np.testing.assert_allclose(ratio, ratio.iloc[0])
    for given in (factors[::-1], list(factors), dict(factors)):
        pd.testing.assert_frame_equal(P.voom(counts, "group", size_factors=given).samples, expected)


def test_controls_that_change_or_have_gaps_have_little_say(counts):
    logs = logs_of(counts)
    logs.values[:3, -10:] = logs.values[5:, -20:-10] = np.nan
    wrong = [f"g{i}" for i in range(5)]
    found = effects(P.normalize(logs, controls=[*SPIKES, *wrong]))
    assert found[420:560].mean() == pytest.approx(0, abs=CHANCE)


def test_controls_that_the_filter_drops_are_counted(counts):
    counts.values[:, -8:] = 1
    mask, kept = counts.features["spike"], P.filter_counts(counts, "group")
    for controls in (SPIKES, mask):
        model = lp.DesignModel.two_group(P.voom(kept, "group", controls=controls), "group")
        assert preprocessing.controls_unused(8, 40) in model.summarize().comparison.notes
    with pytest.raises(lp.LemmaError, match="too few reads to normalise by"):
        P.voom(kept, "group", controls=SPIKES[-8:])
    with pytest.raises(lp.LemmaError, match=f"600 values for {kept.adata.n_vars} genes"):
        P.voom(kept, "group", controls=mask.to_numpy())


def test_a_few_controls_are_a_caution_that_the_result_repeats(counts):
    with pytest.warns(lp.LemmaWarning, match="only 3 controls"):
        eset = P.voom(counts, "group", controls=SPIKES[:3])
    (caution,) = lp.DesignModel.two_group(eset, "group").summarize().comparison.cautions
    assert caution in preprocessing.few_controls


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"controls": ["ERCC-1"]}, "None of the controls, such as 'ERCC-1'"),
        ({"controls": []}, "None of the controls"),
        ({"controls": SPIKES, "size_factors": "factor"}, "Give one of them"),
        ({"controls": SPIKES, "normalize": False}, "leave out normalize=False"),
        ({"size_factors": [1, 2]}, "2 size factors for 8 samples"),
        ({"size_factors": [0, *range(1, 8)]}, "not for 's0'"),
        ({"size_factors": "group"}, "a number above 0"),
        ({"size_factors": {"s0": 1}}, "none for 's1'"),
        ({"size_factors": pd.Series(np.ones(8), name="norm.factors")}, "Multiply it"),
    ],
)
def test_mistakes_are_named(counts, options, message):
    with pytest.raises(lp.LemmaError, match=message):
        P.voom(counts, "group", **options)


def test_a_sample_without_spike_ins_and_quantiles_are_refused(counts):
    with pytest.raises(lp.LemmaError, match="Quantiles"):
        P.normalize(counts, "quantile", controls=SPIKES)
    counts.values[2, -40:] = 0
    with pytest.raises(lp.LemmaError, match="No control was seen in 's2'"):
        P.voom(counts, "group", controls=SPIKES)


@pytest.mark.parametrize("marks", [("TRUE", "FALSE"), (1, 0), (1.0, np.nan), ("yes", None)])
def test_a_column_marks_the_controls_as_a_file_would(counts, marks):
    counts.features["marked"] = [marks[not is_spike] for is_spike in counts.features["spike"]]
    expected = P.tmm_factors(counts, controls=SPIKES)
    for controls in ("marked", ["marked"], counts.features["marked"].to_numpy()):
        pd.testing.assert_series_equal(P.tmm_factors(counts, controls=controls), expected)


def test_size_factors_in_a_table_of_one_column(counts):
    table, expected = counts.samples[["factor"]], P.log_cpm(counts, size_factors="factor").values
    for factors in (table[::-1], table.to_numpy(), table.to_numpy().T):
        np.testing.assert_array_equal(P.log_cpm(counts, size_factors=factors).values, expected)
    with pytest.raises(lp.LemmaError, match="not a table"):
        P.log_cpm(counts, size_factors=counts.samples)


@pytest.mark.parametrize("way", ["voom", "log_cpm"])
def test_counts_that_were_scaled_by_controls_beforehand(counts, way):
    with pytest.warns(lp.LemmaWarning) as caught:
        WAYS[way](P.normalize(counts, controls=SPIKES))
    assert [str(each.message) for each in caught] == [preprocessing.controls_undone()]

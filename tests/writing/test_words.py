import re

import numpy as np
import pytest

import lemmapy as lp
from lemmapy._anndata_store import remember
from lemmapy._writing import short_answer
from tests import real_data
from tests.studies import fit_groups, simulated, with_values


def test_the_methods_of_a_count_study_name_each_step_in_order_and_cite_it():
    eset = simulated(beta=2)
    counts = with_values(eset, np.random.default_rng(0).poisson(2**eset.values))
    voomed = lp.preprocess.voom(lp.preprocess.filter_counts(counts, "group"), "group")
    sets = {"first": list(voomed.features.index[:30])}
    result = lp.DesignModel.two_group(voomed, "group").fit(sets=sets)
    paragraph, references = result.methods(0.1).split("\n\nReferences\n")
    order = [lp.__version__, "kept", "TMM", "voom", "~ group", "mixture", "of 10%", "gene set"]
    assert sorted(order, key=paragraph.index) == order
    cited = re.findall(r"(\w+)(?: et al\.| and \w+)? \(?((?:19|20)\d\d)\)", paragraph)
    assert len(cited) >= 6
    for author, year in cited:
        assert re.search(rf"^{author} .*\({year}\)", references, re.MULTILINE)


@pytest.mark.parametrize(
    ("fitter", "words"),
    [
        (None, "little evidence of changed genes, p-values from the moderated t test"),
        (lp.FixedEffects(tau=0), "Each effect was tested against zero."),
        (lp.ThreeComponent(tau=0.02), "tested against 0.02."),
        (lp.TwoComponent.published("RF"), "from its own residuals"),
    ],
)
def test_the_methods_follow_the_fitter_without_its_code(fitter, words):
    paragraph = fit_groups(simulated(p1=0), fitter).methods()
    assert words in paragraph
    assert not re.search(r"Component|FixedEffects|=|barely", paragraph)


def test_several_results_share_one_paragraph_and_name_their_directions():
    small, large = simulated(300), simulated(1200)
    results = lp.ResultSet(
        {"small": fit_groups(small, lp.FixedEffects()), "large": fit_groups(large, reference="B")}
    )
    assert "All 300 to 1,200 genes could be tested" in results.methods()
    assert "For large, effects were modelled" in results.methods()
    for table in (results.table(), results.significant(), results.significant(across=True)):
        pairs = set(zip(table["contrast"], table["comparison"], strict=True))
        assert pairs == {("small", "B - A"), ("large", "A - B")}
    assert results.summary().splitlines()[1].startswith("  small: B - A ")


def test_the_summary_leads_with_the_genes_and_obeys_no_name():
    eset = simulated()
    eset.adata.var["symbol"] = "X\x1b[2J"
    result = fit_groups(eset)
    said = result.summary()
    order = ["Calls:", *result.table().index[:10] + " ", "qvalue is at most", "Design:", "alpha"]
    assert sorted(order, key=said.index) == order
    assert "X [2J" in said


def test_the_advice_on_a_large_tau_can_be_followed():
    eset = simulated(tau=1.5)
    with pytest.warns(lp.LemmaWarning, match=r"differs by 1\.[4-6], and") as caught:
        assert "(estimated as 1." in fit_groups(eset).methods()
    advice = re.search(r"fit with (.*)\.$", str(caught[0].message))[1]
    assert fit_groups(eset, eval(advice, {"lemmapy": lp})).params["tau"] == 0
    assert caught[0].message._message.words("shell").endswith("fit with --tau 0.")


def test_a_large_clean_study_gets_no_warning():
    """Its tau is 0.055, and yet most of a standard error."""
    counts = real_data.load("tb")
    weighted = lp.preprocess.voom(counts, "~ treatment + individual")
    result = lp.DesignModel.paired(weighted, "treatment", "individual").fit()
    assert abs(result.params["tau"]) > 0.5 * result.table()["se"].median()
    assert "Warning" not in result.summary()


def test_counts_of_which_most_rise_are_told_of_controls_and_not_of_zero():
    rng = np.random.default_rng(0)
    eset = simulated(1000)
    rate = rng.lognormal(5, 1, 1000) * np.ones((10, 1))
    rate[5:, :650] *= 3
    counts = with_values(eset, rng.poisson(rate * rng.gamma(50, 1 / 50, rate.shape)))
    with pytest.warns(lp.LemmaWarning, match="controls=") as caught:
        fit_groups(lp.preprocess.voom(counts, "group"))
    assert "tau=" not in str(caught[0].message)


def test_the_methods_count_what_was_tested_and_called_in_the_studys_own_word():
    eset = simulated()
    values = eset.values.copy()
    values[:, :3], values[:5, 3:8] = 1, np.nan
    eset = with_values(eset, values)
    remember(eset.adata, feature_kind="protein")
    result = fit_groups(eset)
    said = result.methods(0.1).partition("References")[0]
    assert "Of the 400 proteins, 5 had too many missing values and 3 did not vary" in said
    assert f"left {result.table()['qvalue'].count()} to be tested" in said
    assert f"of proteins called was {len(result.significant(0.1))}." in said
    assert "by more than 0.3 was at most 0.1." in result.methods(0.1, max_effect=0.3)
    assert not re.search(r"\bgenes?\b", said + result.summary())


def test_the_methods_give_each_test_its_part_in_the_calls(tmp_path):
    fit_groups(simulated(2000, p1=0.3, beta=2)).save(tmp_path / "saved")
    result = lp.load_result(tmp_path / "saved")
    share = re.search(r"multiplied by (0\.\d+), .*Storey", result.methods())[1]
    table = result.table()
    storey = 2 * (table["pvalue"] > 0.5).mean() + 2 / np.sqrt(2000)
    assert float(share) == pytest.approx(storey, abs=0.02)
    assert "Storey" not in fit_groups(simulated(2000), lp.ThreeComponent(calls="padj")).methods()


def test_any_family_fits_the_screen_and_says_each_kind_of_warning_once():
    with pytest.warns(lp.LemmaWarning):
        shifted = [fit_groups(simulated(tau=tau))._fit for tau in (1, 2)]
    for size in (2, 32, 90):
        fits = {f"type {i}": shifted[i % 2] for i in range(size)}
        said = short_answer(fits, 0.05, [], spare=3)
        assert len(said.answer + said.warnings + said.notes) <= 57
        assert " ".join(said.warnings).count("Tau is large") == 1
        assert re.search(r"by \S+ to \S+, and", said.warnings[0])
        assert sum("type " in line for line in said.answer) == (size if size < 50 else 40)


def test_samples_that_differ_throughout_are_told_to_normalise_and_that_helps():
    eset = simulated(1000, beta=2)
    shifted = with_values(eset, eset.values + np.tile([-1, 1, 0, -0.5, 0.5], 2)[:, None])
    before, after = fit_groups(shifted), fit_groups(lp.preprocess.normalize(shifted))
    assert "lemmapy.preprocess.normalize" in before.summary()
    assert "Warning" not in after.summary()
    assert len(after.significant()) > len(before.significant())


def test_a_column_that_the_variances_do_not_follow_is_named():
    eset = simulated()
    eset.adata.var["peptides"] = np.arange(400) % 7
    said = fit_groups(eset, lp.ThreeComponent(trend_on="peptides")).summary()
    assert "did not depend on 'peptides'" in said

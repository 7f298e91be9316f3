import warnings

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from scipy import sparse
from scipy.stats import ttest_ind

import lemmapy as lp
from lemmapy._gene_sets import ErrorStrata
from lemmapy._gene_sets._table import _best_of_same
from tests.studies import leukemia_subtypes, simulated, with_values

D = lp.DesignModel


@pytest.fixture
def eset():
    """Forty sets of 25 genes that share their noise. The first is raised."""
    rng = np.random.default_rng(0)
    eset = simulated(2000, 8, p1=0, alpha=20, beta=0.05)
    eset.values[:, :1000] += np.repeat(rng.normal(0, 0.5, (16, 40)), 25, axis=1)
    eset.values[8:, :25] += 1.5
    return eset


SETS = {f"set{i}": [f"gene{25 * i + j + 1}" for j in range(25)] for i in range(40)}


@pytest.mark.parametrize("options", [{}, {"variance_by": "group"}, {"adjust": True}])
def test_correlated_sets_are_not_called_and_a_raised_one_is(eset, options):
    found = D.two_group(eset, "group", **options).test_sets(SETS)
    assert list(found.query("qvalue <= 0.05").index) == ["set0"]
    assert list(found.query("qvalue_moved <= 0.05").index) == ["set0"]
    assert list(found.loc["set0", ["size", "direction"]]) == [25, "up"]
    assert 0.3 < found["pvalue"].median() < 0.7


@pytest.mark.filterwarnings("ignore:The values look scaled")
def test_the_first_test_is_fry(run_r, tmp_path):
    """Exactly so where all genes have one total variance, which both then standardise alike."""
    rng = np.random.default_rng(1)
    eset = simulated(300, 4)
    values = rng.normal(size=(8, 300)) + np.repeat(rng.normal(size=(8, 12)), 25, axis=1)
    eset.values[:] = (values - values.mean(axis=0)) / values.std(axis=0)
    weights = rng.normal(size=300)
    sets = {
        f"set{i}": pd.Series(weights, eset.features.index)[25 * i : 25 * i + 30] for i in range(8)
    }
    np.savetxt(tmp_path / "values", np.column_stack([weights, eset.values.T]))
    code = """
    x <- as.matrix(read.table("values")); sets <- lapply(0:7, function(i) 25 * i + 1:30)
    p <- function(...) fry(x[, -1], sets, cbind(1, rep(0:1, each = 4)), standardize = "none",
                           sort = "none", ...)$PValue
    cat(format(c(p(), p(gene.weights = x[, 1])), digits = 15), file = "p")
    """
    run_r(code, tmp_path)
    model, about_zero = D.two_group(eset, "group"), lp.fitters.FixedEffects(tau=0)
    forms = {name: each.index for name, each in sets.items()}, sets
    found = [model.fit(about_zero, sets=form).sets["pvalue_moved"][list(sets)] for form in forms]
    np.testing.assert_allclose(np.concatenate(found), np.loadtxt(tmp_path / "p"), rtol=1e-8)


def test_a_shift_of_all_genes_moves_no_set(eset):
    expected = D.two_group(eset, "group").test_sets(SETS)
    eset.values[8:] += 2
    with pytest.warns(lp.LemmaWarning, match="Tau is large"):
        found = D.two_group(eset, "group").test_sets(SETS).loc[expected.index]
    np.testing.assert_allclose(found["t_moved"], expected["t_moved"], atol=0.02)
    raised = eset.values[8:, :25].mean() - eset.values[:8, :25].mean() - 2
    assert found.loc["set0", "effect"] == pytest.approx(raised, abs=0.03)


def test_the_driver_comes_first_when_every_set_moved(eset):
    eset.values[8:, :1000] += np.repeat(np.resize([1.5, -1.5], 40), 25)
    eset.values[8:, 3] += 9
    found = D.two_group(eset, "group").test_sets(SETS)
    assert (found["qvalue_moved"] < 0.05).all()
    assert found.index[0] == "set0"
    assert found["leading_genes"].iloc[0].startswith("gene4, ")


def test_subjects_are_judged_as_their_means_would_be(eset):
    """Only the sets' genes share a subject's noise, so the consensus of all genes is too low."""
    rng = np.random.default_rng(2)
    values = np.repeat(eset.values, 3, axis=0) + rng.normal(size=(48, 2000))
    sheet = eset.samples.iloc[np.arange(48) // 3].reset_index(names="subject").rename(str)
    visits = lp.ExpressionSet(AnnData(values, sheet, eset.features))
    found = D.two_group(visits, "group", repeated="subject").test_sets(SETS)
    eset.values[:] = values.reshape(16, 3, -1).mean(axis=1)
    expected = D.two_group(eset, "group").test_sets(SETS).loc[found.index]
    for column in ("pvalue", "pvalue_moved"):
        np.testing.assert_allclose(np.log(found[column]), np.log(expected[column]), 0.02, 0.02)


def test_unequal_variances_get_welchs_test():
    rng = np.random.default_rng(3)
    first = np.arange(11) < 4
    whitener = 1 / np.where(first, 3.0, 1.0)
    design = np.column_stack([first, ~first]) * whitener[:, None]
    levels = [np.eye(11)[:, first], np.eye(11)[:, ~first]]
    strata = ErrorStrata.of(design, np.array([[1.0, -1]]), levels)
    values = rng.normal(size=(1, 11)) * np.where(first, 9, 1)
    residuals = values * whitener @ strata.basis
    welch = ttest_ind(values[0, first], values[0, ~first], equal_var=False)
    difference = values[0, first].mean() - values[0, ~first].mean()
    error = np.sqrt(strata.mean_square(residuals) * (9 / 4 + 1 / 7))
    assert difference / error == pytest.approx(welch.statistic)
    assert strata.degrees_of_freedom(residuals, 1)[1] == pytest.approx(welch.df)


def test_a_joint_test_finds_the_set_whatever_the_order_of_the_levels(eset):
    levels = np.repeat(list("abcd"), 4)
    eset.samples["level"], eset.samples["other"] = levels, np.roll(levels, 4)
    found, other = (D.multi_treatment(eset, each).test_sets(SETS) for each in ("level", "other"))
    assert list(found.query("qvalue_moved <= 0.05").index) == ["set0"]
    assert found.loc["set0", "effect_d"] == pytest.approx(0.75, abs=0.5)
    np.testing.assert_allclose(found["F"], other["F"][found.index], rtol=1e-3)
    assert 0.3 < found["pvalue"].median() < 0.7


def test_signed_weights_find_a_regulator_whose_targets_go_both_ways(eset):
    eset.values[8:, 25:50] -= 1.5
    targets = SETS["set0"] + SETS["set1"]
    network = pd.DataFrame({"source": "tf", "target": targets, "weight": np.repeat([-1, 1], 25)})
    model = D.two_group(eset, "group")
    signed = model.test_sets(network).loc["tf"]
    assert signed["pvalue_moved"] < 1e-4
    assert signed["effect"] == pytest.approx(-1.5, abs=0.4)
    assert dict(zip(signed["features"], signed["weights"], strict=True)) == dict(
        zip(targets, network["weight"], strict=True)
    )
    assert model.test_sets(network.drop(columns="weight")).loc["tf", "pvalue_moved"] > 0.05


def test_sets_that_share_their_leading_genes_are_one_finding(eset):
    """The second has few of its genes in the first, but those are the ones that moved."""
    more = {"same": SETS["set0"][:9] + [f"gene{i}" for i in range(1001, 1013)]}
    more["other"] = SETS["set0"][:2] + [f"gene{i}" for i in range(1101, 1121)]
    eset.values[8:, 1100:1120] += 1.5
    found = D.two_group(eset, "group").test_sets(SETS | more)
    assert found["same_as"][found["same_as"] != ""].to_dict() == {"same": "set0"}
    assert set(found.index[:2]) == {"set0", "other"}
    assert found.index[-1] == "same"


def test_nothing_is_grouped_under_a_very_broad_set(eset):
    eset.values[8:, 1000:1600] += 3
    sets = {"broad": eset.features.index[:1600], "narrow": SETS["set0"]}
    about_zero = lp.fitters.FixedEffects(tau=0)
    with warnings.catch_warnings(action="ignore", category=lp.LemmaWarning):
        found = D.two_group(eset, "group").fit(about_zero, sets=sets).sets
    assert found["same_as"].to_dict() == {"broad": "", "narrow": ""}
    assert found.index[0] == "broad"


def test_grouping_in_blocks_is_grouping_one_by_one():
    rng = np.random.default_rng(4)
    held = rng.random((450, 60)) < 0.6 * rng.random((450, 1))
    leading, way = held & (rng.random(held.shape) < 0.5), rng.normal(size=(450, 1))
    same = (2 * (1 * leading) @ held.T > leading.sum(axis=1)[:, None]) & (way * way.T > 0)
    expected = []
    for i in range(len(held)):
        expected.append(next((j for j in range(i) if same[i, j] and expected[j] < 0), -1))
    found = _best_of_same(sparse.csr_array(1.0 * leading), sparse.csr_array(1.0 * held), way)
    assert list(found) == expected


def test_the_overlap_is_phypers(eset, run_r, tmp_path):
    eset.values[8:, 1000:1200] += np.repeat([2.0, -2.0], 100)
    eset.values[:, 1990:] = np.nan
    ids = eset.features.index
    sets = SETS | {f"wide{i}": list(ids[900 + 70 * i :: i + 1]) for i in range(6)}
    model = D.two_group(eset, "group")
    result = model.fit(sets=sets)
    for fdr, found in [(0.05, result.sets), (0.2, model.test_sets(sets, fdr=0.2))]:
        called = result.significant(fdr)
        sides = {"": called, "_up": called.query("t > 0"), "_down": called.query("t < 0")}
        size = [len(set(sets[name]) - set(ids[1990:])) for name in found.index]
        rows = []
        for side, genes in sides.items():
            count = np.array([genes.index.isin(sets[name]).sum() for name in found.index])
            assert list(found[f"n{side or '_called'}"]) == list(count)
            fold = count / size / (len(genes) / 1990)
            np.testing.assert_allclose(found[f"fold_enrichment{side}"], fold)
            rows += [count, size, np.full(len(size), len(genes))]
        np.savetxt(tmp_path / f"{fdr}.in", rows)
        found.filter(like="qvalue_overlap").to_csv(tmp_path / f"{fdr}.ours", index=False)
    code = """
    for (fdr in c("0.05", "0.2")) {
        x <- as.matrix(read.table(paste0(fdr, ".in")))
        q <- sapply(c(1, 4, 7), function(i) p.adjust(
            phyper(x[i, ] - 1, x[i + 1, ], 1990 - x[i + 1, ], x[i + 2, ], FALSE), "BH"))
        write.csv(q, paste0(fdr, ".r"), row.names = FALSE)
    }
    """
    run_r(code, tmp_path, packages=())
    for fdr in (0.05, 0.2):
        ours, theirs = (pd.read_csv(tmp_path / f"{fdr}.{who}") for who in ("ours", "r"))
        assert (ours.min() < 1e-3).all()
        np.testing.assert_allclose(ours, theirs, rtol=1e-9)


def test_the_order_of_the_samples_changes_nothing(eset):
    shuffled = eset.subset(list(np.random.default_rng(5).permutation(eset.samples.index)))
    one, other = (D.two_group(each, "group").test_sets(SETS) for each in (eset, shuffled))
    for column in ("pvalue", "pvalue_moved"):
        np.testing.assert_allclose(one[column], other[column][one.index], rtol=1e-6)


@pytest.mark.filterwarnings("ignore::lemmapy.LemmaWarning")
@pytest.mark.parametrize("detection_limit", [False, True])
def test_shallow_runs_move_no_set_but_the_one_that_moved(detection_limit):
    rng = np.random.default_rng(6)
    eset, level = simulated(3000, 4), np.sort(rng.normal(8, 1.5, 3000))
    values = level + rng.normal(0, 0.3, (8, 3000))
    values[4:, 1000::50] += 1
    values[values + rng.normal(0, 0.6, values.shape) < np.repeat([6, 7.5], 4)[:, None]] = np.nan
    ids = eset.features.index
    sets = {f"like{i}": ids[i : i + 300] for i in range(0, 3000, 300)} | {"raised": ids[1000::50]}
    model = D.two_group(with_values(eset, values), "group", detection_limit=detection_limit)
    found = model.test_sets(sets)
    for column in ("qvalue", "qvalue_moved"):
        assert list(found.index[found[column] <= 0.05]) == ["raised"]


def test_a_protein_group_counts_once_in_the_sets_of_its_members(eset):
    expected = D.two_group(eset, "group").test_sets(SETS)
    eset.features["Genes"] = [f"X{name};Y{name}" for name in eset.features.index]
    both = {name: [side + gene for gene in genes for side in "XY"] for name, genes in SETS.items()}
    found = D.two_group(eset, "group").test_sets(both)
    pd.testing.assert_frame_equal(found.select_dtypes("number"), expected.select_dtypes("number"))


def test_the_probes_of_a_gene_count_once(eset):
    expected = D.two_group(eset, "group").test_sets(SETS)
    twice = np.r_[0:2000, 25:50, 25:50]
    features = pd.DataFrame({"symbol": eset.features.index[twice]}).rename(str)
    probes = lp.ExpressionSet(AnnData(eset.values[:, twice], eset.samples, features))
    found = D.two_group(probes, "group").test_sets(SETS | {"none": ["x", "y"]})
    assert found.loc["set1", "size"] == 25
    assert found.loc["set1", "t"] == pytest.approx(expected.loc["set1", "t"], rel=0.01)
    assert np.isnan(found.loc["none", "pvalue"])
    assert found.loc["none", "unmatched"] == "x, y"
    assert found.loc["set0", "fold_enrichment"] == expected.loc["set0", "fold_enrichment"]


def test_names_of_another_kind_are_refused_with_examples(eset):
    with pytest.raises(lp.LemmaError, match=r"'TP53'.*'gene1'"):
        D.two_group(eset, "group").test_sets({"p53": ["TP53", "MDM2"]})


def test_the_demo_names_abl1():
    result = D.two_group(leukemia_subtypes("BCR/ABL", "NEG"), "subtype").fit()
    assert "ABL1" in list(result.table()["symbol"][:3])

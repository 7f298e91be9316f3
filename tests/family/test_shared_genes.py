"""Shared and specific genes of a ResultSet."""

import pickle
from dataclasses import replace

import matplotlib
import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import lemmapy as lp
from lemmapy._messages import shared

TISSUES = ("liver", "lung", "skin")
GENES = pd.Index([f"g{i}" for i in range(600)])
SHARED, IN_TWO, IN_LIVER, OPPOSITE, NOT_IN_SKIN, ONLY_LIVER_HAS = (
    GENES[20 * i : 20 * i + 20] for i in range(6)
)


def eset(values, sheet, genes=GENES):
    return lp.ExpressionSet(AnnData(values, sheet, pd.DataFrame(index=genes)))


def tissues(seed=0, correlation=0.0, size=4.0, column="donor", names="{tissue}{i}", **options):
    """Twelve donors, in three tissues that are fitted apart."""
    rng, results = np.random.default_rng(seed), {}
    donors, is_ill = rng.normal(size=(12, len(GENES))), np.arange(12) % 2
    for position, tissue in enumerate(TISSUES):
        effect = np.zeros((30, 20))
        effect[:6] = np.array([[1, -1, 1, 1, 1, 1], [1, -1, 0, -1, 0, 0], [1, 0, 0, 0, 0, 0]])[
            position, :, None
        ]
        values = np.sqrt(correlation) * donors + size * np.outer(is_ill, effect)
        values += np.sqrt(1 - correlation) * rng.normal(size=values.shape) + np.linspace(5, 15, 600)
        sheet = pd.DataFrame(
            {"group": np.where(is_ill, "ill", "well"), column: [f"d{i}" for i in range(12)]},
            [names.format(tissue=tissue, i=i) for i in range(12)],
        )
        lacks = [[], ONLY_LIVER_HAS, ONLY_LIVER_HAS.append(NOT_IN_SKIN)][position]
        one = eset(values, sheet).subset(rng.permutation(sheet.index), ~GENES.isin(lacks))
        results[tissue] = lp.DesignModel.two_group(one, "group", "well", **options).fit()
    return lp.ResultSet(results)


@pytest.fixture(scope="module")
def results():
    return tissues()


def assert_nearly(found, expected):
    assert len(found.index.symmetric_difference(expected)) <= 3


def test_each_gene_is_in_its_own_class(results):
    assert_nearly(results.shared(), SHARED)
    assert_nearly(results.shared(at_least=2), SHARED.append(IN_TWO))
    assert_nearly(results.specific("liver"), IN_LIVER)
    assert_nearly(results.specific("lung"), [])
    assert_nearly(results.opposite(), OPPOSITE)
    assert_nearly(lp.ResultSet(dict(enumerate(results.values()))).specific(0), IN_LIVER)
    assert set(results.shared(at_least=2).loc[IN_TWO, "direction"]) == {"down"}
    row = results.shared().loc[SHARED[0]]
    for tissue in TISSUES:
        assert row[f"effect_{tissue}"] == results[tissue].table().loc[SHARED[0], "effect"]


def test_a_gene_that_a_tissue_lacks_is_never_unchanged_there(results):
    assert not results.specific("liver").index.isin(NOT_IN_SKIN.append(ONLY_LIVER_HAS)).any()
    partly = results.specific("liver", partly_tested=True).query("not_tested != ''")
    assert_nearly(partly, NOT_IN_SKIN)
    assert set(partly["class"]) == {"specific where tested"}
    assert set(partly["not_tested"]) == {"skin"}
    assert partly["effect_skin"].isna().all()
    classes = results.classes()
    assert classes.index.is_unique
    assert set(classes.loc[ONLY_LIVER_HAS, "class"]) == {"tested in one only"}
    assert set(classes.loc[ONLY_LIVER_HAS, "not_tested"]) == {"lung; skin"}


def test_a_qvalue_is_the_smallest_fdr_that_lists_the_gene(results):
    for find in (results.shared, results.opposite, lambda fdr: results.specific("liver", fdr)):
        assert list(find(0.001).index) == list(find(0.3).query("qvalue <= 0.001").index)


def correlation(results):
    return results._family.dependence.correlation[0, 1]


@pytest.mark.parametrize(
    "options",
    [{}, {"column": "who", "names": "{tissue}_{i}"}, {"column": "who", "names": "s{i}"}],
)
def test_the_donors_correlation_is_found_by_column_or_by_name(options):
    assert correlation(tissues(correlation=0.6, **options)) == pytest.approx(0.6, abs=0.05)


def test_the_same_names_in_other_studies_cost_nothing(results):
    assert correlation(results) == pytest.approx(0, abs=0.04)


def test_saved_results_answer_alike(tmp_path):
    results = tissues(correlation=0.6)
    for name, result in results.items():
        result.save(tmp_path / name)
    again = lp.ResultSet({name: lp.load_result(tmp_path / name) for name in results})
    assert correlation(again) == correlation(results)
    pd.testing.assert_frame_equal(again.classes(), results.classes())


def test_a_donors_own_expression_does_not_pass_for_a_shared_effect():
    """Taken as independent, nearly every one of these false calls in one tissue would be shared."""
    results = tissues(correlation=0.95)
    assert_nearly(results.shared(), SHARED)
    hidden = tissues(correlation=0.95, size=0, column="who")
    assert not len(hidden.shared())
    assert hidden.shared().attrs["notes"][0] in shared.taken_as_independent


def test_where_the_correlation_is_lost_nothing_is_assumed():
    fits = tissues(names="s{i}")._fits
    older = lp.ResultSet(
        {
            name: lp.Result(replace(fit, summary=replace(fit.summary, influence=None)))
            for name, fit in fits.items()
        }
    )
    with pytest.warns(lp.LemmaWarning, match="hold at any correlation"):
        assert_nearly(older.shared(), SHARED)
    assert older._family.dependence.coupling(1).share == 1
    assert "correlation was unknown" in older.methods(shared=True)


@pytest.mark.parametrize("n_blocks", [0, 6])
def test_one_control_gives_the_designs_correlation_and_the_test_of_the_difference(n_blocks):
    rng = np.random.default_rng(3)
    sheet = pd.DataFrame({"group": list("cab") * 6, "day": np.repeat(list("uvwxyz"), 3)})
    values = rng.normal(size=(18, 600)) + np.linspace(5, 15, 600)
    values[1::3, :40] += 3
    values[2::3, :20] += 3
    one = eset(values, sheet.rename(index=str))
    model = lp.DesignModel.multi_treatment(one, "group", block="day" if n_blocks else None)
    results = model.fit_each([("a", "c"), ("b", "c"), ("c", "b")])
    found = results._family.dependence.correlation[0]
    np.testing.assert_allclose(found[1:], [0.5, -0.5], atol=0.06)
    two = results.subset(["a - c", "b - c"])
    assert_nearly(two.shared(), GENES[:20])
    assert_nearly(two.specific("a - c"), GENES[20:40])
    with pytest.warns(lp.LemmaWarning, match="cannot confirm"):
        two.replication()
    with pytest.warns(lp.LemmaWarning, match="'c - b' is c minus b"):
        results.shared()


def test_a_family_is_worked_out_once_and_can_be_pickled(results):
    assert results.subset(TISSUES)._family is results._family
    again = pickle.loads(pickle.dumps(results))
    pd.testing.assert_frame_equal(again.shared(), results.shared())


def test_replication_counts():
    results = tissues(column="who")
    assert "  lung: ill - well: " in repr(results)
    row = results.replication().loc["liver", "lung"]
    calls, lung = results["liver"].significant(), results["lung"].table()
    both = calls.index.intersection(lung.index)
    assert (row["calls"], row["tested"]) == (len(calls), len(both))
    assert row["same_sign"] == (calls["t"] * lung["t"] > 0).sum()
    assert 40 <= row["replicated"] <= 45
    assert 20 <= row["contradicted"] <= 23


def test_what_cannot_be_asked_is_refused(results):
    for at_least in (1, 4, 0.5):
        with pytest.raises(lp.LemmaError, match="from 2 to 3"):
            results.shared(at_least=at_least)
    with pytest.raises(lp.LemmaError, match="no contrast 'heart'"):
        results.specific("heart")
    with pytest.raises(lp.LemmaError, match="between 0 and 1"):
        results.shared(5)
    with pytest.raises(lp.LemmaError, match="two or more"):
        results.subset("liver").shared()
    with pytest.raises(lp.LemmaError, match="not one Result"):
        lp.ResultSet({"all": results})
    sheet = pd.DataFrame({"group": list("abc") * 3}).rename(index=str)
    values = np.random.default_rng(4).normal(8, 1, (9, 600))
    model = lp.DesignModel.multi_treatment(eset(values, sheet, "x" + GENES), "group")
    with pytest.raises(lp.LemmaError, match="joint test has no direction"):
        lp.ResultSet({**results, "joint": model.fit()}).shared()
    with pytest.raises(lp.LemmaError, match="hardly any genes in common"):
        lp.ResultSet({**results, "other": model.fit(contrast=("a", "b"))}).shared()


def test_the_plots_show_the_effects(results):
    matplotlib.use("agg")
    ax = results.plot.heatmap(top=3)
    names = [label.get_text() for label in ax.get_yticklabels()]
    effects = results.classes().loc[names].filter(like="effect_")
    np.testing.assert_array_equal(ax.images[0].get_array().filled(np.nan), effects)
    assert set(names[:3]) <= set(SHARED)

    ax = results.plot.gene(NOT_IN_SKIN[0])
    assert [(text.get_text(), text.get_position()[1]) for text in ax.texts] == [("not tested", 2)]
    row = results["lung"].table().loc[NOT_IN_SKIN[0]]
    (low, _), (high, _) = ax.containers[1].lines[2][0].get_segments()[0]
    assert (low + high) / 2 == pytest.approx(row["effect"])
    assert 1.95 < (high - low) / 2 / row["se"] < 2.23
    assert "No shared" in results.plot(fdr=0).texts[0].get_text()
    matplotlib.pyplot.close("all")


def test_cohorts_are_matched_across_kinds_of_id():
    symbols = lp.datasets.leukemia().features["symbol"]
    symbols = pd.Index(symbols[symbols != ""].dropna().unique())
    symbols = symbols.drop("TP53").insert(0, "TP53")[:400]

    def cohort(seed, ids, **columns):
        rng = np.random.default_rng(seed)
        values = rng.normal(size=(8, 400)) + np.linspace(5, 15, 400)
        values[4:, :20] += 5
        sheet = pd.DataFrame({"group": list("aaaabbbb")}, list("stuvwxyz"))
        adata = AnnData(values, sheet, pd.DataFrame(columns, ids))[:, rng.permutation(400)].copy()
        return lp.DesignModel.two_group(lp.ExpressionSet(adata), "group").fit()

    probes = pd.Index([f"{i}_at" for i in range(400)])
    results = lp.ResultSet(
        {
            "symbols": cohort(0, symbols),
            "probes": cohort(1, probes, symbol=symbols),
            "mice": cohort(2, symbols.str.capitalize().where(symbols != "TP53", "Trp53")),
        }
    )
    assert_nearly(results.subset(["symbols", "probes"]).shared(), symbols[:20])
    found = results.shared()
    assert found.loc["TP53", "effect_mice"] == results["mice"].table().loc["Trp53", "effect"]
    assert found.loc["TP53", "effect_probes"] == results["probes"].table().loc["0_at", "effect"]
    assert "400 genes of 'probes', 400 are also" in found.attrs["notes"][0]
    assert "orthologues" in results.methods(shared=True)

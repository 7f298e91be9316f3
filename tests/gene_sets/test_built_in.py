import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from matplotlib.figure import Figure

import lemmapy as lp
from lemmapy._gene_sets import _analysis, load_sets
from lemmapy._messages import sets as messages
from lemmapy.plotting import barcode, gene_sets, set_dots
from tests.studies import leukemia_subtypes, simulated

D = lp.DesignModel
RAISED, LOWERED = "Interferon alpha response", "Notch signaling"


def study(spell=str):
    """Human genes in three groups. One Hallmark set is raised in b, and another lowered in c."""
    [hallmark] = load_sets("hallmark").collections()
    genes = pd.Series(hallmark.symbols[hallmark.gene_of], hallmark.names[hallmark.set_of])
    names = pd.Index([*genes[RAISED], *genes[LOWERED], *genes[::6], "TP53"]).unique()
    rng = np.random.default_rng(0)
    values = rng.normal(8, 1, len(names)) + rng.normal(0, 0.3, (12, len(names)))
    values[4:8, names.isin(genes[RAISED])] += 1
    values[8:, names.isin(genes[LOWERED])] -= 1
    sheet = pd.DataFrame({"group": np.repeat(list("abc"), 4)}).rename(str)
    return lp.ExpressionSet(AnnData(values, sheet, pd.DataFrame(index=names.map(spell))))


@pytest.fixture(scope="module")
def model():
    return D.multi_treatment(study(), "group")


@pytest.fixture(scope="module")
def results(model):
    return model.fit_each(["b - a", "c - a"], sets="auto")


def test_the_collections_are_those_of_msigdb():
    [every] = load_sets(["Hallmark", "reactome", "wikipathways", "go"]).collections()
    sets = every.sets.assign(size=np.bincount(every.set_of)).reset_index().set_index("id")
    assert list(sets.groupby("collection", sort=False).size()) == [50, 1615, 664, 7658]
    assert not sets.duplicated(["collection", "set"]).any()
    assert list(sets.loc["HALLMARK_E2F_TARGETS", ["set", "size"]]) == ["E2F targets", 200]
    assert list(sets.loc[["GO:0006281", "R-HSA-109581"], "set"]) == [
        "DNA repair",
        "Apoptosis",
    ]


def test_hallmark_is_tested_unasked_and_says_so(results):
    result = results["b - a"]
    assert list(result.sets.iloc[0][["id", "direction"]]) == [
        "HALLMARK_INTERFERON_ALPHA_RESPONSE",
        "up",
    ]
    assert sum(note in messages.tested_unasked for note in result.comparison.notes) == 1
    methods = str(result.methods())
    assert "version 7.5.1 of MSigDB" in methods
    assert "Cell Systems 1, 417" in methods


def test_unasked_sets_never_cost_the_fit(model, monkeypatch):
    unknown = D.two_group(simulated(), "group")
    assert unknown.fit(sets="auto").sets is None
    with pytest.raises(lp.LemmaError, match="species="):
        unknown.fit(sets="hallmark")
    monkeypatch.setattr(_analysis, "compare_sets", lambda *_: 1 / 0)
    result = model.fit(contrast="b - a", sets="auto")
    assert result.sets is None
    assert result.comparison.notes[-1] in messages.not_tested
    pd.testing.assert_frame_equal(result.table(), model.fit(contrast="b - a").table())


def test_another_collection_changes_no_test_of_the_first(model, results, tmp_path):
    (tmp_path / "mine.gmt").write_text("Apoptosis\tmine\tISG15\tMX1\tIRF7\n")
    found = model.test_sets(["wikipathways", tmp_path / "mine.gmt", "hallmark"], "b - a")
    assert found.loc["Apoptosis (mine.gmt)", "same_as"] != ""
    assert {"Apoptosis (hallmark)", "Apoptosis (wikipathways)"} < set(found.index)
    alone = results["b - a"].sets.set_index("id").filter(like="value")
    together = found.query("collection == 'hallmark'").set_index("id").filter(like="value")
    pd.testing.assert_frame_equal(alone, together.loc[alone.index])


def test_mouse_genes_reach_the_sets_by_their_orthologues():
    eset = study(lambda name: "Trp53" if name == "TP53" else name.capitalize())
    found = D.multi_treatment(eset, "group").test_sets("hallmark", "b - a", species="mouse")
    assert found.index[0] == RAISED
    assert "Trp53" in found.loc["p53 pathway", "features"]
    assert "TP53" not in found.loc["p53 pathway", "unmatched"].split(", ")


def test_mistakes_are_named(model):
    with pytest.raises(lp.LemmaError, match="Did you mean sets='hallmark'"):
        model.fit(sets="halmark")
    with pytest.raises(lp.LemmaError, match="zebrafish"):
        model.fit(sets="auto", species="martian")
    with pytest.raises(lp.LemmaError, match="leave the species out"):
        model.fit(species="mouse")


def test_the_table_is_saved_whole(results, tmp_path):
    results["b - a"].save(tmp_path / "saved.lemma")
    again, sets = lp.load_result(tmp_path / "saved.lemma").sets, results["b - a"].sets
    pd.testing.assert_frame_equal(again.drop(columns="features"), sets.drop(columns="features"))


@pytest.mark.parametrize("plot", [set_dots, gene_sets])
def test_a_familys_dots_show_each_set_in_each_comparison(results, plot):
    ax = plot(results.sets, ax=Figure().subplots())
    names = [label.get_text() for label in ax.get_yticklabels()]
    assert names[:2] == [RAISED, LOWERED]
    assert [label.get_text() for label in ax.get_xticklabels()] == ["b - a", "c - a"]
    called, crosses = ax.collections
    effects = dict(zip(map(tuple, called.get_offsets().tolist()), called.get_array(), strict=True))
    assert effects[1, 1] == results["c - a"].sets.loc[LOWERED, "effect"]
    assert [1, 0] in crosses.get_offsets().tolist()
    assert len(effects) + len(crosses.get_offsets()) == 2 * len(names)


def test_the_barcode_has_a_tick_at_each_genes_rank(results):
    result = results["c - a"]
    ax = barcode(result, "HALLMARK_NOTCH_SIGNALING", ax=Figure().subplots())
    ticks = sorted(segment[0, 0] for segment in ax.collections[0].get_segments())
    assert ticks == sorted(result.table()["t"].rank()[result.sets.loc[LOWERED, "features"]] - 1)
    with pytest.raises(lp.LemmaError, match=LOWERED):
        barcode(result, "notch")


def test_probes_reach_the_sets_by_their_symbols_and_not_their_numbers():
    found = D.two_group(leukemia_subtypes("BCR/ABL", "NEG"), "subtype").test_sets("go")
    adhesion = found.loc["positive regulation of focal adhesion assembly"]
    assert adhesion.name in found.index[:10]
    assert adhesion["leading_genes"].startswith("ABL1, ")
    assert "1636_g_at" in adhesion["features"]

import anndata
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import scanpy as sc
from scipy import sparse

import lemmapy as lp
from tests.studies import fit_groups, simulated


def single_cells():
    rng = np.random.default_rng(0)
    donor = np.repeat(np.arange(8), 60)
    rates = rng.gamma(4, 0.3, 300) * rng.lognormal(0, 0.1, (8, 300))
    rates[4:, :20] *= 3
    rates[:, -10:] = 0.001
    obs = pd.DataFrame(
        {"donor": donor.astype(str), "subtype": np.where(donor < 4, "NEG", "BCR/ABL")},
        [f"cell{i}" for i in range(480)],
    )
    var = pd.DataFrame(index=[f"g{i}" for i in range(300)])
    return anndata.AnnData(sparse.csr_matrix(rng.poisson(rates[donor]), dtype="float32"), obs, var)


def test_from_sparse_cells_to_scanpy_and_through_a_file(tmp_path):
    cells = single_cells()
    before = cells.copy()
    bulk = lp.preprocess.filter_counts(lp.preprocess.pseudobulk(cells, "donor"), "subtype")
    eset = lp.preprocess.voom(bulk, "~ subtype")
    result = lp.DesignModel.two_group(eset, "subtype", reference="NEG").fit()
    result.write_to(cells)
    assert (cells.X != before.X).nnz == 0
    pd.testing.assert_frame_equal(cells.obs, before.obs.astype({"subtype": "category"}))

    cells.write_h5ad(tmp_path / "cells.h5ad")
    table = result.table()
    for adata in (cells, anndata.read_h5ad(tmp_path / "cells.h5ad")):
        ranked = sc.get.rank_genes_groups_df(adata, "BCR/ABL", key="lemma")
        assert list(ranked["names"]) == list(table.index)
        assert set(ranked["names"][:20]) == set(cells.var_names[:20])
        np.testing.assert_array_equal(
            ranked[["scores", "logfoldchanges", "pvals", "pvals_adj"]],
            table[["t", "effect", "pvalue", "qvalue"]],
        )
        np.testing.assert_array_equal(adata.varm["lemma"].loc[table.index, "lfdr"], table["lfdr"])
        assert set(adata.var["lemma_qvalue"].dropna().index) == set(table.index)
        plt.switch_backend("agg")
        ax = sc.pl.rank_genes_groups(adata, key="lemma", n_genes=5, show=False)[0]
        assert [text.get_text() for text in ax.texts] == list(table.index[:5])
        plt.close("all")


@pytest.mark.parametrize("kind", ["joint", "reference", "pairs", "rest"])
def test_many_groups_are_written_and_stored(kind, tmp_path):
    eset = simulated(design="multi_treatment")
    eset.samples["group"] = eset.samples["group"].astype(str).replace("B", "BCR/ABL")
    model = lp.DesignModel.multi_treatment(eset, "group", reference="A")
    result = model.fit() if kind == "joint" else model.fit_each(kind)
    result.write_to(eset.adata, "test")
    eset.adata.write_h5ad(tmp_path / "study.h5ad")
    adata = anndata.read_h5ad(tmp_path / "study.h5ad")
    ranked = sc.get.rank_genes_groups_df(adata, None, key="test")
    assert ranked["group"].nunique() == {"joint": 4, "reference": 3, "pairs": 6, "rest": 4}[kind]
    assert set(ranked["pvals_adj"]) == set(result.table()["qvalue"])
    against = {"reference": "A", "pairs": "null"}.get(kind, "rest")
    assert adata.uns["test"]["params"]["reference"] == against


def test_groups_of_plain_text_become_categories_as_scanpys_plots_need():
    eset = simulated()
    eset.samples["group"] = eset.samples["group"].astype(str)
    fit_groups(eset).write_to(eset.adata)
    options = {"key": "lemma", "n_genes": 1, "dendrogram": False, "show": False}
    plt.switch_backend("agg")
    sc.pl.rank_genes_groups_tracksplot(eset.adata, **options)
    plt.close("all")
    assert list(eset.samples["group"].cat.categories) == ["A", "B"]


def test_up_first_leads_with_the_raised_genes():
    eset = simulated()
    fit_groups(eset).write_to(eset.adata, up_first=True)
    scores = sc.get.rank_genes_groups_df(eset.adata, "B", key="lemma")["scores"]
    assert (np.diff(np.sign(scores)) <= 0).all()
    assert scores.iloc[0] > 5 > -5 > scores.iloc[-1]


@pytest.mark.filterwarnings("ignore::anndata.ImplicitModificationWarning")
def test_a_view_gets_the_result_and_its_parent_does_not():
    parent = simulated().adata
    columns, view = list(parent.var), parent[:, :300]
    fit_groups(lp.ExpressionSet(view)).write_to(view)
    assert view.var["lemma_lfdr"].notna().all()
    assert list(parent.var) == columns
    assert "lemma" not in parent.uns
    assert "lemma" not in parent.varm


def test_a_backed_file_is_left_as_it_is(tmp_path):
    path = tmp_path / "study.h5ad"
    simulated().write_h5ad(path)
    before, adata = path.read_bytes(), anndata.read_h5ad(path, backed="r")
    fit_groups(lp.ExpressionSet(adata)).write_to(adata)
    assert adata.isbacked
    assert len(sc.get.rank_genes_groups_df(adata, "B", key="lemma")) == 400
    assert path.read_bytes() == before


def test_only_an_earlier_result_is_overwritten():
    eset = simulated()
    fit_groups(eset).write_to(eset.adata)
    fit_groups(eset, lp.FixedEffects()).write_to(eset.adata)
    assert "lemma_lfdr" not in eset.adata.var
    eset.adata.var["mine_qvalue"] = 1
    with pytest.raises(lp.LemmaError, match="would be overwritten"):
        fit_groups(eset).write_to(eset.adata, "mine")
    assert "mine" not in eset.adata.uns


def test_genes_that_the_anndata_lacks_are_named():
    eset = simulated()
    with pytest.warns(lp.LemmaWarning, match="lacks 100 genes"):
        fit_groups(eset).write_to(eset.adata[:, :300].copy())
    with pytest.raises(lp.LemmaError, match="none of the result's genes"):
        fit_groups(eset).write_to(anndata.AnnData(np.ones((2, 2))))

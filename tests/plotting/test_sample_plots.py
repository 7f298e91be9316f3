import anndata
import numpy as np
import pytest
from matplotlib import pyplot
from scipy import sparse, stats
from statsmodels.multivariate.pca import PCA

import lemmapy as lp
from tests.studies import clinic, with_values


def scores(ax):
    return np.vstack([dots.get_offsets() for dots in ax.collections])


def test_pca_equals_statsmodels_on_the_most_variable_genes():
    eset = clinic()
    chosen = eset.values[:, np.argsort(-eset.values.var(axis=0))[:10]]
    expected = PCA(chosen, 2, standardize=False, normalize=False)
    ax = lp.plotting.pca(eset, n_genes=10)
    np.testing.assert_allclose(np.abs(scores(ax)), np.abs(expected.factors))
    assert f"{expected.rsquare[1]:.0%}" in ax.get_xlabel()


@pytest.mark.parametrize("storage", ["sparse", "backed", "backed sparse"])
def test_storage_changes_no_plot(storage, tmp_path):
    eset = clinic()
    other = with_values(
        eset, sparse.csr_matrix(eset.values) if "sparse" in storage else eset.values
    )
    if "backed" in storage:
        other.write_h5ad(tmp_path / "study.h5ad")
        other = lp.ExpressionSet(anndata.read_h5ad(tmp_path / "study.h5ad", backed="r"))
    np.testing.assert_allclose(scores(lp.plotting.pca(other)), scores(lp.plotting.pca(eset)))
    maps = [lp.plotting.heatmap(each, ["g9", "g2"]).images[0].get_array() for each in (eset, other)]
    np.testing.assert_allclose(*maps)


def test_no_sample_is_dropped_and_no_value_changed():
    eset = clinic(missing=0.2)
    eset.samples.loc["s0", "sex"] = None
    before = eset.values.copy()
    ax = lp.plotting.pca(eset, "SEX")
    assert len(scores(ax)) == 24
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["F", "M", "(missing)"]
    assert lp.plotting.heatmap(eset, ["g1", "g2"], "sex").images[0].get_array().shape == (2, 24)
    np.testing.assert_array_equal(eset.values, before)


def test_a_numeric_column_gets_a_colour_bar():
    assert lp.plotting.pca(clinic(), "age").figure.axes[1].get_ylabel() == "age"


def test_the_heat_map_holds_each_named_gene_by_group():
    eset = clinic()
    given = pyplot.subplots()[1]
    assert lp.plotting.heatmap(eset, eset.features.iloc[[7, 3, 5]], "tissue", ax=given) is given
    rows = eset.features.index.get_indexer([tick.get_text() for tick in given.get_yticklabels()])
    assert sorted(rows) == [3, 5, 7]
    by_group = np.vstack([eset.values[::2], eset.values[1::2]])
    expected = stats.zscore(by_group, ddof=1)[:, rows].T
    np.testing.assert_allclose(given.images[0].get_array(), expected)


def test_one_gene_by_group_with_its_pairs():
    eset = clinic()
    eset.samples["tissue"] = eset.samples["tissue"].replace("tumor", r"$\x$")
    ax = lp.plotting.gene(eset, "g4", "tissue", pair="patient")
    ax.figure.canvas.draw()
    np.testing.assert_allclose(ax.collections[0].get_offsets()[:, 1], eset.values[1::2, 4])
    assert len(ax.lines) == 12
    assert set(ax.lines[0].get_ydata()) == set(eset.values[:2, 4])


@pytest.mark.parametrize("group", ["tissue:sex", ["tissue", "sex"]])
def test_groups_may_be_the_combinations_of_several_columns(group):
    eset = clinic()
    ax = lp.plotting.gene(eset, "g4", group)
    cells = eset.samples.assign(y=eset.values[:, 4]).groupby(["tissue", "sex"], observed=True)["y"]
    assert [tick.get_text() for tick in ax.get_xticklabels()] == list(map("_".join, cells.groups))
    means = [dots.get_offsets()[:, 1].mean() for dots in ax.collections[::2]]
    np.testing.assert_allclose(means, cells.mean())
    assert ax.get_xlabel() == lp.plotting.pca(eset, group).get_legend().get_title().get_text()


def test_a_long_list_is_named_in_full():
    eset = clinic(150)
    ax = lp.plotting.heatmap(eset, eset.features.index, "tissue")
    assert {tick.get_text() for tick in ax.get_yticklabels()} == set(eset.features.index)
    assert ax.get_yticklabels()[0].get_fontsize() >= 7
    assert ax.get_title() == "150 genes, by tissue"


def with_symbols():
    eset = clinic()
    eset.adata.var["symbol"] = ["ABL1", "FYN", "ABL1", "TP63;TP73", *[None] * 26]
    return eset


@pytest.mark.parametrize(
    ("asked", "columns"),
    [("fyn", [1]), ('"FYN"', [1]), ("ABL1", [0, 2]), (["TP73", "g7", "FYN"], [3, 7, 1])],
)
def test_genes_are_found_by_symbol_with_all_their_probes(asked, columns):
    eset = with_symbols()
    ax = lp.plotting.gene(eset, asked, "tissue")
    normal = [dots.get_offsets()[:, 1] for dots in ax.collections[::4]]
    np.testing.assert_allclose(normal, eset.values[::2, columns].T)
    assert lp.plotting.heatmap(eset, asked).images[0].get_array().shape == (len(columns), 24)


def test_an_unknown_symbol_suggests_the_nearest():
    with pytest.raises(lp.LemmaError, match="nearest: 'ABL1'"):
        lp.plotting.gene(with_symbols(), "ABL", "tissue")


def test_samples_that_lack_a_gene_and_bounds_are_marked():
    eset = with_symbols()
    eset.values[1::2, 0] = eset.values[0, 0] = np.nan
    crosses = [line.get_xdata() for line in lp.plotting.gene(eset, "g0", "tissue").lines]
    assert [list(np.rint(x)) for x in crosses] == [[0], [1] * 12]
    table = eset.features.head(3).assign(is_bound=[1.0, 0, 0], effect=20.0)
    ax = lp.plotting.heatmap(eset, table)
    names = [tick.get_text() for tick in ax.get_yticklabels()]
    assert set(names) == {"ABL1 (g0) *", "FYN", "ABL1 (g2)"}
    assert ax.images[0].get_array()[names.index("ABL1 (g0) *")].min() > 0.5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda eset: lp.plotting.gene(eset, "TP53", "tissue"), "symbol 'TP53'"),
        (lambda eset: lp.plotting.gene(eset, "g1", "organ"), "no column 'organ'"),
        (lambda eset: lp.plotting.heatmap(eset, []), "no genes to plot"),
        (lambda eset: lp.plotting.pca(eset.adata), "takes an ExpressionSet"),
        (lambda eset: lp.plotting.pca(eset.subset("s1")), "two samples"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(lp.LemmaError, match=message):
        call(clinic())

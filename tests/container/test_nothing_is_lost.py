"""Lazy and backed AnnData work, and writing keeps all that was read."""

from concurrent.futures import ThreadPoolExecutor

import anndata
import h5py
import matplotlib
import numpy as np
import pandas as pd
import pytest
import scanpy as sc
from anndata import AnnData
from scipy import sparse

import lemmapy as lp
from tests.studies import assert_same_table, fit_groups, simulated, statistics


@pytest.fixture
def whole():
    adata = simulated(300).adata
    adata.raw = AnnData(sparse.csr_matrix(adata.X * 2), adata.obs, adata.var)
    adata.layers["counts"] = sparse.csr_matrix(np.rint(2**adata.X))
    adata.obsp["near"], adata.obsm["pcs"] = sparse.eye(10, format="csr"), adata.X[:, :2].copy()
    return adata


@pytest.fixture
def path(whole, tmp_path):
    whole.write_h5ad(tmp_path / "study.h5ad", compression="gzip")
    return tmp_path / "study.h5ad"


OPENERS = {
    "ours": lambda path: lp.read(path, backed=True),
    "anndata's": lambda path: lp.ExpressionSet(anndata.read_h5ad(path, backed="r")),
    "lazy": lambda path: lp.ExpressionSet(anndata.experimental.read_lazy(path)),
}


@pytest.mark.parametrize("opener", OPENERS)
def test_a_study_on_disk_is_fitted_and_written_back_whole(opener, whole, path):
    eset = OPENERS[opener](path)
    result = fit_groups(eset)
    assert_same_table(result, fit_groups(lp.ExpressionSet(whole)))
    part = eset.subset(["sample9", "sample2"], ["gene7", "gene3"])
    np.testing.assert_array_equal(part.values, whole.X[np.ix_([8, 1], [6, 2])])
    result.write_to(eset.adata)
    eset.write_h5ad(path)
    again = anndata.read_h5ad(path)
    np.testing.assert_array_equal(again.X, whole.X)
    np.testing.assert_array_equal(again.raw.X.toarray(), whole.X * 2)
    assert (again.layers["counts"] != whole.layers["counts"]).nnz == 0
    assert (again.obsp["near"].nnz, again.obsm["pcs"].shape) == (10, (10, 2))
    assert "lemma_qvalue" in again.var


def test_a_backed_view_can_be_subset(whole, path):
    view = lp.ExpressionSet(anndata.read_h5ad(path, backed="r")[2:])
    np.testing.assert_array_equal(view.subset(["sample4"]).values, whole.X[[3]])


def test_a_damaged_chunk_is_named(path):
    with h5py.File(path) as file:
        start = file["X"].id.get_chunk_info(0).byte_offset
    with path.open("r+b") as file:
        file.seek(start + 20)
        file.write(bytes(200))
    with pytest.raises(lp.LemmaError, match="damaged"):
        fit_groups(lp.read(path, backed=True))


def test_any_sheet_can_be_written(tmp_path):
    eset = simulated(20, 2)
    eset.samples["dose mg/kg"] = [1, 2, 3, 4]
    eset.samples["taken"] = pd.to_datetime(["2020-01-02", None, "2021-03-04", "2022-05-06"])
    eset.samples["mixed"] = [1, "two", None, 4.5]
    eset.samples["flag"] = [True, None, False, True]
    eset.samples["blank"] = None
    before = eset.samples.copy()
    eset.write_h5ad(tmp_path / "study.h5ad")
    pd.testing.assert_frame_equal(eset.samples, before)
    again = lp.read(tmp_path / "study.h5ad").samples
    assert list(again) == list(before)
    assert again.isna().equals(before.isna())
    assert list(again["taken"].dropna()) == list(before["taken"].dropna())
    assert list(again["mixed"].dropna()) == ["1", "two", "4.5"]
    assert list(again["flag"].dropna()) == [True, False, True]


def test_natural_logs_are_written_as_log2():
    logs = simulated(beta=5)
    adata = AnnData(2**logs.values * 1e6, logs.samples, logs.features)
    sc.pp.log1p(adata)
    adata.layers["normalised"] = adata.X
    result = fit_groups(lp.ExpressionSet(adata, "normalised"))
    result.write_to(adata)
    table = sc.get.rank_genes_groups_df(adata, "B", key="lemma").set_index("names")
    expected = statistics(fit_groups(logs))["effect"]
    np.testing.assert_allclose(table["logfoldchanges"][expected.index], expected, atol=1e-5)
    assert adata.uns["lemma"]["params"]["layer"] == "normalised"
    assert "natural logs" in result.summary()


def test_numbered_groups_can_be_plotted_by_scanpy():
    matplotlib.use("agg")
    eset = simulated()
    eset.samples["group"] = np.repeat([1, 2], 5)
    fit_groups(eset).write_to(eset.adata)
    plot = sc.pl.rank_genes_groups_dotplot(
        eset.adata, key="lemma", n_genes=2, dendrogram=False, return_fig=True
    )
    assert list(plot.dot_color_df.index) == ["1", "2"]
    assert eset.samples["group"].dtype.kind == "i"


def test_reports_from_threads_leave_matplotlib_as_it_was(tmp_path):
    result = fit_groups(simulated(50), lp.FixedEffects())
    with matplotlib.rc_context({"font.size": 23}), ThreadPoolExecutor(3) as pool:
        list(pool.map(result.report, [tmp_path / f"{i}.html" for i in range(3)]))
        assert (matplotlib.rcParams["font.size"], matplotlib.rcParams["svg.fonttype"]) == (
            23,
            "path",
        )


def test_omp_num_threads_is_obeyed_where_no_blas_is_seen(monkeypatch):
    from lemmapy._support import _parallel

    unseen = _parallel.ThreadpoolController().select(user_api="none")
    monkeypatch.setattr(_parallel, "_blas", lambda: unseen)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    with _parallel.serial_blas:
        assert _parallel.serial_blas.threads == 1


@pytest.mark.parametrize("room", [2000, 20_000, -100])
def test_a_full_disk_is_named_and_leaves_the_old_file(whole, tmp_path, room):
    resource, path = pytest.importorskip("resource"), tmp_path / "study.h5ad"
    lp.ExpressionSet(whole).write_h5ad(path)
    before, limits = path.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room % len(before), limits[1]))
    try:
        with pytest.raises(lp.LemmaError, match="Cannot write"):
            lp.ExpressionSet(whole).write_h5ad(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [before]


def test_text_of_the_kind_that_pandas_3_makes_is_written_plainly(tmp_path):
    names = pd.Index(["a", "b"], dtype="string[pyarrow]")
    table = pd.DataFrame({"text": names, "kind": pd.Categorical(names)}, names)
    adata = AnnData(np.eye(2), table, uns={"inner": {"table": table}})
    lp.ExpressionSet(adata).write_h5ad(tmp_path / "study.h5ad")
    with h5py.File(tmp_path / "study.h5ad") as file:
        for part in ("_index", "text", "kind/categories"):
            for place in ("obs", "uns/inner/table"):
                assert list(file[f"{place}/{part}"].asstr()) == ["a", "b"]

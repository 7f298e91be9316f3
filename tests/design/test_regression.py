"""Wherever the matrix is kept, the summary is the same."""

import os
from pathlib import Path

import anndata
import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster
from scipy import sparse

import lemmapy as lp
from lemmapy._linear_models import _regression
from tests.studies import assert_same_summary, simulated, with_values

# The zeros that make these matrices sparse do look like missing values.
pytestmark = pytest.mark.filterwarnings("ignore:The zeros look like:lemmapy.LemmaWarning")


@pytest.fixture
def eset():
    eset = simulated(600, missing=0.002)
    eset.values[eset.values < 7] = 0
    return eset


@pytest.fixture(autouse=True)
def small_slabs(monkeypatch):
    monkeypatch.setattr(_regression, "_SLAB_VALUES", 1500)


def summarize(eset):
    return lp.DesignModel.two_group(eset, "group").summarize()


@pytest.mark.parametrize(
    "convert",
    [
        sparse.csr_matrix,
        sparse.csc_matrix,
        sparse.csr_array,
        np.asfortranarray,
        np.ma.masked_invalid,
    ],
)
def test_matrices_in_memory(eset, convert):
    assert_same_summary(summarize(with_values(eset, convert(eset.values))), summarize(eset))


def test_float32_is_summed_in_double_precision(eset):
    single = eset.values.astype(np.float32)
    assert_same_summary(
        summarize(with_values(eset, single)), summarize(with_values(eset, single.astype(float)))
    )


def test_views_and_layers(eset):
    eset.adata.layers["doubled"] = 2 * eset.values
    view = eset.adata[1:, ::2]
    expected = summarize(with_values(lp.ExpressionSet(view), 2 * eset.values[1:, ::2]))
    assert_same_summary(summarize(lp.ExpressionSet(view, layer="doubled")), expected)
    assert view.is_view


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("suffix", ["h5ad", "zarr"])
@pytest.mark.parametrize("convert", [np.asarray, sparse.csr_matrix, sparse.csc_matrix])
def test_matrices_on_disk_are_read_by_slabs(eset, convert, suffix, tmp_path, monkeypatch, capsys):
    path = tmp_path / f"study.{suffix}"
    getattr(with_values(eset, convert(eset.values)).adata, f"write_{suffix}")(path)
    expected = summarize(eset)
    # The bar is drawn only on a terminal.
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    widths, load = [], _regression._load
    monkeypatch.setattr(
        _regression,
        "_load",
        lambda matrix, at: widths.append(at.stop - at.start) or load(matrix, at),
    )
    assert_same_summary(summarize(lp.read(path, backed=True)), expected)
    assert sum(widths) == 600 > 2 * max(widths)
    assert "Reading the matrix" in capsys.readouterr().err
    if suffix == "h5ad":
        backed = anndata.read_h5ad(path, backed="r")
        assert_same_summary(summarize(lp.ExpressionSet(backed)), expected)


@pytest.fixture(scope="module")
def client():
    options = {"threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with LocalCluster(n_workers=2, processes=True, **options) as cluster, Client(cluster) as client:
        yield client


@pytest.mark.parametrize("chunks", [(3, 600), (10, 70), (4, 250)])
def test_dask_on_two_workers(eset, chunks, client):
    lazy = with_values(eset, da.from_array(eset.values, chunks))
    assert_same_summary(summarize(lazy), summarize(eset))


def test_dask_with_weights_and_sparse_chunks(eset, client):
    eset.adata.layers["w"] = np.random.default_rng(0).uniform(0.5, 2, eset.values.shape)
    lazy = with_values(eset, da.from_array(eset.values, (5, 200)).map_blocks(sparse.csr_matrix))
    lazy.adata.layers["w"] = da.from_array(eset.adata.layers["w"], (10, 90))
    assert_same_summary(
        *(summarize(lp.ExpressionSet(each.adata, weights="w")) for each in (lazy, eset))
    )


def test_dask_survives_a_lost_worker(eset, client, tmp_path):
    marker = str(tmp_path / "died")

    def die_once(block, block_id=None):
        if block_id == (0, 5) and not Path(marker).exists():
            Path(marker).touch()
            os._exit(1)
        return block

    values = da.from_array(eset.values, (10, 60)).map_blocks(die_once, meta=np.empty((0, 0)))
    assert_same_summary(summarize(with_values(eset, values)), summarize(eset))
    assert Path(marker).exists()

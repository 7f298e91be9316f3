"""A model gives the answer for its data as they are now."""

import pickle

import anndata
import dask.array as da
import numpy as np
import pytest
import zarr
from scipy import sparse

import lemmapy as lp
from lemmapy._linear_models import Regression
from lemmapy.design import with_values as on_other_values
from tests.studies import assert_same_summary, clinic, with_values

D = lp.DesignModel
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def assert_follows(eset, change, **options):
    model = D.two_group(eset, "tissue", **options)
    before = model.summarize()
    change()
    after, fresh = model.summarize(), D.two_group(eset, "tissue", **options).summarize()
    assert_same_summary(after, fresh)
    assert after.comparison == fresh.comparison
    assert after.features.index.equals(fresh.features.index)
    assert not np.array_equal(before.effect, after.effect)


def swap_two_samples(adata):
    adata.X[[0, 1]] = adata.X[[1, 0]]


def reverse_the_levels(adata):
    adata.obs["tissue"] = adata.obs["tissue"].cat.reorder_categories(["tumor", "normal"])


def relabel(adata):
    adata.obs.loc["s0", "tissue"] = "tumor"


def reweigh(adata):
    adata.layers["w"][0, 0] = 3


@pytest.mark.parametrize(
    "change",
    [
        swap_two_samples,
        reverse_the_levels,
        relabel,
        reweigh,
        # What scanpy's filter_genes and filter_cells call.
        lambda adata: adata._inplace_subset_var(np.arange(30) > 4),
        lambda adata: adata._inplace_subset_obs(np.arange(24) > 2),
    ],
)
def test_changes_in_memory(change):
    adata = clinic().adata
    adata.layers["w"] = np.ones(adata.shape)
    adata.obs["tissue"] = adata.obs["tissue"].astype("category")
    eset = lp.ExpressionSet(adata, weights="w")
    assert_follows(eset, lambda: change(adata), variance_by="sex")


@pytest.mark.parametrize("kind", ["sparse", "h5ad", "zarr", "dask", "dask on zarr"])
def test_changes_wherever_the_matrix_is(kind, tmp_path):
    eset = clinic()
    stored = None
    if kind == "h5ad":
        eset.write_h5ad(tmp_path / "study.h5ad")
        eset = lp.ExpressionSet(anndata.read_h5ad(tmp_path / "study.h5ad", backed="r+"))
    elif "zarr" in kind:
        eset.adata.write_zarr(tmp_path / "study.zarr")
        stored = zarr.open(tmp_path / "study.zarr", mode="r+")["X"]
        on_disk = lp.read(tmp_path / "study.zarr", backed=True)
        eset = on_disk if kind == "zarr" else with_values(eset, da.from_array(on_disk.values))
    else:
        convert = sparse.csr_matrix if kind == "sparse" else da.from_array
        eset = with_values(eset, convert(eset.values))
    target = eset.values if stored is None else stored
    assert_follows(eset, lambda: target.__setitem__((0, 0), 9.5))


@pytest.mark.parametrize("suffix", [None, "h5ad", "zarr"])
def test_unchanged_values_are_read_once(suffix, tmp_path, monkeypatch):
    eset = clinic()
    if suffix:
        getattr(eset.adata, f"write_{suffix}")(tmp_path / f"study.{suffix}")
        eset = lp.read(tmp_path / f"study.{suffix}", backed=True)
    model = D.multi_treatment(eset, "arm")
    model.summarize("B - A")
    eset.adata.var["symbol"] = "x"
    monkeypatch.delattr(Regression, "over")
    assert "symbol" in model.summarize("C - A").features


def test_a_model_takes_other_values_and_can_be_pickled():
    eset = clinic()
    other = with_values(eset, eset.values * 0.5)
    model = pickle.loads(pickle.dumps(on_other_values(D(eset, "~ age"), other)))
    assert_same_summary(model.summarize(), D(other, "~ age").summarize())

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from lemmapy import ExpressionSet, LemmaError, LemmaWarning
from lemmapy.io import read
from lemmapy.preprocess import _pseudobulk, pseudobulk


@pytest.fixture
def cells():
    rng = np.random.default_rng(0)
    donor = rng.choice(["d1", "d2", "d3", "d4"], 200)
    obs = {
        "donor": pd.Categorical(donor, ["d0", "d1", "d2", "d3", "d4"]),
        "type": rng.choice(["B", "T"], 200),
        "treated": np.isin(donor, ["d1", "d2"]),
        "age": pd.Series(donor).map({"d1": 30, "d2": 41, "d3": 52}).to_numpy(),
        "depth": rng.random(200),
    }
    counts = rng.poisson(0.5, (200, 30)).astype(np.float32)
    return anndata.AnnData(counts, pd.DataFrame(obs, [f"cell{n}" for n in range(200)]))


def expected_sums(cells):
    names = cells.obs["donor"].astype(str) + "_" + cells.obs["type"].astype(str)
    return pd.DataFrame(np.asarray(cells.X), names.to_numpy()).groupby(level=0).sum()


@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_matrix, sparse.csc_array])
@pytest.mark.parametrize("place", ["memory", "read", "anndata"])
def test_sums_wherever_the_counts_are(cells, kind, place, tmp_path, monkeypatch):
    monkeypatch.setattr(_pseudobulk, "_BLOCK_VALUES", 2500)
    expected, path = expected_sums(cells), tmp_path / "cells.h5ad"
    cells.X = kind(cells.X)
    if place != "memory":
        ExpressionSet(cells).write_h5ad(path)
        cells = read(path, backed=True) if place == "read" else anndata.read_h5ad(path, backed="r")
    bulk = pseudobulk(cells, "donor", "type")
    assert list(bulk.samples.index) == list(expected.index)
    np.testing.assert_array_equal(bulk.values, expected)


def test_annotations_that_hold_for_a_sample_come_along(cells):
    samples = pseudobulk(cells, "Donor", "type").samples
    assert list(samples.columns) == ["donor", "type", "treated", "age", "n_cells"]
    assert samples.loc["d2_T", ["donor", "type", "treated", "age"]].to_list() == [
        "d2",
        "T",
        True,
        41,
    ]
    assert list(samples["n_cells"]) == list(pd.crosstab(cells.obs.donor, cells.obs.type).stack())
    assert "type" not in pseudobulk(cells, "donor").samples


def test_view_and_layer(cells):
    expected = expected_sums(cells).filter(like="_B", axis=0)
    cells.layers["counts"], cells.X = sparse.csr_matrix(cells.X), np.log1p(cells.X)
    view = cells[cells.obs["type"] == "B"]
    np.testing.assert_array_equal(pseudobulk(view, "donor", layer="counts").values, expected)
    assert view.is_view
    with pytest.raises(LemmaError, match=r"not counts.*layer="):
        pseudobulk(view, "donor")


def test_small_integer_types_do_not_overflow(cells):
    cells.X = sparse.csr_matrix(np.full(cells.shape, 250, np.uint8))
    bulk = pseudobulk(cells, "donor")
    np.testing.assert_array_equal(bulk.values[:, 0], 250 * bulk.samples["n_cells"])


def test_small_groups_and_unlabelled_cells(cells):
    sizes = pseudobulk(cells, "donor", "type").samples["n_cells"]
    large = pseudobulk(cells, "donor", "type", min_cells=25)
    np.testing.assert_array_equal(large.values, expected_sums(cells)[sizes >= 25])
    cells.obs.loc[["cell0", "cell7"], "type"] = None
    with pytest.warns(LemmaWarning, match="Left out 2 cells"):
        bulk = pseudobulk(cells, "donor", "type")
    np.testing.assert_array_equal(bulk.values, expected_sums(cells[cells.obs["type"].notna()]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cell_type": "kind"}, "no column 'kind'"),
        ({"layer": "raw"}, "no layer 'raw'"),
        ({"min_cells": 999}, "No sample has 999 cells"),
    ],
)
def test_wrong_arguments(cells, options, message):
    with pytest.raises(LemmaError, match=message):
        pseudobulk(cells, "donor", **options)

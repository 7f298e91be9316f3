import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from lemmapy import ExpressionSet, LemmaError

CONTRASTS = {
    "BCR/ABL vs NEG": ("BCR/ABL", "NEG"),
    "weights": {"BCR/ABL": 0.5, 2: -0.5},
    "text": "`BCR/ABL` - NEG",
    "joint": [("BCR/ABL", "NEG"), "A - B"],
}


@pytest.fixture
def values():
    return pd.DataFrame(np.arange(12.0).reshape(3, 4), ["g1", "g2", "g3"], list("abcd"))


@pytest.fixture
def sheet():
    return pd.DataFrame({"subtype": ["BCR/ABL", "NEG"] * 2, "age": [5, 6, np.nan, 8]}, list("abcd"))


@pytest.fixture
def eset(values, sheet):
    return ExpressionSet.from_frame(values, sheet)


@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_matrix])
def test_wrapping_copies_and_changes_nothing(kind):
    x, layer = kind(np.ones((2, 3), np.float32)), kind(np.zeros((2, 3)))
    adata = anndata.AnnData(x, layers={"log": layer})
    assert ExpressionSet(adata).values is x
    eset = ExpressionSet(adata, "log")
    assert eset.adata is adata
    assert eset.values is layer
    assert eset.samples is adata.obs
    assert not eset.contrasts
    assert not adata.uns


def test_a_view_stays_a_view(eset):
    view = eset.adata[:2]
    assert "2 samples" in repr(ExpressionSet(view))
    assert view.is_view


def test_from_frame_matches_by_name(values, sheet):
    features = pd.DataFrame({"symbol": list("ZYX")}, ["g3", "g2", "g1"])
    eset = ExpressionSet.from_frame(values, sheet[::-1], features)
    np.testing.assert_array_equal(eset.values, values.T)
    pd.testing.assert_frame_equal(eset.samples, sheet, check_index_type=False)
    assert list(eset.features["symbol"]) == list("XYZ")
    eset.samples.loc["a", "age"] = 0
    eset.features.loc["g1", "symbol"] = "changed"
    assert (sheet.loc["a", "age"], features.loc["g1", "symbol"]) == (5, "X")


def test_from_frame_leaves_aligned_features_alone(values):
    features = pd.DataFrame({"symbol": list("XYZ")}, values.index)
    eset = ExpressionSet.from_frame(values, features=features)
    eset.features.loc["g1", "symbol"] = "changed"
    assert list(features["symbol"]) == list("XYZ")


def test_names_become_text_and_integers_floats():
    eset = ExpressionSet.from_frame(pd.DataFrame([[1, 2]], [7]), pd.DataFrame({"x": [3, 4]}))
    assert (list(eset.samples.index), list(eset.features.index)) == (["0", "1"], ["7"])
    assert eset.values.dtype == np.float64


def test_repeated_ids_are_numbered_without_clashes(values):
    eset = ExpressionSet.from_frame(values.set_axis(["g", "g", "g-1"]))
    assert list(eset.features.index) == ["g", "g-2", "g-1"]
    assert list(eset.features["original_id"]) == ["g", "g", "g-1"]


@pytest.mark.filterwarnings("ignore:Variable names are not unique")
def test_repeated_ids_in_an_anndata_stay_as_they_are():
    adata = anndata.AnnData(np.array([[1.0, 2.0]]), var=pd.DataFrame(index=["g", "g"]))
    part = ExpressionSet(adata).subset(features="g-1")
    assert (list(part.features.index), part.values.item()) == (["g-1"], 2)
    assert list(adata.var_names) == ["g", "g"]


@pytest.mark.parametrize(
    "chosen",
    [["b", "d"], [False, True] * 2, pd.Series([True, False, True, None], list("dcba"), "boolean")],
    ids=["names", "mask", "mask by name"],
)
def test_subset(eset, values, chosen):
    part = eset.subset(samples=chosen, features=["g3", "g1"])
    np.testing.assert_array_equal(part.values, values.loc[["g3", "g1"], ["b", "d"]].T)
    assert list(part.samples["subtype"]) == ["NEG", "NEG"]


@pytest.mark.parametrize("backed", [None, "r"])
def test_a_subset_is_independent(eset, tmp_path, backed):
    eset.contrasts["first"] = "A - B"
    eset.write_h5ad(tmp_path / "study.h5ad")
    whole = ExpressionSet(anndata.read_h5ad(tmp_path / "study.h5ad", backed=backed))
    part = whole.subset(samples=["a", "b"])
    assert type(part.values) is np.ndarray
    part.values[:] = -1
    part.contrasts["second"] = "B - A"
    assert (list(part.contrasts), list(whole.contrasts)) == (["first", "second"], ["first"])
    np.testing.assert_array_equal(whole.values, eset.values)


def test_reprs(eset):
    eset.contrasts["<b>"] = "A - B"
    assert repr(eset).splitlines()[:3] == [
        "ExpressionSet: 4 samples x 3 genes",
        "  values: X",
        "  samples['subtype']: BCR/ABL (2), NEG (2)",
    ]
    assert "1 missing" in repr(eset)
    assert "BCR/ABL (2)" in eset._repr_html_()
    assert "&lt;b&gt;" in eset._repr_html_()


def test_design_contrasts_layer_and_weights_survive_h5ad(eset, tmp_path):
    eset.adata.layers.update(log=eset.values + 1, precision=eset.values + 2)
    eset = ExpressionSet(eset.adata, "log", weights="precision")
    eset.contrasts.update(CONTRASTS)
    before = eset.samples.copy()
    eset.write_h5ad(tmp_path / "study.h5ad")
    pd.testing.assert_frame_equal(eset.samples, before)

    again = ExpressionSet.read_h5ad(tmp_path / "study.h5ad")
    assert (again.layer, again.weights) == ("log", "precision")
    np.testing.assert_array_equal(again.values, eset.values)
    for other in (again, ExpressionSet(anndata.read_h5ad(tmp_path / "study.h5ad"))):
        assert dict(other.contrasts) == CONTRASTS
        assert other.samples.to_csv() == before.to_csv()


def test_contrasts_survive_anndatas_own_writer(eset, tmp_path):
    eset.contrasts.update(CONTRASTS)
    with anndata.settings.override(allow_write_nullable_strings=True):
        eset.adata.write_h5ad(tmp_path / "study.h5ad")
    assert dict(ExpressionSet.read_h5ad(tmp_path / "study.h5ad").contrasts) == CONTRASTS


def test_contrasts_behave_as_a_dict(eset):
    eset.contrasts["a"] = {np.str_("NEG"): np.float32(1)}
    assert eset.contrasts.pop("a") == {"NEG": 1}
    assert "a" not in eset.contrasts
    assert eset.contrasts.get("a") is None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda e, v: ExpressionSet(v), "from_frame for a DataFrame"),
        (lambda e, v: ExpressionSet(e.adata, "log"), "no layer 'log'"),
        (lambda e, v: ExpressionSet(e.adata, weights="w"), "no layer 'w'"),
        (lambda e, v: ExpressionSet(anndata.AnnData(obs=e.samples)), "no X"),
        (lambda e, v: ExpressionSet.from_frame(v.to_numpy()), "takes a DataFrame"),
        (lambda e, v: ExpressionSet.from_frame(v.assign(note="x")), "not hold numbers: 'note'"),
        (lambda e, v: ExpressionSet.from_frame(v[["a", "a"]]), "repeat in the matrix: 'a'"),
        (lambda e, v: ExpressionSet.from_frame(v.set_axis(["g", None, "h"])), "no id"),
        (lambda e, v: ExpressionSet.from_frame(v, e.samples[1:]), "no row for 'a'"),
        (lambda e, v: ExpressionSet.from_frame(v, features=e.features[1:]), "no row for 'g1'"),
        (lambda e, v: e.subset(samples=["z"]), "no sample named 'z'"),
        (lambda e, v: e.subset(samples=["a", "a"]), "each sample once"),
        (lambda e, v: e.subset(features=[True]), "1 values for 3 features"),
        (lambda e, v: e.subset(samples=[False] * 4), "no samples"),
        (lambda e, v: e.contrasts["absent"], "No contrast is named 'absent'"),
        (lambda e, v: e.contrasts.update(wrong=3), "not a contrast"),
        (lambda e, v: ExpressionSet.read_h5ad("absent.h5ad"), "Cannot read absent.h5ad"),
    ],
)
def test_errors(eset, values, call, message):
    with pytest.raises(LemmaError, match=message):
        call(eset, values)


def test_repeats_among_very_many_ids_are_found(monkeypatch):
    monkeypatch.setattr("lemmapy._gene_names._ids._MANY", 0)
    values = pd.DataFrame(np.ones((3, 2)), ["a", "b", "a"], ["s1", "s2"])
    assert list(ExpressionSet.from_frame(values).features.index) == ["a", "b", "a-1"]
    assert "original_id" not in ExpressionSet.from_frame(values[:2]).features

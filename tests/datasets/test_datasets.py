import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pytest

from lemmapy import LemmaError, datasets
from lemmapy.datasets import _download
from tests import real_data

CONTENT = b"the real file"


def test_leukemia():
    eset = datasets.leukemia()
    assert eset.values.shape == (128, 12_625)
    assert (eset.samples.index[0], eset.features.index[0]) == ("01005", "1000_at")
    assert eset.values[0, 0] == 7.597
    sizes = eset.samples.value_counts(["lineage", "subtype"])
    assert (sizes["B", "NEG"], sizes["B", "BCR/ABL"], sizes["T"].sum()) == (42, 37, 33)
    assert eset.samples[["sex", "age"]].isna().sum().to_list() == [3, 5]


@pytest.mark.parametrize(
    ("name", "n_genes", "column", "sizes"),
    [
        ("apoa1", 5548, "genotype", {"control": 8, "knockout": 8}),
        ("colon", 2000, "tissue", {"normal": 22, "tumor": 40}),
        ("ecoli", 2758, "genotype", {"lrp+": 4, "lrp-": 4}),
        ("simdata", 2000, "group", {"Y1": 6, "Y2": 6}),
    ],
)
def test_studies(name, n_genes, column, sizes):
    eset = real_data.load(name)
    assert list(eset.samples[column]) == [level for level, n in sizes.items() for _ in range(n)]
    assert eset.features.index.nunique() == n_genes
    assert "genename" in eset.features
    assert np.isfinite(eset.values).all()


def test_tb():
    eset = real_data.load("tb")
    assert eset.values.shape == (50, 11_336)
    assert list(eset.samples) == ["individual", "status", "treatment", "rin"]
    assert eset.adata.to_df().loc["s01-suscep-infect", "ENSG00000279457"] == 22
    assert eset.samples.groupby("individual")["treatment"].nunique().tolist() == [2] * 25


def test_the_knocked_out_gene_is_lower_in_the_knockouts():
    eset = real_data.load("apoa1")
    means = eset.adata.to_df().groupby(eset.samples["genotype"], observed=True).mean()
    assert (means.loc["knockout"] - means.loc["control"]).idxmin() == "2149"


def test_colon_pairs_and_repeated_ids():
    eset = real_data.load("colon")
    patients = eset.samples["patient"]
    assert patients.value_counts().value_counts().to_dict() == {2: 22, 1: 18}
    assert (patients["Y1_13"], patients["Y1_22"]) == (patients["Y2_27"], patients["Y2_40"])
    assert eset.features["original_id"].duplicated().sum() == 89


@pytest.fixture
def served(tmp_path, monkeypatch):
    """The folder of a server on loopback, which stands in for the real address."""
    folder = tmp_path / "served"
    (folder / "data").mkdir(parents=True)
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    source = f"http://127.0.0.1:{server.server_port}", hashlib.sha256(CONTENT).hexdigest()
    monkeypatch.setattr(_download, "FILES", {"apoai.rda": source})
    monkeypatch.setattr(_download, "_cache", lambda: tmp_path / "cache")
    monkeypatch.setenv("LEMMAPY_DATA_DIR", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield folder / "data"
    server.shutdown()
    server.server_close()


def test_a_file_is_downloaded_once_and_again_if_damaged(served):
    (served / "apoai.rda").write_bytes(CONTENT)
    (cached,) = datasets.fetch()
    cached.write_bytes(b"damaged")
    assert datasets.fetch()[0].read_bytes() == CONTENT
    (served / "apoai.rda").unlink()
    assert datasets.fetch() == [cached]


def test_the_named_folder_comes_first_and_is_checked(served, tmp_path):
    (tmp_path / "apoai.rda").write_bytes(CONTENT)
    assert datasets.fetch() == [tmp_path / "apoai.rda"]
    (tmp_path / "apoai.rda").write_bytes(CONTENT[:-1])
    with pytest.raises(LemmaError, match=r"damaged.*Replace it with http"):
        datasets.apoa1()


def test_a_failed_download_says_where_to_get_and_put_the_file(served):
    with pytest.raises(LemmaError, match=r"from http://\S+/apoai.rda.*cache.*LEMMAPY_DATA_DIR"):
        datasets.apoa1()


def test_a_wrong_download_is_not_kept(served):
    (served / "apoai.rda").write_bytes(b"a login page")
    with pytest.raises(LemmaError, match="wrong SHA-256"):
        datasets.fetch()
    assert _download.find("apoai.rda") is None

"""Each function says what it did, for the methods of a paper."""

import re

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import lemmapy as lp
from lemmapy._anndata_store import recall_steps

P = lp.preprocess


@pytest.mark.parametrize(
    ("run", "names", "words"),
    [
        (
            lambda e: P.voom(P.filter_counts(P.pseudobulk(e, "mouse"), "group"), "group"),
            ["pseudobulk", "filter", "tmm", "voom"],
            r"8 samples .* each mouse, which made 4 .* 200 genes, 199 .* at least 2 samples",
        ),
        (lambda e: P.log_cpm(e, prior_count=3, normalize=False), ["log_cpm"], "prior count of 3"),
        (
            lambda e: P.average(P.normalize(P.log2(P.mask_zeros(e)), "quantile"), "mouse"),
            ["mask_zeros", "log2", "normalize", "average"],
            r"\(8 of 1,600 values\).* 4 samples from 8",
        ),
    ],
)
def test_steps_are_recorded_in_order_on_the_new_set(run, names, words):
    rng = np.random.default_rng(0)
    counts = 20 + rng.poisson(rng.lognormal(4, 1.5, 200), (8, 200))
    counts[:, 0] = 0
    obs = pd.DataFrame({"group": list("aaaabbbb"), "mouse": list("11223344")}).rename(index=str)
    adata = AnnData(counts, obs)
    steps = recall_steps(run(lp.ExpressionSet(adata)).adata)
    assert not adata.uns
    assert [step.name for step in steps] == names
    assert re.search(words, " ".join(step.text for step in steps))
    for step in steps:
        years = re.findall(r" (20\d\d)\)", step.text)
        assert years == [re.search(r"\((\d{4})\)", each)[1] for each in step.references]


@pytest.mark.filterwarnings("ignore:Left out 1 sample")
def test_counts_add_up_and_speak_of_the_right_features(tmp_path):
    counts = np.random.default_rng(0).poisson(np.geomspace(0.01, 5000, 300), (8, 300))
    obs = pd.DataFrame({"group": [*"aaabbbb", None], "run": range(8)}).rename(index=str)
    eset = lp.ExpressionSet(AnnData(counts, obs), feature_kind="site")
    summed = P.pseudobulk(eset, "run")
    kept = P.filter_counts(lp.ExpressionSet(summed.adata[:, 20:].copy()), "group")
    P.voom(kept, "group").subset(features=kept.features.index[:100]).write_h5ad(tmp_path / "x.h5ad")
    again = lp.ExpressionSet.read_h5ad(tmp_path / "x.h5ad")
    assert again.feature_kind == "site"
    steps = [step.text for step in recall_steps(again.adata)]
    chain = [(s.facts["n_before"], s.facts["n_kept"]) for s in steps if "n_kept" in s.facts]
    n_kept = kept.adata.n_vars
    assert chain == [(300, 280), (280, n_kept), (8, 7), (n_kept, 100)]
    assert "gene" not in " ".join([repr(again), *steps])
    again.feature_kind = "probe"
    assert recall_steps(again.adata)[-1].text.startswith(f"Of the {n_kept} probes, 100 were")
    with pytest.raises(lp.LemmaError, match="'proteins' is no kind of feature"):
        again.feature_kind = "proteins"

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

"""Small studies, and comparisons of results, that many tests share."""

from functools import cache

import numpy as np
import pandas as pd
from anndata import AnnData

import lemmapy as lp


def simulated(n_genes=400, n=5, **options):
    return lp.simulate.lemma(n_genes, n, **{"p1": 0.15, "down": 0.3, "seed": 0, **options})


def fit_groups(eset, fitter=None, **options):
    return lp.DesignModel.two_group(eset, "group", **options).fit(fitter)


def with_values(eset, values):
    return lp.ExpressionSet(AnnData(values, eset.samples.copy(), eset.features.copy()))


@cache
def _leukemia():
    return lp.datasets.leukemia()


def leukemia_subtypes(*subtypes):
    eset = _leukemia()
    return eset.subset(eset.samples["subtype"].isin(subtypes) & (eset.samples["lineage"] == "B"))


def clinic(n_genes=30, missing=0.0, seed=0):
    """24 samples with every kind of column."""
    rng = np.random.default_rng(seed)
    sheet = pd.DataFrame(
        {
            "tissue": ["normal", "tumor"] * 12,
            "patient": np.repeat(np.arange(12), 2),
            "arm": rng.permutation(["A"] * 5 + ["B"] * 9 + ["C"] * 6 + ["D"] * 4),
            "sex": rng.permutation(["F"] * 11 + ["M"] * 13),
            "age": rng.uniform(20, 80, 24),
        },
        index=[f"s{i}" for i in range(24)],
    )
    values = rng.normal(8, 1, (24, n_genes)) + rng.normal(size=n_genes)
    values[rng.random(values.shape) < missing] = np.nan
    genes = pd.DataFrame(index=[f"g{i}" for i in range(n_genes)])
    return lp.ExpressionSet(AnnData(values, sheet, genes))


def statistics(result):
    return result.table(sort=False).select_dtypes("float")


def assert_same_table(first, second, tolerance=1e-6):
    first, second = statistics(first), statistics(second)
    pd.testing.assert_frame_equal(
        first, second.loc[first.index, first.columns], rtol=tolerance, atol=tolerance
    )


def assert_same_summary(first, second, tolerance=1e-10):
    for name in ("effect", "covariance", "mean_square", "df", "mean"):
        np.testing.assert_allclose(
            getattr(first, name), getattr(second, name), rtol=tolerance, atol=tolerance
        )

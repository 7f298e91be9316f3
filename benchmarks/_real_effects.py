"""Real differences, judged by the samples that were held back or by what was spiked in."""

from collections.abc import Iterator
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd

import lemmapy as lp
from benchmarks._limma import model_of, r_limma
from benchmarks._scores import Row, calls_of, seed_of
from benchmarks._studies import pool, pool_names
from benchmarks._tables import in_parallel, ratio_of, with_se

# A pool, which is compared with its other group.
CONTRASTS = {
    "leukaemia T": "leukaemia lineages",
    "colon tumours": "colon",
    "yeast wild type": "yeast",
}


def two_groups(first: lp.ExpressionSet, second: lp.ExpressionSet) -> lp.ExpressionSet:
    values = pd.concat([first.adata.to_df(), second.adata.to_df()])
    groups = ["A"] * len(first.samples) + ["B"] * len(second.samples)
    return lp.ExpressionSet.from_frame(values.T, pd.DataFrame({"group": groups}, values.index))


def replicate(pool_name: str, n: int, runs: int, **options: Any) -> pd.DataFrame:
    """Calls from n + n samples, judged by limma on all the others."""
    sides, rows = (pool(pool_name).logs, pool(pool_name).other), []
    with r_limma() as limma:
        for run in range(runs):
            rng = np.random.default_rng(seed_of(pool_name, n, run))
            orders = [(side, rng.permutation(side.samples.index)) for side in sides]
            drawn = two_groups(*(side.subset(order[:n]) for side, order in orders))
            rest = two_groups(*(side.subset(order[n:]) for side, order in orders))
            verdict, result = limma.table(rest, "trend"), model_of(drawn, **options).fit()
            ours, theirs = result.table(sort=False), limma.table(drawn, "trend")
            row = {
                name: ((ours[name] - verdict["effect"]) ** 2).mean()
                for name in ("effect", "shrunk_effect")
            }
            methods = {"lemmapy": (calls_of(result), ours), "limma": (limma.calls(drawn), theirs)}
            for name, (called, table) in methods.items():
                agrees = np.sign(table["effect"]) == np.sign(verdict["effect"])
                row[f"{name} calls"] = called.sum()
                row[f"{name} replicated"] = (called & agrees & (verdict["pvalue"] < 0.05)).sum()
                row[f"{name} contradicted"] = (called & ~agrees).sum()
                row[f"{name} refuted"] = (called & ~agrees & (verdict["pvalue"] < 0.05)).sum()
            rows.append(row)
    return pd.DataFrame(rows)


def contrast_pools() -> list[str]:
    return [name for name in CONTRASTS if name in pool_names() + pool_names(others=True)]


def replication_rows(runs: int) -> Iterator[Row]:
    names = contrast_pools()
    for name, draws in zip(
        names, in_parallel(replicate, names, repeat(4), repeat(runs)), strict=True
    ):
        yield {
            "study": CONTRASTS[name],
            **replication(draws, "lemmapy"),
            **{f"limma's {key}": text for key, text in replication(draws, "limma").items()},
            "shrunk over raw squared error": with_se(
                ratio_of(draws["shrunk_effect"], draws["effect"]), 2
            ),
        }


def replication(draws: pd.DataFrame, name: str) -> Row:
    calls, replicated, contradicted = (
        draws[f"{name} {count}"].mean() for count in ("calls", "replicated", "contradicted")
    )
    return {
        "replicated": f"{replicated:,.0f} of {calls:,.0f}",
        "contradicted": f"{contradicted / calls:.1%}",
    }


def demo_rows() -> Iterator[Row]:
    """The share of changed genes in BCR/ABL against NEG."""
    eset = two_groups(pool("leukaemia NEG").logs, pool("leukaemia NEG").other)
    with r_limma() as limma:
        convest = limma.table(eset, "posterior")["p1_convest"].iloc[0]
    yield {"p1": f"{model_of(eset).fit().params['p1']:.2f}", "limma's convest": f"{convest:.2f}"}

"""What adjusting for hidden factors gains on real noise."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import lemmapy as lp
from benchmarks._limma import FDR, Limma, model_of
from benchmarks._real_effects import CONTRASTS, contrast_pools, replicate, replication
from benchmarks._real_noise import LAYOUTS, NULLS, SIZES, Scenario, each
from benchmarks._scores import Row, beside_limma, calls_of, score, without_effects
from benchmarks._tables import in_parallel, ratio_of, with_se

_PLAIN = [Scenario(n, kind) for n in SIZES for kind in ("independent", "patterned")]
SCENARIOS = [
    *_PLAIN,
    Scenario(SIZES[1], "dense"),
    *(Scenario(SIZES[1], "independent", form) for form in ("pairs", "voom counts", "20% missing")),
    Scenario(LAYOUTS[0], "random"),
]


def adjusted_fit(eset: lp.ExpressionSet, limma: Limma) -> dict[str, Any]:
    result = model_of(eset, adjust=True).fit()
    found = score(eset.features["changed"], lemmapy=calls_of(result), limma=limma.calls(eset))
    return found | {"held back": not result.comparison.covariance}


def with_sva(eset: lp.ExpressionSet, limma: Limma) -> dict[str, Any]:
    sva = limma.table(eset, "sva")["padj"] <= FDR
    return adjusted_fit(eset, limma) | score(eset.features["changed"], sva=sva)


def effect_rows(runs: int, *, others: bool = False) -> Iterator[Row]:
    for scenario, draws in each(
        _PLAIN[:4] if others else SCENARIOS, runs, adjusted_fit, others=others
    ):
        held_back = f"{draws['held back'].mean():.0%}"
        yield {"design, effects": str(scenario), **beside_limma(draws), "held back": held_back}


def sva_rows(runs: int) -> Iterator[Row]:
    for scenario, draws in each(_PLAIN, runs, with_sva):
        yield {
            "design, effects": str(scenario),
            "FDR": f"{draws['lemmapy fdp'].mean():.3f}",
            "sva's FDR": f"{draws['sva fdp'].mean():.3f}",
            "true calls over sva's": with_se(ratio_of(draws["lemmapy true"], draws["sva true"]), 2),
        }


def null_rows(runs: int) -> Iterator[Row]:
    for scenario, draws in each(NULLS[:4], runs, adjusted_fit):
        yield {"design": str(scenario).removesuffix(", null"), **without_effects(draws)}


def replication_rows(runs: int) -> Iterator[Row]:
    names, work = contrast_pools(), partial(replicate, n=4, runs=runs, adjust=True)
    for name, draws in zip(names, in_parallel(work, names), strict=True):
        yield {"study": CONTRASTS[name], **replication(draws, "lemmapy")}

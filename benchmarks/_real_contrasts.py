"""Real contrasts in a few samples, judged by all the samples that were left out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import repeat

import numpy as np
import pandas as pd
from scipy.stats import ttest_ind

import lemmapy as lp
from benchmarks._leave_out import borrowed_fit, prior_covariate
from benchmarks._limma import FDR, Limma, model_of, r_limma
from benchmarks._scores import Row, seed_of
from benchmarks._studies import REFERENCES, is_here, study
from benchmarks._tables import in_parallel

SIZES = (2, 3, 5)
METHODS = ("limma", "lemmapy", "adjust=True", "borrowing", "limma, same covariate")
_TOP = 100
# A study with fewer replicated calls than this in a draw gives no ratio worth the name.
_FEWEST_CALLS = 5


@dataclass(frozen=True)
class RealContrast:
    """Two groups of a study, as queries. The groups of a draw never share a `person`."""

    study: str
    first: str
    second: str
    person: str | None = None

    @property
    def is_counted(self) -> bool:
        return self.study not in ("leukemia", "colon")

    @property
    def species(self) -> str | None:
        return REFERENCES["species"].get(self.study, None if self.study == "yeast" else "human")


_B = "lineage == 'B' and subtype == "
CONTRASTS = {
    "leukaemia lineages": RealContrast("leukemia", "lineage == 'B'", "lineage == 'T'"),
    "leukaemia BCR/ABL": RealContrast("leukemia", _B + "'NEG'", _B + "'BCR/ABL'"),
    "colon tumours": RealContrast("colon", "tissue == 'normal'", "tissue == 'tumor'", "patient"),
    "yeast": RealContrast("yeast", "group == 'WT'", "group != 'WT'"),
    "tb": RealContrast("tb", "treatment == 'noninf'", "treatment == 'infect'", "individual"),
    "Crohn's disease": RealContrast("crohns", "status == 'normal'", "status == 'disease'"),
    "heart, muscle": RealContrast("gtex_heart_muscle", "tissue == 'heart'", "tissue == 'muscle'"),
    "liver cultures": RealContrast("hepatocyte", "medium == 'HCM'", "medium == 'eLCM'"),
    "kidney tumours": RealContrast("kidney", "tissue == 'normal'", "tissue == 'tumour'", "donor"),
    "training": RealContrast("muscle", "time == 'Pre'", "time == 'Post'", "donor"),
    "skin lesions": RealContrast("skin", "site == 'N'", "site == 'L'", "donor"),
    "cell lines": RealContrast("spheroids", "line == 'H460'", "line == 'MCF7'"),
    "mouse photoperiod": RealContrast("mm_liver", "photoperiod == 'LL'", "photoperiod == 'SL'"),
    "mouse monocytes": RealContrast("mm_monocyte", "subset == 'C'", "subset == 'NC'", "mouse"),
}


def _both_groups(name: str) -> lp.ExpressionSet:
    return both_groups(CONTRASTS[name])


@cache
def both_groups(contrast: RealContrast, *, as_counts: bool = False) -> lp.ExpressionSet:
    """The genes with 10 reads in 70% of either group, whose counts become log-CPM."""
    eset = study(contrast.study)
    sides = [eset.samples.eval(query).to_numpy() for query in (contrast.first, contrast.second)]
    if contrast.is_counted:
        seen = np.max([(eset.values[side] >= 10).mean(axis=0) for side in sides], axis=0)
        eset = eset.subset(features=seen >= 0.7)
        eset = eset if as_counts else lp.preprocess.log_cpm(eset)
    person = eset.samples[contrast.person] if contrast.person else eset.samples.index
    sheet = pd.DataFrame({"group": np.where(sides[0], "A", "B"), "person": person})
    whole = lp.ExpressionSet.from_frame(
        eset.adata.to_df().T, sheet.set_axis(eset.samples.index), eset.features
    )
    return whole.subset(sides[0] | sides[1])


def draw(name: str, n: int, run: int) -> tuple[lp.ExpressionSet, np.ndarray]:
    """n + n samples, and the ordinary t of all the others."""
    eset, rng = _both_groups(name), np.random.default_rng(seed_of(name, n, run))
    sheet = eset.samples.iloc[rng.permutation(len(eset.samples))]
    first = sheet[sheet["group"] == "A"].head(n)
    second = sheet[(sheet["group"] == "B") & ~sheet["person"].isin(first["person"])].head(n)
    chosen = first.index.append(second.index)
    rest = ~eset.samples.index.isin(chosen)
    judged = (eset.values[rest & (eset.samples["group"] == side).to_numpy()] for side in "BA")
    return eset.subset(chosen), ttest_ind(*judged).statistic


def judged(table: pd.DataFrame, verdict: np.ndarray) -> dict[str, float]:
    """For a table in input order, with ``effect``, ``padj`` or ``qvalue``, and ``rank``."""
    called = table["qvalue" if "qvalue" in table else "padj"] <= FDR
    agreement = np.sign(table["effect"]) * verdict
    return {
        "calls": called.sum(),
        "replicated": (called & (agreement > 2)).sum(),
        "contradicted": (called & (agreement < 0)).sum(),
        "top": (agreement > 2)[table["rank"] < _TOP].mean(),
    }


def ranked(result: lp.Result) -> pd.DataFrame:
    """In input order, with each gene's place in the sorted table."""
    table = result.table()[["effect", "qvalue"]]
    return table.assign(rank=np.arange(len(table))).loc[result.table(sort=False).index]


def _tables(
    eset: lp.ExpressionSet, contrast: RealContrast, limma: Limma
) -> Iterator[tuple[str, pd.DataFrame]]:
    def by_pvalue(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(rank=table["pvalue"].rank(method="first") - 1)

    model = model_of(eset)
    yield "limma", by_pvalue(limma.table(eset, "trend"))
    yield "lemmapy", ranked(model.fit())
    yield "adjust=True", ranked(model_of(eset, adjust=True).fit())
    # The paper's colon arrays are named by clone, and no reference has those.
    if contrast.species and contrast.study != "colon":
        result = borrowed_fit(model, contrast.species, contrast.study)
        yield "borrowing", ranked(result)
        yield "limma, same covariate", by_pvalue(limma.table_given(eset, prior_covariate(result)))


def measure(name: str, runs: int) -> pd.DataFrame:
    """A row for each size, draw and method."""
    with r_limma() as limma:
        return pd.DataFrame(
            {"contrast": name, "n": n, "run": run, "method": method, **judged(table, verdict)}
            for n in SIZES
            for run in range(runs)
            for eset, verdict in [draw(name, n, run)]
            for method, table in _tables(eset, CONTRASTS[name], limma)
        )


@cache
def _means(runs: int) -> pd.DataFrame:
    names = [name for name, contrast in CONTRASTS.items() if is_here(contrast.study)]
    draws = pd.concat(in_parallel(measure, names, repeat(runs)))
    return draws.groupby(["n", "contrast", "method"], sort=False).mean()


def contrast_rows(runs: int) -> Iterator[Row]:
    """For each contrast and method: the replicated calls, the share contradicted, and the top."""
    for (n, name), means in _means(runs).groupby(["n", "contrast"], sort=False):
        cells = {
            method: f"{row.replicated:,.0f}, {row.contradicted / (row.calls or 1):.1%}, "
            f"{row.top:.2f}"
            for method, row in means.droplevel([0, 1]).iterrows()
        }
        yield {"contrast": f"{name}, {n} + {n}", **dict.fromkeys(METHODS, "-"), **cells}


def overall_rows(runs: int) -> Iterator[Row]:
    """Means over the contrasts; then over the human ones that borrowing can serve."""
    for n, means in _means(runs).groupby("n"):
        wide = means.droplevel("n").unstack("method")
        is_human = [CONTRASTS[name].species == "human" for name in wide.index]
        human = wide[is_human].dropna()
        yield from _beside_limma(f"all, {n} + {n}", wide, METHODS[:3])
        yield from _beside_limma(f"human, {n} + {n}", human, METHODS)


def _beside_limma(label: str, wide: pd.DataFrame, methods: Sequence[str]) -> Iterator[Row]:
    calling = wide[wide["replicated", "limma"] >= _FEWEST_CALLS]
    for method in methods:
        ratios = calling["replicated", method] / calling["replicated", "limma"]
        shares = calling["contradicted", method] / calling["calls", method]
        yield {
            "contrasts": f"{label} ({len(calling)} of {len(wide)} with calls)",
            "method": method,
            "replicated calls over limma's": f"{ratios.mean():.2f}",
            "lowest": f"{ratios.min():.2f}",
            "contradicted": f"{shares.mean():.3f}",
            "top 100 that replicate": f"{wide['top', method].mean():.3f}",
        }

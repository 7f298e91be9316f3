"""Shared and specific genes, beside the Venn diagram of the lists."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from anndata import AnnData

import lemmapy as lp
from benchmarks._limma import FDR
from benchmarks._real_contrasts import CONTRASTS, _both_groups
from benchmarks._scores import Row, score, seed_of
from benchmarks._studies import is_here, study

_GENES, _N = 4000, 4
# The method was chosen on the first five.
_CUT = (
    *("tb", "yeast", "kidney tumours", "leukaemia lineages", "skin lesions"),
    *("leukaemia BCR/ABL", "colon tumours", "mouse photoperiod"),
    *("heart, muscle", "Crohn's disease", "liver cultures"),
)
# Each study's columns of donors and of their tissues. The method was chosen on the first three.
_SAME_DONORS = {
    "motrpac": ("subject", "tissue"),
    "velmeshev": ("subject", "cell_type"),
    "kuppe": ("subject", "cell_type"),
    "tb": ("individual", "treatment"),
    "muscle": ("donor", "time"),
}


def _venn(results: lp.ResultSet) -> tuple[pd.Series, pd.DataFrame]:
    """The direction of the genes that are called in all; and of those called in only each."""
    tables = {name: result.table(sort=False) for name, result in results.items()}
    calls = pd.DataFrame({n: np.sign(t["t"]) * (t["qvalue"] <= FDR) for n, t in tables.items()})
    calls = calls.fillna(0)
    total = calls.sum(axis=1)
    return np.sign(total) * (total.abs() == len(tables)), calls.mul(
        calls.abs().sum(axis=1) == 1, axis=0
    )


def _directions(table: pd.DataFrame, genes: pd.Index) -> pd.Series:
    return table["direction"].map({"up": 1, "down": -1}).reindex(genes, fill_value=0)


@cache
def _real_difference(name: str) -> np.ndarray:
    eset = _both_groups(name)
    is_second = (eset.samples["group"] == "B").to_numpy()
    difference = eset.values[is_second].mean(axis=0) - eset.values[~is_second].mean(axis=0)
    return difference - np.median(difference)


def three_parts(name: str, run: int, layout: str) -> tuple[lp.ResultSet, pd.Series, pd.Series]:
    """One contrast in three parts; in how many of them each gene changed, and which way.

    The `layout` is ``alike``, as the parts stand; ``apart``, where each gene keeps its effect in
    the first one, two or three; or the same with ``one control`` for all.
    """
    eset, rng = _both_groups(name), np.random.default_rng(seed_of("three parts", name, layout, run))
    genes = np.sort(rng.permutation(eset.adata.n_vars)[:_GENES])
    ids, difference = eset.features.index[genes], _real_difference(name)[genes]
    n_parts = np.full(len(genes), 3) if layout == "alike" else rng.integers(1, 4, len(genes))
    n = min(_N, eset.samples["group"].value_counts().min() // 3)
    controls, treated = (
        rng.permutation(np.flatnonzero(eset.samples["group"] == side))[: 3 * n] for side in "AB"
    )
    rows, part = np.append(controls, treated), np.tile(np.arange(3).repeat(n), 2)
    is_treated = np.arange(len(rows)) >= len(controls)
    values = eset.values[rows][:, genes]
    values -= is_treated[:, None] * difference * (n_parts <= part[:, None])
    sheet = pd.DataFrame({"group": np.where(is_treated, part, "control")}, eset.samples.index[rows])
    whole = lp.ExpressionSet(AnnData(values, sheet, pd.DataFrame(index=ids)))
    if layout == "one control":
        model = lp.DesignModel.multi_treatment(whole.subset(is_treated | (part == 0)), "group")
        results = model.fit_each({each: (each, "control") for each in "012"})
    else:
        models = (
            lp.DesignModel.two_group(whole.subset(part == i), "group", "control") for i in range(3)
        )
        results = lp.ResultSet({str(i): model.fit() for i, model in enumerate(models)})
    return results, pd.Series(n_parts, ids), pd.Series(np.sign(difference), ids)


def _scored(name: str, run: int, layout: str) -> dict[str, float]:
    results, n_parts, sign = three_parts(name, run, layout)
    in_all, only = _venn(results)
    lists = {
        "shared": (3, _directions(results.shared(FDR), sign.index)),
        "called in all": (3, in_all),
        "specific": (1, _directions(results.specific("0", FDR), sign.index)),
        "called only there": (1, only["0"]),
    }
    row: dict[str, float] = {}
    for method, (wanted, called) in lists.items():
        row |= score((n_parts == wanted) & (called == sign), **{method: called != 0})
    return row


def _cut_contrasts() -> list[str]:
    return [name for name in _CUT if is_here(CONTRASTS[name].study)]


def power_rows(runs: int, layout: str = "apart") -> Iterator[Row]:
    """True genes, and the FDR."""
    for name in _cut_contrasts():
        mean = pd.DataFrame([_scored(name, run, layout) for run in range(runs)]).mean()
        methods = ("shared", "called in all", "specific", "called only there")
        found = {m: f"{mean[f'{m} true']:.0f} at {mean[f'{m} fdp']:.3f}" for m in methods}
        yield {"contrast": name, **found}


def _has_any(results: lp.ResultSet) -> dict[str, float]:
    in_all, only = _venn(results)
    n_specific = sum(len(results.specific(name, FDR, partly_tested=True)) for name in results)
    n_shared = len(results.shared(FDR))
    return {
        "shared": n_shared,
        "specific": n_specific,
        "either": n_shared + n_specific,
        "in two": len(results.shared(FDR, 2)),
        "called in all": (in_all != 0).sum(),
        "called in one only": (only != 0).sum().sum(),
    }


def alike_rows(runs: int) -> Iterator[Row]:
    for name in _cut_contrasts():
        draws = pd.DataFrame([_has_any(three_parts(name, run, "alike")[0]) for run in range(runs)])
        yield {"contrast": name} | {
            method: f"{np.mean(draws[method] > 0):.0%} ({draws[method].mean():.1f})"
            for method in ("specific", "called in one only")
        }


def shuffled_donors(name: str, run: int) -> lp.ResultSet:
    """Each donor gets a condition at random. Every other draw has only ten donors."""
    (donor, tissue), eset = _SAME_DONORS[name], study(name)
    rng = np.random.default_rng(seed_of("shuffled donors", name, run))
    sheet = eset.samples[[donor, tissue]].astype(str).drop_duplicates()
    donors = rng.permutation(sheet[donor].unique())[: 10 if run % 2 else None]
    sheet = sheet[sheet[donor].isin(donors)]
    sheet["group"] = sheet[donor].map(pd.Series(np.resize(["A", "B"], len(donors)), donors))
    genes = rng.permutation(np.flatnonzero(eset.values.mean(axis=0) >= 5))[:_GENES]
    counts = eset.adata[sheet.index, np.sort(genes)]
    sums = AnnData(np.array(counts.X), sheet, counts.var[[]])
    return lp.fit_cell_types(sums, "group", sample=donor, cell_type=tissue, min_cells=1)


def _as_strangers(results: lp.ResultSet) -> lp.ResultSet:
    """As if each tissue had been fitted with a sheet that does not name the donors."""
    apart: dict[str, lp.Result] = {}
    for name, fit in results._fits.items():
        assert fit.summary.influence is not None
        renamed = fit.summary.influence.add_prefix(f"{len(apart)}x")
        apart[name] = lp.Result(replace(fit, summary=replace(fit.summary, influence=renamed)))
    return lp.ResultSet(apart)


def shuffled_groups(name: str, run: int) -> lp.ResultSet:
    """Four groups of four like samples, of which one is the control of the others."""
    eset, rng = _both_groups(name), np.random.default_rng(seed_of("one control", name, run))
    rows = rng.permutation(np.flatnonzero(eset.samples["group"] == "B"))[: 4 * _N]
    genes = np.sort(rng.permutation(eset.adata.n_vars)[:_GENES])
    sheet = pd.DataFrame({"group": np.repeat(list("ABCD"), _N)}, eset.samples.index[rows])
    drawn = AnnData(eset.values[rows][:, genes], sheet, eset.features.iloc[genes][[]])
    model = lp.DesignModel.multi_treatment(lp.ExpressionSet(drawn), "group")
    return model.fit_each("reference", reference="A")


def null_rows(runs: int) -> Iterator[Row]:
    def row(title: str, draws: Iterable[dict[str, float]]) -> Row:
        shares = (pd.DataFrame(draws) > 0).mean()
        return {"study": title} | {str(name): f"{share:.0%}" for name, share in shares.items()}

    for name in filter(is_here, _SAME_DONORS):
        families = (shuffled_donors(name, run) for run in range(runs))
        named, apart = zip(
            *((_has_any(f), _has_any(_as_strangers(f))) for f in families), strict=True
        )
        yield row(f"{name}, same donors", named)
        yield row(f"{name}, donors not named", apart)
    for name in ("yeast", "colon tumours", "leukaemia BCR/ABL"):
        if is_here(CONTRASTS[name].study):
            draws = (_has_any(shuffled_groups(name, run)) for run in range(runs))
            yield row(f"{name}, one control", draws)


SECTIONS: dict[str, tuple[str, Callable[[int], Iterable[Row]]]] = {
    "shared": (
        "A real contrast in three parts of 4 + 4, or 3 + 3: true genes, at their FDR",
        lambda runs: power_rows(max(runs * 2 // 5, 1)),
    ),
    "shared-control": (
        "The same, with one control group for all three",
        lambda runs: power_rows(max(runs * 2 // 5, 1), "one control"),
    ),
    "shared-alike": (
        "Three alike parts: draws with a specific gene (their mean number)",
        lambda runs: alike_rows(max(runs * 2 // 5, 1)),
    ),
    "shared-null": ("Conditions shuffled: draws with any gene in the list", null_rows),
}

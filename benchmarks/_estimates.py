"""Intervals, unchanged genes, shares and forecasts, judged by the samples that were left out."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from itertools import repeat

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy.special import stdtr, stdtrit

import lemmapy as lp
from benchmarks._leave_out import borrowed_fit
from benchmarks._limma import FDR, model_of
from benchmarks._real_contrasts import CONTRASTS, RealContrast, both_groups
from benchmarks._scores import Row, seed_of
from benchmarks._studies import is_here
from benchmarks._tables import in_parallel
from lemmapy.stats import benjamini_hochberg

BOUND, PILOT, PLANNED = 0.5, 5, 10
_GENES = 4000
# A study whose draws call fewer genes than this has too little signal for a ratio.
_FEWEST_CALLS = 20
_APART = ("heart, muscle", "liver cultures", "cell lines", "mouse photoperiod", "mouse monocytes")
# No choice in the method was made with these in view.
HELD_OUT = {name: CONTRASTS[name] for name in _APART} | {
    "breast tumours": RealContrast("tcga_breast", "group == 'normal'", "group != 'normal'"),
    "mouse diet": RealContrast("mm_hfd", "~group.str.contains('HFD')", "group.str.contains('HFD')"),
    "mouse sex": RealContrast("mm_cerebellum", "sex == 'Female'", "sex == 'Male'"),
}
ALL = CONTRASTS | HELD_OUT
Scores = dict[str, float]


@cache
def _study(name: str, *, as_counts: bool = False) -> lp.ExpressionSet:
    eset = both_groups(ALL[name], as_counts=as_counts)
    order = np.random.default_rng(seed_of("estimates", name)).permutation(len(eset.features))
    return eset.subset(features=order < _GENES)


def _drawn(name: str, sizes: tuple[int, int], *seed: object) -> pd.Index:
    """Samples of different people, as far as the study has enough of them."""
    sheet = _study(name).samples.sample(frac=1, random_state=seed_of("estimates", name, *seed))
    first, second = (sheet[sheet["group"] == side] for side in "AB")
    is_taken = second["person"].isin(first["person"][: sizes[0]]).to_numpy()
    second = second.iloc[np.argsort(is_taken, kind="stable")]
    return first.index[: sizes[0]].append(second.index[: sizes[1]])


def _fit(name: str, chosen: pd.Index) -> lp.Result:
    return model_of(_study(name).subset(chosen)).fit()


def _null_split(name: str, n: int, run: int) -> lp.Result | None:
    sizes = (2 * n, 0) if run % 2 else (0, 2 * n)
    chosen = _drawn(name, sizes, "null", run)
    if len(chosen) < 2 * n:
        return None
    sheet = pd.DataFrame({"group": ["A", "B"] * n}, chosen)
    values = _study(name).adata.to_df().loc[chosen].T
    return model_of(lp.ExpressionSet.from_frame(values, sheet)).fit()


def _gene_scores(result: lp.Result, name: str, chosen: pd.Index) -> Scores:
    """The intervals and the unchanged genes, beside the ordinary interval and equivalence test."""
    rest = _study(name).subset(~_study(name).samples.index.isin(chosen))
    first, second = (rest.values[(rest.samples["group"] == side).to_numpy()] for side in "AB")
    judge = second.mean(axis=0) - first.mean(axis=0)
    judge -= np.median(judge)
    error = np.sqrt(sum(each.var(axis=0, ddof=1) / len(each) for each in (first, second)))
    table, tau = result.table(sort=False), result.params["tau"]
    effect, se = table["effect"].to_numpy() - tau, table["se"].to_numpy()
    df = result._fit.moderation.error(result._fit.summary).df
    lower, upper = result.credible_intervals().to_numpy().T - tau
    ordinary = stdtrit(df, 0.975) * se

    def misses(centre: np.ndarray, half: np.ndarray) -> float:
        return float(np.mean(np.abs(judge - centre) > np.hypot(half, 2 * error)))

    listed = table.index.isin(result.unchanged(BOUND, FDR).index)
    equivalent = benjamini_hochberg(stdtr(df, (np.abs(effect) - BOUND) / se)) <= FDR
    return {
        "misses": misses((lower + upper) / 2, (upper - lower) / 2),
        "ordinary interval's": misses(effect, ordinary),
        "width over its": np.mean(upper - lower) / np.mean(2 * ordinary),
        "unchanged": listed.mean(),
        "equivalence test's": equivalent.mean(),
        "clearly wrong": (listed & (np.abs(judge) - 2 * error > BOUND)).sum() / (listed.sum() or 1),
    }


def _changed(result: lp.Result) -> pd.Series:
    return result.shares(BOUND).loc["changed"]


def _share_scores(result: lp.Result, whole: float) -> Scores:
    share, lower, upper = _changed(result)
    return {
        "whole study's share": whole,
        "share": share,
        "range holds it": lower <= whole <= upper,
        "range's width": upper - lower,
    }


def _small_draws(name: str, runs: int) -> pd.Series:
    whole, rows = _changed(_fit(name, _study(name).samples.index))["share"], []
    for run in range(runs):
        result = _fit(name, chosen := _drawn(name, (3, 3), 3, run))
        rows.append(_gene_scores(result, name, chosen) | _share_scores(result, whole))
        if (null := _null_split(name, 3, run)) is not None:
            rows[-1]["null splits reach 0.02"] = _changed(null)["lower"] <= 0.02
    return pd.DataFrame(rows).astype(float).mean()


def _plan_scores(pilots: Iterable[lp.Result], planned: Iterable[lp.Result], size: int) -> Scores:
    seen = float(np.median([len(result.significant(FDR)) for result in planned]))
    forecasts = pd.concat(result.plan([size], FDR) for result in pilots)
    ratios = forecasts["calls"].clip(lower=1) / max(seen, 1)
    return {
        "calls seen": seen,
        **{f"median {name}": column.median() for name, column in forecasts.items()},
        "median forecast is off by": np.exp(abs(np.log(ratios).median())),
        "a typical one is off by": np.exp(np.log(ratios).abs().median()),
        "range holds the calls": forecasts.eval(f"lower <= {seen} <= upper").mean(),
    }


def _forecasts(name: str, runs: int) -> pd.Series:
    # The planned draws must leave some samples out, or they would all be the same one.
    size = min(PLANNED, _study(name).samples["group"].value_counts().min() - 1)
    pilot = size * PILOT // PLANNED
    pilots, planned = (
        [_fit(name, _drawn(name, (n, n), n, "plan", run)) for run in range(runs)]
        for n in (pilot, size)
    )
    nulls = [each for run in range(runs) if (each := _null_split(name, pilot, run)) is not None]
    promised = pd.concat(each.plan([size], FDR) for each in nulls)
    scores = {"pilot": pilot, "planned": size, **_plan_scores(pilots, planned, size)}
    return pd.Series(scores | {"null pilots promise nothing": (promised["lower"] == 0).mean()})


def _measured(work: Callable[[str, int], pd.Series], runs: int) -> pd.DataFrame:
    names = [name for name, contrast in ALL.items() if is_here(contrast.study)]
    return pd.DataFrame(list(in_parallel(work, names, repeat(runs))), names)


def _row(label: str, scores: Mapping[str, float] | pd.Series, heading: str = "contrast") -> Row:
    def shown(name: str, value: float) -> str:
        is_count = name in ("pilot", "planned", "calls seen", *_MEDIANS)
        return "-" if np.isnan(value) else f"{value:,.0f}" if is_count else f"{value:.3f}"

    return {heading: label, **{str(name): shown(str(name), x) for name, x in scores.items()}}


_MEDIANS = ("median calls", "median lower", "median upper")


def _with_overall(table: pd.DataFrame, overall: Callable[..., pd.Series]) -> Iterator[Row]:
    is_apart = table.index.isin(list(HELD_OUT))
    for name, scores in table.iterrows():
        yield _row(f"{name}{'*' * (name in HELD_OUT)}", scores)
    yield _row("all", overall(table))
    yield _row("those with *, not tuned on", overall(table[is_apart]))


def estimate_rows(runs: int) -> Iterator[Row]:
    return _with_overall(_measured(_small_draws, runs), pd.DataFrame.mean)


def plan_rows(runs: int) -> Iterator[Row]:
    """The last rows have the median ratios of the studies with signal, and otherwise means."""

    def overall(table: pd.DataFrame) -> pd.Series:
        ratios = table[table["calls seen"] >= _FEWEST_CALLS].filter(like="off by").median()
        return pd.concat([ratios, table.iloc[:, -2:].mean()]).reindex(table.columns)

    return _with_overall(_measured(_forecasts, runs), overall)


def _of_people(name: str, n: int, *seed: object) -> pd.Index:
    """Both samples of each of n people."""
    sheet = _study(name).samples
    people = sheet.groupby("person", observed=True)["group"].nunique().eq(2).loc[lambda both: both]
    chosen = people.sample(n, random_state=seed_of("estimates", name, *seed)).index
    return sheet.index[sheet["person"].isin(chosen)]


def _in_design(design: str, name: str, n: int, run: int) -> tuple[lp.Result, pd.Index]:
    if design in ("pairs", "repeated measures"):
        chosen = _of_people(name, n, design, n, run)
    else:
        is_uneven = design == "unequal groups" and n < PLANNED
        chosen = _drawn(name, (n - 1, 2 * n) if is_uneven else (n, n), design, n, run)
    eset = _study(name, as_counts=design == "counts").subset(chosen)
    match design:
        case "pairs":
            model = lp.DesignModel.paired(eset, "group", "person")
        case "repeated measures":
            model = model_of(eset, repeated="person")
        case "a covariate":
            eset.samples["age"] = np.random.default_rng(seed_of(name, n, run)).normal(size=2 * n)
            model = model_of(eset, covariates=["age"])
        case "counts":
            model = model_of(lp.preprocess.voom(eset, "group"))
        case _:
            model = model_of(eset)
    if design == "borrowing":
        return borrowed_fit(model, "human", ALL[name].study), chosen
    return model.fit(), chosen


def _design_scores(design: str, name: str, runs: int) -> pd.Series:
    draws = {n: [_in_design(design, name, n, run) for run in range(runs)] for n in (4, PLANNED)}
    genes = pd.DataFrame(_gene_scores(result, name, chosen) for result, chosen in draws[4]).mean()
    pilots, planned = ([result for result, _ in each] for each in draws.values())
    return pd.Series({**genes, **_plan_scores(pilots, planned, PLANNED)}).drop(list(_MEDIANS))


def design_rows(runs: int) -> Iterator[Row]:
    """Means over three studies of paired people, from 4 + 4. Unequal groups are 3 + 8."""
    names = [name for name in ("tb", "kidney tumours", "skin lesions") if is_here(ALL[name].study)]
    designs = ("pairs", "repeated measures", "a covariate", "unequal groups", "counts", "borrowing")
    for design in designs if names else ():
        scores = pd.DataFrame(in_parallel(_design_scores, repeat(design), names, repeat(runs)))
        yield _row(design, scores.mean(), "design")


def _simulated(kind: str, n: int, run: int) -> tuple[lp.Result, np.ndarray]:
    """The same independent genes for each `run`, with fresh noise for each `n`."""
    rng = np.random.default_rng(seed_of("estimates", kind, run))
    sd, chance, normal = 0.4 / np.sqrt(rng.gamma(3, 1 / 3, _GENES)), *rng.random((2, _GENES))
    normal = rng.normal(size=_GENES)
    effect = {
        "none": 0 * normal,
        "a tenth, all 1.5": (chance < 0.1) * 1.5,
        "a fifth, by their noise": (chance < 0.2) * 2.5 * sd * normal,
        "30%, normal": (chance < 0.3) * normal,
        "all, small": 0.5 * normal,
        "a fifth, all 0.6 either way": (chance < 0.2) * 0.6 * np.sign(normal),
    }[kind]
    noise = np.random.default_rng(seed_of("estimates", kind, run, n)).normal(size=(2 * n, _GENES))
    values = rng.normal(8, 2, _GENES) + sd * noise + np.repeat([0, 1], n)[:, None] * effect
    sheet = pd.DataFrame({"group": np.repeat(["A", "B"], n)}, [f"s{i}" for i in range(2 * n)])
    return model_of(lp.ExpressionSet(AnnData(values, sheet))).fit(), effect


def _simulated_scores(kind: str, run: int) -> Scores:
    result, effect = _simulated(kind, 3, run)
    lower, upper = result.credible_intervals().to_numpy().T
    listed = result.table(sort=False).index.isin(result.unchanged(BOUND, FDR).index)
    is_beyond = np.abs(effect) > BOUND
    shares = _share_scores(result, float(is_beyond.mean()))
    seen = len(_simulated(kind, PLANNED, run)[0].significant(FDR))
    calls, fewest, most = result.plan([PLANNED], FDR).iloc[0]
    return {
        "intervals hold": np.mean((lower <= effect) & (effect <= upper)),
        "unchanged": listed.mean(),
        "wrong": (listed & is_beyond).sum() / (listed.sum() or 1),
        "true share": shares.pop("whole study's share"),
        **shares,
        "calls seen": seen,
        "median calls": calls,
        "range holds the calls": fewest <= seen <= most,
    }


def simulated_rows(runs: int) -> Iterator[Row]:
    kinds = ("none", "a tenth, all 1.5", "a fifth, by their noise", "30%, normal", "all, small")
    for kind in (*kinds, "a fifth, all 0.6 either way"):
        scores = pd.DataFrame(_simulated_scores(kind, run) for run in range(runs)).astype(float)
        yield _row(kind, scores.mean(), "effects")


SECTIONS: dict[str, tuple[str, Callable[[int], Iterable[Row]]]] = {
    "estimates": (
        "Estimates at 3 + 3: intervals, genes within 0.5, and the share beyond it",
        lambda runs: estimate_rows(max(runs * 2 // 5, 2)),
    ),
    "plan": ("Forecasts from a pilot", lambda runs: plan_rows(max(runs * 2 // 5, 2))),
    "estimates-designs": (
        "Estimates in other designs, and forecasts for ten in a group",
        lambda runs: design_rows(max(runs // 5, 2)),
    ),
    "estimates-simulated": (
        "Estimates for independent genes at 3 + 3, and forecasts for 10 + 10",
        lambda runs: simulated_rows(max(runs * 2 // 5, 2)),
    ),
}

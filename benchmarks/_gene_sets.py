"""The built-in gene sets on real noise and real contrasts, beside limma's fry and camera."""

import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import repeat
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

import lemmapy as lp
from benchmarks._limma import FDR, Limma, model_of, r_limma
from benchmarks._scores import Row, seed_of
from benchmarks._studies import is_here, study
from benchmarks._tables import in_parallel
from lemmapy._gene_names import match_genes
from lemmapy._gene_sets import load_sets
from lemmapy._support import shipped_file
from lemmapy.stats import benjamini_hochberg

Sets = dict[str, list[str]]

MOVED, BEYOND = "moved", "more than others"
_PEERS = ["fry", "camera, estimated", "camera, default"]
# The study and its like samples. The last two had no part in tuning.
_POOLS = {
    "geuvadis": ("geuvadis", None),
    "leukaemia NEG": ("leukemia", "lineage == 'B' and subtype == 'NEG'"),
    "tb, not infected": ("tb", "treatment == 'noninf'"),
    "leukaemia T": ("leukemia", "lineage == 'T'"),
    "Pickrell men": ("pickrell", "sex == 'male'"),
}
_RAISED_BY = 0.5
_DRIVERS = {"tb": "TNF-alpha|Interferon", "tcell": "E2F|MYC"}
_COLLECTIONS = ["hallmark", "reactome", "wikipathways", "go"]
_COLUMNS = ["qvalue_moved", "qvalue", "qvalue_overlap", "qvalue_overlap_up", "qvalue_overlap_down"]


@cache
def _prepared(source: str, query: str | None = None) -> tuple[lp.ExpressionSet, Sets]:
    """The expressed genes of some samples, and Hallmark's sets as each gene's first feature."""
    eset = study(source)
    eset = eset if query is None else eset.subset(eset.samples.eval(query))
    if source != "leukemia":
        share = 0.4 if source == "tcell" else 0.7
        eset = eset.subset(features=(eset.values >= 10).mean(axis=0) >= share)
    [sets] = load_sets("hallmark").collections()
    match = match_genes(eset.features, sets.genes, wanted_species="human")
    ids = pd.Series(eset.features.index[match.features], match.genes).sort_index(kind="stable")
    first = ids[~ids.index.duplicated()].drop_duplicates()
    members = first.reindex(sets.gene_of).set_axis(sets.names[sets.set_of]).dropna()
    return eset, members.groupby(level=0).agg(list).to_dict()


@cache
def _pool(name: str) -> tuple[lp.ExpressionSet, Sets]:
    eset, sets = _prepared(*_POOLS[name])
    return eset if _POOLS[name][0] == "leukemia" else lp.preprocess.log_cpm(eset), sets


def _pool_names() -> list[str]:
    return [name for name, (source, _) in _POOLS.items() if is_here(source)]


def _split(pool: lp.ExpressionSet, n: Any, seed: int, **options: Any) -> lp.ExpressionSet:
    """Groups at random, with every gene and no effect."""
    effects: Any = "dose" if np.size(n) > 2 else "independent"
    return lp.simulate.real_noise(
        pool, n, effects=effects, p1=0, n_genes=pool.adata.n_vars, seed=seed, **options
    )


def _calls(table: pd.DataFrame, peers: pd.DataFrame | None = None) -> pd.DataFrame:
    """Sets by methods: whether each calls the set."""
    qvalues = pd.DataFrame({MOVED: table["qvalue_moved"], BEYOND: table["qvalue"]})
    if peers is not None:
        qvalues = qvalues.join(peers.apply(lambda p: benjamini_hochberg(p.to_numpy())))
    return qvalues <= FDR


def _with_peers(eset: lp.ExpressionSet, sets: Sets, limma: Limma) -> pd.DataFrame:
    return _calls(model_of(eset).test_sets(sets), limma.set_pvalues(eset, sets))


def _two_groups(n: int, **options: Any) -> Callable[[str, int, Limma], pd.DataFrame]:
    return lambda name, seed, limma: _with_peers(
        _split(_pool(name)[0], n, seed, **options), _pool(name)[1], limma
    )


def _alone(n: Any, missing: float = 0, **options: Any) -> Callable[[str, int, Limma], pd.DataFrame]:
    return lambda name, seed, _: _calls(
        model_of(_split(_pool(name)[0], n, seed, missing=missing), **options).test_sets(
            _pool(name)[1]
        )
    )


def _unequal_variances(name: str, seed: int, _: Limma) -> pd.DataFrame:
    """One group, the smaller or the larger, has technical noise, which genes do not share."""
    (pool, sets), rng = _pool(name), np.random.default_rng(seed)
    eset = _split(pool, [4, 8], seed)
    noisy = (eset.samples["group"] == rng.choice(["A", "B"])).to_numpy()
    eset.values[noisy] += rng.normal(0, 1.5 * pool.values.std(axis=0), eset.values[noisy].shape)
    return _calls(model_of(eset, variance_by="group").test_sets(sets))


def _shallow(**options: Any) -> Callable[[str, int, Limma], pd.DataFrame]:
    """One group's runs miss a third of the values, the lowest mostly, and the other's a tenth."""

    def draw(name: str, seed: int, _: Limma) -> pd.DataFrame:
        (pool, sets), rng = _pool(name), np.random.default_rng(seed)
        eset = _split(pool, 4, seed)
        eset = eset.subset(features=rng.random(eset.adata.n_vars) < 4000 / eset.adata.n_vars)
        seen = eset.values + rng.normal(0, 0.6, eset.values.shape)
        eset.values[seen < np.repeat(np.quantile(seen, [0.1, 0.33]), 4)[:, None]] = np.nan
        return _calls(model_of(eset, **options).test_sets(sets))

    return draw


def _fitted(fitter: Any = None, **options: Any) -> Callable[[str, int, Limma], pd.DataFrame]:
    def draw(name: str, seed: int, _: Limma) -> pd.DataFrame:
        # The references hold the other counted pools.
        pool, sets = _pool("tb, not infected" if options else name)
        return _calls(model_of(_split(pool, 4, seed)).fit(fitter, sets=sets, **options).sets)

    return draw


def _voom(name: str, seed: int, _: Limma) -> pd.DataFrame:
    counts, sets = _prepared(*_POOLS["geuvadis" if "leukaemia" in name else name])
    eset = lp.preprocess.voom(_split(counts, 6, seed, counts=True), "~ group")
    return _calls(model_of(eset).test_sets(sets))


def _family(name: str, seed: int, _: Limma) -> pd.DataFrame:
    pool, sets = _pool(name)
    results = model_of(_split(pool, [4, 4, 4], seed)).fit_each(["C - A"], sets=sets)
    return _calls(next(iter(results.values())).sets)


def _people(seed: int) -> tuple[lp.ExpressionSet, Sets]:
    """Twelve people of tb in two groups at random, each with an infected sample and a control."""
    counts, sets = _prepared("tb")
    people = np.random.default_rng(seed).permutation(counts.samples["individual"].unique())[:12]
    eset = counts.subset(counts.samples["individual"].isin(people))
    eset.samples["group"] = np.where(eset.samples["individual"].isin(people[:6]), "A", "B")
    return eset, sets


def _between_subjects(**options: Any) -> Callable[[str, int, Limma], pd.DataFrame]:
    def draw(_: str, seed: int, __: Limma) -> pd.DataFrame:
        eset, sets = _people(seed)
        # In half of the draws some people lack a sample.
        lost = np.random.default_rng(seed).choice(24, 4 * (seed % 2), replace=False)
        eset = lp.preprocess.log_cpm(eset.subset(~np.isin(np.arange(24), lost)))
        model = model_of(eset, covariates="treatment", repeated="individual", **options)
        return _calls(model.test_sets(sets))

    return draw


def _cell_types(_: str, seed: int, __: Limma) -> pd.DataFrame:
    """Infected and control cells stand for two types, of which each draw reads one."""
    eset, sets = _people(seed)
    results = lp.fit_cell_types(
        eset, "group", sample="individual", cell_type="treatment", sets=sets
    )
    return _calls(list(results.values())[seed % 2].sets)


_DESIGNS = {
    "6 + 6": _two_groups(6),
    "3 + 3": _two_groups(3),
    "6 pairs": _two_groups(6, paired=True),
    "voom, 6 + 6": _voom,
    "15% missing, 6 + 6": _alone(6, missing=0.15),
    "`variance_by`, 4 + 8": _unequal_variances,
    "`repeated`, 6 + 6 people": _between_subjects(),
    "`repeated` and `variance_by`": _between_subjects(variance_by="group"),
    "shallow runs, 4 + 4": _shallow(),
    "shallow runs, `detection_limit`": _shallow(detection_limit=True),
    "`borrow`, 4 + 4": _fitted(borrow="human"),
    "`tau=0`, 4 + 4": _fitted(lp.fitters.ThreeComponent(tau=0)),
    "`adjust`, 6 + 6": _alone(6, adjust=True),
    "a contrast of 4 + 4 + 4": _family,
    "joint, 4 + 4 + 4": _alone([4, 4, 4]),
    "a cell type, 6 + 6": _cell_types,
}


def _shares(draws: pd.DataFrame, columns: list[str]) -> Row:
    return {name: f"{draws[name].mean():.1%}" if name in draws else "" for name in columns}


def null_draws(design: str, runs: int) -> pd.DataFrame:
    with r_limma() as limma:
        return pd.DataFrame(
            _DESIGNS[design](name, seed_of("sets", design, name, run), limma).any()
            for name in _pool_names()
            for run in range(runs)
        )


def null_rows(runs: int) -> Iterator[Row]:
    """The share of null splits in which any set is called."""
    if len(_pool_names()) < len(_POOLS):
        return
    for design, draws in zip(
        _DESIGNS, in_parallel(null_draws, _DESIGNS, repeat(runs)), strict=True
    ):
        draws["either"] = draws[MOVED] | draws[BEYOND]
        yield {"design": design, **_shares(draws, [MOVED, BEYOND, "either", *_PEERS])}


def collection_draws(name: str, runs: int) -> pd.DataFrame:
    """By draw and collection: whether each column calls any set, in a null split of 6 + 6."""
    pool, draws = _pool(name)[0], []
    for run in range(runs):
        eset = _split(pool, 6, seed_of("collections", name, run))
        eset.adata.var = pool.features.loc[eset.features.index]
        table = model_of(eset).test_sets(_COLLECTIONS)
        draws.append(table.groupby("collection")[_COLUMNS].min() <= FDR)
    return pd.concat(draws)


def collection_rows(runs: int) -> Iterator[Row]:
    draws = pd.concat(in_parallel(collection_draws, _pool_names(), repeat(runs)))
    for name in _COLLECTIONS:
        yield {"collection": name, **_shares(draws.loc[[name]], _COLUMNS)}


def raised_set(name: str, run: int, shift: float = _RAISED_BY) -> tuple[lp.ExpressionSet, str]:
    """A null split of 6 + 6, with one set's genes raised by `shift` standard deviations."""
    pool, sets = _pool(name)
    eset, raised = _split(pool, 6, seed_of("raised", name, run)), list(sets)[run % len(sets)]
    sd = pool.values.std(axis=0, ddof=1)[pool.features.index.get_indexer(eset.features.index)]
    eset.values[6:] += shift * sd * eset.features.index.isin(sets[raised])
    return eset, raised


def power_draws(name: str, runs: int) -> pd.DataFrame:
    with r_limma() as limma:
        draws = (raised_set(name, run) for run in range(runs))
        return pd.DataFrame(
            _with_peers(eset, _pool(name)[1], limma).loc[raised] for eset, raised in draws
        )


def power_rows(runs: int) -> Iterator[Row]:
    """How often the raised set is called."""
    names = _pool_names()
    for name, draws in zip(names, in_parallel(power_draws, names, repeat(2 * runs)), strict=True):
        yield {"pool": name, **_shares(draws, [MOVED, BEYOND, *_PEERS])}


def real_contrast(source: str, run: int) -> tuple[lp.ExpressionSet, Sets]:
    """3 + 3 samples of tb, from different people; or of tcell at 48 hours."""
    counts, sets = _prepared(source, "hours == 48" if source == "tcell" else None)
    sheet, rng = counts.samples, np.random.default_rng(seed_of("drivers", source, run))
    if source == "tb":
        treated = (sheet["treatment"] == "infect").to_numpy()
        people = rng.permutation(sheet["individual"].unique())
        chosen = np.where(treated, *(sheet["individual"].isin(people[i : i + 3]) for i in (0, 3)))
    else:
        treated = (sheet["condition"] == "act").to_numpy()
        picks = [rng.choice(np.flatnonzero(side), 3, replace=False) for side in (treated, ~treated)]
        chosen = np.isin(np.arange(len(sheet)), picks)
    eset = counts.subset(chosen)
    eset.samples["group"] = np.where(treated[chosen], "B", "A")
    return lp.preprocess.voom(eset, "~ group"), sets


def driver_rows(runs: int) -> Iterator[Row]:
    """How often a known pathway is called; and how often it is also among the first three."""
    for source, drivers in _DRIVERS.items():
        if not is_here(source):
            continue
        rows = []
        with r_limma() as limma:
            for run in range(runs):
                calls = _with_peers(*real_contrast(source, run), limma)
                known = calls.index.str.contains(drivers)
                first = calls[[MOVED, BEYOND]].any(axis=1)[:3] & known[:3]
                rows.append({**calls[known].any(), "called and in the first three": first.any()})
        draws = pd.DataFrame(rows)
        yield {"study": f"{source}: {drivers.replace('|', ' or ')}", **_shares(draws, list(draws))}


def _cost() -> Row:
    eset = lp.simulate.lemma(20_000, 12, seed=0)
    genes = pd.read_parquet(shipped_file("sets_genes.parquet"))["symbol"].unique()
    eset.adata.var_names = [*genes, *eset.features.index[len(genes) :]]
    model = model_of(eset)
    model.fit()
    start = time.process_time()
    result = model.fit(sets=_COLLECTIONS)
    seconds = time.process_time() - start
    with TemporaryDirectory() as folder:
        result.report(page := Path(folder, "report.html"), data=eset)
        return {"CPU seconds": f"{seconds:.1f}", "page, MB": f"{page.stat().st_size / 1e6:.1f}"}


def cost_rows(_: int) -> Iterator[Row]:
    """In a new process, so that the sets and the genes' names are loaded too."""
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        yield fresh.submit(_cost).result()


SECTIONS: dict[str, tuple[str, Callable[[int], Iterable[Row]]]] = {
    "sets-collections": (
        "Built-in collections: null splits at 6 + 6 with any set called",
        collection_rows,
    ),
    "sets-cost": ("A fit of 20,000 x 24 with all four collections", cost_rows),
}

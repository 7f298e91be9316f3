"""Borrowing on real noise with known effects. Each study is left out of the reference in turn."""

from collections.abc import Iterator
from functools import cache
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import null_space

import lemmapy as lp
from benchmarks._leave_out import borrowed_fit, prior_covariate
from benchmarks._limma import FDR, model_of, r_limma
from benchmarks._real_noise import Scenario
from benchmarks._scores import Row, calls_of, score, seed_of
from benchmarks._studies import REFERENCES, is_here, study
from benchmarks._tables import in_parallel, mean_of, with_se

# Studies with ten like samples. The others lend the residuals of their design in their place.
_LIKE_SAMPLES = {
    "tb": "treatment == 'noninf'",
    "crohns": "status == 'disease'",
    "geuvadis": "sex == 'female'",
    "gtex_heart_muscle": "tissue == 'heart'",
    "kidney": "tissue == 'normal'",
    "muscle": "time == 'Pre'",
    "pickrell": "sex == 'female'",
    "skin": "site == 'N'",
    "mm_monocyte": "subset == 'C'",
}
_SPECIES = {"tb": "human", **REFERENCES["species"]}
_COHORTS = ("crc_gse89393", "crc_gse136630")
_TWO_GROUPS = [Scenario((n, n), "independent") for n in (2, 3, 5)]
_NULLS = [Scenario((n, n), "null") for n in (2, 3)]
_OTHER_DESIGNS = [
    Scenario((3, 3), "one-way"),
    Scenario((3, 3), "independent", "pairs"),
    Scenario((3, 3), "independent", "voom counts"),
    Scenario((3, 3), "independent", "20% missing"),
    Scenario((3, 3, 3), "random"),
]


@cache
def _pool(name: str, *, counts: bool) -> lp.ExpressionSet:
    eset = study(name)
    if name in _LIKE_SAMPLES:
        eset = eset.subset(eset.samples.eval(_LIKE_SAMPLES[name]))
    eset = eset.subset(features=(eset.values >= 10).mean(axis=0) >= 0.7)
    logs = lp.preprocess.log_cpm(eset)
    if name in _LIKE_SAMPLES:
        return eset if counts else logs
    design = lp.DesignModel(logs, REFERENCES.loc[name, "formula"]).matrix.to_numpy()
    values = null_space(design.T).T @ logs.values + logs.values.mean(axis=0)
    return lp.ExpressionSet.from_frame(pd.DataFrame(values.T, logs.features.index))


def measure(name: str, scenario: Scenario, runs: int) -> pd.DataFrame:
    """A row for each draw, or none if the study is too small or has no like samples to thin."""
    options = scenario.options
    pool, rows = _pool(name, counts="counts" in options), []
    if len(pool.samples) < sum(scenario.sizes) or ("counts" in options) > (name in _LIKE_SAMPLES):
        return pd.DataFrame()
    with r_limma() as limma:
        for run in range(runs):
            seed = seed_of("borrowing", str(scenario), name, run)
            eset = lp.simulate.real_noise(pool, scenario.sizes, seed=seed, **options)
            model = model_of(
                eset := lp.preprocess.voom(eset, "group") if "counts" in options else eset
            )
            result = borrowed_fit(model, _SPECIES[name], name)
            methods: dict[str, Any] = {
                "limma": limma.calls(eset),
                "lemmapy": calls_of(model.fit()),
                "borrowing": calls_of(result),
                "covariate": limma.table_given(eset, prior_covariate(result))["padj"] <= FDR,
            }
            if scenario in _TWO_GROUPS:
                methods["shuffled"] = calls_of(borrowed_fit(model, _SPECIES[name], name, seed))
            rows.append({"study": name, **score(eset.features["changed"], **methods)})
    return pd.DataFrame(rows)


@cache
def _draws(species: str, scenario: Scenario, runs: int) -> pd.DataFrame:
    names = [name for name, own in _SPECIES.items() if own == species and is_here(name)]
    return pd.concat(in_parallel(measure, names, repeat(scenario), repeat(runs)))


def effect_rows(runs: int, *, other_designs: bool = False) -> Iterator[Row]:
    """True calls as means, over the human studies, of each study's ratio."""
    for scenario in _OTHER_DESIGNS if other_designs else _TWO_GROUPS:
        draws = _draws("human", scenario, runs)
        means = draws.groupby("study").mean()
        ratios = means.filter(like=" true").div(means["limma true"], axis=0)
        fdr = draws.filter(like=" fdp").mean()
        yield {
            "design, effects": f"{scenario} ({len(means)} studies)",
            "true calls over limma's": f"{ratios['borrowing true'].mean():.2f}",
            "median, lowest": f"{ratios['borrowing true'].median():.2f}, "
            f"{ratios['borrowing true'].min():.2f}",
            "without borrowing": f"{ratios['lemmapy true'].mean():.2f}",
            "limma, same covariate": f"{ratios['covariate true'].mean():.2f}",
            "FDR": f"{fdr['borrowing fdp']:.3f}",
            "over the FDR without": with_se(
                mean_of(draws["borrowing fdp"] - draws["lemmapy fdp"]), 3
            ),
            "limma's FDR, plain and same covariate": f"{fdr['limma fdp']:.3f}, "
            f"{fdr['covariate fdp']:.3f}",
        }


def null_rows(runs: int) -> Iterator[Row]:
    """The share of draws with any call."""
    for scenario in _NULLS:
        erred = (_draws("human", scenario, runs).filter(like=" false") > 0) * 1.0
        gap = erred["borrowing false"] - erred["lemmapy false"]
        yield {
            "design": str(scenario).removesuffix(", null"),
            **{name.removesuffix(" false"): f"{share:.3f}" for name, share in erred.mean().items()},
            "borrowing less lemmapy": with_se(mean_of(gap), 3),
        }


def cohort_rows(_: int) -> Iterator[Row]:
    """Two cohorts of colorectal cancer, each judged by the moderated t of the other."""
    if not all(map(is_here, _COHORTS)):
        return
    counts = (lp.preprocess.filter_counts(study(name), "condition") for name in _COHORTS)
    esets = [lp.preprocess.voom(each, "condition") for each in counts]
    models = [lp.DesignModel.two_group(eset, "condition") for eset in esets]
    plain = [model.fit().table() for model in models]
    for name, model, own, judge in zip(_COHORTS, models, plain, plain[::-1], strict=True):
        for method, table in (("plain", own), ("borrowing", model.fit(borrow="human").table())):
            agreement = np.sign(table["t"]) * judge["t"].reindex(table.index)
            yield {
                "cohort": name,
                "fit": method,
                "calls at FDR 0.05, 0.1, 0.2": ", ".join(
                    f"{(table['qvalue'] <= fdr).sum():,}" for fdr in (0.05, 0.1, 0.2)
                ),
                "top 50, 100, 500 that replicate": ", ".join(
                    f"{(agreement[:top].dropna() > 2).mean():.0%}" for top in (50, 100, 500)
                ),
            }


def harmless_rows(runs: int) -> Iterator[Row]:
    """True calls over those of the fit without borrowing, for each mouse study and if shuffled."""
    for scenario in _TWO_GROUPS:
        mouse, human = (_draws(species, scenario, runs) for species in ("mouse", "human"))
        means = pd.concat([mouse, human]).groupby("study").mean()
        ratios = means.filter(like=" true").div(means["lemmapy true"], axis=0)
        own, shuffled = ratios["borrowing true"][mouse["study"].unique()], ratios["shuffled true"]
        yield {
            "design": str(scenario).removesuffix(", independent"),
            "mouse studies": ", ".join(f"{ratio:.2f}" for ratio in np.sort(own)),
            "their FDR, with and without": f"{mouse['borrowing fdp'].mean():.3f}, "
            f"{mouse['lemmapy fdp'].mean():.3f}",
            "shuffled reference: mean, lowest": f"{shuffled.mean():.3f}, {shuffled.min():.3f}",
        }


def _fresh(name: str, scenario: Scenario, runs: int) -> pd.DataFrame:
    rows = []
    for run in range(runs):
        seed = seed_of("borrowing, fresh", str(scenario), name, run)
        pool = _pool(name, counts=False)
        eset = lp.simulate.real_noise(pool, scenario.sizes, seed=seed, **scenario.options)
        model = model_of(eset)
        plain, borrowed = calls_of(model.fit()), calls_of(borrowed_fit(model, "human", name))
        rows.append(score(eset.features["changed"], without=plain, borrowing=borrowed))
    return pd.DataFrame(rows)


def fresh_rows(runs: int) -> Iterator[Row]:
    """The caution at 2 + 2 was set with the other sections in view, so these draws check it."""
    names = [name for name, own in _SPECIES.items() if own == "human" and is_here(name)]
    for scenario in (_TWO_GROUPS[0], _NULLS[0]):
        draws = pd.concat(in_parallel(_fresh, names, repeat(scenario), repeat(runs)))
        fdrs = {
            name: with_se(mean_of(draws[f"{name} fdp"]), 3) for name in ("borrowing", "without")
        }
        yield {"design, effects": str(scenario), **fdrs}


SECTIONS = {
    "borrowing-cohorts": ("Borrowing in two cohorts of one cancer", cohort_rows),
    "borrowing-fresh": ("Borrowing, fresh draws: the FDR", lambda runs: fresh_rows(runs // 2 or 1)),
}

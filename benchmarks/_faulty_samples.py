"""Samples that are not alike and independent: repeats, a batch, a noisy group, a bad one."""

import re
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import product, repeat
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

import lemmapy as lp
from benchmarks._limma import FDR, model_of, r_limma
from benchmarks._scores import Row, beside_limma, calls_of, score, seed_of
from benchmarks._studies import REFERENCES, is_here, pool, pool_names, study
from benchmarks._tables import in_parallel
from lemmapy._messages import preprocessing, samples
from lemmapy._writing import messages_of

_CHECKS: dict[str, list[Container[str]]] = {
    "outlier": [samples.outliers],
    "duplicates": [samples.near_duplicates],
    "swap": [samples.swapped_labels],
    "variances": [samples.unequal_variances],
    "shared noise": [samples.labels_restart, samples.shared_subjects, samples.unbalanced_batch],
    "hidden batch": [samples.hidden_batch],
    "corrected": [samples.already_corrected],
    "filled": [samples.gaps_filled],
}


def faulty(fault: str, source: str, run: int) -> lp.ExpressionSet:
    """A draw of real noise from the pool `source`, or of simulated genes, with one fault."""
    rng = np.random.default_rng(seed_of(fault, source, run))
    sizes = {
        "a small noisy group": (12, 4),
        "500 samples": (250, 250),
        "none, 3 + 3": (3, 3),
        "none, 10 + 10": (10, 10),
        "none, 12 + 4": (12, 4),
        "none, 5 groups of 3": (3,) * 5,
        "one noisy group of five": (3,) * 5,
        "none, 6 + 6 with columns": (6, 6),
        "batches regressed out": (6, 6),
        "a hidden batch, 8 + 2": (10, 10),
        "a recorded batch, 8 + 2": (10, 10),
    }.get(fault, (5, 5))
    n_genes = 200 if fault == "200 genes" else 3000
    if source == "simulated" and sizes[2:]:
        eset = lp.simulate.lemma(n_genes, sizes, design="multi_treatment", p1=0.1, seed=rng)
    elif source == "simulated":
        size = 3.5 * np.sqrt(2 / min(sizes)) * (2 if fault == "two labels swapped" else 1)
        eset = lp.simulate.limma(n_genes, sizes, p1=0.1, v0=size**2, alpha=4, beta=4, seed=rng)
    else:
        eset = lp.simulate.real_noise(
            pool(source).logs,
            sizes,
            effects="random" if sizes[2:] else "independent",
            n_genes=n_genes,
            seed=rng,
        )
    return _with_fault(eset, fault, source, rng)


def _with_fault(
    eset: lp.ExpressionSet, fault: str, source: str, rng: np.random.Generator
) -> lp.ExpressionSet:
    values, treated = eset.values, (eset.samples["group"] == "B").to_numpy()
    effects = np.outer(treated, eset.features["true_effect"])
    noise = values - effects - (values - effects).mean(axis=0)
    sd = noise.std(axis=0)
    match fault:
        case "a small noisy group":
            values[treated] += rng.normal(size=(4, len(sd))) * sd * np.sqrt(3)
        case "one bad sample":
            values[0] += rng.normal(size=len(sd)) * sd * 4
        case "one duplicate":
            values[0] = values[1] + rng.normal(size=len(sd)) * sd / 10
        case "two labels swapped":
            values += effects * (source != "simulated")
            values[[0, -1]] = values[[-1, 0]]
        case "500 samples":
            values += rng.normal(size=(500, 5)) @ rng.normal(size=(5, len(sd))) * sd / 3
        case "triplicates":
            values = np.repeat(values, 3, axis=0) + rng.normal(size=(30, len(sd))) * sd / 3
            sheet = pd.DataFrame({"group": np.repeat(["A", "B"], 15)}).rename(str)
            return lp.ExpressionSet(AnnData(values, sheet, eset.features))
        case "none, 6 + 6 with columns":
            # Columns that a sheet might have, and that mean nothing here.
            eset.samples["mouse"] = np.arange(12) // 2 % 3
            eset.samples["cage"] = np.arange(12) // 3
            for name, n_levels in [("sex", 2), ("batch", 3), ("operator", 2)]:
                eset.samples[name] = rng.permutation(np.arange(12) % n_levels).astype(str)
        case "mouse numbers restart":
            values = np.repeat(values, 2, axis=0) + rng.normal(size=(20, len(sd))) * sd
            sheet = pd.DataFrame(
                {"group": np.repeat(["A", "B"], 10), "mouse": np.arange(20) // 2 % 5}
            )
            return lp.ExpressionSet(AnnData(values, sheet.rename(str), eset.features))
        case "a hidden batch, 8 + 2" | "a recorded batch, 8 + 2":
            batch = np.repeat([0, 1, 0, 1], [8, 2, 2, 8])
            values += np.outer(batch, rng.normal(size=len(sd))) * 2 * np.median(sd)
            if "recorded" in fault:
                eset.samples["batch"] = batch.astype(str)
        case "a hidden batch, 4 + 1":
            batch = np.repeat([0, 1, 0, 1], [4, 1, 1, 4])
            values += np.outer(batch, rng.normal(size=len(sd))) * 2 * np.median(sd)
        case "batches regressed out":
            values -= np.tile(values.reshape(4, 3, -1).mean(axis=0) - values.mean(axis=0), (4, 1))
        case "2% of values filled":
            means = np.where(treated[:, None], *(values[at].mean(0) for at in (treated, ~treated)))
            is_gap, sizes = rng.random(values.shape) < 0.02, 5
            values[is_gap] = ((means * sizes - values) / (sizes - 1))[is_gap]
        case "one noisy group of five":
            values[treated] += rng.normal(size=(3, len(sd))) * sd * 2
    return eset


def _sources(fault: str) -> list[str]:
    return ["simulated"] if fault in ("500 samples", "independent genes") else pool_names()


def _summed_up(draws: pd.DataFrame, names: Iterable[str]) -> Row:
    return {n: f"{draws[f'{n} true'].mean():.0f} at {draws[f'{n} fdp'].mean():.3f}" for n in names}


def _hard(fault: str, runs: int) -> Row:
    rows, sources = [], _sources(fault)
    for source, run in product(sources, range(max(runs // 2, 1))):
        eset = faulty(fault, source, run)
        plain, adjusted = (calls_of(model_of(eset, adjust=a).fit()) for a in (False, True))
        rows.append(score(eset.features["changed"], unadjusted=plain, adjusted=adjusted))
    return {"study": fault, **_summed_up(pd.DataFrame(rows), ["unadjusted", "adjusted"])}


def hard_rows(runs: int) -> Iterator[Row]:
    """True calls, and their FDR."""
    faults = ["independent genes", "one bad sample", "one duplicate", "triplicates"]
    faults += ["a small noisy group", "200 genes", "500 samples", "a hidden batch, 8 + 2"]
    faults += ["a hidden batch, 4 + 1"]
    return in_parallel(_hard, faults, repeat(runs))


def repeated_study(run: int, sizes: Sequence[int], n_genes: int = 2000) -> lp.ExpressionSet:
    """Subjects with `sizes` samples in each of two groups, and correlations from 0 to 0.9."""
    rng = np.random.default_rng(seed_of("repeated", run, *sizes))
    subjects = lp.simulate.limma(n_genes, len(sizes), p1=0.1, v0=8, alpha=4, beta=4, seed=rng)
    truth, subject = subjects.features, np.repeat(np.arange(2 * len(sizes)), [*sizes, *sizes])
    share, treated = rng.uniform(0, 0.9, n_genes), subject >= len(sizes)
    noise = rng.normal(size=(2 * len(sizes), n_genes))[subject] * np.sqrt(share)
    noise += rng.normal(size=noise.shape) * np.sqrt(1 - share)
    values = rng.normal(8, 2, n_genes) + noise * np.sqrt(truth["true_variance"].to_numpy())
    sheet = pd.DataFrame({"group": np.where(treated, "B", "A"), "subject": subject}).rename(str)
    return lp.ExpressionSet(AnnData(values + np.outer(treated, truth["true_effect"]), sheet, truth))


def _declared(case: str, runs: int) -> Row:
    rows = []
    with r_limma() as limma:
        for run in range(runs):
            if "subjects" in case:
                eset = repeated_study(run, [3] * 4 if "balanced" in case else [1, 2, 3, 6], 1000)
                option, task = {"repeated": "subject"}, "repeated"
            else:
                sources = pool_names() if "real" in case else ["simulated"]
                eset = faulty("a small noisy group", sources[run % len(sources)], run)
                option, task = {"variance_by": "group"}, "trend"
            declared, ignored = (calls_of(model_of(eset, **o).fit()) for o in (option, {}))
            theirs = limma.table(eset, task)["padj"] <= FDR
            rows.append(
                score(eset.features["changed"], declared=declared, ignored=ignored, limma=theirs)
            )
    return {"study": case, **_summed_up(pd.DataFrame(rows), ["declared", "ignored", "limma"])}


def declared_rows(runs: int) -> Iterator[Row]:
    """True calls, and their FDR. For subjects, limma uses duplicateCorrelation."""
    studies = ["4 + 4 subjects, balanced", "4 + 4 subjects of 1 to 6 samples"]
    studies += ["12 + 4 at twice the SD", "12 + 4 at twice the SD, real noise"]
    return in_parallel(_declared, studies, repeat(runs))


def _has(cautions: Iterable[str], *kinds: Container[str]) -> bool:
    return any(caution in kind for caution, kind in product(cautions, kinds))


def _checked(fault: str, runs: int) -> Row:
    row = {"fault": fault}
    studies = {"simulated": ["simulated"] * 2, "real": pool_names()}
    said = {
        kind: [
            model_of(faulty(fault, name, run + runs * i)).summarize().comparison.cautions
            for (i, name), run in product(enumerate(names), range(runs))
        ]
        for kind, names in studies.items()
    }
    for check, kinds in _CHECKS.items():
        shares = (np.mean([_has(each, *kinds) for each in draws]) for draws in said.values())
        row[check] = ", ".join(f"{share:.0%}" for share in shares)
    return row


def check_rows(runs: int) -> Iterator[Row]:
    """Each cell has the share of simulated studies, then that of real ones."""
    faults = ["none, 3 + 3", "none, 5 + 5", "none, 10 + 10", "none, 12 + 4"]
    faults += ["none, 5 groups of 3", "none, 6 + 6 with columns", "one bad sample"]
    faults += ["one duplicate", "triplicates", "two labels swapped", "a small noisy group"]
    faults += ["one noisy group of five", "mouse numbers restart", "a recorded batch, 8 + 2"]
    faults += ["a hidden batch, 8 + 2", "batches regressed out", "2% of values filled"]
    faults += ["a hidden batch, 4 + 1"]
    return in_parallel(_checked, faults, repeat(runs))


def _thinned(source: str, shares: np.ndarray, rng: np.random.Generator) -> lp.ExpressionSet:
    """Two halves of real counts of like samples, of which `shares` of the reads are kept."""
    counts = pool(source).counts
    assert counts is not None
    rows, columns = (
        rng.choice(n, size, False) for n, size in zip(counts.adata.shape, shares.shape, strict=True)
    )
    reads = rng.binomial(counts.values[np.ix_(rows, columns)].astype(int), shares)
    sheet = pd.DataFrame({"group": np.repeat(["A", "B"], len(rows) // 2)}).rename(str)
    return lp.ExpressionSet(AnnData(reads, sheet))


def _controlled(n_controls: int, n_raised: int, runs: int) -> Row:
    rows, changed = [], pd.Series(np.arange(2000) < n_raised).rename(str)
    controls = changed.index[len(changed) - n_controls :] if n_controls else None
    with r_limma() as limma:
        for source, run in product(pool_names(counts=True), range(runs)):
            shares = np.where(np.outer(np.arange(8) < 4, changed), 0.4, 1)
            counts = _thinned(source, shares, np.random.default_rng(seed_of(source, run, n_raised)))
            eset = lp.preprocess.voom(counts, "group", controls=controls)
            result = model_of(eset).fit()
            is_warned = _has(result.comparison.cautions, preprocessing.few_controls)
            scores = score(changed, lemmapy=calls_of(result), limma=limma.calls(eset))
            rows.append(scores | {"warned": is_warned})
    draws = pd.DataFrame(rows)
    row = {"genes that rise": f"{changed.mean():.0%}", "controls": str(n_controls)}
    return row | beside_limma(draws) | {"warned of few": f"{draws['warned'].mean():.0%}"}


def control_rows(runs: int) -> Iterator[Row]:
    """Real counts at 4 + 4, where genes rise 2.5-fold. limma gets the same normalised values."""
    cases = [(0, 1400), (3, 1400), (60, 1400), (0, 200), (1, 200), (3, 200), (10, 200), (60, 200)]
    return in_parallel(_controlled, *zip(*cases, strict=True), repeat(runs))


def _shallow(n_shallow: int, share: float, runs: int) -> Row:
    calls, warned = [], []
    for source, run in product(pool_names(counts=True), range(runs)):
        shares = np.where(np.arange(12)[:, None] < n_shallow, share, np.ones(2000))
        counts = _thinned(source, shares, np.random.default_rng(seed_of("depth", source, run)))
        kept = lp.preprocess.filter_counts(counts, "group")
        result = model_of(lp.preprocess.voom(kept, "group")).fit()
        calls.append(calls_of(result).sum())
        kinds = samples.failed_libraries, samples.shallow_group
        warned.append(_has(result.comparison.cautions, *kinds))
    return {
        "shallow, of a group of 6": str(n_shallow),
        "share of the reads": f"{share:g}",
        "median false calls": f"{np.median(calls):.0f}",
        "warned": f"{np.mean(warned):.0%}",
    }


def depth_rows(runs: int) -> Iterator[Row]:
    """Real counts of 2,000 genes at 6 + 6, with no effects."""
    cases = [(3, 1e-4), (3, 0.01), (6, 1e-3), (6, 0.01), (6, 0.03), (6, 0.2)]
    return in_parallel(_shallow, *zip(*cases, strict=True), repeat(runs))


# Real counts beside the references: the study, its samples, and a formula that ends in the test.
_REAL = [
    ("tb", "", "~ individual + treatment"),
    ("yeast", "", "~ group"),
    ("tcell", "hours > 0", "~ donor + hours + condition"),
    ("crc_gse89393", "", "~ condition"),
    ("crc_gse136630", "", "~ condition"),
    *(
        ("motrpac", f"tissue == {tissue!r}", "~ sex + condition")
        for tissue in ("gastrocnemius", "vastus_lateralis", "white_adipose")
    ),
    *(
        ("velmeshev", f"cell_type == {kind!r} and cells >= 10", "~ condition")
        for kind in ("AST-FB", "Endothelial", "Microglia")
    ),
]


def _warned(name: str, query: str, formula: str) -> Row:
    def fit(counts: lp.ExpressionSet) -> lp.Result:
        model = lp.DesignModel(counts, formula, **options)
        eset = lp.preprocess.voom(lp.preprocess.filter_counts(counts, model), model)
        return lp.DesignModel(eset, formula, **options).fit()

    counts, columns = study(name), re.findall(r"\w+", formula)
    counts = counts.subset(counts.samples.eval(query)) if query else counts
    options: dict[str, Any] = {"term": columns[-1], "categorical": columns}
    result = fit(counts)
    cautions = [each for each in messages_of(result._fit) if each.gravity == "caution"]
    named = [n for each in cautions if each in samples.outliers for n in each.facts["samples"]]
    without = fit(counts.subset(~counts.samples.index.isin(named))) if named else None
    return {
        "study": f"{name} {query}".strip(),
        "warnings": ", ".join(each.kind.partition(".")[2] for each in cautions),
        "calls": f"{calls_of(result).sum():,}",
        "without the outliers": "" if without is None else f"{calls_of(without).sum():,}",
    }


def warning_rows() -> Iterator[Row]:
    """What each real study of counts is warned of, by the sample checks and by the fit."""
    formulas = REFERENCES["formula"].drop([name for name, *_ in _REAL], errors="ignore")
    references = [(name, "", formula) for name, formula in formulas.items()]
    cases = [case for case in [*_REAL, *references] if is_here(case[0])]
    return in_parallel(_warned, *zip(*cases, strict=True))


SECTIONS = {
    "warnings": ("The warnings of real studies", lambda _: warning_rows()),
    "controls": ("Normalising by controls", lambda runs: control_rows(max(runs // 2, 1))),
    "depth": ("Shallow libraries", lambda runs: depth_rows(max(runs // 5, 1))),
}

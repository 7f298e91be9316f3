"""The whole command, and studies of other shapes, each beside what it should cost."""

import subprocess
import sys
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

import lemmapy as lp
from benchmarks._limma import model_of, r_limma
from benchmarks._scores import Row
from benchmarks._timing import as_counts, many_levels, ratio_row, seconds, simulated, with_lemmapy
from lemmapy._gene_names import _catalogue


def command_rows() -> Iterator[Row]:
    """Whole processes, beside an R script that writes the table and no report."""
    with TemporaryDirectory() as folder:
        counts = as_counts(simulated(n_genes=38_000, n=12))
        # Real ids, so that the command names the genes and tests its default pathways.
        known = _catalogue.cells_of("human", "ensembl", np.arange(_catalogue.n_genes("human")))
        ids = [each[0] for each in known if each]
        table = counts.adata.to_df().T.set_axis(ids[:38_000])
        table.to_csv(f"{folder}/counts.csv", index_label="gene")
        counts.samples.to_csv(f"{folder}/samples.csv", index_label="sample")

        def timed(*command: str) -> float:
            return seconds(
                partial(subprocess.run, command, cwd=folder, check=True, capture_output=True), 3
            )

        in_r = timed("Rscript", str(Path(__file__).with_name("command.R")))
        run = "run counts.csv --samples samples.csv --group group --counts --out out"
        for name, line in {"run --counts, 38,000 x 24": run, "--help": "--help"}.items():
            ours = timed(sys.executable, "-m", "lemmapy", *line.split())
            yield ratio_row(f"`lemmapy {name}`, beside edgeR and limma", ours, in_r)


def _peak(work: Callable[[], Any]) -> float:
    """The most MB that Python and NumPy hold at once for `work`."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return peak


def _pairs(n_pairs: int) -> lp.ExpressionSet:
    return simulated(n_genes=2000, n=n_pairs, design="paired")


def shape_rows() -> Iterator[Row]:
    for genes, samples in [(20_000, 12), (850_000, 100)]:
        eset = simulated(n_genes=genes, n=samples // 2)
        # Without shared noise there would be little to learn.
        eset.values[:] += np.outer(np.sin(np.arange(samples)), np.cos(np.arange(genes)))
        adjusted, plain = (seconds(partial(with_lemmapy, eset, adjust=a), 2) for a in (True, False))
        yield ratio_row(
            f"`adjust=True`, {genes:,} x {samples}, beside the plain fit", adjusted, plain
        )

    whole, gapped = many_levels(60), many_levels(60)
    gapped.values[0, 0] = np.nan
    fits = [partial(with_lemmapy, eset) for eset in (gapped, whole)]
    yield ratio_row(
        "a joint test of 60 levels with one missing value, beside none",
        seconds(fits[0], 1),
        seconds(fits[1], 1),
    )
    yield ratio_row("the same, in memory", _peak(fits[0]), _peak(fits[1]), "MB")

    eset = many_levels(20)
    single = seconds(lambda: model_of(eset).fit(contrast="L01 - L00"))
    together = seconds(lambda: model_of(eset).fit_each("pairs"), 0)
    yield ratio_row("190 contrasts by `fit_each`, beside 190 single fits", together, 190 * single)

    pairs = _pairs(2000)
    differences = lp.ExpressionSet(AnnData(pairs.values[2000:] - pairs.values[:2000]))
    one_sample = seconds(lambda: lp.DesignModel.one_sample(differences).fit().table())
    yield ratio_row(
        "2,000 pairs, beside one sample of their differences",
        seconds(partial(with_lemmapy, pairs)),
        one_sample,
    )


def peer_rows() -> Iterator[Row]:
    with r_limma() as limma:
        eset = simulated(n_genes=20_000, n=30)
        eset.samples["subject"] = np.arange(60) // 3
        eset.values[:] += np.random.default_rng(1).normal(size=(20, 20_000))[np.arange(60) // 3]
        ours = seconds(partial(with_lemmapy, eset, repeated="subject"))
        yield ratio_row(
            "`repeated`, 20,000 x 60, beside `duplicateCorrelation`",
            ours,
            limma.seconds(eset, "time-repeated"),
        )
        eset, sets = simulated(n_genes=20_000, n=12), _sets(10_000)
        ours = seconds(lambda: model_of(eset).test_sets(sets))
        yield ratio_row(
            "10,000 gene sets, 20,000 x 24, beside `fry`", ours, limma.fry_seconds(eset, sets)
        )


def _sets(count: int) -> dict[str, list[str]]:
    rng = np.random.default_rng(0)
    members = (rng.choice(20_000, rng.integers(15, 200), replace=False) for _ in range(count))
    return {f"set{i}": [f"gene{gene + 1}" for gene in genes] for i, genes in enumerate(members)}


def export_rows() -> Iterator[Row]:
    """Beside pandas on the same table."""
    result = model_of(simulated(n_genes=200_000, n=6)).fit()
    with TemporaryDirectory() as folder:
        text, book = Path(folder, "table.csv"), Path(folder, "table.xlsx")
        times = (
            seconds(partial(result.export, text), 1),
            seconds(lambda: result.table().to_csv(text), 0),
        )
        yield ratio_row("200,000 genes as CSV, beside pandas", *times)
        by_pandas = seconds(lambda: result.table().to_excel(book, engine="xlsxwriter"), 0)
        ours = seconds(partial(result.export, book), 1)
        yield ratio_row("as a workbook, beside pandas", ours, by_pandas)
        peaks = _peak(partial(result.export, book)), _peak(result.table)
        yield ratio_row("the same: memory, beside that of making the table", *peaks, "MB")


def cells_of(n_cells: int, n_genes: int = 20_000, n_types: int = 20) -> AnnData:
    """Twelve donors in two groups, and about a thousand genes seen in each cell."""
    rng = np.random.default_rng(0)
    rates = rng.lognormal(0, 1.5, n_genes)
    donor, kind = np.divmod(np.arange(n_cells) * 12 * n_types // n_cells, n_types)
    blocks = []
    for size in np.bincount(donor * n_types + kind):
        chances = rates * rng.lognormal(0, 0.2, n_genes)
        genes = rng.choice(n_genes, size * 1300, p=chances / chances.sum())
        places = np.repeat(np.arange(size), 1300), genes
        blocks.append(sparse.csr_matrix((np.ones(len(genes), np.float32), places), (size, n_genes)))
    obs = pd.DataFrame({"donor": donor, "kind": kind, "group": np.where(donor < 6, "A", "B")})
    return AnnData(sparse.vstack(blocks, "csr"), obs.rename(str))


def _fit_cells(cells: AnnData) -> lp.ResultSet:
    return lp.fit_cell_types(cells, "group", sample="donor", cell_type="kind")


def cell_rows() -> Iterator[Row]:
    from pydeseq2.dds import DeseqDataSet
    from pydeseq2.ds import DeseqStats

    cells = cells_of(200_000)
    ours, sums = (
        seconds(partial(_fit_cells, cells), 1),
        lp.preprocess.pseudobulk(cells, "donor", "kind"),
    )

    def by_deseq(kind: int) -> None:
        own = lp.preprocess.filter_counts(sums.subset(sums.samples["kind"] == kind), "group")
        study = DeseqDataSet(
            counts=own.adata.to_df().astype(int), metadata=own.samples, design="~group", quiet=True
        )
        study.deseq2()
        DeseqStats(study, ["group", "B", "A"], quiet=True).summary()

    # The types are alike, so two of them stand for all.
    theirs = 10 * sum(seconds(partial(by_deseq, kind), 0) for kind in range(2))
    yield ratio_row(
        "200,000 cells of 20 types, beside ten times PyDESeq2 on two types' sums", ours, theirs
    )
    size = (cells.X.data.nbytes + cells.X.indices.nbytes) / 1e6
    yield ratio_row(
        "the same: memory, beside the input", _peak(partial(_fit_cells, cells)), size, "MB"
    )


def _with_gaps(n_samples: int) -> lp.ExpressionSet:
    """The lowest fifth of the values are missing, so some genes lack nearly all."""
    eset = simulated(n_genes=1500, n=n_samples // 2)
    eset.samples["subject"] = np.arange(n_samples) // 4
    eset.values[eset.values < np.quantile(eset.values, 0.2)] = np.nan
    return eset


def scaling_rows() -> Iterator[Row]:
    """Ten times as many of one thing."""
    plain = model_of(simulated(n_genes=20_000, n=6))
    studies: dict[str, Callable[[int], Callable[[], Any]]] = {
        "20,000 genes": lambda x: partial(with_lemmapy, simulated(n_genes=20_000 * x, n=6)),
        "50 samples": lambda x: partial(with_lemmapy, simulated(n_genes=20_000, n=25 * x)),
        "40 samples with gaps": lambda x: partial(with_lemmapy, _with_gaps(40 * x)),
        "10 subjects of 4 samples, with gaps": lambda x: partial(
            with_lemmapy, _with_gaps(40 * x), repeated="subject"
        ),
        "40 samples with gaps, adjusted": lambda x: partial(
            with_lemmapy, _with_gaps(40 * x), adjust=True
        ),
        "200 pairs": lambda x: partial(with_lemmapy, _pairs(200 * x)),
        "6 levels": lambda x: partial(with_lemmapy, many_levels(6 * x)),
        "5,000 cells of 4 types": lambda x: partial(_fit_cells, cells_of(5000 * x, n_types=4)),
        "500 gene sets": lambda x: partial(plain.test_sets, _sets(500 * x)),
    }
    for name, prepare in studies.items():
        small, large = prepare(1), prepare(10)
        ratios = seconds(large, 1) / seconds(small, 3), _peak(large) / _peak(small)
        yield {"ten times": name, "time": f"{ratios[0]:.1f}x", "memory": f"{ratios[1]:.1f}x"}

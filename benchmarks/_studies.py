"""Real studies, and the pools of like samples that they hold."""

import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import lemmapy as lp
from lemmapy._support import shipped_file
from lemmapy.datasets._download import find

REFERENCES = pd.read_csv(shipped_file("references.csv"), index_col="name")
SOURCES = {
    **(REFERENCES["study"] + ", in " + REFERENCES["source"]),
    "yeast": "Gierlinski et al. 2015, in the repository bartongroup/profDGE48",
    "ionstar": "Shen et al. 2018, in the repository statOmics/MSqRobSumPaper",
    "endotoxin": "Calvano et al. 2005, in Bioconductor's edge",
    "motrpac": "MoTrPAC 2024, in the repositories MoTrPAC/MotrpacRatTraining6mo*Data",
    "velmeshev": "Velmeshev et al. 2019, in the repository Sun-lab/ideas_pipeline",
    "kuppe": "Kuppe et al. 2022, in the repository saezlab/MOFAcellulaR",
    "crc_gse89393": "GSE89393, in the repository deepbioacademy/bulk-rnaseq-meta-analysis",
    "crc_gse136630": "GSE136630, in the repository deepbioacademy/bulk-rnaseq-meta-analysis",
    "lymph": "Fröhlich et al. 2022, in the repository kreutz-lab/dia-benchmarking",
}
_B = "lineage == 'B' and subtype == "
# The study, the pool's samples, and the other group whose difference gives patterned effects.
POOLS = {
    "leukaemia NEG": ("leukemia", _B + "'NEG'", _B + "'BCR/ABL'"),
    "colon tumours": ("colon", "tissue == 'tumor'", "tissue == 'normal'"),
    "yeast wild type": ("yeast", "group == 'WT'", "group != 'WT'"),
    "Pickrell women": ("pickrell", "sex == 'female'", "sex == 'male'"),
}
# Kept apart from tuning. Only the margin by which `adjust` holds back was raised after seeing them.
OTHER_POOLS = {
    "leukaemia T": ("leukemia", "lineage == 'T'", "lineage == 'B'"),
    "leukaemia BCR/ABL": ("leukemia", _B + "'BCR/ABL'", _B + "'NEG'"),
    "yeast snf2": ("yeast", "group != 'WT'", "group == 'WT'"),
    "Pickrell men": ("pickrell", "sex == 'male'", "sex == 'female'"),
}
COUNTED = ("yeast", "pickrell")


@dataclass(frozen=True)
class Pool:
    """Like samples as log values, and as counts if they were counted; and another group."""

    logs: lp.ExpressionSet
    counts: lp.ExpressionSet | None
    other: lp.ExpressionSet

    @property
    def difference(self) -> np.ndarray:
        return self.other.values.mean(axis=0) - self.logs.values.mean(axis=0)


def _files(name: str) -> list[Path]:
    """A study's values, its samples and any features."""
    # The study of Crohn's disease is filed as "colon", which here means the paper's.
    name = "colon" if name == "crohns" else name
    parts = ("values.csv.gz", "samples.csv", "features.csv.gz", "counts.csv.gz", "targets.csv")
    paths = (find(f"{folder}{name}_{part}") for folder in ("", "references/") for part in parts)
    return [path for path in paths if path]


@cache
def is_here(name: str) -> bool:
    """Whether a study can be loaded; if not, say where it comes from."""
    if name not in SOURCES or _files(name):
        return True
    print(
        f"Running without {name} ({SOURCES[name]}): LEMMAPY_DATA_DIR has no {name}_values.csv.gz.",
        file=sys.stderr,
    )
    return False


@cache
def study(name: str) -> lp.ExpressionSet:
    """A data set of the package, or NAME_values.csv.gz with its samples and features."""
    if name not in SOURCES:
        return getattr(lp.datasets, name)()
    eset = lp.ExpressionSet.from_frame(*(pd.read_csv(p, index_col=0) for p in _files(name)))
    return eset.subset(eset.samples["bad_replicate"] == 0) if name == "yeast" else eset


@cache
def pool(name: str) -> Pool:
    """Counts become log-CPM of the genes with 10 reads in 70% of the pool's samples."""
    source, *queries = (POOLS | OTHER_POOLS)[name]
    eset, counts = study(source), None
    own, other = (eset.samples.eval(query) for query in queries)
    if source in COUNTED:
        eset = eset.subset(features=(eset.values[own.to_numpy()] >= 10).mean(axis=0) >= 0.7)
        eset, counts = lp.preprocess.log_cpm(eset), eset.subset(own)
    return Pool(eset.subset(own), counts, eset.subset(other))


def pool_names(*, others: bool = False, counts: bool = False) -> list[str]:
    """The pools that are on this machine."""
    pools = OTHER_POOLS if others else POOLS
    return [
        name
        for name, (source, *_) in pools.items()
        if is_here(source) and (source in COUNTED or not counts)
    ]

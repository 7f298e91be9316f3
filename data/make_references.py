"""Build references_human.npz and references_mouse.npz from the studies in references.csv.

    LEMMAPY_DATA_DIR=FOLDER python -m data.make_references

Raise VERSION whenever the figures change, as results say which version they borrowed from.
The shipped version 1 was lined up with earlier tables of gene ids, so a rebuild differs a little.
"""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import lemmapy as lp
from benchmarks._studies import REFERENCES, study
from lemmapy._gene_names import match_genes
from lemmapy._references import LACKING, UNIT, ReferenceTable

VERSION = 2
HERE = Path(__file__).parent


def figures_of(name: str, ensembl: pd.Index) -> tuple[np.ndarray, list[str]]:
    """Variability and expression by `ensembl` id, as whole numbers; and the samples' names."""
    counts = study(name)
    counts = counts.subset(features=(counts.values >= 10).mean(axis=0) >= 0.3)
    model = lp.DesignModel(lp.preprocess.log_cpm(counts), REFERENCES.loc[name, "formula"])
    # Any contrast has the same residual variances.
    summary = model.summarize(REFERENCES.loc[name, "formula"].split()[1])
    table = ReferenceTable.of(summary, name)
    own = np.rint(np.vstack([table.variability, table.expression]) / UNIT)
    match = match_genes(summary.features, ensembl)
    pairs = pd.DataFrame({"feature": match.features, "gene": match.genes})
    pairs = pairs[table.has_gene[0, match.features]].drop_duplicates("feature")
    figures = np.full((2, len(ensembl)), LACKING, np.int8)
    figures[:, pairs["gene"]] = own[:, pairs["feature"]]
    return figures, list(table.samples[0])


def main() -> None:
    warnings.simplefilter("ignore", lp.LemmaWarning)
    for species, studies in REFERENCES.groupby("species"):
        genes = pd.read_parquet(HERE / f"genes_{species}.parquet", columns=["ensembl"])
        ensembl = pd.Index(genes["ensembl"].explode().dropna().sort_values())
        found = {row.material: figures_of(name, ensembl) for name, row in studies.iterrows()}
        figures = np.stack([each for each, _ in found.values()], axis=1)
        known = (figures[0] != LACKING).any(axis=0)
        about = {"version": VERSION, "samples": {name: each for name, (_, each) in found.items()}}
        np.savez_compressed(
            HERE / f"references_{species}.npz",
            about=json.dumps(about),
            genes=ensembl[known].to_numpy("S"),
            figures=np.ascontiguousarray(figures[:, :, known]),
        )


if __name__ == "__main__":
    main()

"""One study of four samples, as each pipeline would write it."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

NAMES = ["ctrl_1", "ctrl_2", "drug_1", "drug_2"]
SHEET = pd.DataFrame({"group": list("aabb")}, pd.Index(NAMES, name="sample"))
_N = 40
_RNG = np.random.default_rng(0)
IDS = [f"P{number:03}" for number in range(_N)]
LOGS = pd.DataFrame(
    _RNG.normal(12, 2, (_N, 1)) + _RNG.normal(0, 0.3, (_N, 4)), columns=NAMES
).round(4)
AREAS = (2**LOGS).round(2)
COUNTS = AREAS.round().astype(int)
_SYMBOLS = [f"Gene{number}" for number in range(_N)]
_WHOLE, _SHARE = _RNG.integers(1, 60, _N), _RNG.uniform(0.9, 1, _N).round(4)
_LENGTH = _RNG.uniform(300, 4000, _N).round(1)


@dataclass(frozen=True)
class Layout:
    """The columns that must stay, those that only annotate, and the values to expect."""

    needed: pd.DataFrame | list[pd.DataFrame]
    annotations: dict
    values: pd.DataFrame
    file: str = "table.tsv"
    header: bool = True
    options: dict = field(default_factory=dict)
    kind: str = "gene"

    def write(self, folder, change=lambda table: table):
        """The path to read. `change` may edit each table, whose annotations follow its ids."""
        is_one = isinstance(self.needed, pd.DataFrame)
        for name, table in zip(NAMES, [self.needed] if is_one else self.needed, strict=False):
            facts = pd.DataFrame({k: np.resize(v, len(table)) for k, v in self.annotations.items()})
            whole = pd.concat([table.iloc[:, :1], facts, table.iloc[:, 1:]], axis=1)
            path = Path(folder, self.file.format(name))
            path.parent.mkdir(parents=True, exist_ok=True)
            change(whole).to_csv(path, sep="\t", index=False, header=self.header)
        return path if is_one else Path(folder)


def _wide(ids, **quantities):
    parts = [frame.rename(columns=pattern.format) for pattern, frame in quantities.items()]
    return pd.concat([pd.DataFrame({ids: IDS}), *parts], axis=1)


def _long(sample, feature, value):
    table = AREAS.set_axis(IDS).rename_axis(feature).reset_index()
    return table.melt(feature, var_name=sample, value_name=value)


def _each(ids, columns, top=(), end=()):
    def table(name):
        body = pd.DataFrame({ids: IDS, **columns(name)})
        above, below = (
            [pd.DataFrame([row], columns=body.columns) for row in rows] for rows in (top, end)
        )
        return pd.concat([*above, body, *below], ignore_index=True)

    return [table(name) for name in NAMES]


def _estimates(ids, length, counts, tpm):
    return _each(ids, lambda name: {length: _LENGTH, counts: AREAS[name], tpm: AREAS[name] / 8})


def _strands(*names):
    return lambda name: dict(
        zip(names, [COUNTS[name], COUNTS[name] // 2, COUNTS[name] // 2], strict=True)
    )


_UNMAPPED = [("N_unmapped", 9, 9, 9)]
LAYOUTS = {
    "logs": Layout(_wide("gene", **{"{}": LOGS}), {"symbol": _SYMBOLS, "Length": _WHOLE}, LOGS),
    "counts": Layout(_wide("gene", **{"{}": COUNTS}), {"gc": _SHARE, "chr": _WHOLE}, COUNTS),
    "transposed": Layout(
        AREAS.set_axis(IDS).T.rename_axis("SampleID").reset_index(),
        {"Class": list("xyxy"), "age": [30, 41, 52, 47]},
        AREAS,
    ),
    "MZmine": Layout(
        _wide("row ID", **{"{}.mzML Peak area": AREAS, "{}.mzML Peak height": AREAS / 8}),
        {"row m/z": _LENGTH, "row retention time": _SHARE},
        AREAS,
        options={"values": "Peak area"},
        kind="feature",
    ),
    "MaxQuant": Layout(
        _wide("Protein IDs", **{"Intensity {}": AREAS * 2, "LFQ intensity {}": AREAS}),
        {"Gene names": _SYMBOLS, "Peptides": _WHOLE, "Score": _LENGTH, "Reverse": ""},
        AREAS,
    ),
    "FragPipe": Layout(
        _wide("Protein", **{"{} Intensity": AREAS * 2, "{} MaxLFQ Intensity": AREAS}),
        {"Gene": _SYMBOLS, "Protein Probability": _SHARE, "Combined Total Peptides": _WHOLE},
        AREAS,
    ),
    "FragPipe TMT": Layout(
        _wide("Index", **{"{}": LOGS}),
        {"NumberPSM": _WHOLE, "MaxPepProb": _SHARE, "ReferenceIntensity": LOGS.mean(axis=1)},
        LOGS,
    ),
    "Proteome Discoverer": Layout(
        _wide("Accession", **{"Abundance: {}": AREAS * 2, "Abundances (Normalized): {}": AREAS}),
        {"# PSMs": _WHOLE, "MW [kDa]": _LENGTH, "Abundance Ratio: (drug) / (ctrl)": _SHARE},
        AREAS,
    ),
    "DIA-NN matrix": Layout(
        _wide("Protein.Group", **{"D:\\runs\\{}.raw": AREAS}),
        {"Genes": _SYMBOLS, "N.Sequences": _WHOLE},
        AREAS,
    ),
    "DIA-NN genes": Layout(
        _wide("Genes", **{"/runs/{}.mzML": AREAS}), {"N.Sequences": _WHOLE}, AREAS
    ),
    "Spectronaut pivot": Layout(
        _wide(
            "PG.ProteinGroups", **{"[1] {}.raw.PG.Quantity": AREAS, "[1] {}.raw.PG.Qvalue": LOGS}
        ),
        {"PG.Genes": _SYMBOLS, "PG.MolecularWeight": _LENGTH},
        AREAS,
    ),
    "DIA-NN report": Layout(
        _long("Run", "Protein.Group", "PG.MaxLFQ"), {"Genes": _SYMBOLS, "Q.Value": 0.001}, AREAS
    ),
    "Spectronaut report": Layout(
        _long("R.FileName", "PG.ProteinGroups", "PG.Quantity"), {"PG.Cscore": _SHARE}, AREAS
    ),
    "Olink": Layout(_long("SampleID", "OlinkID", "NPX"), {"LOD": _SHARE}, AREAS),
    "Salmon": Layout(
        _estimates("Name", "EffectiveLength", "NumReads", "TPM"),
        {"Length": _WHOLE},
        AREAS,
        "{}/quant.sf",
    ),
    "kallisto": Layout(
        _estimates("target_id", "eff_length", "est_counts", "tpm"),
        {"length": _WHOLE},
        AREAS,
        "{}/abundance.tsv",
    ),
    "RSEM": Layout(
        _estimates("gene_id", "effective_length", "expected_count", "TPM"),
        {"transcript_id(s)": "t1,t2", "length": _WHOLE, "FPKM": _LENGTH},
        AREAS,
        "{}.genes.results",
    ),
    "GDC": Layout(
        _each("gene_id", _strands("unstranded", "stranded_first", "stranded_second"), _UNMAPPED),
        {"gene_name": ["", *_SYMBOLS], "tpm_unstranded": [np.nan, *_LENGTH]},
        COUNTS,
        "{0}/{0}.rna_seq.augmented_star_gene_counts.tsv",
    ),
    "STAR": Layout(
        _each("id", _strands(*"ufr"), _UNMAPPED), {}, COUNTS, "{}_ReadsPerGene.out.tab", False
    ),
    "HTSeq": Layout(
        _each("id", lambda name: {"n": COUNTS[name]}, end=[("__no_feature", 5)]),
        {},
        COUNTS,
        "{}.counts",
        False,
    ),
}
for _name in LAYOUTS:
    if _name.startswith(("MaxQuant", "FragPipe", "Proteome", "DIA-NN", "Spectronaut", "Olink")):
        LAYOUTS[_name] = replace(LAYOUTS[_name], kind="protein")

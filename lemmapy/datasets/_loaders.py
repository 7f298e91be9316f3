"""Each study's values and sample design."""

import pandas as pd

from lemmapy._anndata_store import remember
from lemmapy._support import shipped_file
from lemmapy.container import ExpressionSet
from lemmapy.datasets._download import obtain

_COLON_NORMAL_PATIENTS = [*range(1, 13), 27, 28, 29, 32, 33, 34, 35, 36, 39, 40]
_COLON_TUMOR_PATIENTS = list(range(1, 41))


def leukemia() -> ExpressionSet:
    """Acute lymphoblastic leukaemia: 12,625 probes in 128 patients. It needs no download.

    From Chiaretti et al. 2004 (doi:10.1182/blood-2003-09-3243), by way of Xiaochun Li's
    Bioconductor package ALL, under the Artistic License 2.0.

    Returns
    -------
    ExpressionSet
        Log2 values. Samples have ``lineage`` (B, T), ``subtype`` (such as BCR/ABL and NEG),
        ``sex`` and ``age``; the last two are missing for a few patients. Most probes have a
        gene ``symbol``.
    """
    values = pd.read_csv(shipped_file("leukemia_expression.csv.gz"), index_col="probe")
    kinds = {"sample": str, "lineage": "category", "subtype": "category", "sex": "category"}
    samples = pd.read_csv(shipped_file("leukemia_samples.csv"), dtype=kinds).set_index("sample")
    symbols = pd.read_csv(shipped_file("leukemia_symbols.csv.gz"), index_col="probe")
    eset = ExpressionSet.from_frame(values, samples, symbols)
    remember(eset.adata, feature_kind="probe")
    return eset


def tb() -> ExpressionSet:
    """Dendritic cells of 25 people, infected with tuberculosis or not.

    From Blischak et al. 2017 (doi:10.1038/s41598-017-05878-w), under the licence CC BY. It is
    downloaded on first use.

    Returns
    -------
    ExpressionSet
        Raw counts of 11,336 genes, by Ensembl id. The 50 samples have ``individual``,
        ``treatment`` (noninf, infect), ``status`` (resist, suscep) and the RNA's quality, ``rin``.
    """
    counts = pd.read_csv(obtain("counts.txt"), sep="\t", index_col=0).rename_axis("gene")
    sheet = pd.read_csv(obtain("experiment-info.txt"), sep="\t", index_col=0).rename_axis("sample")
    return ExpressionSet.from_frame(counts, sheet[["individual", "status", "treatment", "rin"]])


def apoa1() -> ExpressionSet:
    """Apolipoprotein A1 knockout: 5,548 genes in 8 control and 8 knockout mice.

    From Callow et al. 2000, by way of the R package lemma. It is downloaded on first use.

    Returns
    -------
    ExpressionSet
        Log ratios. Samples have ``genotype`` (control, knockout); features have ``genename``.
    """
    return _two_groups("apoai", "genotype", ("control", "knockout"))


def colon() -> ExpressionSet:
    """Colon cancer: 2,000 genes in 40 tumours, 22 of them with the patient's normal tissue.

    From Alon et al. 1999, by way of the R package lemma. It is downloaded on first use.

    Returns
    -------
    ExpressionSet
        Log values. Samples have ``tissue`` (normal, tumor) and ``patient``. Some ids repeat, so
        features have ``original_id`` as well as ``genename``.
    """
    eset = _two_groups("colon", "tissue", ("normal", "tumor"))
    patients = _COLON_NORMAL_PATIENTS + _COLON_TUMOR_PATIENTS
    eset.samples["patient"] = pd.Categorical([f"P{number:02d}" for number in patients])
    return eset


def ecoli() -> ExpressionSet:
    """*E. coli* with and without the regulator Lrp: 2,758 genes in 4 samples of each.

    From the R package lemma. It is downloaded on first use.

    Returns
    -------
    ExpressionSet
        Log values. Samples have ``genotype`` (lrp+, lrp-); features have ``genename``.
    """
    return _two_groups("ecoli", "genotype", ("lrp+", "lrp-"))


def simdata() -> ExpressionSet:
    """The simulated example of the R package lemma: 2,000 genes in two groups of 6.

    It is downloaded on first use.

    Returns
    -------
    ExpressionSet
        Samples have ``group`` (Y1, Y2).
    """
    return _two_groups("simdata", "group", ("Y1", "Y2"))


def _two_groups(name: str, column: str, levels: tuple[str, str]) -> ExpressionSet:
    """Load a data frame whose columns are geneid, genename, Y1_1... and Y2_1..."""
    import rdata

    table = rdata.read_rda(obtain(f"{name}.rda"), default_encoding="utf-8")[name]
    table.columns = [str(label) for label in table.columns]
    for label in ("geneid", "genename"):
        table[label] = [str(text).strip() for text in table[label]]
    values = table.set_index("geneid")
    features = values.pop("genename").to_frame()
    groups = pd.Categorical.from_codes(values.columns.str.startswith("Y2").astype(int), levels)
    samples = pd.DataFrame({column: groups}, index=values.columns)
    return ExpressionSet.from_frame(values, samples, features)

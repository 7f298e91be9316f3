"""What the usual column names mean."""

import re
from collections.abc import Sequence
from functools import lru_cache

from lemmapy._messages import FeatureKind

_GENE = (
    "gene|probe|probeset|feature|transcript|tx|protein|peptide|target|tracking|locus|orf|clone|spot"
    "|entrez|ensembl|refseq|uniprot|unigene|genbank|ncbi|hgnc|mgi|affy|mirna|external"
)
_NAME = "ids?|identifier|ref|names?|symbols?|accession|stable|set|row|index"
_SAMPLE = "samples?|array|library|run|specimen|subject|patient|cell|barcode|file|geo"
_GENE_FACT = (
    "description|desc|title|annotation|alias|biotype|type|chr|chrom|chromosome|seqnames|start|end"
    "|stop|position|pos|strand|length|len|width|size|bp|kb|effective|eff|exon|exons|exonic|gc"
    "|content|percent|percentage|version|tax|taxon|gweight|notes?|comments?"
    "|idx|number|num|no|rank|mass|mz|rt|retention|time|min|max|med|npeaks|charge|mw|mol|molecular"
    "|weight|kda|calc|pi|score|probability|coverage|sequence|peptides|psms|unique|razor|aas"
)
_STATISTIC = (
    "total|sum|mean|average|avg|median|sd|basemean|aveexpr|logcpm|logfc|log2fc|log2foldchange"
    "|lfcse|stat|pvalue|pval|padj|adjpval|qvalue|fdr|(fpkm|tpm)(conf|ci)(lo|hi|(lower|upper)bound)"
)
_SAMPLE_FACT = (
    "group|condition|class|label|treatment|tissue|genotype|batch|block|pair|donor|replicate|rep"
    "|sex|gender|age|dose|time|timepoint|day|stage|status|weight|bmi|rin|lane|plate"
    "|type|order|injection|idx|number|years?|days|weeks?|months?|hours?|phenotype|disease"
    "|qc|blank|inj|well|visit|cohort|volume|dilution|extraction"
)
# By themselves, these may well be the name of a sample or a gene.
_ONLY_IN_COMPOUNDS = {
    *("bp", "eff", "kb", "pos", "ref", "sd", "set", "stable", "stat", "tax", "tx", "no", "rt"),
    *("time", "min", "max", "mol", "pi", "calc", "razor", "num", "weight", "med"),
}
_QUANTITY = (
    "raw|norm|normali[sz]ed|log2?|read|reads|num|expected|est|counts?|tpm|fpkm|rpkm|cpm|vst|peak"
    "|area|height|intensity|abundance|lfq|ibaq|signal|avg|detection|pval|pvalue"
    "|signal[ab]|frags|fragments|scaled|internal|external|unique|total|rlog|tmm|umis?|quantity|amount"
    "|conc|concentration|expr|expression|values?|beta|methylated|unmethylated|npx|rfu|spectral|psms"
    "|peptides|ratio|median|mean"
)
# How sure a value is. Only a sample's own column of these tells of several quantities.
_DOUBT = (
    "conf|ci|lo|low|lower|hi|high|upper|bound|limit|sd|std|stdev|stderr|dev|se|sem|err|error|cv|var"
    "|variance|uncertainty|dispersion|p|q|qvalue|padj|fdr|z|zscore|score|prob|snr|bead|n?beads"
    "|narrays|flags?|calls?|rank|percent|pct|length|background|bg|lod|pep|cov|coverage"
)
# By themselves, these may well be a group or a tissue.
_NOT_ALONE = {
    *("log", "est", "avg", "peak", "internal", "external", "unique", "total", "beta", "mean"),
    *("median", "lo", "low", "lower", "hi", "high", "upper", "bound", "p", "q", "z", "bg", "dev"),
    *("conc", "expr", "bead", "beads", "pep"),
}
# One such word in a column's name speaks against its being a sample; a statistic settles it.
MEASURES = {
    *("mass", "mz", "rt", "retention", "score", "prob", "probability", "coverage", "length"),
    *("len", "size", "width", "weight", "mw", "kda", "pi", "charge", "peptides", "psm", "psms"),
    *("number", "num", "rank", "idx", "index", "id", "percent", "perc", "pct", "missing"),
    *("total", "sum", "sd", "cv", "rsd", "fc", "min", "max", "gc", "start", "end", "position"),
    *("intensity", "ppm", "error", "quality", "value", "flag"),
}
STATISTICS = {
    *("mean", "average", "avg", "median", "stdev", "std", "variance", "ratio", "fold", "logfc"),
    *("pvalue", "pval", "padj", "qvalue", "fdr"),
}
SAMPLE_WORDS = {
    *("sample", "control", "ctrl", "blank", "qc", "pool", "pooled", "input", "mock", "igg"),
    *("wt", "ko", "vehicle", "dmso", "untreated", "treated", "normal", "tumor", "tumour"),
    *("bridge", "standard", "undetermined", "parental", "baseline", "naive", "water"),
}
# What the heading of the ids says that the features are.
_KINDS: dict[FeatureKind, str] = {
    "site": r"(phospho|ptm)?sites?",
    "protein": r"(majority)?protein(group)?s?|uniprot|olink",
    "metabolite": r"metabolites?|compounds?|lipids?|biochemical|hmdb",
    "probe": r"probe(set)?s?|idref|ilmn|cpg",
    "feature": r"peptides?|precursor|transcripts?|tx|isoforms?|peaks?|otu|asv",
}
_IDS: dict[FeatureKind, str] = {
    "protein": r"([OPQ]\d[A-Z\d]{3}\d|[A-NR-Z](\d[A-Z][A-Z\d]{2}){1,2}\d)([-;].*)?",
    "metabolite": r"M\d+(T\d+.*)?|HMDB\d+",
    "probe": r".+_[as]t|ILMN_\d+|cg\d{8}|A_\d\d_P\d+",
    "feature": r"(ENS[A-Z]*T|[NX][MR]_|TCONS_)\d+.*",
}


def kind_of_ids(ids: Sequence[str]) -> FeatureKind | None:
    """What the features are, if most of these ids are of a well-known form."""
    for kind, pattern in _IDS.items():
        if 2 * sum(re.fullmatch(pattern, name) is not None for name in ids) > len(ids):
            return kind
    return None


def kind_named(ids: str, *annotations: str) -> FeatureKind | None:
    """What the features are, if the headings of their ids and annotations tell."""
    letters = re.sub(r"[\W_]", "", ids).lower()
    for kind, pattern in _KINDS.items():
        if re.fullmatch(f"({pattern})({_NAME})?", letters):
            return kind
    return "feature" if any("mz" in words(name) for name in annotations) else None


def words(label: str) -> list[str]:
    """The words of ``MaxPepProb`` or ``row m/z``, in lower case."""
    label = re.sub(r"(?i)log2?.?fc", " logfc ", re.sub(r"(?i)\bm[/.]z", " mz ", label))
    return [word.lower() for word in re.findall(r"[A-Z]{2,}s?(?![a-z])|[A-Z]?[a-z]+", label)]


@lru_cache(5000)
def _made_of(label: str, *words: str) -> bool:
    """Whether a label is only these words, whatever the case, spacing and punctuation."""
    letters = re.sub(r"[\W_]", "", label).lower()
    if letters in _ONLY_IN_COMPOUNDS:
        return False
    return re.fullmatch(f"({'|'.join(words)}){{1,5}}", letters) is not None


def names_genes(label: str) -> bool:
    """As ``gene``, ``ID_REF`` and ``Entrez Gene ID`` do."""
    return _made_of(label, _GENE, _NAME, "genes", "probes", "features", "metabolites?", "analyte")


def names_samples(label: str) -> bool:
    """As ``sample``, ``Sample ID`` and ``name`` do."""
    return _made_of(label, _SAMPLE, _NAME)


def describes_genes(label: str) -> bool:
    """As ``Length``, ``gene_start`` and ``logFC`` do."""
    return names_genes(label) or _made_of(label, _GENE, _NAME, _GENE_FACT, _STATISTIC)


def is_statistic(label: str) -> bool:
    """As ``total`` and ``baseMean`` are."""
    return _made_of(label, _STATISTIC)


def names_quantity(label: str) -> bool:
    """As ``TPM``, ``raw_count`` and ``Peak area`` do."""
    return _made_of(label, _QUANTITY) and label.lower() not in _NOT_ALONE


def names_doubt(label: str) -> bool:
    """As ``conf_lo``, ``stderr`` and ``count_variance`` do."""
    letters = re.sub(r"[\W_]|9[059]", "", label).lower()
    is_doubt = re.fullmatch(f"({_QUANTITY}|{_DOUBT}){{1,5}}", letters) is not None
    return is_doubt and not names_quantity(label) and label.lower() not in _NOT_ALONE


def describes_samples(label: str) -> bool:
    """As ``age`` and ``batch_id`` do."""
    return _made_of(label, _SAMPLE, _NAME, _SAMPLE_FACT)

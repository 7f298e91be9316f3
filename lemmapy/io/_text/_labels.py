"""What the usual column names mean."""

import re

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
)
_STATISTIC = (
    "total|sum|mean|average|avg|median|sd|basemean|aveexpr|logcpm|logfc|log2fc|log2foldchange"
    "|lfcse|stat|pvalue|pval|padj|adjpval|qvalue|fdr"
)
_SAMPLE_FACT = (
    "group|condition|class|label|treatment|tissue|genotype|batch|block|pair|donor|replicate|rep"
    "|sex|gender|age|dose|time|timepoint|day|stage|status|weight|bmi|rin|lane|plate"
)
# By themselves, these may well be the name of a sample or a gene.
_ONLY_IN_COMPOUNDS = {"bp", "eff", "kb", "pos", "ref", "sd", "set", "stable", "stat", "tax", "tx"}


def _made_of(label: str, *words: str) -> bool:
    """Whether a label is only these words, whatever the case, spacing and punctuation."""
    letters = re.sub(r"[\W_]", "", label).lower()
    if letters in _ONLY_IN_COMPOUNDS:
        return False
    return re.fullmatch(f"({'|'.join(words)}){{1,5}}", letters) is not None


def names_genes(label: str) -> bool:
    """As ``gene``, ``ID_REF`` and ``Entrez Gene ID`` do."""
    return _made_of(label, _GENE, _NAME, "genes", "probes", "features")


def names_samples(label: str) -> bool:
    """As ``sample``, ``Sample ID`` and ``name`` do."""
    return _made_of(label, _SAMPLE, _NAME)


def describes_genes(label: str) -> bool:
    """As ``Length``, ``gene_start`` and ``logFC`` do."""
    return names_genes(label) or _made_of(label, _GENE, _NAME, _GENE_FACT, _STATISTIC)


def describes_samples(label: str) -> bool:
    """As ``age`` and ``batch_id`` do."""
    return _made_of(label, _SAMPLE, _NAME, _SAMPLE_FACT)

"""FragPipe's combined_protein.tsv, in its old and new layouts."""

from lemmapy.io._layouts._proteins import protein_study
from lemmapy.io._layouts._quantities import choose_quantity, quantities_in
from lemmapy.io._reading import Options, Reading
from lemmapy.io._tables._assembly import column_of, required_column
from lemmapy.io._text._table import Table

# An experiment's name is one word, which may well begin with "combined" or end in "total".
_OTHERS = "(?<! MaxLFQ)(?<! Max LFQ)(?<! Razor)(?<! Total)(?<! Unique)"
_SAMPLE = "(?!(?-i:Summarized|Combined) (?:(?:MaxLFQ|Razor|Total|Unique) )*Intensity)(.+?)"
_QUANTITIES = {
    "MaxLFQ Intensity": f"{_SAMPLE} Max ?LFQ Intensity",
    "Razor Intensity": f"{_SAMPLE}(?<! MaxLFQ)(?<! Max LFQ) Razor Intensity",
    "Intensity": f"{_SAMPLE}{_OTHERS} Intensity",
    "Total Intensity": f"{_SAMPLE}(?<! MaxLFQ)(?<! Max LFQ) Total Intensity",
    "Unique Intensity": f"{_SAMPLE}(?<! MaxLFQ)(?<! Max LFQ) Unique Intensity",
}


def recognises(table: Table, options: Options) -> bool:
    return column_of(table, "Protein") is not None and bool(quantities_in(table, _QUANTITIES))


def read(table: Table, options: Options) -> Reading:
    quantity = choose_quantity(table, quantities_in(table, _QUANTITIES), options)
    ids = required_column(table, "Protein")
    return protein_study("FragPipe's proteins", table, ids, quantity, options)

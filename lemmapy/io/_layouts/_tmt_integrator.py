"""The abundances and ratios of FragPipe's TMT-Integrator, which are logs already."""

from dataclasses import replace

from lemmapy.io._layouts._proteins import protein_study
from lemmapy.io._layouts._quantities import Quantity
from lemmapy.io._reading import Options, Reading
from lemmapy.io._tables._assembly import by_name, column_of
from lemmapy.io._tables._columns import id_column, sample_columns
from lemmapy.io._text._labels import names_genes
from lemmapy.io._text._table import Table

_MARKS = ("NumberPSM", "MaxPepProb", "ReferenceIntensity")
_ANNOTATION = r"(?i)number.?psm|max.?pep.?prob|reference.?intensity|refd?int_.*"


def recognises(table: Table, options: Options) -> bool:
    return sum(column_of(table, name) is not None for name in _MARKS) > 1


def read(table: Table, options: Options) -> Reading:
    ids = column_of(table, "Index")
    ids = id_column(table, options, names_genes) if ids is None else ids
    quantity = Quantity(by_name(table, sample_columns(table, ids, options, _ANNOTATION)))
    reading = protein_study("FragPipe's TMT report", table, ids, quantity, options, is_logged=True)
    # A site's index ends in its residue, as P12345_S7 does.
    if reading.adata.var_names.str.contains(r"_(?:[A-Z]\d+)+$").mean() > 0.5:
        return replace(reading, kind="site")
    return reading if column_of(table, "Peptide") is None else replace(reading, kind="feature")

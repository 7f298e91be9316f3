"""DIA-NN's matrices of protein groups, genes and precursors, whose columns are the runs' paths."""

import re

from lemmapy._sample_sheet import run_name
from lemmapy.io._layouts._proteins import protein_study
from lemmapy.io._layouts._quantities import Quantity
from lemmapy.io._reading import Options, Reading
from lemmapy.io._tables._assembly import by_name, column_of, from_files
from lemmapy.io._tables._columns import sample_columns
from lemmapy.io._text._table import Table

_ANNOTATION = r"(?i)n.(proteotypic.)?sequences|proteotypic|precursor.charge"
_RUN = re.compile(r"(?i)\.(raw|mzml|wiff|dia|d)$")


def recognises(table: Table, options: Options) -> bool:
    marks = [column_of(table, name) is not None for name in ("Protein.Group", "Genes")]
    has_runs = column_of(table, "N.Sequences") is not None or any(map(_RUN.search, table.names))
    return all(marks) or (any(marks) and has_runs)


def read(table: Table, options: Options) -> Reading:
    ids = column_of(table, "Precursor.Id", "Protein.Group", "Genes") or 0
    runs = sample_columns(table, ids, options, _ANNOTATION)
    files = [table.names[column] for column in runs]
    # Runs of one name in several folders keep their paths.
    samples = by_name(table, runs, run_name if len(set(map(run_name, files))) == len(runs) else str)
    reading = protein_study("DIA-NN's matrix", table, ids, Quantity(samples), options)
    from_files(reading.adata, files)
    return reading

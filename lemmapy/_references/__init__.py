"""Each gene's variability in other studies, which its variance prior may borrow."""

from lemmapy._references._matching import gene_rows, lined_up, references_for
from lemmapy._references._table import LACKING, UNIT, ReferenceTable, shipped_species, shipped_table
from lemmapy._references._words import (
    PLAIN_QVALUE,
    borrowing_calls,
    borrowing_fact,
    borrowing_hint,
    borrowing_step,
)

"""A `Fit` as text, tables and files, and in scanpy's layout."""

from lemmapy._writing._cautions import messages_of, warn_of_calls
from lemmapy._writing._export import export_table
from lemmapy._writing._loading import load_fits
from lemmapy._writing._methods import CALLS_SLOT, FDR_SLOT, methods, methods_text
from lemmapy._writing._saving import save_fits
from lemmapy._writing._scverse import write_fits
from lemmapy._writing._summary_text import Said, set_calls, short_answer, summary_text, whole_answer
from lemmapy._writing._tables import (
    called_genes,
    confidence_intervals,
    direction,
    gene_table,
    minimum_effect_table,
    parameter_table,
    passing,
    seen_in_one_group,
    stacked,
    with_symbols,
    without_members,
)
from lemmapy._writing._text import (
    Text,
    facts,
    headline,
    measures,
    parameter_remarks,
)

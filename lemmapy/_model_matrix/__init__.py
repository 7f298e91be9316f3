"""Model matrices from a sheet, for designs and preprocessing alike."""

from lemmapy._model_matrix._columns import (
    Columns,
    Kinds,
    columns_of,
    combined,
    is_measurement,
    name_of,
)
from lemmapy._model_matrix._formula import from_formula
from lemmapy._model_matrix._layout import Layout, spans_rows
from lemmapy._model_matrix._r_syntax import grouped_column, usual_spelling
from lemmapy._model_matrix._standard import Covariates, compared_groups, log_ratios
from lemmapy._model_matrix._stated import (
    Design,
    split_random_effect,
    stated_layout,
    stated_subjects,
)

"""Model matrices from a sheet, for designs and preprocessing alike."""

from lemmapy._linear._codes import Kinds
from lemmapy._linear._formula import from_formula
from lemmapy._linear._layout import Layout, spans_rows
from lemmapy._linear._standard import Covariates, compared_groups, log_ratios
from lemmapy._linear._stated import Design, stated_layout

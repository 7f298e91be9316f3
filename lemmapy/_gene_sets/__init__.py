"""Gene sets, from their files to the table of their tests."""

from lemmapy._gene_sets._analysis import SetTests
from lemmapy._gene_sets._library import GeneSets, load_sets
from lemmapy._gene_sets._overlap import sets_at
from lemmapy._gene_sets._strata import ErrorStrata
from lemmapy._gene_sets._table import set_titles

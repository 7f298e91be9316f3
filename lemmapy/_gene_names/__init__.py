"""One identity for each gene, whatever a study, a gene set or a user calls it."""

from lemmapy._gene_names._catalogue import SPECIES, check_species
from lemmapy._gene_names._identity import species_of
from lemmapy._gene_names._ids import unique_names, with_unique_ids
from lemmapy._gene_names._lookup import find_features, full_names, other_names, symbols_of
from lemmapy._gene_names._matching import GeneMatch, match_features, match_genes
from lemmapy._gene_names._spellings import loosely

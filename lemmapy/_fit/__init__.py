"""The `Fit` value, which holds all that was estimated, and what follows from it."""

from lemmapy._fit._columns import (
    derived_columns,
    gene_statistics,
    minimum_effect_pvalues,
)
from lemmapy._fit._curves import effect_densities, mean_square_density, one_effect
from lemmapy._fit._intervals import credible_intervals
from lemmapy._fit._moderation import Moderation
from lemmapy._fit._record import Parameters, Record, vector_estimates
from lemmapy._fit._stagewise import pattern_table, stagewise_table
from lemmapy._fit._value import Fit

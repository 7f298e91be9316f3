"""The `Fit` value, which holds all that was estimated, and what follows from it."""

from lemmapy._estimates._columns import (
    derived_columns,
    gene_statistics,
    minimum_effect_pvalues,
)
from lemmapy._estimates._curves import effect_densities, mean_square_density, one_effect
from lemmapy._estimates._effects import (
    USUAL_SIZE,
    can_estimate,
    credible_intervals,
    effect_histogram,
    estimates_step,
    require_one_effect,
    require_size,
    shares,
    unchanged_qvalues,
)
from lemmapy._estimates._moderation import Moderation
from lemmapy._estimates._planning import StudyLayout, forecasts, layout_of, plan
from lemmapy._estimates._record import Parameters, Record, vector_estimates
from lemmapy._estimates._stagewise import pattern_table, stagewise_table
from lemmapy._estimates._value import Fit

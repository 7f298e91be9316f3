"""Numerics that need no mixture: the variance prior, tests, the FDR and Newton's method."""

from lemmapy._stats._components import principal_components
from lemmapy._stats._estimate import Estimate
from lemmapy._stats._matrices import MostlyShared
from lemmapy._stats._medians import commonest, median
from lemmapy._stats._newton import Expansion, maximize
from lemmapy._stats._prior_fit import FEWEST_GENES, PriorMethod, estimate_prior, fit_variance_prior
from lemmapy._stats._tests import (
    TINY,
    benjamini_hochberg,
    beyond_threshold,
    pvalues,
    qvalues_across,
    tail_probability,
    with_gaps,
)
from lemmapy._stats._variance_prior import ErrorVariance, VarianceModel, VariancePrior

"""The mixture, arrays in and arrays out: densities, quadrature, EM, starts, grid and calls."""

from lemmapy._mixture._calls import Blend, Rule, evaluate_genes
from lemmapy._mixture._centre import median_effect, null_centre
from lemmapy._mixture._densities import Densities, Mixture
from lemmapy._mixture._dependence import GeneDependence
from lemmapy._mixture._em import Model
from lemmapy._mixture._observations import Observations
from lemmapy._mixture._parameters import LARGEST_GAMMA, Components, one_component, up_and_down
from lemmapy._mixture._patterns import PatternEvidence, Patterns, is_one_way, learn_patterns
from lemmapy._mixture._posterior import effect_quantiles, map_densities, posterior_t
from lemmapy._mixture._search import BestRun, search

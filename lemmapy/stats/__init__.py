"""Pure functions on arrays. The variance prior is public, for fitters of your own."""

from lemmapy.stats._prior_fit import fit_variance_prior
from lemmapy.stats._variance_prior import ErrorVariance, VariancePrior

__all__ = ["ErrorVariance", "VariancePrior", "fit_variance_prior"]

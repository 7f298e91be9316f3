"""Pure functions on arrays. The variance prior is public, for fitters of your own."""

from lemmapy._stats import ErrorVariance, VariancePrior, fit_variance_prior

__all__ = ["ErrorVariance", "VariancePrior", "fit_variance_prior"]

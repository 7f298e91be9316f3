"""Least squares for every gene, under a covariance among samples that may be learned."""

from lemmapy._linear_models._alignment import Alignment
from lemmapy._linear_models._covariance import Covariance
from lemmapy._linear_models._factors import Factors, learn_factors
from lemmapy._linear_models._gene_subset import CompleteMatrix, GeneSubset, choose_subset
from lemmapy._linear_models._least_squares import (
    estimate,
    exact_zeros,
    invert_grams,
    weighted_grams,
    without_gaps,
)
from lemmapy._linear_models._linear_fits import LinearFits
from lemmapy._linear_models._regression import Regression
from lemmapy._linear_models._variances import relative_variances

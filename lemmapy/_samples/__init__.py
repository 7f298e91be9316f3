"""How the samples vary: least squares under their covariance, learning it, and checking them."""

from lemmapy._samples._checks import Findings, check_samples
from lemmapy._samples._covariance import Covariance
from lemmapy._samples._detection import detection_pvalues
from lemmapy._samples._estimates import Estimates
from lemmapy._samples._factors import Factors
from lemmapy._samples._least_squares import estimate, without_gaps
from lemmapy._samples._probe import Probe, choose_probe

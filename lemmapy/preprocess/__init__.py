"""From counts and raw intensities to the log values that the model takes.

No function changes the data that it is given.
"""

from lemmapy.preprocess._average import average
from lemmapy.preprocess._filter import filter_counts
from lemmapy.preprocess._libraries import tmm_factors
from lemmapy.preprocess._log import log2, log_cpm, m_values, mask_zeros
from lemmapy.preprocess._normalize import normalize
from lemmapy.preprocess._pseudobulk import pseudobulk
from lemmapy.preprocess._voom import voom

__all__ = [
    "average",
    "filter_counts",
    "log2",
    "log_cpm",
    "m_values",
    "mask_zeros",
    "normalize",
    "pseudobulk",
    "tmm_factors",
    "voom",
]

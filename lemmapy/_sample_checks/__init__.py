"""Looking at the samples and their scale for what would make the calls wrong."""

from lemmapy._sample_checks._diagnostics import SampleDiagnostics
from lemmapy._sample_checks._groupings import Groupings
from lemmapy._sample_checks._review import SampleReview
from lemmapy._sample_checks._value_kinds import (
    BEYOND_LOGS,
    are_cells,
    are_intensities,
    are_logs,
    are_rescaled_counts,
    are_shares,
    check_scale,
    fraction_scale,
    zeros_are_missing,
)

"""What several comparisons have in common, and what sets one apart."""

from lemmapy._family._aligned import Aligned
from lemmapy._family._findings import Family, Finding, natural_groups

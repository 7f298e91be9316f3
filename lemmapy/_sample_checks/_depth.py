"""Finding libraries with too few reads to bear a result.

Half a read is added to each count before its logarithm. In a shallow library that raises every
gene of few reads, so a group of such libraries seems to express them more.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lemmapy._sample_checks._groupings import Grouping
from lemmapy._sample_sheet import is_numeric
from lemmapy._support import FloatArray, IntArray

# The typical gene's reads: below the half read that is added, a library has failed; and below
# those that the filter asks for, a whole group is biased against one with this many times more.
# A smaller multiple would warn of more sound studies: see the depths in `make calls`.
_ADDED, _ENOUGH, _DEEPER = 0.5, 10, 10


@dataclass(frozen=True, eq=False)
class ShallowLibraries:
    """The samples `at`, with their `reads` and the others' `usual` ones.

    They have failed; or they are the `group`, and a filter at `min_count` would keep just the
    genes that they can show.
    """

    at: IntArray
    reads: FloatArray
    usual: float
    group: str | None = None
    min_count: int = 0


def library_sizes(sheet: pd.DataFrame) -> FloatArray | None:
    """Each sample's reads, if the values are the log counts per million of `voom` or `log_cpm`."""
    if "norm_factor" in sheet and "library_size" in sheet and is_numeric(sheet["library_size"]):
        sizes = sheet["library_size"].to_numpy(np.float64, na_value=np.nan)
        return sizes if (sizes > 0).all() else None
    return None


def shallow_libraries(
    log_cpm: FloatArray, sizes: FloatArray, groups: Grouping | None
) -> ShallowLibraries | None:
    deepest = log_cpm[sizes.argmax()]
    if not len(seen := deepest[deepest > np.fmin.reduce(deepest)]):
        return None
    typical = 2 ** np.median(seen) / 1e6
    has_failed = (sizes * typical < _ADDED) & (sizes * _DEEPER < sizes.max())
    if has_failed.any():
        usual = float(np.median(sizes[~has_failed]))
        return ShallowLibraries(np.flatnonzero(has_failed), sizes[has_failed], usual)
    if groups is None:
        return None
    depths = groups.medians(sizes)
    level, least = int(depths.argmin()), depths.min()
    if not (least * typical < _ENOUGH and least * _DEEPER < depths.max()):
        return None
    at, name = np.flatnonzero(groups.codes == level), str(groups.levels[level])
    min_count = round(_ENOUGH * np.median(sizes) / least)
    return ShallowLibraries(at, sizes[at], depths.max(), name, min_count)

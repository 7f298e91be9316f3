"""Finding libraries with too few reads to bear a result.

Half a read is added to each count before its logarithm. In a shallow library that raises every
gene of few reads, so a group of such libraries seems to express them more.
"""

import numpy as np
import pandas as pd

from lemmapy._messages import Message, samples
from lemmapy._sample_checks._groupings import Groupings
from lemmapy._sample_sheet import is_numeric
from lemmapy._support import FloatArray

# The typical gene's reads: below the half read that is added, a library has failed; and below
# those that the filter asks for, a whole group is biased against one with this many times more.
# A smaller multiple would warn of more sound studies: see the depths in `make calls`.
_ADDED, _ENOUGH, _DEEPER = 0.5, 10, 10


def library_sizes(sheet: pd.DataFrame) -> FloatArray | None:
    """Each sample's reads, if the values are the log counts per million of `voom` or `log_cpm`."""
    if "norm_factor" in sheet and "library_size" in sheet and is_numeric(sheet["library_size"]):
        sizes = sheet["library_size"].to_numpy(np.float64, na_value=np.nan)
        return sizes if (sizes > 0).all() else None
    return None


def shallow_libraries(logs: FloatArray, groupings: Groupings) -> Message | None:
    """The caution, if some of these samples by genes have failed or a whole group is shallow."""
    names, sizes, groups = (
        groupings.sheet.index,
        library_sizes(groupings.sheet),
        groupings.treatment,
    )
    if sizes is None:
        return samples.few_values(list(names[at])) if (at := _with_few_values(logs)) else None
    deepest = logs[sizes.argmax()]
    if not len(seen := deepest[deepest > np.fmin.reduce(deepest)]):
        return None
    typical = 2 ** np.median(seen) / 1e6
    has_failed = (sizes * typical < _ADDED) & (sizes * _DEEPER < sizes.max())
    if has_failed.any():
        most, usual = sizes[has_failed].max(), np.median(sizes[~has_failed])
        return samples.failed_libraries(list(names[has_failed]), round(most), round(usual))
    if groups is None:
        return None
    depths = groups.medians(sizes)
    least, name = depths.min(), str(groups.levels[depths.argmin()])
    if not (least * typical < _ENOUGH and least * _DEEPER < depths.max()):
        return None
    # A filter at this count would keep just the genes that the group can show.
    min_count = round(_ENOUGH * np.median(sizes) / least)
    return samples.shallow_group(name, round(least), round(depths.max()), min_count)


def _with_few_values(logs: FloatArray) -> list[int]:
    """Failed libraries by their logs alone: many genes have no read, and the rest only a few."""
    is_seen = logs > np.fmin.reduce(logs, axis=1)[:, None]
    n_seen = is_seen.sum(axis=1)
    deep = np.argsort(n_seen)[3 * len(logs) // 4]

    def n_values(at: int) -> int:
        return len(np.unique(logs[at, is_seen[at]]))

    # One read on average leaves this share of the genes with any.
    suspects = np.flatnonzero(n_seen < -np.expm1(-1) * n_seen[deep]).tolist()
    return [at for at in suspects if n_values(at) < min(n_seen[at] / 2, n_values(deep) / _DEEPER)]

"""The sample sheet: its columns, their levels, and matching its names."""

from lemmapy._sample_sheet._columns import (
    as_factor,
    complete_rows,
    describe_levels,
    find_column,
    find_columns,
    find_level,
    is_numeric,
    label,
    shared_annotations,
)
from lemmapy._sample_sheet._names import (
    as_r_writes,
    folded,
    match_names,
    match_sheet,
    original_spelling,
    recogniser,
    require_unique,
    run_name,
)

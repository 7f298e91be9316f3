"""Parquet tables."""

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from lemmapy.io._files import damaged, require_within_limit


def parquet_frame(data: bytes, source: str) -> pd.DataFrame:
    """The table, with its pandas index if it was saved with one."""
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        require_within_limit(8 * file.metadata.num_rows * file.metadata.num_columns, source)
        return file.read().to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise damaged(source, error) from error

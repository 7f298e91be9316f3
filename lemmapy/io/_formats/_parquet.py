"""Parquet tables."""

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from lemmapy.io._files import File
from lemmapy.io._limits import damaged, require_within_limit
from lemmapy.io._options import Options


def recognises(file: File) -> bool:
    return file.begins(rb"PAR1[\x00-\x1f]")


def read(file: File, options: Options) -> dict[str, pd.DataFrame]:
    """The table, with its pandas index if it was saved with one."""
    try:
        table = pq.ParquetFile(pa.BufferReader(file.data))
        require_within_limit(8 * table.metadata.num_rows * table.metadata.num_columns, file.source)
        return {"": table.read().to_pandas()}
    except (pa.ArrowException, OSError) as error:
        raise damaged(file.source, error) from error

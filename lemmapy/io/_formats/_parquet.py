"""Parquet tables."""

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from lemmapy._messages import reading as words
from lemmapy._support import require_unpacked_fits
from lemmapy.io._files import File, damaged
from lemmapy.io._reading import Options

# Arrow, pandas and the table each hold the values at one time.
_COPIES = 4


def recognises(file: File) -> bool:
    return file.begins(rb"PAR1[\x00-\x1f]")


def read(file: File, options: Options) -> dict[str, pd.DataFrame]:
    """The table, with its pandas index if it was saved with one."""
    try:
        require_unpacked_fits(file.data, _COPIES, file.source, words.use_backed(False))
        return {"": pq.ParquetFile(pa.BufferReader(file.data)).read().to_pandas()}
    except MemoryError:
        raise
    except (pa.ArrowException, OSError) as error:
        raise damaged(file.source, error) from error

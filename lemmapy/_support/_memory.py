"""Refusing, before it is tried, what would not fit in memory."""

from contextlib import suppress
from pathlib import Path

from lemmapy._messages import files, verbatim
from lemmapy._support._errors import LemmaError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
# Any machine that runs Python has this much to spare, and asking takes time.
_ALWAYS_FREE = 2**26


def free_memory() -> float:
    """The bytes that this process may yet take, under the machine's, container's and own limits."""
    import psutil

    process = psutil.Process()
    used, free = process.memory_info(), [psutil.virtual_memory().available]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            free.append(int(Path(path).read_text()) - used.rss)
    if hasattr(psutil, "RLIMIT_AS") and (limit := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        free.append(limit - used.vms)
    return max(min(free), 0)


def require_memory(
    size: float, factor: float, source: object, way_out: str, *, content: str = "it unpacks to {}"
) -> None:
    """Refuse `size` bytes if `factor` times that is not free. `content` says what they are."""
    if size * factor > _ALWAYS_FREE and size * factor > (free := free_memory()):
        sizes = content.format(_in_units(size)), _in_units(size * factor), _in_units(free)
        raise LemmaError(files.too_large(str(source), *sizes, verbatim(way_out)))


def _in_units(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.0f} MB"


def require_unpacked_fits(content: bytes, factor: float, source: object, way_out: str) -> None:
    """`require_memory` for a Parquet file, where one stored text can stand for millions."""
    import pyarrow as pa
    import pyarrow.compute as pc
    import pyarrow.parquet as pq

    parquet = pq.ParquetFile(pa.BufferReader(content))
    metadata = parquet.metadata
    stored = sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
    size = max(8 * metadata.num_rows * metadata.num_columns, stored)
    require_memory(size, factor, source, way_out)
    texts = [each.path for each in parquet.schema if each.physical_type == "BYTE_ARRAY"]
    parquet = pq.ParquetFile(pa.BufferReader(content), read_dictionary=texts)
    for column in parquet.read(texts).columns:
        for chunk in column.chunks if pa.types.is_dictionary(column.type) else ():
            size += pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0
    require_memory(size, factor, source, way_out)

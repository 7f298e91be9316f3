"""Threads over blocks of genes. NumPy releases the GIL, so threads are enough."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

T = TypeVar("T")

# Beyond this the GIL, not the cores, sets the pace.
_MOST_THREADS = 8


def spans(length: int, width: int) -> list[slice]:
    """Cut ``range(length)`` into slices of at most `width`."""
    width = max(width, 1)
    return [slice(start, min(start + width, length)) for start in range(0, length, width)]


def map_blocks(work: Callable[[slice], T], blocks: Sequence[slice]) -> list[T]:
    """Apply `work` to each block. The results do not depend on the number of threads."""
    threads = min(_thread_count(), len(blocks) // 2) if len(blocks) > 3 else 1
    if threads < 2:
        return [work(block) for block in blocks]
    with _blas().limit(limits=1), ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, blocks))


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def _thread_count() -> int:
    """As many as BLAS may use, so ``OMP_NUM_THREADS`` and threadpoolctl govern both."""
    allowed = [library["num_threads"] for library in _blas().info()]
    return min(_MOST_THREADS, *(allowed or [os.cpu_count() or 1]))

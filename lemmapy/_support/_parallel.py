"""Threads over blocks of genes. NumPy releases the GIL, so threads are enough."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ContextDecorator
from functools import cache
from threading import Lock
from typing import TypeVar

from threadpoolctl import ThreadpoolController

T = TypeVar("T")

# Beyond this the GIL, not the cores, sets the pace.
_MOST_THREADS = 8

# glibc gives freed memory back to the system until it has seen a block this large freed (mallopt's
# dynamic threshold). Fetching it anew for each block of genes can double the time of a fit.
bytes(2**24)


def spans(length: int, width: int) -> list[slice]:
    """Cut ``range(length)`` into slices of at most `width`."""
    width = max(width, 1)
    return [slice(start, min(start + width, length)) for start in range(0, length, width)]


def map_blocks(work: Callable[[slice], T], blocks: Sequence[slice]) -> list[T]:
    """Apply `work` to each block. The results do not depend on the number of threads."""
    if len(blocks) < 4:
        return [work(block) for block in blocks]
    with serial_blas:
        threads = min(serial_blas.threads, len(blocks) // 2)
        if threads < 2:
            return [work(block) for block in blocks]
        # joblib's threads poll for their results: 15 ms for each pass, against 0.3 ms here.
        with ThreadPoolExecutor(threads) as pool:
            return list(pool.map(work, blocks))


class _SerialBlas(ContextDecorator):
    """Holds BLAS to one thread, as its own only get in the way of small products.

    `threads` is as many as BLAS had, so ``OMP_NUM_THREADS`` and threadpoolctl govern both. The
    last user to leave gives them back, so fits may nest or run side by side.
    """

    def __init__(self) -> None:
        self.threads, self._users, self._lock = 1, 0, Lock()

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                allowed = [library["num_threads"] for library in _blas().info()]
                self.threads = min(_MOST_THREADS, *(allowed or [_threads_allowed()]))
                self._limit = _blas().limit(limits=1)
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limit.restore_original_limits()


serial_blas = _SerialBlas()


def _threads_allowed() -> int:
    """Where threadpoolctl sees no BLAS, as with Apple's Accelerate."""
    wanted = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return int(wanted) if wanted.isdigit() and int(wanted) else os.cpu_count() or 1


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")

"""Printing measurements as Markdown, and sharing the work among cores."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import lemmapy as lp


def print_table(title: str, rows: Iterable[dict[str, Any]]) -> None:
    """Print each row as soon as it is measured."""
    print(f"\n## {title}\n")
    for position, row in enumerate(rows):
        if not position:
            print("|", " | ".join(row), "|\n" + "| --- " * len(row) + "|")
        print("|", " | ".join(map(str, row.values())), "|", flush=True)


def with_se(estimate: tuple[float, float], digits: int) -> str:
    """Write ``0.050 (0.002)``."""
    return f"{estimate[0]:.{digits}f} ({estimate[1]:.{digits}f})"


def mean_of(values: Any) -> tuple[float, float]:
    """The mean over runs, and its standard error."""
    values = np.asarray(values, float)
    return values.mean(), values.std(ddof=1) / np.sqrt(len(values))


def ratio_of(top: Any, bottom: Any) -> tuple[float, float]:
    """The ratio of two means over the same runs, and its standard error."""
    ratio = top.mean() / bottom.mean()
    return ratio, mean_of(top - ratio * bottom)[1] / bottom.mean()


def in_parallel(work: Callable[..., Any], *arguments: Iterable[Any]) -> Iterator[Any]:
    """`map` over processes of one thread each."""
    with ProcessPoolExecutor(None, get_context("spawn"), _one_thread) as pool:
        yield from pool.map(work, *arguments)


def _one_thread() -> None:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be limited)

    threadpool_limits(1)
    warnings.simplefilter("ignore", lp.LemmaWarning)

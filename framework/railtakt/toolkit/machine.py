"""What the machine has to offer."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Job = TypeVar("Job")
Answer = TypeVar("Answer")


def usable_cores() -> int:
    """Those that this process may run on, up to the most threads that a budget takes."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, 256)


def side_by_side(
    work: Callable[[Job], Answer], jobs: Iterable[Job], threads: int | None = None
) -> Iterator[Answer]:
    """The answers in the order of the jobs, from a thread for each core, or at most `threads`.

    It pays where `work` is mostly kernels, which release the GIL. The jobs must not share anything
    that they change, such as the context. An error or Ctrl-C drops those that have not begun.
    """
    width = min(threads or usable_cores(), usable_cores())
    if width == 1:
        yield from map(work, jobs)
        return
    pool = ThreadPoolExecutor(width)
    try:
        yield from pool.map(work, jobs)
    finally:
        pool.shutdown(cancel_futures=True)

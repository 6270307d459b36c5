"""Sharing a range of indices among the processor's cores."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

PARTS_PER_THREAD = 4  # evens out loops whose iterations differ in cost
WORKER = "gpuet-worker"  # how the names of the threads of a `worker_pool` begin


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def worker_pool(threads: int, prepare: Callable[[], object] | None = None) -> Iterator[ThreadPoolExecutor]:
    """Threads that share the cores between them, so each runs its kernels alone. An error drops the waiting work."""
    pool = ThreadPoolExecutor(threads, WORKER, prepare)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def split_among_threads(work: Callable[[int, int], object], count: int, threads: int, smallest: int = 1) -> None:
    """Call `work(start, stop)` on parts of `range(count)`."""
    parts = min(threads * PARTS_PER_THREAD, count // smallest)
    if threads == 1 or parts <= 1 or threading.current_thread().name.startswith(WORKER):
        work(0, count)
        return
    edges = [count * part // parts for part in range(parts + 1)]
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(work, edges[:-1], edges[1:]))

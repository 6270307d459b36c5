"""Sharing a range of indices among the processor's cores."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from queue import SimpleQueue
from typing import Any, TypeVar

MOST_THREADS = 16  # unless more are asked for; beyond this the disk decides
PARTS_PER_THREAD = 4  # evens out loops whose iterations differ in cost
WORKER = "gpuet-worker"  # how the names of the threads of `map_on_threads` begin

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count(asked: int | None = None) -> int:
    """As many as are asked for, or else one for each core that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return asked or min(cores, MOST_THREADS)


def map_on_threads(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    threads: int,
    around: Callable[[], AbstractContextManager[Any]] = nullcontext,
) -> list[Result]:
    """`work` on each item. The threads share the cores between them, so each runs its kernels alone, within `around`.

    The caller sleeps until all is done, since waking it for each result would hold up the others.
    An error drops the waiting items, and that of the earliest item is raised.
    """
    waiting: SimpleQueue[int | None] = SimpleQueue()
    results: dict[int, Result] = {}
    errors: dict[int, BaseException] = {}
    threads = max(1, min(threads, len(items)))
    for index in (*range(len(items)), *[None] * threads):
        waiting.put(index)

    def serve() -> None:
        with around():
            while (index := waiting.get()) is not None and not errors:
                try:
                    results[index] = work(items[index])
                except BaseException as error:
                    errors[index] = error

    with ThreadPoolExecutor(threads, WORKER) as pool:
        try:
            for server in [pool.submit(serve) for _ in range(threads)]:
                server.result()
        except BaseException as error:  # such as an interrupt
            errors[-1] = error
    if errors:
        raise errors[min(errors)]
    return [results[index] for index in range(len(items))]


def split_among_threads(work: Callable[[int, int], object], count: int, threads: int, smallest: int = 1) -> None:
    """Call `work(start, stop)` on parts of `range(count)`."""
    parts = min(threads * PARTS_PER_THREAD, count // smallest)
    if threads == 1 or parts <= 1 or threading.current_thread().name.startswith(WORKER):
        work(0, count)
    else:
        map_on_threads(lambda part: work(count * part // parts, count * (part + 1) // parts), range(parts), threads)

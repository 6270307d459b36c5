"""Cutting a grid into tiles, and working through them on several threads within a memory budget."""

import logging
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from itertools import count
from typing import TypeVar

import rasterio
from rasterio.windows import Window

from gpuet.engine.threads import map_on_threads
from gpuet.raster.grid import Grid
from gpuet.raster.remote import local_environment

BLOCK = 256  # the side of the blocks in the files that USGS ships and that gpuet writes
GDAL_CACHE_BYTES = 16 * 2**20  # tiles are read once, so a larger cache only costs memory

# The command line draws records that carry a `progress` attribute as a bar.
progress_log = logging.getLogger("gpuet.progress")

Item = TypeVar("Item")
T = TypeVar("T")


@dataclass(frozen=True)
class Tiling:
    threads: int
    tile_height: int = 2 * BLOCK
    tile_width: int = 4 * BLOCK

    @classmethod
    def within(cls, budget_bytes: int, bytes_per_pixel: int, threads: int, strip_width: int = 0) -> "Tiling":
        """The largest tiles, up to the usual size or the width of a file's strips, that each thread can hold."""
        blocks = max(1, budget_bytes // (bytes_per_pixel * BLOCK**2))
        threads = min(threads, blocks)
        if strip_width > cls.tile_width:
            return cls(threads, BLOCK, min(-(-strip_width // BLOCK), blocks // threads) * BLOCK)
        each = min(8, blocks // threads)
        return cls(threads, 2 * BLOCK, 4 * BLOCK) if each == 8 else cls(threads, BLOCK, each * BLOCK)

    def windows(self, grid: Grid) -> list[Window]:
        tops, lefts = range(0, grid.height, self.tile_height), range(0, grid.width, self.tile_width)
        return [self.window_at(grid, top, left) for top in tops for left in lefts]

    def window_at(self, grid: Grid, row: int, col: int) -> Window:
        """The tile that holds a pixel."""
        top, left = row - row % self.tile_height, col - col % self.tile_width
        return Window(left, top, min(self.tile_width, grid.width - left), min(self.tile_height, grid.height - top))

    def map(self, work: Callable[[Window], T], grid: Grid, doing: str = "") -> list[T]:
        """Call `work` on every tile, and return the results in the order of `windows`.

        Each thread reads, computes and writes whole tiles, so that the three overlap across threads.
        """
        windows = self.windows(grid)
        if doing:
            work = with_progress(work, doing, len(windows))
        with local_environment(GDAL_CACHEMAX=GDAL_CACHE_BYTES):
            if len(windows) == 1:  # GDAL is slow to start on a new thread
                return [work(windows[0])]
            return map_on_threads(work, windows, self.threads, _gdal_environment())


def with_progress(work: Callable[[Item], T], doing: str, total: int) -> Callable[[Item], T]:
    """`work`, which moves a progress bar on each time that it ends."""
    done, lock = count(1), threading.Lock()

    def reporting(item: Item) -> T:
        result = work(item)
        with lock:
            progress_log.debug(doing, extra={"progress": (next(done), total)})
        return result

    return reporting


def _gdal_environment() -> Callable[[], AbstractContextManager[None]]:
    """GDAL's options and its error handler belong to a thread, so each worker takes on the caller's.

    Credentials are left out: a remote layer sets its own.
    """
    options = {k: value for k, value in rasterio.env.getenv().items() if not k.startswith(("GDAL_CACHEMAX", "AWS_"))}
    return lambda: local_environment(**options)

"""Cutting a grid into tiles, and working through them on several threads within a memory budget."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import rasterio
from rasterio.session import DummySession
from rasterio.windows import Window

from gpuet.engine.threads import worker_pool
from gpuet.raster.grid import Grid

BLOCK = 256  # the side of the blocks in the files that USGS ships and that gpuet writes
GDAL_CACHE_BYTES = 16 * 2**20  # tiles are read once, so a larger cache only costs memory

# The command line draws records that carry a `progress` attribute as a bar.
progress_log = logging.getLogger("gpuet.progress")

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
        return [
            Window(left, top, min(self.tile_width, grid.width - left), min(self.tile_height, grid.height - top))
            for top in range(0, grid.height, self.tile_height)
            for left in range(0, grid.width, self.tile_width)
        ]

    def map(self, work: Callable[[Window], T], grid: Grid, doing: str = "") -> list[T]:
        """Call `work` on every tile, and return the results in the order of `windows`.

        Each thread reads, computes and writes whole tiles, so that the three overlap across threads.
        """
        windows = self.windows(grid)
        results = []
        with (
            rasterio.Env(session=DummySession(), GDAL_CACHEMAX=GDAL_CACHE_BYTES),
            worker_pool(self.threads, _taking_gdal_environment()) as pool,
        ):
            # GDAL is slow to start on a new thread, so a lone tile stays on this one.
            for result in pool.map(work, windows) if len(windows) > 1 else map(work, windows):
                results.append(result)
                if doing:
                    progress_log.debug(doing, extra={"progress": (len(results), len(windows))})
        return results


def _taking_gdal_environment() -> Callable[[], object]:
    """GDAL's options and its error handler belong to a thread, so each worker takes on the caller's, for life.

    Credentials are left out: a remote layer sets its own.
    """
    options = {k: value for k, value in rasterio.env.getenv().items() if not k.startswith(("GDAL_CACHEMAX", "AWS_"))}
    return lambda: rasterio.Env(session=DummySession(), **options).__enter__()

"""Horizons of a DEM, one direction at a time, kept on disk for later dates."""

import hashlib
import math
import os
import zlib
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import numpy as np

from gpuet.engine import Backend
from gpuet.engine.cache import cache_folder
from gpuet.engine.threads import map_on_threads
from gpuet.raster.tiles import with_progress
from gpuet.settings.terrain import SunSettings
from gpuet.workflows.solar.relief.loops import STEEPEST, raise_to_neighbours, sweep_horizons

FORMAT_VERSION = 2  # part of each file's name, so other versions never read it
CACHE_BYTES = 2 * 2**30
LINES_EACH = {"cuda": 1}
CPU_LINES_EACH = 128
SLOPES = np.tan(np.radians([0, 1.5, 3.5, 6, 9, 13, 17, 22, 28, 35, 44, 58], dtype=np.float32))  # see `sweep_horizons`
CHECKSUM_BYTES = 4
NEAR_CELLS = 3


class Horizons:
    """Steepness of the horizon (see `loops`) in whole degrees clockwise from the top of the grid."""

    def __init__(
        self, heights: np.ndarray, pixel: tuple[float, float], backend: Backend, settings: SunSettings
    ) -> None:
        self.heights, self.pixel = np.ascontiguousarray(heights, np.float32), pixel
        self._backend, self._cache = backend, settings.horizon_cache
        self._near_cells = NEAR_CELLS if settings.shadow_method == "cells" else 0
        self.swept = self.reused = 0

    def towards(self, directions: Sequence[int]) -> np.ndarray:
        """An array of direction, row and column."""
        horizons = np.empty((len(directions), *self.heights.shape), np.uint8)

        def found_on_disk(index: int) -> bool:
            direction, horizon = directions[index], horizons[index]
            if self._cache and _load(self._path(direction), horizon):
                return True
            self._sweep(direction, horizon)
            if self._cache:
                _store(self._path(direction), horizon)
            return False

        # On the CPU each thread takes whole directions, so that storing one overlaps sweeping another.
        threads = 1 if self._backend.name == "cuda" else self._backend.threads
        work = with_progress(found_on_disk, "Horizons", len(directions))
        reused = sum(map_on_threads(work, range(len(directions)), threads))
        self.reused, self.swept = self.reused + reused, self.swept + len(directions) - reused
        if self._cache and self.swept:
            _drop_oldest(self._path(0).parent)
        return horizons

    def for_an_instant(self, directions: Sequence[int], span: tuple[float, float] | None) -> np.ndarray:
        """As `towards`, but not kept. If they need be right only in a `span` of steepness, a few slopes will do."""
        slopes = SLOPES
        if span:
            low, high = np.clip([span[0] - 1, span[1] + 1], 0, STEEPEST - 1)
            steepness = np.linspace(low, high, min(2 + int(high - low) // 2, len(SLOPES)), dtype=np.float32)
            slopes = steepness / (STEEPEST - steepness)
        horizons = np.empty((len(directions), *self.heights.shape), np.uint8)
        for direction, horizon in zip(directions, horizons, strict=True):
            self._sweep(direction, horizon, slopes)
        self.swept += len(directions)
        return horizons

    def _sweep(self, direction: int, horizon: np.ndarray, slopes: np.ndarray = SLOPES) -> None:
        """Lines run away from the direction looked in, one pixel at a time along the axis that is nearer to it."""
        height, width = self.heights.shape
        cols_per_metre = round(-math.sin(math.radians(direction)), 12) / self.pixel[0]
        rows_per_metre = round(math.cos(math.radians(direction)), 12) / self.pixel[1]
        origin = (width - 1) * (cols_per_metre < 0) + (height - 1) * width * (rows_per_metre < 0)
        axes = [
            (abs(cols_per_metre), -1 if cols_per_metre < 0 else 1, width),
            (abs(rows_per_metre), -width if rows_per_metre < 0 else width, height),
        ]
        (slow, across, breadth), (fast, along, length) = sorted(axes)
        lines = breadth + math.ceil(length * slow / fast)
        lines_each = LINES_EACH.get(self._backend.name, CPU_LINES_EACH)
        workers, result = math.ceil(lines / lines_each), horizon.reshape(-1)
        geometry = origin, along, across, length, breadth, slow / fast, 1 / fast, lines, lines_each, slopes
        peaks = (np.full((workers, len(slopes), lines_each), start, np.float32) for start in (-1, -1e9))
        arrays = *peaks, *np.empty((3, workers, lines_each + 16), np.float32), result
        self._backend.loop(sweep_horizons, workers, self.heights.reshape(-1), *geometry, *arrays, out=[result])
        if self._near_cells:
            self._add_near_cells(direction, horizon)

    def _add_near_cells(self, direction: int, horizon: np.ndarray) -> None:
        """The first cells that a ray meets count at their own height, as in r.sun, and not as interpolated."""
        angle = math.radians(direction)
        step = np.array([-math.cos(angle) / self.pixel[1], math.sin(angle) / self.pixel[0]])
        moves = np.rint(np.arange(1, self._near_cells + 1)[:, None] * step / np.hypot(*step)).astype(np.int32)
        distances = np.hypot(*(moves * self.pixel[::-1]).T).astype(np.float32)
        self._backend.loop(raise_to_neighbours, len(horizon), self.heights, moves, distances, horizon, out=[horizon])

    def _path(self, direction: int) -> Path:
        return cache_folder() / "horizons" / f"v{FORMAT_VERSION}-{self._key}-{direction:03d}.bin"

    @cached_property
    def _key(self) -> str:
        digest = hashlib.sha256(
            f"{self.heights.shape} {self.pixel[0]:.6g} {self.pixel[1]:.6g} {self._near_cells}".encode()
        )
        digest.update(self.heights.data)
        return digest.hexdigest()[:32]


def _checksum(horizon: np.ndarray) -> bytes:
    return zlib.crc32(horizon.data).to_bytes(CHECKSUM_BYTES)


def _load(path: Path, horizon: np.ndarray) -> bool:
    """False if the file is missing or damaged. A sweep then sets every pixel."""
    with suppress(OSError), path.open("rb") as file:
        file.readinto(horizon.data)
        if file.read() == _checksum(horizon):
            os.utime(path)
            return True
    return False


def _store(path: Path, horizon: np.ndarray) -> None:
    """A full disk or a kill costs only the saving: the checksum gives away a file that is not whole."""
    with suppress(OSError):
        path.parent.mkdir(exist_ok=True, parents=True)
        with path.open("wb") as file:
            file.write(horizon.data)
            file.write(_checksum(horizon))


def _drop_oldest(folder: Path) -> None:
    with suppress(OSError):
        files = sorted(((path.stat(), path) for path in folder.glob("v*.bin")), key=lambda file: -file[0].st_mtime)
        total = 0
        for status, path in files:
            total += status.st_size
            if total > CACHE_BYTES:
                path.unlink()

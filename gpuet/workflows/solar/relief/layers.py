"""What a DEM says about each pixel, as layers: its gradient, its view of the sky, and when the sun reaches it."""

import math
import threading
from collections.abc import Callable

import numpy as np
from rasterio.windows import Window

from gpuet.engine import Backend
from gpuet.physics import terrain
from gpuet.physics.types import Array
from gpuet.raster.grid import Grid
from gpuet.raster.layers import ArrayLayer, Layer, SmoothLayer
from gpuet.settings.terrain import SunSettings
from gpuet.workflows.solar.relief import loops
from gpuet.workflows.solar.relief.frame import Frame, GridSun, ground_size
from gpuet.workflows.solar.relief.horizons import Horizons
from gpuet.workflows.solar.relief.path import SECTOR, Light, neighbours, sun_path

HORIZON_PIXELS = 10_000_000  # above this, the horizons all round are swept on larger cells
ONE_SWEEP = 5.0  # degrees over which the sun's direction may range for one sweep to serve a whole grid
WIDEST_BLOCK_M = 64_000.0

Pixels = Callable[[range, range], tuple[np.ndarray, ...]]


class Relief:
    """The pixels in `window` of a DEM, which reaches further so that its surroundings can shade them."""

    def __init__(self, dem: ArrayLayer, window: Window, backend: Backend, settings: SunSettings) -> None:
        self.grid, self._backend = dem.grid.crop(window), backend
        self._dem, self._top, self._left = dem.values, window.row_off, window.col_off
        self.heights = dem.read(window)
        self.range = float(np.fmin.reduce(self.heights, None)), float(np.fmax.reduce(self.heights, None))
        self.pixel = ground_size(self.grid)
        self.horizon_step = step = settings.horizon_step or math.ceil(math.sqrt(dem.values.size / HORIZON_PIXELS))
        self._fine = self._coarse = Horizons(dem.values, self.pixel, backend, settings)
        if step > 1:
            middles = (np.minimum(np.arange(0, size, step) + step // 2, size - 1) for size in dem.grid.shape)
            coarse_pixel = self.pixel[0] * step, self.pixel[1] * step
            self._coarse = Horizons(dem.values[np.ix_(*middles)], coarse_pixel, backend, settings)
        self._gradient = _remembered(self._horn_gradient)
        self._step = SmoothLayer.default_step(self.grid)
        self._frame = Frame.at(self.grid, *SmoothLayer.nodes(self.grid, self._step))

    def record(self) -> dict[str, int]:
        sets = {self._fine, self._coarse}
        swept, reused = sum(each.swept for each in sets), sum(each.reused for each in sets)
        return {"horizon_step": self.horizon_step, "horizons_swept": swept, "horizons_from_cache": reused}

    def gradient(self) -> dict[str, Layer]:
        """Rise per column and per row, and what turns them to east and north."""
        names = "cols_east", "cols_north", "rows_east", "rows_north"
        turning = {name: SmoothLayer(self.grid, getattr(self._frame, name), self._step) for name in names}
        return {**turning, **_layers(self.grid, self._gradient, "rise_per_col", "rise_per_row")}

    def above_horizon(self, declination: float, solar_time: Callable[[np.ndarray], Array]) -> Layer:
        """Whether the sun clears the horizon of each pixel. `solar_time` is a function of longitude."""
        sun = GridSun.of(self._frame, self.pixel, declination, solar_time(self._frame.longitude))
        shares = {
            direction: SmoothLayer(self.grid, share, self._step) for direction, share in _shares(sun.direction).items()
        }
        # A blend of two horizons needs each of them to be right, however far it is from the sun.
        span = (sun.steepness.min(), sun.steepness.max()) if len(shares) == 1 else None
        horizons = self._fine.for_an_instant(list(shares), span)
        steepness = SmoothLayer(self.grid, sun.steepness, self._step)

        def clears(rows: range, cols: range) -> tuple[np.ndarray]:
            near = horizons[:, _slice(rows, self._top), _slice(cols, self._left)]
            horizon = near[0]
            if len(near) > 1:
                horizon = sum(
                    _smooth(share, rows, cols) * each for share, each in zip(shares.values(), near, strict=True)
                )
            return (horizon < _smooth(steepness, rows, cols),)

        return _layers(self.grid, clears, "above_horizon")["above_horizon"]

    def exposure(self, declination: float, light: Light, minutes: float) -> dict[str, Layer]:
        """The day's direct light over that on open, level ground, but for cos β, and the sunlit share of the day.

        Both are ratios that change little from place to place, so one path of the sun serves a block of pixels.
        """
        block = self._block_size()
        middles = (np.minimum(np.arange(0, size, block) + block / 2, size) for size in self.grid.shape)
        frame = Frame.at(self.grid, *(axis[..., None] for axis in np.meshgrid(*middles, indexing="ij")))
        path, directions = sun_path(frame, self.pixel, declination, light, self.range, minutes)
        horizons = self._coarse.towards(directions)

        def add_up(rows: range, cols: range) -> tuple[np.ndarray, ...]:
            nodes, starts = np.unique(np.array(cols, np.int32) // block, return_index=True)
            edges = np.append(starts, len(cols)).astype(np.int32)
            heights = np.fmax(self.heights[_slice(rows), _slice(cols)], self.range[0]) - np.float32(self.range[0])
            direct, sunlit = np.zeros((2, len(rows), len(cols)), np.float32)
            self._backend.loop(
                loops.sum_over_day,
                len(rows) * len(nodes),
                *(path, np.array(rows, np.int32) // block, nodes, edges),
                *self._near(horizons, rows, cols),
                *(*self._gradient(rows, cols), heights, direct, sunlit),
                out=[direct, sunlit],
            )
            return direct, sunlit

        return _layers(self.grid, _remembered(add_up), "exposure", "sunlit_daily")

    def sky_sectors(self) -> Layer:
        """The mean of `terrain.sky_view_sector` all round."""
        directions = range(0, 360, SECTOR)
        horizons = self._coarse.towards(directions)

        def mean(rows: range, cols: range) -> tuple[np.ndarray]:
            near, near_rows = self._near(horizons, rows, cols)
            per_col, per_row = self._gradient(rows, cols)
            total = np.zeros(per_col.shape, np.float32)
            for angle, horizon in zip(np.radians(directions), near, strict=True):
                towards = {"cols": np.sin(angle) / self.pixel[0], "rows": -np.cos(angle) / self.pixel[1]}
                pixels = {"steepness": horizon[near_rows], "per_col": per_col, "per_row": per_row}
                total += self._backend.map(_sector, pixels | towards)
            return (total / np.float32(len(directions)),)

        return _layers(self.grid, mean, "sky_sectors")["sky_sectors"]

    def _block_size(self) -> int:
        """Pixels along the side of a block: fewer where they are so large that the sun would differ within it."""
        pixel = max(self.pixel)
        return 256 if pixel <= 45 else min(64, max(int(WIDEST_BLOCK_M / pixel), 1 + max(self.grid.shape) // 100))

    def _near(self, horizons: np.ndarray, rows: range, cols: range) -> tuple[np.ndarray, np.ndarray]:
        """The coarse horizons spread over `cols`, and which of their rows each of `rows` lies in."""
        coarse_rows = (np.array(rows) + self._top) // self.horizon_step
        coarse_cols = (np.array(cols) + self._left) // self.horizon_step
        wanted, places = np.unique(coarse_rows, return_inverse=True)
        near = horizons[:, wanted[0] : wanted[-1] + 1, coarse_cols[0] : coarse_cols[-1] + 1]
        if len(wanted) < near.shape[1]:
            near = near[:, wanted - wanted[0]]
        if self.horizon_step > 1 or cols.step > 1:
            near = near.take(coarse_cols - coarse_cols[0], axis=2)
        return np.ascontiguousarray(near), places.astype(np.int32)

    def _horn_gradient(self, rows: range, cols: range) -> tuple[np.ndarray, ...]:
        width = self._dem.shape[1]
        left, right = cols[0] + self._left - 1, cols[-1] + self._left + 2
        lines = np.full((3, len(rows), right - left), np.nan, np.float32)
        for line, shift in zip(lines, (-1, 0, 1), strict=True):
            first = rows[0] + self._top + shift
            skip = int(first < 0)
            found = self._dem[first + skip * rows.step : rows[-1] + self._top + shift + 1 : rows.step]
            line[skip : skip + len(found), int(left < 0) : min(right, width) - left] = found[:, max(left, 0) : right]
        per_col, per_row = np.empty((2, len(rows), len(cols)), np.float32)
        self._backend.loop(loops.horn_gradient, len(rows), *lines, cols.step, per_col, per_row, out=[per_col, per_row])
        return per_col, per_row


class PixelLayer(Layer):
    """One result of a calculation on rows and columns, which can be sampled without calculating the rest."""

    def __init__(self, grid: Grid, pixels: Pixels, result: int = 0) -> None:
        self.grid, self._pixels, self._result = grid, pixels, result

    def read(self, window: Window) -> np.ndarray:
        return self._pixels(*(range(*span) for span in window.toranges()))[self._result]

    def sample(self, step: int) -> np.ndarray:
        return self._pixels(range(0, self.grid.height, step), range(0, self.grid.width, step))[self._result]


def _layers(grid: Grid, pixels: Pixels, *names: str) -> dict[str, Layer]:
    return {name: PixelLayer(grid, pixels, result) for result, name in enumerate(names)}


def _remembered(pixels: Pixels) -> Pixels:
    """Each thread keeps its last results, which several layers ask for in turn."""
    last = threading.local()

    def recall(rows: range, cols: range) -> tuple[np.ndarray, ...]:
        if getattr(last, "place", None) != (rows, cols):
            last.results, last.place = pixels(rows, cols), (rows, cols)
        return last.results

    return recall


def _slice(pixels: range, offset: int = 0) -> slice:
    return slice(pixels.start + offset, pixels.stop + offset, pixels.step)


def _smooth(layer: SmoothLayer, rows: range, cols: range) -> np.ndarray:
    return layer.sample(rows.step) if rows.step > 1 else layer.read(Window(cols[0], rows[0], len(cols), len(rows)))


def _shares(direction: np.ndarray) -> dict[int, np.ndarray]:
    """The directions to sweep for one instant, and the share of each in the horizon at each node."""
    turn = (direction - direction.flat[0] + 180) % 360 - 180
    if np.ptp(turn) <= ONE_SWEEP:
        return {round(direction.flat[0] + (turn.min() + turn.max()) / 2) % 360: np.ones(turn.shape)}
    first, second, blend = neighbours(direction, 5 if np.ptp(turn) < SECTOR else SECTOR)
    return {int(each): (first == each) * (1 - blend) + (second == each) * blend for each in np.union1d(first, second)}


def _sector(steepness: Array, per_col: Array, per_row: Array, cols: Array, rows: Array) -> Array:
    horizon_rise = steepness / np.maximum(loops.STEEPEST - steepness, 0.5)
    return terrain.sky_view_sector(horizon_rise, per_col * cols + per_row * rows)

"""A chain on a grid, and the ways to evaluate it: on a sample, at points, or tile by tile."""

import numpy as np
from numpy.typing import ArrayLike
from rasterio.windows import Window

from gpuet.chain.core import Chain, Plan
from gpuet.engine import choose_backend
from gpuet.engine.threads import thread_count
from gpuet.raster.grid import Grid
from gpuet.raster.layers import FunctionLayer, Layer, SmoothLayer
from gpuet.raster.survey import Survey
from gpuet.raster.tiles import Tiling
from gpuet.record import Record
from gpuet.settings.run import ComputeSettings

BYTES_PER_PIXEL = 80  # of a tile in work: counts, smooth fields, products, and GDAL's copies


class Job:
    def __init__(self, grid: Grid, record: Record, compute: ComputeSettings, in_strips: bool = False) -> None:
        budget = compute.memory * 2**20
        threads = thread_count(compute.threads)
        self.grid, self.record, self.chain = grid, record, Chain()
        self.backend = choose_backend(compute.backend, threads=threads, device=compute.device)
        self.tiling = Tiling.within(budget, BYTES_PER_PIXEL, threads, grid.width if in_strips else 0)
        in_work = self.tiling.threads * self.tiling.tile_height * self.tiling.tile_width * BYTES_PER_PIXEL
        self.survey = Survey(grid, self.tiling, budget - in_work)
        # Statistics are always fitted with NumPy: they need no compiling, and are the same on every back end.
        self._numpy = choose_backend("numpy")
        record.backend = self.backend.name

    def sample(self, *names: str) -> list[np.ndarray]:
        """Quantities on `survey.grid`, unmasked."""
        plan = self.chain.plan(names)
        pixels = dict(zip(plan.layers, self.survey.sample(plan.layers.values()), strict=True))
        values = self._numpy.map(plan.equation, plan.inputs | pixels)
        return [np.broadcast_to(values[name], self.survey.grid.shape) for name in names]

    def at(self, rows: ArrayLike, cols: ArrayLike, *names: str) -> list[np.ndarray]:
        """Quantities at the pixels nearest to some points, unmasked, as floats; NaN outside the grid."""
        plan = self.chain.plan(names)
        rows, cols = np.rint(rows), np.rint(cols)
        inside = (rows >= 0) & (rows < self.grid.height) & (cols >= 0) & (cols < self.grid.width)
        points = np.column_stack([rows[inside], cols[inside]]).astype(int).tolist()
        pixels = {
            name: np.array([self.survey.pixel(layer, *point) for point in points])
            for name, layer in plan.layers.items()
        }
        values = self._numpy.map(plan.equation, plan.inputs | pixels)
        results = [np.full(inside.shape, np.nan) for _ in names]
        for name, result in zip(names, results, strict=True):
            result[inside] = values[name]
        return results

    def layer(self, name: str) -> Layer:
        """A quantity as a layer, unmasked, computed by a kernel of its own whenever it is read."""
        plan = self.chain.plan([name])

        def compute(window: Window) -> np.ndarray:
            values = self.backend.map(plan.equation, self.read(plan, window))[name]
            return np.broadcast_to(values, (window.height, window.width))

        return FunctionLayer(self.grid, compute)

    def holds_throughout(self, plan: Plan, window: Window) -> bool:
        """Whether the survey has shown the booleans of a plan to be true in all of a tile."""
        values = {name: self.survey.uniform_value(layer, window) for name, layer in plan.layers.items()}
        known = all(value is not None for value in values.values())
        return known and all(self._numpy.map(plan.equation, plan.inputs | values).values())

    def read(self, plan: Plan, window: Window) -> dict[str, object]:
        """The inputs of a plan in one window."""
        return plan.inputs | {
            name: layer.ramps(window) if isinstance(layer, SmoothLayer) else self.survey.read(layer, window)
            for name, layer in plan.layers.items()
        }

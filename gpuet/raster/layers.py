"""A layer is anything that gives the pixels of a window: a file, an array, a smooth field, a calculation."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from rasterio.windows import Window

from gpuet.engine.ramps import Ramps
from gpuet.raster.grid import Grid

SMOOTH_SPACING_M = 4000.0


class Layer(ABC):
    """Pixels on a grid. `read` is called from several threads, and its result must not be changed."""

    grid: Grid
    in_strips = False  # compressed in whole rows, so that a narrow window costs as much as a wide one
    quick = False  # to read again, so that its tiles are not worth keeping

    @abstractmethod
    def read(self, window: Window) -> np.ndarray:
        """The pixels of a window inside the grid. They must not depend on how the grid is cut into windows."""

    def sample(self, step: int) -> np.ndarray | None:
        """Every `step`-th row and column, if the layer can give them without being read in full."""
        return None

    def read_padded(self, window: Window, fill: float = np.nan) -> np.ndarray:
        """The pixels of a window that may reach beyond the grid."""
        top, left = max(window.row_off, 0), max(window.col_off, 0)
        height = min(window.row_off + window.height, self.grid.height) - top
        width = min(window.col_off + window.width, self.grid.width) - left
        if (height, width) == (window.height, window.width):
            return self.read(window)
        if height <= 0 or width <= 0:
            return np.full((window.height, window.width), fill, np.float32)
        inside = self.read(Window(left, top, width, height))
        padded = np.full((window.height, window.width), fill, np.float32 if np.isnan(fill) else inside.dtype)
        padded[top - window.row_off :, left - window.col_off :][:height, :width] = inside
        return padded


class ArrayLayer(Layer):
    def __init__(self, grid: Grid, values: np.ndarray) -> None:
        self.grid, self.values = grid, values

    def read(self, window: Window) -> np.ndarray:
        return self.values[window.toslices()]

    def sample(self, step: int) -> np.ndarray:
        return self.values[::step, ::step]


class FunctionLayer(Layer):
    """A layer calculated window by window."""

    def __init__(self, grid: Grid, function: Callable[[Window], np.ndarray]) -> None:
        self.grid, self._function = grid, function

    def read(self, window: Window) -> np.ndarray:
        return self._function(window)


class CroppedLayer(Layer):
    """A window of another layer, with `fill` where it reaches beyond it."""

    def __init__(self, source: Layer, window: Window, fill: float = np.nan) -> None:
        self.grid, self._source, self._window, self._fill = source.grid.crop(window), source, window, fill
        self.in_strips = source.in_strips

    def read(self, window: Window) -> np.ndarray:
        left, top = window.col_off + self._window.col_off, window.row_off + self._window.row_off
        return self._source.read_padded(Window(left, top, window.width, window.height), self._fill)


class SmoothLayer(Layer):
    """A slowly varying field, bilinear between its values at the pixels that `nodes` gives."""

    def __init__(self, grid: Grid, values: np.ndarray, step: int) -> None:
        self.grid, self.values, self.step = grid, np.asarray(values, np.float32), step
        if self.values.shape != self.nodes(grid, step)[0].shape:
            raise ValueError(f"values of shape {self.values.shape} do not fit nodes {step} pixels apart")

    @staticmethod
    def default_step(grid: Grid) -> int:
        """Close enough for whatever depends on position alone, such as the sun."""
        return max(1, min(round(SMOOTH_SPACING_M / max(grid.pixel_size)), max(grid.shape)), max(grid.shape) // 500)

    @staticmethod
    def nodes(grid: Grid, step: int) -> tuple[np.ndarray, np.ndarray]:
        """Rows and columns of every `step`-th pixel, up to the first beyond the far edges."""
        rows, cols = (np.arange((size - 1) // step + 2) * step for size in grid.shape)
        return np.meshgrid(rows, cols, indexing="ij")

    def read(self, window: Window) -> np.ndarray:
        return np.asarray(self.ramps(window))

    def sample(self, step: int) -> np.ndarray:
        return np.asarray(self.ramps(self.grid.window, step))

    def ramps(self, window: Window, step: int = 1) -> Ramps:
        """Every `step`-th pixel of a window, interpolated along the rows of nodes only."""
        (above, down), (left, across) = (_between_nodes(*span, step, self.step) for span in window.toranges())
        near = self.values[above[0] : above[-1] + 2]
        lines = near.take(left, axis=1) + across * np.diff(near).take(left, axis=1)
        return Ramps(lines, np.stack([above - above[0], down], axis=1, dtype=np.float32))


@lru_cache(maxsize=256)
def _between_nodes(start: int, stop: int, step: int, spacing: int) -> tuple[np.ndarray, np.ndarray]:
    """For each pixel of a range, the node before it and its share of the way to the next."""
    before, beyond = np.divmod(np.arange(start, stop, step), spacing)
    return before, (beyond / spacing).astype(np.float32)


def grow(window: Window, margin: int) -> Window:
    """The window with a margin on every side."""
    return Window(
        window.col_off - margin, window.row_off - margin, window.width + 2 * margin, window.height + 2 * margin
    )

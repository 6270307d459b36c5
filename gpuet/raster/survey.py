"""A regular sample of a scene's layers, from which scene statistics are fitted before the tiles are streamed."""

import math
import threading
from collections.abc import Iterable

import numpy as np
from rasterio.windows import Window

from gpuet.raster.grid import Grid
from gpuet.raster.layers import Layer
from gpuet.raster.tiles import Tiling

SAMPLE_PIXELS = 400_000


class Survey:
    """Every `step`-th row and column of layers. The step depends on the grid alone, and so do the statistics.

    Sampling a compressed file decodes all of it. The decoded tiles are kept, as far as `cache_bytes` allows,
    so that streaming need not decode them again.
    """

    def __init__(self, grid: Grid, tiling: Tiling, cache_bytes: int = 0) -> None:
        self.step = max(1, math.ceil(math.sqrt(grid.width * grid.height / SAMPLE_PIXELS)))
        self.grid = grid.lattice(self.step)
        self._full_grid, self._tiling, self._free_bytes = grid, tiling, cache_bytes
        self._samples: dict[Layer, np.ndarray] = {}
        self._tiles: dict[tuple[Layer, tuple[int, ...]], np.ndarray] = {}
        self._lock = threading.Lock()

    def sample(self, layers: Iterable[Layer]) -> list[np.ndarray]:
        layers = list(layers)
        for layer in layers:
            if layer not in self._samples and (values := layer.sample(self.step)) is not None:
                self._samples[layer] = values
        unread = [layer for layer in dict.fromkeys(layers) if layer not in self._samples]
        if unread:
            self._read_samples(unread)
        return [self._samples[layer] for layer in layers]

    def read(self, layer: Layer, window: Window) -> np.ndarray:
        """`layer.read(window)`, from memory if that tile was kept."""
        kept = self._tiles.get((layer, window.flatten()))
        return layer.read(window) if kept is None else kept

    def pixel(self, layer: Layer, row: int, col: int) -> np.ndarray:
        """One pixel, from memory if its tile was kept."""
        tile = self._tiling.window_at(self._full_grid, row, col)
        kept = self._tiles.get((layer, tile.flatten()))
        if kept is None:
            return layer.read(Window(col, row, 1, 1))[0, 0]
        return kept[row - tile.row_off, col - tile.col_off]

    def uniform_value(self, layer: Layer, window: Window) -> np.ndarray | None:
        """The one value that fills a tile, if the tile has been read and has no other."""
        kept = self._tiles.get((layer, window.flatten()))
        return kept[0, 0] if kept is not None and not any(kept.strides) else None

    def _read_samples(self, layers: list[Layer]) -> None:
        def sample_tile(window: Window) -> list[np.ndarray]:
            offsets = lattice_slices(window, self.step)[0]
            return [self._read_and_keep(layer, window)[offsets].copy() for layer in layers]

        tiles = self._tiling.map(sample_tile, self._full_grid, "Reading")
        for index, layer in enumerate(layers):
            sample = np.empty(self.grid.shape, np.result_type(*{tile[index].dtype for tile in tiles}))
            for window, tile in zip(self._tiling.windows(self._full_grid), tiles, strict=True):
                sample[lattice_slices(window, self.step)[1]] = tile[index]
            self._samples[layer] = sample

    def _read_and_keep(self, layer: Layer, window: Window) -> np.ndarray:
        values = layer.read(window)
        first = values[0, 0]
        if first == values[-1, -1] == values[0, -1] == values[-1, 0] and (values == first).all():
            self._tiles[layer, window.flatten()] = np.broadcast_to(first, values.shape)  # fill takes no memory
            return values
        if not layer.quick and self._take_room(values.nbytes):
            values = self._tiles[layer, window.flatten()] = np.ascontiguousarray(values)
        return values

    def _take_room(self, size: int) -> bool:
        with self._lock:
            fits = size <= self._free_bytes
            self._free_bytes -= size * fits
            return fits


def lattice_slices(window: Window, step: int) -> tuple[tuple[slice, ...], tuple[slice, ...]]:
    """Which pixels of a tile lie on `grid.lattice(step)`, and where on it."""
    spans = window.toranges()
    in_tile = tuple(slice(-start % step, None, step) for start, _ in spans)
    on_lattice = tuple(slice(-(-start // step), -(-stop // step)) for start, stop in spans)
    return in_tile, on_lattice

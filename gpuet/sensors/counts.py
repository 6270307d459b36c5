"""Band files as layers on the scene's grid, and a look at their values."""

from typing import Any

import numpy as np
from rasterio import warp
from rasterio.errors import RasterioError
from rasterio.windows import Window

from gpuet.errors import InputError
from gpuet.raster.files import FileLayer, Source, WarpedLayer
from gpuet.raster.grid import Grid
from gpuet.raster.layers import CroppedLayer, Layer
from gpuet.raster.remote import Remote
from gpuet.raster.tiles import BLOCK

GLIMPSE_PIXELS = 200  # along each side


class UnusableLayer(Layer):
    """A band that is missing or damaged. It stops only the work that needs it, and names the cause."""

    def __init__(self, grid: Grid, reason: str) -> None:
        self.grid, self.reason = grid, reason

    def read(self, window: Window) -> np.ndarray:
        raise InputError(self.reason)


def open_counts(path: Source, fill: int, label: str) -> FileLayer:
    """The layer of a band file. A download that was cut short lacks its last pixel, so that is read now."""
    if isinstance(path, Remote):
        return FileLayer(path, fill=fill)
    try:
        layer = FileLayer(path, fill=fill)
        layer.reading(_last_pixel)
    except (InputError, RasterioError) as error:
        if isinstance(error, InputError) and not isinstance(error.__cause__, RasterioError):
            raise  # a whole file that is refused for a reason of its own
        raise InputError(f"{label} is truncated or damaged. Download it again.") from error
    return layer


def _last_pixel(dataset: Any) -> None:
    if dataset.driver == "GTiff":
        dataset.read(1, window=Window(dataset.width - 1, dataset.height - 1, 1, 1))


def overlaps(one: Grid, other: Grid) -> bool:
    west, south, east, north = warp.transform_bounds(one.crs, other.crs, *one.bounds)
    left, bottom, right, top = other.bounds
    margin = abs(other.transform.a) / 100  # neighbouring tiles share an edge, give or take rounding
    return min(east, right) - max(west, left) > margin and min(north, top) - max(south, bottom) > margin


def on_grid(layer: FileLayer, grid: Grid, label: str) -> Layer:
    """The layer placed by its coordinates. Nearest neighbour keeps bit fields whole and fill out of the counts."""
    offset = grid.offset_in(layer.grid)
    if offset == (0, 0) and layer.grid.shape == grid.shape:
        return layer
    if not overlaps(layer.grid, grid):
        raise InputError(f"{label} does not overlap the other bands. Use files of one scene, cut to one area.")
    if offset is None:
        return WarpedLayer(layer.path, grid, layer.band, "nearest")
    fill = layer.fill if layer.fill is not None and layer.dtype.kind in "iu" else np.nan
    return CroppedLayer(layer, Window(offset[1], offset[0], grid.width, grid.height), fill)


def glimpse(layer: FileLayer, fill: float | None = None, *, whole: bool = False) -> np.ndarray:
    """Some of a layer's values that are not fill: from its middle if that has any, else from all over it."""
    height, width = (min(size, GLIMPSE_PIXELS) for size in layer.grid.shape)
    if not whole:
        top, left = (layer.grid.height - height) // 2, (layer.grid.width - width) // 2
        if min(top, left) > 4 * BLOCK:  # a whole scene, of which one block will do
            top, left = top - top % BLOCK, left - left % BLOCK
        if (values := _without_fill(layer.read(Window(left, top, width, height)), fill)).size:
            return values
    try:
        values = layer.reading(lambda dataset: dataset.read(layer.band, out_shape=(height, width), masked=True))
    except RasterioError as error:
        raise InputError(f"{layer.path} is truncated or damaged. Download it again.") from error
    return _without_fill(values.compressed(), fill)


def _without_fill(values: np.ndarray, fill: float | None) -> np.ndarray:
    return values[np.isfinite(values) & (values != fill)].astype(float)

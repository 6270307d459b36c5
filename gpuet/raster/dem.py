"""Reading a DEM into memory, on its own grid or on that of a scene, in metres with NaN for voids."""

import logging
import math
import re
from pathlib import Path
from typing import Any

import numpy as np
from rasterio import warp
from rasterio.enums import Resampling
from rasterio.errors import RasterioError
from rasterio.fill import fillnodata
from rasterio.windows import Window

from gpuet.errors import InputError
from gpuet.raster.files import open_raster
from gpuet.raster.grid import Grid
from gpuet.raster.layers import ArrayLayer, Layer, SmoothLayer, grow
from gpuet.raster.tiles import Tiling

LOWEST, HIGHEST = -450.0, 8900.0  # m; anything else marks a void, whether the file says so or not
MAX_PIXELS = 1_000_000_000
MARGIN_M = 10_000.0  # how far beyond a scene mountains may shade it
SMALL_VOID = 8  # pixels from the rim
METRES_PER_UNIT = {r"ft|foot|feet": 0.3048, r"^(cm|centim)": 0.01, r"^(dm|decim)": 0.1, r"^(km|kilom)": 1000.0}
INLAND = 100.0  # m; where nearly all other heights are above this, zeros are no sea

log = logging.getLogger(__name__)


def dem_grid(path: Path) -> Grid:
    with open_raster(path) as dataset:
        if dataset.count != 1:
            raise InputError(f"{path} has {dataset.count} bands, but a DEM has one; extract the band of elevations.")
        grid = Grid.of(dataset)
    if not (grid.crs.is_projected or grid.crs.is_geographic):
        raise InputError(f"{path} has a local coordinate system; give it one that is tied to the Earth.")
    if grid.crs.is_geographic and max(np.abs(grid.bounds)) > 361:
        raise InputError(f"{path} is said to be in degrees, but its bounds are {grid.bounds}; assign its true CRS.")
    if max(grid.pixel_size) < 0.005:
        raise InputError(f"{path} has pixels of {grid.pixel_size[0]:.2g} m; if those are degrees, assign its true CRS.")
    return grid


def with_surroundings(path: Path, grid: Grid) -> Window:
    """The window of `grid` with as much of a margin as the DEM has to offer."""
    source = dem_grid(path)
    margin = math.ceil(MARGIN_M / max(min(grid.pixel_size), 10.0))
    around = grow(grid.window, margin)
    rows, cols = _mesh(around, 65)
    source_rows, source_cols = source.rowcol(*grid.xy(rows, cols), crs=grid.crs)
    inside = (source_rows > -1) & (source_rows < source.height) & (source_cols > -1) & (source_cols < source.width)

    def span(positions: np.ndarray, size: int) -> tuple[int, int]:
        spacing = (size + 2 * margin) / 64
        first, last = positions.min(initial=0) - spacing, positions.max(initial=size) + spacing
        return max(-margin, math.floor(first)), min(size + margin, math.ceil(last))

    (top, bottom), (left, right) = span(rows[inside], grid.height), span(cols[inside], grid.width)
    return Window(left, top, right - left, bottom - top)


def read_dem(path: Path, grid: Grid, threads: int) -> ArrayLayer:
    """The DEM on `grid`. Its tiles have one size whatever the settings, and so the heights never change."""
    if grid.width * grid.height > MAX_PIXELS:
        raise InputError(f"{path} needs {grid.width} x {grid.height} pixels, over {MAX_PIXELS:,}; cut it into parts.")
    source = dem_grid(path)
    offset = grid.offset_in(source)
    heights = np.empty(grid.shape, np.float32)

    def read_tile(window: Window) -> None:
        heights[window.toslices()] = np.nan
        with open_raster(path) as dataset:
            if offset is None:
                _warp(dataset, source, grid.crop(window), heights[window.toslices()], _thinning(source, grid))
            else:
                wanted = Window(window.col_off + offset[1], window.row_off + offset[0], window.width, window.height)
                _copy(dataset, wanted, heights[window.toslices()])

    with open_raster(path) as dataset:
        _warn_of_feet(path, dataset)
        tiling = Tiling(threads, 1024, 1024)
        if dataset.block_shapes[0][1] == dataset.width:  # narrow tiles would decode each strip many times
            tiling = Tiling(min(threads, 4), 256, grid.width)
        elif offset is None:  # blocks on the rim of a warped tile are decoded twice
            tiling = Tiling(min(threads, 4), 1024, 2048)
    try:
        tiling.map(read_tile, grid, "Reading the DEM")
    except RasterioError as error:
        raise InputError(f"{path} is truncated or damaged; copy it again. ({error.__cause__ or error})") from error
    _warn_of_zeros(path, heights)
    return ArrayLayer(grid, heights)


def fill_small_voids(dem: ArrayLayer, threads: int) -> None:
    """Interpolate, in place, the pixels that lie between known heights and within `SMALL_VOID` of one."""

    def fill_tile(window: Window) -> tuple[np.ndarray, np.ndarray] | None:
        void = np.isnan(dem.read(window))
        if void.all() or not void.any():
            return None
        around = dem.read_padded(grow(window, SMALL_VOID)).copy()
        known = np.isfinite(around)
        inner = (slice(SMALL_VOID, -SMALL_VOID),) * 2
        void &= (_between(known) | _between(known.T).T)[inner]
        if not void.any():
            return None
        filled = fillnodata(around, known, SMALL_VOID)[inner]
        places = np.flatnonzero(void)
        return places, filled.flat[places]

    if not np.isnan(dem.values.max()):
        return
    tiling = Tiling(threads, 256, 256)
    for window, found in zip(tiling.windows(dem.grid), tiling.map(fill_tile, dem.grid), strict=True):
        if found:
            dem.values[window.toslices()].flat[found[0]] = found[1]


def rough_elevation(dem: ArrayLayer) -> Layer:
    """A smooth surface through the known heights, which goes on where they end."""
    heights, step = dem.values, max(1, max(dem.grid.shape) // 200)
    rows, cols = SmoothLayer.nodes(dem.grid, step)
    nodes = heights[np.minimum(rows, dem.grid.height - 1), np.minimum(cols, dem.grid.width - 1)]
    if np.isnan(nodes).all():
        return SmoothLayer(dem.grid, np.full(nodes.shape, np.nanmean(heights)), step)
    return SmoothLayer(dem.grid, fillnodata(nodes, np.isfinite(nodes), 1000), step)


def _warn_of_feet(path: Path, dataset: Any) -> None:
    if not dataset.units[0] and dataset.crs.is_projected and dataset.crs.linear_units_factor[1] < 1:
        log.warning(
            f"{path.name} has coordinates in feet and states no unit for its heights, which are taken as metres. "
            "State it with `rio edit-info --bidx 1 --units ft`, or m."
        )


def _warn_of_zeros(path: Path, heights: np.ndarray) -> None:
    step = 1 + max(heights.shape) // 200
    sample = heights[::step, ::step]
    zeros, others = np.mean(sample == 0), sample[np.abs(sample) > 0]
    if zeros > 0.005 and others.size and np.mean(others < INLAND) < 0.02:
        log.warning(
            f"{zeros:.0%} of {path.name} is at exactly 0 m, far below the rest, and is taken as ground. "
            "If that marks voids, say so with `rio edit-info --nodata 0`."
        )


def _between(known: np.ndarray) -> np.ndarray:
    """Where a column has a known pixel both above and below."""
    return np.logical_or.accumulate(known) & np.logical_or.accumulate(known[::-1])[::-1]


def _mesh(window: Window, count: int) -> list[np.ndarray]:
    rows, cols = (np.linspace(start, stop, count) - 0.5 for start, stop in window.toranges())
    return list(np.meshgrid(rows, cols, indexing="ij"))


def _thinning(source: Grid, grid: Grid) -> int:
    return max(1, int(min(grid.pixel_size) / max(source.pixel_size) / 1.5))


def _metres(dataset: Any, window: Window, thinning: int = 1) -> np.ndarray:
    shape = math.ceil(window.height / thinning), math.ceil(window.width / thinning)
    stored = dataset.read(1, window=window, out_shape=shape, masked=True)
    stated = (dataset.units[0] or "").lower()
    unit = next((metres for pattern, metres in METRES_PER_UNIT.items() if re.search(pattern, stated)), 1.0)
    with np.errstate(over="ignore", invalid="ignore"):
        heights = stored.data.astype(np.float32, copy=False) * np.float32(dataset.scales[0] * unit)
        heights += np.float32(dataset.offsets[0] * unit)
    too_high = (heights > HIGHEST) & (stored.data < 1e6) & ~stored.mask
    if too_high.any() and len(np.unique(heights[too_high])) > 2:
        raise InputError(
            f"{dataset.name} has elevations of {heights[too_high].max():.0f}, which no mountain reaches in metres; "
            "convert it to metres, or state its unit with `rio edit-info --bidx 1 --units ft`."
        )
    heights[stored.mask | (heights < LOWEST) | (heights > HIGHEST)] = np.nan
    return heights


def _within(dataset: Any, top: float, bottom: float, left: float, right: float) -> Window | None:
    top, bottom = max(0, math.floor(top)), min(dataset.height, math.ceil(bottom))
    left, right = max(0, math.floor(left)), min(dataset.width, math.ceil(right))
    return Window(left, top, right - left, bottom - top) if bottom > top and right > left else None


def _copy(dataset: Any, wanted: Window, out: np.ndarray) -> None:
    top, left = wanted.row_off, wanted.col_off
    if found := _within(dataset, top, top + wanted.height, left, left + wanted.width):
        out[found.row_off - top :, found.col_off - left :][: found.height, : found.width] = _metres(dataset, found)


def _warp(dataset: Any, source: Grid, tile: Grid, out: np.ndarray, thinning: int) -> None:
    """Cubic, so that the slopes of a coarse DEM show no facets. Voids are marked first, or they would be blended in."""
    rows, cols = source.rowcol(*tile.xy(*_mesh(tile.window, 9)), crs=tile.crs)
    reached = np.isfinite(rows) & np.isfinite(cols)
    if not reached.any():
        return
    rows, cols, pad = rows[reached], cols[reached], 4 * thinning
    found = _within(dataset, rows.min() - pad, rows.max() + pad, cols.min() - pad, cols.max() + pad)
    if found is None:
        return
    heights = _metres(dataset, found, thinning)
    transform = source.crop(found).transform
    warped = np.full(out.shape, np.nan, np.float32)
    warp.reproject(
        heights,
        warped,
        src_transform=transform @ transform.scale(found.width / heights.shape[1], found.height / heights.shape[0]),
        src_crs=source.crs,
        dst_transform=tile.transform,
        dst_crs=tile.crs,
        resampling=Resampling.cubic,
        init_dest_nodata=False,
        XSCALE=1,
        YSCALE=1,
    )
    out[:] = warped

"""Reading rasters at stations (Caselles 1983)."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from rasterio.windows import Window

from gpuet.errors import InputError
from gpuet.raster.files import aligned_layer, open_raster
from gpuet.raster.grid import LONLAT, Grid, reproject_points
from gpuet.raster.layers import FunctionLayer, Layer
from gpuet.raster.remote import local_environment
from gpuet.workflows.stations.sea import sea_distance
from gpuet_stats import columns
from gpuet_stats.regression.plane import coordinates
from gpuet_stats.tables import Table

LEAST_COVER = 0.5  # of a box, by pixels that have a value


def box_weights(position: float, side: float) -> tuple[int, np.ndarray]:
    """Along one axis, the first pixel that a box overlaps, and each pixel's share of it. Centres are whole numbers.

    w_k = max(0, min(k + 1/2, x + s/2) - max(k - 1/2, x - s/2)) / s. A side of 0 takes the nearest pixel.
    """
    if side == 0:
        return int(np.floor(position + 0.5)), np.ones(1)
    low, high = position - side / 2, position + side / 2
    pixels = np.arange(np.floor(low + 0.5), np.ceil(high + 0.5))
    return int(pixels[0]), (np.minimum(pixels + 0.5, high) - np.maximum(pixels - 0.5, low)) / side


def sample_boxes(layer: Layer, rows: np.ndarray, cols: np.ndarray, side: float) -> np.ndarray:
    """The area-weighted mean in a box of `side` pixels about each point; NaN where most of it has no value."""
    means = np.full(len(rows), np.nan)
    near = (np.abs(rows) <= layer.grid.height) & (np.abs(cols) <= layer.grid.width)
    for point in np.flatnonzero(near):
        (top, down), (left, across) = box_weights(rows[point], side), box_weights(cols[point], side)
        values = layer.read_padded(Window(left, top, len(across), len(down)))
        weights = np.outer(down, across) * np.isfinite(values)
        if weights.sum() >= LEAST_COVER:
            means[point] = np.nansum(weights * values) / weights.sum()
    return means


def station_degrees(table: pd.DataFrame, crs: object) -> tuple[np.ndarray, np.ndarray]:
    """Longitude and latitude of each row, from the table or from its x and y in `crs`."""
    xy, degrees = coordinates(table)
    if degrees is not None:
        return degrees.real, degrees.imag
    if xy is None or crs is None:
        raise InputError("The stations need lon and lat, or x and y with --station-crs.")
    lon, lat = np.full((2, len(table)), np.nan)
    placed = np.isfinite(xy)
    try:
        lon[placed], lat[placed] = reproject_points(crs, LONLAT, xy[placed].real, xy[placed].imag)
    except Exception as error:  # GDAL's errors have no public class
        raise InputError(
            f"The stations' x and y do not fit {crs}; give their coordinate system with --station-crs."
        ) from error
    return lon, lat


def pixels_of(grid: Grid, lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fractional rows and columns; not finite for a point with no position, or beyond the projection's reach."""
    from pyproj import Transformer

    x, y = Transformer.from_crs(LONLAT, grid.crs.to_wkt(), always_xy=True).transform(lon, lat)
    with np.errstate(invalid="ignore"):
        return grid.rowcol(x, y)


def scaled_layer(path: str | Path, grid: Grid | None = None) -> Layer:
    """A raster's values with its own scale and offset applied, on `grid` or on its own."""
    with open_raster(path) as dataset:
        if dataset.count != 1:
            raise InputError(f"{path} has {dataset.count} bands; save the one that you want as a file of its own.")
        scale, offset, grid = np.float32(dataset.scales[0]), np.float32(dataset.offsets[0]), grid or Grid.of(dataset)
    stored = aligned_layer(path, grid)
    return stored if (scale, offset) == (1, 0) else FunctionLayer(grid, lambda w: stored.read(w) * scale + offset)


@local_environment()
def sample_predictors(
    table: columns.Source,
    *,
    rasters: Mapping[str, str | Path] | None = None,
    coastline: str | Path | None = None,
    crs: str | None = None,
) -> pd.DataFrame:
    """Predictors for each row of a table: one column per raster, and `sea_distance` in km.

    coastline: lines or polygons of the coast, or a DEM that reaches the sea
    crs: of the table's x and y; by default that of the first raster
    """
    layers = {name: scaled_layer(path) for name, path in (rasters or {}).items()}
    stated = crs or (table.crs if isinstance(table, Table) else None)
    frame = columns.frame(table)
    lon, lat = station_degrees(frame, stated or next((layer.grid.crs for layer in layers.values()), None))
    places, place_of_row = np.unique(np.column_stack([lon, lat]), axis=0, return_inverse=True)
    sampled = {"sea_distance": sea_distance(coastline)(*places.T)} if coastline else {}
    for name, layer in layers.items():
        sampled[name] = sample_boxes(layer, *pixels_of(layer.grid, *places.T), side=1)
        if np.isnan(sampled[name]).all():
            raise InputError(
                f"The raster for {name} has no value at any station; check their positions and --station-crs."
            )
    return pd.DataFrame({name: values[place_of_row] for name, values in sampled.items()}, index=frame.index)

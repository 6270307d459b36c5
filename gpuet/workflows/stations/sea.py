"""Distance to the sea, from a coastline or from a DEM."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from gpuet.errors import InputError
from gpuet.raster.dem import dem_grid, read_dem
from gpuet.raster.grid import LONLAT
from gpuet.raster.vectors import VECTOR_SUFFIXES, read_geometries
from gpuet_stats.earth import EARTH_RADIUS

HIGHEST_SHORE = 30.0  # m; where higher ground meets no-data, the DEM merely ends
MOST_CELLS = 4_000_000


def sea_distance(path: str | Path) -> Callable[[ArrayLike, ArrayLike], np.ndarray]:
    """A function of longitude and latitude: the distance in km to the coast in a vector file or a DEM."""
    from scipy.spatial import KDTree

    lon, lat = _drawn_coast(path) if Path(path).suffix.lower() in VECTOR_SUFFIXES else _coast_of_dem(path)
    tree = KDTree(_on_sphere(lon, lat), compact_nodes=False)

    def distance(lon: ArrayLike, lat: ArrayLike) -> np.ndarray:
        points = _on_sphere(lon, lat)
        placed = np.isfinite(points).all(axis=-1)
        chord = np.full(placed.shape, np.nan)
        chord[placed] = tree.query(points[placed], eps=1e-3)[0]
        return 2 * EARTH_RADIUS / 1000 * np.arcsin(chord / 2)

    return distance


def _drawn_coast(path: str | Path) -> tuple[np.ndarray, np.ndarray]:
    import shapely

    lines = read_geometries(path, LONLAT)
    spacing = max(0.002, shapely.length(lines).sum() / MOST_CELLS)  # degrees
    lon, lat = shapely.get_coordinates(shapely.segmentize(lines, spacing)).T
    return lon, lat


def _coast_of_dem(path: str | Path) -> tuple[np.ndarray, np.ndarray]:
    """The sea is no-data or ground at 0 m and below that reaches the DEM's edge; the coast is low land beside it."""
    from scipy import ndimage

    full = dem_grid(Path(path))
    grid = full.lattice(math.ceil(math.sqrt(full.width * full.height / MOST_CELLS)))
    heights = read_dem(Path(path), grid, threads=1).values
    low = ~(heights > 0)
    sea = ndimage.binary_propagation(np.zeros_like(low), mask=low, border_value=1)
    rows, cols = np.nonzero(ndimage.binary_dilation(sea) & ~sea & (heights <= HIGHEST_SHORE))
    if not len(rows):
        raise InputError(f"{path} shows no coast; give a coastline, or a DEM that reaches the sea, with --coastline.")
    return grid.lonlat(rows, cols)


def _on_sphere(lon: ArrayLike, lat: ArrayLike) -> np.ndarray:
    lon, lat = np.radians(lon), np.radians(lat)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)

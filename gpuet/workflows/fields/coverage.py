"""The pixels under each field, with the exact share of each that it covers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
import shapely
from exactextract import exact_extract
from exactextract.feature import FeatureSource, JSONFeature
from exactextract.raster import NumPyRasterSource
from rasterio.windows import Window

from gpuet.raster.files import aligned_layer
from gpuet.raster.grid import Grid
from gpuet.raster.tiles import Tiling

TILE = 1024
SLIVER = 1e-6  # of a pixel, or of a smaller field: rounding where an outline follows the pixels' edges

T = TypeVar("T")


@dataclass(frozen=True)
class Coverage:
    """Some neighbouring fields. The last three arrays have an entry for each pixel of each, field after field."""

    fields: np.ndarray  # their places in the file
    areas: np.ndarray  # in pixels, with any part beyond the grid
    grid: Grid
    window: Window
    owners: np.ndarray  # places in `fields`
    cells: np.ndarray  # places in the flattened window
    weights: np.ndarray

    def values(self, path: Path) -> np.ndarray:
        return aligned_layer(path, self.grid).read(self.window).ravel()[self.cells]


def map_fields(work: Callable[[Coverage], T], shapes: np.ndarray, grid: Grid, doing: str, threads: int) -> list[T]:
    """Call `work` on the fields that start in each tile. `shapes` are in pixels; those beyond the grid are left out."""
    bounds = np.clip(np.nan_to_num(shapely.bounds(shapes)), 0, [grid.width, grid.height] * 2)
    first, last = np.floor(bounds[:, :2]).astype(int), np.ceil(bounds[:, 2:]).astype(int)
    on_grid = (first < last).all(axis=1)

    def in_tile(tile: Window) -> list[T]:
        fields = np.flatnonzero(on_grid & (first // TILE == (tile.col_off // TILE, tile.row_off // TILE)).all(axis=1))
        if not len(fields):
            return []
        corner = first[fields].min(axis=0)
        window = Window(*corner.tolist(), *(last[fields].max(axis=0) - corner).tolist())
        return [work(_coverage(fields, shapes[fields], grid, window))]

    tiling = Tiling(threads, TILE, TILE)
    return [result for results in tiling.map(in_tile, grid, doing) for result in results]


def _coverage(fields: np.ndarray, shapes: np.ndarray, grid: Grid, window: Window) -> Coverage:
    blank = NumPyRasterSource(np.zeros((window.height, window.width), np.uint8))
    upward = shapely.transform(shapes, lambda xy: (xy - (window.col_off, window.row_off + window.height)) * (1, -1))
    found = [feature["properties"] for feature in exact_extract(blank, _Shapes(upward), ["cell_id", "coverage"])]
    owners = np.repeat(np.arange(len(fields)), [len(field["cell_id"]) for field in found])
    cells, weights = (np.concatenate([field[key] for field in found]) for key in ("cell_id", "coverage"))
    areas = shapely.area(shapes)
    kept = weights > SLIVER * np.minimum(areas, 1)[owners]
    return Coverage(fields, areas, grid, window, owners[kept], cells[kept].astype(np.intp), weights[kept])


class _Shapes(FeatureSource):
    """Gives exactextract binary geometry, which it reads in under half the time of GeoJSON."""

    def __init__(self, shapes: np.ndarray) -> None:
        super().__init__()
        self._encoded = shapely.to_wkb(shapes)

    def count(self) -> int:
        return len(self._encoded)

    def srs_wkt(self) -> None:
        return None

    def __iter__(self) -> Iterator[JSONFeature]:
        return map(_Shape, self._encoded)


class _Shape(JSONFeature):
    def __init__(self, encoded: bytes) -> None:
        super().__init__()
        self._encoded = encoded

    def geometry(self) -> bytes:
        return self._encoded

"""Where the pixels of a raster lie."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np
from affine import Affine
from numpy.typing import ArrayLike
from rasterio import warp
from rasterio._err import CPLE_BaseError
from rasterio.crs import CRS
from rasterio.windows import Window

from gpuet.errors import InputError
from gpuet_stats.earth import METRES_PER_DEGREE

LONLAT = "EPSG:4326"
MAX_PIXELS = 20_000_000_000  # over 300 Landsat scenes


@dataclass(frozen=True)
class Grid:
    crs: CRS
    transform: Affine
    width: int
    height: int

    @classmethod
    def of(cls, dataset: Any) -> "Grid":
        """The grid of an open rasterio dataset."""
        if dataset.crs is None:
            raise InputError(f"{dataset.name} has no coordinate system; assign one, for example with `rio edit-info`.")
        if dataset.transform.is_identity:
            raise InputError(f"{dataset.name} does not say where its pixels lie; place it with `gpuet register`.")
        if dataset.width * dataset.height > MAX_PIXELS:
            raise InputError(
                f"{dataset.name} has {dataset.width} x {dataset.height} pixels, "
                f"over the limit of {MAX_PIXELS:,}; cut it into parts."
            )
        return cls(dataset.crs, dataset.transform, dataset.width, dataset.height)

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    @property
    def window(self) -> Window:
        return Window(0, 0, self.width, self.height)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north, in the grid's coordinates."""
        x, y = self.xy([-0.5, -0.5, self.height - 0.5, self.height - 0.5], [-0.5, self.width - 0.5] * 2)
        return float(x.min()), float(y.min()), float(x.max()), float(y.max())

    @property
    def centre(self) -> tuple[float, float]:
        """Longitude and latitude of the middle, degrees."""
        lon, lat = self.lonlat((self.height - 1) / 2, (self.width - 1) / 2)
        return float(lon), float(lat)

    @property
    def solar_offset(self) -> timedelta:
        """Mean solar time at the middle, less UTC."""
        return timedelta(hours=self.centre[0] / 15)

    @property
    def pixel_size(self) -> tuple[float, float]:
        """Width and height of a pixel in metres; at the middle, for a grid in degrees."""
        width = float(np.hypot(self.transform.a, self.transform.d))
        height = float(np.hypot(self.transform.b, self.transform.e))
        if self.crs.is_geographic:
            return width * METRES_PER_DEGREE * float(np.cos(np.radians(self.centre[1]))), height * METRES_PER_DEGREE
        metres = self.crs.linear_units_factor[1] if self.crs.is_projected else 1.0
        return width * metres, height * metres

    def xy(self, rows: ArrayLike, cols: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Map coordinates of pixel centres."""
        return _apply(self.transform, np.asarray(cols) + 0.5, np.asarray(rows) + 0.5)

    def lonlat(self, rows: ArrayLike, cols: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Longitude and latitude of pixel centres, degrees."""
        return reproject_points(self.crs, LONLAT, *self.xy(rows, cols))

    def rowcol(self, x: ArrayLike, y: ArrayLike, crs: Any = None) -> tuple[np.ndarray, np.ndarray]:
        """Fractional row and column of points, with pixel centres at whole numbers."""
        if crs is not None:
            x, y = reproject_points(crs, self.crs, x, y)
        cols, rows = _apply(~self.transform, np.asarray(x), np.asarray(y))
        return rows - 0.5, cols - 0.5

    def crop(self, window: Window) -> "Grid":
        """The grid of a window, which may reach beyond the edges."""
        return self._derived(window.row_off, window.col_off, 1, int(window.height), int(window.width))

    def lattice(self, step: int) -> "Grid":
        """The grid whose pixel centres are those of every `step`-th row and column, starting with the first."""
        corner = 0.5 - step / 2
        return self._derived(corner, corner, step, -(-self.height // step), -(-self.width // step))

    def offset_in(self, other: "Grid") -> tuple[int, int] | None:
        """The row and column of `other` at which this grid starts, if their pixels coincide."""
        if self.crs != other.crs:
            return None
        corners = np.array([[0, 0, self.height], [0, self.width, 0]])
        shift = np.array(other.rowcol(*self.xy(*corners))) - corners
        whole = np.rint(shift[:, :1])
        return (int(whole[0, 0]), int(whole[1, 0])) if np.abs(shift - whole).max() < 1e-3 else None

    def _derived(self, row: float, col: float, step: int, height: int, width: int) -> "Grid":
        t = self.transform
        x, y = _apply(t, np.asarray(col), np.asarray(row))
        transform = Affine(t.a * step, t.b * step, float(x), t.d * step, t.e * step, float(y))
        return Grid(self.crs, transform, width, height)


def reproject_points(source: Any, target: Any, x: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
    try:
        new_x, new_y = warp.transform(source, target, x.ravel(), y.ravel())
    except CPLE_BaseError as error:
        raise InputError(
            f"Coordinates such as ({x.flat[0]:.8g}, {y.flat[0]:.8g}) do not fit their CRS, {str(source)[:60]}; "
            "check the CRS of the input."
        ) from error
    return np.reshape(new_x, x.shape), np.reshape(new_y, x.shape)


def _apply(t: Affine, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return t.a * x + t.b * y + t.c, t.d * x + t.e * y + t.f

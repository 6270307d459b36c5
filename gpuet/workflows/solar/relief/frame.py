"""How a grid lies on the Earth: latitude, and the directions and lengths of its rows and columns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gpuet.physics import sun
from gpuet.raster.grid import Grid
from gpuet.workflows.solar.relief.loops import STEEPEST
from gpuet_stats.earth import EARTH_RADIUS

_NUDGE = 0.01  # pixels


@dataclass(frozen=True)
class Frame:
    """Pixels crossed per metre east and north, at some points of a grid.

    These hold the convergence of meridians, the scale of the projection and the narrowing of a grid in degrees.
    """

    latitude: np.ndarray
    longitude: np.ndarray
    cols_east: np.ndarray
    cols_north: np.ndarray
    rows_east: np.ndarray
    rows_north: np.ndarray

    @classmethod
    def at(cls, grid: Grid, rows: ArrayLike, cols: ArrayLike) -> "Frame":
        rows, cols = np.asarray(rows, float), np.asarray(cols, float)
        lon, lat = np.radians(grid.lonlat(rows, cols))
        lat = np.clip(lat, -1.5707, 1.5707)

        def metres_per_pixel(next_rows: np.ndarray, next_cols: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            next_lon, next_lat = np.radians(grid.lonlat(next_rows, next_cols))
            east = np.cos(next_lat) * np.sin(next_lon - lon)
            north = np.cos(lat) * np.sin(next_lat) - np.sin(lat) * np.cos(next_lat) * np.cos(next_lon - lon)
            return east * EARTH_RADIUS / _NUDGE, north * EARTH_RADIUS / _NUDGE

        col_east, col_north = metres_per_pixel(rows, cols + _NUDGE)
        row_east, row_north = metres_per_pixel(rows + _NUDGE, cols)
        area = col_east * row_north - row_east * col_north
        return cls(lat, lon, row_north / area, -row_east / area, -col_north / area, col_east / area)

    def in_pixels(self, east: np.ndarray, north: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The columns and rows of a step given in metres."""
        return self.cols_east * east + self.cols_north * north, self.rows_east * east + self.rows_north * north


def ground_size(grid: Grid) -> tuple[float, float]:
    """Width and height on the ground of the middle pixel, m. Horizons are swept as if all had this size."""
    frame = Frame.at(grid, grid.height / 2, grid.width / 2)
    return float(1 / np.hypot(frame.cols_east, frame.cols_north)), float(
        1 / np.hypot(frame.rows_east, frame.rows_north)
    )


@dataclass(frozen=True)
class GridSun:
    """The sun as the horizons know it. Its direction is in degrees, clockwise from the top of the grid."""

    up: np.ndarray
    cols: np.ndarray
    rows: np.ndarray
    direction: np.ndarray
    steepness: np.ndarray

    @classmethod
    def of(cls, frame: Frame, pixel: tuple[float, float], declination: float, solar_time: np.ndarray) -> "GridSun":
        up = sun.cos_zenith(frame.latitude, declination, solar_time)
        cols, rows = frame.in_pixels(
            sun.sun_east(declination, solar_time), sun.sun_north(frame.latitude, declination, solar_time)
        )
        right, top = cols * pixel[0], -rows * pixel[1]
        steepness = STEEPEST * up / (np.abs(up) + np.hypot(right, top))
        return cls(up, cols, rows, np.degrees(np.arctan2(right, top)) % 360, steepness)

"""A table of stations beside a grid: placed on it, screened, and cut to those near enough."""

import logging
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from gpuet.errors import InputError
from gpuet.raster.grid import Grid
from gpuet.record import Record
from gpuet_stats import columns
from gpuet_stats.earth import KM_PER_DEGREE
from gpuet_stats.options import TableFormat
from gpuet_stats.tables import Table, screen
from gpuet_stats.tables.misplaced import FALSE_NORTHING
from gpuet_stats.tables.positions import add_positions
from gpuet_stats.tables.quantities import POSITION
from gpuet_stats.tables.sunlight import check_timezone

FARTHEST_KM = 250.0  # beyond the grid's corners; a station further off has other weather

log = logging.getLogger(__name__)


def placed_on(table: Table, grid: Grid, record: Record, needed: Iterable[str] = (), *, timed: bool = True) -> Table:
    """The screened records of the stations in and round the grid, each with `lat` and `lon`.

    needed: the columns that will be used, so that a doubt about one is raised now
    timed: clock times will be matched with an image's, so they need a zone that their radiation bears out
    """
    table.require(*(name for name in ("time", *POSITION, *needed) if name in table.doubts))
    table = _near(grid, screen(_in_degrees(table, grid, record))[0])
    if timed:
        check_timezone(table, strict=True)
    return table


def has_positions(table: Table) -> bool:
    return any({*pair} <= set(table.origins) for pair in (("lat", "lon"), ("x", "y")))


def _in_degrees(table: Table, grid: Grid, record: Record) -> Table:
    if {"lat", "lon"} <= set(table.origins):
        return table
    if not has_positions(table):
        count = table.stations().nunique()
        raise InputError(
            f"{table.name} has {count} stations but no positions; add columns lat and lon, or give a list with --sites."
            if count > 1
            else f"{table.name} has no position; give --station-lat and --station-lon."
        )
    crs = grid.crs.to_string()
    record.assume("station_crs", crs, "", "that of the map", "--station-crs")
    if grid.bounds[3] < 0 < table.data["y"].median():  # Landsat keeps northern zones south of the equator
        table = replace(table, data=table.data.assign(y=table.data["y"] - FALSE_NORTHING))
    return add_positions(table, TableFormat(station_crs=crs))


def _near(grid: Grid, table: Table) -> Table:
    lon, lat = grid.centre
    east = ((table.data["lon"] - lon + 180) % 360 - 180) * np.cos(np.radians(lat))
    reach = np.hypot(*np.multiply(grid.pixel_size, (grid.width, grid.height))) / 2000
    beyond = KM_PER_DEGREE * np.hypot(east, table.data["lat"] - lat) - reach
    stations = table.stations()
    near = (beyond <= FARTHEST_KM).groupby(stations).transform("any")
    if beyond.isna().all():
        raise InputError(f"{table.name} has no usable position; mend it, or give --station-lat and --station-lon.")
    if not near.any():
        row = int(beyond.idxmin())
        raise InputError(
            f"{table.where(row)}: the nearest station, at latitude {table.data['lat'][row]:.3f}, longitude "
            f"{table.data['lon'][row]:.3f}, is {beyond[row]:.0f} km from the map ({lat:.3f}, {lon:.3f}). "
            "Check the signs and order of its coordinates, in the table or in --station-lat and --station-lon. "
            "For x and y, give their CRS with --station-crs."
        )
    if len(far := stations[~near].unique()):
        log.warning("Left out, with no position or over %g km away: %s.", FARTHEST_KM, columns.listing(far))
    return table.select(near)

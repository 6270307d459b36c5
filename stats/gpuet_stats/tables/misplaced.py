"""Stations whose coordinates betray a slip: copied from another, swapped, mis-signed, or in the next UTM zone."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gpuet_stats.earth import KM_PER_DEGREE
from gpuet_stats.tables.numbers import rows_where
from gpuet_stats.tables.positions import to_degrees

FEWEST, MOST = 6, 3000  # stations between which a network has a shape to judge by, at a fair cost
NEIGHBOUR = 3  # the distance to the third nearest tells isolation, even when two stations are misplaced together
FAR_KM = 100.0
ISOLATION = 5.0  # times the usual distance; and how much nearer a repair must bring the station
FALSE_NORTHING = 1e7


def shared_positions(sites: pd.DataFrame) -> Iterator[tuple[int, str]]:
    """`sites` has x and y, or lon and lat, then station. Yields row labels and messages."""
    east, north = sites.columns[:2]
    first = sites.groupby([east, north])["station"].transform("first")
    for row in sites.index[first != sites["station"]]:
        yield row, f"shares its position ({sites[east][row]:.10g}, {sites[north][row]:.10g}) with {first[row]}"


def misplaced_stations(sites: pd.DataFrame, crs: str | None) -> Iterator[tuple[int, str]]:
    """Stations far from the network that one common slip would put back into it."""
    points, in_degrees = sites.iloc[:, :2].to_numpy(float), sites.columns[0] == "lon"
    unset = (points == 0).all(axis=1) & (in_degrees or np.median(np.abs(points)) > 1e5)
    for row in sites.index[unset]:
        yield row, "the position 0, 0 stands for none"
    sites, points = sites[~unset], points[~unset]
    if not FEWEST <= len(points) <= MOST:
        return
    scale = KM_PER_DEGREE * np.array([np.cos(np.radians(np.median(points[:, 1]))), 1]) if in_degrees else 1e-3

    def isolation(point: np.ndarray, index: int) -> float:
        distances = np.delete(np.hypot(*((points - point) * scale).T), index)
        return float(np.partition(distances, NEIGHBOUR - 1)[NEIGHBOUR - 1])

    distances = np.array([isolation(point, index) for index, point in enumerate(points)])
    usual = float(np.median(distances))
    for index in rows_where(distances > max(FAR_KM, ISOLATION * usual)):
        east, north = points[index]
        repairs = _degree_repairs(east, north) if in_degrees else _metre_repairs(east, north, crs)
        slip, repaired = min(repairs.items(), key=lambda repair: isolation(np.array(repair[1]), index))
        if isolation(np.array(repaired), index) < min(distances[index] / ISOLATION, ISOLATION * usual):
            names, digits = sites.columns[:2], 5 if in_degrees else 0
            yield (
                sites.index[index],
                f"{names[0]} {east:.10g}, {names[1]} {north:.10g} is {distances[index]:.0f} km from the others, and "
                f"{slip} (it would be {repaired[0]:.{digits}f}, {repaired[1]:.{digits}f})",
            )


def _degree_repairs(lon: float, lat: float) -> dict[str, tuple[float, float]]:
    return {
        "seems to have them swapped": (lat, lon),
        "its longitude seems to have the wrong sign": (-lon, lat),
        "its latitude seems to have the wrong sign": (lon, -lat),
        "both seem to have the wrong sign": (-lon, -lat),
    }


def _metre_repairs(x: float, y: float, crs: str | None) -> dict[str, tuple[float, float]]:
    repairs = {"seems to have them swapped": (y, x), "seems to be in km": (1000 * x, 1000 * y)}
    if not 1.6e5 < x < 8.4e5 or abs(y) > FALSE_NORTHING:
        return repairs
    # The step from one UTM zone to the next is the same all round the Earth, so any three zones serve.
    southern = crs is not None and y > 0 and to_degrees(crs).transform(x, y)[1] < 0
    zone_30 = 32730 if southern else 32630
    for side, step in (("east", 1), ("west", -1)):
        place = to_degrees(zone_30 + step).transform(x, y)
        repairs[f"seems to be in the next UTM zone to the {side}"] = to_degrees(zone_30).transform(
            *place, direction="INVERSE"
        )
    return repairs

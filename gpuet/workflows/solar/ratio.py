"""From clear-sky to actual radiation, by the ratio of the two at stations (Cristóbal 2008).

The ratio is spread by inverse squared distances. Stations that their neighbours predict badly are left out first.
"""

import logging
from collections.abc import Callable

import numpy as np
import pandas as pd

from gpuet.chain.core import Steps
from gpuet.raster.layers import SmoothLayer
from gpuet.settings.terrain import SunSettings
from gpuet.workflows.job import Job
from gpuet.workflows.solar.steps import evaluate
from gpuet_stats.columns import listing
from gpuet_stats.regression.residuals import inverse_distance_weight

BELIEVABLE = (0.02, 1.35)  # beyond these ratios the sensor, its unit or its clock is at fault
FEWEST_TO_SCREEN = 5
SENSOR_ERROR = 0.05  # a station that is predicted within this share of the mean reading is always kept
DIMMEST = 10.0  # W m-2 of clear-sky radiation, below which a ratio means nothing
LEVEL = {"rs": "rs_level", "rs_daily_mean": "rs_level_daily_mean"}

log = logging.getLogger(__name__)


def station_ratios(
    job: Job,
    settings: SunSettings,
    stations: pd.DataFrame,
    history: Callable[[], pd.DataFrame | None],
    elevation: float,
    cloudy_below: float = 0.0,
) -> Steps:
    """`rs_ratio` and `rs_ratio_daily`, from rows of station, lat, lon, elevation, rs and rs_daily_mean.

    `history` gives station, time and rs_daily_mean for any number of days, to screen the stations on. `elevation`
    serves where a station has none. A station whose ratio at the instant is under `cloudy_below` is not used for it.
    """
    stations = stations.dropna(subset=["lat", "lon"]).dropna(subset=list(LEVEL), how="all").set_index("station")
    stations = stations.astype(float).fillna({"elevation": elevation})
    rows, cols = job.grid.rowcol(stations["lon"], stations["lat"], "EPSG:4326")
    places = pd.Series(_places(job, rows, cols), stations.index)
    made: Steps = {}
    for column, name in (("rs", "rs_ratio"), ("rs_daily_mean", "rs_ratio_daily")):
        measured = stations[column].dropna()
        if measured.empty:
            continue
        ratio = _believable(measured / _clear_sky(job, settings, stations.loc[measured.index], column), column)
        if column == "rs" and len(cloudy := ratio.index[ratio < cloudy_below]):
            log.warning(
                "Radiation at the overpass is not taken from %s, where the sun was hidden.", listing(cloudy.to_numpy())
            )
            ratio = ratio.drop(cloudy)
        rejected = pd.Index([])
        if len(ratio) >= FEWEST_TO_SCREEN:
            days = history() if column == "rs_daily_mean" else None
            rejected = _screen(job, settings, stations.loc[ratio.index], places[ratio.index], ratio, column, days)
        ratio = ratio.drop(rejected)
        job.record.statistics[name] = {"stations": ratio.round(4).to_dict(), "screened_out": list(rejected)}
        if len(ratio):
            made[name] = _spread(job, places[ratio.index].to_numpy(), ratio.to_numpy())
    return made


def leave_one_out_error(places: np.ndarray, ratios: np.ndarray, clear_sky: np.ndarray) -> np.ndarray:
    """Each station's RMSE when it is predicted from the others. Rows are dates and columns stations, NaN if missing."""
    weights = inverse_distance_weight(np.abs(places[:, None] - places))
    np.fill_diagonal(weights, 0)
    with np.errstate(invalid="ignore"):
        errors = ((np.nan_to_num(ratios) @ weights) / (np.isfinite(ratios) @ weights) - ratios) * clear_sky
        return np.sqrt(np.nansum(errors**2, axis=0) / np.isfinite(errors).sum(axis=0))


def _screen(
    job: Job,
    settings: SunSettings,
    stations: pd.DataFrame,
    places: pd.Series,
    ratio: pd.Series,
    column: str,
    days: pd.DataFrame | None,
) -> pd.Index:
    """The stations whose error is over a standard deviation above the mean error: on all `days`, else on this one."""
    measured, ratios = stations[column].to_numpy()[None], ratio.to_numpy()[None]
    if days is not None and column in days and set(stations.index) <= set(days["station"]):
        wide = days.pivot_table(column, "time", "station").reindex(columns=stations.index)
        measured = wide.to_numpy(float)
        ratios = measured / _clear_sky(
            job, settings, stations, column, day_of_year=wide.index.day_of_year.to_numpy()[:, None]
        )
    with np.errstate(invalid="ignore"):
        error = leave_one_out_error(places.to_numpy(), ratios, measured / ratios)
    return stations.index[
        error > max(np.nanmean(error) + np.nanstd(error, ddof=1), SENSOR_ERROR * np.nanmean(measured))
    ]


def _clear_sky(job: Job, settings: SunSettings, stations: pd.DataFrame, column: str, **given: np.ndarray) -> np.ndarray:
    """A pyranometer is level, and is taken to stand in the open."""
    latitude, longitude = np.radians(stations[["lat", "lon"]].to_numpy().T)
    place = {"latitude": latitude, "longitude": longitude, "elevation": stations["elevation"].to_numpy()}
    (clear_sky,) = evaluate(job, settings, place | given, LEVEL[column])
    return np.where(clear_sky >= DIMMEST, clear_sky, np.nan)


def _believable(ratio: pd.Series, column: str) -> pd.Series:
    ratio = ratio.dropna()
    faulty = ratio[~ratio.between(*BELIEVABLE)]
    if len(faulty):
        log.warning(
            "%s of %s is %.2f times the clear-sky value, and is not used; check its unit and time zone.",
            *(column, listing(faulty.index.to_numpy()), faulty.iloc[0]),
        )
    return ratio.drop(faulty.index)


def _places(job: Job, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
    """Complex positions, in units of the grid's size."""
    width, height = job.grid.pixel_size
    return (cols * width + 1j * rows * height) / max(job.grid.width * width, job.grid.height * height)


def _spread(job: Job, places: np.ndarray, ratios: np.ndarray) -> float | SmoothLayer:
    if len(ratios) == 1:
        return float(ratios[0])
    step = max(1, max(job.grid.shape) // 300)
    nodes = _places(job, *SmoothLayer.nodes(job.grid, step))
    total, weights = np.zeros((2, *nodes.shape))
    for place, ratio in zip(places, ratios, strict=True):
        weight = inverse_distance_weight(np.abs(nodes - place))
        total, weights = total + weight * ratio, weights + weight
    return SmoothLayer(job.grid, total / weights, step)

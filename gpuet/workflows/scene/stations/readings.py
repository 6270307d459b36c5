"""What the stations read at a scene's overpass, and on its day."""

import datetime as dt
import logging
import re
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from gpuet.errors import InputError
from gpuet.workflows.scene.job import SceneJob
from gpuet.workflows.stations.network import has_positions, placed_on
from gpuet.workflows.stations.sampling import pixels_of
from gpuet_stats import columns
from gpuet_stats.eto import HUMIDITIES, INPUTS
from gpuet_stats.options import TableFormat, names_in
from gpuet_stats.tables import Table, at_time, on_day, read_table
from gpuet_stats.tables.columns import NO_HEIGHT, NO_UNIT
from gpuet_stats.tables.positions import add_positions
from gpuet_stats.tables.quantities import POSITION
from gpuet_stats.tables.series import vapour_pressure
from gpuet_stats.tables.stations import coverage

TEMPERATURES = ("air_temperature", "tmin", "tmax", "tmean")
USED = (
    *TEMPERATURES,
    "relative_humidity",
    "vapour_pressure",
    "wind_speed",
    "rs",
    "rs_daily_mean",
    "eto",
    "water_vapour",
)
OF_THE_DAY = ("tmin", "tmax", "rs_daily_mean", "eto", "sunshine")
FAR_FROM_THE_GROUND = 200.0  # m; a coarse DEM or a rounded position explains less
STRONG_WIND = 10.0  # m s-1 as a day's mean

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Readings:
    """`overpass`, which has the day's extremes and sums too, and `day` have one row for each station."""

    table: Table
    overpass: pd.DataFrame
    day: pd.DataFrame


_of_job: WeakKeyDictionary[SceneJob, Readings] = WeakKeyDictionary()


def readings(job: SceneJob) -> Readings:
    """Read once for a job, whose weather and sunlight both draw on them."""
    if job not in _of_job:
        _of_job[job] = _readings(job, _read(job))
    return _of_job[job]


def station_table(job: SceneJob) -> Table:
    return readings(job).table


def measured_radiation(job: SceneJob) -> pd.DataFrame:
    """One row per station: station, lat, lon, elevation, rs and rs_daily_mean on level ground; NaN where unknown."""
    names = ["station", "lat", "lon", "elevation", "rs", "rs_daily_mean"]
    rows = readings(job).overpass.reindex(columns=names) if job.settings.stations else None
    if job.settings.rs_daily_mean is None:
        return pd.DataFrame(columns=names) if rows is None else rows
    lon, lat = job.grid.centre
    option = pd.DataFrame([["--rs-daily-mean", lat, lon, np.nan, np.nan, job.settings.rs_daily_mean]], columns=names)
    return option if rows is None else pd.concat([rows.assign(rs_daily_mean=np.nan), option], ignore_index=True)


def reported_eto(job: SceneJob) -> float:
    """The median of the table's own reference ET; NaN if it has none."""
    overpass = readings(job).overpass
    return float(overpass["eto"].median()) if "eto" in overpass else np.nan


def check_elevations(job: SceneJob) -> None:
    """Air is carried from a station's height to the ground's, so a wrong height shifts every map."""
    stations = readings(job).overpass.dropna(subset="elevation")
    if not job.settings.dem or stations.empty or "station_position" in job.record.assumed:
        return
    ground = _ground_at(job, stations)
    if len(off := stations[(stations["elevation"] - ground).abs() > FAR_FROM_THE_GROUND]):
        log.warning(
            "%s: a station is said to stand at %.0f m, where the DEM has %.0f m; check its height in metres, and its "
            "position.%s",
            *(station_table(job).name, off["elevation"].iloc[0], ground[off.index[0]]),
            f" This concerns {columns.listing(off['station'].to_numpy())}." if len(stations) > 1 else "",
        )


def elevations(job: SceneJob, stations: pd.DataFrame) -> pd.Series:
    """Each station's own, else the ground's at its position, else the scene's median."""
    own = stations.reindex(columns=["elevation"])["elevation"].astype(float)
    if own.notna().all():
        return own
    if (level := job.chain.constant("elevation")) is not None:
        return own.fillna(level)
    heights, basis = own, "the scene's median"
    if "station_position" not in job.record.assumed:
        heights = own.fillna(_ground_at(job, stations))
        basis = "that of the ground at its position" if heights.count() > own.count() else basis
    heights = heights.fillna(float(np.nanmedian(job.sample("elevation")[0])))
    if "station_elevation" not in job.record.assumed:
        job.record.assume("station_elevation", round(heights[own.isna()].median()), "m", basis, "--station-elevation")
    return heights


def _ground_at(job: SceneJob, stations: pd.DataFrame) -> pd.Series:
    (ground,) = job.at(*pixels_of(job.grid, stations["lon"].to_numpy(), stations["lat"].to_numpy()), "elevation")
    return pd.Series(ground, stations.index)


def _local_date(job: SceneJob) -> dt.date | None:
    time = job.scene.time
    return (time + job.grid.solar_offset).date() if time else None


def _read(job: SceneJob) -> Table:
    settings = job.settings
    assert settings.stations is not None
    if (settings.station_lat is None) != (settings.station_lon is None):
        raise InputError("Give --station-lat and --station-lon together.")
    reading = {name: getattr(settings, name) for name in names_in(TableFormat)}
    table = read_table(settings.stations, near=_local_date(job), **reading)
    table.require(*(name for name in POSITION if name in table.doubts))
    if not has_positions(table) and table.stations().nunique() == 1:
        lon, lat = job.grid.centre
        options = "--station-lat and --station-lon"
        job.record.assume("station_position", f"{lat:.4f}, {lon:.4f}", "", "the middle of the scene", options)
        table = add_positions(table, TableFormat(station_lat=lat, station_lon=lon))
    table = placed_on(table, job.grid, job.record, [*INPUTS, "eto"])
    _warn_of_unread_columns(job, table)
    remark = table.remarks.get("wind_speed", "")
    if NO_UNIT in remark:
        job.record.assume("station_wind_unit", "m/s", "", "as the table states none", "--unit wind_speed=UNIT")
    if NO_HEIGHT in remark:
        job.record.assume("wind_height", 2, "m", "as the table states none", "--wind-height")
    return table


def _warn_of_unread_columns(job: SceneJob, table: Table) -> None:
    unread = [name for name in table.data.select_dtypes("number") if name not in {*table.origins, *POSITION}]
    known = {*table.origins, *(name for name in USED if getattr(job.settings, name, None) is not None)}
    for wanted, forms in (("air_temperature", TEMPERATURES), ("relative_humidity", HUMIDITIES)):
        if unread and known.isdisjoint(forms):
            log.warning(
                "%s has no column known as %s. If it is among %s, say --column %s=NAME.",
                *(table.name, wanted.replace("_", " "), columns.listing(unread, 8), wanted),
            )


def _readings(job: SceneJob, table: Table) -> Readings:
    now, day = _undated(job, table) if table.period is None else _dated(job, table)
    now = now.dropna(axis=1, how="all")
    if not set(USED) & set(now):
        when = f" for {job.scene.time:%Y-%m-%d %H:%M} UTC, within an hour; {coverage(table)}" if table.period else ""
        raise InputError(f"{table.name} has no weather{when}. `gpuet stations read` shows how it is understood.")
    if table.period == "instant" and table.step and "air_temperature" in table.origins and "tmin" not in now:
        log.warning("%s does not cover the whole day of the scene, so it gives no daily values.", table.name)
    if "wind_speed" in day and (speed := day["wind_speed"].median()) > STRONG_WIND:
        log.warning("%s: the day's wind is %.1f m/s; if that is km/h, say --unit wind_speed=km/h.", table.name, speed)
    now = now.reindex(columns=now.columns.union(["elevation"], sort=False))
    return Readings(table, now.reset_index(), day.reset_index())


def _undated(job: SceneJob, table: Table) -> tuple[pd.DataFrame, pd.DataFrame]:
    stations = table.stations().rename("station")
    if stations.duplicated().any():
        row = int(stations.duplicated().idxmax())
        raise InputError(
            f"{table.where(row)} repeats a station, but the table has no dates; name them with --column time=NAME."
        )
    job.record.assume("station_time", "the overpass", "", "as the table has no dates", "a time column")
    now = table.data.drop(columns="station", errors="ignore").set_index(stations)
    is_moment = "air_temperature" in now
    now["vapour_pressure"] = vapour_pressure(now.drop(columns=["tmin", "tmax"], errors="ignore") if is_moment else now)
    return now, now.assign(time=pd.Timestamp(_local_date(job)))


def _holds_the_overpass(table: Table) -> bool:
    """Whether a temperature with only a date is of the scene's hour: nothing shows it to be the day's mean."""
    name = table.origins.get("air_temperature")
    is_summary = table.step == pd.Timedelta(days=1) or not {"tmin", "tmax"}.isdisjoint(table.origins)
    return name is not None and not is_summary and not re.search(r"(?i)mean|av[ge]|med|mitj|prom|^tm\b", name)


def _dated(job: SceneJob, table: Table) -> tuple[pd.DataFrame, pd.DataFrame]:
    time, date = job.scene.time, _local_date(job)
    if time is None or date is None:
        raise InputError(f"{job.scene.name} has no time of acquisition, so the records of {table.name} cannot be used.")
    day = on_day(table, date).set_index("station")
    if day.empty:
        raise InputError(f"{table.name} has no record of {date}, the day of the scene; {coverage(table)}.")
    if table.daily and _holds_the_overpass(table):
        job.record.assume("station_time", "the overpass", "", "as the table has dates alone", "a time of day")
        return day, day.drop(columns="air_temperature")
    if table.daily:
        return day.rename(columns={"air_temperature": "tmean"}), day
    now = at_time(table, time).set_index("station")
    if table.step is not None and table.step <= pd.Timedelta(hours=3):
        now = now.drop(columns=["tmin", "tmax"], errors="ignore")  # those of one record, not of the day
    both = now.columns.intersection([*OF_THE_DAY, *POSITION, "vapour_pressure", "wind_speed"])
    day = day.combine_first(now[both]).reindex(now.index).assign(time=pd.Timestamp(date))
    for name in day.columns.intersection([*OF_THE_DAY, "vapour_pressure", "wind_speed"]):
        now[name] = now[name].fillna(day[name]) if name in now and name not in OF_THE_DAY else day[name]
    return now.assign(tmean=day.get("air_temperature", np.nan)), day

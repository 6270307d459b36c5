"""The stations' readings as steps of the chain."""

from typing import Any

import numpy as np
import pandas as pd

from gpuet.chain.core import Deferred, Steps, call
from gpuet.chain.weather import USUAL_DAILY_RANGE, temperature_between
from gpuet.physics.types import Array
from gpuet.raster.layers import SmoothLayer
from gpuet.workflows.scene.given import wind_option
from gpuet.workflows.scene.job import SceneJob
from gpuet.workflows.scene.stations.air_temperature import map_temperatures
from gpuet.workflows.scene.stations.readings import USED, elevations, readings
from gpuet_stats import fao56
from gpuet_stats.eto import HUMIDITIES, daily_eto

# The rise, in m, over which each falls by a factor of e. That of vapour is usual in the lower troposphere. That of
# reference ET follows from it by FAO-56, with the standard lapse rate, on a clear day of the growing season.
SCALE_HEIGHTS = {"vapour_pressure": 2500.0, "eto": 7500.0}
# Options that users take for the overpass alone, though they also replace the day's means.
OF_THE_OVERPASS = {"wind_speed": ("--wind-speed", "m s-1"), "vapour_pressure": ("--relative-humidity", "kPa")}


def station_steps(job: SceneJob, warming: float) -> Steps:
    """Steps for the quantities that the stations give."""
    stations, days = readings(job).overpass, readings(job).day
    job.record.inputs["stations"] = str(job.settings.stations)
    shown = ["station", "lat", "lon", "elevation", *USED]
    job.record.statistics["stations"] = stations[[name for name in shown if name in stations]].to_dict("records")
    has_extremes = stations.reindex(columns=["tmin", "tmax"]).notna().all(axis=1).any()
    if "air_temperature" not in stations and (has_extremes or "tmean" in stations):
        stations = stations.assign(air_temperature=_overpass_temperature(job, stations, warming, has_extremes))
    steps = map_temperatures(job, stations)
    if "vapour_pressure" in stations:
        steps["vapour_pressure"] = Deferred(
            lambda: _by_height(job, stations, "vapour_pressure", stations["vapour_pressure"])
        )
    elif "relative_humidity" in stations:
        steps["relative_humidity"] = _spread(job, stations, stations["relative_humidity"] / 100)
    for name in sorted({"wind_speed", "water_vapour"} & set(stations)):
        steps[name] = _spread(job, stations, stations[name])
    if "eto" in stations:
        steps["eto"] = Deferred(lambda: _by_height(job, stations, "eto", stations["eto"]))
    elif has_extremes:
        steps["eto"] = Deferred(lambda: _reference_et(job, _with_options(job, days, stations["air_temperature"])))
    if stations["elevation"].notna().any():
        steps["station_elevation"] = float(stations["elevation"].median())
    return steps


def _overpass_temperature(job: SceneJob, stations: pd.DataFrame, warming: float, has_extremes: bool) -> pd.Series:
    if has_extremes:
        air = temperature_between(stations["tmin"], stations["tmax"], warming)
        how = f"{100 * warming:.0f} % of the way from tmin to tmax"
    else:
        excess = (warming - 0.5) * USUAL_DAILY_RANGE
        air, how = stations["tmean"] + excess, f"the day's mean {excess:+.1f} K"
    if job.settings.air_temperature is None:
        basis = "as the stations have no reading at that hour"
        job.record.assume("overpass_temperature", how, "", basis, "--air-temperature")
    return pd.Series(air)


def _with_options(job: SceneJob, days: pd.DataFrame, overpass_air: pd.Series) -> pd.DataFrame:
    """Each option replaces its own quantity in the stations' day, and no other."""
    settings = job.settings
    given = {name: getattr(settings, name) for name in ("tmin", "tmax", "rs_daily_mean")}
    given["wind_speed"] = wind_option(job)
    job.chain.used.update([*given, "rs_ratio_daily", "relative_humidity"])
    if settings.relative_humidity is not None:
        job.chain.used.add("air_temperature")
        air = (overpass_air if settings.air_temperature is None else settings.air_temperature) + fao56.ZERO_CELSIUS
        given["vapour_pressure"] = fao56.vapour_pressure_from_humidity(air, settings.relative_humidity / 100)
    given = {name: value for name, value in given.items() if value is not None}
    for name, (flag, unit) in OF_THE_OVERPASS.items():
        if name in given and name in days and days[name].notna().any():
            basis = f"from {flag}, in place of the stations' mean of {days[name].median():.2g}"
            job.record.assume(f"daily_{name}", float(np.nanmedian(given[name])), unit, basis, "--eto")
    return days.drop(columns=HUMIDITIES if "vapour_pressure" in given else [], errors="ignore").assign(**given)


def _spread(job: SceneJob, stations: pd.DataFrame, values: pd.Series) -> float | SmoothLayer:
    """A number for one station; else inverse squared distances, on nodes, for what varies gently."""
    known = values.notna()
    if values[known].nunique() == 1:
        return float(values[known].iloc[0])
    step = SmoothLayer.default_step(job.grid)
    rows, cols = SmoothLayer.nodes(job.grid, step)
    places = job.grid.rowcol(stations["lon"][known], stations["lat"][known], "EPSG:4326")
    width, height = job.grid.pixel_size
    total, weights = np.zeros(rows.shape), np.zeros(rows.shape)
    for row, col, value in zip(*places, values[known], strict=True):
        weight = 1 / (((rows - row) * height) ** 2 + ((cols - col) * width) ** 2 + (step * width / 2) ** 2)
        total, weights = total + weight * value, weights + weight
    return SmoothLayer(job.grid, total / weights, step)


def _by_height(job: SceneJob, stations: pd.DataFrame, name: str, values: pd.Series) -> Any:
    """With a DEM, the readings are brought to sea level, spread there, and taken up to each pixel."""
    if job.chain.constant("elevation") is not None:
        return _spread(job, stations, values)
    at_sea_level = values * np.exp(elevations(job, stations) / SCALE_HEIGHTS[name])
    job.chain.update({f"sea_level_{name}": _spread(job, stations, at_sea_level)})
    return call(_at_height, at_sea_level=f"sea_level_{name}", scale_height=SCALE_HEIGHTS[name])


def _at_height(at_sea_level: Array, elevation: Array, scale_height: Array) -> Array:
    return at_sea_level * np.exp(-elevation / scale_height)


def _reference_et(job: SceneJob, days: pd.DataFrame) -> Any:
    days = days.assign(elevation=elevations(job, days))
    if "rs_daily_mean" not in days or days["rs_daily_mean"].isna().all():
        # The scene shows a clear sky, which says more than the day's temperature range does.
        day_of_year = days["time"].dt.day_of_year
        clear = fao56.clear_sky_daily_mean(np.radians(days["lat"]), day_of_year, days["elevation"])
        days = days.assign(rs_daily_mean=clear.where(days.reindex(columns=["sunshine"])["sunshine"].isna()))
        job.record.assume("eto_radiation", "clear sky or sunshine", "", "as no station measures it", "--rs-daily-mean")
    result = daily_eto(days)
    complete = result["eto"].notna() & (result["estimated"] == "")
    eto = result["eto"].where(complete) if complete.any() else result["eto"]
    if not complete.any():
        job.record.assume("eto_inputs", result["estimated"][eto.notna()].iloc[0], "", "as FAO-56 advises", "--eto")
    job.record.statistics["station_eto"] = dict(zip(days["station"], eto.round(3), strict=True))
    return _by_height(job, days, "eto", eto)

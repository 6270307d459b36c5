"""FAO-56 grass reference ET from station records, with the FAO's fallbacks for what was not measured."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gpuet_stats import fao56
from gpuet_stats.errors import InputError, NotEnoughDataError
from gpuet_stats.fao56 import ZERO_CELSIUS
from gpuet_stats.tables import Table, daily_summary, read_table, screen
from gpuet_stats.tables.columns import NO_HEIGHT, NO_UNIT
from gpuet_stats.tables.series import to_middle, vapour_pressure
from gpuet_stats.tables.sunlight import check_timezone

logger = logging.getLogger(__name__)

TEMPERATURES = ["air_temperature", "tmin", "tmax"]
HUMIDITIES = ["dew_point", "vapour_pressure", "relative_humidity", "rh_min", "rh_max", "vpd"]
INPUTS = ["lat", "elevation", *TEMPERATURES, *HUMIDITIES, "wind_speed", "rs", "rs_daily_mean", "sunshine"]
LOW_SUN = 0.3  # radians; below it Rs/Rso says little about cloud (ASCE-EWRI 2005)
NIGHT_CLEARNESS = 0.8  # until the first day of the record gives one


def reference_et(origin: str | Path | pd.DataFrame | Table, *, hourly: bool = False, **options: Any) -> pd.DataFrame:
    """One row per station and day, with `eto` in mm d-1; or if `hourly`, per record, with `eto_hourly` in mm h-1.

    `estimated` names the inputs that a fallback supplied. A reference ET in the table is kept as `eto_reported`.
    """
    table = read_table(origin, **options)
    table.require(*(name for name in INPUTS if name in table.doubts), "lat")
    table.dates()
    table, _ = screen(table)
    result = _hourly(table) if hourly else _daily(table)
    values = result["eto_hourly" if hourly else "eto"]
    if values.isna().all():
        needs = "air temperature, humidity and radiation" if hourly else "tmin and tmax, or records round the clock"
        raise NotEnoughDataError(
            f"{table.name}: no row has what reference ET needs ({needs}). It was read as {', '.join(table.origins)}."
        )
    remark = table.remarks.get("wind_speed", "")
    if NO_UNIT in remark:
        logger.info("%s: wind is taken to be in m/s. Set it with --unit wind_speed=UNIT.", table.name)
    if NO_HEIGHT in remark:
        logger.info("%s: wind is taken to be measured at 2 m. Set it with --wind-height.", table.name)
    if missing := int(values.isna().sum()):
        logger.warning("%s: %d of %d rows lack an input, and have no reference ET.", table.name, missing, len(values))
    for what, count in result["estimated"].str.split("; ").explode().value_counts().drop("", errors="ignore").items():
        logger.warning("%s: %s on %d of %d rows.", table.name, what, count, len(values))
    return result


def daily_eto(days: pd.DataFrame) -> pd.DataFrame:
    """`eto` and the inputs that it used, from daily rows in canonical columns."""
    known = days.reindex(columns=INPUTS).astype(float)
    latitude, day = np.radians(known["lat"]), days["time"].dt.day_of_year
    tmin, tmax, mean = (known[name] + ZERO_CELSIUS for name in ("tmin", "tmax", "air_temperature"))
    vapour, rs = vapour_pressure(known), known["rs_daily_mean"]
    estimated = {
        "humidity from tmin": vapour.isna(),
        "wind taken as 2 m/s": known["wind_speed"].isna(),
        "radiation from sunshine": rs.isna() & known["sunshine"].notna(),
        "radiation from the temperature range": rs.isna() & known["sunshine"].isna(),
        "mean temperature for tmin and tmax": tmin.isna() | tmax.isna(),
        "elevation taken as 0 m": known["elevation"].isna(),
    }
    vapour = vapour.fillna(fao56.vapour_pressure_from_tmin(tmin))
    wind = known["wind_speed"].fillna(fao56.DEFAULT_WIND_SPEED)
    rs = rs.fillna(fao56.radiation_from_sunshine(known["sunshine"], latitude, day))
    rs = rs.fillna(fao56.radiation_from_temperature_range(tmin, tmax, latitude, day))
    low, high = (extreme.where(tmin.notna() & tmax.notna(), mean) for extreme in (tmin, tmax))
    eto = fao56.eto_daily(low, high, vapour, wind, rs, latitude, day, known["elevation"].fillna(0.0)).clip(lower=0)
    used = {"vapour_pressure": vapour, "wind_speed": wind, "rs_daily_mean": rs}
    return pd.DataFrame({"eto": eto, **known[["tmin", "tmax"]], **used, "estimated": _listed(estimated, eto)})


def _daily(table: Table) -> pd.DataFrame:
    days = daily_summary(table)
    result = pd.concat([days[["station", "time"]], daily_eto(days)], axis=1)
    if "eto" in days:
        result["eto_reported"] = days["eto"]
    return result.round(dict.fromkeys(result.select_dtypes("number"), 4))


def _hourly(table: Table) -> pd.DataFrame:
    step = table.step or pd.Timedelta(hours=1)
    if table.period != "instant" or step > pd.Timedelta(hours=1):
        raise InputError(f"{table.name} has no records of an hour or less; leave out --hourly.")
    table.require("lon", "air_temperature", "rs")
    check_timezone(table, strict=True)
    known = table.data.reindex(columns=INPUTS).astype(float)
    elevation, wind = known["elevation"].fillna(0.0), known["wind_speed"].fillna(fao56.DEFAULT_WIND_SPEED)
    air = known["air_temperature"] + ZERO_CELSIUS
    vapour = vapour_pressure(known.drop(columns=["tmin", "tmax", "rh_min", "rh_max"]))
    estimated = {
        "humidity from tmin": vapour.isna(),
        "wind taken as 2 m/s": known["wind_speed"].isna(),
        "elevation taken as 0 m": known["elevation"].isna(),
    }
    tmin = air.groupby([table.stations(), table.dates()]).transform("min")
    vapour = vapour.fillna(fao56.vapour_pressure_from_tmin(tmin))
    eto = fao56.eto_hourly(air, vapour, wind, known["rs"], _hourly_clearness(table, step, elevation), elevation)
    columns = {"station": table.stations(), "time": table.times().dt.tz_convert(table.timezone), "eto_hourly": eto}
    columns |= {"air_temperature": known["air_temperature"], "vapour_pressure": vapour, "wind_speed": wind}
    result = pd.DataFrame(columns | {"rs": known["rs"], "estimated": _listed(estimated, eto)})
    if "eto_hourly" in table.origins:
        result["eto_reported"] = table.data["eto_hourly"]
    return result.round(dict.fromkeys(result.select_dtypes("number"), 4))


def _hourly_clearness(table: Table, step: pd.Timedelta, elevation: pd.Series) -> pd.Series:
    """Rs/Rso while the sun is up; through the night, the last value before it got low."""
    middle = table.times() + to_middle(table)
    latitude, day = np.radians(table.data["lat"]), (table.clock() + to_middle(table)).dt.day_of_year
    angle = fao56.hour_angle(np.radians(table.data["lon"]), day, middle.dt.hour + middle.dt.minute / 60)
    half = np.pi * (step / pd.Timedelta(days=1))
    clear = fao56.clear_sky_radiation(fao56.extraterrestrial_mean(latitude, day, angle - half, angle + half), elevation)
    high = fao56.sine_sun_elevation(latitude, day, angle) > np.sin(LOW_SUN)
    clearness = fao56.clearness(table.data["rs"], clear).where(high)[middle.sort_values().index]
    return clearness.groupby(table.stations()).ffill().fillna(NIGHT_CLEARNESS).sort_index()


def _listed(flags: dict[str, pd.Series], values: pd.Series) -> pd.Series:
    text = pd.Series("", index=values.index)
    for what, rows in flags.items():
        text = text.mask(rows & values.notna(), text + f"; {what}")
    return text.str.removeprefix("; ")

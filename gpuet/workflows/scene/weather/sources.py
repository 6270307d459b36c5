"""The steps of the weather, from the options and the stations, checked."""

import logging
from pathlib import Path

import numpy as np

from gpuet.chain import weather
from gpuet.chain.core import Deferred, Steps
from gpuet.errors import InputError
from gpuet.physics.et.energy import MM_PER_WATT
from gpuet.raster.layers import Layer
from gpuet.settings.weather import WATER_VAPOUR, WeatherSettings
from gpuet.workflows.scene.given import given_map, wind_option
from gpuet.workflows.scene.job import SceneJob
from gpuet.workflows.scene.weather import estimates
from gpuet_stats import fao56
from gpuet_stats.fao56 import ZERO_CELSIUS

HIGHEST_DEW_POINT = ZERO_CELSIUS + 33.0
LEAST_ETO_SHARE = 0.04  # of the radiation above the atmosphere. A clear day has 0.1 to 0.6
REPORTED = (*weather.PRODUCTS, "relative_humidity", "wind_speed", "eto")

log = logging.getLogger(__name__)


def steps(job: SceneJob) -> Steps:
    given: Steps = {"warming": float(weather.warming_at(job.solar_time))}
    if job.settings.stations:
        from gpuet.workflows.scene.stations import reported_eto, station_steps

        given |= station_steps(job, given["warming"])
        if job.settings.eto is None:
            _check_reference_et(job, reported_eto(job), job.settings.stations.name)
    measured, given = given, _with_options(job, given)
    sources = {name: "stations" if measured.get(name) is step else "option" for name, step in given.items()}
    if {"tmin", "tmax"} <= set(given):
        sources.setdefault("air_temperature", "extremes")
    job.record.inputs["weather"] = {name: source for name, source in sources.items() if name in REPORTED}
    if "water_vapour" in job.chain.steps:  # from a sounding, or a band of the scene
        given.setdefault("water_vapour", job.chain.steps["water_vapour"])
    return estimates.steps(job, given) | given


def _with_options(job: SceneJob, given: Steps) -> Steps:
    settings, given = job.settings, dict(given)
    _check_together(settings)
    for name in ("air_temperature", "tmin", "tmax"):
        if (celsius := getattr(settings, name)) is not None:
            given[name] = celsius + ZERO_CELSIUS
            given.pop("retrieval_air_temperature" if name == "air_temperature" else "tmean", None)
    if settings.relative_humidity is not None:
        given["relative_humidity"] = settings.relative_humidity / 100
        given.pop("vapour_pressure", None)
    if (wind := wind_option(job)) is not None:
        given["wind_speed"] = wind
    if settings.eto is not None:
        given["eto"] = settings.eto
        _check_reference_et(job, settings.eto, "--eto")
    if settings.rs_daily_mean is not None:
        _check_daily_radiation(job, settings.rs_daily_mean)
    if isinstance(source := settings.water_vapour, Path):
        if not source.exists():
            raise InputError(f"--water-vapour {source} is neither a number (write 1.5, in g/cm²) nor a file.")
        job.record.inputs["water_vapour"] = str(source)
        given |= _water_vapour_map(job, source)
    elif source is not None:
        given["water_vapour"] = source
    return given


def _check_together(settings: WeatherSettings) -> None:
    tmin, air, tmax = settings.tmin, settings.air_temperature, settings.tmax
    if tmin is not None and tmax is not None and tmin > tmax:
        raise InputError(f"--tmin {tmin:g} is above --tmax {tmax:g}; are they swapped?")
    if air is not None and ((tmin is not None and air < tmin - 1) or (tmax is not None and air > tmax + 1)):
        raise InputError(f"--air-temperature {air:g} is not between --tmin and --tmax; give all three in °C.")
    if air is not None and settings.relative_humidity is not None:
        vapour = fao56.vapour_pressure_from_humidity(air + ZERO_CELSIUS, settings.relative_humidity / 100)
        if fao56.dew_point(vapour) > HIGHEST_DEW_POINT:
            raise InputError(
                f"{air:g} °C at {settings.relative_humidity:g} % is more humid than air gets; give "
                "--air-temperature in °C, and --relative-humidity at the overpass rather than the day's highest."
            )


def _check_daily_radiation(job: SceneJob, watts: float) -> None:
    top = _top_of_atmosphere(job)
    if watts > top:
        raise InputError(
            f"--rs-daily-mean {watts:g} is more than the {top:.0f} W/m² that reach the top of the "
            "atmosphere there on that day; check its unit and date."
        )
    if watts <= top * fao56.MJ_PER_DAY:
        raise InputError(
            f"--rs-daily-mean {watts:g} W/m² is too dark for a day with a clear view. "
            f"If it is in MJ/m², give {watts / fao56.MJ_PER_DAY:.0f}."
        )


def _check_reference_et(job: SceneJob, millimetres: float, origin: str) -> None:
    if millimetres < LEAST_ETO_SHARE * MM_PER_WATT * _top_of_atmosphere(job):
        log.warning(
            "%s gives a reference ET of %.2g mm/d, which is too little for a clear day unless it freezes. "
            "If that is inches, it is %.1f mm/d.",
            *(origin, millimetres, 25.4 * millimetres),
        )


def _top_of_atmosphere(job: SceneJob) -> float:
    """The day's mean radiation there, W m-2; NaN if the scene has no date."""
    day = job.scene.time.timetuple().tm_yday if job.scene.time else np.nan
    return float(fao56.extraterrestrial_daily_mean(np.radians(job.grid.centre[1]), day))


def _water_vapour_map(job: SceneJob, path: Path) -> Steps:
    """A raster or a MOD05 swath, with its gaps at the median of the rest."""

    def swath() -> Layer:
        from gpuet.sensors.modis.vapour import water_vapour_layer

        layer, job.record.statistics["water_vapour"] = water_vapour_layer(path, job.grid, job.scene.time)
        return layer

    def median() -> float:
        try:
            (sample,) = job.sample("mapped_vapour")
        except InputError as error:
            raise InputError(f"{error} Water vapour is in g/cm²: mm or kg/m² divided by 10.") from None
        found = float(np.nanmedian(sample))
        if (share := 100 * np.isnan(sample).mean()) > 1:
            log.warning("%s has no value on %.0f %% of the scene; its median, %.2f g/cm², is used.", path, share, found)
        return found

    if path.suffix.lower() == ".hdf":
        return {"water_vapour": Deferred(swath)}
    return {
        "mapped_vapour": given_map(job, "water_vapour", *WATER_VAPOUR),
        "median_vapour": Deferred(median),
        "water_vapour": lambda median_vapour, mapped_vapour: np.where(
            np.isnan(mapped_vapour), median_vapour, mapped_vapour
        ),
    }

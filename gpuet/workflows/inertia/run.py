"""A day and a night image to a folder of maps of thermal inertia."""

import logging
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gpuet.chain import inertia as chain
from gpuet.chain.catalogue import Product
from gpuet.chain.core import Steps
from gpuet.chain.stations import SAMPLING
from gpuet.errors import InputError, NotEnoughDataError
from gpuet.physics.inertia import soil_inertia
from gpuet.raster.folder import output_folder
from gpuet.raster.remote import local_environment
from gpuet.record import Record, plain
from gpuet.report.page import write_report
from gpuet.report.quicklook import write_quicklook
from gpuet.settings.parse import make_settings
from gpuet.settings.run import ComputeSettings
from gpuet.workflows.inertia.pair import open_pair, overpass_steps
from gpuet.workflows.products import write_products
from gpuet.workflows.scene import quality
from gpuet.workflows.scene.given import assumed
from gpuet.workflows.scene.job import SceneJob
from gpuet.workflows.scene.run import scene_job
from gpuet.workflows.scene.surface.optical import TYPICAL_ALBEDO
from gpuet_stats.fao56 import DEFAULT_WIND_SPEED
from gpuet_stats.options import PLACED_ROWS, split_options

if TYPE_CHECKING:
    from gpuet_stats.columns import Source

CALIBRATIONS = {
    "none": chain.MAPS["inertia"].description,
    "air range": "Thermal inertia, a relative index on the scale of the air's daily range",
    "measured": "Thermal inertia, calibrated at stations",
}

log = logging.getLogger(__name__)


@local_environment()
def inertia(
    day: str | Path,
    output: str | Path,
    *,
    night: str | Path | None = None,
    time: str | datetime | None = None,
    night_time: str | datetime | None = None,
    albedo: float | str | Path | None = None,
    raw_reflectance: str | Path | None = None,
    method: str = "caselles",
    wind_speed: float | None = None,
    heat_loss: float | None = None,
    dem: str | Path | None = None,
    porosity: float | None = None,
    stations: "Source | None" = None,
    target: str | None = None,
    sampling: str = "box1",
    range_tolerance: float = 2.0,
    aoi: str | None = None,
    aoi_crs: str | None = None,
    cloud_buffer: float | None = None,
    report: bool = True,
    overwrite: bool = False,
    **options: Any,
) -> Record:
    """Map thermal inertia into the folder `output`, and return what its run.json holds.

    The options are those of `gpuet inertia`. The map is a relative index, unless `target` names measured inertia.
    """
    shared = {"albedo": albedo, "wind_speed": wind_speed, "dem": dem, "aoi": aoi, "cloud_buffer": cloud_buffer}
    shared["aoi_crs"] = aoi_crs
    reading, compute = split_options(options, PLACED_ROWS, ComputeSettings)
    settings = make_settings(shared | compute)
    calibration = "none" if stations is None else "measured" if target else "air range"
    own: dict[str, Any] = {
        "method": method,
        "heat_loss": heat_loss,
        "porosity": porosity,
        "raw_reflectance": raw_reflectance,
    }
    own |= {
        "time": time,
        "night_time": night_time,
        "target": target,
        "sampling": sampling,
        "range_tolerance": range_tolerance,
    }
    record = Record("inertia", settings=plain(shared | own), statistics={"calibration": calibration})
    _check(record.settings, calibration)
    with record.collecting_warnings(), output_folder(output, overwrite) as folder:
        pair = open_pair(Path(day), Path(night) if night else None, settings, time, night_time)
        job = scene_job(pair.scene, settings, record)
        record.inputs |= {"period": [pair.day.isoformat()] * 2, "night_time": plain(pair.night_time)}
        job.chain.update(chain.STEPS | dict(chain.MODELS[method].steps) | overpass_steps(job, pair))
        job.chain.update((chain.SLOPE_STEPS if dem else {}) | _albedo_steps(job, raw_reflectance))
        job.chain.update(_heat_loss_steps(job, heat_loss) | ({"porosity": porosity} if porosity else {}))
        _check_images(job)
        if stations is not None:
            from gpuet.workflows.inertia.calibration import calibrate
            from gpuet_stats.tables import read_table, write_table

            table = read_table(stations, near=pair.day, **reading)
            record.inputs["stations"] = table.name
            fitted = calibrate(job, pair, table, target, sampling, range_tolerance)
            job.chain.update(fitted.steps)
            write_table(fitted.stations.round(5), folder / "station_fit.csv")
        previews = write_products(job, _products(job, calibration), folder, {"calibration": calibration})
        _state_limits(record, calibration, porosity)
        products = {"inertia": Product(CALIBRATIONS[calibration], chain.UNIT)}
        write_quicklook(folder / "quicklook.png", previews, products, job.scene.name, shown="inertia")
        record.save(folder)
        if report:
            write_report(folder, previews, settings.threads)
    return record


def _check(options: dict[str, Any], calibration: str) -> None:
    chain.MODELS[options["method"]], SAMPLING[options["sampling"]]  # refuses an unknown name
    given = {name for name, value in options.items() if value is not None}
    for name, (low, high) in {"heat_loss": (0, 200), "porosity": (0.1, 0.9), "range_tolerance": (0.01, 100)}.items():
        if name in given and not low <= options[name] <= high:
            raise InputError(f"--{name.replace('_', '-')} {options[name]:g} is outside {low} to {high}.")
    for first, second in (("albedo", "raw_reflectance"), ("wind_speed", "heat_loss")):
        if {first, second} <= given:
            raise InputError(f"Give --{first} or --{second}, not both.".replace("_", "-"))
    if given & {"wind_speed", "heat_loss"} and options["method"] != "price":
        raise InputError("--wind-speed and --heat-loss are for --method price.")
    if "target" in given and calibration == "none":
        raise InputError("--target names a column of --stations; give the table too.")
    if "porosity" in given and calibration == "air range":
        raise InputError(
            "Inertia on the scale of the air's range is far above that of any soil, so it gives no moisture. "
            "Name measured inertia with --target, or leave out --stations or --porosity."
        )


def _albedo_steps(job: SceneJob, raw_reflectance: str | Path | None) -> Steps:
    if raw_reflectance:
        from gpuet.workflows.stations.sampling import scaled_layer

        job.chain.update({"raw_reflectance": scaled_layer(raw_reflectance, job.grid)} | chain.APPARENT_ALBEDO_STEPS)
        (albedo,) = job.sample("albedo")
        if not np.isfinite(albedo).any() or not 0 < np.nanmedian(albedo) < 1:
            raise InputError(
                f"--raw-reflectance {raw_reflectance} gives no albedo of 0 to 1 here. It must cover the day image, "
                "have its scale factor applied, and have had the sun over 17° high."
            )
        return {"any_albedo": job.chain.steps["albedo"], "albedo": lambda any_albedo: np.clip(any_albedo, 0.0, 1.0)}
    if job.chain.has("albedo"):
        return {}
    return {"albedo": assumed(job, "albedo", TYPICAL_ALBEDO, "typical of land, as the input has no reflectances")}


def _heat_loss_steps(job: SceneJob, heat_loss: float | None) -> Steps:
    if heat_loss is not None:
        return {"heat_loss": heat_loss}
    wind = job.settings.wind_speed
    return {"calm_wind": assumed(job, "wind_speed", DEFAULT_WIND_SPEED, "m/s at 2 m") if wind is None else wind}


def _check_images(job: SceneJob) -> None:
    if not job.chain.has("lst"):
        raise InputError(f"{job.scene.name} has no daytime temperature.")
    quality.count_valid_pixels(job)
    difference, seen, clear = job.sample("day_night_difference", "range_seen", "clear")
    both = clear & np.isfinite(difference)
    job.record.valid_pixels["seen by day and night"] = round(both.mean() * job.grid.width * job.grid.height)
    if not both.any():
        raise NotEnoughDataError("No pixel is clear in both the day and the night image; check that they overlap.")
    if (typical := np.median(difference[both])) < chain.LEAST_DIFFERENCE:
        raise InputError(
            f"The day less the night is typically {typical:.1f} K, which tells nothing of inertia. "
            + ("Give the day first, and the night with --night." if typical < 0 else "Choose a sunnier day.")
        )
    if not (seen[both] >= chain.LEAST_RANGE_SEEN).any():
        hours = [np.nanmedian(values[both]) % 24 for values in job.sample("day_time", "night_time")]
        raise InputError(
            "At {:.1f} h and {:.1f} h solar time, the images miss most of the daily wave. ".format(*hours)
            + "Check --time and --night-time, which are in UTC unless they name a zone."
        )


def _products(job: SceneJob, calibration: str) -> dict[str, Product]:
    products = {name: product for name, product in chain.MAPS.items() if job.chain.has(name)}
    products["inertia"] = replace(products["inertia"], description=CALIBRATIONS[calibration])
    if job.chain.constant("albedo") is not None:
        del products["albedo"]
    if "soil_moisture" in products:
        description = "Soil moisture" + ("" if calibration == "measured" else ", a relative index")
        products["soil_moisture"] = replace(products["soil_moisture"], description=description, kept_where="clear_land")
    return quality.finish(job, products)


def _state_limits(record: Record, calibration: str, porosity: float | None) -> None:
    valid = {name: product["valid_pixels"] for name, product in record.products.items()}
    if not valid["inertia"]:
        raise NotEnoughDataError(
            "No pixel has an inertia: the sun is too low, or the heat loss too high for the range."
        )
    if calibration != "measured":
        log.warning("The inertia is a relative index: compare places within this map, and not its values with others.")
        if porosity:
            log.warning("Uncalibrated, the soil moisture shows only a pattern. Plants and cloud make it far too wet.")
    if valid["inertia"] < 0.9 * valid["day_night_difference"]:
        share = 100 * (1 - valid["inertia"] / valid["day_night_difference"])
        log.warning("%.0f %% of the pixels with a difference have no inertia, as they lie outside the model.", share)
    if porosity and valid["soil_moisture"] < 0.9 * valid["inertia"]:
        log.warning(
            "%.0f %% of the pixels have no soil moisture: a soil of this porosity spans only %.0f to %.0f %s.",
            100 * (1 - valid["soil_moisture"] / valid["inertia"]),
            *(soil_inertia(0.0, porosity), soil_inertia(porosity, porosity), chain.UNIT),
        )

"""Night thermal images and stations to a folder of temperature and frost maps."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd

from gpuet.chain.stations import LEVELS, SAMPLING
from gpuet.engine import choose_backend
from gpuet.errors import InputError, NotEnoughDataError
from gpuet.raster.folder import output_folder
from gpuet.raster.remote import local_environment
from gpuet.record import Record, plain
from gpuet.report.page import write_report
from gpuet.settings import Settings
from gpuet.settings.parse import make_settings
from gpuet.settings.run import ComputeSettings
from gpuet.workflows.frost.calibration import Network, choose_target
from gpuet.workflows.frost.season import Season
from gpuet.workflows.thermal.image import ThermalImage, open_image
from gpuet_stats import columns
from gpuet_stats.options import TableFormat, split_options
from gpuet_stats.tables import read_table, write_table

DAYTIME = range(9, 16)  # hours of solar time

log = logging.getLogger(__name__)


@local_environment()
def frost(
    images: str | Path | Sequence[str | Path],
    output: str | Path,
    *,
    stations: columns.Source | None = None,
    target: str | None = None,
    level: str = "air",
    threshold: float = 0.0,
    sampling: str = "box1",
    tolerance: float = 1.0,
    residuals: str = "none",
    time: str | datetime | None = None,
    dem: str | Path | None = None,
    pool_radius: float = 5.0,
    aoi: str | None = None,
    aoi_crs: str | None = None,
    report: bool = True,
    overwrite: bool = False,
    **options: Any,
) -> Record:
    """Map night temperature (°C) and frost into the folder `output`, and return what its run.json holds.

    The options are those of `gpuet frost`. Without `stations`, the maps are of the surface as the satellite saw it.
    """
    paths = _image_paths([Path(image) for image in ([images] if isinstance(images, str | Path) else images)])
    LEVELS[level], SAMPLING[sampling]  # refuses an unknown name
    _check(paths, time, threshold, tolerance, pool_radius)
    reading, compute = split_options(options, TableFormat, ComputeSettings)
    settings = make_settings(compute)
    backend = choose_backend(settings.backend, device=settings.device)  # once, and not for each night
    settings = replace(settings, backend=backend.name)
    record = Record("frost", inputs={"images": plain(paths), "dem": plain(dem)})
    own = {"level": level, "threshold": threshold, "sampling": sampling, "tolerance": tolerance, "time": time}
    record.settings = plain(own | {"residuals": residuals, "pool_radius": pool_radius, "aoi": aoi, "aoi_crs": aoi_crs})
    with record.collecting_warnings(), output_folder(output, overwrite) as folder:
        network = None
        if stations is not None:
            table = read_table(stations, **reading)
            network = Network(table, record, choose_target(table, target, level), sampling, tolerance, residuals)
            record.inputs["stations"], record.settings["target"] = table.name, network.target
            if table.period is None and len(paths) > 1:
                raise InputError(f"{table.name} has no dates, so it cannot serve {len(paths)} nights; add a column.")
        else:
            basis = "the surface as the satellite saw it, which on a calm night is colder than the air"
            record.assume("calibration", "none", "", basis, "--stations")
        season = Season(record, folder, settings, aoi, aoi_crs, dem, 1000 * pool_radius, _quantity(network, level))
        for path in paths:
            try:
                night = _open_night(path, settings, time)
                season.add(night, network.calibrate(night) if network else None)
            except NotEnoughDataError as error:
                if len(paths) == 1:
                    raise
                log.warning("Left out: %s", error)
        previews = season.finish(threshold)
        if network:
            write_table(pd.concat(network.readings).round(5), folder / "station_fit.csv")
        record.save(folder)
        if report:
            write_report(folder, previews, settings.threads)
    return record


def _image_paths(given: list[Path]) -> list[Path]:
    """The images themselves, with a plain folder of them replaced by its files."""
    paths = []
    for path in given:
        files = sorted(file for file in path.glob("[!.]*")) if path.is_dir() else []
        modis = [file for file in files if re.search(r"(?i)\.hdf$|^m[oy]d11.*lst_night.*\.tiff?$", file.name)]
        rasters = [file for file in files if file.suffix.lower() in (".tif", ".tiff")]
        is_one_product = any(re.search(r"(?i)mtl|metadata|\.toml$|^m[oy]d\d\d", file.name) for file in files)
        paths += modis or (rasters if rasters and not is_one_product else [path])
    return list({path.resolve(): path for path in paths}.values())


def _open_night(path: Path, settings: Settings, time: str | datetime | None) -> ThermalImage:
    night = open_image(path, settings, time)
    if night.solar_time and night.solar_time.hour in DAYTIME:
        hour = f"{night.solar_time:%H:%M}"
        log.warning("%s seems to be of the day, at %s solar time. Its name and --time are read as UTC.", path, hour)
    return night


def _check(paths: list[Path], time: object, threshold: float, tolerance: float, pool_radius: float) -> None:
    if not paths:
        raise InputError("Give at least one night image.")
    if time is not None and len(paths) > 1:
        raise InputError("--time is for one image; name several by their time in UTC, as in lst_20240312T0210.tif.")
    if not -60 <= threshold <= 40:
        raise InputError(f"--threshold {threshold:g} is not a night temperature; give it in °C.")
    if not (tolerance > 0 and 0 < pool_radius <= 200):
        raise InputError("--tolerance (K) must be above 0, and --pool-radius between 0 and 200 km.")


def _quantity(network: Network | None, level: str) -> str:
    if network is None:
        return "Surface temperature seen by the satellite"
    return "The night's lowest air temperature" if network.target == "tmin" else LEVELS[level].summary

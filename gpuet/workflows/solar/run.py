"""A DEM to maps of shortwave radiation."""

import datetime
import logging
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gpuet.chain.catalogue import Product, product_name
from gpuet.chain.solar import GROUND_ALBEDO, PRODUCTS
from gpuet.errors import InputError, NotEnoughDataError
from gpuet.raster.dem import dem_grid, read_dem
from gpuet.raster.folder import output_folder
from gpuet.raster.remote import local_environment
from gpuet.record import Record, plain
from gpuet.report.quicklook import write_quicklook
from gpuet.settings.parse import make_settings
from gpuet.settings.run import ComputeSettings
from gpuet.settings.terrain import SunSettings
from gpuet.workflows.job import Job
from gpuet.workflows.position import position_steps
from gpuet.workflows.products import plan_products, write_products
from gpuet.workflows.solar.relief.layers import Relief
from gpuet.workflows.solar.steps import STEP_MINUTES, level_steps, relief_steps
from gpuet_stats.options import PLACED_ROWS, flag_of, names_in, split_options

OPTIONS = (*names_in(SunSettings), *names_in(ComputeSettings))
OFFERED = [name for name in PRODUCTS if name != "lst_flat"]
AT_AN_INSTANT = ("rs", "rs_beam", "rs_diffuse", "rs_reflected", "cos_incidence", "sunlit")

log = logging.getLogger(__name__)


@local_environment()
def solar(
    dem: str | Path,
    output: str | Path,
    *,
    date: str | datetime.date,
    solar_time: str | float | None = None,
    albedo: float = GROUND_ALBEDO,
    products: str | list[str] | tuple[str, ...] | None = None,
    time_step: float = STEP_MINUTES,
    stations: str | Path | None = None,
    report: bool = False,
    overwrite: bool = False,
    **options: Any,
) -> Record:
    """Map shortwave radiation on a DEM into the folder `output`, and return what its run.json holds.

    With `solar_time` ("10:30", or hours) it writes `rs.tif` in W m-2, else `rs_daily.tif` in MJ m-2 d-1, summed in
    steps of `time_step` minutes. The sky is clear, unless `stations` names a table of measured radiation.
    `options` are the other flags of `gpuet solar`, with underscores for hyphens.
    """
    reading, given = split_options(options, PLACED_ROWS, OPTIONS)
    settings = make_settings(given | {"products": products})
    day, hour = _day(date), None if solar_time is None else _hour(solar_time)
    _check_within("--albedo", albedo, 0, 1)
    _check_within("--time-step", time_step, 1, 120)
    chosen = _chosen(settings.products, hour)
    own = {"date": day, "solar_time": hour, "albedo": albedo, "time_step": time_step}
    record = Record("solar", inputs={"dem": str(dem)})
    record.settings = plain(own | {name: getattr(settings, name) for name in OPTIONS})
    grid = dem_grid(Path(dem))
    with record.collecting_warnings(), output_folder(output, overwrite) as folder:
        with record.timing("horizons"):
            job = Job(grid, record, settings)
            heights = read_dem(Path(dem), grid, job.tiling.threads)
            relief = Relief(heights, grid.window, job.backend, settings)
            if np.isnan(relief.range[0]):
                raise NotEnoughDataError(f"{dem} holds no elevation; all of it is no-data.")
            job.chain.update(position_steps(grid) | level_steps(job, settings))
            job.chain.update(relief_steps(job, settings, lambda: relief, time_step))
            job.chain.update({"elevation": heights, "known": lambda elevation: ~np.isnan(elevation)})
            job.chain.update({"day_of_year": day.timetuple().tm_yday, "ground_albedo": albedo})
            if hour is not None:
                job.chain.update({"solar_time": hour})
            if stations:
                from gpuet.workflows.solar.stations import measured_steps

                middle = float(np.mean(relief.range))
                job.chain.update(measured_steps(job, settings, Path(stations), reading, day, hour, middle))
            else:
                for name in reading:
                    log.warning("%s has no effect without --stations.", flag_of(name))
            plan_products(job, chosen)
        with record.timing("maps"):
            previews = write_products(job, chosen, folder, {k: v for k, v in own.items() if v is not None})
        write_quicklook(folder / "quicklook.png", previews, chosen, f"{Path(dem).name}, {day}")
        record.save(folder)
        if report:
            from gpuet.report.page import write_report

            write_report(folder, previews, settings.threads)
    return record


def _chosen(names: tuple[str, ...] | None, hour: float | None) -> dict[str, Product]:
    wanted = [product_name(name) for name in names or ["rs_daily" if hour is None else "rs"]]
    for name in wanted:
        if name not in OFFERED:
            raise InputError(f"There is no product {name}; choose among {', '.join(OFFERED)}.")
        if name in AT_AN_INSTANT and hour is None:
            raise InputError(f"{name} is for an instant; give --solar-time, such as 10:30.")
    return {name: replace(PRODUCTS[name], kept_where="known") for name in wanted}


def _day(date: str | datetime.date) -> datetime.date:
    try:
        return date if isinstance(date, datetime.date) else datetime.date.fromisoformat(date.strip())
    except (ValueError, AttributeError):
        raise InputError(f"--date {date} is not a date; write it as 2024-06-21.") from None


def _hour(solar_time: str | float) -> float:
    """Hours from 10:30, 10:30:15 or 10.5. Not from 10.30, which could be meant either way."""
    text = str(solar_time).strip()
    if clock := re.fullmatch(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?", text):
        hour = int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600
    elif re.fullmatch(r"\d+(\.\d+)?", text) and not re.fullmatch(r"\d+\.[1-5]0", text):
        hour = float(text)
    else:
        raise InputError(f"--solar-time {solar_time} is not clear as a time of day; write it as 10:30.")
    _check_within("--solar-time", hour, 0, 24)
    return hour


def _check_within(flag: str, value: float, lowest: float, highest: float) -> None:
    if not lowest <= value <= highest:
        raise InputError(f"{flag} {value:g} is outside {lowest} to {highest}.")

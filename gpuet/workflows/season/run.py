"""Runs of several dates to a folder of totals."""

from collections.abc import Sequence
from datetime import date
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import numpy as np
import pandas as pd
from rasterio.windows import Window

from gpuet.physics.et.energy import et_ratio
from gpuet.raster.aoi import area_window, read_area
from gpuet.raster.files import aligned_layer
from gpuet.raster.folder import output_folder
from gpuet.raster.grid import Grid
from gpuet.raster.joining import joint_grid, mean_layer
from gpuet.raster.layers import FunctionLayer, Layer
from gpuet.raster.remote import local_environment
from gpuet.record import Record, plain
from gpuet.report.page import write_report
from gpuet.report.text import day_text
from gpuet.settings.parse import make_settings
from gpuet.settings.run import PROCESSORS
from gpuet.workflows.job import Job
from gpuet.workflows.outputs import MapFiles
from gpuet.workflows.results import Paths, Result, open_results, warn_if_idle
from gpuet.workflows.season import checks
from gpuet.workflows.season.totals import Calendar, StateStack, tile_totals
from gpuet.workflows.season.weather import TableSource, eto_and_rain, eto_between_runs
from gpuet_stats.options import TableFormat, split_options


@local_environment()
def season(
    runs: Paths,
    output: str | Path,
    *,
    stations: TableSource | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    fraction: str = "etf",
    extend: int = 0,
    max_gap: int | None = None,
    daily: bool = False,
    netcdf: bool = False,
    aoi: str | None = None,
    aoi_crs: str | None = None,
    report: bool = True,
    overwrite: bool = False,
    **options: Any,
) -> Record:
    """Sum ET over each month and the season into the folder `output`, and return what its run.json holds.

    Each pixel's `fraction` of reference ET (`etf` or `kc`) is interpolated between its clear dates, and multiplied by
    the daily reference ET in the table `stations`. The other options are those of `gpuet season`.
    """
    reading, processors = split_options(options, TableFormat, PROCESSORS)
    warn_if_idle("--stations", stations, **reading)
    warn_if_idle("--aoi", aoi, aoi_crs=aoi_crs)
    compute = make_settings(processors | {"aoi": aoi})
    own = {"fraction": fraction, "extend": extend, "max_gap": max_gap, "daily": daily, "aoi": compute.aoi}
    record = Record("season", settings=own | {"aoi_crs": aoi_crs})
    with record.collecting_warnings():
        results = checks.dated_runs(open_results(runs, output), fraction)
        days = checks.season_days(results, start, end, extend, max_gap)
        grid = joint_grid([run.grid for run in results])
        grid = grid.crop(area_window(read_area(compute.aoi, aoi_crs, grid.crs), grid)) if compute.aoi else grid
        record.inputs["period"] = [days[0].date().isoformat(), days[-1].date().isoformat()]
        record.inputs["results"] = [run.summary(Path(output)) for run in results]
        weather = _weather(record, results, days, grid, stations, reading)
        images = {
            (day - days[0].date()).days: _fraction_layer(list(alike), fraction, grid)
            for day, alike in groupby(results, lambda run: run.day)
        }
        month_starts = [0, *np.flatnonzero(days[1:].day == 1) + 1]
        calendar = Calendar(list(images), weather["eto"].to_numpy(), month_starts, daily, extend, max_gap)
        with output_folder(output, overwrite) as folder:
            with record.timing("maps"):
                job, entries = Job(grid, record, compute), _entries(weather, calendar, fraction)
                previews = _write_maps(job, calendar, list(images.values()), entries, folder)
            checks.check_totals(record, previews)
            if netcdf:
                from gpuet.workflows.season.netcdf import write_netcdf

                write_netcdf(folder / "season.nc", grid, record)
                record.products["netcdf"] = {"file": "season.nc", "description": "All the maps", "unit": ""}
            record.save(folder)
            if report:
                write_report(folder, previews, compute.threads)
    return record


def _weather(
    record: Record,
    runs: Sequence[Result],
    days: pd.DatetimeIndex,
    grid: Grid,
    stations: TableSource | None,
    reading: dict[str, Any],
) -> pd.DataFrame:
    if stations is None:
        weather = eto_between_runs(runs, days, grid.centre[1])
        basis = "carried between the runs' own values; these are of clear days, so totals run high in a cloudy season"
        record.assume(
            "daily_reference_et", float(weather["eto"].mean()), "mm d-1", f"on average, {basis}", "--stations"
        )
    else:
        record.inputs["stations"] = str(stations) if isinstance(stations, str | Path) else "a table in memory"
        weather = eto_and_rain(stations, reading, days, grid)
        checks.compare_eto(runs, weather["eto"])
    columns = {name: values.round(4).to_numpy() for name, values in weather.items()}
    record.statistics["days"] = plain({"date": list(days.date), **columns})
    return weather


def _fraction_layer(runs: Sequence[Result], fraction: str, grid: Grid) -> Layer:
    """The fraction on one day, from all its runs."""

    def of(run: Result) -> Layer:
        path = run.path(fraction if fraction in run.maps else "et")
        factor = np.float32(1 if fraction in run.maps else et_ratio(1.0, run.eto))
        # Opened anew for each tile, since every open file holds memory.
        return FunctionLayer(grid, lambda window: aligned_layer(path, grid).read(window) * factor)

    return mean_layer([of(run) for run in runs], [run.grid for run in runs])


def _entries(weather: pd.DataFrame, calendar: Calendar, fraction: str) -> dict[str, dict[str, Any]]:
    what = "ET" if fraction == "etf" else "Unstressed crop ET"

    def total(period: str, label: str, days: pd.DataFrame) -> dict[str, Any]:
        first, last = (day.date().isoformat() for day in days.index[[0, -1]])
        sums = {name: float(values.sum(skipna=False)) for name, values in days.items()}
        span = f"on {day_text(first)}" if first == last else f"from {day_text(first)} to {day_text(last)}"
        entry = {"description": f"{what} {span}", "unit": "mm", "label": label}
        return plain(entry | {"period": period, "scale": period, "start": first, "end": last, **sums})

    entries = {"et_total": total("season", "Season ET", weather)}
    for month, days in weather.groupby(weather.index.to_period("M")):
        entries[f"et_{month}"] = total("month", month.strftime("%b %Y"), days)
    entries["clear_dates"] = {"description": "Number of dates with a clear view", "unit": ""}
    entries["longest_gap"] = {"description": "Longest gap between clear dates", "unit": "days"}
    if calendar.extend:
        entries["extended_days"] = {"description": "Days before the first or after the last clear date", "unit": "days"}
    if calendar.daily:
        bands = list(weather.index.strftime("%F"))
        entries["et_daily"] = {"description": f"{what} on each day", "unit": "mm d-1", "bands": bands}
    return entries


def _write_maps(
    job: Job, calendar: Calendar, images: Sequence[Layer], entries: dict[str, dict[str, Any]], folder: Path
) -> dict[str, np.ndarray]:
    months = [name for name, entry in entries.items() if entry.get("period") == "month"]

    def stream(window: Window) -> None:
        fractions = (image.read(window) for image in reversed(images))
        with TemporaryFile(dir=folder) as scratch:
            ahead = StateStack(scratch, (window.height, window.width))
            for kind, number, values in tile_totals(job.backend, calendar, fractions, ahead):
                if kind == "day":
                    files.write("et_daily", window, values, number + 1)
                elif kind == "month" or kind in entries:
                    files.write(months[number] if kind == "month" else kind, window, values)

    with MapFiles(folder, job.grid, entries) as files:
        job.tiling.map(stream, job.grid, "Summing")
    files.enter_in(job.record)
    return files.previews

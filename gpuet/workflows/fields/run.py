"""Results and polygons to a table of the fields."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from gpuet.engine.threads import thread_count
from gpuet.errors import InputError, OutputError
from gpuet.raster.remote import local_environment
from gpuet.record import Record, plain
from gpuet.report.page import write_report
from gpuet.settings.parse import checked_threads
from gpuet.workflows.fields.destination import is_file, staging, table_suffix
from gpuet.workflows.fields.inside import Inside, histogram_table, look_inside, write_inside_maps
from gpuet.workflows.fields.polygons import Fields, read_fields
from gpuet.workflows.fields.showing import save_page
from gpuet.workflows.fields.table import field_table, latest_view, placed_fields
from gpuet.workflows.fields.views import views_of
from gpuet.workflows.fields.water import add_irrigation_need, crop_curves, note_level_ground
from gpuet.workflows.fields.writing import with_attributes, write_rows
from gpuet.workflows.results import Paths, Result, open_results, warn_if_idle
from gpuet.workflows.season.weather import TableSource, daily_rain
from gpuet_stats.options import DATED_ROWS, split_options

EFFECTIVE_RAIN = 0.8
DISTANCE = 100.0  # m

log = logging.getLogger(__name__)


@local_environment()
def fields(
    results: Paths,
    polygons: str | Path,
    output: str | Path,
    *,
    layer: str | None = None,
    name_column: str | None = None,
    crop_column: str | None = None,
    products: Sequence[str] | None = None,
    buffer: float = 0.0,
    min_clear: float = 0.5,
    rain: TableSource | None = None,
    effective_rain: float | None = None,
    inside: str | None = None,
    distance: float | None = None,
    format: str | None = None,
    report: bool = True,
    threads: int | None = None,
    overwrite: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Measure runs or seasons under each polygon, and return the table: a row per field and day, month or season.

    `output` is a .csv, .xlsx or .gpkg file, whose report is written beside it; or a folder, which also gets the
    curves of the crops and the maps of `inside`. The other options are those of `gpuet fields`.
    """
    (reading,) = split_options(options, DATED_ROWS)
    _check_ranges(buffer, min_clear, effective_rain)
    threads = thread_count(checked_threads(threads))
    warn_if_idle("--rain", rain, **reading)
    warn_if_idle("--inside", inside, distance=distance)
    output, products = Path(output), products.split(",") if isinstance(products, str) else products
    suffix = table_suffix(output, format)
    if output.resolve() == Path(polygons).resolve():
        raise OutputError(f"{output} holds the fields' outlines; write the table to another file.")
    settings = {"products": products, "buffer": buffer, "min_clear": min_clear, "inside": inside}
    record = Record("fields", inputs={"polygons": str(polygons)}, settings=plain(settings))
    with record.collecting_warnings():
        sources = open_results(results, output)
        views, outlines = views_of(sources, products), read_fields(polygons, layer, name_column, crop_column)
        record.inputs["results"] = [result.summary(output) for result in dict.fromkeys(view.result for view in views)]
        if dates := [day for view in views for day in (view.start, view.end) if day]:
            record.inputs["period"] = plain([min(dates), max(dates)])
        with staging(output, suffix, report, overwrite) as folder:
            placed = placed_fields(outlines, views, buffer)
            daily = (
                _seasons_rain(sources)
                if rain is None
                else daily_rain(rain, reading, views[0].start, views[0].result.grid)
            )
            warn_if_idle("--rain", daily, effective_rain=effective_rain)
            table = field_table(outlines, views, placed, min_clear, daily, threads)
            note_level_ground(views, record)
            if "rain_mm" in table:
                add_irrigation_need(table, views, _effective_share(effective_rain, record))
            shown, findings = latest_view(table, views, min_clear, inside), []
            if inside:
                record.settings["distance"] = distance = DISTANCE if distance is None else distance
                findings = look_inside(shown, inside, placed[shown.result.grid], distance, threads)
                table = _with_findings(table, findings, views.index(shown))
            curves = crop_curves(table, outlines.crops, min_clear)
            if inside and findings:
                write_inside_maps(findings, shown, inside, folder, record)
            result = with_attributes(table.drop(columns="view"), outlines)
            tables = {"fields": result, "crops": curves, "histograms": histogram_table(findings)}
            _write_tables(tables, outlines, folder, suffix, record)
            if report or not is_file(output):
                shapes = placed[views[-1].result.grid]
                save_page(folder, record, outlines, shapes, table, curves, views, shown, findings)
            record.save(folder)
            if report:
                write_report(folder, threads=threads)
    return result


def _write_tables(tables: dict[str, pd.DataFrame], outlines: Fields, folder: Path, suffix: str, record: Record) -> None:
    for name, rows in tables.items():
        if len(rows):
            write_rows(rows, folder / f"{name}{suffix}", outlines if name == "fields" else None)
            record.products[name] = {"file": f"{name}{suffix}", "description": f"Table of the {name}", "unit": ""}


def _check_ranges(buffer: float, min_clear: float, effective_rain: float | None) -> None:
    if not 0 <= buffer <= 10_000:
        raise InputError(f"--buffer {buffer:g} must be 0 to 10000 m. It is measured inward, so give it as positive.")
    for option, share in (("--min-clear", min_clear), ("--effective-rain", effective_rain or 0)):
        if not 0 <= share <= 1:
            raise InputError(f"{option} {share:g} must be a share from 0 to 1, such as 0.8.")


def _seasons_rain(results: Sequence[Result]) -> pd.Series | None:
    """The rain that the seasons' own tables held."""
    tables = [result.record.statistics.get("days", {}) for result in results]
    rains = [pd.Series(days["rain"], pd.to_datetime(days["date"]), float) for days in tables if "rain" in days]
    return pd.concat(rains).groupby(level=0).mean() if rains else None


def _effective_share(given: float | None, record: Record) -> float:
    if given is None:
        record.assume("effective_rain", EFFECTIVE_RAIN, "of the rain", "a usual share in CROPWAT", "--effective-rain")
    record.settings["effective_rain"] = share = EFFECTIVE_RAIN if given is None else given
    return share


def _with_findings(table: pd.DataFrame, findings: list[Inside], view: int) -> pd.DataFrame:
    if not findings:
        log.warning("No field has enough clear pixels to look inside it.")
        return table
    figures = pd.DataFrame([{"field_number": one.field + 1, "view": view, **one.figures} for one in findings])
    return table.merge(figures, how="left", on=["field_number", "view"])

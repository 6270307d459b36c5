"""Neighbouring results joined into one."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.windows import Window

from gpuet.chain.quality import REASONS
from gpuet.engine.threads import thread_count
from gpuet.errors import InputError
from gpuet.raster.files import aligned_layer
from gpuet.raster.folder import output_folder
from gpuet.raster.grid import Grid
from gpuet.raster.joining import joint_grid, mean_layer
from gpuet.raster.layers import FunctionLayer, Layer
from gpuet.raster.remote import local_environment
from gpuet.raster.tiles import Tiling
from gpuet.record import Record, plain
from gpuet.report.page import write_report
from gpuet.settings.parse import checked_threads
from gpuet.workflows.outputs import MapFiles
from gpuet.workflows.results import Paths, Result, open_results

FILL = 2 ** REASONS.index("fill")
HIDING = sum(2 ** REASONS.index(reason) for reason in ("cloud", "shadow", "near_cloud", "masked"))
KEPT_KEYS = ("description", "unit", "label", "scale", "period", "start", "end")

log = logging.getLogger(__name__)


@local_environment()
def mosaic(
    results: Paths, output: str | Path, *, report: bool = True, threads: int | None = None, overwrite: bool = False
) -> Record:
    """Join the maps that all the `results` have into the folder `output`, and return what its run.json holds.

    Where they overlap, a pixel is the mean of the clear values.
    """
    record, threads = Record("mosaic"), thread_count(checked_threads(threads))
    with record.collecting_warnings():
        parts = open_results(results, output)
        grid = joint_grid([part.grid for part in parts])
        record.inputs["results"] = [part.summary(Path(output)) for part in parts]
        _record_time(record, parts)
        entries = _common_entries(parts)
        layers = {name: _joined(parts, name, grid) for name in entries}

        def stream(window: Window) -> None:
            for name, layer in layers.items():
                files.write(name, window, layer.read(window))

        with output_folder(output, overwrite) as folder:
            with record.timing("maps"), MapFiles(folder, grid, entries) as files:
                Tiling(threads).map(stream, grid, "Joining")
            files.enter_in(record)
            record.save(folder)
            if report:
                write_report(folder, files.previews, threads)
    return record


def _record_time(record: Record, parts: Sequence[Result]) -> None:
    """A mosaic of one day, or of seasons with one period, can be used as they can."""
    periods = {tuple(part.record.inputs.get("period", ())) for part in parts}
    days = {part.day for part in parts}
    if len(periods) > 1:
        spans = "; ".join(f"{p.name}: {' to '.join(p.record.inputs.get('period', ['one scene']))}" for p in parts)
        raise InputError(
            f"Totals over different periods cannot be joined ({spans}); give seasons one --start and --end."
        )
    if period := periods.pop():
        record.inputs["period"] = list(period)
        tables = [part.record.statistics["days"] for part in parts]
        record.statistics["days"] = {"date": tables[0]["date"], **_mean_weather(tables)}
    elif len(days) > 1:
        log.warning(
            "The scenes are of different days (%s), so expect seams. `gpuet season` joins dates through reference ET.",
            ", ".join(sorted(map(str, days))),
        )
    elif parts[0].day:
        record.inputs["scene"] = {"name": f"{len(parts)} scenes", "time": parts[0].record.inputs["scene"]["time"]}
        if etos := [part.eto for part in parts if part.eto]:
            record.statistics["eto"] = float(np.mean(etos))


def _common_entries(parts: Sequence[Result]) -> dict[str, dict[str, Any]]:
    common = [name for name in parts[0].maps if all(name in part.maps for part in parts)]
    if not common:
        held = "; ".join(f"{part.name} has {', '.join(part.maps)}" for part in parts)
        raise InputError(f"The inputs have no map in common: {held}.")
    if others := sorted({name for part in parts for name in part.record.products} - set(common)):
        log.warning("Left out, since not a single map in every input: %s.", ", ".join(others))
    entries = {name: {key: value for key, value in parts[0].maps[name].items() if key in KEPT_KEYS} for name in common}
    for name, entry in entries.items():
        entry |= _mean_weather([part.maps[name] for part in parts])
    if "quality" in entries:
        entries["quality"]["dtype"] = "uint16"
    return entries


def _mean_weather(parts: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """The reference ET and the rain of some seasons, if all have them."""
    names = [name for name in ("eto", "rain") if all(name in part for part in parts)]
    return {name: plain(np.array([part[name] for part in parts], float).mean(axis=0)) for name in names}


def _joined(parts: Sequence[Result], name: str, grid: Grid) -> Layer:
    if name != "quality":
        return mean_layer([aligned_layer(part.path(name), grid) for part in parts], [part.grid for part in parts])
    layers = [aligned_layer(part.path(name), grid, resampling="nearest") for part in parts]

    def clearest(window: Window) -> np.ndarray:
        """The reasons of the scene with the best view: clear comes before hidden, and hidden before fill."""
        ranked = np.full((window.height, window.width), 2**17 + FILL)
        for layer in layers:
            reasons = np.nan_to_num(layer.read(window), nan=FILL).astype(int)
            ranked = np.minimum(ranked, reasons + 2**16 * (reasons & HIDING > 0) + 2**17 * (reasons & FILL > 0))
        return (ranked % 2**16).astype(np.uint16)

    return FunctionLayer(grid, clearest)

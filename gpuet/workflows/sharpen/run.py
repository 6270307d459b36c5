"""`gpuet sharpen`."""

import json
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from gpuet.errors import InputError
from gpuet.raster.layers import Layer
from gpuet.raster.remote import local_environment
from gpuet.raster.tiles import Tiling
from gpuet.raster.writer import raster_writer
from gpuet.record import Record, plain
from gpuet.settings.parse import make_settings
from gpuet.settings.run import ComputeSettings
from gpuet.workflows.sharpen.downscale import RATIOS, REGRESSIONS, downscale
from gpuet.workflows.sharpen.inputs.fine import fine_job, open_fine
from gpuet.workflows.sharpen.inputs.predictors import make_problem
from gpuet.workflows.sharpen.inputs.temperature import read_temperature
from gpuet.workflows.sharpen.options import Options, method_name
from gpuet_stats.files import output_file
from gpuet_stats.options import split_options

FACTOR, CLASSES = 4, 5  # of an evaluation


@local_environment()
def sharpen(
    coarse: str | Path,
    fine: str | Path,
    output: str | Path | None = None,
    *,
    method: str = "ridge",
    dem: str | Path | None = None,
    predictor: Sequence[str | Path] = (),
    resolution: float | None = None,
    steps: Sequence[float] = (),
    aggregation: str = "mean",
    conserve: bool = False,
    central_line: Sequence[float] | None = None,
    dry_edge: Sequence[float] | None = None,
    wet_edge: Sequence[float] | None = None,
    index_range: Sequence[float] | None = None,
    evaluate: bool = False,
    factor: float = FACTOR,
    classes: int | str | Path = CLASSES,
    overwrite: bool = False,
    **compute: Any,
) -> Record:
    """Write the temperature of `coarse`, in K, on the grid of `fine`. The options are those of `gpuet sharpen`.

    The record's `statistics` hold the fit under `sharpening`, and with `evaluate` the scores under `evaluation`.
    """
    method = method_name(method)
    options = Options(
        resolution=resolution,
        steps=tuple(steps),
        aggregation=aggregation,
        conserve=conserve,
        central_line=central_line,
        dry_edge=dry_edge,
        wet_edge=wet_edge,
        index_range=index_range,
    )
    if output is None and not evaluate:
        raise InputError("Give a file for the result with -o, or compare the methods with --evaluate.")
    if output is None and (steps or resolution):
        raise InputError("--steps and --resolution are for the result of -o; --evaluate does not use them.")
    if not evaluate:
        options.check_used_by(method)
        if (factor, str(classes)) != (FACTOR, str(CLASSES)):
            raise InputError("--factor and --classes are for --evaluate.")
        if (dem or predictor) and method not in REGRESSIONS:
            raise InputError(f"--dem and --predictor are for --method {' and '.join(REGRESSIONS)}, not {method}.")
    if not RATIOS[0] <= factor <= RATIOS[1]:
        raise InputError(f"--factor {factor:g} is outside {RATIOS[0]} to {RATIOS[1]}.")
    settings = make_settings(split_options(compute, ComputeSettings)[0])
    inputs = {"coarse": coarse, "fine": fine, "dem": dem, "predictor": list(predictor)}
    record = Record("sharpen", inputs=plain(inputs), settings={"method": method, **plain(options)})
    with record.collecting_warnings(), ExitStack() as stack:
        partial = stack.enter_context(output_file(output, overwrite)) if output else None
        scene = open_fine(_path(fine))
        temperature = read_temperature(_path(coarse), scene.grid, settings)
        rasters = [_path(path) for path in predictor]
        problem = make_problem(
            temperature, scene, fine_job(scene, settings), dem=_path(dem) if dem else None, rasters=rasters
        )
        record.backend = problem.cells.backend.name
        if partial:
            result = downscale(problem, method, options)
            record.statistics["sharpening"] = plain({"method": method, **result.fit})
            _write(partial, result.lst, problem.tiling, record)
        if evaluate:
            from gpuet.workflows.sharpen.evaluation.table import evaluation_table

            by = int(str(classes)) if str(classes).isdecimal() else _path(str(classes))
            record.statistics["evaluation"] = evaluation_table(problem, options, factor, by)
    return record


def _write(path: Path, lst: Layer, tiling: Tiling, record: Record) -> None:
    tags: dict[str, Any] = {name: Path(record.inputs[name]).name for name in ("coarse", "fine")}
    tags["sharpening"] = json.dumps({"format_version": record.format_version, **record.statistics["sharpening"]})
    with raster_writer(path, lst.grid, description="lst", unit="K", tags=tags) as writer:
        tiling.map(lambda window: writer.write(window, lst.read(window)), lst.grid, "Writing")


def _path(path: str | Path) -> Path:
    return Path(path).expanduser()

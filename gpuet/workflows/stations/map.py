"""A fitted station model to a map."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gpuet.errors import InputError, NotEnoughDataError
from gpuet.raster.dem import dem_grid, read_dem
from gpuet.raster.files import FileLayer
from gpuet.raster.grid import Grid, reproject_points
from gpuet.raster.layers import Layer
from gpuet.raster.remote import local_environment
from gpuet.raster.writer import raster_writer
from gpuet.record import Record
from gpuet.settings.parse import make_settings
from gpuet.settings.run import ComputeSettings
from gpuet.workflows.job import Job
from gpuet.workflows.stations.field import Field, OnEarth, geographic_fields, surface_steps
from gpuet.workflows.stations.sampling import scaled_layer
from gpuet_stats.files import output_file
from gpuet_stats.options import Pairs, parse_pairs, split_options
from gpuet_stats.regression.model import StationModel
from gpuet_stats.regression.plane import Plane
from gpuet_stats.regression.roles import is_temperature, role
from gpuet_stats.regression.surface import Surface

log = logging.getLogger(__name__)


@local_environment()
def map_stations(
    model: StationModel | str | Path,
    output: str | Path,
    *,
    dem: str | Path | None = None,
    raster: Pairs = (),
    coastline: str | Path | None = None,
    like: str | Path | None = None,
    group: str | None = None,
    station_crs: str | None = None,
    overwrite: bool = False,
    **compute: Any,
) -> Path:
    """Write a model's regression plus residuals as a GeoTIFF, in the unit of its target.

    dem: gives the elevation; latitude, longitude, x and y come from the grid
    raster: a file for each other predictor, by its name in the model
    coastline: gives the distance to the sea in km; by default it is found from the DEM
    like: the raster whose grid is used; by default the DEM, or else the first `raster`
    group: which fit to map, of a model fitted with `by`
    station_crs: of the stations' x and y, if the model does not know it; by default the grid's
    """
    model = model if isinstance(model, StationModel) else StationModel.load(model)
    fit, rasters = model.fit(group), parse_pairs(raster, "raster")
    settings = make_settings(split_options(compute, ComputeSettings)[0])
    if unknown := [name for name in rasters if name not in model.predictors]:
        raise InputError(f"The model has no predictor {unknown[0]}; it has {', '.join(model.predictors)}.")
    template = like or dem or next(iter(rasters.values()), None)
    if template is None:
        raise InputError("Give the grid of the map with --dem, --raster or --like.")
    grid = dem_grid(Path(dem)) if dem and not like else FileLayer(template).grid
    with output_file(output, overwrite) as partial:
        job = Job(grid, Record("stations map"), settings)
        position = _position(model.plane, station_crs, grid, fit.surface)
        pixels, smooth = _sources(job, fit.surface, position, dem, rasters, coastline)
        job.chain.update(surface_steps(job, "mapped", fit.surface, position=position, smooth=smooth, pixels=pixels))
        mapped = job.layer("mapped")
        unit = _unit(model.target, float(fit.stations["observed"].median()))
        tags = {"equation": fit.equation, "stations": len(fit.stations), "leave_one_out_rmse": fit.leave_one_out.rmse}
        with raster_writer(partial, grid, description=model.target, unit=unit, tags=tags) as writer:
            job.tiling.map(lambda window: writer.write(window, mapped.read(window)), grid, "Mapping")
    return Path(output)


def _position(plane: Plane | None, crs: str | None, grid: Grid, surface: Surface) -> Field:
    def projected(nodes: Grid, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        x, y = reproject_points(nodes.crs, crs, *nodes.xy(rows, cols)) if crs else nodes.xy(rows, cols)
        return x + 1j * y

    position = OnEarth(plane.from_degrees) if plane and plane.is_on_earth else projected
    residuals = surface.residuals
    if residuals.method != "none":
        probes = position(grid, *np.meshgrid(np.linspace(0, grid.height, 20), np.linspace(0, grid.width, 20)))
        gap = np.abs(probes.ravel()[:, None] - residuals.positions).min()
        if not gap < max(2 * residuals.size, np.abs(probes - probes[0, 0]).max() / 10):
            raise InputError("No station lies in or near the grid. Check the raster, or give --station-crs.")
    return position


def _sources(
    job: Job,
    surface: Surface,
    position: Field,
    dem: str | Path | None,
    rasters: Mapping[str, str | Path],
    coastline: str | Path | None,
) -> tuple[dict[str, str], dict[str, Field]]:
    """The predictors that are read pixel by pixel, as quantities of the chain, and those that are smooth fields."""
    fields: dict[str, Field] = {
        **geographic_fields(coastline or dem),
        "x": lambda *place: position(*place).real,
        "y": lambda *place: position(*place).imag,
    }
    pixels, smooth = {}, {}
    for number, name in enumerate(surface.inputs):
        path = rasters.get(name, dem if name == surface.elevation else None)
        if path:
            is_dem = name == surface.elevation
            layer = read_dem(Path(path), job.grid, job.tiling.threads) if is_dem else scaled_layer(path, job.grid)
            _check_range(job, layer, name, path, surface)
            pixels[name] = f"predictor_{number}"
            job.chain.update({pixels[name]: layer})
        elif role(name) in fields:
            smooth[name] = fields[role(name) or ""]
        else:
            option = "--dem" if name == surface.elevation else "--coastline" if role(name) == "sea_distance" else None
            raise InputError(f"The model needs {name} on the grid; give it with {option or f'--raster {name}=FILE'}.")
    return pixels, smooth


def _check_range(job: Job, layer: Layer, name: str, path: str | Path, surface: Surface) -> None:
    (sample,) = job.survey.sample([layer])
    values = sample[np.isfinite(sample)]
    if not values.size:
        raise NotEnoughDataError(f"{path} has no value on the grid of the map.")
    low, high = surface.limits[name]
    far = np.abs(values - (low + high) / 2) > 1.5 * (high - low)
    found = f"{path} gives {name} values such as {np.median(values[far]) if far.any() else 0:g}"
    if name != surface.elevation and far.mean() > 0.5:
        raise InputError(f"{found}, where the stations have {low:g} to {high:g}; give it in the same unit.")
    if far.mean() > 0.01 and high > low:
        log.warning("%s, far beyond the stations' %g to %g, on %.0f %% of the map.", found, low, high, 100 * far.mean())


def _unit(target: str, typical: float) -> str:
    """A model does not know its target's unit, but a temperature's shows."""
    if not is_temperature(target):
        return ""
    return "K" if typical > 170 else "°F" if target.lower().rstrip(")]").endswith("f") else "°C"

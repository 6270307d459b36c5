"""A fitted surface as steps of a chain.

What varies slowly (the residual field, latitude, distance to the sea) is summed on a lattice of nodes, and for
kriging at a ladder of heights too. Each pixel interpolates that, and adds its own elevation and other rasters.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from rasterio.windows import Window

from gpuet.chain.core import Steps, call
from gpuet.physics.types import Array
from gpuet.raster.grid import Grid
from gpuet.raster.layers import Layer, SmoothLayer
from gpuet.workflows.job import Job
from gpuet.workflows.stations import loops
from gpuet.workflows.stations.sea import sea_distance
from gpuet_stats.fao56 import STANDARD_LAPSE_RATE
from gpuet_stats.regression.residuals import Residuals
from gpuet_stats.regression.surface import Surface

# IDW is steep beside a station and cheap to sum; the other fields are gentle and cost more.
MOST_NODES = {"idw": 500_000, "spline": 100_000, "kriging": 50_000, "none": 50_000}
LEVEL_SPACING = 30.0  # m, against a shortest vertical range of 100

Field = Callable[[Grid, np.ndarray, np.ndarray], np.ndarray]  # a slowly varying quantity at rows and columns of a grid


@dataclass(frozen=True)
class OnEarth:
    """The field of a function of longitude and latitude, in degrees."""

    at: Callable[[np.ndarray, np.ndarray], np.ndarray]

    def __call__(self, grid: Grid, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        return self.at(*grid.lonlat(rows, cols))


def geographic_fields(coast: str | Path | None) -> dict[str, OnEarth]:
    """lon, lat and, given a coastline or a DEM, sea_distance. The file is read only if that is asked for."""
    fields = {"lon": OnEarth(lambda lon, lat: lon), "lat": OnEarth(lambda lon, lat: lat)}
    if coast:
        distance = cache(lambda: sea_distance(coast))
        fields["sea_distance"] = OnEarth(lambda lon, lat: distance()(lon, lat))
    return fields


def surface_steps(
    job: Job,
    name: str,
    surface: Surface,
    *,
    position: Field,
    smooth: Mapping[str, Field],
    pixels: Mapping[str, str],
    guarded: bool = False,
) -> Steps:
    """Steps that give the surface as the quantity `name`.

    position: the place of pixels in the model's plane
    smooth, pixels: for each predictor, its field or else its quantity in the chain
    guarded: hold predictors within their range at the stations, and use the standard lapse rate beyond it
    """
    limits = {predictor: surface.limits[predictor] if guarded else (-3e38, 3e38) for predictor in surface.limits}
    total = f"{name}_smooth"
    steps: Steps = {total: _smooth_part(job, surface, position, smooth, pixels, limits)}
    # A predictor that was not selected still takes part, with slope 0, so that one kernel serves every date.
    for number, (predictor, quantity) in enumerate(pixels.items()):
        term = f"{name}_{number}"
        beyond = -STANDARD_LAPSE_RATE if predictor == surface.elevation else 0.0
        low, high = limits.get(predictor, (0.0, 0.0))
        numbers = {"slope": surface.slopes.get(predictor, 0.0), "low": low, "high": high, "beyond": beyond}
        steps |= {f"{term}_{key}": value for key, value in numbers.items()}
        steps[term] = call(_plus_term, total=total, value=quantity, **{key: f"{term}_{key}" for key in numbers})
        total = term
    steps[name] = steps.pop(total)
    return steps


def _plus_term(total: Array, value: Array, slope: Array, low: Array, high: Array, beyond: Array) -> Array:
    held = np.clip(value, low, high)
    return total + np.where((slope == 0) & (beyond == 0), 0.0, slope * held + beyond * (value - held))


def _smooth_part(
    job: Job,
    surface: Surface,
    position: Field,
    smooth: Mapping[str, Field],
    pixels: Mapping[str, str],
    limits: Mapping[str, tuple[float, float]],
) -> float | Layer:
    residuals = surface.residuals
    selected = [predictor for predictor in smooth if predictor in surface.slopes]
    if residuals.method == "none" and not selected:
        return surface.intercept
    lattice = Lattice(job.grid, MOST_NODES[residuals.method])
    trend = np.full(lattice.shape, surface.intercept)
    for predictor in selected:
        trend += surface.slopes[predictor] * np.clip(lattice.evaluate(smooth[predictor]), *limits[predictor])
    levels = np.zeros(1)
    if residuals.depends_on_height and surface.elevation:
        levels = _levels(job, pixels[surface.elevation], limits[surface.elevation])
    nodes = np.repeat(trend.astype(np.float32)[..., None], len(levels), axis=2)
    if residuals.method != "none":
        _add_residuals(job, residuals, residuals.centred(lattice.evaluate(position)), levels, nodes)
    if len(levels) == 1:
        return SmoothLayer(job.grid, nodes[..., 0], lattice.step)
    return LadderLayer(job, nodes, lattice.step, levels, pixels[surface.elevation or ""])


class Lattice:
    """At most about `count` nodes over a grid, laid out as a `SmoothLayer` takes them."""

    def __init__(self, grid: Grid, count: int) -> None:
        self.step = math.ceil(math.sqrt(grid.width * grid.height / count))
        self.shape = height, width = tuple((size - 1) // self.step + 2 for size in grid.shape)
        self._grid = grid.lattice(self.step).crop(Window(0, 0, width, height))

    def evaluate(self, field: Field) -> np.ndarray:
        """A field at the nodes. Projecting points is slow, so it is interpolated from one a kilometre."""
        step = max(1, int(1000 / max(self._grid.pixel_size)), max(self.shape) // 300)
        values = field(self._grid, *SmoothLayer.nodes(self._grid, step))
        middle = values[values.shape[0] // 2, values.shape[1] // 2]  # a local origin, for 32 bits

        def spread(part: np.ndarray) -> np.ndarray:
            return SmoothLayer(self._grid, part, step).sample(1).astype(float)

        anomaly = values - middle
        return middle + (
            spread(anomaly.real) + 1j * spread(anomaly.imag) if np.iscomplexobj(values) else spread(anomaly)
        )


def _levels(job: Job, elevation: str, limits: tuple[float, float]) -> np.ndarray:
    """Even steps over the heights of the grid, as far as `limits` allow."""
    if (constant := job.chain.constant(elevation)) is not None:
        return np.clip([constant], *limits)
    (heights,) = job.sample(elevation)
    heights = heights[np.isfinite(heights)]
    # The sample may miss the highest peak and the deepest gorge.
    low, high = np.clip([heights.min() - 300, heights.max() + 300] if heights.size else [0, 0], *limits)
    return np.linspace(low, high, math.ceil((high - low) / LEVEL_SPACING) + 1)


def _add_residuals(job: Job, residuals: Residuals, places: np.ndarray, levels: np.ndarray, nodes: np.ndarray) -> None:
    stations = residuals.centred(residuals.positions)
    geometry = [places.real.ravel(), places.imag.ravel(), np.column_stack([stations.real, stations.imag])]
    body: Callable[..., None]
    if residuals.method == "kriging":
        body, weights = loops.sum_kriging, list(residuals.profiles(levels))
    elif residuals.method == "idw":
        body, weights = loops.sum_inverse_distance, [residuals.weights[0]]
    else:
        body, weights = loops.sum_thin_plate, [residuals.weights[0]]
        nodes[..., 0] += residuals.tilt[0] * places.real + residuals.tilt[1] * places.imag
    out = nodes.reshape(places.size, len(levels))
    arguments = [np.ascontiguousarray(argument, np.float32) for argument in (*geometry, *weights)]
    job.backend.loop(body, places.size, *arguments, out, out=[out])


class LadderLayer(Layer):
    """A field known at nodes and at even steps of height, read at each pixel's own elevation."""

    def __init__(self, job: Job, nodes: np.ndarray, step: int, levels: np.ndarray, elevation: str) -> None:
        self.grid = job.grid
        self._job, self._nodes, self._step, self._levels, self._elevation = job, nodes, step, levels, elevation
        self._heights = job.layer(elevation)

    def read(self, window: Window) -> np.ndarray:
        rows, cols = (np.arange(start, stop) for start, stop in window.toranges())
        return self._gather(rows, cols, self._heights.read(window))

    def sample(self, step: int) -> np.ndarray | None:
        if step != self._job.survey.step:
            return None
        rows, cols = (np.arange(0, size, step) for size in self.grid.shape)
        return self._gather(rows, cols, self._job.sample(self._elevation)[0])

    def _gather(self, rows: np.ndarray, cols: np.ndarray, elevation: np.ndarray) -> np.ndarray:
        (above, down), (left, across) = np.divmod(rows, self._step), np.divmod(cols, self._step)
        near = np.ascontiguousarray(self._nodes[above[0] : above[-1] + 2, left[0] : left[-1] + 2])
        out = np.empty(elevation.shape, np.float32)
        self._job.backend.loop(
            loops.gather_by_height,
            len(rows),
            near,
            *((above - above[0]).astype(np.int32), (down / self._step).astype(np.float32)),
            *((left - left[0]).astype(np.int32), (across / self._step).astype(np.float32)),
            np.require(elevation, np.float32, ["C", "W"]),
            float(self._levels[0]),
            float(1 / (self._levels[1] - self._levels[0])),
            out,
            out=[out],
        )
        return out

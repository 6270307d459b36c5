"""The maps of a report: a sample of each raster as a small PNG, with its legend."""

import base64
import io
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from rasterio.windows import Window

from gpuet.chain.quality import REASONS
from gpuet.engine.threads import map_on_threads
from gpuet.raster.files import aligned_layer
from gpuet.raster.grid import Grid
from gpuet.raster.survey import lattice_slices
from gpuet.raster.tiles import Tiling
from gpuet.record import readable_unit
from gpuet.report.colours import RAMPS, palette, ramp_name
from gpuet_stats.fao56 import ZERO_CELSIUS

# A pixel takes at most a byte of PNG, and a third more as text.
PAGE_PIXELS, MAP_PIXELS = 4_000_000, 1_000_000
LEVELS = 255  # the last index of the palette is no-data
LOWEST_KELVIN = 150  # a map in K with less than this holds differences

# Where a pixel has several reasons, the last of these shows.
QUALITY_CLASSES = {
    "clear": ("Clear land", "d9e8c5"),
    "saturated": ("Saturated", "cc79a7"),
    "out_of_range": ("Outside a method's range", "e69f00"),
    "water": ("Water", "0072b2"),
    "snow": ("Snow", "56b4e9"),
    "near_cloud": ("Near cloud", "b9b4cf"),
    "shadow": ("Shadow", "3d3d3d"),
    "cloud": ("Cloud", "ffffff"),
    "masked": ("Masked", "8c6d46"),
}


@dataclass(frozen=True)
class Map:
    name: str
    label: str
    description: str
    unit: str
    picture: str  # a data address
    colours: list[str]
    low: float = 0.0
    high: float = 1.0
    ticks: list[tuple[float, str]] = field(default_factory=list)  # per cent along the legend, and text
    classes: list[str] = field(default_factory=list)


def sample_step(grid: Grid, maps: int) -> int:
    """Every how many rows and columns a page of so many maps can show."""
    return max(1, math.ceil(math.sqrt(grid.width * grid.height / min(MAP_PIXELS, PAGE_PIXELS / max(maps, 1)))))


def read_samples(paths: Mapping[str, Path], grid: Grid, step: int, threads: int) -> dict[str, np.ndarray]:
    """Each raster on `grid.lattice(step)`."""
    layers = {name: aligned_layer(path, grid, resampling="nearest") for name, path in paths.items()}
    samples = {name: np.empty(grid.lattice(step).shape, np.float32) for name in paths}

    def read(window: Window) -> None:
        in_tile, on_lattice = lattice_slices(window, step)
        for name, layer in layers.items():
            samples[name][on_lattice] = layer.read(window)[in_tile]

    Tiling(threads).map(read, grid)
    return samples


def draw_maps(
    samples: Mapping[str, np.ndarray], products: Mapping[str, Mapping[str, Any]], threads: int = 1
) -> list[Map]:
    """Maps whose entries name the same `scale` share a legend, so that months can be compared."""
    limits: dict[str, list[float]] = {}
    shown = {name: _in_shown_unit(samples[name], products[name].get("unit", "")) for name in samples}
    for name, (values, _) in shown.items():
        finite = values[np.isfinite(values)]
        if finite.size:
            spread = np.percentile(finite[:: 1 + finite.size // 50_000], [1, 99])
            limits.setdefault(products[name].get("scale", name), []).extend(spread.tolist())

    def draw(name: str) -> Map:
        label = products[name].get("label", name)
        if name == "quality":
            return _quality_map(label, samples[name])
        values, unit = shown[name]
        spread = [-4.0, 4.0] if name == "gi_z" else limits.get(products[name].get("scale", name), [0.0, 1.0])
        product = products[name].get("product", name)
        if product == "ndvi" and max(spread) > 0:  # open water would take half of the ramp
            spread = [max(limit, 0) for limit in spread]
        low, high, ticks = _legend(min(spread), max(spread))
        colours = RAMPS[ramp_name(product, unit)]
        levels = np.where(
            np.isnan(values), LEVELS, np.rint(np.clip((values - low) / (high - low), 0, 1) * (LEVELS - 1))
        )
        picture = _png(levels, palette(colours, LEVELS))
        return Map(name, label, products[name].get("description", name), unit, picture, colours, low, high, ticks)

    return map_on_threads(draw, list(samples), threads)


def celsius_offset(typical: float, unit: str) -> tuple[float, str]:
    """What to subtract from a map to show it, and its unit then. Temperatures are read in °C."""
    if unit == "K" and typical > LOWEST_KELVIN:
        return ZERO_CELSIUS, "°C"
    return 0.0, readable_unit(unit)


def _in_shown_unit(values: np.ndarray, unit: str) -> tuple[np.ndarray, str]:
    offset, unit = celsius_offset(float(np.fmax.reduce(values, axis=None)), unit)
    return (values - offset if offset else values), unit


def _legend(low: float, high: float) -> tuple[float, float, list[tuple[float, str]]]:
    """Round limits that hold `low` and `high`, and the ticks between them."""
    if high - low <= 1e-5 * max(abs(high), 1e-6):
        low, high = low - 1, high + 1
    power = 10.0 ** math.floor(math.log10((high - low) / 6))
    step = next(factor * power for factor in (1, 2, 5, 10, 20) if (high - low) / (factor * power) <= 6.5)
    low, high = (rounding(limit / (step / 2)) * step / 2 for rounding, limit in ((math.floor, low), (math.ceil, high)))
    values = np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1) * step
    return low, high, [(100 * (value - low) / (high - low), f"{value:.6g}") for value in values.tolist()]


def _quality_map(label: str, values: np.ndarray) -> Map:
    bits = np.nan_to_num(values, nan=1).astype(np.uint16)
    classes = np.zeros(bits.shape, np.uint8)
    for index, reason in enumerate(QUALITY_CLASSES):
        if reason in REASONS:
            classes[bits & 2 ** REASONS.index(reason) > 0] = index
    classes[bits & 1 > 0] = LEVELS
    names, colours = (list(column) for column in zip(*QUALITY_CLASSES.values(), strict=True))
    picture = _png(classes, palette(colours, len(colours)))
    return Map("quality", label, "Why pixels were left out or flagged", "", picture, colours, classes=names)


def _png(levels: np.ndarray, colours: np.ndarray) -> str:
    picture, file = Image.fromarray(levels.astype(np.uint8)), io.BytesIO()
    picture.putpalette(colours.tobytes().ljust(3 * (LEVELS + 1), b"\0"))
    picture.save(file, "png", compress_level=1, transparency=LEVELS)
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()

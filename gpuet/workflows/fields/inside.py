"""Where to look inside each field: one map's histogram, trend, neighbourhoods and hot and cold spots."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from rasterio.windows import Window

from gpuet.errors import InputError
from gpuet.raster.tiles import Tiling
from gpuet.record import Record
from gpuet.report.text import day_text, label
from gpuet.workflows.fields import patterns
from gpuet.workflows.fields.coverage import Coverage, map_fields
from gpuet.workflows.fields.views import View
from gpuet.workflows.outputs import MapFiles

LEAST_COVERAGE, FEWEST_PIXELS = 0.5, 10
SIGNIFICANT_Z = 1.96
BINS, SCATTER_POINTS = 12, 120
MAPS = ("gi_z", "trend", "neighbour_mean", "neighbour_std")


@dataclass(frozen=True)
class Inside:
    """The findings in one field."""

    field: int
    figures: dict[str, float]
    histogram: tuple[np.ndarray, np.ndarray]  # counts, and the edges of the bins
    scatter: np.ndarray | None  # NDVI and LST of some pixels
    rows: np.ndarray
    cols: np.ndarray
    maps: np.ndarray  # a row for each of MAPS


def look_inside(view: View, product: str, shapes: np.ndarray, distance: float, threads: int) -> list[Inside]:
    """Of the fields with enough clear pixels that lie mostly inside them."""
    grid = view.result.grid
    pixel_size = grid.pixel_size
    if not distance >= max(pixel_size):
        raise InputError(f"--distance {distance:g} reaches no other pixel; give {max(pixel_size):.0f} m or more.")
    names = [product, *(["ndvi", "lst"] if {"ndvi", "lst"} <= set(view.products) else [])]

    def analyse(coverage: Coverage) -> list[Inside]:
        values = np.array([coverage.values(view.path(name)) for name in names], float)
        kept = np.flatnonzero((coverage.weights >= LEAST_COVERAGE) & np.isfinite(values[0]))
        rows, cols = np.divmod(coverage.cells, coverage.window.width)
        rows, cols = rows + coverage.window.row_off, cols + coverage.window.col_off
        starts = np.searchsorted(coverage.owners[kept], np.arange(len(coverage.fields) + 1))
        pixels = (kept[start:stop] for start, stop in pairwise(starts))
        return [
            _analysed(field, rows[own], cols[own], values[:, own], pixel_size, distance)
            for field, own in zip(coverage.fields, pixels, strict=True)
            if len(own) >= FEWEST_PIXELS
        ]

    return [inside for found in map_fields(analyse, shapes, grid, "Looking inside", threads) for inside in found]


def histogram_table(findings: list[Inside]) -> pd.DataFrame:
    rows = [
        (inside.field + 1, low, high, pixels)
        for inside in findings
        for pixels, (low, high) in zip(inside.histogram[0], pairwise(inside.histogram[1]), strict=True)
    ]
    return pd.DataFrame(rows, columns=["field_number", "low", "high", "pixels"]).sort_values(["field_number", "low"])


def write_inside_maps(findings: list[Inside], view: View, product: str, folder: Path, record: Record) -> None:
    """On the part of the view's grid that holds the fields."""
    rows, cols = np.concatenate([[inside.rows, inside.cols] for inside in findings], axis=1)
    order = np.argsort(rows, kind="stable")
    maps = np.concatenate([inside.maps for inside in findings], axis=1)[:, order]
    top, left = int(rows.min()), int(cols.min())
    rows, cols = rows[order] - top, cols[order] - left
    grid = view.result.grid.crop(Window(left, top, int(cols.max()) + 1, int(rows.max()) + 1))

    def write(window: Window) -> None:
        near = np.arange(*np.searchsorted(rows, window.toranges()[0]))
        near = near[(cols[near] >= window.col_off) & (cols[near] < window.col_off + window.width)]
        for name, values in zip(MAPS, maps, strict=True):
            tile = np.full((window.height, window.width), np.nan, np.float32)
            tile[rows[near] - window.row_off, cols[near] - window.col_off] = values[near]
            files.write(name, window, tile)

    with MapFiles(folder, grid, _entries(view, product)) as files:
        Tiling(threads=1).map(write, grid)
    files.enter_in(record)


def _analysed(
    field: int, rows: np.ndarray, cols: np.ndarray, values: np.ndarray, pixel_size: tuple[float, float], distance: float
) -> Inside:
    at = rows - rows.min(), cols - cols.min()
    patch = np.full((at[0].max() + 1, at[1].max() + 1), np.nan)
    patch[at] = values[0]
    trend, coefficients = patterns.second_order_trend(patch, pixel_size)
    maps = [patterns.getis_ord(patch, pixel_size, distance), trend, *patterns.neighbour_statistics(patch)]
    z, _, _, deviation = own = np.array([one[at] for one in maps])
    figures = {"hot_share": np.mean(z > SIGNIFICANT_Z), "cold_share": np.mean(z < -SIGNIFICANT_Z)}
    figures |= {"neighbour_std": deviation.mean()} | {f"trend_{key}": value for key, value in coefficients.items()}
    scatter = None
    if len(values) > 1:
        pairs = values[1:, np.isfinite(values[1:]).all(axis=0)]
        figures |= _line(*pairs)
        scatter = pairs[:, :: 1 + pairs.shape[1] // SCATTER_POINTS]
    return Inside(field, figures, np.histogram(values[0], BINS), scatter, rows, cols, own.astype(np.float32))


def _line(ndvi: np.ndarray, lst: np.ndarray) -> dict[str, float]:
    if len(ndvi) < FEWEST_PIXELS or not (np.ptp(ndvi) and np.ptp(lst)):
        return {"lst_ndvi_slope": np.nan, "lst_ndvi_r": np.nan}
    (of_ndvi, joint), (_, of_lst) = np.cov(ndvi, lst)
    return {"lst_ndvi_slope": joint / of_ndvi, "lst_ndvi_r": joint / np.sqrt(of_ndvi * of_lst)}


def _entries(view: View, product: str) -> dict[str, dict[str, Any]]:
    of = f"{label(product)}{f' on {day_text(view.start)}' if view.period == 'day' and view.start else ''}"
    alike = {"unit": view.entry(product)["unit"], "product": product}
    spots = f"{of}: high and low spots within each field (Gi*; beyond ±{SIGNIFICANT_Z} is significant)"
    return {
        "gi_z": {"label": "High and low spots", "description": spots, "unit": ""},
        "trend": {"label": "Trend", "description": f"{of}: second-order trend in each field", **alike},
        "neighbour_mean": {"label": "Local mean", "description": f"{of}: mean with the neighbours", **alike},
        "neighbour_std": {"label": "Unevenness", "description": f"{of}: deviation among neighbours", **alike},
    }

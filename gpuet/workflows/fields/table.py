"""A row for every field and view."""

import logging
from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
from rasterio.warp import transform_bounds

from gpuet.errors import InputError, NotEnoughDataError
from gpuet.raster.grid import LONLAT, Grid
from gpuet.workflows.fields.polygons import Fields, shrunk
from gpuet.workflows.fields.statistics import STATISTICS, view_statistics
from gpuet.workflows.fields.views import PERIODS, View
from gpuet.workflows.fields.water import water_columns

DATE_COUNTS = ("clear_dates", "longest_gap", "extended_days")  # of these maps of a season, the mean is enough
SMALL_PIXELS = 11  # a hectare at 30 m, below which mixed pixels rule (Cuesta et al. 2005)

log = logging.getLogger(__name__)


def placed_fields(fields: Fields, views: Sequence[View], buffer: float) -> dict[Grid, np.ndarray]:
    """The polygons to measure, in the pixels of each grid."""
    placed, narrow = {}, np.zeros(len(fields), bool)
    for grid in dict.fromkeys(view.result.grid for view in views):
        placed[grid] = fields.in_pixels(grid)
        if buffer:
            placed[grid], too_narrow = shrunk(placed[grid], grid, buffer)
            narrow |= too_narrow
    if narrow.any():
        log.warning("%s are too narrow for a buffer of %g m, and were measured whole.", fields.listed(narrow), buffer)
    pixels = np.max([shapely.area(shapes) for shapes in placed.values()], axis=0)
    if (small := (pixels > 0) & (pixels < SMALL_PIXELS)).any():
        log.warning(
            "%s cover under %d pixels, so their figures mix with their surroundings'.",
            fields.listed(small),
            SMALL_PIXELS,
        )
    return placed


def field_table(
    fields: Fields,
    views: Sequence[View],
    placed: dict[Grid, np.ndarray],
    min_clear: float,
    rain: pd.Series | None,
    threads: int,
) -> pd.DataFrame:
    """The column `view` holds each row's place in `views`."""
    frames = []
    for grid, shapes in placed.items():
        alike = [view for view in views if view.result.grid == grid]
        for view, measured in zip(alike, view_statistics(alike, shapes, threads), strict=True):
            water = water_columns(view, measured, fields.areas, min_clear, rain)
            frames.append(pd.concat([_labels(view, views.index(view), fields), water, measured], axis=1))
    table = pd.concat(frames, ignore_index=True)
    _check_seen(table, fields, next(iter(placed)), min_clear)
    table = _best_of_each_day(table).sort_values(["field_number", "view"], ignore_index=True)
    table = table.drop(columns=[f"{name}_{key}" for name in DATE_COUNTS for key in STATISTICS[1:]], errors="ignore")
    figures = [name for name in table if name.rpartition("_")[2] in STATISTICS]
    table = table[[*table.columns.difference([*figures, "source"], sort=False), *figures, "source"]]
    return table.astype({"stressed": "Int8"}) if "stressed" in table else table


def latest_view(table: pd.DataFrame, views: Sequence[View], min_clear: float, product: str | None = None) -> View:
    """The last day on which many fields are clear, or else the last season; of those with a map of `product`."""
    having = [place for place, view in enumerate(views) if product is None or product in view.products]
    if not having:
        known = dict.fromkeys(name for view in views for name in view.products)
        raise InputError(f"--inside {product}: there is no such map; there are {', '.join(known)}.")
    period = next(period for period in (PERIODS[0], PERIODS[-1]) if any(views[k].period == period for k in having))
    clear = (table["clear_share"] >= min_clear).groupby(table["view"]).sum()
    counts = {place: clear.get(place, 0) for place in having if views[place].period == period}
    return views[max(place for place, count in counts.items() if count >= max(counts.values()) / 2)]


def _labels(view: View, place: int, fields: Fields) -> pd.DataFrame:
    when = {"date": pd.Timestamp(view.start), "end": pd.Timestamp(view.end), "days": view.days}
    labels = {"period": view.period, **when, "season": view.season, "source": view.result.name, "view": place}
    return pd.DataFrame({"field_number": np.arange(1, len(fields) + 1), "area_ha": fields.areas / 1e4, **labels})


def _best_of_each_day(table: pd.DataFrame) -> pd.DataFrame:
    """Of two scenes on one day, a field keeps the one that sees more of it."""
    ranked = table.sort_values(["clear_share", "scene_share"], ascending=False, kind="stable")
    repeated = ranked.duplicated(["field_number", "period", "date"]) & ranked["date"].notna()
    return ranked[~(repeated & (ranked["period"] == "day"))]


def _check_seen(table: pd.DataFrame, fields: Fields, grid: Grid, min_clear: float) -> None:
    on_map, clear = table.groupby("field_number")[["scene_share", "clear_share"]].max().to_numpy().T
    if not on_map.any():
        boxes = [(fields.crs or LONLAT, shapely.total_bounds(fields.shapes)), (grid.crs, grid.bounds)]
        theirs, ours = (",".join(f"{x:.3f}" for x in transform_bounds(crs, LONLAT, *box)) for crs, box in boxes)
        raise NotEnoughDataError(
            f"No field of {fields.path} lies on the map: they span {theirs}, and the map {ours} (west, south, east, "
            "north, in degrees). Check the file's CRS, and that longitude comes before latitude."
        )
    if (outside := (on_map == 0) & (fields.areas > 0)).any():
        log.warning("%s lie outside the map, and have no figures.", fields.listed(outside))
    if (hidden := (on_map > 0) & (clear < min_clear)).any():
        log.warning(
            "%s are never %.0f %% clear and on the map, so they have no water use; see --min-clear.",
            *(fields.listed(hidden), 100 * min_clear),
        )
    for name, rows in table[table["period"] == "season"].groupby("season"):
        summed = rows.groupby("field_number")["clear_share"].max().to_numpy()
        if (lacking := (summed < min_clear) & (clear >= min_clear)).any():
            log.warning(
                "%s have no total for the season %s; see --extend of gpuet season.", fields.listed(lacking), name
            )

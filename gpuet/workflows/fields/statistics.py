"""The statistics of maps under fields, each pixel weighted by the share of it that the field covers."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gpuet.workflows.fields.coverage import Coverage, map_fields
from gpuet.workflows.fields.views import View

PERCENTILES = {"p10": 0.1, "median": 0.5, "p90": 0.9}
STATISTICS = ("mean", "std", *PERCENTILES)


def view_statistics(views: Sequence[View], shapes: np.ndarray, threads: int) -> list[pd.DataFrame]:
    """For each of some views on one grid, a row for every field. `shapes` are in its pixels."""

    def measure(coverage: Coverage) -> list[pd.DataFrame]:
        return [pd.DataFrame(_view_columns(view, coverage), coverage.fields) for view in views]

    parts = map_fields(measure, shapes, views[0].result.grid, "Measuring", threads)
    frames = []
    for index, view in enumerate(views):
        columns = ["scene_share", "clear_share", *(f"{name}_{key}" for name in view.products for key in STATISTICS)]
        frame = pd.concat([part[index] for part in parts]) if parts else pd.DataFrame()
        frames.append(frame.reindex(range(len(shapes)), columns=columns).fillna(dict.fromkeys(columns[:2], 0.0)))
    return frames


def weighted_statistics(
    values: np.ndarray, weights: np.ndarray, owners: np.ndarray, count: int
) -> dict[str, np.ndarray]:
    """`weight`, `mean`, `std` and the percentiles of the finite values of each owner. `owners` must be sorted.

    A percentile is the least value at or below which that share of the weight lies.
    """
    known = np.isfinite(values)
    values, weights, owners = values[known], weights[known], owners[known]
    total = np.bincount(owners, weights, count)
    with np.errstate(invalid="ignore"):
        mean = np.bincount(owners, weights * values, count) / total
        variance = np.bincount(owners, weights * (values - mean[owners]) ** 2, count) / total
    result = {"weight": total, "mean": mean, "std": np.sqrt(variance)}
    order = np.argsort(owners << 32 | _sortable(values))
    reached = np.cumsum(weights[order] / total[owners])  # rises by 1 over each owner that has a value
    before = np.cumsum(total > 0)[total > 0] - 1
    for name, share in PERCENTILES.items():
        result[name] = np.full(count, np.nan)
        result[name][total > 0] = values[order[np.searchsorted(reached, before + share - 1e-9)]]
    return result


def _sortable(values: np.ndarray) -> np.ndarray:
    """Whole numbers of 32 bits that sort as the float32 values do, so that one sort serves every field."""
    bits = values.view(np.int32)
    return (bits ^ (bits >> 31 | np.int32(-(2**31)))).view(np.uint32)


def _view_columns(view: View, coverage: Coverage) -> dict[str, np.ndarray]:
    count, clear = len(coverage.fields), {}
    columns: dict[str, np.ndarray] = {}
    for name in view.products:
        found = weighted_statistics(coverage.values(view.path(name)), coverage.weights, coverage.owners, count)
        days = view.days if name == "et" else 1  # a total becomes a daily mean
        columns |= {f"{name}_{key}": found[key] / days for key in STATISTICS}
        clear[name] = found["weight"]
    shares = {
        "scene_share": np.bincount(coverage.owners, coverage.weights, count),
        "clear_share": clear.get("et", np.max(list(clear.values()), axis=0)),
    }
    return columns | {name: np.minimum(pixels / coverage.areas, 1).round(6) for name, pixels in shares.items()}

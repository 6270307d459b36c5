"""Maps that arrive tile by tile, written to a folder and entered in its record."""

import threading
from collections import Counter
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.windows import Window

from gpuet.raster.grid import Grid
from gpuet.raster.survey import lattice_slices
from gpuet.raster.writer import raster_writer
from gpuet.record import Record
from gpuet.report.maps import sample_step


class MapFiles(ExitStack):
    """`<name>.tif` for each entry, which has a `description`, a `unit`, and perhaps `bands` or a `dtype`.

    Leaving the block finishes the files. `previews` then holds the maps of one band, on the lattice of `step`:
    by default as fine as the report shows them.
    """

    def __init__(
        self,
        folder: Path,
        grid: Grid,
        entries: Mapping[str, Mapping[str, Any]],
        step: int | None = None,
        tags: Mapping[str, object] | None = None,
    ) -> None:
        super().__init__()
        self._entries, self._counts, self._lock = entries, Counter[str](), threading.Lock()
        types = {name: entry.get("dtype", "float32") for name, entry in entries.items() if "bands" not in entry}
        self._step = step or sample_step(grid, len(types))
        shape = grid.lattice(self._step).shape
        self.previews = {name: np.full(shape, np.nan if kind == "float32" else 0, kind) for name, kind in types.items()}
        self._writers = {}
        for name, entry in entries.items():
            options = {key: entry[key] for key in ("description", "unit", "dtype", "bands") if key in entry}
            own = {"product": name, "units": entry["unit"]} | {k: entry[k] for k in ("start", "end") if k in entry}
            writer = raster_writer(folder / f"{name}.tif", grid, tags={**own, **(tags or {})}, **options)
            self._writers[name] = self.enter_context(writer)

    def write(self, name: str, window: Window, values: np.ndarray, band: int = 1) -> None:
        count = self._writers[name].write(window, values, band)
        with self._lock:
            self._counts[name] += count
        if name in self.previews:
            in_tile, in_preview = lattice_slices(window, self._step)
            self.previews[name][in_preview] = values[in_tile]

    def enter_in(self, record: Record) -> None:
        for name, entry in self._entries.items():
            figures = _summary(self.previews[name]) if name in self.previews else {}
            record.products[name] = {**entry, "file": f"{name}.tif", "valid_pixels": self._counts[name], **figures}


def _summary(sample: np.ndarray) -> dict[str, float]:
    values = sample[np.isfinite(sample)]
    if sample.dtype.kind != "f" or not values.size:
        return {}
    low, median, high = np.percentile(values, [2, 50, 98])
    return {"mean": float(values.mean(dtype=float)), "p2": float(low), "median": float(median), "p98": float(high)}

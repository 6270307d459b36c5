"""report.html: one file that works offline."""

import json
import logging
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from affine import Affine
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from rasterio.crs import CRS

from gpuet.engine.threads import thread_count
from gpuet.errors import InputError
from gpuet.raster.files import open_raster
from gpuet.raster.grid import Grid
from gpuet.raster.remote import local_environment
from gpuet.record import Record
from gpuet.report import text
from gpuet.report.charts import record_charts
from gpuet.report.maps import draw_maps, read_samples, sample_step
from gpuet_stats.files import output_file

REPORT_NAME = "report.html"
FIELDS_NAME, FIELDS_VERSION = "fields.json", 1
ASSETS = Path(__file__).with_name("assets")
LARGE_PIXELS = 8_000_000  # from here on, decoding the maps again takes longer than all the rest

log = logging.getLogger(__name__)


@local_environment()
def build_report(folder: str | Path) -> Path:
    """Write report.html anew in a folder of results, from its run.json and its maps."""
    return write_report(Path(folder))


def write_report(folder: Path, previews: Mapping[str, np.ndarray] | None = None, threads: int | None = None) -> Path:
    """`previews` are the maps on one lattice of their grid. They spare reading the files."""
    record, threads = Record.load(folder), thread_count(threads)
    fields = _read_fields(folder) if record.kind == "fields" else None
    products = _shown_products(record, folder)
    paths = {name: folder / product["file"] for name, product in products.items()}
    grid = _stored_grid(fields.pop("grid")) if fields else _first_grid(paths)
    step, samples = _samples(paths, grid, previews or {}, threads) if grid else (1, {})
    maps = draw_maps(samples, products, threads)
    title, subtitle = text.heading(record)
    environment = Environment(
        loader=FileSystemLoader(ASSETS), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = environment.get_template("page.html").render(
        title=title,
        subtitle=subtitle,
        flags=text.flags(record),
        assumptions=text.assumptions(record),
        figures=fields.pop("figures") if fields else text.figures(record, products),
        maps=maps,
        frame=_frame(grid, step) if grid else None,
        charts=[*(fields.pop("charts") if fields else []), *record_charts(record, samples)],
        fields=fields,
        provenance=text.provenance(record),
        record=record,
        asset=lambda name: (ASSETS / name).read_text(encoding="utf-8"),
    )
    with output_file(folder / REPORT_NAME, overwrite=True) as partial:
        partial.write_text(page, encoding="utf-8")
    return folder / REPORT_NAME


def _shown_products(record: Record, folder: Path) -> dict[str, dict[str, Any]]:
    """The folder's own maps of one band, after those of other results that it is drawn over."""
    products = record.inputs.get("maps", {}) | record.products
    shown = {}
    for name in text.leading_first(products):
        product = products[name]
        if not product["file"].endswith(".tif") or "bands" in product:
            continue
        if (folder / product["file"]).exists():
            shown[name] = {"label": text.label(name)} | product
        else:
            log.warning("%s is missing, so the report does not show it.", folder / product["file"])
    return shown


def _samples(
    paths: dict[str, Path], grid: Grid, previews: Mapping[str, np.ndarray], threads: int
) -> tuple[int, dict[str, np.ndarray]]:
    step = sample_step(grid, len(paths))
    if paths and set(paths) <= set(previews):
        their_step = math.ceil(max(grid.shape) / max(previews[next(iter(paths))].shape))
        if their_step <= step or grid.width * grid.height >= LARGE_PIXELS:
            every = math.ceil(step / their_step)
            return their_step * every, {name: previews[name][::every, ::every] for name in paths}
    return step, read_samples(paths, grid, step, threads)


def _frame(grid: Grid, step: int) -> dict[str, Any]:
    """Where the pictures lie among the grid's pixels, and how large those are."""
    height, width = grid.lattice(step).shape
    across, down = grid.pixel_size
    lon, lat = grid.centre
    return {
        "width": grid.width,
        "height": grid.height,
        "picture": [0.5 - step / 2, 0.5 - step / 2, width * step, height * step],
        "metres": across,
        "stretch": down / across,
        "north": grid.transform.b == 0 and grid.transform.e < 0,
        "place": f"{abs(lat):.3f}°{'N' if lat >= 0 else 'S'} {abs(lon):.3f}°{'E' if lon >= 0 else 'W'}",
        "shown_metres": text.number_text(float(f"{across * step:.3g}")),
        "file_metres": text.number_text(float(f"{across:.3g}")),
    }


def _first_grid(paths: Mapping[str, Path]) -> Grid | None:
    for path in paths.values():
        with open_raster(path) as dataset:
            return Grid.of(dataset)
    return None


def _stored_grid(stored: Mapping[str, Any]) -> Grid:
    return Grid(CRS.from_wkt(stored["crs"]), Affine(*stored["transform"]), *stored["shape"][::-1])


def _read_fields(folder: Path) -> dict[str, Any]:
    path = folder / FIELDS_NAME
    try:
        fields = json.loads(path.read_text(encoding="utf-8"))
        if fields["format_version"] > FIELDS_VERSION:
            raise InputError(f"{path} has format version {fields['format_version']}; upgrade gpuet to read it.")
    except (FileNotFoundError, json.JSONDecodeError, UnicodeDecodeError, KeyError) as error:
        raise InputError(f"{path} is missing or damaged; run `gpuet fields` again.") from error
    return fields

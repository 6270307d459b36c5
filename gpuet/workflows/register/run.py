"""An image and its control points to a folder with the image on a map grid."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from rasterio.crs import CRS
from rasterio.windows import Window

from gpuet.chain.registration import MODELS
from gpuet.engine.threads import thread_count
from gpuet.errors import InputError, NotEnoughDataError
from gpuet.raster.dem import read_dem
from gpuet.raster.files import open_raster
from gpuet.raster.folder import output_folder
from gpuet.raster.grid import Grid
from gpuet.raster.remote import local_environment
from gpuet.raster.tiles import BLOCK, Tiling
from gpuet.record import Record, plain
from gpuet.report.page import write_report
from gpuet.settings.parse import checked_threads
from gpuet.workflows.outputs import MapFiles
from gpuet.workflows.quicklook import quicklook
from gpuet.workflows.register.fit import fit_points, summarise, warn_of_weakness
from gpuet.workflows.register.points import heights, read_points
from gpuet.workflows.register.polynomial import Form, Polynomial
from gpuet.workflows.register.warp import Image, covering_grid, warp_tile
from gpuet_stats.columns import Source
from gpuet_stats.options import CONTROL_POINTS, split_options
from gpuet_stats.tables import read_table, write_table

RESAMPLINGS = ("nearest", "bilinear", "cubic", "average")
MOST_GROWTH = 400  # pixels of the result for each of the image


@local_environment()
def register(
    image: str | Path,
    points: Source,
    output: str | Path,
    *,
    method: str = "affine",
    dem: str | Path | None = None,
    max_error: float = 1.0,
    like: str | Path | None = None,
    pixel_size: float | None = None,
    resampling: str = "nearest",
    report: bool = True,
    threads: int | None = None,
    overwrite: bool = False,
    **options: Any,
) -> Record:
    """Fit control points, write the image on a map grid into the folder `output`, and return what its run.json holds.

    The options are those of `gpuet register`. The CRS of the points' x and y is `station_crs`.
    """
    (reading,) = split_options(options, CONTROL_POINTS)
    threads = thread_count(checked_threads(threads))
    own = {"method": method, "max_error": max_error, "pixel_size": pixel_size, "resampling": resampling}
    _check(method, dem, max_error, like, pixel_size, resampling)
    image, dem = Path(image), Path(dem) if dem else None
    record = Record("register", inputs=plain({"image": image, "dem": dem, "like": like}), settings=own)
    with record.collecting_warnings(), output_folder(output, overwrite) as folder:
        with open_raster(image) as dataset:
            shape, entry = dataset.shape, _entry(dataset)
            former = Grid.of(dataset) if dataset.crs and not dataset.transform.is_identity else None
        grid, table = _grid_of(Path(like)) if like else None, read_table(points, **reading)
        found, crs = read_points(table, shape, former and former.crs, grid and grid.crs)
        found["z"] = heights(table, found, crs, dem) if dem else 0.0
        form = Form(method, dem is not None, _fixed_size(record, former, crs) if method == "rigid" else None)
        polynomial, found = fit_points(found, form, max_error)
        summary = summarise(polynomial, found)
        warn_of_weakness(found, summary, shape, max_error)
        record.inputs |= {"points": table.name, "crs": crs.to_string()}
        record.statistics["registration"] = plain(summary)
        write_table(_rounded(found if dem else found.drop(columns="z")), folder / "control_points.csv")
        size = pixel_size or form.pixel_size or float(f"{polynomial.pixel_size:.3g}")
        grid = grid or _sensible(covering_grid(polynomial, shape, crs, size, found["z"].to_numpy()), shape, polynomial)
        with MapFiles(folder, grid, {"registered": entry}) as files, open_raster(image) as dataset:
            _stream(Image(dataset), polynomial, grid, dem, resampling, files, threads)
        files.enter_in(record)
        if not record.products["registered"]["valid_pixels"]:
            raise NotEnoughDataError(f"No pixel of {image} falls on the map; check --station-crs, --like and --dem.")
        quicklook(folder / "registered.tif", folder / "quicklook.png")
        record.save(folder)
        if report:
            write_report(folder, files.previews, threads)
    return record


def _check(method: str, dem: object, max_error: float, like: object, pixel_size: float | None, resampling: str) -> None:
    MODELS[method]  # refuses an unknown name
    if resampling not in RESAMPLINGS:
        raise InputError(f"--resampling {resampling} is unknown; choose among {', '.join(RESAMPLINGS)}.")
    if method == "rigid" and dem:
        raise InputError("The rigid model has no elevation terms; leave out --dem, or use --method affine.")
    if like and pixel_size is not None:
        raise InputError("Give --like or --pixel-size, not both.")
    if not max_error > 0 or not (pixel_size is None or 0 < pixel_size < math.inf):
        raise InputError("--max-error and --pixel-size must be above 0.")


def _grid_of(path: Path) -> Grid:
    with open_raster(path) as dataset:
        return Grid.of(dataset)


def _entry(dataset: Any) -> dict[str, Any]:
    if not dataset.count:
        raise InputError(f"{dataset.name} holds several datasets; save the one to register as a GeoTIFF.")
    names = [text or f"Band {band}" for band, text in enumerate(dataset.descriptions, 1)]
    entry = {"description": names[0], "unit": (dataset.units[0] or "") if len(set(dataset.units)) == 1 else ""}
    return entry | {"bands": names} if len(names) > 1 else entry


def _fixed_size(record: Record, former: Grid | None, crs: CRS) -> float | None:
    """The rigid model keeps the pixel size of an image that has one."""
    if crs.is_geographic:
        raise InputError(
            "A shift and rotation in degrees would distort the image; use a projected --station-crs, or affine."
        )
    if former and former.crs.is_projected:
        return math.sqrt(math.prod(former.pixel_size)) / crs.linear_units_factor[1]
    record.assume("pixel_size", "fitted", "", "as the image states none", "a georeferenced image")
    return None


def _rounded(points: pd.DataFrame) -> pd.DataFrame:
    return points.round({name: 3 for name in points if name.endswith("residual")})


def _sensible(grid: Grid, shape: tuple[int, int], polynomial: Polynomial) -> Grid:
    if grid.width * grid.height > MOST_GROWTH * math.prod(shape) or max(grid.shape) < 2:
        raise InputError(
            f"The result would have {grid.width} x {grid.height} pixels. The image's own measure "
            f"{polynomial.pixel_size:.3g} in the unit of the CRS; check --pixel-size."
        )
    return grid


def _stream(
    image: Image, polynomial: Polynomial, grid: Grid, dem: Path | None, resampling: str, files: MapFiles, threads: int
) -> None:
    tiling = Tiling(threads, 2 * BLOCK, 2 * BLOCK)
    ground = read_dem(dem, grid, tiling.threads) if dem else None

    def work(window: Window) -> None:
        tile = grid.crop(window)
        z = ground.read(window) if ground else np.zeros(tile.shape, np.float32)
        if (bands := warp_tile(image, polynomial, tile, z, resampling)) is not None:
            for band, values in enumerate(bands, 1):
                files.write("registered", window, values, band)

    tiling.map(work, grid, "Warping")

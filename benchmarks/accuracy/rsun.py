"""Score `gpuet solar` against maps that GRASS r.sun made of the Pyrenees.

python benchmarks/accuracy/rsun.py DATA/rsun-pyrenees
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import rasterio
from scipy.ndimage import map_coordinates

import gpuet
from gpuet.engine import choose_backend
from gpuet.physics import sun
from gpuet.raster.files import FileLayer
from gpuet.settings.terrain import SunSettings
from gpuet.workflows.solar.relief.horizons import Horizons
from gpuet.workflows.solar.relief.loops import STEEPEST
from gpuet_stats.earth import EARTH_RADIUS

DATES = {172: "2023-06-21", 355: "2023-12-21"}
MJ_PER_WH = 0.0036


def read(path: Path) -> np.ndarray:
    with rasterio.open(path) as dataset:
        return dataset.read(1, masked=True).astype(float).filled(np.nan)


def difference(ours: np.ndarray, theirs: np.ndarray) -> str:
    """Mean absolute difference and bias, as shares of r.sun's mean."""
    error = (ours - theirs) / np.nanmean(theirs)
    return f"{100 * np.nanmean(np.abs(error)):.2f} % ({100 * np.nanmean(error):+.2f})"


def rays(folder: Path) -> None:
    """Where the rest comes from: a plain ray from every pixel at 10:30 on day 355, over two readings of the DEM."""
    heights, grid = read(folder / "dem.tif"), FileLayer(folder / "dem.tif").grid
    rows, cols = np.indices(grid.shape)
    place = np.radians(grid.lonlat(rows, cols)[1]), sun.declination(355), 10.5
    azimuth, sun_rise = sun.sun_azimuth(*place), np.tan(np.arcsin(sun.cos_zenith(*place)))
    slope, aspect = np.radians(read(folder / "slope.tif")), np.radians(90 - read(folder / "aspect.tif"))
    theirs = read(folder / "day355_1030_beam.tif") > 0
    print("\n| Rays | Lit or shaded as in r.sun |\n|---|---|")
    for name, snap, step in (("nearest cell, whole steps", np.rint, 1), ("bilinear, quarter steps", np.asarray, 0.25)):
        lit = sun_rise + np.tan(slope) * np.cos(azimuth - aspect) > 0
        for cells in np.arange(step, 40, step):
            down, right = snap(-np.cos(azimuth) * cells), snap(np.sin(azimuth) * cells)
            ahead = map_coordinates(heights, [rows + down, cols + right], order=1, cval=-1e4)
            lit &= ahead <= heights + np.hypot(down, right) * grid.pixel_size[0] * sun_rise
        print(f"| {name} | {100 * np.mean(lit == theirs):.1f} % |")


def sweep_error(folder: Path) -> None:
    """The sweep against every pair of cells, along the rows and columns, where its lines meet the cells exactly."""
    heights, size = read(folder / "dem.tif"), FileLayer(folder / "dem.tif").grid.pixel_size[0]
    settings = SunSettings(shadow_method="smooth", horizon_cache=False)
    swept = Horizons(heights, (size, size), choose_backend("cpu"), settings).towards([0, 90, 180, 270])
    errors = []
    for turns, steepness in enumerate(swept.astype(float)):
        ground, found = np.rot90(heights, turns), np.rot90(np.arctan2(steepness, STEEPEST - steepness), turns)
        rise = np.zeros(ground.shape)
        for cells in range(1, len(ground)):
            drop = (cells * size) ** 2 / (2 * EARTH_RADIUS)
            rise[cells:] = np.maximum(rise[cells:], (ground[:-cells] - ground[cells:] - drop) / (cells * size))
        errors.extend(np.degrees(np.arctan(rise) - found).ravel())
    mean, rare, most = np.mean(errors), np.percentile(errors, 99), max(errors)
    print(f"\nHorizons too low: by {mean:.2f}° on average, {rare:.1f}° at the 99th percentile, {most:.1f}° at most.")


def main(folder: Path) -> None:
    print("| Day | Options | Daily sum | At 10:30 | Lit or shaded alike | Shaded: gpuet, r.sun |\n" + "|---" * 6 + "|")
    for day, date in DATES.items():
        for options in ({}, {"shadow_method": "smooth"}, {"sky_method": "horizons"}, {"horizon_step": 3}):
            with tempfile.TemporaryDirectory() as out:
                products = "rs,rs_daily,sunlit"
                gpuet.solar(
                    folder / "dem.tif", out, date=date, solar_time="10:30", linke=3, products=products, **options
                )
                rs, daily, sunlit = (read(Path(out) / f"{name}.tif") for name in products.split(","))
            lit = read(folder / f"day{day}_1030_beam.tif") > 0
            cells = [
                day,
                " ".join(f"`--{name.replace('_', '-')} {value}`" for name, value in options.items()) or "default",
                difference(daily, read(folder / f"day{day}_daily_global.tif") * MJ_PER_WH),
                difference(rs, read(folder / f"day{day}_1030_global.tif")),
                f"{100 * np.mean((sunlit > 0) == lit):.2f} %",
                f"{100 * np.mean(sunlit == 0):.1f} %, {100 * np.mean(~lit):.1f} %",
            ]
            print("| " + " | ".join(map(str, cells)) + " |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
    rays(Path(sys.argv[1]))
    sweep_error(Path(sys.argv[1]))

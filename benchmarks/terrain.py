"""Terrain: `gpuet solar` beside GRASS r.sun, and a full scene with a DEM beside the flat run. Whole processes.

    python -m benchmarks.terrain [WORK_FOLDER] [--no-grass] [--no-scene]

The DEMs are real ones mirrored out to size. r.sun comes with Debian's grass-core, and is left out without it.
Its time includes importing the DEM and r.slope.aspect, but no export.
"""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import rasterio
from rasterio.transform import from_origin
from rasterio.warp import transform_bounds

import gpuet
from benchmarks.measure import DATA, GPUET, Cost, best_seconds, compare, full_scene, measure, print_costs

R_SUN = """
r.in.gdal input="$1" output=dem && g.region raster=dem && r.slope.aspect -e elevation=dem slope=slope aspect=aspect &&
r.sun elevation=dem slope=slope aspect=aspect day=172 step=0.25 linke_value=3 glob_rad=daily nprocs=2
"""
ARC_SECOND = 1 / 3600
# r.sun's time depends on the terrain, by a factor of two between these.
DEMS = {"Catalonia": DATA / "ground/catalonia-xema/dem_270m.tif", "Pyrenees": DATA / "rsun-pyrenees/dem.tif"}


def mirrored(source: Path, path: Path, shape: tuple[int, int], **place: object) -> Path:
    if not path.exists():
        with rasterio.open(source) as dataset:
            heights, place = dataset.read(1), {"crs": dataset.crs, "transform": dataset.transform} | place
        heights = np.pad(
            heights, [(0, size - has) for size, has in zip(shape, heights.shape, strict=True)], "symmetric"
        )
        layout = {"count": 1, "dtype": "float32", "tiled": True, "compress": "deflate", "predictor": 3}
        with rasterio.open(path, "w", height=shape[0], width=shape[1], **layout, **place) as dataset:
            dataset.write(heights, 1)
    return path


def compare_runs(work: Path, arguments: dict[str, list], repeats: int = 3) -> dict[str, Cost]:
    """With a cache in the work folder. Unless its name says "cached", a run finds no horizons, and stores them."""
    out, cache = work / "out", work / "cache"
    commands = {name: ["env", f"GPUET_CACHE={cache}", *GPUET, *words, "-o", out] for name, words in arguments.items()}
    fresh = {name: [out] if "cached" in name else [out, cache / "horizons"] for name in commands}
    return compare(commands, repeats, fresh)


def one_day(work: Path, name: str, with_grass: bool) -> None:
    dem = mirrored(DEMS[name], work / f"dem-{name}.tif", (1000, 1000))
    options = {"date": "2023-06-21", "linke": 3, "horizon_cache": False, "overwrite": True}
    seconds = best_seconds(lambda: gpuet.solar(dem, work / "solar", **options), 3)
    print(f"{name}: gpuet.solar takes {seconds:.2f} s in a running Python, horizons included.\n")
    solar = ["solar", dem, "--date", "2023-06-21", "--linke", "3"]
    costs = compare_runs(work, {"gpuet solar": solar, "gpuet solar, horizons cached": solar}, 9)
    if with_grass:
        costs["r.sun nprocs=2 (one run)"] = measure(
            "grass", "--tmp-location", dem, "--exec", "sh", "-c", R_SUN, "-", dem
        )
    print_costs(costs, "gpuet solar")


def whole_scene(work: Path) -> None:
    scene, source = full_scene(work), DATA / "scenes" / "pennsylvania-l7-nomtl" / "dem.tif"
    with rasterio.open(next(scene.glob("*B4.TIF"))) as band:
        same = mirrored(source, work / "dem-scene.tif", band.shape, crs=band.crs, transform=band.transform)
        west, south, east, north = transform_bounds(band.crs, "EPSG:4326", *band.bounds)
    shape = round((north - south + 0.4) / ARC_SECOND), round((east - west + 0.4) / ARC_SECOND)
    corner = from_origin(west - 0.2, north + 0.2, ARC_SECOND, ARC_SECOND)
    degrees = mirrored(source, work / "dem-degrees.tif", shape, crs="EPSG:4326", transform=corner)
    run = ["run", scene, "--no-report"]
    arguments = {
        "flat": run,
        "DEM on the scene's grid": [*run, "--dem", same],
        "the same, horizons cached": [*run, "--dem", same],
        "DEM in arc seconds": [*run, "--dem", degrees],
    }
    print_costs(compare_runs(work, arguments), "flat")


def main(arguments: list[str]) -> None:
    folders = [argument for argument in arguments if not argument.startswith("--")]
    with TemporaryDirectory() as scratch:
        work = Path(folders[0] if folders else scratch)
        for name in DEMS:
            one_day(work, name, "--no-grass" not in arguments and bool(shutil.which("grass")))
        if "--no-scene" not in arguments:
            whole_scene(work)


if __name__ == "__main__":
    main(sys.argv[1:])

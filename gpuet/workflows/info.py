"""What a product is, and whether it can give ET."""

import math
from datetime import datetime
from importlib import import_module
from pathlib import Path
from typing import Any

from gpuet.errors import InputError
from gpuet.raster.grid import Grid
from gpuet.raster.remote import local_environment
from gpuet.sensors import Scene, find_reader, landsat, open_scene
from gpuet.sensors.bundle import Bundle
from gpuet.sensors.landsat.scene import product_details
from gpuet.sensors.stac.items import is_stac

FORMAT_VERSION = 1


@local_environment()
def info(scene: str | Path) -> dict[str, Any]:
    """Describe a product: sensor, time, sun (degrees), grid and bands.

    `usable` says whether it has what a map of ET needs, and `problems` why not. A Landsat MTL file without its
    bands is described too.
    """
    if is_stac(scene):
        return _scene_info(open_scene(scene))
    module, bundle, chosen = find_reader(scene)
    if module == "landsat":
        return _landsat_info(bundle, chosen)
    return _scene_info(import_module(f"gpuet.sensors.{module}").read(bundle, chosen))


def _landsat_info(bundle: Bundle, chosen: str | None) -> dict[str, Any]:
    product, mtl_name = landsat.find_product(bundle, chosen)
    try:
        return _scene_info(landsat.scene_in(bundle, product, mtl_name))
    except InputError as error:
        problem = str(error)
    facts = _identity(product.id, f"landsat{product.satellite}", f"L{product.level}", product.time)
    facts |= {"sun_elevation": product.sun_elevation, "sun_azimuth": product.sun_azimuth} | product_details(product)
    facts.pop("no_et", None)
    return facts | {"grid": None, "bands": {}, "flags": [], "constants": {}, "usable": False, "problems": [problem]}


def _scene_info(scene: Scene) -> dict[str, Any]:
    details = dict(scene.details)
    problems = [*([details.pop("no_et")] if "no_et" in details else []), *details.pop("problems", [])]
    angles = {"sun_elevation": scene.sun_elevation, "sun_azimuth": scene.sun_azimuth}
    return {
        **_identity(scene.name, scene.sensor, scene.level, scene.time),
        **{name: None if angle is None else round(math.degrees(angle), 8) for name, angle in angles.items()},
        **details,
        "grid": _grid_info(scene.grid),
        "bands": {name: {"gain": band.gain, "offset": band.offset} for name, band in scene.bands.items()},
        "flags": list(scene.flags),
        "constants": scene.constants,
        "usable": not problems,
        "problems": problems,
    }


def _identity(name: str, sensor: str, level: str, time: datetime | None) -> dict[str, Any]:
    when = time.strftime("%Y-%m-%dT%H:%M:%SZ") if time else None
    return {"format_version": FORMAT_VERSION, "name": name, "sensor": sensor, "level": level, "time": when}


def _grid_info(grid: Grid) -> dict[str, Any]:
    code = grid.crs.to_epsg(confidence_threshold=90)
    return {
        "crs": f"EPSG:{code}" if code else grid.crs.to_proj4(),
        "width": grid.width,
        "height": grid.height,
        "pixel_size": [round(size, 3) for size in grid.pixel_size],
        "bounds": list(grid.bounds),
        "centre": [round(degrees, 5) for degrees in grid.centre],
    }

"""Which pixels of a scene are kept: fill, the cloud buffer, the user's mask, and how many pixels each leaves."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from gpuet.chain import quality
from gpuet.chain.catalogue import Product
from gpuet.chain.core import Deferred, Steps, call
from gpuet.chain.quality import any_of
from gpuet.errors import NotEnoughDataError
from gpuet.physics.types import Array
from gpuet.raster.buffer import BufferedLayer
from gpuet.raster.files import aligned_layer
from gpuet.raster.vectors import VECTOR_SUFFIXES, covered_layer, read_geometries
from gpuet.workflows.scene.job import SceneJob

# The first of these that a scene has marks its footprint.
FOOTPRINT_BANDS = ("red", "toa_red", "lst", "thermal_radiance")

STAGES = {
    "with data": ("fill", "holds no data"),
    "unmasked": ("masked", "is left out by --mask or --aoi"),
    "free of cloud": ("cloud", "is cloud"),
    "free of shadow": ("shadow", "is cloud or cloud shadow"),
    "away from cloud": ("near_cloud", "is cloud, or within --cloud-buffer of one"),
}
FEW_CLEAR = 0.01  # of the pixels with data; what is left between that much cloud is not to be trusted

log = logging.getLogger(__name__)


def steps(job: SceneJob) -> Steps:
    absent = {name: False for name in ("cloud", "shadow", "snow", "water") if not job.chain.has(name)}
    footprint = next((name for name in FOOTPRINT_BANDS if name in job.scene.bands), next(iter(job.scene.bands)))
    gaps = {f"{name}_gap": call(_is_gap, values=name) for name in job.scene.bands}
    return (
        absent
        | gaps
        | _mask_steps(job)
        | quality.STEPS
        | {
            "fill": any_of(f"{footprint}_gap", *_present(job, ["flag_fill"])),
            "cloud_or_shadow": any_of("cloud", "shadow"),
            "cloud_buffer": Deferred(lambda: _buffer(job)),
            "near_cloud": lambda cloud_buffer, cloud, shadow: cloud_buffer & ~(cloud | shadow),
        }
    )


def finish(job: SceneJob, products: Mapping[str, Product]) -> dict[str, Product]:
    """Add the steps that depend on which bands and methods the products use, and return the products that use them."""
    kept = dict(products)
    used: set[str] = set()
    for name, product in products.items():
        if product.kept_where:
            quantities = job.chain.plan([name, product.kept_where]).quantities
            used.update(quantities)
            # A comparison turns a gap into a plausible value, so a gap in any band that takes part is masked here.
            job.chain.update(
                {
                    f"{name}_gaps": any_of(*(f"{band}_gap" for band in job.scene.bands if band in quantities)),
                    f"{name}_kept": call(_kept, wanted=product.kept_where, gaps=f"{name}_gaps"),
                }
            )
            kept[name] = replace(product, kept_where=f"{name}_kept")
    bands = [name for name in job.scene.bands if name in used]
    saturations = {
        f"{name}_saturated": call(_is_saturated, counts=f"{name}_counts", limit=limit)
        for name in bands
        if (limit := job.scene.bands[name].saturation)
    }
    job.chain.update(saturations)
    job.chain.update(
        {
            "saturated": any_of(*saturations, *_present(job, ["flag_saturated"])),
            "out_of_range": any_of(*_present(job, (f"{name}_out_of_range" for name in sorted(used)))),
            "any_fill": any_of("fill", *(f"{name}_gap" for name in bands)),
            "quality": call(quality.quality, **{name: name for name in quality.REASONS} | {"fill": "any_fill"}),
        }
    )
    return kept


def count_valid_pixels(job: SceneJob) -> None:
    """Record how many pixels each mask leaves, as the survey estimates it, and fail at the one that leaves none."""
    left = np.ones(job.survey.grid.shape, bool)
    counts = job.record.valid_pixels
    counts["all"] = job.grid.width * job.grid.height
    masks = job.sample(*(name for name, _ in STAGES.values()))
    for (stage, (name, complaint)), mask in zip(STAGES.items(), masks, strict=True):
        left &= ~mask
        counts[stage] = round(left.mean() * counts["all"])
        if not counts[stage]:
            raise NotEnoughDataError(f"Nothing to map: all of {job.scene.name} {complaint}.")
        if name not in ("fill", "masked") and counts[stage] < FEW_CLEAR * counts["unmasked"]:
            share = 100 * (1 - counts[stage] / counts["unmasked"])
            raise NotEnoughDataError(
                f"Nothing to map: {share:.1f} % of {job.scene.name} {complaint}. If a part is clear, give it as --aoi."
            )


def _buffer(job: SceneJob) -> BufferedLayer | bool:
    if job.settings.cloud_buffer < min(job.grid.pixel_size):
        return False
    if not all(layer.quick for layer in job.chain.plan(["cloud_or_shadow"]).layers.values()):
        job.sample("cloud_or_shadow")  # keeps the decoded tiles for the pass that follows
    return BufferedLayer(job.layer("cloud_or_shadow"), job.settings.cloud_buffer, job.tiling)


def _mask_steps(job: SceneJob) -> Steps:
    path, area = job.settings.mask, job.area
    made: Steps = {
        "in_aoi": True,
        "user_mask": 0,
        "masked": lambda in_aoi, user_mask: ~in_aoi | (np.abs(user_mask) > 0),
    }
    if area and area.polygons is not None:
        made["in_aoi"] = covered_layer(area.polygons, job.grid)
    if path and path.suffix.lower() in VECTOR_SUFFIXES:
        made["user_mask"] = covered_layer(_mask_polygons(job, path), job.grid)
    elif path:
        made["user_mask"] = aligned_layer(path, job.grid, resampling="nearest")
    return made


def _mask_polygons(job: SceneJob, path: Path) -> np.ndarray:
    import shapely

    shapes = read_geometries(path, job.grid.crs)
    if not shapely.intersects(shapes, shapely.box(*job.grid.bounds)).any():
        log.warning("--mask %s lies outside the map, so it masks nothing; check its CRS and axis order.", path)
    return shapes


def _present(job: SceneJob, names: Iterable[str]) -> list[str]:
    return [name for name in names if job.chain.has(name)]


def _is_gap(values: Array) -> Array:
    return np.isnan(values)


def _is_saturated(counts: Array, limit: float) -> Array:
    return counts >= limit


def _kept(wanted: Array, gaps: Array) -> Array:
    return wanted & ~gaps

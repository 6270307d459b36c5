"""Cloud, shadow, snow and water of a run: from the quality band, else from tests fitted to the scene's clear land."""

import logging
import math

import numpy as np
from rasterio.windows import Window

from gpuet.chain import masks
from gpuet.chain.core import Deferred, Steps, call, fitted
from gpuet.chain.quality import any_of
from gpuet.errors import InputError
from gpuet.physics.masks import cloud_by_difference, cloud_likeness
from gpuet.physics.types import Array
from gpuet.raster.layers import FunctionLayer, Layer, grow
from gpuet.sensors.scene import OPTICAL_ROLES
from gpuet.workflows.scene.given import given_map
from gpuet.workflows.scene.job import SceneJob
from gpuet_stats.fao56 import STANDARD_LAPSE_RATE, ZERO_CELSIUS

TYPICAL_HAZE = {"blue": 0.06, "green": 0.035, "red": 0.02}  # added to surface reflectance for the tests
LAND_PERCENTILES = (17.5, 82.5)  # Zhu and Woodcock (2012)
LIKENESS_MARGIN = 0.225
LEAST_CLEAR_LAND = 0.1  # with less, the land tells nothing, and every candidate is cloud
CLOUD_TOPS = (2000.0, 12000.0)  # m
SHADE = 0.85  # of the reflectance of the darker clear land
LARGEST_SPECK = 3  # pixels
WARMEST_CLOUD = {"summer": 290.0, "winter": 273.0}  # K

log = logging.getLogger(__name__)


def spectral_steps(job: SceneJob) -> Steps:
    """Every test, of which `steps` takes those that the scene allows and needs."""
    return (
        masks.STEPS
        | _seen_steps(job)
        | fitted(lambda: _fit_land(job), "cool_land", "warm_land", "likeness_limit")
        | fitted(lambda: _fit_shadows(job), "shadow_reach", "shade_nir", "shade_swir1")
    )


def steps(job: SceneJob) -> Steps:
    flags, testable = job.scene.flags, job.chain.has("cloud_candidate")
    method = _cloud_method(job, testable)
    made = dict(masks.CLOUD[method].steps)
    if method == "quality" and not job.settings.cloud_method and testable and _sees_only_cirrus(job):
        made |= {"low_cloud": masks.CLOUD["spectral"].steps["cloud"], "cloud": any_of("flag_cloud", "low_cloud")}
    if job.settings.clear_reference:
        made |= {"first_cloud": made["cloud"]} | _difference_steps(job)
        made["cloud"] = lambda first_cloud, changed_cloud: first_cloud | (changed_cloud > 0)

    if method == "quality" and "shadow" in flags:
        made["shadow"] = any_of("flag_shadow")
    elif method != "none" and testable and job.scene.sun_azimuth is not None:
        made["shadow"] = lambda spectral_shadow, cloud: spectral_shadow & ~cloud
    made["snow"] = any_of("flag_snow" if "snow" in flags else "spectral_snow")
    if "water" in flags:
        made["water"] = any_of("flag_water")
    else:
        made["wet"] = any_of("dark_water", *(["murky_water"] if method in ("spectral", "irish") else []))
        made["water"] = lambda wet, cloud, shadow: wet & ~(cloud | shadow)
    return {"shadow": False} | made


def _sees_only_cirrus(job: SceneJob) -> bool:
    """The cloud flag of MODIS Level 1B comes from band 26 alone."""
    return job.scene.sensor == "modis" and "toa_red" in job.scene.bands


def _seen_steps(job: SceneJob) -> Steps:
    made: Steps = {}
    for role in OPTICAL_ROLES:
        if f"toa_{role}" in job.scene.bands:
            made[f"seen_{role}"] = job.chain.steps[f"toa_{role}"]
        else:
            made[f"seen_{role}"] = call(_with_haze, reflectance=f"level_{role}", haze=TYPICAL_HAZE.get(role, 0.0))
    # The band's own step, since a later topic may derive or sharpen `lst` with the help of these masks.
    if "lst" in job.scene.bands:
        made["seen_temperature"] = job.chain.steps["lst"]
    elif job.chain.has("brightness_temperature"):
        made["seen_temperature"] = job.chain.steps["brightness_temperature"]
    return made


def _with_haze(reflectance: Array, haze: float) -> Array:
    return reflectance + haze


def _cloud_method(job: SceneJob, testable: bool) -> str:
    scene, method = job.scene, job.settings.cloud_method
    if method == "quality" and "cloud" not in scene.flags:
        raise InputError(f"--cloud-method quality: {scene.name} has no quality band; choose spectral.")
    if method in ("spectral", "irish") and not testable:
        raise InputError(
            f"--cloud-method {method} needs six optical bands and a thermal one, which {scene.name} lacks."
        )
    if method:
        return method
    if "cloud" in scene.flags:
        return "quality"
    if not testable and scene.sensor.startswith(("landsat", "sentinel")):
        log.warning("Clouds are not masked: %s has no quality band, and too few bands to test. See --mask.", scene.name)
    return "spectral" if testable else "none"


def _fit_land(job: SceneJob) -> dict[str, float]:
    """The temperatures of clear land, and how cloud-like it gets."""
    temperature, fill, candidate, dark_water, murky_water, snow = job.sample(
        "seen_temperature", "fill", "cloud_candidate", "dark_water", "murky_water", "spectral_snow"
    )
    usable = np.isfinite(temperature) & ~(fill | dark_water | murky_water)
    land = usable & ~(candidate | snow)
    if np.count_nonzero(land) <= LEAST_CLEAR_LAND * np.count_nonzero(usable):
        return {"cool_land": 310.0, "warm_land": 310.0, "likeness_limit": -1e6}
    cool, warm = (float(value) for value in np.percentile(temperature[land], LAND_PERCENTILES))
    bands = job.sample(*(f"seen_{role}" for role in ("blue", "green", "red", "nir", "swir1")))
    blue, green, red, nir, swir1 = (band[land] for band in bands)
    likeness = cloud_likeness(blue, green, red, nir, swir1, temperature[land], cool, warm)
    limit = float(np.nanpercentile(likeness, LAND_PERCENTILES[1])) + LIKENESS_MARGIN
    fit = {"cool_land": cool, "warm_land": warm, "likeness_limit": limit}
    job.record.statistics["cloud_test"] = fit
    return fit


def _fit_shadows(job: SceneJob) -> Steps:
    """Where a shadow can fall, given the clouds and the sun, and how dark it is."""
    cloud, fill, water, temperature, nir, swir1 = job.sample(
        "cloud", "fill", "dark_water", "seen_temperature", "seen_nir", "seen_swir1"
    )
    usable = ~fill & np.isfinite(temperature + nir + swir1)
    cloud, land = cloud & usable, usable & ~cloud & ~water
    if not cloud.any() or not land.any():
        return {"shadow_reach": 0.0, "shade_nir": 0.0, "shade_swir1": 0.0}
    cooling = np.percentile(temperature[land], LAND_PERCENTILES[1]) - np.percentile(temperature[cloud], 5)
    reach = _swept(job, cloud, float(np.clip(cooling / STANDARD_LAPSE_RATE, *CLOUD_TOPS)))
    lit = land & ~reach if np.count_nonzero(land & ~reach) > LEAST_CLEAR_LAND * np.count_nonzero(land) else land
    step = job.survey.step

    def read(window: Window) -> np.ndarray:
        rows, cols = (np.arange(start, stop) // step for start, stop in window.toranges())
        return reach[rows][:, cols]

    shade_nir, shade_swir1 = (SHADE * float(np.percentile(band[lit], LAND_PERCENTILES[0])) for band in (nir, swir1))
    return {"shadow_reach": FunctionLayer(job.grid, read), "shade_nir": shade_nir, "shade_swir1": shade_swir1}


def _swept(job: SceneJob, cloud: np.ndarray, top: float) -> np.ndarray:
    """The cells of the survey that lie down-sun of a cloud no higher than `top`, and their neighbours."""
    azimuth, elevation = job.scene.sun_azimuth or 0.0, max(job.scene.sun_elevation or 0.0, 0.1)
    width, height = job.survey.grid.pixel_size
    end = top / math.tan(elevation) * np.array([math.cos(azimuth) / height, -math.sin(azimuth) / width])
    shifts = np.rint(np.linspace((0, 0), end, math.ceil(np.abs(end).max()) + 1)).astype(int)
    neighbours = [(down, right) for down in (-1, 0, 1) for right in (-1, 0, 1)]
    return _shifted_union(_shifted_union(cloud, shifts.tolist()), neighbours)


def _shifted_union(cells: np.ndarray, shifts: list[tuple[int, int]]) -> np.ndarray:
    union = np.zeros_like(cells)
    for down, right in shifts:
        target = union[max(down, 0) : max(len(cells) + down, 0), max(right, 0) : max(cells.shape[1] + right, 0)]
        target |= cells[max(-down, 0) :, max(-right, 0) :][: target.shape[0], : target.shape[1]]
    return union


def _difference_steps(job: SceneJob) -> Steps:
    if not job.chain.has("level_blue", "seen_temperature"):
        raise InputError(f"--clear-reference needs a blue and a thermal band, which {job.scene.name} lacks.")
    if job.settings.cloud_temperature is None:
        warmest = WARMEST_CLOUD["summer" if 4 <= job.northern_month <= 9 else "winter"]
    else:
        warmest = job.settings.cloud_temperature + ZERO_CELSIUS
    return {
        "clear_blue": given_map(job, "clear_reference", -0.2, 2),
        "warmest": warmest,
        "brighter_and_cold": call(cloud_by_difference, blue="level_blue", brightness_temperature="seen_temperature"),
        "changed_cloud": Deferred(lambda: _without_specks(job.layer("brighter_and_cold"))),
    }


def _without_specks(layer: Layer) -> Layer:
    from scipy import ndimage

    def read(window: Window) -> np.ndarray:
        patches, _ = ndimage.label(layer.read_padded(grow(window, LARGEST_SPECK), fill=0), np.ones((3, 3)))
        large = np.bincount(patches.ravel()) > LARGEST_SPECK
        large[0] = False
        return large[patches[LARGEST_SPECK:-LARGEST_SPECK, LARGEST_SPECK:-LARGEST_SPECK]]

    return FunctionLayer(layer.grid, read)

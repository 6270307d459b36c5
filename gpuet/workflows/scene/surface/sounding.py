"""The thermal band's atmosphere from a sounding, for each height of the scene's ground."""

import logging
from dataclasses import asdict
from datetime import timedelta
from functools import partial

import numpy as np

from gpuet.chain.core import Steps, fitted
from gpuet.chain.thermal import SOUNDING
from gpuet.errors import InputError
from gpuet.physics import transfer
from gpuet.physics.transfer import Atmosphere, Profile
from gpuet.physics.types import Array
from gpuet.workflows.scene.job import SceneJob
from gpuet.workflows.scene.surface.sounding_file import read_sounding
from gpuet_stats import fao56
from gpuet_stats.fao56 import STANDARD_LAPSE_RATE

TM_BAND, TIRS_BAND = (10.4, 12.5), (10.6, 11.19)  # µm
THERMAL_BAND = {
    **dict.fromkeys(("landsat4", "landsat5", "landsat7"), TM_BAND),
    **dict.fromkeys(("landsat8", "landsat9"), TIRS_BAND),
    "modis": (10.78, 11.28),
}
BAND_NODES = 41
HEIGHT_NODES = 9
QUANTITIES = {
    "transmittance": "transmittance",
    "upwelling": "upwelling_radiance",
    "downwelling": "downwelling_radiance",
    "water_vapour": "water_vapour",
}
LONGEST_LAG = timedelta(hours=12)
FARTHEST_EXTENSION = 1000.0  # m below the sounding's own ground

log = logging.getLogger(__name__)


def steps(job: SceneJob) -> Steps:
    path = job.settings.sounding
    assert path is not None
    SOUNDING[job.settings.sounding_method]  # refuses an unknown name
    profile, launch = read_sounding(path)
    job.record.inputs["sounding"] = str(path)
    if launch and job.scene.time and abs(launch - job.scene.time) > LONGEST_LAG:
        log.warning("%s is of %s UTC, but the scene of %s.", path, f"{launch:%F %H:%M}", f"{job.scene.time:%F %H:%M}")
    return fitted(lambda: _fit(job, profile), *QUANTITIES.values())


def _fit(job: SceneJob, profile: Profile) -> Steps:
    lowest, middle, highest = _ground_heights(job, profile)
    heights = np.linspace(lowest, highest, HEIGHT_NODES) if highest - lowest > 1 else np.array([middle])
    temperature, vapour = _site_air(job)
    wavelengths, view_zenith = _wavelengths(job), job.median("view_zenith")
    k1, k2 = job.median("k1"), job.median("k2")
    linear = job.settings.sounding_method != "radtra"
    fine = transfer.refined(profile, linear=linear)

    def above(height: float) -> Atmosphere:
        air = None if temperature is None else temperature - STANDARD_LAPSE_RATE * (height - middle)
        saturation = fao56.saturation_vapour_pressure
        moisture = None if vapour is None or air is None else vapour * saturation(air) / saturation(temperature)
        adapted = transfer.at_ground(fine, height, temperature=air, vapour_pressure=moisture)
        return transfer.layered_transfer(adapted, wavelengths, k1, k2, view_zenith=view_zenith)

    nodes = [asdict(above(height)) for height in heights]
    job.record.statistics["sounding"] = {
        "elevation": middle,
        "view_zenith": np.degrees(view_zenith),
        **asdict(above(middle)),
    }
    if len(nodes) == 1:
        return {quantity: nodes[0][field] for field, quantity in QUANTITIES.items()}
    return {
        quantity: partial(_interpolated, heights=heights.tolist(), values=[node[field] for node in nodes])
        for field, quantity in QUANTITIES.items()
    }


def _interpolated(elevation: Array, heights: list[float], values: list[float]) -> Array:
    """Straight lines between evenly spaced heights, and level beyond them."""
    position = (elevation - heights[0]) / (heights[1] - heights[0])
    return values[0] + sum(
        rise * np.clip(position - node, 0.0, 1.0) for node, rise in enumerate(np.diff(values).tolist())
    )


def _ground_heights(job: SceneJob, profile: Profile) -> tuple[float, float, float]:
    """The lowest, median and highest ground of the scene."""
    path, own = job.settings.sounding, float(profile.height[0])
    if not job.settings.dem and job.settings.elevation is None:
        job.record.assume("ground_of_sounding", round(own), "m", "its own first level", "--dem or --elevation")
        return own, own, own
    elevation, fill = job.sample("elevation", "fill")
    lowest, middle, highest = np.nanpercentile(elevation[~fill], [0, 50, 100]).tolist()
    if highest > profile.height[-1] - 100:
        raise InputError(f"{path} ends at {profile.height[-1]:.0f} m, but the ground reaches {highest:.0f} m.")
    if middle < own - FARTHEST_EXTENSION:
        log.warning("%s starts %.0f m above the scene, so most of the vapour is a guess.", path, own - middle)
    return lowest, middle, highest


def _site_air(job: SceneJob) -> tuple[float | None, float | None]:
    """The temperature and vapour pressure near the ground, where they were measured."""
    settings = job.settings
    if settings.air_temperature is None and not settings.stations:
        return None, None
    temperature = job.median("retrieval_air_temperature")
    if settings.relative_humidity is not None:
        return temperature, job.median("retrieval_vapour_pressure")
    estimated = "retrieval_vapour_pressure" in job.chain.steps
    return temperature, None if estimated else job.median("vapour_pressure")


def _wavelengths(job: SceneJob) -> np.ndarray:
    centre = job.median("thermal_wavelength")
    if not 10.0 <= centre <= 12.6:
        raise InputError(f"--sounding holds for a band within 10.4 to 12.5 µm, and this one is at {centre:g} µm.")
    if job.settings.sounding_method != "korr":
        return np.array([centre])
    return np.linspace(*THERMAL_BAND.get(job.scene.sensor, (centre - 0.5, centre + 0.5)), BAND_NODES)

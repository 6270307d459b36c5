"""Thermal radiative transfer through the layers of a sounding, after Caselles (1983).

Clear sky, water vapour as the only absorber, 10.5-12.5 µm, view zenith under 60°. These functions work on
the few levels of one profile, in plain NumPy; kernels receive their results.
"""

from dataclasses import dataclass

import numpy as np

from gpuet.physics import radiometry
from gpuet.physics.types import Array
from gpuet_stats.fao56 import STANDARD_LAPSE_RATE

METRES_PER_KELVIN = 8314.36 / (9.8 * 28.966)  # R/(g M): the scale height of dry air over its temperature
DRY = 0.001  # kPa, the vapour pressure of air with no measured humidity
DRY_ABOVE = 30.0  # kPa
STANDARD_LEVELS = np.array([*range(1100, 799, -10), *range(775, 499, -25), 450, 400, 300]) / 10  # kPa
REFERENCE_WAVELENGTH = 11.3356  # µm, at which the absorption coefficients hold
DIFFUSIVITY = 1.66  # the slant path that stands for the whole sky (Elsasser 1942)


@dataclass(frozen=True)
class Profile:
    """Levels from the ground up: pressure and vapour pressure in kPa, temperature in K, height in m."""

    pressure: np.ndarray
    temperature: np.ndarray
    vapour_pressure: np.ndarray
    height: np.ndarray


@dataclass(frozen=True)
class Atmosphere:
    """What a profile does to one band. Radiances are in W m-2 sr-1 µm-1, the water column in g cm-2."""

    transmittance: float
    upwelling: float
    downwelling: float
    water_vapour: float


def virtual_temperature(temperature: Array, vapour_pressure: Array, pressure: Array) -> Array:
    """T / (1 - 0.379 e/p)."""
    return temperature / (1 - 0.379 * vapour_pressure / pressure)


def hypsometric_heights(pressure: np.ndarray, temperature: np.ndarray, vapour_pressure: np.ndarray) -> np.ndarray:
    """Heights above the first level, with virtual temperature a power of pressure in each layer."""
    virtual = virtual_temperature(temperature, vapour_pressure, pressure)
    thickness = METRES_PER_KELVIN * _layer_log_mean(virtual) * -np.diff(np.log(pressure))
    return np.concatenate([[0.0], np.cumsum(thickness)])


def refined(profile: Profile, *, linear: bool) -> Profile:
    """The profile with the standard levels inserted.

    RADTRA (Rangaswamy and Subbarayudu 1978) takes virtual temperature as a power of pressure and vapour as
    exponential in height. WINDOW (Price 1980) takes temperature and vapour as `linear` in pressure.
    """
    known = profile.pressure
    inserted = STANDARD_LEVELS[(known[0] > STANDARD_LEVELS) & (known[-1] < STANDARD_LEVELS)]
    pressure = np.unique(np.round(np.concatenate([known, inserted]), 6))[::-1]
    vapour = np.where(known > DRY_ABOVE, np.maximum(profile.vapour_pressure, DRY), DRY)
    known_virtual = virtual_temperature(profile.temperature, vapour, known)
    virtual = np.exp(np.interp(-np.log(pressure), -np.log(known), np.log(known_virtual)))
    rise = hypsometric_heights(pressure, virtual, np.zeros_like(virtual))
    height = np.interp(rise, np.interp(-known, -pressure, rise), profile.height)
    if linear:
        temperature, vapour = (np.interp(-pressure, -known, values) for values in (profile.temperature, vapour))
    else:
        vapour = np.exp(np.interp(height, profile.height, np.log(vapour)))
        temperature = virtual / virtual_temperature(1.0, vapour, pressure)
    return Profile(pressure, temperature, np.where(pressure > DRY_ABOVE, vapour, DRY), height)


def at_ground(
    profile: Profile, height: float, *, temperature: float | None = None, vapour_pressure: float | None = None
) -> Profile:
    """A borrowed profile, cut or extended to start at a site's height, with the site's own air where it is known.

    Below its first level the air warms by 6.5 K per km and keeps its mixing ratio.
    """
    depth = max(profile.height[0] - height, 0.0)
    ambient = float(np.interp(height, profile.height, profile.temperature))
    compression = (1 + STANDARD_LAPSE_RATE * depth / ambient) ** (1 / (METRES_PER_KELVIN * STANDARD_LAPSE_RATE))
    pressure, vapour = (
        compression * np.exp(np.interp(height, profile.height, np.log(np.maximum(values, DRY))))
        for values in (profile.pressure, profile.vapour_pressure)
    )
    above = profile.height > height + 1.0
    return Profile(
        np.append(pressure, profile.pressure[above]),
        np.append(
            ambient + STANDARD_LAPSE_RATE * depth if temperature is None else temperature, profile.temperature[above]
        ),
        np.append(vapour if vapour_pressure is None else vapour_pressure, profile.vapour_pressure[above]),
        np.append(height, profile.height[above]),
    )


def continuum_shape(wavelength: Array) -> Array:
    """Self-broadened absorption relative to that at 11.3356 µm: 4.18 + 5578 exp(-78.7/λ). Roberts et al. (1976)."""
    at_wavelength, at_reference = (4.18 + 5578 * np.exp(-78.7 / each) for each in (wavelength, REFERENCE_WAVELENGTH))
    return at_wavelength / at_reference


def layered_transfer(
    profile: Profile,
    wavelengths: np.ndarray,
    k1: float,
    k2: float,
    *,
    view_zenith: float = 0.0,
    continuum: float = 10.0,
) -> Atmosphere:
    """Transfer averaged over `wavelengths` (µm), in the radiance of a band with Planck constants k1 and k2.

    A layer with a vapour path u in g cm-2 transmits exp(-k u / cos θ), where, with p and e in bar,
    k = 0.10 (1 - 0.005 (303 - T)) p + continuum (1 + 0.02 (303 - T)) e. The continuum is 10 cm2 g-1
    (Bignell 1970) or 3.2 (Burch 1970).
    """
    temperature = (profile.temperature[:-1] + profile.temperature[1:]) / 2
    vapour, pressure = _layer_log_mean(np.maximum(profile.vapour_pressure, DRY)), _layer_log_mean(profile.pressure)
    path = 100 * vapour * np.diff(profile.height) / (461.5 * temperature)
    lines = 0.10 * (1 - 0.005 * (303 - temperature)) * pressure / 100
    self_broadened = continuum * continuum_shape(wavelengths[:, None]) * (1 + 0.02 * (303 - temperature)) * vapour / 100
    depth = (lines + self_broadened) * path  # one row for each wavelength, one column for each layer

    weights = radiometry.planck_radiance(profile.temperature[0], *radiometry.planck_constants(wavelengths))
    emission = radiometry.planck_radiance(temperature, k1, k2)
    slant = depth / np.cos(view_zenith)
    spectra = (
        np.exp(-slant.sum(axis=1)),
        _emerging_radiance(emission[::-1], slant[:, ::-1]),
        _emerging_radiance(emission, DIFFUSIVITY * depth),
    )
    transmittance, upwelling, downwelling = (float(np.average(values, weights=weights)) for values in spectra)
    return Atmosphere(transmittance, upwelling, downwelling, float(path.sum()))


def _emerging_radiance(emission: np.ndarray, depth: np.ndarray) -> np.ndarray:
    """What the layers send out through the first of them, at each wavelength."""
    in_front = np.cumsum(depth, axis=1) - depth
    return (emission * -np.expm1(-depth) * np.exp(-in_front)).sum(axis=1)


def _layer_log_mean(values: np.ndarray) -> np.ndarray:
    """(a - b) / ln(a/b) of neighbouring levels: the mean of a quantity that is exponential between them."""
    change = np.diff(np.log(values))
    return values[:-1] * np.divide(np.expm1(change), change, out=np.ones_like(change), where=change != 0)

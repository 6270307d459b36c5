"""The equations of FAO-56 (Allen et al. 1998), for tables and for kernels alike.

Units: K, kPa, m, m s-1, radians, and W m-2 (a "daily mean" is the mean over 24 h). Relative humidity is 0-1.
Each function takes numbers, arrays or the symbols that record a kernel, so none branches on a value.
"""

from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = Any

ZERO_CELSIUS = 273.15  # K
SPECIFIC_HEAT = 1013.0  # J kg-1 K-1, moist air
LATENT_HEAT = 2.45e6  # J kg-1, at 20 °C
MJ_PER_DAY = 0.0864  # MJ m-2 d-1 in 1 W m-2
MJ_PER_HOUR = 0.0036  # MJ m-2 h-1 in 1 W m-2
SOLAR_CONSTANT = 0.0820e6 / 60  # W m-2, as FAO-56 rounds it
STEFAN_BOLTZMANN = 4.903e-9 / MJ_PER_DAY  # W m-2 K-4, as FAO-56 rounds it
STANDARD_LAPSE_RATE = 0.0065  # K m-1, as in the International Standard Atmosphere
GRASS_ALBEDO = 0.23
DEFAULT_WIND_SPEED = 2.0  # m s-1, the world average that FAO-56 advises where none is measured


def saturation_vapour_pressure(air_temperature: Array) -> Array:
    """e° = 0.6108 exp(17.27 t / (t + 237.3)) kPa over water, t in °C; -40 to 50 °C (eq. 11)."""
    celsius = air_temperature - ZERO_CELSIUS
    return 0.6108 * np.exp(17.27 * celsius / (celsius + 237.3))


def saturation_slope(air_temperature: Array) -> Array:
    """Δ = 4098 e° / (t + 237.3)², kPa K-1 (eq. 13)."""
    return 4098.0 * saturation_vapour_pressure(air_temperature) / (air_temperature - ZERO_CELSIUS + 237.3) ** 2


def dew_point(vapour_pressure: Array) -> Array:
    """The temperature in K at which the air saturates: the inverse of eq. 11."""
    logarithm = np.log(vapour_pressure / 0.6108)
    return ZERO_CELSIUS + 237.3 * logarithm / (17.27 - logarithm)


def vapour_pressure_from_humidity(air_temperature: Array, relative_humidity: Array) -> Array:
    """ea = RH e°(T), kPa (eq. 54)."""
    return relative_humidity * saturation_vapour_pressure(air_temperature)


def relative_humidity(air_temperature: Array, vapour_pressure: Array) -> Array:
    """RH = ea / e°(T), at most 1 (eq. 10)."""
    return np.minimum(vapour_pressure / saturation_vapour_pressure(air_temperature), 1.0)


def daily_saturation_vapour_pressure(tmin: Array, tmax: Array) -> Array:
    """es = (e°(Tmin) + e°(Tmax)) / 2, kPa (eq. 12)."""
    return 0.5 * (saturation_vapour_pressure(tmin) + saturation_vapour_pressure(tmax))


def vapour_pressure_from_extremes(tmin: Array, tmax: Array, rh_min: Array, rh_max: Array) -> Array:
    """ea = (e°(Tmin) RHmax + e°(Tmax) RHmin) / 2, kPa (eq. 17)."""
    return 0.5 * (vapour_pressure_from_humidity(tmin, rh_max) + vapour_pressure_from_humidity(tmax, rh_min))


def vapour_pressure_from_tmin(tmin: Array) -> Array:
    """ea = e°(Tmin), kPa, where humidity is not measured (eq. 48). Too high in arid places."""
    return saturation_vapour_pressure(tmin)


def pressure(elevation: Array) -> Array:
    """P = 101.3 ((293 - 0.0065 z) / 293)^5.26, kPa (eq. 7)."""
    return 101.3 * np.power(1.0 - STANDARD_LAPSE_RATE / 293.0 * elevation, 5.26)


def psychrometric_constant(pressure: Array) -> Array:
    """γ = 0.000665 P, kPa K-1 (eq. 8)."""
    return 0.000665 * pressure


def air_density(pressure: Array, air_temperature: Array) -> Array:
    """ρ = 3.486 P / (1.01 T), kg m-3 (annex 3, eq. 3-5)."""
    return 3.486 * pressure / (1.01 * air_temperature)


def wind_at_2m(wind_speed: Array, height: Array) -> Array:
    """u2 = uz 4.87 / ln(67.8 z - 5.42), over short grass; z above 0.1 m (eq. 47)."""
    return wind_speed * 4.87 / np.log(67.8 * height - 5.42)


def declination(day_of_year: Array) -> Array:
    """δ = 0.409 sin(2π J / 365 - 1.39), radians (eq. 24). Good to about 1°, and part of the definition of ET0."""
    return 0.409 * np.sin(2.0 * np.pi / 365.0 * day_of_year - 1.39)


def inverse_sun_distance(day_of_year: Array) -> Array:
    """dr = 1 + 0.033 cos(2π J / 365), the inverse square of the Earth-Sun distance in AU (eq. 23)."""
    return 1.0 + 0.033 * np.cos(2.0 * np.pi / 365.0 * day_of_year)


def sunset_hour_angle(latitude: Array, day_of_year: Array) -> Array:
    """ωs = arccos(-tan φ tan δ), radians; 0 in polar night and π in polar day (eq. 25)."""
    return np.arccos(np.clip(-np.tan(latitude) * np.tan(declination(day_of_year)), -1.0, 1.0))


def hour_angle(longitude: Array, day_of_year: Array, utc_hour: Array) -> Array:
    """ω in -π to π, zero at solar noon; longitude is positive east (eq. 31-33)."""
    b = 2.0 * np.pi * (day_of_year - 81.0) / 364.0
    equation_of_time = 0.1645 * np.sin(2.0 * b) - 0.1255 * np.cos(b) - 0.025 * np.sin(b)
    angle = np.pi / 12.0 * (utc_hour + equation_of_time - 12.0) + longitude
    return angle - 2.0 * np.pi * np.floor(angle / (2.0 * np.pi) + 0.5)


def sine_sun_elevation(latitude: Array, day_of_year: Array, hour_angle: Array) -> Array:
    """sin β = sin φ sin δ + cos φ cos δ cos ω (annex 3, eq. 3-15)."""
    delta = declination(day_of_year)
    return np.sin(latitude) * np.sin(delta) + np.cos(latitude) * np.cos(delta) * np.cos(hour_angle)


def extraterrestrial_mean(latitude: Array, day_of_year: Array, start: Array, end: Array) -> Array:
    """Ra, the mean in W m-2 between two hour angles, above the atmosphere on level ground (eq. 28)."""
    delta, sunset = declination(day_of_year), sunset_hour_angle(latitude, day_of_year)
    first, last = np.clip(start, -sunset, sunset), np.clip(end, -sunset, sunset)
    integral = (last - first) * np.sin(latitude) * np.sin(delta)
    integral = integral + np.cos(latitude) * np.cos(delta) * (np.sin(last) - np.sin(first))
    return SOLAR_CONSTANT * inverse_sun_distance(day_of_year) * integral / (end - start)


def extraterrestrial_daily_mean(latitude: Array, day_of_year: Array) -> Array:
    """Ra over 24 h, W m-2 (eq. 21)."""
    return extraterrestrial_mean(latitude, day_of_year, -np.pi, np.pi)


def clear_sky_radiation(extraterrestrial: Array, elevation: Array) -> Array:
    """Rso = (0.75 + 2e-5 z) Ra, W m-2 (eq. 37)."""
    return (0.75 + 2e-5 * elevation) * extraterrestrial


def clear_sky_daily_mean(latitude: Array, day_of_year: Array, elevation: Array) -> Array:
    """Rso over 24 h, W m-2 (eq. 21 and 37)."""
    return clear_sky_radiation(extraterrestrial_daily_mean(latitude, day_of_year), elevation)


def radiation_from_sunshine(sunshine: Array, latitude: Array, day_of_year: Array) -> Array:
    """Rs = (0.25 + 0.5 n / N) Ra over 24 h, W m-2, from n hours of sunshine (Ångström; eq. 34 and 35)."""
    daylight = np.maximum(24.0 / np.pi * sunset_hour_angle(latitude, day_of_year), 1e-6)
    return (0.25 + 0.5 * np.minimum(sunshine / daylight, 1.0)) * extraterrestrial_daily_mean(latitude, day_of_year)


def radiation_from_temperature_range(tmin: Array, tmax: Array, latitude: Array, day_of_year: Array) -> Array:
    """Rs = 0.16 √(Tmax - Tmin) Ra over 24 h, W m-2, inland; at most 0.75 Ra (Hargreaves; eq. 50)."""
    share = np.minimum(0.16 * np.sqrt(np.maximum(tmax - tmin, 0.0)), 0.75)
    return share * extraterrestrial_daily_mean(latitude, day_of_year)


def clearness(rs: Array, rs_clear: Array) -> Array:
    """Rs / Rso, held to 0.3-1 (eq. 39; the lower limit is that of ASCE-EWRI 2005)."""
    return np.clip(rs / np.maximum(rs_clear, 1e-6), 0.3, 1.0)


def net_longwave(air_temperature: Array, vapour_pressure: Array, clearness: Array) -> Array:
    """Rnl = σ T⁴ (0.34 - 0.14 √ea) (1.35 Rs/Rso - 0.35), W m-2, positive upward (eq. 39)."""
    emission = STEFAN_BOLTZMANN * air_temperature**4
    return emission * (0.34 - 0.14 * np.sqrt(vapour_pressure)) * (1.35 * clearness - 0.35)


def net_longwave_daily(tmin: Array, tmax: Array, vapour_pressure: Array, clearness: Array) -> Array:
    """Rnl over 24 h, W m-2, positive upward: the mean of its values at Tmin and Tmax (eq. 39)."""
    return 0.5 * (net_longwave(tmin, vapour_pressure, clearness) + net_longwave(tmax, vapour_pressure, clearness))


def grass_net_radiation_daily(
    tmin: Array, tmax: Array, vapour_pressure: Array, rs_daily_mean: Array, rs_clear: Array
) -> Array:
    """Rn = 0.77 Rs - Rnl over the reference grass, W m-2 over 24 h (eq. 38 and 40)."""
    loss = net_longwave_daily(tmin, tmax, vapour_pressure, clearness(rs_daily_mean, rs_clear))
    return (1.0 - GRASS_ALBEDO) * rs_daily_mean - loss


def penman_monteith(
    energy: Array, air_temperature: Array, deficit: Array, wind_speed: Array, pressure: Array, numerator: float
) -> Array:
    """ET0 = (0.408 Δ (Rn - G) + γ Cn u2 (es - ea) / (t + 273)) / (Δ + γ (1 + 0.34 u2)), mm per step (eq. 6 and 53).

    `energy` is Rn - G in MJ m-2 per step; `numerator` Cn is 900 for a day and 37 for an hour.
    """
    slope, gamma = saturation_slope(air_temperature), psychrometric_constant(pressure)
    aerodynamic = gamma * numerator / (air_temperature - ZERO_CELSIUS + 273.0) * wind_speed * deficit
    return (0.408 * slope * energy + aerodynamic) / (slope + gamma * (1.0 + 0.34 * wind_speed))


def eto_daily(
    tmin: Array,
    tmax: Array,
    vapour_pressure: Array,
    wind_speed: Array,
    rs_daily_mean: Array,
    latitude: Array,
    day_of_year: Array,
    elevation: Array,
) -> Array:
    """Grass reference ET in mm d-1, with no soil heat flux (eq. 6). Negative on a day of net condensation."""
    rs_clear = clear_sky_daily_mean(latitude, day_of_year, elevation)
    rn = grass_net_radiation_daily(tmin, tmax, vapour_pressure, rs_daily_mean, rs_clear)
    deficit = np.maximum(daily_saturation_vapour_pressure(tmin, tmax) - vapour_pressure, 0.0)
    return penman_monteith(rn * MJ_PER_DAY, 0.5 * (tmin + tmax), deficit, wind_speed, pressure(elevation), 900.0)


def eto_hourly(
    air_temperature: Array, vapour_pressure: Array, wind_speed: Array, rs: Array, clearness: Array, elevation: Array
) -> Array:
    """Grass reference ET in mm h-1; G is 0.1 Rn by day and 0.5 Rn by night (eq. 45, 46 and 53).

    At night `clearness` is that of the hours before sunset.
    """
    rn = (1.0 - GRASS_ALBEDO) * rs - net_longwave(air_temperature, vapour_pressure, clearness)
    energy = np.where(rn > 0.0, 0.9, 0.5) * rn * MJ_PER_HOUR
    deficit = np.maximum(saturation_vapour_pressure(air_temperature) - vapour_pressure, 0.0)
    return penman_monteith(energy, air_temperature, deficit, wind_speed, pressure(elevation), 37.0)


def eto_hargreaves(tmin: Array, tmax: Array, latitude: Array, day_of_year: Array) -> Array:
    """ET0 = 0.0023 (t + 17.8) √(Tmax - Tmin) 0.408 Ra, mm d-1, from temperature alone (eq. 52)."""
    ra = extraterrestrial_daily_mean(latitude, day_of_year) * MJ_PER_DAY
    return 0.0023 * (0.5 * (tmin + tmax) - ZERO_CELSIUS + 17.8) * np.sqrt(np.maximum(tmax - tmin, 0.0)) * 0.408 * ra

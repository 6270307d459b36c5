"""What the user or the product gives in place of a derived step, checked, and what is assumed where neither does."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gpuet.chain.core import Deferred, Steps
from gpuet.errors import InputError
from gpuet.raster.files import aligned_layer, open_raster
from gpuet.raster.layers import FunctionLayer, Layer
from gpuet.settings import Settings
from gpuet.workflows.scene.job import SceneJob
from gpuet_stats import fao56
from gpuet_stats.options import flag_of

STRAY_SHARE = 0.01  # a few values out of range are faults; more are a wrong scale


def not_measured(job: SceneJob, steps: Mapping[str, Any]) -> Steps:
    """The steps for what the product does not hold itself."""
    return {
        name: step for name, step in steps.items() if name not in job.scene.bands and name not in job.scene.constants
    }


def assumed(
    job: SceneJob, name: str, value: Any, basis: str, *, unit: str = "", option: str = "", step: Any = None
) -> Deferred:
    """A step that is stated as an assumption if a product uses it.

    The step is `value` itself, unless that only describes `step`. `option` replaces it; by default that of its name.
    """

    def state() -> Any:
        job.record.assume(name, value, unit, basis, option or flag_of(name))
        return value if step is None else step

    return Deferred(state)


def given_flags(job: SceneJob, *options: str) -> list[str]:
    """The flags of those options that are not at their defaults."""
    return [flag_of(name) for name in options if getattr(job.settings, name) != getattr(Settings, name)]


def wind_option(job: SceneJob) -> float | None:
    """--wind-speed, brought to 2 m."""
    speed, height = job.settings.wind_speed, job.settings.wind_height
    return float(fao56.wind_at_2m(speed, height)) if speed is not None and height else speed


def given_map(job: SceneJob, option: str, low: float, high: float, resampling: str = "bilinear") -> float | Deferred:
    """An option that is a number or a raster. The raster's own scale is applied, and stray values become no-data."""
    path = getattr(job.settings, option)
    if not isinstance(path, Path):
        return float(path)
    with open_raster(path) as dataset:
        scale, offset = np.float32(dataset.scales[0]), np.float32(dataset.offsets[0])
    stored = aligned_layer(path, job.grid, resampling=resampling)

    def checked() -> Layer:
        values = job.survey.sample([stored])[0] * scale + offset
        values = values[np.isfinite(values)]
        if not values.size:
            raise InputError(f"{flag_of(option)} {path} has no data where {job.scene.name} lies.")
        stray = values[(values < low) | (values > high)]
        if stray.size > STRAY_SHARE * values.size:
            raise InputError(
                f"{flag_of(option)} {path} holds values such as {np.median(stray):g}, outside {low:g} to {high:g}; "
                "apply its scale factor, or tag its no-data value."
            )
        return FunctionLayer(job.grid, lambda window: within(job.survey.read(stored, window) * scale + offset))

    def within(values: np.ndarray) -> np.ndarray:
        return np.where((values >= low) & (values <= high), values, np.float32(np.nan))

    return Deferred(checked)


def given_numbers(job: SceneJob, option: str, limits: Mapping[str, tuple[float, float]]) -> tuple[float, ...]:
    """An option that lists one number for each of `limits`; empty if it was not given."""
    numbers = getattr(job.settings, option) or ()
    if numbers and len(numbers) != len(limits):
        raise InputError(f"{flag_of(option)} takes {len(limits)} numbers, not {len(numbers)}: {', '.join(limits)}.")
    for number, (name, (low, high)) in zip(numbers, limits.items(), strict=False):
        if not low <= number <= high:
            raise InputError(f"{flag_of(option)}: the {name} is {number:g}, outside {low:g} to {high:g}.")
    return numbers

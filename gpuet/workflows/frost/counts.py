"""What the nights show together: how often it freezes, how cold it gets, and where cold air pools."""

import numpy as np
from scipy.ndimage import gaussian_filter

from gpuet.physics.types import Array
from gpuet.raster.layers import Layer, SmoothLayer
from gpuet.workflows.job import Job
from gpuet_stats.fao56 import STANDARD_LAPSE_RATE

TALLIES = ("nights", "frosts", "total", "lowest", "deficit")


def at_sea_level(temperature: Array, elevation: Array) -> Array:
    """So that a summit, which is cold by its height alone, does not count as a pool of cold air."""
    return temperature + STANDARD_LAPSE_RATE * elevation


def surroundings(job: Job, sample: np.ndarray, radius: float) -> Layer:
    """The Gaussian mean, with a standard deviation of `radius` metres, of values on the survey's lattice."""
    sigma = radius / np.array(job.survey.grid.pixel_size[::-1])
    block = int(np.clip(sigma.min() / 4, 1, max(sample.shape)))
    padded = np.pad(sample, [(0, -size % block + block) for size in sample.shape], constant_values=np.nan)
    # Blocks centred on the nodes, so that the filter works on few cells however wide it is.
    padded = np.pad(padded, (block // 2, block - block // 2), constant_values=np.nan)
    cells = padded.reshape(padded.shape[0] // block, block, -1, block)
    total, count = (
        gaussian_filter(part.sum(axis=(1, 3), dtype=float), sigma / block, mode="constant")
        for part in (np.nan_to_num(cells), np.isfinite(cells))
    )
    means = np.divide(total, count, out=np.full(total.shape, np.nanmean(sample), float), where=count > 0)
    step = job.survey.step * block
    height, width = SmoothLayer.nodes(job.grid, step)[0].shape
    return SmoothLayer(job.grid, means[:height, :width], step)


def tally(
    temperature: Array,
    around: Array,
    elevation: Array,
    threshold: Array,
    nights: Array,
    frosts: Array,
    total: Array,
    lowest: Array,
    deficit: Array,
) -> dict[str, Array]:
    """The running sums with one more night, which leaves them as they are under cloud."""
    seen = ~np.isnan(temperature)
    return {
        "nights": nights + np.where(seen, 1.0, 0.0),
        "frosts": frosts + np.where(temperature < threshold, 1.0, 0.0),
        "total": total + np.where(seen, temperature, 0.0),
        "lowest": np.where(seen & ((nights == 0) | (temperature < lowest)), temperature, lowest),
        "deficit": deficit + np.where(seen, around - at_sea_level(temperature, elevation), 0.0),
    }


def results(nights: Array, frosts: Array, total: Array, lowest: Array, deficit: Array) -> dict[str, Array]:
    seen = np.where(nights > 0, nights, np.nan)
    return {
        "temperature": total / seen,
        "lowest_temperature": np.where(nights > 0, lowest, np.nan),
        "frost_frequency": 100.0 * frosts / seen,
        "cold_pool": deficit / seen,
        "clear_nights": nights,
    }

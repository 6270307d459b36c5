"""A picture of any raster."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.errors import RasterioError

from gpuet.chain.catalogue import Product
from gpuet.chain.stretches import Stretch
from gpuet.errors import InputError, NotEnoughDataError, OutputError
from gpuet.raster.files import open_raster
from gpuet.raster.remote import local_environment
from gpuet.report.quicklook import SIDE, write_quicklook
from gpuet.settings.parse import make_settings
from gpuet.settings.quicklook import StretchSettings
from gpuet_stats.files import output_file
from gpuet_stats.options import split_options

UNTAGGED_FILL = -9999


@local_environment()
def quicklook(
    raster: str | Path, output: str | Path, *, band: int = 1, overwrite: bool = False, **options: Any
) -> Path:
    """Draw one band of a raster, with its legend, into the PNG file `output`.

    `options` are the other flags of `gpuet quicklook`, with underscores for hyphens.
    """
    split_options(options, StretchSettings)  # refuses an unknown name
    stretch, raster, output = Stretch.of(make_settings(options)), Path(raster), Path(output)
    if output.suffix.lower() != ".png":
        raise OutputError(f"{output} would hold a PNG picture; end its name with .png.")
    with output_file(output, overwrite) as partial, open_raster(raster) as dataset:
        if not 1 <= band <= dataset.count:
            raise InputError(f"{raster} has {dataset.count} bands, so there is no band {band}.")
        step = math.ceil(max(dataset.shape) / SIDE)
        values = read_values(dataset, band, out_shape=tuple(math.ceil(side / step) for side in dataset.shape))
        values[(values == UNTAGGED_FILL) | (np.abs(values) > 1e30)] = np.nan
        if np.isnan(values).all():
            raise NotEnoughDataError(f"Band {band} of {raster} has nothing to draw; all of it is no-data.")
        name = dataset.tags().get("product", raster.stem)
        product = Product(dataset.descriptions[band - 1] or f"Band {band}", dataset.units[band - 1] or "")
        upright = values[::-1] if dataset.crs and dataset.transform.e > 0 else values
        write_quicklook(partial, {name: upright}, {name: product}, raster.name, stretch)
    return output


def read_values(dataset: Any, band: int, **part: Any) -> np.ndarray:
    """A band of an open raster, which need not be georeferenced, with its scale applied and NaN for no-data."""
    try:
        stored = dataset.read(band, masked=True, **part)
    except RasterioError as error:
        raise InputError(f"{dataset.name} is truncated or damaged; copy it again. ({error.__cause__})") from error
    with np.errstate(over="ignore"):
        values = stored.astype(np.float32).filled(np.nan)
    return values * np.float32(dataset.scales[band - 1]) + np.float32(dataset.offsets[band - 1])

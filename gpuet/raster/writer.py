"""Writing a GeoTIFF tile by tile."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rasterio
from rasterio.errors import RasterioError

from gpuet import __version__
from gpuet.errors import InputError, OutputError
from gpuet.raster.files import open_raster
from gpuet.raster.grid import Grid
from gpuet.raster.tiff.writer import BlockWriter
from gpuet.raster.tiles import BLOCK
from gpuet_stats.files import writing_in


@contextmanager
def raster_writer(
    path: Path,
    grid: Grid,
    *,
    description: str,
    unit: str = "",
    dtype: str = "float32",
    bands: Sequence[str] = (),
    tags: Mapping[str, object] | None = None,
) -> Iterator[BlockWriter]:
    """A tiled GeoTIFF with NaN for no-data, of one band or of the named `bands`.

    `path` should come from `output_file` or `output_folder`.
    """
    try:
        with rasterio.open(
            path,
            "w",
            driver="GTiff",
            width=grid.width,
            height=grid.height,
            count=len(bands) or 1,
            interleave="band",
            crs=grid.crs,
            transform=grid.transform,
            dtype=dtype,
            nodata=np.nan if dtype == "float32" else None,
            tiled=True,
            blockxsize=BLOCK,
            blockysize=BLOCK,
            compress="zstd",
            sparse_ok=True,  # so that only the header is written
            bigtiff="if_safer",
        ) as dataset:
            dataset.descriptions, dataset.units = tuple(bands) or (description,), (unit,) * dataset.count
            dataset.update_tags(TIFFTAG_SOFTWARE=f"gpuet {__version__}", **(tags or {}))
        open_raster(path).close()  # GDAL can lose a write error on closing
    except (RasterioError, InputError) as error:
        raise OutputError(
            f"{path.name} could not be written; is the disk full? ({error.__cause__ or error})"
        ) from error
    with writing_in(path.parent), path.open("r+b") as file:
        writer = BlockWriter(file, np.dtype(dtype).type(np.nan if dtype == "float32" else 0))
        yield writer
        writer.finish()

"""Rewriting a GeoTIFF as a Cloud-Optimized GeoTIFF."""

from itertools import product
from pathlib import Path

import rasterio
import rasterio.shutil
from rasterio._err import CPLE_BaseError
from rasterio.errors import RasterioError

from gpuet.errors import OutputError
from gpuet.raster.remote import local_environment
from gpuet.raster.tiles import GDAL_CACHE_BYTES


def make_cog(path: Path, threads: int) -> None:
    """Add overviews, and change to Deflate, which web viewers read too. The pixels stay as they are."""
    plain = path.rename(path.with_name(f".plain-{path.name}"))
    try:
        with local_environment(GDAL_CACHEMAX=2 * GDAL_CACHE_BYTES), rasterio.open(plain) as source:
            rasterio.shutil.copy(
                source,
                path,
                driver="COG",
                compress="deflate",
                level=1,
                predictor="yes",
                overview_resampling="average" if source.dtypes[0] == "float32" else "nearest",  # bit fields
                bigtiff="if_safer",
                num_threads=threads,
            )
        _check_whole(path)
    except (RasterioError, CPLE_BaseError, SystemError) as error:  # the last if it failed on one of GDAL's threads
        raise OutputError(f"{path.name} could not be written; is the disk full? ({error})") from error
    plain.unlink()


def _check_whole(path: Path) -> None:
    """GDAL can lose a write error on closing, so see that every block lies inside the file."""
    size = path.stat().st_size
    with rasterio.open(path) as dataset:
        for band, ((row, col), _) in product(dataset.indexes, dataset.block_windows(1)):
            start, length = (dataset.get_tag_item(f"BLOCK_{k}_{col}_{row}", "TIFF", band) for k in ("OFFSET", "SIZE"))
            if not start or not length or int(start) + int(length) > size:
                raise OutputError(f"{path.name} was cut short while it was written; is the disk full?")

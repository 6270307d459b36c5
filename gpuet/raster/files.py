"""Layers read from raster files, as they are or warped onto another grid."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

import numpy as np
import rasterio
from rasterio.enums import Resampling
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.vrt import WarpedVRT
from rasterio.windows import Window

from gpuet.errors import InputError
from gpuet.raster.grid import Grid
from gpuet.raster.layers import CroppedLayer, Layer
from gpuet.raster.remote import Remote
from gpuet.raster.remote.lost_reads import refusing_lost_reads
from gpuet.raster.tiff.reader import BlockReader

WARP_TOLERANCE = 1e-6  # source pixels; GDAL's default of 0.125 makes a pixel's value depend on the window
MAX_BLOCK_BYTES = 2**30  # GDAL decodes a block whole; a Landsat band stored as one strip of floats has a quarter
QUICK_SHARE = 0.05  # a band compressed to less of its size, as one of flags is, decodes as fast as it is copied

Source = str | Path | Remote
T = TypeVar("T")


def open_raster(path: Source) -> Any:
    """`rasterio.open`, with an error that names the cause."""
    try:
        with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
            dataset = path.attempt(path.open) if isinstance(path, Remote) else rasterio.open(path)
    except RasterioError as error:
        if isinstance(path, Path) and not path.exists():
            raise InputError(f"{path} does not exist.") from error
        raise InputError(f"{path} cannot be opened as a raster: {error}") from error
    except UnicodeEncodeError:
        raise InputError(f"The path {str(path)!a} is not UTF-8, which GDAL needs; rename it.") from None
    for (height, width), dtype in zip(dataset.block_shapes, dataset.dtypes, strict=True):
        if height * width * np.dtype(dtype.partition("_")[0]).itemsize > MAX_BLOCK_BYTES:
            raise InputError(
                f"{path} is stored in blocks of {width} x {height} pixels, over the limit of "
                f"{MAX_BLOCK_BYTES >> 20} MiB; save it as a tiled GeoTIFF."
            )
    return dataset


class FileLayer(Layer):
    """One band of a file.

    It gives float32 with NaN for no-data. With `fill`, whole-number counts keep their type, which is faster,
    and the file's own no-data value becomes `fill`. The file's scale and offset are not applied.
    """

    def __init__(self, path: Source, band: int = 1, fill: int | None = None) -> None:
        self.path, self.band, self.fill = path, band, fill
        self._idle: SimpleQueue[Any] = SimpleQueue()
        self.grid = self.reading(Grid.of)
        with self._dataset() as dataset:
            if not 1 <= band <= dataset.count:
                raise InputError(f"{path} has {dataset.count} bands, so there is no band {band}.")
            self.dtype = np.dtype(dataset.dtypes[band - 1])
            self.nodata = dataset.nodatavals[band - 1]
            self.in_strips = bool(dataset.compression) and dataset.block_shapes[band - 1][1] == dataset.width
            self._blocks = BlockReader.of(dataset, band)
            self.quick = self._blocks is not None and self._blocks.stored_share < QUICK_SHARE

    def read(self, window: Window) -> np.ndarray:
        values = self._blocks.read(window) if self._blocks else None
        if values is None:
            values = self._read_with_gdal(window)
        tagged = self.nodata is not None and not np.isnan(self.nodata)
        if self.fill is not None and values.dtype.kind in "iu":
            if tagged and self.nodata != self.fill:
                values[values == self.nodata] = self.fill
            return values
        with np.errstate(over="ignore"):
            result = values.astype(np.float32, copy=False)
            if tagged:
                result[values == self.nodata] = np.nan
        return result

    def reading(self, work: Callable[[Any], T]) -> T:
        """`work(dataset)`. With a file on a server, a failure is tried again on a dataset opened anew."""
        is_remote = isinstance(self.path, Remote)

        def once() -> T:
            # The check is inside, so that a dataset that has lost part of its index is not used again.
            with self._dataset() as dataset, refusing_lost_reads() if is_remote else nullcontext():
                return work(dataset)

        return self.path.attempt(once) if isinstance(self.path, Remote) else once()

    def _read_with_gdal(self, window: Window) -> np.ndarray:
        try:
            return self.reading(lambda dataset: dataset.read(self.band, window=window))
        except RasterioError as error:
            raise InputError(
                f"{self.path} is truncated or damaged near row {window.row_off}; download it again. "
                f"({error.__cause__ or error})"
            ) from error

    def _open(self) -> Any:
        return open_raster(self.path)

    @contextmanager
    def _dataset(self) -> Iterator[Any]:
        """A GDAL dataset serves one thread at a time, so each reader borrows its own."""
        try:
            dataset = self._idle.get_nowait()
        except Empty:
            dataset = self._open()
        yield dataset
        self._idle.put(dataset)


class WarpedLayer(FileLayer):
    """One band of a file resampled onto `grid`, with NaN where the file has no data or does not reach."""

    def __init__(self, path: Source, grid: Grid, band: int = 1, resampling: str = "bilinear") -> None:
        self._target, self._resampling = grid, Resampling[resampling]
        super().__init__(path, band)

    def _open(self) -> Any:
        source, grid = open_raster(self.path), self._target
        # GDAL would estimate the ratio of pixel sizes anew for each window.
        scale = min(1.0, *np.divide(Grid.of(source).pixel_size, grid.pixel_size))
        return WarpedVRT(
            source,
            crs=grid.crs,
            transform=grid.transform,
            width=grid.width,
            height=grid.height,
            resampling=self._resampling,
            tolerance=WARP_TOLERANCE,
            dtype="float32",
            nodata=np.nan,
            XSCALE=scale,
            YSCALE=scale,
        )


def aligned_layer(path: Source, grid: Grid, band: int = 1, resampling: str = "bilinear") -> Layer:
    """A raster in any CRS and resolution as a float32 layer on `grid`, warped only if it has to be."""
    layer = FileLayer(path, band)
    offset = grid.offset_in(layer.grid)
    if offset is None:
        return WarpedLayer(path, grid, band, resampling)
    return CroppedLayer(layer, Window(offset[1], offset[0], grid.width, grid.height))

"""Decoding the blocks of a file as USGS ships it and as gpuet writes it. All other files are left to GDAL."""

import math
import os
import re
import sys
import threading
import weakref
from pathlib import Path
from typing import Any

import numpy as np
from imagecodecs import deflate_decode, delta_decode, zstd_decode
from rasterio.windows import Window

from gpuet.raster.tiff.blocks import Blocks
from gpuet.raster.tiff.directory import Directory, Tag

DECODERS = {8: deflate_decode, 32946: deflate_decode, 50000: zstd_decode}  # by the code of the compression
NO_PREDICTOR, DIFFERENCES = 1, 2
BY_BAND = 2  # of the planar configuration
GAP_BYTES = 64  # a Cloud-Optimized GeoTIFF has a few between its blocks
PLAIN_BYTES = 1024  # a block of one value is encoded in fewer


class BlockReader:
    """One band of an open rasterio dataset. It serves any number of threads."""

    def __init__(self, dataset: Any, band: int) -> None:
        in_tar = re.fullmatch(r"/vsisubfile/(\d+)_\d+,(.+)", dataset.name)
        self._start, path = (int(in_tar[1]), in_tar[2]) if in_tar else (0, dataset.name)
        self._file, self._lock = Path(path).open("rb", buffering=0), threading.Lock()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        directory = Directory(self._file, self._start)
        self._band, self._dtype, self._blocks = band, np.dtype(dataset.dtypes[band - 1]), Blocks.of(directory)
        self._predictor = directory.value(Tag.PREDICTOR)
        if not (
            directory.value(Tag.COMPRESSION) in DECODERS
            and self._predictor in (NO_PREDICTOR, DIFFERENCES)
            and self._dtype.kind in "iuf"
            and self._blocks.image == dataset.shape
            and directory.value(Tag.BITS) == 8 * self._dtype.itemsize
            and directory.value(Tag.FILL_ORDER) == 1
            and (directory.value(Tag.BANDS) == 1 or directory.value(Tag.PLANAR) == BY_BAND)
        ):
            raise ValueError("not a layout that is decoded directly")
        self._decode = DECODERS[directory.value(Tag.COMPRESSION)]
        self._offsets = directory.values(Tag.BLOCK_OFFSETS, band * self._blocks.per_band).tolist()
        self._sizes = directory.values(Tag.BLOCK_SIZES, band * self._blocks.per_band).tolist()
        self._block_bytes = math.prod(self._blocks.shape) * self._dtype.itemsize
        self.stored_share = sum(self._sizes) / len(self._sizes) / self._block_bytes
        self._plain: dict[bytes | None, np.ndarray] = {}  # a row of each block of one value, since those recur

    @classmethod
    def of(cls, dataset: Any, band: int) -> "BlockReader | None":
        try:
            return cls(dataset, band) if dataset.driver == "GTiff" else None
        except (OSError, ValueError, TypeError):
            return None

    def read(self, window: Window) -> np.ndarray | None:
        """None if the window cuts through blocks, which GDAL's cache serves better, or if one is absent or damaged."""
        if not self._blocks.fill(window):
            return None
        (height, width), rows = self._blocks.shape, list(self._blocks.rows(window, self._band))
        # Differences are taken between whole numbers, whatever the bits mean.
        blocks = np.empty((len(rows[0][0]), height, width), f"u{self._dtype.itemsize}")
        values = np.empty((len(rows) * height, len(blocks) * width), blocks.dtype)
        try:
            for numbers, place in rows:
                self._unpack(self._encoded(numbers), blocks, values[place].reshape(height, -1, width))
        except (ValueError, RuntimeError, OSError, OverflowError):  # the codecs raise RuntimeErrors
            return None
        return values[: int(window.height), : int(window.width)].view(self._dtype)

    def _encoded(self, numbers: range) -> list[memoryview]:
        """Blocks that lie together are read at once: each call to the system lets another thread cut in."""
        spans = [(self._offsets[number], self._sizes[number]) for number in numbers]
        if not all(0 < size < 2 * self._block_bytes + 1024 for _, size in spans):
            raise ValueError("no such block")
        first, last = min(spans)[0], sum(max(spans))
        if last - first > sum(size + GAP_BYTES for _, size in spans):
            return [self._encoded(range(number, number + 1))[0] for number in numbers]
        content = memoryview(self._read(self._start + first, last - first))
        return [content[offset - first :][:size] for offset, size in spans]

    def _read(self, offset: int, size: int) -> bytes:
        if sys.platform != "win32":
            return os.pread(self._file.fileno(), size, offset)
        with self._lock:
            self._file.seek(offset)
            return self._file.read(size)

    def _unpack(self, encoded: list[memoryview], blocks: np.ndarray, out: np.ndarray) -> None:
        """Decode through `blocks` into `out`, whose axes are row, block and column."""
        if min(map(len, encoded)) >= PLAIN_BYTES:
            self._unpack_together(encoded, blocks, out)
            return
        for index, content in enumerate(encoded):
            part, key = out[:, index : index + 1], bytes(content) if len(content) < PLAIN_BYTES else None
            if key in self._plain:
                part[:] = self._plain[key]
                continue
            self._unpack_together([content], blocks[:1], part)
            if key and (part == part.flat[0]).all():
                self._plain[key] = part[0].copy()

    def _unpack_together(self, encoded: list[memoryview], blocks: np.ndarray, out: np.ndarray) -> None:
        for content, block in zip(encoded, blocks, strict=True):
            if len(self._decode(content, out=block.data.cast("B"))) != block.nbytes:
                raise ValueError("the block is cut short")
        if self._predictor == DIFFERENCES:
            delta_decode(blocks.swapaxes(0, 1), out=out)
        else:
            out[:] = blocks.swapaxes(0, 1)

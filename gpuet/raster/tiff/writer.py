"""Filling in the blocks of a ZSTD-compressed TIFF that has only its header."""

import os
import threading
from collections.abc import Iterable
from typing import BinaryIO

import numpy as np
from rasterio.windows import Window
from zstandard import ZstdCompressionParameters, ZstdCompressor

from gpuet.raster.tiff.blocks import Blocks
from gpuet.raster.tiff.directory import Directory, Tag

# A predictor or a higher level doubles the time for a fifth off the size, and shorter matches do for a twentieth.
ZSTD = ZstdCompressionParameters.from_level(1, source_size=2**18, min_match=7)


class BlockWriter:
    """Takes tiles of whole blocks from any thread, which compresses them. Blocks never written hold `blank`."""

    def __init__(self, file: BinaryIO, blank: np.generic) -> None:
        self._file, self._blank, self._lock = file, blank, threading.Lock()
        self._directory = Directory(file)
        self._blocks = Blocks.of(self._directory)
        count = self._directory.value(Tag.BANDS) * self._blocks.per_band
        self._offsets, self._sizes = [0] * count, [0] * count
        file.seek(0, os.SEEK_END)

    def write(self, window: Window, values: np.ndarray, band: int = 1) -> int:
        """Returns how many of the values are not NaN."""
        if not self._blocks.fill(window) or values.shape != (window.height, window.width):
            raise ValueError(f"values of shape {values.shape} in {window} are not whole blocks")
        valid = 0
        for numbers, rows in self._blocks.rows(window, band):
            part = values[rows]  # counted here, so that it is still in the processor's cache when it is encoded
            count = int(np.count_nonzero(part == part)) if part.dtype.kind == "f" else part.size
            if count:
                self._append(numbers, self._encoded(part))
            valid += count
        return valid

    def finish(self) -> None:
        blank = self._encoded(np.full(self._blocks.shape, self._blank))
        missing = [number for number, size in enumerate(self._sizes) if not size]
        self._append(missing, blank * len(missing))
        self._directory.replace(Tag.BLOCK_OFFSETS, self._offsets)
        self._directory.replace(Tag.BLOCK_SIZES, self._sizes)

    def _encoded(self, values: np.ndarray) -> list[bytes]:
        """A row of blocks."""
        block, width = np.empty(self._blocks.shape, self._blank.dtype), self._blocks.shape[1]
        compressor, encoded = ZstdCompressor(compression_params=ZSTD), []
        for left in range(0, values.shape[1], width):
            part = values[:, left : left + width]
            if part.shape != block.shape:
                block.fill(self._blank)
            block[: part.shape[0], : part.shape[1]] = part
            encoded.append(compressor.compress(block.data))
        return encoded

    def _append(self, numbers: Iterable[int], encoded: list[bytes]) -> None:
        content = b"".join(encoded)
        with self._lock:
            offset = self._file.tell()
            self._file.write(content)
            for number, size in zip(numbers, map(len, encoded), strict=True):
                self._offsets[number], self._sizes[number] = offset, size
                offset += size

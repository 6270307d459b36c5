"""Filling in the blocks of a ZSTD-compressed TIFF that has only its header."""

import os
import threading
from collections.abc import Iterable
from typing import BinaryIO

import numpy as np
from imagecodecs import zstd_encode
from rasterio.windows import Window

from gpuet.raster.tiff.blocks import Blocks
from gpuet.raster.tiff.directory import Directory, Tag

ZSTD_LEVEL = 1  # a predictor or a higher level doubles the time for a fifth off the size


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
                self._append(numbers, *self._encoded(part, len(numbers)))
            valid += count
        return valid

    def finish(self) -> None:
        blank = zstd_encode(np.full(self._blocks.shape, self._blank), ZSTD_LEVEL)
        missing = [number for number, size in enumerate(self._sizes) if not size]
        self._append(missing, [len(blank)] * len(missing), blank * len(missing))
        self._directory.replace(Tag.BLOCK_OFFSETS, self._offsets)
        self._directory.replace(Tag.BLOCK_SIZES, self._sizes)

    def _encoded(self, values: np.ndarray, count: int) -> tuple[list[int], memoryview]:
        """The sizes and the content of a row of blocks."""
        block, width = np.empty(self._blocks.shape, self._blank.dtype), self._blocks.shape[1]
        content = np.empty(count * (block.nbytes + block.nbytes // 100), np.uint8).data  # noise grows a little
        sizes: list[int] = []
        for left in range(0, values.shape[1], width):
            part = values[:, left : left + width]
            if part.shape != block.shape:
                block.fill(self._blank)
            block[: part.shape[0], : part.shape[1]] = part
            sizes.append(len(zstd_encode(block, ZSTD_LEVEL, out=content[sum(sizes) :])))
        return sizes, content[: sum(sizes)]

    def _append(self, numbers: Iterable[int], sizes: list[int], content: bytes | memoryview) -> None:
        with self._lock:
            offset = self._file.tell()
            self._file.write(content)
            for number, size in zip(numbers, sizes, strict=True):
                self._offsets[number], self._sizes[number] = offset, size
                offset += size

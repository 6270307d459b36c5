"""The tags of the first image in a little-endian TIFF or BigTIFF."""

import struct
from enum import IntEnum
from typing import BinaryIO

import numpy as np


class Tag(IntEnum):
    WIDTH = 256
    HEIGHT = 257
    BITS = 258
    COMPRESSION = 259
    FILL_ORDER = 266
    BANDS = 277
    PLANAR = 284
    PREDICTOR = 317
    BLOCK_WIDTH = 322
    BLOCK_HEIGHT = 323
    BLOCK_OFFSETS = 324
    BLOCK_SIZES = 325


_WHOLE_NUMBERS = {3: "<u2", 4: "<u4", 16: "<u8"}
# By how the file begins: where the directory's offset stands, and the formats of an offset and of the count of tags.
_VARIANTS = {b"II*\0": (4, "I", "H"), b"II+\0": (8, "Q", "Q")}


class Directory:
    """Raises ValueError for any other file. The TIFF begins at `start`, which is not 0 inside a tar."""

    def __init__(self, file: BinaryIO, start: int = 0) -> None:
        self._file, self._start = file, start
        magic = self._read(0, 4)
        if magic not in _VARIANTS:
            raise ValueError("not a little-endian TIFF")
        place, offset_format, count_format = _VARIANTS[magic]
        (first,) = self._unpack(offset_format, place)
        (count,) = self._unpack(count_format, first)
        entry_format, offset_bytes = f"HH{offset_format}{offset_format}", struct.calcsize(f"<{offset_format}")
        self._entries: dict[int, tuple[np.dtype, int, int]] = {}
        end = first + struct.calcsize(f"<{count_format}")
        for _ in range(count):
            tag, kind, length, offset = self._unpack(entry_format, end)
            end += 4 + 2 * offset_bytes
            if kind in _WHOLE_NUMBERS:
                dtype = np.dtype(_WHOLE_NUMBERS[kind])
                within_entry = length * dtype.itemsize <= offset_bytes
                self._entries[tag] = dtype, length, end - offset_bytes if within_entry else offset

    def values(self, tag: Tag, count: int) -> np.ndarray:
        """The first `count` of a tag's values."""
        dtype, length, place = self._entries.get(tag, (np.dtype("u1"), 0, 0))
        if length < count:
            raise ValueError(f"too few values of {tag.name}")
        return np.frombuffer(self._read(place, count * dtype.itemsize), dtype)

    def value(self, tag: Tag, default: int = 1) -> int:
        return int(self.values(tag, 1)[0]) if tag in self._entries else default

    def replace(self, tag: Tag, values: list[int]) -> None:
        dtype, length, place = self._entries[tag]
        assert len(values) == length
        self._file.seek(self._start + place)
        self._file.write(np.array(values, dtype).tobytes())

    def _unpack(self, layout: str, place: int) -> tuple[int, ...]:
        return struct.unpack(f"<{layout}", self._read(place, struct.calcsize(f"<{layout}")))

    def _read(self, place: int, size: int) -> bytes:
        self._file.seek(self._start + place)
        content = self._file.read(size)
        if len(content) < size:
            raise ValueError("the file is cut short")
        return content

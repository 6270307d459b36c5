"""An input that is too smooth to be worth writing out: the CPU kernel works it out as it goes."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

RAMPS = "ramps"  # the type of such an input


@dataclass(frozen=True)
class Ramps:
    """Pixels that change linearly down their columns. Each row lies a share of the way from a line to the next."""

    lines: np.ndarray  # float32; line, column
    rows: np.ndarray  # float32; row, line or share. Rows of one line follow each other

    ndim = 2

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), self.lines.shape[1]

    @property
    def nbytes(self) -> int:
        return self.lines.nbytes + self.rows.nbytes

    def __array__(self, dtype: object = None, copy: object = None) -> np.ndarray:
        pixels = np.empty(self.shape, np.float32)
        starts = np.flatnonzero(np.diff(self.rows[:, 0], prepend=-1)).tolist()
        with np.errstate():
            np.setbufsize(256)  # else NumPy copies the broadcast operands, which triples the time
            for start, stop in pairwise([*starts, len(pixels)]):
                value, following = self.lines[int(self.rows[start, 0]) :][:2]
                np.multiply(self.rows[start:stop, 1:], following - value, out=pixels[start:stop])
                pixels[start:stop] += value
        return pixels

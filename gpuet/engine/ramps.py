"""An input that is too smooth to be worth writing out: the CPU kernel works it out as it goes."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

RAMPS = "ramps"  # the type of such an input


@dataclass(frozen=True)
class Ramps:
    """Pixels that change linearly down their columns. A row is `lines[line, 0] + share * lines[line, 1]`."""

    lines: np.ndarray  # float32; line, value or rise, column
    rows: np.ndarray  # float32; row, line or share. Rows of one line follow each other

    ndim = 2

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), self.lines.shape[2]

    @property
    def nbytes(self) -> int:
        return self.lines.nbytes + self.rows.nbytes

    def __array__(self, dtype: object = None, copy: object = None) -> np.ndarray:
        pixels = np.empty(self.shape, np.float32)
        starts = np.flatnonzero(np.diff(self.rows[:, 0], prepend=-1)).tolist()
        with np.errstate():
            np.setbufsize(256)  # else NumPy copies the broadcast operands, which triples the time
            for start, stop in pairwise([*starts, len(pixels)]):
                value, rise = self.lines[int(self.rows[start, 0])]
                np.multiply(self.rows[start:stop, 1:], rise, out=pixels[start:stop])
                pixels[start:stop] += value
        return pixels

"""How an image is cut into blocks, which are numbered by band, then row, then column."""

from collections.abc import Iterator
from dataclasses import dataclass

from rasterio.windows import Window

from gpuet.raster.tiff.directory import Directory, Tag


@dataclass(frozen=True)
class Blocks:
    image: tuple[int, int]
    shape: tuple[int, int]  # of one block. Those on the far edges are stored whole, too

    @classmethod
    def of(cls, directory: Directory) -> "Blocks":
        shape = directory.value(Tag.BLOCK_HEIGHT, 0), directory.value(Tag.BLOCK_WIDTH, 0)
        if not all(shape):
            raise ValueError("not tiled")
        return cls((directory.value(Tag.HEIGHT), directory.value(Tag.WIDTH)), shape)

    @property
    def per_row(self) -> int:
        return -(-self.image[1] // self.shape[1])

    @property
    def per_band(self) -> int:
        return self.per_row * -(-self.image[0] // self.shape[0])

    def fill(self, window: Window) -> bool:
        """Whether a window is made of whole blocks."""
        return all(
            0 <= start < stop <= size and start % side == 0 and (stop % side == 0 or stop == size)
            for (start, stop), size, side in zip(window.toranges(), self.image, self.shape, strict=True)
        )

    def rows(self, window: Window, band: int) -> Iterator[tuple[range, slice]]:
        """For each row of the blocks that fill a window: their numbers, and their rows in that window."""
        (height, width), top, left = self.shape, int(window.row_off), int(window.col_off)
        for row in range(0, int(window.height), height):
            first = (band - 1) * self.per_band + (top + row) // height * self.per_row + left // width
            yield range(first, first - (-int(window.width) // width)), slice(row, row + height)

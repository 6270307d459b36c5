"""The direct decoder and encoder, against GDAL."""

import tarfile

import numpy as np
import pytest
import rasterio
from affine import Affine
from rasterio.crs import CRS
from rasterio.windows import Window

from gpuet.errors import InputError
from gpuet.raster.files import FileLayer
from gpuet.raster.grid import Grid
from gpuet.raster.tiff.reader import BlockReader
from gpuet.raster.tiff.writer import BlockWriter
from gpuet.raster.tiles import Tiling
from gpuet.raster.writer import raster_writer

GRID = Grid(CRS.from_epsg(32630), Affine(30, 0, 570_000, 0, -30, 4_330_000), 1281, 600)
PLACE = {"crs": GRID.crs, "transform": GRID.transform, "width": GRID.width, "height": GRID.height}
TILES = Tiling(2, 256, 512)


def pixels(dtype, bands=1):
    """Noise over the type's whole range, beside plain stretches of two values, and stripes that repeat."""
    size = np.dtype(dtype).itemsize
    values = np.random.default_rng(0).integers(0, 256, (bands, GRID.height, GRID.width * size), np.uint8).view(dtype)
    values[:, :256, :512], values[:, :256, 512:1024], values[:, 256:512, :1024] = 7, 9, np.arange(1024) % 2
    return values


def save(path, values, driver="GTiff", **options):
    layout = {"compress": "deflate"} | ({"tiled": True} if driver == "GTiff" else {}) | options
    with rasterio.open(path, "w", driver, count=len(values), dtype=values.dtype, **PLACE, **layout) as dataset:
        dataset.write(values)
    return path


def assembled(read, dtype):
    whole = np.zeros(GRID.shape, dtype)
    for window in TILES.windows(GRID):
        whole[window.toslices()] = read(window)
    return whole


@pytest.mark.parametrize(
    ("dtype", "options"),
    [
        ("uint16", {"predictor": 2}),
        ("uint16", {"predictor": 2, "driver": "COG", "blocksize": 256}),
        ("uint16", {"predictor": 2, "bigtiff": "yes", "blockxsize": 128, "blockysize": 64}),
        ("uint8", {"predictor": 2}),
        ("int16", {"predictor": 2, "compress": "zstd"}),
        ("int32", {"interleave": "band"}),
        ("float32", {"predictor": 2}),
        ("float32", {"compress": "zstd", "interleave": "band"}),
        ("float64", {"predictor": 2}),
    ],
)
def test_blocks_decode_to_what_gdal_encoded(tmp_path, dtype, options):
    values = pixels(dtype, 3 if "interleave" in options else 1)
    with rasterio.open(save(tmp_path / "a.tif", values, **options)) as dataset:
        reader = BlockReader(dataset, len(values))
    for _ in range(2):  # the second time, plain blocks are remembered
        assert assembled(reader.read, dtype).tobytes() == values[-1].tobytes()


@pytest.mark.parametrize(
    "options",
    [
        {"endianness": "big", "predictor": 2},
        {"nbits": 12},
        {"interleave": "pixel"},
        {"compress": "lzw"},
        {"compress": None},
        {"tiled": False},
        {"sparse_ok": True, "nodata": 7},
    ],
)
def test_other_layouts_are_read_by_gdal(tmp_path, options):
    values = pixels("uint16", 2 if "interleave" in options else 1) % 4096
    layer = FileLayer(save(tmp_path / "a.tif", values, **options), len(values), fill=7)
    np.testing.assert_array_equal(assembled(layer.read, "uint16"), values[-1])


def test_a_band_inside_a_tar_is_decoded_in_place(tmp_path):
    values = pixels("uint16")
    with tarfile.open(tmp_path / "a.tar", "w") as archive:
        archive.add(save(tmp_path / "a.tif", values, predictor=2), "a.tif")
    with tarfile.open(tmp_path / "a.tar") as archive:
        member = archive.getmember("a.tif")
    with rasterio.open(f"/vsisubfile/{member.offset_data}_{member.size},{tmp_path / 'a.tar'}") as dataset:
        np.testing.assert_array_equal(assembled(BlockReader(dataset, 1).read, "uint16"), values[0])


@pytest.mark.parametrize("cut", [True, False])
def test_a_damaged_block_is_an_error(tmp_path, cut):
    path = save(tmp_path / "a.tif", pixels("uint16"), driver="COG", blocksize=256, overviews="none")
    content = path.read_bytes()
    middle = len(content) // 2
    path.write_bytes(content[:middle] + (b"" if cut else bytes(100) + content[middle + 100 :]))
    with pytest.raises(InputError, match="truncated or damaged"):
        assembled(FileLayer(path, fill=0).read, "uint16")


@pytest.mark.parametrize("dtype", ["float32", "uint16", "uint8"])
def test_gdal_reads_what_was_written_in_any_order_and_finds_no_data_elsewhere(tmp_path, dtype):
    values = pixels(dtype, 2)
    skipped, *written = TILES.windows(GRID)
    with raster_writer(tmp_path / "a.tif", GRID, description="", dtype=dtype, bands=["one", "two"]) as writer:
        valid = sum(writer.write(w, values[b][w.toslices()], b + 1) for w in written[::-1] for b in (1, 0))
    assert valid == (~np.isnan(values)).sum() - 2 * skipped.width * skipped.height
    values[:, *skipped.toslices()] = np.nan if dtype == "float32" else 0
    with rasterio.open(tmp_path / "a.tif") as dataset:
        assert dataset.read().tobytes() == values.tobytes() and dataset.descriptions == ("one", "two")
        assert dataset.block_size(1, 0, 0) > 0  # not every reader takes a sparse file
    read_back = assembled(FileLayer(tmp_path / "a.tif", 2, fill=0).read, dtype)
    assert read_back.tobytes() == values[1].tobytes()


@pytest.mark.parametrize("bigtiff", ["yes", "no"])
@pytest.mark.parametrize("side", [5, 300])
def test_the_index_is_filled_in_for_one_block_or_several_in_either_kind_of_tiff(tmp_path, bigtiff, side):
    header = PLACE | {"width": side, "height": side, "tiled": True, "compress": "zstd", "sparse_ok": True}
    rasterio.open(tmp_path / "a.tif", "w", "GTiff", count=1, dtype="float32", bigtiff=bigtiff, **header).close()
    values = np.random.default_rng(0).random((side, side), np.float32)
    with (tmp_path / "a.tif").open("r+b") as file:
        writer = BlockWriter(file, np.float32(np.nan))
        writer.write(Window(0, 0, side, side), values)
        writer.finish()
    with rasterio.open(tmp_path / "a.tif") as dataset:
        np.testing.assert_array_equal(dataset.read(1), values)


def test_a_window_that_cuts_blocks_is_not_written(tmp_path):
    with raster_writer(tmp_path / "a.tif", GRID, description="") as writer, pytest.raises(ValueError, match="whole"):
        writer.write(Window(0, 0, 100, 256), np.zeros((256, 100), np.float32))

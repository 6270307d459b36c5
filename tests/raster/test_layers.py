import numpy as np
import pytest
import rasterio
from affine import Affine
from rasterio.crs import CRS
from rasterio.windows import Window
from scipy.ndimage import distance_transform_edt

from gpuet.errors import InputError
from gpuet.raster.buffer import BufferedLayer
from gpuet.raster.files import FileLayer, aligned_layer
from gpuet.raster.grid import Grid
from gpuet.raster.layers import ArrayLayer, FunctionLayer, SmoothLayer
from gpuet.raster.survey import Survey
from gpuet.raster.tiles import Tiling

GRID = Grid(CRS.from_epsg(32630), Affine(30, 0, 570_000, 0, -30, 4_330_000), 203, 150)
SMALL_TILES = Tiling(2, 37, 64)


def in_tiles(layer):
    whole = np.full(layer.grid.shape, np.nan)
    for window in SMALL_TILES.windows(layer.grid):
        whole[window.toslices()] = layer.read(window)
    return whole


def write(path, grid, values, **options):
    profile = {"crs": grid.crs, "transform": grid.transform, "dtype": values.dtype} | options
    with rasterio.open(path, "w", "GTiff", grid.width, grid.height, 1, **profile) as dataset:
        dataset.write(values, 1)
    return path


def test_a_smooth_layer_reproduces_a_bilinear_field_in_any_window():
    def field(rows, cols):
        return 3 + 0.5 * rows - 0.25 * cols + rows * cols / 1000

    layer = SmoothLayer(GRID, field(*SmoothLayer.nodes(GRID, 16)), 16)
    np.testing.assert_allclose(in_tiles(layer), field(*np.indices(GRID.shape)), atol=1e-4)
    np.testing.assert_array_equal(in_tiles(layer), layer.read(GRID.window))
    np.testing.assert_array_equal(layer.sample(7), layer.read(GRID.window)[::7, ::7])


@pytest.mark.parametrize("degrees", [0.001, 0.0001])
def test_a_raster_in_degrees_is_warped_to_the_right_place_whatever_the_tiles(tmp_path, degrees):
    lon, lat = GRID.centre
    side = round(0.1 / degrees)
    source = Grid(CRS.from_epsg(4326), Affine(degrees, 0, lon - 0.05, 0, -degrees, lat + 0.05), side, side)
    x, y = source.xy(*np.indices(source.shape))
    layer = aligned_layer(write(tmp_path / "a.tif", source, 1000 * (x - lon) + 500 * (y - lat)), GRID)
    x, y = GRID.lonlat(*np.indices(GRID.shape))
    np.testing.assert_allclose(in_tiles(layer), 1000 * (x - lon) + 500 * (y - lat), atol=0.01)
    np.testing.assert_allclose(in_tiles(layer), layer.read(GRID.window), atol=1e-4)


def test_a_raster_on_the_same_pixels_is_shifted_and_padded(tmp_path):
    values = np.arange(20, dtype=np.int16).reshape(4, 5)
    path = write(tmp_path / "a.tif", GRID.crop(Window(-1, 10, 5, 4)), values, nodata=7)
    result = in_tiles(aligned_layer(path, GRID))
    np.testing.assert_array_equal(result[10:14, :4], np.where(values == 7, np.nan, values)[:, 1:])
    assert np.isfinite(result).sum() == 15


def test_unreadable_rasters_are_named(tmp_path):
    noise = np.random.default_rng(0).random(GRID.shape)
    path = write(tmp_path / "cut.tif", GRID, noise)
    path.write_bytes(path.read_bytes()[:50_000])
    with pytest.raises(InputError, match=r"cut\.tif is truncated"):
        FileLayer(path).read(GRID.window)
    with pytest.raises(InputError, match="no coordinate system"):
        FileLayer(write(tmp_path / "nowhere.tif", GRID, noise, crs=None))


@pytest.mark.parametrize("metres", [30, 100, 400])
def test_a_buffer_is_a_disc_across_tile_borders(metres):
    mask = np.random.default_rng(1).random(GRID.shape) < 0.0005
    layer = BufferedLayer(ArrayLayer(GRID, mask), metres, SMALL_TILES)
    np.testing.assert_array_equal(in_tiles(layer), distance_transform_edt(~mask, 30) <= metres)


def test_the_survey_samples_a_lattice_and_decodes_once(monkeypatch):
    monkeypatch.setattr("gpuet.raster.survey.SAMPLE_PIXELS", 1000)
    values, reads = np.random.default_rng(2).random(GRID.shape), []
    layer = FunctionLayer(GRID, lambda window: reads.append(window) or values[window.toslices()])
    survey = Survey(GRID, SMALL_TILES, cache_bytes=values.nbytes)
    np.testing.assert_array_equal(survey.sample([layer])[0], values[::6, ::6])
    np.testing.assert_allclose(survey.grid.xy(2, 3), GRID.xy(12, 18))
    for window in SMALL_TILES.windows(GRID):
        np.testing.assert_array_equal(survey.read(layer, window), values[window.toslices()])
    assert len(reads) == len(SMALL_TILES.windows(GRID))


def test_tiles_follow_the_strips_of_a_compressed_file_as_far_as_memory_allows(tmp_path):
    values = np.ones(GRID.shape)
    assert FileLayer(write(tmp_path / "strips.tif", GRID, values, compress="deflate")).in_strips
    assert not FileLayer(write(tmp_path / "tiles.tif", GRID, values, compress="deflate", tiled=True)).in_strips
    assert Tiling.within(2**30, 64, 2, strip_width=7700) == Tiling(2, 256, 7936)
    assert Tiling.within(2**25, 64, 2, strip_width=7700) == Tiling(2, 256, 1024)
    assert Tiling.within(2**22, 64, 8) == Tiling(1, 256, 256)

import numpy as np
import pytest
from scipy.ndimage import map_coordinates

from gpuet.engine import choose_backend
from gpuet.settings.terrain import SunSettings
from gpuet.workflows.solar.relief import horizons
from gpuet.workflows.solar.relief.horizons import Horizons


def degrees(heights, pixel, direction):
    settings = SunSettings(shadow_method="smooth", horizon_cache=False)
    (steepness,) = Horizons(heights, pixel, choose_backend("numpy"), settings).towards([direction]).astype(float)
    return np.degrees(np.arctan2(steepness, 255 - steepness))


@pytest.mark.parametrize("direction", [0, 20, 45, 90, 125, 180, 200, 255, 300, 345])
def test_the_sweep_finds_what_rays_find(hills, direction):
    rows, cols = np.indices(hills.shape)
    rise = np.zeros(hills.shape)
    step = 1 / max(abs(np.cos(np.radians(direction))) / 30, abs(np.sin(np.radians(direction))) / 22)
    for distance in np.arange(step, 3000, 15):
        north, east = distance * np.cos(np.radians(direction)), distance * np.sin(np.radians(direction))
        ahead = map_coordinates(hills, [rows - north / 30, cols + east / 22], order=1, cval=-1e4)
        rise = np.maximum(rise, (ahead - hills) / distance)
    error = np.abs(degrees(hills, (22, 30), direction) - np.degrees(np.arctan(rise)))[2:-2, 2:-2]
    assert np.degrees(np.arctan(rise)).mean() > 5
    assert error.mean() < 0.6
    assert np.percentile(error, 99) < 3  # a line passes up to half a pixel aside


def test_along_an_axis_the_sweep_is_exact_at_its_slopes_and_a_little_low_between(hills):
    rise = np.zeros(hills.shape)
    for cells in range(1, hills.shape[1]):
        rise[:, cells:] = np.maximum(rise[:, cells:], (hills[:, :-cells] - hills[:, cells:]) / (22 * cells))
    exact, found = np.degrees(np.arctan(rise)), degrees(hills, (22, 30), 270)
    rounding = 0.25  # degrees, of a horizon in one byte
    assert (found < exact + rounding).all() and (exact - found).mean() < 0.1
    for slope in np.degrees(np.arctan(horizons.SLOPES)):
        assert (found[exact > slope] > slope - rounding).all()


def test_a_far_mountain_sinks_with_the_curve_of_the_earth():
    heights = np.zeros((3, 201))
    heights[:, 0] = 4000
    drop = 200_000**2 / (2 * 6_371_000)
    assert degrees(heights, (1000, 1000), 270)[1, -1] == pytest.approx(np.degrees((4000 - drop) / 200_000), abs=0.12)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(horizons, "cache_folder", lambda: tmp_path / "cache")
    return tmp_path / "cache" / "horizons"


def test_a_later_date_reuses_the_horizons_of_the_same_terrain_only(solar, write_raster, hills, cache):
    dem = write_raster(hills)
    solar(dem, date="2023-06-21", horizon_cache=True)
    later = solar(dem, horizon_cache=True)
    assert later["record"].statistics["terrain"]["horizons_swept"] == 0
    np.testing.assert_array_equal(later["rs_daily"], solar(dem)["rs_daily"])
    hills[30, 40] += 1
    assert solar(write_raster(hills), horizon_cache=True)["record"].statistics["terrain"]["horizons_from_cache"] == 0


def test_damaged_horizons_are_swept_again(solar, write_raster, hills, cache):
    dem = write_raster(hills)
    first = solar(dem, horizon_cache=True)
    cut, changed, *_ = sorted(cache.iterdir())
    cut.write_bytes(cut.read_bytes()[:100])
    changed.write_bytes(b"\xff" * 2000 + changed.read_bytes()[2000:])
    again = solar(dem, horizon_cache=True)
    assert again["record"].statistics["terrain"]["horizons_swept"] == 2
    np.testing.assert_array_equal(again["rs_daily"], first["rs_daily"])


def test_the_cache_keeps_to_its_size(solar, write_raster, hills, cache, monkeypatch):
    monkeypatch.setattr(horizons, "CACHE_BYTES", 20_000)
    solar(write_raster(hills), horizon_cache=True)
    assert 0 < sum(path.stat().st_size for path in cache.iterdir()) <= 20_000

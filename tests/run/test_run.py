"""`gpuet run` on the synthetic sample, whose truth is known."""

import json
import shutil

import numpy as np
import pytest
import rasterio
from PIL import Image
from rasterio.warp import transform_bounds, transform_geom
from scipy.ndimage import binary_erosion
from shapely import Point

import gpuet
from gpuet.errors import InputError
from gpuet.raster.tiles import Tiling
from gpuet.samples.farm import SAMPLE_DATE, write_farm
from gpuet.samples.landscape import GRID, make_landscape

FAST = {"backend": "numpy", "report": False}
MAPS = ("ndvi", "albedo", "lst", "rn", "et", "quality")
BOX = (574_005, 4_324_005, 577_005, 4_327_005)  # rows and columns 100 to 200


def read(folder, name):
    with rasterio.open(folder / f"{name}.tif") as dataset:
        return dataset.read(1)


@pytest.fixture(scope="module")
def plain_run(samples, tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    gpuet.run(samples / "scene", folder, **FAST)
    return folder


def test_the_samples_are_what_the_forward_model_makes(samples, tmp_path):
    write_farm(tmp_path, {"scene": SAMPLE_DATE})
    for name in ("dem", "scene_truth/et", "scene/SYNTHETIC_LC08_20240716_B10"):
        (made,), (stored,) = tmp_path.glob(f"{name}.*"), samples.glob(f"{name}.*")
        with rasterio.open(made) as new, rasterio.open(stored) as old:
            np.testing.assert_allclose(new.read(), old.read(), rtol=1e-4, atol=0.02)


def test_the_truth_is_recovered(samples, tmp_path):
    gpuet.run(samples / "scene", tmp_path, dem=samples / "dem.tif", stations=samples / "stations.csv", **FAST)
    lst_error = read(tmp_path, "lst") - read(samples / "scene_truth", "lst")
    assert np.nanmedian(np.abs(lst_error)) < 1.5
    maize = binary_erosion(
        sum(f.pixels for f in make_landscape().fields if f.crop == "maize" and f.supply == 1), None, 3
    )
    et, true_et = read(tmp_path, "et"), read(samples / "scene_truth", "et")
    assert np.nanmean(et[maize]) == pytest.approx(true_et[maize].mean(), rel=0.2)
    assert np.corrcoef(et[np.isfinite(et)], true_et[np.isfinite(et)])[0, 1] > 0.9


def test_the_folder_describes_itself(plain_run):
    record = json.loads((plain_run / "run.json").read_text())
    assert record["format_version"] == 1
    assert tuple(record["products"]) == MAPS
    assert "--air-temperature" in record["assumed"]["air_temperature"]["option"]
    assert record["products"]["et"]["valid_pixels"] == np.isfinite(read(plain_run, "et")).sum()
    assert record["valid_pixels"]["away from cloud"] == np.isfinite(read(plain_run, "lst")).sum()
    with rasterio.open(plain_run / "lst.tif") as lst:
        assert (lst.dtypes, lst.units, lst.block_shapes) == (("float32",), ("K",), [(256, 256)])
        assert np.isnan(lst.nodata)
        assert lst.tags()["scene_time"].startswith("2024-07-16T10:42")
    assert len(Image.open(plain_run / "quicklook.png").getcolors(2**16)) > 100


def test_quality_gives_the_reason_for_every_gap(plain_run):
    quality, et = read(plain_run, "quality"), read(plain_run, "et")
    np.testing.assert_array_equal(np.isnan(et), quality & (2 | 4 | 128) > 0)
    assert (quality[make_landscape().lake] & 16).all()
    assert all((quality & bit).any() for bit in (2, 4, 128))


def test_back_ends_agree(samples, plain_run, tmp_path, backend_name):
    assert gpuet.run(samples / "scene", tmp_path, backend=backend_name, report=False).backend == backend_name
    for name, tolerance in {"lst": 0.01, "et": 0.01, "rn": 0.1, "ndvi": 1e-5}.items():
        ours, reference = read(tmp_path, name), read(plain_run, name)
        np.testing.assert_array_equal(np.isnan(ours), np.isnan(reference))
        assert np.sum(np.abs(ours - reference) > tolerance) <= 2, name  # a pixel may lie on a threshold


@pytest.mark.parametrize("backend", ["numpy", "cpu"])
def test_tiles_and_threads_change_nothing(samples, tmp_path, monkeypatch, backend):
    monkeypatch.setattr("gpuet.raster.survey.SAMPLE_PIXELS", 15_000)
    gpuet.run(samples / "scene", tmp_path / "whole", backend=backend, threads=1, report=False)
    monkeypatch.setattr("gpuet.raster.writer.BLOCK", 16)
    monkeypatch.setattr(Tiling, "within", lambda *_: Tiling(3, 48, 80))
    gpuet.run(samples / "scene", tmp_path / "tiled", backend=backend, memory=16, report=False)
    for name in MAPS:
        np.testing.assert_array_equal(read(tmp_path / "tiled", name), read(tmp_path / "whole", name), err_msg=name)


def test_only_the_bands_of_the_requested_products_are_read(samples, plain_run, tmp_path):
    scene = shutil.copytree(samples / "scene", tmp_path / "scene", ignore=shutil.ignore_patterns("*B7.TIF", "*B10.TIF"))
    gpuet.run(scene, tmp_path / "out", products=["ndvi"], **FAST)
    assert [path.name for path in (tmp_path / "out").glob("*.tif")] == ["ndvi.tif"]
    np.testing.assert_array_equal(read(tmp_path / "out", "ndvi"), read(plain_run, "ndvi"))
    with pytest.raises(InputError, match="B10"):
        gpuet.run(scene, tmp_path / "lst", products="lst", **FAST)
    assert not list((tmp_path / "lst").glob("*.tif"))


@pytest.mark.parametrize(
    "area",
    [
        {"aoi": BOX},
        {"aoi": transform_bounds(GRID.crs, 4326, *BOX)},
        {"aoi": transform_bounds(GRID.crs, 3857, *BOX), "aoi_crs": "EPSG:3857"},
    ],
)
def test_a_box_in_any_crs_selects_the_same_ground(samples, tmp_path, area):
    gpuet.run(samples / "scene", tmp_path, products="ndvi", **area, **FAST)
    with rasterio.open(tmp_path / "ndvi.tif") as dataset:
        assert tuple(dataset.bounds) == pytest.approx(BOX, abs=0 if area["aoi"] == BOX else 61)


def test_polygons_select_or_mask_their_pixels(samples, tmp_path):
    circle = Point(572_500, 4_322_500).buffer(600)
    path = tmp_path / "circle.geojson"
    path.write_text(json.dumps(transform_geom(GRID.crs, "EPSG:4326", circle)))
    inside = gpuet.run(samples / "scene", tmp_path / "in", products="ndvi", aoi=path, **FAST)
    assert inside.products["ndvi"]["valid_pixels"] == pytest.approx(circle.area / 900, rel=0.01)
    gpuet.run(samples / "scene", tmp_path / "out", products="ndvi,quality", mask=path, **FAST)
    masked = read(tmp_path / "out", "quality") & 256 > 0
    assert masked.sum() == inside.products["ndvi"]["valid_pixels"]
    assert np.isnan(read(tmp_path / "out", "ndvi")[masked]).all()


def test_a_mask_that_misses_the_scene_is_pointed_out(samples, tmp_path):
    lon, lat = GRID.centre
    (tmp_path / "swapped.geojson").write_text(json.dumps(Point(lat, lon).buffer(0.01).__geo_interface__))
    record = gpuet.run(samples / "scene", tmp_path / "out", products="ndvi", mask=tmp_path / "swapped.geojson", **FAST)
    assert any("masks nothing" in warning for warning in record.warnings)


def test_two_runs_of_one_scene_are_not_merged_in_silence(samples, tmp_path, caplog):
    runs = [tmp_path / "one", tmp_path / "two"]
    records = [gpuet.run(samples / "scene", run, products="ndvi", **FAST) for run in runs]
    gpuet.fields(runs, samples / "fields.geojson", tmp_path / "fields.csv", report=False)
    assert "one, two map the same scene" in caplog.text
    with pytest.raises(InputError, match="the folder that the run wrote"):
        gpuet.fields(records[0], samples / "fields.geojson", tmp_path / "other.csv")


def test_the_range_is_named_and_quiet_may_follow_the_command(samples, tmp_path, cli):
    command = ("run", samples / "scene", "--products", "ndvi", "--backend", "numpy", "--no-report")
    assert "2nd to the 98th percentile" in cli(*command, "-o", tmp_path / "a").err
    quiet = cli(*command, "-q", "-o", tmp_path / "b")
    assert (quiet.code, quiet.err) == (0, "") and "ndvi.tif" in quiet.out


def test_saved_settings_replay_the_run_from_any_folder(samples, tmp_path, monkeypatch, cli):
    monkeypatch.chdir(samples)
    first = gpuet.run("scene", tmp_path / "a", dem="dem.tif", air_temperature=27.5, products="rn", **FAST)
    monkeypatch.chdir(tmp_path)
    assert cli("run", samples / "scene", "-o", "b", "--config", "a/run.toml").code == 0
    np.testing.assert_array_equal(read(tmp_path / "b", "rn"), read(tmp_path / "a", "rn"))
    assert "air_temperature" not in first.assumed
    assert cli("run", samples / "scene", "-o", "c", "--config", "a/run.toml", "--air-temperature", 20).code == 0
    assert np.nanmean(read(tmp_path / "c", "rn")) < np.nanmean(read(tmp_path / "a", "rn"))


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["--products", "albdo"], "did you mean albedo"),
        (["--backend", "opencl"], "--backend opencl is unknown"),
        (["--air-temperature", "300"], "--air-temperature 300"),
        (["--aoi", "10,50,11,51"], "outside the scene"),
        (["--aoi", "1,2,3"], "WEST,SOUTH,EAST,NORTH"),
        (["--mask", "nowhere.gpkg"], "nowhere.gpkg does not exist"),
        (["--config", "nowhere.toml"], "nowhere.toml does not exist"),
    ],
)
def test_a_mistake_is_one_message_and_exit_code_2(samples, tmp_path, cli, options, complaint):
    result = cli("run", samples / "scene", "-o", tmp_path / "out", *options)
    assert result.code == 2
    assert complaint in result.err.splitlines()[-1]
    assert not (tmp_path / "out" / "run.json").exists()


def test_an_earlier_result_is_kept(samples, plain_run, cli):
    before = (plain_run / "run.json").read_bytes()
    assert "--overwrite" in cli("run", samples / "scene", "-o", plain_run).err
    assert cli("run", samples / "scene", "-o", plain_run, "--overwrite", "--products", "nvdi").code == 2
    assert (plain_run / "run.json").read_bytes() == before

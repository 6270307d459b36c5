from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio

from gpuet.record import Record
from gpuet.sensors import open_scene
from gpuet.settings import Settings
from gpuet.workflows.scene.run import scene_job
from gpuet_stats import fao56

SAMPLES = Path(__file__).parents[2] / "data_samples"


@pytest.fixture(scope="module")
def scene():
    return open_scene(SAMPLES / "scene")


def read(name):
    with rasterio.open(SAMPLES / name) as dataset:
        return dataset.read(1)


def job_with(scene, tmp_path, air, count, dem=True, where=True):
    """Stations on random pixels of the map `air`, in °C."""
    rows, cols = np.random.default_rng(0).permutation(np.argwhere(where & np.isfinite(air)))[:count].T
    lon, lat = scene.grid.lonlat(rows, cols)
    columns = {"lon": lon, "lat": lat, "elevation": read("dem.tif")[rows, cols], "air_temperature": air[rows, cols]}
    pd.DataFrame(columns).rename_axis("station").to_csv(tmp_path / "stations.csv")
    settings = Settings(stations=tmp_path / "stations.csv", dem=SAMPLES / "dem.tif" if dem else None, backend="numpy")
    return scene_job(scene, settings, Record("run"))


def celsius(job, name="air_temperature"):
    return job.layer(name).read(job.grid.window) - 273.15


def test_a_network_recovers_its_lapse_rate_and_is_recorded(scene, tmp_path):
    air = 35 - 0.009 * read("dem.tif")
    job = job_with(scene, tmp_path, air, 14)
    assert np.median(np.abs(celsius(job) - air)) < 0.01
    fit = job.record.statistics["station_fit"]
    assert fit["predicted"] == pytest.approx(fit["observed"], abs=0.01) and len(fit["station"]) == 14


def test_one_station_uses_the_standard_lapse_rate_and_says_so_once(scene, tmp_path, caplog):
    caplog.set_level("INFO", "gpuet")
    air = 30 - 0.0065 * read("dem.tif")
    job = job_with(scene, tmp_path, air, 1)
    assert np.abs(celsius(job) - air).max() < 0.01
    assert job.record.assumed["lapse_rate"]["value"] == 6.5 and "only one station" in caplog.text
    assert caplog.text.count("lapse rate") == 1


def test_without_a_dem_one_station_holds_everywhere(scene, tmp_path):
    job = job_with(scene, tmp_path, np.full(scene.grid.shape, 27.0), 1, dem=False)
    assert job.chain.constant("air_temperature") == pytest.approx(300.15)


def test_a_slope_fitted_on_the_plain_is_not_carried_up_the_hills(scene, tmp_path):
    heights = read("dem.tif")
    top = np.median(heights)
    job = job_with(scene, tmp_path, 25 + 0.05 * (heights - top), 12, where=heights < top)
    assert celsius(job).flat[heights.argmax()] == pytest.approx(25 - 0.0065 * (heights.max() - top), abs=0.5)


def test_the_scene_helps_the_air_temperature_but_not_the_one_that_retrieves_it(scene, tmp_path):
    air = 25 + 0.3 * (read("scene_truth/lst.tif") - 305)
    job = job_with(scene, tmp_path, air, 40)
    mixed, geographic = (
        np.nanmedian(np.abs(celsius(job, name) - air)) for name in ("air_temperature", "retrieval_air_temperature")
    )
    assert mixed < geographic / 3
    assert job.record.statistics["station_fit"]["family"] != "geographic"
    assert not {"lst", "ndvi", "albedo"} & set(job.chain.plan(["retrieval_air_temperature"]).quantities)


def test_reference_et_falls_with_height_as_fao_56_has_it(scene, tmp_path):
    def eto(rise):
        air = np.array([290.0, 307.0]) - 0.0065 * rise
        vapour = 0.4 * fao56.saturation_vapour_pressure(air.mean())
        sunlight = fao56.clear_sky_daily_mean(np.radians(39), 198, heights.min() + rise)
        return fao56.eto_daily(*air, vapour, 2.0, sunlight, np.radians(39), 198, heights.min() + rise)

    heights, path = read("dem.tif"), tmp_path / "one.csv"
    path.write_text(f"lon,lat,elevation,air_temperature,eto\n-2.1,39.1,{heights.min()},28,{eto(0)}\n")
    job = scene_job(scene, Settings(stations=path, dem=SAMPLES / "dem.tif", backend="numpy"), Record("run"))
    mapped = job.layer("eto").read(job.grid.window)
    assert mapped.max() == pytest.approx(eto(0), abs=1e-3)
    assert mapped.max() - mapped.min() == pytest.approx(eto(0) - eto(np.ptp(heights)), rel=0.15)


@pytest.mark.parametrize(("name", "low", "high"), [("air_temperature", 24.99, 25.01), ("tmean", 27, 29)])
def test_a_temperature_with_only_a_date_is_used_and_its_meaning_stated(scene, tmp_path, name, low, high):
    (tmp_path / "one.csv").write_text(f"date,lon,lat,{name}\n2024-07-16,-2.1,39.1,25\n")
    job = scene_job(scene, Settings(stations=tmp_path / "one.csv", backend="numpy"), Record("run"))
    assert low < job.chain.constant("air_temperature") - 273.15 < high
    assert {"station_time", "overpass_temperature"} & set(job.record.assumed)

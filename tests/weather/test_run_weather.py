"""The weather that a run works with."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio

from gpuet.errors import InputError
from gpuet.record import Record
from gpuet.sensors import open_scene
from gpuet.settings.parse import make_settings
from gpuet.workflows.scene.run import prepare_products, scene_job

SAMPLES = Path(__file__).parents[2] / "data_samples"


def job_with(scene=SAMPLES / "scene", **options):
    return scene_job(open_scene(scene), make_settings({"backend": "numpy", **options}), Record("run"))


def medians(job, *names):
    return [float(np.nanmedian(values)) for values in job.sample(*names)]


@pytest.fixture
def one_station(tmp_path):
    """Writes the first sample station's records, as `change` leaves them."""

    def write(change):
        records = pd.read_csv(SAMPLES / "stations.csv").query("station == 'S01'")
        change(records).to_csv(tmp_path / "one.csv", index=False)
        return tmp_path / "one.csv"

    return write


def test_with_no_weather_every_estimate_is_stated():
    job = job_with()
    air, water, _ = medians(job, "air_temperature", "water_vapour", "et")
    assert 290 < air < 310
    assert job.record.assumed["water_vapour"]["value"] == pytest.approx(water, abs=1e-3)
    for name in ("air_temperature", "relative_humidity", "water_vapour", "wind_speed"):
        assert f"--{name.replace('_', '-')}" in job.record.assumed[name]["option"]


def test_options_are_used_and_not_called_assumed():
    job = job_with(air_temperature=25, relative_humidity=50, wind_speed=3.2, wind_height=10, eto=6.5)
    values = medians(job, "air_temperature", "vapour_pressure", "wind_speed", "eto", "water_vapour")
    # e°(25 °C) is 3.168 kPa (FAO-56, table 2.3); w = 46.5 e / T with e in hPa (Prata 1996).
    assert values == pytest.approx([298.15, 1.584, 2.393, 6.5, 46.5 * 15.84 / 298.15], abs=2e-3)
    assert set(job.record.assumed) == {"water_vapour"}


def test_the_extremes_give_the_overpass_and_reference_et():
    job = job_with(tmin=15, tmax=33, rs_daily_mean=29 / 0.0864, elevation=700)
    air, eto = medians(job, "air_temperature", "eto")
    assert 298 < air < 304
    assert 6 < eto < 7.5
    assert medians(job_with(tmin=15, tmax=33, rs_daily_mean=20 / 0.0864, elevation=700), "eto")[0] < eto - 0.8


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"air_temperature": 298}, "°C"),
        ({"air_temperature": 77}, "°C"),
        ({"water_vapour": 21}, "g/cm²"),
        ({"water_vapour": "1,5"}, "neither a number"),
        ({"relative_humidity": 0.45}, "%"),
        ({"rs_daily_mean": 27}, "MJ/m²"),
        ({"rs_daily_mean": 510}, "top of the atmosphere"),
        ({"tmin": 30, "tmax": 15}, "swapped"),
        ({"air_temperature": 50, "relative_humidity": 80}, "more humid"),
    ],
)
def test_wrong_values_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        job_with(**options)


def test_a_water_vapour_raster(tmp_path):
    with rasterio.open(SAMPLES / "dem.tif") as dem:
        profile, values = dem.profile | {"dtype": "float32", "nodata": -1}, np.full(dem.shape, 1.25, "float32")
    values[: len(values) // 2] = -1
    for name, scale in (("cm.tif", 1), ("mm.tif", 10)):
        with rasterio.open(tmp_path / name, "w", **profile) as raster:
            raster.write(np.where(values > 0, scale * values, values), 1)
    np.testing.assert_allclose(job_with(water_vapour=tmp_path / "cm.tif").sample("water_vapour")[0], 1.25)
    with pytest.raises(InputError, match="divided by 10"):
        job_with(water_vapour=tmp_path / "mm.tif").sample("water_vapour")


def test_talca_from_its_own_file(data):
    scene = data / "scenes/talca-l7"
    job = job_with(scene, stations=scene / "apples.csv", timezone="UTC-3")
    air, humidity, tmin, tmax, eto, et = medians(
        job, "air_temperature", "relative_humidity", "tmin", "tmax", "eto", "et"
    )
    # 40 s past the record of 11:30 (22.56 °C, 68.89 %), on the way to that of 11:45 (23.25 °C, 68.18 %).
    assert [air - 273.15, humidity, tmin - 273.15, tmax - 273.15] == pytest.approx(
        [22.59, 0.6886, 14.65, 32.53], abs=0.01
    )
    assert 0.3 * eto < et < eto < 8
    assert "station_position" in job.record.assumed
    assert not {"air_temperature", "relative_humidity", "wind_speed", "eto"} & set(job.record.assumed)


def test_mendoza_from_its_own_file(cli, data, tmp_path):
    scene = data / "scenes/mendoza-l8"
    command = ("run", scene, "-o", tmp_path / "out", "--stations", scene / "INTA.csv", "--backend", "numpy")
    refused = cli(*command)
    assert refused.code == 2
    assert "--timezone" in refused.err
    assert cli(*command, "--timezone", "-3", "--no-report").code == 0
    (station,) = Record.load(tmp_path / "out").statistics["stations"]
    assert station["air_temperature"] == pytest.approx(24.77 + (25.94 - 24.77) * 27.5 / 60, abs=0.01)


def test_daily_records_alone():
    job = job_with(stations=SAMPLES / "daily_weather.csv")
    day = pd.read_csv(SAMPLES / "daily_weather.csv", index_col="time").loc["2024-07-16"]
    air, eto = medians(job, "air_temperature", "eto")
    assert (day["tmin"] + day["tmax"]) / 2 < air - 273.15 < day["tmax"]
    assert eto == pytest.approx(day["eto"])
    assert "overpass_temperature" in job.record.assumed


def test_a_table_without_dates_is_the_overpass(tmp_path):
    (tmp_path / "now.csv").write_text("station,lat,lon,temp,rh\nA,39.1,-2.16,25,50\n")
    job = job_with(stations=tmp_path / "now.csv")
    assert medians(job, "air_temperature", "vapour_pressure") == pytest.approx([298.15, 1.584], abs=2e-3)


def test_humidity_without_a_temperature(one_station):
    path = one_station(lambda records: records.drop(columns="air_temperature").assign(relative_humidity=62))
    assert medians(job_with(stations=path), "relative_humidity") == pytest.approx([0.62])


def test_a_swath_of_another_day_is_refused(data):
    pytest.importorskip("pyhdf")
    (swath,) = (data / "scenes/modis").glob("MOD05*")
    with pytest.raises(InputError, match="2019"):
        job_with(water_vapour=swath).sample("water_vapour")


def test_an_option_wins_over_the_stations(one_station):
    job = job_with(stations=one_station(lambda records: records), air_temperature=20, eto=5)
    assert medians(job, "air_temperature", "retrieval_air_temperature", "eto") == pytest.approx([293.15, 293.15, 5])
    assert job.record.inputs["weather"]["vapour_pressure"] == "stations"


def test_vapour_thins_with_height(one_station):
    job = job_with(stations=one_station(lambda records: records), dem=SAMPLES / "dem.tif")
    vapour, elevation = job.sample("vapour_pressure", "elevation")
    (station,) = job.record.statistics["stations"]
    assert vapour.flat[elevation.argmax()] < vapour.flat[elevation.argmin()]
    assert vapour.flat[np.abs(elevation - station["elevation"]).argmin()] == pytest.approx(
        station["vapour_pressure"], rel=1e-3
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda records: records.assign(lat=-records["lat"]), "km from the map"),
        (lambda records: records.assign(time=records["time"].str.replace("2024", "2023")), "no record of 2024-07-16"),
        (lambda records: records.head(3), "no weather for 2024-07-16"),
        (lambda records: records.drop(columns=["lat", "lon"]).assign(station=records.index % 2), "--sites"),
    ],
)
def test_stations_that_cannot_serve(one_station, change, message):
    with pytest.raises(InputError, match=message):
        job_with(stations=one_station(change))


@pytest.fixture
def talca(data, tmp_path):
    """A job on Talca, with its station file as `change` leaves it."""
    scene = data / "scenes/talca-l7"
    place = {"timezone": "UTC-3", "station_lat": -35.422, "station_lon": -71.386}

    def job(change=lambda records: records, **options):
        change(pd.read_csv(scene / "apples.csv")).to_csv(tmp_path / "apples.csv", index=False)
        return job_with(scene, stations=tmp_path / "apples.csv", **place, **options)

    return job


@pytest.mark.parametrize("scale", [1e-3, 900e-6, 0], ids=["kW", "MJ per record", "dead sensor"])
def test_radiation_that_cannot_be_counts_as_not_measured(talca, caplog, scale):
    without = medians(talca(lambda records: records.drop(columns="Rad")), "eto", "et")
    assert medians(talca(lambda records: records.assign(Rad=scale * records["Rad"])), "eto", "et") == without
    assert caplog.text.count("mean radiation of 2013-02-15") == 1


def test_an_option_replaces_only_its_own_part_of_the_stations_day(talca, caplog):
    def eto(*change, **options):
        return medians(talca(*change, **options), "eto")

    assert eto(tmax=32.53) == pytest.approx(eto())  # the station's own
    assert eto(wind_speed=1.1) == pytest.approx(eto(lambda records: records.assign(wind_speed=1.1)))
    # 69 % at the overpass's 22.59 °C is 1.89 kPa (FAO-56, eq. 11).
    humid = eto(lambda records: records.drop(columns="RH").assign(ea=1.89))
    assert eto(relative_humidity=69) == pytest.approx(humid, abs=0.01)
    job = talca(wind_speed=1.1, relative_humidity=69, tmin=14, rs_daily_mean=300, products="eto")
    prepare_products(job)
    assert job.record.assumed["daily_wind_speed"]["value"] == 1.1
    assert job.record.assumed["daily_vapour_pressure"]["value"] == pytest.approx(1.89, abs=0.005)
    assert "No product" not in caplog.text


@pytest.mark.parametrize(("height", "warned"), [(201, False), (659, True), (2010, True)])
def test_a_station_far_above_the_dem_is_doubted(talca, data, caplog, height, warned):
    talca(dem=data / "scenes/talca-l7/DEM_Talca.tif", station_elevation=height).sample("lst", "tmax")
    assert caplog.text.count(f"said to stand at {height} m") == warned


@pytest.mark.parametrize(("eto", "warned"), [(0.27, True), (3, False)])
def test_reference_et_in_inches_is_doubted(tmp_path, caplog, eto, warned):
    (tmp_path / "day.csv").write_text(f"date,tmin,tmax,eto\n2024-07-16,17,34,{eto}\n")
    job_with(eto=eto), job_with(stations=tmp_path / "day.csv")
    assert caplog.text.count("inches, it is 6.9 mm/d") == 2 * warned


def test_a_column_of_unknown_name_is_pointed_out(talca, caplog):
    job = talca(lambda records: records.rename(columns={"temp": "TempOut", "RH": "OutHum"}))
    assert medians(job, "air_temperature") == pytest.approx([273.15 + 22.59], abs=0.01)
    assert "no column known as" not in caplog.text
    talca(lambda records: records.rename(columns={"temp": "Sensor4"}))
    assert "Sensor4, say --column air_temperature=NAME" in caplog.text

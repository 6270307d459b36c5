"""FAO-56 against its worked examples, the refet package, and Ref-ET's report."""

import io

import numpy as np
import pandas as pd
import pytest
import refet

from benchmarks.accuracy.reference_et import ref_et_column
from gpuet.engine import choose_backend
from gpuet_stats import fao56, reference_et
from gpuet_stats.errors import InputError, NotEnoughDataError

UCCLE = {"date": ["2023-07-06"], "lat": 50.8, "elevation": 100, "tmin": 12.3, "tmax": 21.5, "rh_min": 63, "rh_max": 84}


def test_example_18():
    day = reference_et(pd.DataFrame(UCCLE | {"wind_10m (km/h)": 10, "sunshine": 9.25})).iloc[0]
    assert [day["vapour_pressure"], day["wind_speed"]] == pytest.approx([1.409, 2.078], abs=1e-3)
    assert day["rs_daily_mean"] * 0.0864 == pytest.approx(22.07, abs=0.01)
    assert (day["eto"], day["estimated"]) == (pytest.approx(3.88, abs=0.005), "radiation from sunshine")


def test_a_dead_pyranometer_and_a_wind_without_unit_are_stated(caplog):
    caplog.set_level("INFO", "gpuet_stats")
    day = reference_et(pd.DataFrame(UCCLE | {"wind": 2.078, "sunshine": 9.25, "rs (W/m2)": 1.0})).iloc[0]
    assert (day["eto"], day["estimated"]) == (pytest.approx(3.88, abs=0.005), "radiation from sunshine")
    assert "is left out" in caplog.text and "wind is taken to be in m/s" in caplog.text


def test_example_19():
    hours = {"time": ["2023-10-01 03:00", "2023-10-01 14:00", "2023-10-01 15:00"], "temp": [28, 38, 38]}
    hours |= {"rh": [90, 52, 52], "wind": [1.9, 3.3, 3.3], "rs (MJ/m2)": [0, 2.45, 2.45]}
    site = {"station_lat": 16.2167, "station_lon": -16.25, "station_elevation": 8, "timezone": "-1", "stamp": "end"}
    result = reference_et(pd.DataFrame(hours), hourly=True, **site)
    assert result["eto_hourly"][[0, 2]].tolist() == pytest.approx([0.0, 0.63], abs=0.005)


def test_fallbacks_follow_the_fao():
    day = reference_et(pd.DataFrame({"date": ["2023-07-15"], "lat": 45.717, "tmin": 14.8, "tmax": 26.6})).iloc[0]
    assert day["rs_daily_mean"] * 0.0864 == pytest.approx(22.3, abs=0.05)  # example 15, Lyon
    assert (day["vapour_pressure"], day["wind_speed"]) == (pytest.approx(1.68, abs=0.005), 2)
    assert day["eto"] == pytest.approx(4.56, abs=0.02)  # example 20
    assert all(word in day["estimated"] for word in ("humidity", "wind", "radiation", "elevation"))


def test_daily_equation_against_refet(backend_name):

    random = np.random.default_rng(1)
    tmin, spread, wind, share, lat, day, height = random.uniform(
        [0, 5, 0.5, 0.3, -55, 1, 0], [22, 18, 6, 0.75, 55, 365, 2500], (200, 7)
    ).T
    day, ea = day.round(), 0.7 * refet.calcs.sat_vapor_pressure(tmin)
    rs = share * refet.calcs.ra_daily(np.radians(lat), day, method="asce")
    expected = refet.Daily(
        tmin=tmin, tmax=tmin + spread, ea=ea, rs=rs, uz=wind, zw=2, elev=height, lat=lat, doy=day, method="asce"
    ).eto()
    inputs = {"tmin": tmin + 273.15, "tmax": tmin + spread + 273.15, "vapour_pressure": ea, "wind_speed": wind}
    inputs |= {"rs_daily_mean": rs / 0.0864, "latitude": np.radians(lat), "day_of_year": day, "elevation": height}
    result = choose_backend(backend_name).map(lambda **values: {"eto": fao56.eto_daily(**values)}, inputs)
    np.testing.assert_allclose(result["eto"], expected, atol=0.005)


def test_maricopa_against_ref_et(cli, data):
    folder = data / "ground/reference-et"
    site = ("--station-lat", 33.069, "--station-elevation", 361, "--wind-height", 3)
    eto = pd.read_csv(io.StringIO(cli("stations", "eto", folder / "AZMET_Maricopa_daily.csv", *site).out))["eto"]
    errors = eto.to_numpy() - ref_et_column(folder / "AZMET_Maricopa_daily.out", -1)
    assert np.sqrt(np.mean(errors**2)) < 0.01


def test_what_cannot_be_estimated_is_asked():
    with pytest.raises(InputError, match="--station-lat"):
        reference_et(pd.DataFrame(UCCLE).drop(columns="lat"))
    with pytest.raises(NotEnoughDataError, match="tmin and tmax"):
        reference_et(pd.DataFrame(UCCLE).drop(columns="tmax"))

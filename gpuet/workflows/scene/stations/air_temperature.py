"""Maps of air temperature for a run, fitted to the stations (Cristóbal 2008)."""

import logging
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any

import pandas as pd

from gpuet.chain.core import Deferred, Steps
from gpuet.workflows.scene.job import SceneJob
from gpuet.workflows.scene.stations.readings import TEMPERATURES, check_elevations, elevations
from gpuet.workflows.stations.field import OnEarth, geographic_fields, surface_steps
from gpuet.workflows.stations.sampling import pixels_of
from gpuet.workflows.stations.summary import fit_summary
from gpuet_stats.fao56 import STANDARD_LAPSE_RATE, ZERO_CELSIUS
from gpuet_stats.regression.fit import Fit
from gpuet_stats.regression.model import StationModel
from gpuet_stats.regression.stations import fit_stations
from gpuet_stats.regression.surface import FEWEST_STATIONS

FEWEST_CLEAR_STATIONS = 20  # to try the scene's own predictors
HILLY = 300.0  # m between the lowest and the highest station

log = logging.getLogger(__name__)


def map_temperatures(job: SceneJob, stations: pd.DataFrame) -> Steps:
    """Deferred steps, in K, for each temperature that the stations hold in °C. They have one row each."""
    network = _Network(job, stations.reset_index(drop=True))
    present = [name for name in TEMPERATURES if name in stations and stations[name].notna().any()]
    steps: Steps = {name: Deferred(partial(network.mapped, name)) for name in present}
    if "air_temperature" in present:
        steps["retrieval_air_temperature"] = Deferred(network.for_retrieval)
    return steps


class _Network:
    def __init__(self, job: SceneJob, stations: pd.DataFrame) -> None:
        self.job, self.stations = job, stations
        self.fields = geographic_fields(job.settings.coastline)
        self._said: list[str] = []
        self.geographic = cache(self._fit_geographic)
        self.pixels = pixels_of(job.grid, stations["lon"].to_numpy(), stations["lat"].to_numpy())

    def for_retrieval(self) -> Any:
        """LST is retrieved with this temperature, so it must not depend on LST."""
        return self._step("retrieval_air_temperature", self.geographic("air_temperature"))

    def mapped(self, target: str) -> Any:
        model = self.geographic(target)
        # The scene's surface says something of the air near the overpass, but hardly of the night before.
        mixed = self._fit_mixed(target) if target in ("air_temperature", "tmax") else None
        if mixed and _is_better(mixed.fit(), model.fit()):
            model = mixed
        elif target == "air_temperature" and "retrieval_air_temperature" in self.job.chain.steps:
            self._record(target, model)
            return lambda retrieval_air_temperature: retrieval_air_temperature
        return self._step(target, model)

    @cached_property
    def table(self) -> pd.DataFrame:
        """The stations with their geographic predictors."""
        table = self.stations[["station", "lon", "lat", *(name for name in TEMPERATURES if name in self.stations)]]
        lon, lat = table["lon"].to_numpy(), table["lat"].to_numpy()
        if self.job.settings.coastline:
            table = table.assign(sea_distance=self.fields["sea_distance"].at(lon, lat))
        if self.job.settings.dem or self.job.settings.elevation is not None:
            check_elevations(self.job)
            return table.assign(elevation=elevations(self.job, self.stations))
        if (relief := self.stations["elevation"].max() - self.stations["elevation"].min()) > HILLY:
            log.warning("The stations differ by %.0f m in height; give --dem to allow for that.", relief)
        return table

    def _fit_geographic(self, target: str) -> StationModel:
        known = self.table[self.table[target].notna()]
        predictors = [name for name in ("elevation", "lat", "lon", "sea_distance") if name in known]
        if len(known) < FEWEST_STATIONS:
            predictors = ["elevation"] if "elevation" in known else []
            if predictors:  # the fit warns of it
                basis = f"the standard atmosphere's, as it takes {FEWEST_STATIONS} stations to fit one"
                self.job.record.assume(
                    "lapse_rate", 1000 * STANDARD_LAPSE_RATE, "K km-1", basis, "--stations", tell=False
                )
        return self._fit(known, target, predictors)

    def _fit(self, table: pd.DataFrame, target: str, predictors: list[str]) -> StationModel:
        """The fits of one run mostly warn of the same things, which are said once."""
        fitting, said = logging.getLogger(fit_stations.__module__), self._said

        def is_new(message: logging.LogRecord) -> bool:
            said.append(message.getMessage())
            return said.count(said[-1]) == 1

        fitting.addFilter(is_new)
        try:
            return fit_stations(table, target=target, predictors=predictors, diagnostics=False)
        finally:
            fitting.removeFilter(is_new)

    @cached_property
    def _from_scene(self) -> pd.DataFrame:
        """What the scene shows at the stations that it sees clearly."""
        rows, cols = self.pixels
        inside = (rows >= 0) & (rows < self.job.grid.height) & (cols >= 0) & (cols < self.job.grid.width)
        wanted = ("lst", "ndvi", "albedo", *(["cos_incidence"] if self.job.settings.dem else []))
        names = [name for name in wanted if self.job.chain.has(name)]
        if inside.sum() < FEWEST_CLEAR_STATIONS or "lst" not in names:
            return pd.DataFrame()
        clear, *values = self.job.at(rows, cols, "clear_land", *names)
        return pd.DataFrame(dict(zip(names, values, strict=True)))[clear == 1].dropna()

    def _fit_mixed(self, target: str) -> StationModel | None:
        table = self.table.join(self._from_scene, how="inner").dropna(subset=target)
        if len(table) < FEWEST_CLEAR_STATIONS:
            return None
        predictors = [*self.geographic(target).predictors, *self._from_scene]
        return self._fit(table, target, predictors)

    def _step(self, name: str, model: StationModel) -> Any:
        self._record(name, model)
        surface = model.fit().surface
        assert model.plane is not None
        steps = surface_steps(
            self.job,
            name,
            replace(surface, intercept=surface.intercept + ZERO_CELSIUS),
            position=OnEarth(model.plane.from_degrees),
            smooth={predictor: self.fields[predictor] for predictor in model.predictors if predictor in self.fields},
            pixels={predictor: predictor for predictor in model.predictors if predictor not in self.fields},
            guarded=True,
        )
        step = steps.pop(name)
        self.job.chain.steps.update(steps)
        return step

    def _record(self, name: str, model: StationModel) -> None:
        statistics, summary = self.job.record.statistics, fit_summary(model.fit(), model.target)
        statistics.setdefault("station_fits", {})[name] = summary
        if summary["rmse"] is not None and (name == "air_temperature" or "station_fit" not in statistics):
            statistics["station_fit"] = summary


def _is_better(mixed: Fit, geographic: Fit) -> bool:
    """By the leave-one-out error at the stations that both have."""
    both = mixed.stations.merge(geographic.stations, on=["station", "observed"], suffixes=("_mixed", "_geographic"))
    errors = {kind: ((both[f"left_out_{kind}"] - both["observed"]) ** 2).mean() for kind in ("mixed", "geographic")}
    return mixed.family != "geographic" and errors["mixed"] < errors["geographic"]

"""Quality control of station records."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from gpuet_stats import fao56
from gpuet_stats.tables.columns import impossible
from gpuet_stats.tables.misplaced import misplaced_stations, shared_positions
from gpuet_stats.tables.numbers import rows_where
from gpuet_stats.tables.quantities import QUANTITIES
from gpuet_stats.tables.table import Table

logger = logging.getLogger(__name__)

SHOWN = 5  # findings of each kind in the log
SAID_ONCE = ("misplaced", "too much radiation", "too little radiation")  # for all the rows that share the fault
ORDERED = (("tmin", "tmax", 0.0), ("rh_min", "rh_max", 0.0), ("dew_point", "tmax", 2.0))  # with the excess allowed
DARKEST = 0.015  # of the radiation above the atmosphere; the heaviest overcast lets more through in a day
NOISE = {"relative_humidity": (0, 100), "rh_min": (0, 100), "rh_max": (0, 100), "rs": (0, None)}


class Finding(NamedTuple):
    kind: str
    station: str
    line: int
    message: str


class Fault(NamedTuple):
    kind: str
    row: int
    message: str
    blank: tuple[str, ...] = ()


def screen(table: Table) -> tuple[Table, list[Finding]]:
    """The table without what cannot be true, and what was found. The findings are also logged as warnings.

    Impossible readings and misplaced positions become NaN, and exact repeats of a row are dropped.
    Rows that disagree about one moment, and stations that share a position, are only reported.
    """
    faults: list[Fault] = []
    for check in (_impossible_readings, _contradictions, _radiation, _positions, _conflicts):
        found = list(check(table))
        table = _blanked(table, found)
        faults += found
    has_identity = table.period is not None or "station" in table.origins
    repeats = table.original.duplicated().to_numpy() & has_identity
    faults += [Fault("duplicate", row, "the row is a duplicate and is left out") for row in rows_where(repeats)]
    stations = table.stations().to_numpy() if "station" in table.origins else np.full(len(table), "")
    findings = [Finding(kind, stations[row], int(table.lines[row]), message) for kind, row, message, _ in faults]
    _log(table.name, findings)
    steadied = {name: table.data[name].clip(*limits) for name, limits in NOISE.items() if name in table.origins}
    return replace(table, data=table.data.assign(**steadied)).select(~repeats), findings


def _blanked(table: Table, faults: list[Fault]) -> Table:
    rows = defaultdict(list)
    for fault in faults:
        for name in set(fault.blank) & set(table.origins):
            rows[name].append(fault.row)
    data, original = table.data.copy(), table.original.copy()
    for name, positions in rows.items():
        for frame, column in ((data, name), (original, table.origins[name])):
            if column in frame:
                frame[column] = frame[column].mask(frame.index.isin(positions))
    return replace(table, data=data, original=original)


def _impossible_readings(table: Table) -> Iterator[Fault]:
    for name, (dimension, unit, low, high, *_) in QUANTITIES.items():
        if dimension and name in table.origins:
            values = table.data[name].to_numpy()
            for row in rows_where(impossible(name, values)):
                message = f"{name} {values[row]:.6g} is impossible ({low:g} to {high:g} {unit}) and is left out"
                yield Fault(f"impossible {name}", row, message, (name,))


def _contradictions(table: Table) -> Iterator[Fault]:
    data = table.data.reindex(columns=[name for name, known in QUANTITIES.items() if known.dimension])
    for low, high, excess in ORDERED:
        for row in rows_where(data[low] > data[high] + excess):
            message = f"{low} {data[low][row]:g} is above {high} {data[high][row]:g}, and is left out"
            yield Fault(f"{low} above {high}", row, message, (low,) if excess else (low, high))
    if table.daily:
        for row in rows_where((data["eto"] == 0) & (data["tmax"] > 10) & (data["rs_daily_mean"] > 50)):
            yield Fault("false zero", row, "eto 0 on a mild, sunny day stands for a gap, and is left out", ("eto",))


def _radiation(table: Table) -> Iterator[Fault]:
    """Days that are brighter or darker than the sky can make them."""
    name = "rs_daily_mean" if table.daily else "rs"
    if table.period not in ("day", "instant") or not {name, "lat"} <= set(table.origins):
        return
    means, latitude, dates = table.data[name], table.data["lat"], table.dates()
    if not table.daily:
        days = means.groupby([table.stations(), dates])
        count = days.transform("count")
        hours = count * ((table.step or pd.Timedelta(0)) / pd.Timedelta(hours=1))
        means = days.transform("mean").where((hours >= 21) & (count >= 8))
    top = fao56.extraterrestrial_daily_mean(np.radians(latitude), dates.dt.day_of_year)
    for kind, wrong, side, advice in (
        ("too much radiation", means > top + 5, "more than", "the latitude's sign"),
        ("too little radiation", (means < DARKEST * top) & (top > 100), "next to none of", "the sensor"),
    ):
        for row in rows_where(wrong):
            message = (
                f"the mean radiation of {dates[row]:%Y-%m-%d}, {means[row]:.3g} W/m², is {side} the {top[row]:.0f} "
                f"above the atmosphere at latitude {latitude[row]:g}, and is left out; check its unit and {advice}"
            )
            yield Fault(kind, row, message, (name,))


def _positions(table: Table) -> Iterator[Fault]:
    pair = next((pair for pair in (["x", "y"], ["lon", "lat"]) if set(pair) <= set(table.origins)), None)
    if pair is None:
        return
    stations = table.stations()
    sites = table.data[pair].assign(station=stations).dropna().drop_duplicates()
    for row in sites.index[sites.duplicated("station")]:
        message = f"the station is also listed at another position than {pair[0]} {sites[pair[0]][row]:.10g}"
        yield Fault("moved", row, f"{message}, {pair[1]} {sites[pair[1]][row]:.10g}")
    sites = sites.drop_duplicates("station")
    for row, message in shared_positions(sites):
        yield Fault("shared position", row, message)
    for row, message in misplaced_stations(sites, table.crs):
        for other in rows_where(stations == stations[row]):
            yield Fault("misplaced", other, f"{message}; its position is left out", ("x", "y", "lat", "lon"))


def _conflicts(table: Table) -> Iterator[Fault]:
    if table.period is None:
        return
    keys = pd.DataFrame({"station": table.stations(), "time": table.data["time"]})
    for row in rows_where(keys.duplicated() & keys["time"].notna() & ~table.original.duplicated()):
        yield Fault("conflict", row, f"a duplicate of {keys['time'][row]} has other values; summaries take the mean")


def _log(name: str, findings: list[Finding]) -> None:
    by_kind: dict[str, dict[tuple[str, str | int], Finding]] = defaultdict(dict)
    for finding in findings:
        once = (finding.station, finding.message if finding.kind in SAID_ONCE else finding.line)
        by_kind[finding.kind].setdefault(once, finding)
    for kind, found in by_kind.items():
        first, rest = list(found.values())[:SHOWN], list(found.values())[SHOWN:]
        for _, station, line, message in first:
            logger.warning("%s, line %d%s: %s.", name, line, f", station {station}" if station else "", message)
        if rest:
            stations = ", ".join(list(dict.fromkeys(finding.station for finding in rest))[:12])
            logger.warning(
                "%s: %d more rows like these (%s)%s.", name, len(rest), kind, stations and f", at {stations}"
            )

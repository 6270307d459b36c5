"""From the text of a column to the values of a quantity in its canonical unit."""

import re
from dataclasses import dataclass, field

import numpy as np

from gpuet_stats import fao56
from gpuet_stats.errors import InputError
from gpuet_stats.options import TableFormat
from gpuet_stats.tables.numbers import DOUBTFUL_CODES, AmbiguousNumberError, parse_angle, parse_numbers
from gpuet_stats.tables.quantities import QUANTITIES
from gpuet_stats.tables.source import Source
from gpuet_stats.tables.units import DAY, HOUR, UNITS, Unit, find_unit, is_unit

NO_UNIT, NO_HEIGHT = "unit not stated", "taken to be at 2 m"  # remarks that callers look for
TRACE_OF_RAIN = ("ip", "t", "tr", "trace")
# Where no unit is stated: by quantity or dimension, a unit and the range that the largest value has in that unit alone.
EVIDENT_UNITS: dict[str, list[tuple[str, float, float]]] = {
    "temperature": [("K", 170, 375), ("°C", -90, 100)],
    "humidity": [("fraction", 0.02, 1.05)],
    "pressure": [("hPa", 300, 1100), ("Pa", 30000, 110000)],
    "vapour_pressure": [("hPa", 8, 80)],
    "rs_daily_mean": [("MJ/m2", 0.01, 45)],
}


@dataclass
class Reading:
    """One column, understood."""

    quantity: str
    column: str
    unit: str
    values: np.ndarray  # in the canonical unit
    own_values: np.ndarray
    remark: str = ""
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Sampling:
    """What one row covers."""

    seconds: float | None  # between records
    daily: bool  # a row is a day's summary, not a moment
    overpasses: bool  # rows describe satellite scenes


def read_column(source: Source, name: str, format: TableFormat, sampling: Sampling) -> Reading:
    """Raises InputError if the unit is unknown or the values cannot be this quantity."""
    quantity, written, height, _ = source.meanings[name]
    dimension = QUANTITIES[quantity].dimension
    assert dimension is not None
    cells, suffix = _without_unit(source.cells[name], dimension)
    own, warnings = own_numbers(source, name, cells, format)
    written = written or suffix
    unit = find_unit(written, dimension) if written else None
    if written and unit is None:
        known = ", ".join(unit.label for unit in UNITS[dimension] if unit.seconds is None)
        raise InputError(
            f"{source.name}: the unit {written!r} of column {name!r} is not known; "
            f"give it with --unit {quantity}=UNIT, one of {known}."
        )
    usable = own[np.isfinite(own) & ~np.isin(own, DOUBTFUL_CODES)]
    top = float(np.quantile(usable, 0.98, method="lower")) if usable.size else np.nan
    if not (name == "rs" and unit is None and top > QUANTITIES["rs_daily_mean"].high):
        quantity = _by_period(quantity, unit, usable, sampling)
    canonical = QUANTITIES[quantity]
    remark = ""
    if unit is None or (unit.label == "%" and dimension == "humidity" and top <= 1.05):
        ranges = EVIDENT_UNITS.get(quantity) or EVIDENT_UNITS.get(dimension, [])
        label = next((label for label, low, high in ranges if low <= top <= high), canonical.unit)
        unit = find_unit(label, dimension)
        remark = NO_UNIT if label == canonical.unit else "unit judged from the values"
        if label != canonical.unit:
            warnings.append(
                f"column {name!r} is read as {label}, judging by its values; --unit {quantity}=UNIT overrides"
            )
    assert unit is not None
    values = _convert(source, name, own, unit, quantity, sampling)
    if quantity == "wind_speed":
        height = format.wind_height or height
        if height and height != 2 and height >= 0.5:
            values, remark = fao56.wind_at_2m(values, height), f"{remark}; from {height:g} m to 2 m".lstrip("; ")
        elif not height:
            remark = f"{remark}; {NO_HEIGHT}".lstrip("; ")
    if quantity == "lon":
        values = np.where((values > 180) & (values <= 360), values - 360, values)
    coded = np.isin(own, DOUBTFUL_CODES) & impossible(quantity, values)
    values, own = np.where(coded, np.nan, values), np.where(coded, np.nan, own)
    _check_scale(source, name, quantity, unit, values, stated=bool(written))
    return Reading(quantity, name, unit.label, values, own, remark, warnings)


def impossible(quantity: str, values: np.ndarray) -> np.ndarray:
    return (values < QUANTITIES[quantity].low) | (values > QUANTITIES[quantity].high)


def own_numbers(source: Source, name: str, cells: list[str], format: TableFormat) -> tuple[np.ndarray, list[str]]:
    """The numbers of a column as written. A few cells of text become gaps, with a warning."""
    try:
        values, unread = parse_numbers(cells, source.decimal_marks, format.decimal)
    except AmbiguousNumberError as error:
        raise InputError(
            f"{source.where(cells.index(str(error)))}: {error} in column {name!r} may have decimals or thousands; "
            "name the decimal mark with --decimal . or --decimal ,"
        ) from None
    quantity = source.meanings[name].quantity if name in source.meanings else None
    for row in unread:
        if quantity in ("lat", "lon") and (angle := parse_angle(cells[row])) is not None:
            values[row] = angle
        elif quantity == "rain" and cells[row].lower() in TRACE_OF_RAIN:
            values[row] = 0.0
    unread = [row for row in unread if np.isnan(values[row])]
    if not unread:
        return values, []
    fault = f"{cells[unread[0]][:40]!r} in column {name!r} is not a number"
    if len(unread) > np.isfinite(values).sum():
        raise InputError(f"{source.where(unread[0])}: {fault}.")
    more = f", like {len(unread) - 1} more" if len(unread) > 1 else ""
    return values, [f"line {source.lines[unread[0]]}: {fault} and is taken as missing{more}"]


def _without_unit(cells: list[str], dimension: str) -> tuple[list[str], str]:
    """Take one unit that the cells repeat, as in 45 % or 21.5 °C, off them."""
    pattern = re.compile(r"([-+−]?[\d.,]+)\s*([^\d\s.,+-].{0,9})")
    found = {cell: match for cell in set(cells) if (match := pattern.fullmatch(cell)) and is_unit(match[2])}
    suffixes = {match[2] for match in found.values()}
    if dimension == "angle" or len(suffixes) != 1:
        return cells, ""
    bare = sum(cell not in found and cell[-1:].isdigit() for cell in cells)
    if bare > len(cells) / 2:
        return cells, ""
    return [found[cell][1] if cell in found else cell for cell in cells], suffixes.pop()


def _by_period(quantity: str, unit: Unit | None, values: np.ndarray, sampling: Sampling) -> str:
    """The same name means a moment's value in an hourly table and the day's in a daily one."""
    per_day = unit is not None and unit.seconds == DAY
    hourly = not sampling.daily and sampling.seconds is not None and sampling.seconds <= 3 * HOUR
    if quantity == "rs":
        if per_day or (sampling.daily and (not sampling.overpasses or (unit is not None and unit.amount))):
            return "rs_daily_mean"
    elif quantity == "eto" and not per_day and hourly and not sampling.overpasses and values.size:
        assert sampling.seconds is not None
        if np.ptp(values) > 0 and np.median(values) < 1.2 * sampling.seconds / HOUR and values.min() < 1:
            return "eto_hourly"
    return quantity


def _convert(source: Source, name: str, own: np.ndarray, unit: Unit, quantity: str, sampling: Sampling) -> np.ndarray:
    canonical = QUANTITIES[quantity]
    if unit.label == canonical.unit and quantity != "eto_hourly":
        return own
    values = own * unit.scale + unit.offset + (fao56.ZERO_CELSIUS if canonical.unit == "K" else 0.0)
    if not unit.amount:
        return values
    whole_day = sampling.daily or quantity in ("rs_daily_mean", "eto", "et")
    record = DAY if whole_day else sampling.seconds
    if quantity == "rain":
        return values * record / unit.seconds if unit.seconds and record else values
    seconds = unit.seconds or record
    if quantity == "eto_hourly":
        seconds = HOUR if source.meanings[name].quantity == quantity else unit.seconds or record
    if seconds is None:
        raise InputError(
            f"{source.name}: column {name!r} is in {unit.label} over a period that the table does not show; "
            f"give --unit {quantity}={unit.label}/d or {unit.label}/h."
        )
    return values / seconds * {"mm/d": DAY, "mm/h": HOUR}.get(canonical.unit, 1.0)


def _check_scale(source: Source, name: str, quantity: str, unit: Unit, values: np.ndarray, stated: bool) -> None:
    """A few impossible values are faulty readings; many are a wrong unit."""
    share = 0.5 if stated or quantity in ("lat", "lon") else 0.2
    wrong = np.flatnonzero(impossible(quantity, values))
    count = np.isfinite(values).sum()
    if quantity in ("pressure", "elevation") and wrong.size < count:
        return  # a sounding goes far above any station
    if wrong.size > share * count and (wrong.size > 2 or wrong.size == count):
        low, high, canonical = QUANTITIES[quantity].low, QUANTITIES[quantity].high, QUANTITIES[quantity].unit
        remedy = f"give its unit with --unit {quantity}=UNIT, or another column with --column {quantity}=NAME"
        if quantity in ("lat", "lon"):
            remedy = "check that latitude and longitude are not swapped; call projected coordinates x and y"
        elif quantity == "rs_daily_mean":
            remedy += ". Rows that are not whole days need a time of day"
        elif QUANTITIES[quantity].dimension == "ratio":
            remedy = "apply the product's scale factor first"
        raise InputError(
            f"{source.where(wrong[0])}: {source.cells[name][wrong[0]]} in column {name!r}, read as {unit.label}, "
            f"cannot be {quantity} ({low:g} to {high:g} {canonical}), like {wrong.size} of {count} values; {remedy}."
        )

"""A table as text in named columns, with what each name means."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from gpuet_stats.errors import InputError
from gpuet_stats.options import TableFormat, parse_pairs
from gpuet_stats.tables.cells import read_cells
from gpuet_stats.tables.headers import Meaning, meaning_of
from gpuet_stats.tables.layout import find_layout, unique_names
from gpuet_stats.tables.networks import Network, find_network
from gpuet_stats.tables.numbers import decimal_marks
from gpuet_stats.tables.quantities import QUANTITIES, TIME_PARTS
from gpuet_stats.tables.units import plain


@dataclass
class Source:
    name: str
    cells: dict[str, list[str]]
    lines: list[int]
    decimal_marks: set[str]
    network: Network | None = None
    meanings: dict[str, Meaning] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def named(self, quantity: str) -> list[str]:
        """The columns that may hold a quantity; the one with its very name comes first."""
        names = [name for name, meaning in self.meanings.items() if meaning.quantity == quantity]
        return sorted(names, key=lambda name: (plain(name) != quantity, plain(name) == "id"))

    def position(self, name: str) -> int:
        return list(self.cells).index(name)

    def where(self, row: int) -> str:
        return f"{self.name}, line {self.lines[row]}"


def open_source(origin: str | Path | pd.DataFrame, format: TableFormat) -> Source:
    if isinstance(origin, pd.DataFrame):
        source = _from_frame(origin)
        units, preamble = [""] * len(source.cells), ""
    else:
        rows, separator, description = read_cells(Path(origin), format)
        names, units, records, preamble, warnings = find_layout(str(origin), rows, padded=separator is None)
        cells = dict(zip(names, map(list, zip(*(row.cells for row in records), strict=True)), strict=True))
        marks = decimal_marks({cell for column in cells.values() for cell in column[:2000]})
        marks = marks or {";": {","}, ",": {"."}}.get(separator or "", set())
        source = Source(
            str(origin), cells, [row.line for row in records], marks, notes=[description], warnings=warnings
        )
    source.network = find_network(list(source.cells), preamble)
    if source.network:
        source.notes.append(f"laid out as an export of {source.network.name}")
    for name, unit in zip(source.cells, units, strict=True):
        if meaning := _meaning(name, unit, source.network):
            source.meanings[name] = meaning
    _apply_overrides(source, format, dict(zip(source.cells, units, strict=True)))
    return source


def match_name(wanted: str, names: list[str]) -> str | None:
    """The name itself, or the only one that differs from it just in case, accents or punctuation."""
    if wanted in names:
        return wanted
    alike = [name for name in names if re.sub(r"[\W_]", "", plain(name)) == re.sub(r"[\W_]", "", plain(wanted))]
    return alike[0] if len(alike) == 1 else None


def _from_frame(frame: pd.DataFrame) -> Source:
    if frame.empty:
        raise InputError("The table has no rows.")
    names = unique_names([str(name) for name in frame.columns])
    columns = (frame.iloc[:, position] for position in range(len(names)))
    cells = [["" if pd.isna(value) else str(value).strip() for value in column] for column in columns]
    return Source("the table", dict(zip(names, cells, strict=True)), list(range(1, len(frame) + 1)), {"."})


def _meaning(name: str, unit: str, network: Network | None) -> Meaning | None:
    for pattern, meaning in network.columns.items() if network else ():
        if re.fullmatch(pattern, plain(name)):
            return meaning._replace(unit=unit) if meaning and unit.strip("-") else meaning
    return meaning_of(name, unit) or meaning_of(re.sub(r"(?<=\D)\.\d+$", "", name), unit)


def _apply_overrides(source: Source, format: TableFormat, unit_row: dict[str, str]) -> None:
    for quantity, wanted in parse_pairs(format.column, "column").items():
        if quantity not in QUANTITIES and quantity not in TIME_PARTS:
            known = ", ".join([*TIME_PARTS, *QUANTITIES])
            raise InputError(f"--column {quantity}={wanted}: {quantity!r} is not a canonical name. They are {known}.")
        name = match_name(wanted, list(source.cells)) if wanted else None
        if wanted and name is None:
            raise InputError(f"{source.name} has no column {wanted!r}; it has {', '.join(source.cells)}.")
        for other in source.named(quantity):
            if other != name:
                del source.meanings[other]
        if name is not None and name not in source.named(quantity):
            source.meanings[name] = _meaning_as(quantity, name, unit_row[name])
    for wanted, unit in parse_pairs(format.unit, "unit").items():
        names = source.named("rs" if wanted == "rs_daily_mean" and not source.named(wanted) else wanted)
        names = names or [match_name(wanted, list(source.meanings)) or ""]
        if names == [""]:
            known = ", ".join(dict.fromkeys(m.quantity for m in source.meanings.values() if m.quantity in QUANTITIES))
            raise InputError(
                f"--unit {wanted}={unit}: {source.name} has no column that is read as {wanted!r}; it has {known}."
            )
        for name in names:
            source.meanings[name] = source.meanings[name]._replace(unit=unit)


def _meaning_as(quantity: str, name: str, unit_row: str) -> Meaning:
    """Keep the unit, height and zone that the name states, under the quantity that the user states."""
    for cut in re.finditer(r"[\W_]", name):
        meaning = meaning_of(quantity + name[cut.start() :], unit_row)
        if meaning and meaning.quantity == quantity:
            return meaning
    return Meaning(quantity, unit_row.strip("()[]- "))

"""Finished results as the inputs of seasons, mosaics and field statistics."""

import logging
import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from gpuet.errors import InputError
from gpuet.raster.files import open_raster
from gpuet.raster.grid import Grid
from gpuet.record import RECORD_NAME, Record
from gpuet_stats.options import flag_of

Paths = str | Path | Sequence[str | Path]

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Result:
    folder: Path
    record: Record

    @property
    def name(self) -> str:
        return self.folder.resolve().name

    @property
    def maps(self) -> dict[str, dict[str, Any]]:
        """The entries of the products that are one band of a GeoTIFF."""
        products = self.record.products.items()
        return {name: entry for name, entry in products if entry["file"].endswith(".tif") and "bands" not in entry}

    @property
    def is_season(self) -> bool:
        """True also of a mosaic of seasons."""
        return "et_total" in self.record.products

    def path(self, product: str) -> Path:
        return self.folder / self.record.products[product]["file"]

    @cached_property
    def grid(self) -> Grid:
        if not self.maps:
            raise InputError(f"{self.folder} holds no map.")
        with open_raster(self.path(next(iter(self.maps)))) as dataset:
            return Grid.of(dataset)

    @cached_property
    def day(self) -> date | None:
        """The day of the scene where it lies. East of about 155° E, UTC still shows the day before."""
        scene = self.record.inputs.get("scene")
        if not isinstance(scene, dict) or not scene.get("time"):
            return None
        return (datetime.fromisoformat(scene["time"]) + self.grid.solar_offset).date()

    @property
    def eto(self) -> float | None:
        """The reference ET of the scene's day, mm d-1."""
        return self.record.statistics.get("eto") or self.record.products.get("eto", {}).get("mean")

    def summary(self, seen_from: Path) -> dict[str, Any]:
        """What another result records of this one, so as to find it again and to pass on its notes."""
        folder = self.folder.resolve()
        same_drive = folder.drive == seen_from.resolve().drive
        return {
            "name": self.name,
            "folder": str(folder),
            "relative": Path(os.path.relpath(folder, seen_from.resolve())).as_posix() if same_drive else str(folder),
            "created": self.record.created,
            "date": self.day and self.day.isoformat(),
            "et": self.record.products.get("et", {}).get("mean"),
            "assumed": self.record.assumed,
            "warnings": self.record.warnings,
        }


def open_results(paths: Paths, output: str | Path) -> list[Result]:
    """Each path is a result, or a folder of results such as a batch writes. `output` may be none of them."""
    folders: dict[Path, Path] = {}
    if isinstance(paths, Record):
        raise InputError("Give the folder that the run wrote, not the record that it returned.")
    for path in map(Path, [paths] if isinstance(paths, str | Path) else paths):
        if not path.exists():
            raise InputError(f"{path} does not exist.")
        path = path.parent if path.name == RECORD_NAME else path
        if path.resolve() == Path(output).resolve() and (path / RECORD_NAME).exists():
            raise InputError(f"{path} is both an input and the output; choose another output, or leave it out.")
        for folder in [path] if (path / RECORD_NAME).exists() else _runs_in(path) or [path]:
            folders.setdefault(folder.resolve(), folder)
    if not folders:
        raise InputError("Give at least one folder of results.")
    results = [Result(folder, Record.load(folder)) for folder in folders.values()]
    if tables := [result for result in results if result.record.kind == "fields"]:
        raise InputError(f"{tables[0].folder} holds the statistics of fields; give the run or the season instead.")
    _warn_of_repeated_scenes(results)
    return results


def warn_if_idle(flag: str, given: Any, **options: Any) -> None:
    """Warn of `options` that do nothing, since `flag` was not `given`."""
    for name, value in options.items():
        if given is None and value not in (None, (), [], {}):
            log.warning("%s has no effect without %s.", flag_of(name), flag)


def listed(results: Iterable[Result]) -> str:
    names = [result.name for result in results]
    return ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")


def _warn_of_repeated_scenes(results: list[Result]) -> None:
    alike = defaultdict(list)
    for result in results:
        if result.record.kind == "run" and result.day:
            scene = result.record.inputs["scene"]
            alike[scene.get("name"), scene["time"], result.grid].append(result)
    if repeated := next((runs for runs in alike.values() if len(runs) > 1), None):
        log.warning("%s map the same scene, and are merged. To compare them, give one at a time.", listed(repeated))


def _runs_in(folder: Path) -> list[Path]:
    found = sorted(path.parent for path in folder.glob(f"[!.]*/{RECORD_NAME}"))
    return [path for path in found if Record.load(path).kind == "run"]

"""run.json: what went into a folder of results, what was assumed, and what came out."""

import json
import logging
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, is_dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

import numpy as np

from gpuet import __version__
from gpuet.commit import RECORD_NAME, finish_abandoned
from gpuet.errors import InputError
from gpuet.redaction import redact
from gpuet_stats import documents

FORMAT_VERSION = 1

log = logging.getLogger(__name__)


@dataclass
class Record:
    kind: str  # the command: run, season, solar, frost, ...
    format_version: int = FORMAT_VERSION
    created: str = field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))
    versions: dict[str, str] = field(default_factory=lambda: {"gpuet": __version__, "numpy": np.__version__})
    backend: str | None = None
    inputs: dict[str, Any] = field(default_factory=dict)  # a run has `scene`, with its name, sensor, level and time
    settings: dict[str, Any] = field(default_factory=dict)
    assumed: dict[str, dict[str, Any]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    statistics: dict[str, Any] = field(default_factory=dict)
    valid_pixels: dict[str, int] = field(default_factory=dict)
    products: dict[str, dict[str, Any]] = field(default_factory=dict)  # file, description, unit, valid_pixels, ...
    timings: dict[str, float] = field(default_factory=dict)  # seconds

    def assume(self, name: str, value: Any, unit: str, basis: str, option: str, *, tell: bool = True) -> None:
        """Note a value that the user did not give, in the unit of the option that replaces it, and tell them."""
        self.assumed[name] = {"value": plain(value), "unit": unit, "basis": basis, "option": option}
        if not tell:
            return
        shown = f"{value:.3g}" if isinstance(value, float | np.floating) else value
        log.info(
            "Assumed %s: %s, %s. Set it with %s.",
            name.replace("_", " "),
            f"{shown} {readable_unit(unit)}".strip(),
            basis,
            option,
        )

    @contextmanager
    def collecting_warnings(self) -> Iterator[None]:
        """Keep what gpuet and gpuet_stats log as warnings meanwhile."""
        handler = _Collector(self.warnings)
        loggers = [logging.getLogger(name) for name in ("gpuet", "gpuet_stats")]
        for logger in loggers:
            logger.addHandler(handler)
        try:
            yield
        finally:
            for logger in loggers:
                logger.removeHandler(handler)

    @contextmanager
    def timing(self, stage: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.timings[stage] = round(time.perf_counter() - start, 3)

    def save(self, folder: Path) -> None:
        text = json.dumps(plain(self), indent=1, ensure_ascii=False)
        (folder / RECORD_NAME).write_text(text + "\n", encoding="utf-8")

    @classmethod
    def load(cls, folder: str | Path) -> "Record":
        path = Path(folder) / RECORD_NAME
        finish_abandoned(path.parent)
        try:
            stored = json.loads(path.read_text(encoding="utf-8-sig"))
            if stored["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path} has format version {stored['format_version']}; upgrade gpuet to read it.")
            return cls(**{key: value for key, value in stored.items() if key in cls.__dataclass_fields__})
        except (FileNotFoundError, NotADirectoryError):
            raise InputError(f"{folder} is not a finished gpuet result: it has no {RECORD_NAME}.") from None
        except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError) as error:
            raise InputError(f"{path} is damaged, or was not written by gpuet ({error}).") from error


def plain(value: Any) -> Any:
    """`value` in the types of strict JSON, which has no NaN."""
    return documents.plain(value, _other_type)


def _other_type(value: Any) -> Any:
    if is_dataclass(value) and not isinstance(value, type):
        return plain(asdict(value))
    return value.isoformat() if isinstance(value, date) else str(value)


class _Collector(logging.Handler):
    def __init__(self, messages: list[str]) -> None:
        super().__init__(logging.WARNING)
        self.messages = messages

    def emit(self, record: logging.LogRecord) -> None:
        if (message := redact(record.getMessage())) not in self.messages:
            self.messages.append(message)
        if not logging.getLogger().handlers and logging.lastResort:
            logging.lastResort.handle(record)  # this handler's presence would silence Python's default one


def readable_unit(unit: str) -> str:
    """Files hold units as in `W m-2`; people read them as in `W/m²`."""
    unit = re.sub(r" (\w+)-([12])\b", r"/\1\2", unit.replace(" s-1/2", "/√s"))
    return re.sub(r"(?<=[A-Za-z])1", "", unit).replace("m2", "m²").replace("um", "µm").replace("degC", "°C")

"""Settings from keyword arguments, flags and TOML files, checked alike."""

import json
import os
from collections.abc import Mapping
from dataclasses import Field, fields
from numbers import Real
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, get_args, get_origin

from gpuet.errors import InputError
from gpuet.settings import Settings
from gpuet.text import beside, parse_toml, read_text
from gpuet_stats.options import PAIRED, flag_of, pair_texts, split_options

FORMAT_VERSION = 1


def make_settings(options: Mapping[str, Any], config: str | Path | None = None) -> Settings:
    """`options` override the settings file; one that is None counts as not given."""
    stored = read_settings(Path(config).expanduser()) if config else {}
    return Settings(**stored | {name: _checked(name, value) for name, value in options.items() if value is not None})


def checked_threads(threads: int | None) -> int | None:
    """For a command that has no other of these options."""
    return make_settings({"threads": threads}).threads


def read_settings(path: Path) -> dict[str, Any]:
    """The options in a TOML file. Relative paths in it start from its folder."""
    if not path.exists():
        raise InputError(f"The settings file {path} does not exist.")
    table = parse_toml(read_text(path), path, FORMAT_VERSION)
    named = {key.replace("-", "_").lower(): value for key, value in table.items()}
    try:
        if len(named) < len(table):
            raise InputError("an option stands twice, in two spellings; keep one.")
        return {name: _from_folder(name, _checked(name, value), path.parent) for name, value in named.items()}
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def settings_text(settings: Settings) -> str:
    """The TOML from which `read_settings` gives these settings again, from any folder."""
    lines = [f"format_version = {FORMAT_VERSION}"]
    for name, value in vars(settings).items():
        if value is not None:
            value = os.fspath(Path(value).resolve()) if _names_a_file(name, value, Path()) else value
            lines.append(f"{name} = {json.dumps(value, ensure_ascii=False, default=os.fspath)}")
    return "\n".join(lines) + "\n"


def accepted_types(field: Field[Any]) -> list[Any]:
    kinds = get_args(field.type) if isinstance(field.type, UnionType) else (field.type,)
    return [kind for kind in kinds if kind is not NoneType]


def _checked(name: str, value: Any) -> Any:
    known = {field.name: field for field in fields(Settings)}
    flag = flag_of(name)
    split_options({name: value}, Settings)  # refuses an unknown name
    for kind in accepted_types(known[name]):
        try:
            converted = pair_texts(value, name) if name in PAIRED else _converted(value, kind)
        except InputError:
            raise
        except (ValueError, TypeError, OverflowError):
            continue
        limits = known[name].metadata.get("within")
        if limits and isinstance(converted, Real) and not limits[0] <= converted <= limits[1]:
            raise InputError(
                f"{flag} {value} is outside {limits[0]:g} to {limits[1]:g}. It is: {known[name].metadata['help']}"
            )
        return converted
    shown = repr(value) if len(repr(value).splitlines()) == 1 else f"a {type(value).__name__}"
    raise InputError(f"{flag} cannot be {shown}. It is: {known[name].metadata['help']}")


def _converted(value: Any, kind: Any) -> Any:
    if get_origin(kind) is tuple:
        text = value if isinstance(value, str) else ",".join(map(str, value))
        return tuple(_converted(item.strip(), get_args(kind)[0]) for item in text.split(",") if item.strip())
    if (kind is bool) != isinstance(value, bool) or isinstance(value, Mapping) or (kind is Path and value == ""):
        raise TypeError
    if kind is int and float(value) != int(float(value)):
        raise ValueError
    if kind is str and isinstance(value, list | tuple):
        return ",".join(map(str, value))
    return Path(value).expanduser() if kind is Path else kind(value)


def _names_a_file(name: str, value: Any, folder: Path) -> bool:
    return isinstance(value, Path) or (name == "aoi" and value != "" and beside(folder, value).exists())


def _from_folder(name: str, value: Any, folder: Path) -> Any:
    return type(value)(beside(folder, value)) if _names_a_file(name, value, folder) else value

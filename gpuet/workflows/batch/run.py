"""A batch from its arguments to its summary."""

import csv
import io
import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, astuple, fields, replace
from pathlib import Path
from typing import Any

from gpuet.chain.products import method_tables, named_products
from gpuet.engine import choose_backend
from gpuet.errors import InputError, OutputError
from gpuet.raster.folder import s3_url
from gpuet.raster.remote import local_environment
from gpuet.raster.remote.bucket import opened_bucket
from gpuet.settings import Settings
from gpuet.settings.parse import make_settings
from gpuet.workflows.batch.cluster import on_cluster
from gpuet.workflows.batch.one import Outcome, process
from gpuet.workflows.batch.scenes import Entry, list_scenes, parse_shard
from gpuet_stats.files import output_file, writing_in
from gpuet_stats.options import flag_of

log = logging.getLogger(__name__)


@local_environment()
def batch(
    scenes: str | Path | Sequence[str | Path],
    output: str | Path,
    *,
    scheduler: str | None = None,
    shard: str | None = None,
    config: str | Path | None = None,
    overwrite: bool = False,
    **options: Any,
) -> list[Outcome]:
    """Map each scene into a folder of its own under `output`, on a disk or S3, with the `options` of `run`.

    `scenes` are paths, globs, list files or STAC items. A scene that an earlier batch finished with the same inputs
    and settings is skipped, unless `overwrite`. One that fails raises nothing: each outcome has a `scene`, a `status`
    (done, skipped or failed), its `output`, `seconds`, the number of `warnings`, and the `cause` of a failure.
    `scheduler` is the address of a Dask scheduler; `shard`, such as "2/8", takes one part of the scenes.
    """
    settings = _with_absolute_paths(make_settings(options, config))
    _check_names(settings)
    if not scheduler and settings.backend != "auto":  # one that cannot run would fail every scene
        choose_backend(settings.backend, device=settings.device)
    entries = list_scenes([scenes] if isinstance(scenes, str | Path) else scenes, shard)
    root = s3_url(output) or str(Path(output).absolute())
    entries = [entry for entry in entries if entry.source != Path(root)]  # a glob may take in the output
    summary = "batch-summary{}.csv".format("-{}-of-{}".format(*parse_shard(shard)) if shard else "")
    _check_writable(root, summary, overwrite)
    outputs = {f"{root}/{entry.name}": entry for entry in entries}
    outcomes: list[Outcome] = []
    for outcome in (
        on_cluster(scheduler, outputs, settings, overwrite) if scheduler else _here(outputs, settings, overwrite)
    ):
        outcomes.append(outcome)
        level, ending = (logging.ERROR, f". {outcome.cause}") if outcome.cause else (logging.INFO, ".")
        message = f"{len(outcomes)}/{len(entries)} {outcome.scene}: {outcome.status}{ending}"
        log.log(level, "%s", message, extra={"facts": asdict(outcome)})
    outcomes.sort(key=lambda outcome: outcome.scene)
    _write_summary(root, summary, outcomes)
    return outcomes


def _here(outputs: Mapping[str, Entry], settings: Settings, overwrite: bool) -> Iterator[Outcome]:
    """One scene at a time: each uses all the cores, or the GPU."""
    for output, entry in outputs.items():
        yield process(entry, output, settings, overwrite)


def _with_absolute_paths(settings: Settings) -> Settings:
    """Workers start in other folders. A file that is missing would fail every scene, so it is refused now."""
    paths: dict[str, Any] = {name: value for name, value in vars(settings).items() if isinstance(value, Path)}
    for name, path in paths.items():
        if not path.exists():
            raise InputError(f"{flag_of(name)} {path} does not exist.")
    paths = {name: path.absolute() for name, path in paths.items()}
    if settings.aoi and Path(settings.aoi).exists():
        paths["aoi"] = str(Path(settings.aoi).absolute())
    return replace(settings, **paths)


def _check_names(settings: Settings) -> None:
    """A misspelt product or method would fail every scene, so it is refused now."""
    named_products(settings.products or ())
    tables = {table.option: table for table in method_tables()}
    for name, value in vars(settings).items():
        if value and (name == "model" or name.endswith("_method")) and f"run {flag_of(name)}" in tables:
            tables[f"run {flag_of(name)}"][value]


def _check_writable(root: str, summary: str, overwrite: bool) -> None:
    """A batch replaces its own summary, and nobody else's file of that name."""
    if s3_url(root):
        with opened_bucket(root) as bucket:
            earlier = bucket.get(summary)
    else:
        with writing_in(Path(root)):
            earlier = Path(root, summary).read_bytes() if Path(root, summary).exists() else b""
    if earlier and not overwrite and not earlier.removeprefix(b"\xef\xbb\xbf").startswith(b"scene"):
        raise OutputError(f"{root}/{summary} was not written by a batch; pass --overwrite to replace it.")


def _write_summary(root: str, name: str, outcomes: list[Outcome]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [[field.name for field in fields(Outcome)], *map(astuple, outcomes)]
    )
    content = text.getvalue().encode(errors="replace")
    try:
        if s3_url(root):
            with opened_bucket(root) as bucket:
                bucket.put(name, content)
        else:
            with output_file(Path(root, name), overwrite=True) as partial:
                partial.write_bytes(content)
    except OutputError as error:  # the outcomes still say which scenes are finished
        log.warning("%s was not written. %s", name, error)

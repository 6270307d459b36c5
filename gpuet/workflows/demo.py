"""The whole chain on the synthetic farm: four scenes, a season, and water use per field."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import gpuet
from gpuet.chain.products import DEFAULT_PRODUCTS
from gpuet.errors import OutputError
from gpuet.raster.files import FileLayer
from gpuet.raster.remote import local_environment
from gpuet.samples.farm import DATES, write_farm
from gpuet.settings.run import PROCESSORS
from gpuet_stats.options import split_options
from gpuet_stats.scores import Scores, score

REVISIT = 16  # days

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Demo:
    report: Path
    lst: Scores  # K, against the values that the scenes were made from
    et: Scores  # mm d-1


@local_environment()
def demo(output: str | Path = "gpuet-demo", *, overwrite: bool = False, **options: Any) -> Demo:
    """Write synthetic inputs, and the results of `run`, `season` and `fields` on them, under `output`."""
    (compute,) = split_options(options, PROCESSORS)
    folder, threads = Path(output), compute.get("threads")
    inputs, runs = folder / "inputs", [folder / "runs" / str(when) for when in DATES]
    if inputs.exists() and not overwrite:
        raise OutputError(f"{inputs} exists already; pass --overwrite to replace the demo.")
    write_farm(inputs, {str(when): when for when in DATES})
    ground = {"dem": inputs / "dem.tif", "stations": inputs / "stations.csv"}
    weather, outlines = inputs / "daily_weather.csv", inputs / "fields.geojson"
    for run in runs:
        log.info("Mapping the synthetic scene of %s.", run.name)
        with _only_warnings():
            products = [*DEFAULT_PRODUCTS, "tvdi"]
            gpuet.run(inputs / run.name, run, products=products, overwrite=overwrite, **compute, **ground)
    log.info("Adding up the season, and each field's water use.")
    with _only_warnings():
        gpuet.season(runs, folder / "season", stations=weather, extend=REVISIT, overwrite=overwrite, **compute)
        gpuet.fields(
            folder / "season",
            outlines,
            folder / "fields",
            buffer=30,
            inside="lst",
            threads=threads,
            overwrite=overwrite,
        )
    truths = [inputs / f"{run.name}_truth" for run in runs]
    scores = [score(observed=_pixels(truths, name), estimated=_pixels(runs, name)) for name in ("lst", "et")]
    return Demo(folder / "fields" / "report.html", *scores)


@contextmanager
def _only_warnings() -> Iterator[None]:
    """Every run would give the same notices, and the reports list them."""
    logger = logging.getLogger("gpuet")
    level = logger.level
    logger.setLevel(max(logger.getEffectiveLevel(), logging.WARNING))
    try:
        yield
    finally:
        logger.setLevel(level)


def _pixels(folders: list[Path], product: str) -> np.ndarray:
    layers = [FileLayer(folder / f"{product}.tif") for folder in folders]
    return np.ravel([layer.read(layer.grid.window) for layer in layers])

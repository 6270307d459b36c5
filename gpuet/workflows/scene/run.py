"""One scene to a folder of maps."""

import logging
from pathlib import Path
from typing import Any

import rasterio

from gpuet.chain.catalogue import Product
from gpuet.chain.core import MissingQuantityError
from gpuet.chain.products import DEFAULT_PRODUCTS, named_products
from gpuet.chain.stretches import Stretch
from gpuet.errors import InputError, NotEnoughDataError
from gpuet.raster.aoi import area_window, read_area
from gpuet.raster.cog import make_cog
from gpuet.raster.folder import output_folder
from gpuet.raster.remote import local_environment
from gpuet.record import Record, plain
from gpuet.report.quicklook import write_quicklook
from gpuet.sensors import open_scene
from gpuet.sensors.scene import Scene
from gpuet.sensors.stac.items import Item
from gpuet.settings import Settings
from gpuet.settings.parse import make_settings, settings_text
from gpuet.workflows.products import write_products
from gpuet.workflows.scene import illumination, quality, sharpening, terrain
from gpuet.workflows.scene.bands import scene_steps
from gpuet.workflows.scene.et import models, references
from gpuet.workflows.scene.fetching import fetch_dem
from gpuet.workflows.scene.idle import warn_of_idle_options
from gpuet.workflows.scene.item import write_item
from gpuet.workflows.scene.job import SceneJob
from gpuet.workflows.scene.surface import masks, optical, radiation, temperature
from gpuet.workflows.scene.weather import sources

# Each adds steps to the chain. It sees those before it, and may replace them.
TOPICS = (
    terrain.steps,
    optical.steps,
    optical.albedo_steps,
    temperature.brightness_steps,
    masks.spectral_steps,
    masks.steps,
    quality.steps,
    temperature.emissivity_steps,
    temperature.lst_steps,
    radiation.steps,
    sources.steps,
    illumination.steps,
    sharpening.steps,
    references.steps,
    models.steps,
)

log = logging.getLogger(__name__)


def run(
    scene: str | Path, output: str | Path, *, config: str | Path | None = None, overwrite: bool = False, **options: Any
) -> Record:
    """Map a scene into the folder `output`, on a disk or S3, and return what its run.json holds.

    `options` are those of `gpuet run`, with underscores for hyphens; they override the settings file `config`.
    """
    return run_scene(scene, output, make_settings(options, config), overwrite)


@local_environment()
def run_scene(
    scene: str | Path | Item, output: str | Path, settings: Settings, overwrite: bool, **inputs: Any
) -> Record:
    """`inputs` go into the record as they are."""
    stretch = Stretch.of(settings)
    record = Record("run", inputs=inputs, settings=plain(settings))
    record.versions |= {"rasterio": rasterio.__version__, "gdal": rasterio.__gdal_version__}
    with record.collecting_warnings(), output_folder(output, overwrite) as folder:
        with record.timing("statistics"):
            job = scene_job(open_scene(scene, requester_pays=settings.requester_pays), settings, record)
            products = prepare_products(job)
        with record.timing("maps"):
            tags = {key: value for key, value in record.inputs["scene"].items() if key in ("name", "sensor", "time")}
            previews = write_products(job, products, folder, {f"scene_{key}": value for key, value in tags.items()})
        _check_not_empty(record)
        if settings.cog:
            with record.timing("cog"):
                for product in record.products.values():
                    make_cog(folder / product["file"], job.tiling.threads)
        write_item(folder, record, job.grid, {name: product.dtype for name, product in products.items()})
        write_quicklook(folder / "quicklook.png", previews, products, job.scene.name, stretch, settings.quicklook)
        (folder / "run.toml").write_text(settings_text(settings), encoding="utf-8")
        record.save(folder)
        if settings.report:
            from gpuet.report.page import write_report

            write_report(folder, previews, settings.threads)
    return record


def scene_job(scene: Scene, settings: Settings, record: Record) -> SceneJob:
    """A job whose chain holds every step that the scene and the settings allow. No pixel has been read yet."""
    area = read_area(settings.aoi, settings.aoi_crs, scene.grid.crs) if settings.aoi else None
    if area:
        scene = scene.crop(area_window(area, scene.grid))
    job = SceneJob(scene, settings, record, area)
    fetch_dem(job)
    job.scene = scene = sharpening.with_given_lst(scene, job.settings, record)
    facts = {name: getattr(scene, name) for name in ("name", "sensor", "level", "time", "details")}
    files = [file if "://" in str(file) else Path(file).absolute() for file in scene.files]  # found from any folder
    record.inputs["scene"] = plain(facts | {"files": files})
    job.chain.update(scene_steps(scene))
    for topic in TOPICS:
        job.chain.update(topic(job))
    if settings.dem:
        record.inputs["dem"] = str(settings.dem)  # as given, also where a copy was fetched
    return job


def prepare_products(job: SceneJob) -> dict[str, Product]:
    """The products to write, with their masks in place and every statistic that they need fitted."""
    products = _chosen_products(job)
    if job.settings.quicklook not in (None, *products):
        raise InputError(f"--quicklook {job.settings.quicklook} is not among the products: {', '.join(products)}.")
    quality.count_valid_pixels(job)
    products = quality.finish(job, products)
    if "et" in products:
        models.record_eto(job)
    warn_of_idle_options(job)
    return products


def _chosen_products(job: SceneJob) -> dict[str, Product]:
    """The requested products, or those of the defaults that the scene allows."""
    chosen = {}
    for name, product in named_products(job.settings.products or DEFAULT_PRODUCTS).items():
        missing = name != "quality" and job.chain.lacks(name)
        if not missing:
            chosen[name] = product
        elif "no_et" in job.scene.details:
            raise InputError(job.scene.details["no_et"])
        elif job.settings.products:
            raise MissingQuantityError(name, missing)
        else:
            log.warning("Left out: %s", MissingQuantityError(name, missing))
    return chosen


def _check_not_empty(record: Record) -> None:
    for name, product in record.products.items():
        if not product["valid_pixels"]:
            raise NotEnoughDataError(f"{name} has no valid pixel in this scene; leave it out with --products.")

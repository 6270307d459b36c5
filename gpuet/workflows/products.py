"""Streaming the products of a job into GeoTIFFs, through one fused kernel."""

import threading
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from rasterio.windows import Window

from gpuet.chain.catalogue import Product
from gpuet.chain.core import Plan, call
from gpuet.physics.types import Array
from gpuet.workflows.job import Job
from gpuet.workflows.outputs import MapFiles


def plan_products(job: Job, products: Mapping[str, Product]) -> Plan:
    """The plan whose results, `<name> map`, are the products with NaN where they are not kept."""
    for name, product in products.items():
        step = call(_kept, values=name, kept=product.kept_where or True)
        if job.chain.steps.get(f"{name} map") != step:  # an update has the smooth layers worked out anew
            job.chain.update({f"{name} map": step})
    return job.chain.plan(f"{name} map" for name in products)


def write_products(
    job: Job, products: Mapping[str, Product], folder: Path, tags: Mapping[str, object] | None = None
) -> dict[str, np.ndarray]:
    """Write `<name>.tif` for each product and enter it in the record. Returns the maps on `job.survey.grid`."""
    plan = plan_products(job, products)
    types = {f"{name} map": product.dtype for name, product in products.items()}
    buffers = threading.local()
    on_fill = {name: np.nan if product.kept_where else product.on_fill for name, product in products.items()}
    fill = job.chain.plan(["fill"]) if job.chain.has("fill") and None not in on_fill.values() else None

    def stream(window: Window) -> None:
        if fill and job.holds_throughout(fill, window):
            results = {f"{name} map": np.array(on_fill[name], products[name].dtype) for name in products}
        else:
            results = job.backend.map(plan.equation, job.read(plan, window), types, vars(buffers))
        for name in products:
            files.write(name, window, np.broadcast_to(results[f"{name} map"], (window.height, window.width)))

    entries = {name: {"description": p.description, "unit": p.unit, "dtype": p.dtype} for name, p in products.items()}
    with MapFiles(folder, job.grid, entries, job.survey.step, tags) as files:
        job.tiling.map(stream, job.grid, "Mapping")
    files.enter_in(job.record)
    return files.previews


def _kept(values: Array, kept: Array) -> Array:
    return values if kept is True else np.where(kept, values, np.nan)

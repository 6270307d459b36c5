"""Which back ends work on this machine, whether they agree, and how fast they are."""

import time
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from gpuet.chain.core import Plan
from gpuet.chain.products import DEFAULT_PRODUCTS, all_products
from gpuet.engine import BACKENDS, Backend, choose_backend
from gpuet.errors import BackendError
from gpuet.raster.remote import local_environment
from gpuet.record import Record
from gpuet.samples.farm import SAMPLE_DATE, write_farm
from gpuet.sensors import open_scene
from gpuet.settings import Settings
from gpuet.workflows.products import plan_products
from gpuet.workflows.scene.run import scene_job

TOLERANCES = {"lst": 0.01, "et": 0.01}  # K, mm d-1
ON_A_THRESHOLD = 0.001  # the share of pixels that may differ by more, because a formula jumps there
BENCHMARK_PIXELS = 16_000_000


@dataclass(frozen=True)
class BackendCheck:
    name: str
    problem: str | None = None  # why it cannot run
    device: str | None = None
    differences: dict[str, float] | None = None  # from NumPy, in the product's unit
    agrees: bool | None = None
    megapixels_per_second: float | None = None


@local_environment()
def doctor(*, benchmark: bool = False, device: int = 0) -> list[BackendCheck]:
    """Run the default chain and a loop on each back end, and compare them with NumPy.

    With `benchmark`, also time the default chain, with the copies to and from a GPU but without files.
    """
    plan, inputs = _default_chain()
    expected = choose_backend("numpy").map(plan.equation, inputs)
    checks = []
    for name in BACKENDS:
        try:
            backend = choose_backend(name, device=device)
        except BackendError as error:
            checks.append(BackendCheck(name, problem=str(error)))
            continue
        results = backend.map(plan.equation, inputs)
        differences = {key: _difference(results[f"{key} map"], expected[f"{key} map"]) for key in TOLERANCES}
        agrees = all(differences[key] <= limit for key, limit in TOLERANCES.items()) and _loop_agrees(backend)
        speed = _speed(backend, plan, inputs) if benchmark else None
        checks.append(BackendCheck(name, None, backend.description, differences, agrees, speed))
    return checks


def _default_chain() -> tuple[Plan, dict[str, Any]]:
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        write_farm(Path(folder), {"scene": SAMPLE_DATE})
        job = scene_job(open_scene(Path(folder) / "scene"), Settings(backend="numpy"), Record("doctor"))
        plan = plan_products(job, {name: all_products()[name] for name in DEFAULT_PRODUCTS if name != "quality"})
        return plan, job.read(plan, job.grid.window)


def _difference(result: np.ndarray, expected: np.ndarray) -> float:
    gaps = np.where(np.isnan(result) & np.isnan(expected), 0, np.abs(result - expected))
    return float(np.quantile(np.nan_to_num(gaps, nan=np.inf), 1 - ON_A_THRESHOLD, method="higher"))


def _loop_agrees(backend: Backend) -> bool:
    values = np.arange(3000, dtype=np.float32).reshape(1000, 3)
    sums = np.zeros(1000, np.float32)
    backend.loop(_sum_of_roots, len(sums), values, sums, out=[sums])
    return bool(np.allclose(sums, np.sqrt(values).sum(axis=1)))


def _sum_of_roots(row: int, values: np.ndarray, sums: np.ndarray) -> None:
    for col in range(values.shape[1]):
        sums[row] += np.sqrt(values[row, col])


def _speed(backend: Backend, plan: Plan, inputs: dict[str, Any]) -> float:
    many = {name: np.resize(value, BENCHMARK_PIXELS) if np.ndim(value) else value for name, value in inputs.items()}
    buffers: dict[str, np.ndarray] = {}
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        backend.map(plan.equation, many, out=buffers)
        seconds.append(time.perf_counter() - start)
    return BENCHMARK_PIXELS / min(seconds) / 1e6

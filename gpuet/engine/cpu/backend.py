"""The CPU back end: it hands arrays to compiled kernels, on several threads."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from gpuet.engine.backend import Backend, Equation, Inputs
from gpuet.engine.cpu.fused import fused_module
from gpuet.engine.cpu.loops import run_on_cpu
from gpuet.engine.cpu.native import NativeKernel, making, native_kernel
from gpuet.engine.threads import split_among_threads
from gpuet.engine.trace import Graph, trace

SMALLEST_SHARE = 50_000  # pixels; a thread is not worth starting for fewer


class CpuBackend(Backend):
    name = "cpu"
    takes_ramps = True

    def _map(
        self, equation: Equation, inputs: Inputs, types: dict[str, str], allocate: Callable[[str, str], np.ndarray]
    ) -> dict[str, np.ndarray]:
        with making:
            graph, kernel = _compiled(equation, inputs.types, tuple(types.items()))
        outputs = {name: allocate(name, kind) for name, kind in zip(graph.outputs, graph.output_types, strict=True)}
        ramps = [part for each in inputs.ramps.values() for part in (each.lines, each.rows)]
        arrays = (*inputs.pixels.values(), *ramps, *outputs.values())
        width = inputs.shape[1] if ramps else max(inputs.size, 1)  # without ramps, all is one row
        integers = np.array([width, *(array.ctypes.data for array in arrays)], np.int64)
        constants = np.array(list(inputs.constants.values()), np.float32)
        split_among_threads(partial(kernel, integers, constants), inputs.size, self.threads, SMALLEST_SHARE)
        return outputs

    def loop(self, body: Callable[..., None], count: int, *arguments: Any, out: Sequence[np.ndarray]) -> None:
        run_on_cpu(body, count, arguments, out, self.threads)


@lru_cache(maxsize=64)
def _compiled(
    equation: Equation, input_types: tuple[tuple[str, str], ...], output_types: tuple[tuple[str, str], ...]
) -> tuple[Graph, NativeKernel]:
    graph = trace(equation, dict(input_types), dict(output_types))
    return graph, native_kernel(repr(graph), lambda: fused_module(graph))

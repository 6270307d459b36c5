"""The CPU back end: a graph becomes one Numba loop, which LLVM vectorises."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from itertools import count
from typing import Any

import numpy as np

from gpuet.engine.backend import Backend, Equation, Inputs
from gpuet.engine.cpu_loops import run_on_cpu
from gpuet.engine.native import NativeKernel, making, native_kernel
from gpuet.engine.ramps import RAMPS
from gpuet.engine.threads import split_among_threads
from gpuet.engine.trace import OPERATORS, Graph, trace

SMALLEST_SHARE = 50_000  # pixels; a thread is not worth starting for fewer

EXPRESSIONS = OPERATORS | {
    "pixel": "float32(load(pixels{0}, start + i))",
    "ramp": "between(load(lines{0}, line{0} + i), load(lines{0}, line{0} + width + i), share{0})",
    "constant": "constants[{0}]",
    "literal": "float32({0})",
    "divide": "divide(v{0}, v{1})",
    "absolute": "absolute(v{0})",
    "sqrt": "sqrt(v{0})",
    "floor": "floor(v{0})",
    "exp": "exp(v{0})",
    "log": "log(v{0})",
    "logical_not": "not v{0}",
    "where": "where(v{0}, v{1}, v{2})",
}

MODULE = """
from math import inf, nan
from numba import float32, int16, int64, uint8, uint16
from gpuet.engine.cpu_maths import absolute, between, divide, exp, floor, load, log, pointer, sqrt, store, where

def kernel(integers, constants, first, stop):
    width = integers[0]
    {setup}
    start = first
    while start < stop:
        row = start // width
        col = start - row * width
        count = min(stop - start, width - col)
        {row_setup}
        for i in range(count):
            {body}
        start += count
"""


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
        width = inputs.shape[1] if ramps else inputs.size  # without ramps, all is one row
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
    return graph, native_kernel(numba_source(graph))


def numba_source(graph: Graph) -> str:
    parts: dict[str, list[str]] = {"setup": [], "row_setup": [], "body": []}
    setup, row_setup, body = parts.values()
    places = count(1)

    def point(name: str, kind: str) -> None:
        setup.append(f"{name} = pointer(integers[{next(places)}], {kind})")

    for k, kind in enumerate(graph.pixel_types):
        if kind == RAMPS:
            point(f"lines{k}", "float32")
            point(f"rows{k}", "float32")
            row_setup += [f"line{k} = int64(rows{k}[2 * row]) * width + col", f"share{k} = rows{k}[2 * row + 1]"]
        else:
            point(f"pixels{k}", _stored(kind))
    for index, node in graph.nodes.items():
        is_ramp = node.operation == "pixel" and graph.pixel_types[node.operands[0]] == RAMPS
        statement = f"v{index} = {EXPRESSIONS['ramp' if is_ramp else node.operation].format(*node.operands)}"
        (setup if node.operation in ("constant", "literal") else body).append(statement)
    for k, (index, kind) in enumerate(zip(graph.outputs.values(), map(_stored, graph.output_types), strict=True)):
        point(f"output{k}", kind)
        body.append(f"store(output{k}, start + i, {kind}(v{index}), {k})")
    depths = {"setup": 1, "row_setup": 2, "body": 3}
    return MODULE.format(**{name: ("\n" + "    " * depths[name]).join(lines) for name, lines in parts.items()})


def _stored(kind: str) -> str:
    return "uint8" if kind == "bool" else kind

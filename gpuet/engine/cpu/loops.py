"""Running the body of a loop on the CPU, compiled by Numba."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from importlib import import_module
from typing import Any

import numpy as np

from gpuet.engine.cpu.native import NativeKernel, making, native_kernel
from gpuet.engine.loops import definitions_of, loop_arguments
from gpuet.engine.threads import split_among_threads

MODULE = """
import numpy as np
from numba import types
from gpuet.engine.cpu.with_numba import array, inline, pointer

{definitions}

def kernel(integers, floats, start, stop):
    {arguments}
    for index in range(start, stop):
        {body}(index, {names})
"""


def run_on_cpu(
    body: Callable[..., None], count: int, arguments: Sequence[Any], out: Sequence[np.ndarray], threads: int
) -> None:
    contiguous = {id(value): np.ascontiguousarray(value) for value in arguments if isinstance(value, np.ndarray)}
    integers: list[int] = []
    floats: list[float] = []
    expressions = []  # by which the kernel finds each argument again
    for value in loop_arguments([contiguous.get(id(value), value) for value in arguments]):
        if isinstance(value, np.ndarray):
            shape = "".join(f"integers[{len(integers) + 1 + axis}], " for axis in range(value.ndim))
            kind = "boolean" if value.dtype == bool else value.dtype.name
            expressions.append(f"array(pointer(integers[{len(integers)}], types.{kind}), ({shape}))")
            integers += [value.ctypes.data, *value.shape]
        elif isinstance(value, np.float32):
            expressions.append(f"floats[{len(floats)}]")
            floats.append(float(value))
        else:
            expressions.append(f"integers[{len(integers)}]")
            integers.append(value)
    with making:
        kernel = _compiled(body, tuple(expressions))
    split_among_threads(partial(kernel, np.array(integers, np.int64), np.array(floats, np.float32)), count, threads)
    for array in out:
        if contiguous[id(array)] is not array:
            array[...] = contiguous[id(array)]


@cache
def _compiled(body: Callable[..., None], expressions: tuple[str, ...]) -> NativeKernel:
    names = [f"argument{position}" for position in range(len(expressions))]
    arguments = "\n    ".join(f"{name} = {expression}" for name, expression in zip(names, expressions, strict=True))
    definitions = definitions_of(body, "inline")
    source = MODULE.format(definitions=definitions, arguments=arguments, body=body.__name__, names=", ".join(names))
    return native_kernel(source, lambda: import_module("gpuet.engine.cpu.with_numba").loop_module(source))

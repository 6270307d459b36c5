"""The NumPy back end: the equations called as they are written, on blocks that fit the processor's cache."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gpuet.engine.backend import Backend, Equation, Inputs
from gpuet.engine.trace import named_results, output_type

BLOCK = 32_768


class NumpyBackend(Backend):
    name = "numpy"

    def __init__(self, threads: int) -> None:
        super().__init__(threads)
        self.description = f"NumPy {np.__version__}"

    def _map(
        self, equation: Equation, inputs: Inputs, types: dict[str, str], allocate: Callable[[str, str], np.ndarray]
    ) -> dict[str, np.ndarray]:
        outputs: dict[str, np.ndarray] = {}
        for start in range(0, max(inputs.size, 1), BLOCK):
            block = slice(start, start + BLOCK)
            pixels = {name: _widened(values[block]) for name, values in inputs.pixels.items()}
            with np.errstate(all="ignore"):
                for name, values in named_results(equation(**pixels, **inputs.constants)).items():
                    if name not in outputs:
                        outputs[name] = allocate(name, output_type(name, values, types))
                    outputs[name][block] = values
        return outputs

    def loop(self, body: Callable[..., None], count: int, *arguments: Any, out: Sequence[np.ndarray]) -> None:
        """NumPy has no loops, and the interpreter would take hours, so Numba runs them here too."""
        from gpuet.engine.cpu.loops import run_on_cpu

        run_on_cpu(body, count, arguments, out, self.threads)


def _widened(values: np.ndarray) -> np.ndarray:
    return values if values.dtype == bool else values.astype(np.float32, copy=False)

"""What every back end offers: equations over pixels, and loops."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpuet.engine.ramps import RAMPS, Ramps
from gpuet.engine.trace import CONSTANT

Equation = Callable[..., Any]

STORED_TYPES = {np.dtype(name): name for name in ("bool", "uint8", "int16", "uint16", "float32")}


@dataclass(frozen=True)
class Inputs:
    """The arguments of an equation: flat contiguous arrays of one length, ramps, and numbers."""

    pixels: dict[str, np.ndarray]
    ramps: dict[str, Ramps]
    constants: dict[str, np.float32 | np.bool_]
    shape: tuple[int, ...]

    @classmethod
    def of(cls, values: Mapping[str, Any], keep_ramps: bool) -> "Inputs":
        shapes = {name: shape for name, value in values.items() if (shape := _shape(value))}
        shape = np.broadcast_shapes(*set(shapes.values()))
        ramps = {
            name: values[name]
            for name in shapes
            if keep_ramps and isinstance(values[name], Ramps) and shapes[name] == shape
        }
        pixels = {name: _flat(np.asarray(values[name]), shape) for name in shapes if name not in ramps}
        return cls(pixels, ramps, {name: _number(value) for name, value in values.items() if name not in shapes}, shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def types(self) -> tuple[tuple[str, str], ...]:
        return (
            *((name, STORED_TYPES[array.dtype]) for name, array in self.pixels.items()),
            *((name, RAMPS) for name in self.ramps),
            *((name, CONSTANT + STORED_TYPES[value.dtype]) for name, value in self.constants.items()),
        )


def _shape(value: Any) -> tuple[int, ...]:
    return () if isinstance(value, float | int) else np.shape(value)


def _flat(array: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    whole = array if array.shape == shape else np.broadcast_to(array, shape)
    return np.ascontiguousarray(whole, array.dtype if array.dtype in STORED_TYPES else np.float32).ravel()


def _number(value: Any) -> np.float32 | np.bool_:
    return np.bool_(value) if np.asarray(value).dtype == bool else np.float32(value)


class Backend(ABC):
    """Safe to call from several threads at once."""

    name: str
    takes_ramps = False  # else they are written out as arrays

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self.description = f"{threads} threads"

    def map(
        self,
        equation: Equation,
        inputs: Mapping[str, Any],
        types: Mapping[str, str] | None = None,
        out: dict[str, np.ndarray] | None = None,
    ) -> Any:
        """`equation(**inputs)` for every pixel, in float32: one array, or a dict of them if the equation gives a dict.

        Inputs are arrays, which are broadcast, `Ramps`, or numbers, which cause no recompiling.
        `types` names the results to be stored as whole numbers, such as `{"quality": "uint16"}`.
        Passing the same dict as `out` again reuses the memory of the last results, so those must not be inputs.
        """
        arguments = Inputs.of(inputs, self.takes_ramps)
        buffers = {} if out is None else out

        def allocate(name: str, kind: str) -> np.ndarray:
            if name not in buffers or buffers[name].size < arguments.size or buffers[name].dtype != kind:
                buffers[name] = np.empty(arguments.size, kind)
            return buffers[name][: arguments.size]

        flat = self._map(equation, arguments, dict(types or {}), allocate)
        results = {name: values.reshape(arguments.shape) for name, values in flat.items()}
        return results.get("", results)

    @abstractmethod
    def _map(
        self, equation: Equation, inputs: Inputs, types: dict[str, str], allocate: Callable[[str, str], np.ndarray]
    ) -> dict[str, np.ndarray]: ...

    @abstractmethod
    def loop(self, body: Callable[..., None], count: int, *arguments: Any, out: Sequence[np.ndarray]) -> None:
        """Call `body(index, *arguments)` for every index below `count`, in any order.

        `out` lists the arguments that hold results. `loops.py` says what a body may contain.
        """

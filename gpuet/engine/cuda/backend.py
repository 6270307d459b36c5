"""Launching kernels. Pixels go through two lanes in turn, so that one's copies overlap the other's computing."""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, lru_cache
from itertools import accumulate, cycle
from queue import Empty, SimpleQueue
from typing import Any

import cupy
import cupyx
import numpy as np

from gpuet.engine.backend import Backend, Equation, Inputs
from gpuet.engine.cache import import_source
from gpuet.engine.cpu.loops import run_on_cpu
from gpuet.engine.cuda.source import ENTRY, kernel_source, loop_source
from gpuet.engine.loops import loop_arguments
from gpuet.engine.trace import Graph, trace
from gpuet.errors import BackendError

THREADS_PER_BLOCK = 128
ALIGNMENT = 256  # bytes, of each array in a lane
LARGEST_LANE = 16 * 2**20  # bytes; larger copies are no faster, and pinned memory is scarce
SMALLEST_LANE = 2**18
SHARE_OF_FREE_MEMORY = 0.5

log = logging.getLogger(__name__)
# CuPy compiles a kernel at its first launch, which every thread would do at once. Later launches return at once.
_lock = threading.Lock()


class Lane:
    """A stream, with one pinned buffer and one device buffer for the inputs and outputs of a chunk of pixels."""

    def __init__(self, size: int) -> None:
        self.device = cupy.empty(size, np.uint8)
        self.host = cupyx.empty_pinned(size, np.uint8)
        self.stream = cupy.cuda.Stream(non_blocking=True)
        self._pending: list[tuple[np.ndarray, np.ndarray]] = []

    def start(self, kernel: Any, inputs: list[np.ndarray], outputs: list[np.ndarray], constants: list[Any]) -> None:
        arrays, count = [*inputs, *outputs], len(outputs[0])
        edges = [0, *accumulate(-(-array.nbytes // ALIGNMENT) * ALIGNMENT for array in arrays)]
        staged = [
            self.host[edge:][: array.nbytes].view(array.dtype) for edge, array in zip(edges, arrays, strict=False)
        ]
        for pinned, array in zip(staged, inputs, strict=False):
            pinned[:] = array
        up, down = slice(0, edges[len(inputs)]), slice(edges[len(inputs)], edges[-1])
        with self.stream:
            self.device[up].set(self.host[up], stream=self.stream)
            pointers = [self.device[edge:] for edge in edges[:-1]]
            _launch(kernel, count, *pointers, *constants)
            self.device[down].get(stream=self.stream, out=self.host[down], blocking=False)
        self._pending = list(zip(outputs, staged[len(inputs) :], strict=True))

    def finish(self) -> None:
        self.stream.synchronize()
        for output, pinned in self._pending:
            output[:] = pinned
        self._pending = []


class CudaBackend(Backend):
    name = "cuda"

    def __init__(self, threads: int, device: int) -> None:
        super().__init__(threads)
        self.device = device
        self._idle_lanes: SimpleQueue[tuple[Lane, Lane]] = SimpleQueue()
        with cupy.cuda.Device(device):
            free, _ = cupy.cuda.runtime.memGetInfo()
        self.description = cupy.cuda.runtime.getDeviceProperties(device)["name"].decode()
        self._lane_bytes = max(SMALLEST_LANE, min(LARGEST_LANE, int(free * SHARE_OF_FREE_MEMORY) // (2 * threads)))

    def _map(
        self, equation: Equation, inputs: Inputs, types: dict[str, str], allocate: Callable[[str, str], np.ndarray]
    ) -> dict[str, np.ndarray]:
        with _lock:
            graph, kernel = _compiled(equation, inputs.types, tuple(types.items()))
        outputs = {name: allocate(name, kind) for name, kind in zip(graph.outputs, graph.output_types, strict=True)}
        arrays = [*inputs.pixels.values(), *outputs.values()]
        constants = [np.float32(value) for value in inputs.constants.values()]
        with self._on_device():
            lanes = self._borrow_lanes()
            chunk = (len(lanes[0].host) - ALIGNMENT * len(arrays)) // sum(array.itemsize for array in arrays)
            for start, lane in zip(range(0, inputs.size, chunk), cycle(lanes)):
                lane.finish()
                parts = [array[start : start + chunk] for array in arrays]
                lane.start(kernel, parts[: len(inputs.pixels)], parts[len(inputs.pixels) :], constants)
            for lane in lanes:
                lane.finish()
        self._idle_lanes.put(lanes)
        return outputs

    def loop(self, body: Callable[..., None], count: int, *arguments: Any, out: Sequence[np.ndarray]) -> None:
        if not count:
            return
        with _lock:
            kernel = _compiled_loop(body)
        values = loop_arguments(arguments)
        # The thread's own stream: CuPy's memory pool keeps the blocks of each stream apart.
        with self._on_device(), cupy.cuda.Stream.ptds as stream:
            try:
                copies = {id(v): cupy.asarray(v, order="C") for v in values if isinstance(v, np.ndarray)}
            except cupy.cuda.memory.OutOfMemoryError:
                log.warning("%s does not fit in the GPU's memory, so it runs on the CPU.", body.__name__)
                run_on_cpu(body, count, arguments, out, self.threads)
                return
            _launch(kernel, count, *(copies.get(id(value), value) for value in values))
            for array in out:
                array[...] = copies[id(array)].get(stream=stream)

    @contextmanager
    def _on_device(self) -> Iterator[None]:
        """A GPU that passed its test can still fail, as when a display's watchdog ends a long kernel."""
        cuda = cupy.cuda
        try:
            with cuda.Device(self.device):
                yield
        except (cuda.runtime.CUDARuntimeError, cuda.driver.CUDADriverError, cuda.compiler.CompileException) as error:
            cause = f"{type(error).__name__}: {' '.join(str(error).split())[:200]}"
            raise BackendError(f"The GPU failed ({cause}); see `gpuet doctor`, or use --backend cpu.") from error

    def _borrow_lanes(self) -> tuple[Lane, Lane]:
        try:
            return self._idle_lanes.get_nowait()
        except Empty:
            pass
        while True:
            size = self._lane_bytes
            try:
                return Lane(size), Lane(size)
            except (cupy.cuda.memory.OutOfMemoryError, cupy.cuda.runtime.CUDARuntimeError) as error:
                if size <= SMALLEST_LANE:
                    raise BackendError(f"The GPU has no memory left ({error}); try --backend cpu.") from error
                self._lane_bytes = max(SMALLEST_LANE, size // 2)


def _launch(kernel: Any, count: int, *arguments: Any) -> None:
    with _lock:
        kernel((-(-count // THREADS_PER_BLOCK),), (THREADS_PER_BLOCK,), (np.int32(count), *arguments))


@lru_cache(maxsize=64)
def _compiled(
    equation: Equation, input_types: tuple[tuple[str, str], ...], output_types: tuple[tuple[str, str], ...]
) -> tuple[Graph, Any]:
    graph = trace(equation, dict(input_types), dict(output_types))
    return graph, cupy.RawKernel(kernel_source(graph), ENTRY)


@cache
def _compiled_loop(body: Callable[..., None]) -> Any:
    return import_source(loop_source(body)).run

"""Turns equations into kernels, for the GPU, the CPU or plain NumPy. It knows no physics."""

from importlib.util import find_spec

from gpuet.engine.backend import Backend
from gpuet.engine.notices import say_once
from gpuet.engine.threads import thread_count
from gpuet.errors import BackendError, InputError

__all__ = ["BACKENDS", "Backend", "choose_backend"]

BACKENDS = ("cuda", "cpu", "numpy")


def choose_backend(name: str = "auto", *, threads: int | None = None, device: int = 0) -> Backend:
    """`auto` takes the GPU if a kernel runs on it, and else the CPU. A back end asked for by name works or fails."""
    threads = thread_count(threads)
    if name == "auto":
        if find_spec("cupy"):
            try:
                return choose_backend("cuda", threads=threads, device=device)
            except BackendError as error:
                say_once(f"Using the CPU. {error}")
        return choose_backend("cpu", threads=threads)
    if name == "cuda":
        from gpuet.engine.cuda.start import start_cuda

        return start_cuda(threads, device)
    if name == "cpu":
        from gpuet.engine.cpu.backend import CpuBackend

        return CpuBackend(threads)
    if name == "numpy":
        from gpuet.engine.fallback import NumpyBackend

        return NumpyBackend(threads)
    raise InputError(f"--backend {name} is unknown; choose auto, {', '.join(BACKENDS)}.")

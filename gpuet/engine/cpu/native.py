"""Turning LLVM code into machine code, keeping that on disk, and calling it.

Numba has a cache of its own, but takes most of a second to start. llvmlite loads the same code in a tenth of that.
"""

import ctypes
import hashlib
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

import llvmlite
import llvmlite.binding as llvm
import numpy as np

from gpuet.engine.cache import cache_folder, digest
from gpuet.engine.notices import say_once
from gpuet_stats.files import output_file

ENTRY = "gpuet_kernel"
CHECKSUM_BYTES = 32

# Numba's calling convention: a status is returned, and places for the result and an exception come first.
_CALL = ctypes.CFUNCTYPE(ctypes.c_int32, *[ctypes.c_void_p] * 4, ctypes.c_int64, ctypes.c_int64)
# Held while a kernel is made, so that threads which start together do not each make it.
making = threading.Lock()
_loaded: dict[str, "NativeKernel"] = {}


class NativeKernel:
    """`kernel(integers, floats, start, stop)`, which runs without the interpreter's lock.

    Arrays reach it as addresses among the integers.
    """

    def __init__(self, machine_code: bytes) -> None:
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(machine_code))
        self._engine.finalize_object()
        self._function = _CALL(self._engine.get_function_address(ENTRY))

    def __call__(self, integers: np.ndarray, floats: np.ndarray, start: int, stop: int) -> None:
        result, exception = ctypes.pointer(ctypes.c_void_p()), ctypes.pointer(ctypes.c_void_p())
        if self._function(result, exception, integers.ctypes.data, floats.ctypes.data, start, stop) > 0:
            raise RuntimeError("a compiled loop raised an exception")


def native_kernel(recipe: str, make: Callable[[], llvm.ModuleRef]) -> NativeKernel:
    """The function `ENTRY` of the module that `make` gives, which `recipe` describes in full.

    The cache key covers all that the code depends on, so machines and versions can share a cache folder.
    """
    key = digest(recipe, _compiler(), llvm.get_process_triple(), *_processor())
    if key not in _loaded:
        _loaded[key] = NativeKernel(_machine_code(cache_folder() / "kernels" / f"{key}.bin", make))
    return _loaded[key]


def _machine_code(path: Path, make: Callable[[], llvm.ModuleRef]) -> bytes:
    with suppress(OSError):
        stored = path.read_bytes()
        if stored[:CHECKSUM_BYTES] == hashlib.sha256(stored[CHECKSUM_BYTES:]).digest():
            return stored[CHECKSUM_BYTES:]
    say_once("Compiling for these options. Later runs reuse the result.")
    machine_code = target_machine().emit_object(make())
    with suppress(OSError), output_file(path, overwrite=True) as partial:
        partial.write_bytes(hashlib.sha256(machine_code).digest() + machine_code)
    return machine_code


@cache
def _compiler() -> str:
    return digest(llvmlite.__version__, *(path.read_text() for path in sorted(Path(__file__).parent.glob("*.py"))))


@cache
def _processor() -> tuple[str, str]:
    """Name and features of the processor, unless Numba is told to compile for another."""
    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if features is None:
        features = "" if name == "generic" else llvm.get_host_cpu_features().flatten()
    return name or llvm.get_host_cpu_name(), features


def target_machine() -> llvm.TargetMachine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "pic" if target.name.startswith("ppc") else "default"
    return target.create_target_machine(*_processor(), opt=3, reloc=relocation, codemodel="jitdefault", jit=True)

"""Compiling a generated Numba loop, and keeping its machine code on disk.

Numba has a cache of its own, but takes most of a second to start. llvmlite loads the same code in a tenth of that.
"""

import ctypes
import hashlib
import os
import threading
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


class NativeKernel:
    """`kernel(integers, floats, start, stop)`, which runs without the interpreter's lock."""

    def __init__(self, machine_code: bytes) -> None:
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(machine_code))
        self._engine.finalize_object()
        self._function = _CALL(self._engine.get_function_address(ENTRY))

    def __call__(self, integers: np.ndarray, floats: np.ndarray, start: int, stop: int) -> None:
        result, exception = ctypes.pointer(ctypes.c_void_p()), ctypes.pointer(ctypes.c_void_p())
        if self._function(result, exception, integers.ctypes.data, floats.ctypes.data, start, stop) > 0:
            raise RuntimeError("a compiled loop raised an exception")


@cache
def native_kernel(source: str) -> NativeKernel:
    """The function `kernel` in `source`, compiled. Arrays reach it as addresses among the integers.

    The cache key covers all that the code depends on, so machines and versions can share a cache folder.
    """
    compiler = [Path(__file__).with_name(name).read_text() for name in ("cpu_maths.py", "native.py")]
    key = digest(source, *compiler, llvmlite.__version__, llvm.get_process_triple(), *_processor())
    path = cache_folder() / "kernels" / f"{key}.bin"
    with suppress(OSError):
        stored = path.read_bytes()
        if stored[:CHECKSUM_BYTES] == hashlib.sha256(stored[CHECKSUM_BYTES:]).digest():
            return NativeKernel(stored[CHECKSUM_BYTES:])
    say_once("Compiling for these options, which takes some seconds. Later runs reuse the result.")
    machine_code = _target_machine().emit_object(optimised_module(source))
    with suppress(OSError), output_file(path, overwrite=True) as partial:
        partial.write_bytes(hashlib.sha256(machine_code).digest() + machine_code)
    return NativeKernel(machine_code)


def optimised_module(source: str) -> llvm.ModuleRef:
    """The LLVM code that Numba makes of the function `kernel` in `source`."""
    from gpuet.engine.cpu_maths import SIGNATURE, inline

    namespace = {"__name__": "gpuet_generated"}
    exec(source, namespace)
    kernel = inline(namespace["kernel"])
    kernel.compile(SIGNATURE)
    module = llvm.parse_assembly(kernel.inspect_llvm(SIGNATURE.args))
    module.get_function(kernel.overloads[SIGNATURE.args].fndesc.mangled_name).name = ENTRY
    outside = [f.name for f in module.functions if f.is_declaration and f.name.startswith(("numba", "NRT", "Py"))]
    if outside:
        raise RuntimeError(f"the kernel calls {outside}, so it could not be loaded without Numba")
    return module


@cache
def _processor() -> tuple[str, str]:
    """Name and features of the processor, unless Numba is told to compile for another."""
    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if features is None:
        features = "" if name == "generic" else llvm.get_host_cpu_features().flatten()
    return name or llvm.get_host_cpu_name(), features


def _target_machine() -> llvm.TargetMachine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "pic" if target.name.startswith("ppc") else "default"
    return target.create_target_machine(*_processor(), opt=3, reloc=relocation, codemodel="jitdefault", jit=True)

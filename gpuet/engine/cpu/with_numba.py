"""The source of a loop as LLVM code, by Numba, and what that source calls. Only compiling imports this module."""

from typing import Any

import llvmlite.binding as llvm
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic

from gpuet.engine.cpu.native import ENTRY

SIGNATURE = types.void(types.CPointer(types.int64), types.CPointer(types.float32), types.int64, types.int64)

inline = njit(error_model="numpy", forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)


def loop_module(source: str) -> llvm.ModuleRef:
    """The optimised code of the function `kernel` in `source`."""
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


@intrinsic
def pointer(_: Any, address: Any, kind: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.inttoptr(operands[0], context.get_value_type(signature.return_type))

    return types.CPointer(kind.dtype)(address, kind), generate


@intrinsic
def array(_: Any, data: Any, shape: Any) -> Any:
    """As `numba.carray`, which would need Numba's runtime."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        sides = cgutils.unpack_tuple(builder, operands[1])
        strides = [context.get_constant(types.intp, context.get_abi_sizeof(context.get_data_type(data.dtype)))]
        for side in sides[:0:-1]:
            strides.insert(0, builder.mul(strides[0], side))
        made = context.make_array(signature.return_type)(context, builder)
        context.populate_array(made, data=operands[0], shape=sides, strides=strides, itemsize=strides[-1], meminfo=None)
        return made._getvalue()

    return types.Array(data.dtype, len(shape), "C")(data, shape), generate

"""What the generated Numba loops call. All of it is branch-free float32, so that the loops vectorise.

The polynomials for exp and log are the single-precision fits of the Cephes library (Moshier 1992).
"""

from collections.abc import Callable
from math import inf, nan
from typing import Any

from llvmlite import ir
from numba import float32, int32, njit, types
from numba.core import cgutils
from numba.extending import intrinsic

SIGNATURE = types.void(types.CPointer(types.int64), types.CPointer(float32), types.int64, types.int64)

inline = njit(error_model="numpy", forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)


def _call_llvm(name: str) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        kind = ir.FunctionType(ir.FloatType(), [ir.FloatType()] * len(operands))
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.f32"), operands)

    return generate


absolute = intrinsic(lambda _, x: (float32(float32), _call_llvm("fabs")))
sqrt = intrinsic(lambda _, x: (float32(float32), _call_llvm("sqrt")))
floor = intrinsic(lambda _, x: (float32(float32), _call_llvm("floor")))
multiply_add = intrinsic(lambda _, a, b, c: (float32(float32, float32, float32), _call_llvm("fmuladd")))


@intrinsic
def divide(_: Any, a: Any, b: Any) -> Any:
    return float32(float32, float32), lambda context, builder, signature, operands: builder.fdiv(*operands)


@intrinsic
def where(_: Any, condition: Any, a: Any, b: Any) -> Any:
    return a(types.boolean, a, a), lambda context, builder, signature, operands: builder.select(*operands)


@intrinsic
def reinterpret(_: Any, value: Any, kind: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.bitcast(operands[0], context.get_value_type(signature.return_type))

    return kind.dtype(value, kind), generate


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


@intrinsic
def load(_: Any, data: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return _apart(builder.load(builder.gep(operands[0], [operands[1]])), "inputs")

    return data.dtype(data, types.int64), generate


@intrinsic(prefer_literal=True)
def store(_: Any, data: Any, index: Any, value: Any, output: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> None:
        _apart(builder.store(operands[2], builder.gep(operands[0], [operands[1]])), f"output {output.literal_value}")

    return types.void(data, types.int64, data.dtype, output), generate


def _apart(access: Any, region: str) -> Any:
    """Tell LLVM that the memory of one region overlaps no other, which it must know to vectorise."""
    node, start = access.module.add_metadata, ir.IntType(64)(0)
    kind = node([region, node(["gpuet"]), start])
    access.set_metadata("tbaa", node([kind, kind, start]))
    return access


@inline
def between(first: Any, second: Any, share: Any) -> Any:
    return first + share * (second - first)


@inline
def _power_of_two(exponent: Any) -> Any:
    """For a whole exponent from -126 to 127. Adding 2**23 puts it in the low bits, and cannot fail on NaN."""
    return reinterpret(int32(reinterpret(exponent + float32(2**23 + 127), int32) << 23), float32)


@inline
def exp(x: Any) -> Any:
    x = where(x < float32(-104), float32(-104), x)
    x = where(x > float32(89), float32(89), x)
    n = floor(multiply_add(x, 1.44269504088896341, 0.5))
    r = multiply_add(n, 2.12194440e-4, multiply_add(n, -0.693359375, x))
    p = multiply_add(1.9875691500e-4, r, 1.3981999507e-3)
    p = multiply_add(multiply_add(p, r, 8.3334519073e-3), r, 4.1665795894e-2)
    p = multiply_add(multiply_add(p, r, 1.6666665459e-1), r, 5.0000001201e-1)
    half = floor(n * float32(0.5))  # 2**n alone would overflow at the ends of the range
    return multiply_add(p, r * r, r + float32(1)) * _power_of_two(half) * _power_of_two(n - half)


@inline
def log(x: Any) -> Any:
    """Subnormal numbers are taken as about 1e-38."""
    root_half = 0x3F3504F3  # the mantissa is kept between sqrt(1/2) and sqrt(2)
    shifted = int32(reinterpret(x, int32) - root_half)
    n = float32(int32(shifted >> 23))
    r = reinterpret(int32((shifted & 0x7FFFFF) + root_half), float32) - float32(1)
    z = r * r
    low = multiply_add(multiply_add(2.0000714765e-1, r, -2.4999993993e-1), r, 3.3333331174e-1)
    middle = multiply_add(multiply_add(-1.2420140846e-1, r, 1.4249322787e-1), r, -1.6668057665e-1)
    high = multiply_add(multiply_add(7.0376836292e-2, r, -1.1514610310e-1), r, 1.1676998740e-1)
    p = multiply_add(multiply_add(high, z * r, middle), z * r, low)
    result = multiply_add(n, 0.693147180559945, multiply_add(multiply_add(p, r, -0.5), z, r))
    result = where(x < float32(inf), result, x)
    return where(x > float32(0), result, where(x == float32(0), float32(-inf), float32(nan)))

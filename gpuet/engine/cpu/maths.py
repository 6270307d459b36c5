"""Branch-free float32 functions in LLVM code, since a call to the C library would keep a loop from vectorising.

The polynomials for exp and log are the single-precision fits of the Cephes library (Moshier 1992).
"""

from math import inf, nan

from llvmlite import ir

FLOAT, INT32 = ir.FloatType(), ir.IntType(32)


class Maths(ir.IRBuilder):
    def intrinsic(self, name: str, *operands: ir.Value | float) -> ir.Value:
        kind = ir.FunctionType(FLOAT, [FLOAT] * len(operands))
        values = [FLOAT(operand) if isinstance(operand, float) else operand for operand in operands]
        return self.call(self.module.declare_intrinsic(f"llvm.{name}", [FLOAT], kind), values)

    def multiply_add(self, *operands: ir.Value | float) -> ir.Value:
        return self.intrinsic("fmuladd", *operands)

    def polynomial(self, x: ir.Value, *coefficients: ir.Value | float) -> ir.Value:
        """The coefficient of the highest power comes first."""
        result = coefficients[0]
        for coefficient in coefficients[1:]:
            result = self.multiply_add(result, x, coefficient)
        return result

    def exp(self, x: ir.Value) -> ir.Value:
        for beyond, limit in (("<", FLOAT(-104)), (">", FLOAT(89))):
            x = self.select(self.fcmp_ordered(beyond, x, limit), limit, x)
        n = self.intrinsic("floor", self.multiply_add(x, 1.44269504088896341, 0.5))
        r = self.multiply_add(n, 2.12194440e-4, self.multiply_add(n, -0.693359375, x))
        p = self.polynomial(
            r, 1.9875691500e-4, 1.3981999507e-3, 8.3334519073e-3, 4.1665795894e-2, 1.6666665459e-1, 5.0000001201e-1
        )
        mantissa = self.multiply_add(p, self.fmul(r, r), self.fadd(r, FLOAT(1)))
        half = self.intrinsic("floor", self.fmul(n, FLOAT(0.5)))  # 2**n alone would overflow at the ends of the range
        return self.fmul(self.fmul(mantissa, self._power_of_two(half)), self._power_of_two(self.fsub(n, half)))

    def log(self, x: ir.Value) -> ir.Value:
        """Subnormal numbers are taken as about 1e-38."""
        root_half = INT32(0x3F3504F3)  # the mantissa is kept between sqrt(1/2) and sqrt(2)
        shifted = self.sub(self.bitcast(x, INT32), root_half)
        n = self.sitofp(self.ashr(shifted, INT32(23)), FLOAT)
        r = self.fsub(self.bitcast(self.add(self.and_(shifted, INT32(0x7FFFFF)), root_half), FLOAT), FLOAT(1))
        z = self.fmul(r, r)
        low = self.polynomial(r, 2.0000714765e-1, -2.4999993993e-1, 3.3333331174e-1)
        middle = self.polynomial(r, -1.2420140846e-1, 1.4249322787e-1, -1.6668057665e-1)
        high = self.polynomial(r, 7.0376836292e-2, -1.1514610310e-1, 1.1676998740e-1)
        p = self.polynomial(self.fmul(z, r), high, middle, low)
        result = self.multiply_add(n, 0.693147180559945, self.multiply_add(self.multiply_add(p, r, -0.5), z, r))
        result = self.select(self.fcmp_ordered("<", x, FLOAT(inf)), result, x)
        undefined = self.select(self.fcmp_ordered("==", x, FLOAT(0)), FLOAT(-inf), FLOAT(nan))
        return self.select(self.fcmp_ordered(">", x, FLOAT(0)), result, undefined)

    def _power_of_two(self, exponent: ir.Value) -> ir.Value:
        """For a whole exponent from -126 to 127. Adding 2**23 puts it in the low bits, and cannot fail on NaN."""
        bits = self.bitcast(self.fadd(exponent, FLOAT(2**23 + 127)), INT32)
        return self.bitcast(self.shl(bits, INT32(23)), FLOAT)

"""A graph as one loop in LLVM code. Its types are known, so Numba would only add seconds to the compiling.

The kernel's integers are the width of a row, then the addresses of the inputs and of the outputs.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count

import llvmlite.binding as llvm
from llvmlite import ir

from gpuet.engine.cpu.maths import FLOAT, INT32, Maths
from gpuet.engine.cpu.native import ENTRY, target_machine
from gpuet.engine.ramps import RAMPS
from gpuet.engine.trace import Graph

INT8, INT16, INT64 = ir.IntType(8), ir.IntType(16), ir.IntType(64)
STORED = {"bool": INT8, "uint8": INT8, "int16": INT16, "uint16": INT16, "float32": FLOAT}
SIGNATURE = ir.FunctionType(INT32, [INT64.as_pointer()] * 3 + [FLOAT.as_pointer(), INT64, INT64])  # of a NativeKernel

OPERATIONS: dict[str, Callable[..., ir.Value]] = {
    "add": Maths.fadd,
    "subtract": Maths.fsub,
    "multiply": Maths.fmul,
    "divide": Maths.fdiv,
    "negative": Maths.fneg,
    "absolute": lambda code, x: code.intrinsic("fabs", x),
    "sqrt": lambda code, x: code.intrinsic("sqrt", x),
    "floor": lambda code, x: code.intrinsic("floor", x),
    "exp": Maths.exp,
    "log": Maths.log,
    "less": lambda code, a, b: code.fcmp_ordered("<", a, b),
    "less_equal": lambda code, a, b: code.fcmp_ordered("<=", a, b),
    "greater": lambda code, a, b: code.fcmp_ordered(">", a, b),
    "greater_equal": lambda code, a, b: code.fcmp_ordered(">=", a, b),
    "equal": lambda code, a, b: code.fcmp_ordered("==", a, b),
    "not_equal": lambda code, a, b: code.fcmp_unordered("!=", a, b),  # true of NaN
    "logical_and": Maths.and_,
    "logical_or": Maths.or_,
    "logical_not": Maths.not_,
    "where": Maths.select,
}


def fused_module(graph: Graph) -> llvm.ModuleRef:
    """The kernel of a graph, optimised for this processor."""
    machine, written = target_machine(), ir.Module()
    written.triple, written.data_layout = machine.triple, str(machine.target_data)
    _Kernel(ir.Function(written, SIGNATURE, ENTRY).append_basic_block()).write(graph)
    module = llvm.parse_assembly(str(written))
    module.verify()
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=3))
    passes.getModulePassManager().run(module, passes)
    return module


class _Kernel(Maths):
    def write(self, graph: Graph) -> None:
        *_, integers, constants, first, stop = self.function.args
        next_integer = (self._item(integers, INT64(place)) for place in count())
        width = next(next_integer)

        def address(kind: str) -> ir.Value:
            return self.inttoptr(next(next_integer), STORED[kind].as_pointer())

        inputs = [(address("float32"), address("float32")) if k == RAMPS else address(k) for k in graph.pixel_types]
        outputs = [address(kind) for kind in graph.output_types]
        numbers = [self._item(constants, INT64(place)) for place in range(graph.constant_count)]
        with self._range(self.sdiv(first, width), self.sdiv(self.add(stop, self.sub(width, INT64(1))), width)) as row:
            start = self.mul(row, width)
            readers = [
                self._ramp(data, row, width) if kind == RAMPS else self._pixel(data, kind, start)
                for data, kind in zip(inputs, graph.pixel_types, strict=True)
            ]
            left, right = self.sub(first, start), self.sub(stop, start)
            with self._range(self._pick(">", left, INT64(0)), self._pick("<", right, width)) as col:
                values = self._evaluate(graph, [read(col) for read in readers], numbers)
                for data, index, kind in zip(outputs, graph.outputs.values(), graph.output_types, strict=True):
                    self._put(data, self.add(start, col), values[index], kind)
        self.ret(INT32(0))

    def _evaluate(self, graph: Graph, pixels: list[ir.Value], constants: list[ir.Value]) -> dict[int, ir.Value]:
        leaves = {"pixel": pixels.__getitem__, "constant": constants.__getitem__, "literal": lambda x: FLOAT(float(x))}
        values: dict[int, ir.Value] = {}
        for index, (operation, operands, _) in graph.nodes.items():
            if operation in leaves:
                values[index] = leaves[operation](*operands)
            else:
                values[index] = OPERATIONS[operation](self, *(values[operand] for operand in operands))
        return values

    def _pixel(self, data: ir.Value, kind: str, start: ir.Value) -> Callable[[ir.Value], ir.Value]:
        def read(col: ir.Value) -> ir.Value:
            value = self._item(data, self.add(start, col))
            return value if kind == "float32" else (self.sitofp if kind == "int16" else self.uitofp)(value, FLOAT)

        return read

    def _ramp(self, data: tuple[ir.Value, ir.Value], row: ir.Value, width: ir.Value) -> Callable[[ir.Value], ir.Value]:
        lines, rows = data
        line, share = (self._item(rows, self.add(self.mul(row, INT64(2)), INT64(place))) for place in (0, 1))
        start = self.mul(self.fptosi(line, INT64), width)

        def read(col: ir.Value) -> ir.Value:
            value, following = (self._item(lines, self.add(place, col)) for place in (start, self.add(start, width)))
            return self.fadd(value, self.fmul(share, self.fsub(following, value)))

        return read

    def _item(self, data: ir.Value, index: ir.Value) -> ir.Value:
        return self._apart(self.load(self.gep(data, [index])), "inputs")

    def _put(self, data: ir.Value, index: ir.Value, value: ir.Value, kind: str) -> None:
        if kind != "float32":
            value = (self.fptosi if kind == "int16" else self.fptoui)(value, STORED[kind])
        self._apart(self.store(value, self.gep(data, [index])), f"output {data.name}")

    def _apart(self, access: ir.Instruction, region: str) -> ir.Instruction:
        """Tell LLVM that the memory of one region overlaps no other, which it must know to vectorise."""
        node = self.module.add_metadata
        kind = node([region, node(["gpuet"]), INT64(0)])
        access.set_metadata("tbaa", node([kind, kind, INT64(0)]))
        return access

    def _pick(self, comparison: str, a: ir.Value, b: ir.Value) -> ir.Value:
        return self.select(self.icmp_signed(comparison, a, b), a, b)

    @contextmanager
    def _range(self, start: ir.Value, stop: ir.Value) -> Iterator[ir.Value]:
        before, (test, body, after) = self.block, (self.append_basic_block() for _ in range(3))
        self.branch(test)
        self.position_at_end(test)
        index = self.phi(INT64)
        index.add_incoming(start, before)
        self.cbranch(self.icmp_signed("<", index, stop), body, after)
        self.position_at_end(body)
        yield index
        index.add_incoming(self.add(index, INT64(1)), self.block)
        self.branch(test)
        self.position_at_end(after)

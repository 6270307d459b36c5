"""Source code for the GPU: CUDA C from a graph, and a cupyx.jit module from the body of a loop."""

import ast
import inspect
from collections.abc import Callable

from gpuet.engine.loops import definitions_of
from gpuet.engine.trace import Graph, Node

ENTRY = "fused"

C_TYPES = {"bool": "bool", "uint8": "unsigned char", "int16": "short", "uint16": "unsigned short", "float32": "float"}
SPECIAL_LITERALS = {"nan": "__int_as_float(0x7fc00000)", "inf": "__int_as_float(0x7f800000)"}

EXPRESSIONS = {
    "pixel": "pixels{0}[i]",
    "constant": "constant{0}",
    "add": "v{0} + v{1}",
    "subtract": "v{0} - v{1}",
    "multiply": "v{0} * v{1}",
    "divide": "v{0} / v{1}",
    "negative": "-v{0}",
    "absolute": "fabsf(v{0})",
    "sqrt": "sqrtf(v{0})",
    "floor": "floorf(v{0})",
    "exp": "expf(v{0})",
    "log": "logf(v{0})",
    "less": "v{0} < v{1}",
    "less_equal": "v{0} <= v{1}",
    "greater": "v{0} > v{1}",
    "greater_equal": "v{0} >= v{1}",
    "equal": "v{0} == v{1}",
    "not_equal": "v{0} != v{1}",
    "logical_and": "v{0} & v{1}",
    "logical_or": "v{0} | v{1}",
    "logical_not": "!v{0}",
    "where": "v{0} ? v{1} : v{2}",
}

KERNEL = """
extern "C" __global__ void {entry}({parameters}) {{
    const int i = blockIdx.x * blockDim.x + threadIdx.x;
    if (i >= count) return;
    {body}
}}
"""

LOOP_MODULE = """
import warnings
import cupy as np
from cupyx import jit

warnings.filterwarnings("ignore", "cupyx.jit.rawkernel is experimental")
abs, int = np.absolute, np.int32

@jit.rawkernel(device=True)
def variable(value):
    return value

{definitions}

@jit.rawkernel()
def run(count, {parameters}):
    index = np.int32(jit.grid(1))
    if index < count:
        {body}(index, {parameters})
"""


def kernel_source(graph: Graph) -> str:
    """One thread for each pixel. The parameters are the count, the inputs, the outputs and the constants."""
    parameters = [
        "const int count",
        *(f"const {C_TYPES[kind]}* __restrict__ pixels{k}" for k, kind in enumerate(graph.pixel_types)),
        *(f"{C_TYPES[kind]}* __restrict__ output{k}" for k, kind in enumerate(graph.output_types)),
        *(f"const float constant{k}" for k in range(graph.constant_count)),
    ]
    body = [
        f"const {'bool' if node.boolean else 'float'} v{k} = {_expression(node)};" for k, node in graph.nodes.items()
    ]
    body += [f"output{k}[i] = v{index};" for k, index in enumerate(graph.outputs.values())]
    return KERNEL.format(entry=ENTRY, parameters=", ".join(parameters), body="\n    ".join(body))


def loop_source(body: Callable[..., None]) -> str:
    parameters = ", ".join(f"argument{k}" for k in range(len(inspect.signature(body).parameters) - 1))
    definitions = definitions_of(body, "jit.rawkernel(device=True)")
    module = ast.parse(LOOP_MODULE.format(definitions=definitions, parameters=parameters, body=body.__name__))
    module.body = [_ForCupy().visit(node) if isinstance(node, ast.FunctionDef) else node for node in module.body]
    return ast.unparse(module)


def _expression(node: Node) -> str:
    if node.operation != "literal":
        return EXPRESSIONS[node.operation].format(*node.operands)
    text = node.operands[0]
    magnitude = text.removeprefix("-")
    return text.replace(magnitude, SPECIAL_LITERALS.get(magnitude, f"{magnitude}f"))


class _ForCupy(ast.NodeTransformer):
    def visit_Assign(self, node: ast.Assign) -> ast.Assign:
        """cupyx.jit takes `total = 0.0` for a constant's definition; passed through a function, it is a variable."""
        self.generic_visit(node)
        if isinstance(node.targets[0], ast.Name):
            node.value = _call("variable", node.value)
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.BinOp:
        """It divides whole numbers in double precision, which most GPUs do 64 times more slowly."""
        self.generic_visit(node)
        if isinstance(node.op, ast.Div):
            node.left, node.right = _call("np.float32", node.left), _call("np.float32", node.right)
        return node


def _call(function: str, argument: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(function), [argument], [])

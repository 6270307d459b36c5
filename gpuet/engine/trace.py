"""Recording an equation as a graph, by calling it on symbols in place of arrays.

Every value is a float32 or a boolean. A back end implements the operations in `PRIMITIVES`;
the rest of NumPy's spelling is built from them in `derived.py`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from gpuet.engine.derived import DERIVED

ARITHMETIC = {"add", "subtract", "multiply", "divide", "negative", "absolute", "sqrt", "floor", "exp", "log"}
COMPARISONS = {"less", "less_equal", "greater", "greater_equal", "equal", "not_equal"}
LOGIC = {"logical_and", "logical_or", "logical_not"}
PRIMITIVES = ARITHMETIC | COMPARISONS | LOGIC | {"where"}

CONSTANT = "constant "  # before the type of an input that is one number for all pixels


class Node(NamedTuple):
    operation: str  # a primitive, or "pixel", "constant" or "literal"
    operands: tuple[Any, ...]  # earlier nodes by index; else the input's position, or the literal's text
    boolean: bool = False


@dataclass(frozen=True)
class Graph:
    """The nodes that the outputs need, in order of evaluation."""

    nodes: dict[int, Node]
    pixel_types: tuple[str, ...]
    constant_count: int
    outputs: dict[str, int]
    output_types: tuple[str, ...]


class Symbol(NDArrayOperatorsMixin):
    def __init__(self, nodes: dict[Node, int], node: Node) -> None:
        # Equal nodes share an index, so that a repeated expression is computed once.
        self.nodes, self.index, self.boolean = nodes, nodes.setdefault(node, len(nodes)), node.boolean

    def __bool__(self) -> bool:
        raise TypeError("an equation cannot branch on a value; use np.where")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            raise TypeError(f"an equation cannot reduce, or work in place: np.{ufunc.__name__}.{method}")
        return self._record(ufunc.__name__, operands)

    def __array_function__(self, function: Any, types: Any, operands: tuple[Any, ...], options: Any) -> Any:
        if options:
            raise TypeError(f"an equation passes the arguments of np.{function.__name__} by position")
        return self._record(function.__name__, operands)

    def _record(self, name: str, operands: tuple[Any, ...]) -> Any:
        if name in DERIVED:
            return DERIVED[name](*operands)
        if name not in PRIMITIVES:
            raise TypeError(f"np.{name} cannot be part of a kernel")
        if name == "where":
            boolean = all(map(_is_boolean, operands[1:]))
            wanted = [True, boolean, boolean]
        else:
            boolean = name not in ARITHMETIC
            wanted = [name in LOGIC] * len(operands)
        symbols = [_symbol(self.nodes, operand, kind) for operand, kind in zip(operands, wanted, strict=True)]
        return Symbol(self.nodes, Node(name, tuple(symbol.index for symbol in symbols), boolean))


def trace(equation: Callable[..., Any], input_types: Mapping[str, str], output_types: Mapping[str, str]) -> Graph:
    """The graph of `equation(**inputs)`. An input's type is a NumPy type name, after `CONSTANT` for a number."""
    nodes: dict[Node, int] = {}
    pixels = [name for name, kind in input_types.items() if not kind.startswith(CONSTANT)]
    constants = [name for name, kind in input_types.items() if kind.startswith(CONSTANT)]
    symbols = {name: Symbol(nodes, Node("pixel", (position,))) for position, name in enumerate(pixels)}
    symbols |= {name: Symbol(nodes, Node("constant", (position,))) for position, name in enumerate(constants)}
    symbols |= {name: _symbol(nodes, symbols[name], True) for name in symbols if input_types[name].endswith("bool")}
    results = named_results(equation(**symbols))
    outputs = {name: _symbol(nodes, result, False).index for name, result in results.items()}
    return Graph(
        nodes=_needed(list(nodes), set(outputs.values())),
        pixel_types=tuple(input_types[name] for name in pixels),
        constant_count=len(constants),
        outputs=outputs,
        output_types=tuple(output_type(name, results[name], output_types) for name in results),
    )


def named_results(result: Any) -> Mapping[str, Any]:
    """An equation gives one value or several by name; a lone value goes by the empty name."""
    return result if isinstance(result, Mapping) else {"": result}


def output_type(name: str, result: Any, output_types: Mapping[str, str]) -> str:
    return output_types.get(name, "bool" if _is_boolean(result) else "float32")


def _is_boolean(value: Any) -> bool:
    return value.boolean if isinstance(value, Symbol) else np.asarray(value).dtype == bool


def _symbol(nodes: dict[Node, int], value: Any, boolean: bool) -> Symbol:
    """`value` as a symbol of the wanted kind."""
    if not isinstance(value, Symbol):
        if not isinstance(value, Real | np.bool_) and np.ndim(value) != 0:
            raise TypeError("an array must enter an equation as an argument")
        value = Symbol(nodes, Node("literal", (str(np.float32(value)),)))
    if value.boolean == boolean:
        return value
    return value._record("not_equal", (value, 0)) if boolean else value._record("where", (value, 1, 0))


def _needed(nodes: list[Node], needed: set[int]) -> dict[int, Node]:
    for index in reversed(range(len(nodes))):
        if index in needed and nodes[index].operation in PRIMITIVES:
            needed.update(nodes[index].operands)
    return {index: nodes[index] for index in sorted(needed)}

"""Loops and gathers: scalar Python functions, written once, compiled by Numba and by cupyx.jit.

A body is a module-level function `body(index, ...)` whose arguments are arrays and numbers. It stays within what
both compilers take: `for` over `range`, `while`, `if`, `break`, `continue`, indexing of single elements, `a.shape[k]`,
`min`, `max`, `abs`, scalar functions such as `np.sqrt`, the casts `np.int32` and `np.float32`, numbers named at module
level, and calls to other such functions that return one number. A variable keeps the type of its first value, a
function returns one type, comparisons are not chained, and an index is never negative. Trigonometric functions are
left to the caller, since CUDA's use double precision.
"""

import ast
import copy
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np


def loop_arguments(arguments: Sequence[Any]) -> list[Any]:
    """Arrays as they are, and numbers in 32 bits."""
    return [
        value if isinstance(value, np.ndarray) else np.float32(value) if _is_float(value) else np.int32(value)
        for value in arguments
    ]


def definitions_of(body: Callable[..., None], decorator: str) -> str:
    """The source of `body` and of all that it refers to, each function under `decorator`."""
    definitions: dict[str, str] = {}
    _define(body.__name__, body, decorator, definitions)
    return "\n\n".join(definitions.values())


def _define(name: str, function: Any, decorator: str, definitions: dict[str, str]) -> None:
    tree = copy.copy(_functions_in(function.__code__.co_filename)[function.__name__])
    tree.name, tree.returns, tree.decorator_list = name, None, [ast.Name(decorator)]
    tree.body = tree.body[1:] if ast.get_docstring(tree) else tree.body
    for argument in tree.args.args:
        argument.annotation = None
    definitions[name] = ast.unparse(tree)
    used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)} - set(function.__code__.co_varnames)
    for other in sorted(used - set(definitions)):
        value = function.__globals__.get(other)
        if isinstance(value, FunctionType):
            _define(other, value, decorator, definitions)
        elif _is_float(value):
            definitions[other] = f"{other} = float('{value}')"
        elif isinstance(value, int):
            definitions[other] = f"{other} = {value}"


@cache
def _functions_in(file: str) -> dict[str, ast.FunctionDef]:
    """`inspect.getsource` takes ten times as long."""
    return {node.name: node for node in ast.parse(Path(file).read_bytes()).body if isinstance(node, ast.FunctionDef)}


def _is_float(value: Any) -> bool:
    return isinstance(value, float | np.floating)

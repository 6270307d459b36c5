"""Every product of a run, and every table of methods, gathered from the modules of this package."""

import difflib
import pkgutil
from collections.abc import Iterable
from importlib import import_module
from types import ModuleType

import gpuet.chain
from gpuet.chain.catalogue import MethodTable, Product, product_name
from gpuet.errors import InputError

DEFAULT_PRODUCTS = ("ndvi", "albedo", "lst", "rn", "et", "quality")


def all_products() -> dict[str, Product]:
    return {name: product for topic in _topics() for name, product in getattr(topic, "PRODUCTS", {}).items()}


def named_products(typed: Iterable[str]) -> dict[str, Product]:
    """The products that a user means. An unknown one is refused."""
    known, names = all_products(), [product_name(name) for name in typed]
    for name in names:
        if name not in known:
            close = difflib.get_close_matches(name, known, 1)
            hint = f"did you mean {close[0]}?" if close else "`gpuet methods` lists them."
            raise InputError(f"There is no product {name}; {hint}")
    return {name: known[name] for name in names}


def method_tables() -> list[MethodTable]:
    tables = {id(value): value for topic in _topics() for value in vars(topic).values()}
    return [table for table in tables.values() if isinstance(table, MethodTable)]


def _topics() -> list[ModuleType]:
    return [import_module(f"gpuet.chain.{module.name}") for module in pkgutil.iter_modules(gpuet.chain.__path__)]

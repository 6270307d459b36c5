"""A chain maps the name of each quantity to its step, and joins the steps that a request needs into one equation.

A step is a number, pixels (a layer or an array), an equation, or `Deferred`.
The parameters of an equation name the quantities that it needs; one with a default is optional.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np

from gpuet.errors import InputError
from gpuet.raster.layers import Layer, SmoothLayer

Steps = dict[str, Any]


class MissingQuantityError(InputError):
    """Nothing in the chain gives `missing`, which `wanted` needs."""

    def __init__(self, wanted: str, missing: str) -> None:
        super().__init__(wanted, missing)
        self.wanted, self.missing = wanted, missing

    def __str__(self) -> str:
        if self.wanted == self.missing:
            return f"This input has no {self.missing}."
        return f"{self.wanted} needs {self.missing}, which this input does not have."


@dataclass(frozen=True)
class Deferred:
    """A step that is made only if it is needed, and only once: a scene statistic, a file, a stated assumption."""

    make: Callable[[], Any]


@dataclass(frozen=True)
class Call:
    """An equation with some of its parameters redirected: a string names a quantity, anything else is passed as is."""

    equation: Callable[..., Any]
    arguments: Mapping[str, Any] = field(default_factory=dict)
    smooth: bool = False


def call(equation: Callable[..., Any], /, **arguments: Any) -> Call:
    """For example `call(normalised_difference, a="nir", b="red")`."""
    return Call(equation, arguments)


def smooth(equation: Callable[..., Any], /, **arguments: Any) -> Call:
    """As `call`, for a quantity that varies slowly: given only smooth layers, it is evaluated at their nodes alone."""
    return Call(equation, arguments, smooth=True)


def fitted(fit: Callable[[], Mapping[str, Any]], *names: str) -> Steps:
    """Deferred steps for the several quantities that one fit gives."""
    once = cache(fit)

    def pick(name: str) -> Deferred:
        return Deferred(lambda: once()[name])

    return {name: pick(name) for name in names}


@dataclass(frozen=True)
class Plan:
    """`equation(**inputs)` gives the requested quantities by name, once each layer in `inputs` is read."""

    equation: Callable[..., dict[str, Any]]
    inputs: dict[str, Any]
    quantities: tuple[str, ...]  # all that take part

    @cached_property
    def layers(self) -> dict[str, Layer]:
        return {name: value for name, value in self.inputs.items() if isinstance(value, Layer)}


class Chain:
    def __init__(self, steps: Mapping[str, Any] | None = None) -> None:
        self.steps: Steps = dict(steps or {})
        self._settled: dict[str, Any] = {}
        self._settling: list[str] = []
        self.used: set[str] = set()  # every quantity that has been needed

    def update(self, steps: Mapping[str, Any]) -> None:
        """Add steps, in place of any of the same name. What deferred steps have made is kept."""
        self.steps.update(steps)
        self._settled.clear()

    def lacks(self, name: str) -> str | None:
        """A quantity that `name` needs and nothing gives, if there is one. Deferred steps count as given."""
        found: dict[str, str | None] = {}

        def search(name: str) -> str | None:
            if name not in found:
                found[name] = name  # stands if it has no step, or needs itself
                if name in self.steps:
                    step = self.steps[name]
                    needed = self._needs(_as_call(step), optional=False).values() if _is_equation(step) else ()
                    found[name] = next(filter(None, map(search, needed)), None)
            return found[name]

        return search(name)

    def has(self, *names: str) -> bool:
        return not any(self.lacks(name) for name in names)

    def constant(self, name: str) -> float | None:
        """The value of a quantity that is the same for all pixels, else None."""
        value = self._settle(name)
        return None if isinstance(value, Call | Layer) or np.ndim(value) else float(value)

    def plan(self, names: Iterable[str]) -> Plan:
        """Make the deferred steps that `names` need, and join their equations."""
        names = tuple(names)
        for name in names:
            if missing := self.lacks(name):
                raise MissingQuantityError(name, missing)
        inputs: dict[str, Any] = {}
        program: dict[str, Callable[[dict[str, Any]], Any]] = {}

        def include(name: str) -> None:
            if name in inputs or name in program:
                return
            step = self._settle(name)
            if isinstance(step, Call):
                needs = self._needs(step)
                for other in needs.values():
                    include(other)
                program[name] = lambda values: _evaluate(step, needs, values)
            elif isinstance(step, Layer) and (twins := [other for other in inputs if inputs[other] is step]):
                program[name] = lambda values: values[twins[0]]
            else:
                inputs[name] = step

        def equation(**values: Any) -> dict[str, Any]:
            for name, compute in program.items():
                values[name] = compute(values)
            return {name: values[name] for name in names}

        for name in names:
            include(name)
        return Plan(equation, inputs, (*inputs, *program))

    def _settle(self, name: str) -> Any:
        """The step as a number, as pixels, or as a call that has to run on every pixel."""
        self.used.add(name)
        if name not in self._settled:
            if name not in self.steps:
                raise MissingQuantityError(self._settling[0] if self._settling else name, name)
            if name in self._settling:
                raise RuntimeError(f"circular steps: {' > '.join([*self._settling, name])}")
            self._settling.append(name)
            try:
                while isinstance(self.steps[name], Deferred):
                    self.steps[name] = self.steps[name].make()
                step = self.steps[name]
                self._settled[name] = self._folded(_as_call(step)) if _is_equation(step) else step
            finally:
                self._settling.pop()
        return self._settled[name]

    def _folded(self, step: Call) -> Any:
        """An equation of numbers is a number, and a smooth equation of smooth layers is a smooth layer."""
        needs = self._needs(step)
        values = {other: self._settle(other) for other in needs.values()}
        varying = [value for value in values.values() if isinstance(value, Call | Layer) or np.ndim(value)]
        lattices = {value.step if isinstance(value, SmoothLayer) else None for value in varying}
        if varying and not (step.smooth and len(lattices) == 1 and None not in lattices):
            return step
        numbers = {other: _numbers(value) for other, value in values.items()}
        with np.errstate(all="ignore"):
            result = _evaluate(step, needs, numbers)
        if np.ndim(result):
            return SmoothLayer(varying[0].grid, result, varying[0].step)
        return np.asarray(result)[()]

    def _needs(self, step: Call, optional: bool = True) -> dict[str, str]:
        """The quantity for each parameter that takes one."""
        needs = {name: value for name, value in step.arguments.items() if isinstance(value, str)}
        for name, required in _parameters(step.equation).items():
            if name not in step.arguments and (required or (optional and self.has(name))):
                needs[name] = name
        return needs


@lru_cache(maxsize=1024)
def _parameters(equation: Callable[..., Any]) -> dict[str, bool]:
    """Whether each named parameter is required."""
    parameters = inspect.signature(equation).parameters.values()
    return {p.name: p.default is p.empty for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}


def _evaluate(step: Call, needs: Mapping[str, str], values: Mapping[str, Any]) -> Any:
    return step.equation(**{**step.arguments, **{parameter: values[name] for parameter, name in needs.items()}})


def _numbers(value: Any) -> Any:
    if isinstance(value, SmoothLayer):
        return value.values.astype(float)
    return np.bool_(value) if isinstance(value, bool | np.bool_) else np.float64(value)


def _is_equation(step: Any) -> bool:
    return isinstance(step, Call) or callable(step)


def _as_call(step: Any) -> Call:
    return step if isinstance(step, Call) else Call(step)

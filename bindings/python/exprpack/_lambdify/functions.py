"""The callables that `lambdify` returns."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .. import _native
from .._native import Term
from . import arrays, ranges
from .layout import Block, Parameters, Result, assemble, entries_of, parameters_of
from .reading import Recipe
from .stages import Context, Scope
from .terms import is_matrix, list_of, word_of
from .values import as_numbers, unpack

_MAKERS = arrays.MAKERS | ranges.MAKERS


class Lambdified:
    """A function from `lambdify`. Threads can share it."""

    def _describe(self, recipe: Recipe, parameters: Parameters) -> Any:
        self._recipe, self._names = recipe, parameters.names
        self.__signature__ = parameters.signature()
        self.__name__ = self.__qualname__ = "lambdified"
        self.__doc__ = "A numeric function from `exprpack.lambdify`."
        return self

    def _bind(self, args: tuple[Any, ...], keywords: dict[str, Any] | None) -> tuple[Any, ...]:
        spellings = dict(zip(self._names, self.__signature__.parameters, strict=True))
        named = {
            name if name in self.__signature__.parameters else spellings.get(name, name): value
            for name, value in (keywords or {}).items()
        }
        return self.__signature__.bind(*args, **named).args

    def __reduce__(self) -> tuple[Any, ...]:
        return build, (self._recipe,)

    def __repr__(self) -> str:
        names = [*self.__signature__.parameters]
        return f"<lambdified function of {', '.join(names[:6] + ['...'] * (len(names) > 6))}>"


class _Native(Lambdified, _native.Kernel):
    """No Python runs in a call."""


class _Assembled(Lambdified):
    def __init__(self, units: Callable[..., Any], form: Any) -> None:
        self._units, self._form = units, form

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        if keywords or len(args) != len(self._names):
            args = self._bind(args, keywords)
        return assemble(self._form, iter(self._units(*args)))


def _as_complex(value: Any) -> Any:
    return as_numbers(value).astype(complex)


class _Stages:
    """Gives the units of a result in which Python has a part."""

    def __init__(
        self, recipe: Recipe, parameters: Parameters, units: list[Term | Block], context: Context
    ) -> None:
        inputs = {term: next(context.slots) for term in parameters.inputs}
        self._patterns, self._conversions = parameters.patterns, {}
        for term, slot in inputs.items():
            if is_matrix(term):
                self._conversions[slot], context.wholes[slot] = arrays.as_matrix(term), slice(-2)
            elif word_of(term.head) == "sympy.IndexedBase":
                self._conversions[slot], context.wholes[slot] = as_numbers, slice(0)
            elif recipe.is_complex:
                self._conversions[slot] = _as_complex
        self._scope = scope = Scope(context, inputs)
        self._matrices = {
            place: scope.value(unit)
            for place, unit in enumerate(units)
            if isinstance(unit, Term) and is_matrix(unit)
        }
        numbers = [unit for place, unit in enumerate(units) if place not in self._matrices]
        self._numbers = scope.native(numbers, _forms(numbers))
        scope.finish()
        # Users' functions may give any shape, so nothing is known of the points.
        self._spreads = not recipe.own_functions
        self._own_axes = [
            len(unit.shape) if isinstance(unit, Block) else 2 * is_matrix(unit) for unit in units
        ]
        self._room = [None] * (next(context.slots) - len(inputs))

    def __call__(self, *args: Any) -> list[Any]:
        values: list[Any] = []
        for pattern, arg in zip(self._patterns, args, strict=True):
            unpack(pattern, arg, values)
        for slot, convert in self._conversions.items():
            values[slot] = convert(values[slot])
        values += self._room
        self._scope.run(values)
        units: list[Any] = self._numbers(values)
        for place, matrix in self._matrices.items():
            units.insert(place, arrays.with_points_last(matrix(values)))
        if not self._spreads:
            return units
        points = self._scope.context.points(values, self._scope.inputs.values())
        return [_spread(*unit, points) for unit in zip(units, self._own_axes, strict=True)]


def _spread(value: Any, own_axes: int, points: tuple[int, ...]) -> Any:
    """With the shape of the points after its own axes."""
    own, others = np.shape(value)[:own_axes], np.shape(value)[own_axes:]
    if others == points:
        return value
    points = np.broadcast_shapes(others, points)
    aligned = np.reshape(value, own + (1,) * (len(points) - len(others)) + others)
    return np.broadcast_to(aligned, own + points).copy()


def _forms(units: list[Term | Block]) -> list[Any]:
    return [unit if isinstance(unit, Block) else None for unit in units]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def build(recipe: Recipe) -> Callable[..., Any]:
    # This refuses lists that share their parts, and so stand for astronomically many.
    _native.elements(recipe.expr)
    parameters, result = parameters_of(recipe.args), Result()
    form, threads = result.form_of(recipe.expr), recipe.threads or _cores()
    inputs, outputs = list_of(parameters.inputs), list_of(entries_of(result.units))

    heads = _native.vocabulary(outputs)[0]
    makers = {head: _MAKERS[word] for head in heads if (word := word_of(head)) in _MAKERS}
    makers |= {
        head: partial(arrays.own_function, own) for head, own in recipe.own_functions.items()
    }
    needed = _native.outermost(outputs, inputs, list_of(makers)) if makers else []
    has_wholes = any(is_matrix(term) for term in parameters.inputs)
    function: Lambdified
    if recipe.is_complex or has_wholes or not set(needed) <= set(parameters.inputs):
        stages = _Stages(recipe, parameters, result.units, Context.new(makers, threads))
        function = _Assembled(stages, form)
    elif result.is_native:
        function = _Native(inputs, parameters.patterns, outputs, form, threads)
    else:
        units = _native.Kernel(inputs, parameters.patterns, outputs, _forms(result.units), threads)
        function = _Assembled(units, form)
    described: Callable[..., Any] = function._describe(recipe, parameters)
    return described

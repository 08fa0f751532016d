"""Says what Python objects stand for, one level at a time. The native walk does the rest."""

import math
import numbers
import sys
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

from . import _native
from ._errors import UnsupportedError
from ._sparse import SparseMatrix

B = cache(_native.builtin)


class Call(tuple[Any, ...]):
    """A head and its arguments, each any object that has a term. A `str` is a string."""

    def __new__(cls, *parts: Any) -> "Call":
        return super().__new__(cls, parts)


class Unordered(Call):
    """A call whose arguments are put in an order that depends on their content alone."""


@dataclass(frozen=True)
class Registered:
    name: str
    parts: Callable[[Any], Any]
    build: Callable[..., Any]


BY_CLASS: dict[type, Registered] = {}
BY_NAME: dict[str, Registered] = {}
# It is asked first about each object, and may give None. It is for terms that are never stored.
STAND_IN: ContextVar[Callable[[Any], Any] | None] = ContextVar("stand_in", default=None)


def library_of(value: Any) -> str | None:
    """ "sympy" or "symengine", if the value is of one. It imports neither."""
    sympy, symengine = sys.modules.get("sympy"), sys.modules.get("symengine")
    if (
        type(value) in BY_CLASS
        or sympy
        and isinstance(
            value, sympy.Basic | sympy.MatrixBase | sympy.NDimArray | sympy.FunctionClass
        )
        or type(value).__module__.startswith("sympy.physics.vector.")
    ):
        return "sympy"
    if symengine and isinstance(value, symengine.Basic | symengine.MatrixBase):
        return "symengine"
    return None


def refuse(value: Any, why: str = "exprpack.register can teach it") -> UnsupportedError:
    kind = type(value)
    return UnsupportedError(f"cannot store a {kind.__module__}.{kind.__qualname__}: {why}")


def fraction(above: Any, below: Any) -> Any:
    return int(above) if below == 1 else Call(B("Div"), int(above), int(below))


def matrix(rows: int, cols: int, flat: list[Any]) -> Call:
    if rows == 0:
        return Call("sympy.zeros", 0, cols)
    lines = (Call(B("Row"), *flat[row * cols : (row + 1) * cols]) for row in range(rows))
    return Call(B("Matrix"), *lines)


class Describer:
    """Lives for one conversion."""

    call, unordered = Call, Unordered

    @cached_property
    def _sympy(self) -> Any:
        from ._sympy.encode import Encoder

        return Encoder()

    @cached_property
    def _symengine(self) -> Any:
        from ._symengine import Encoder

        return Encoder()

    @property
    def sympy(self) -> Any:
        """What the native walk needs of SymPy, or None if that has not been imported."""
        return self._sympy if "sympy" in sys.modules else None

    def describe(self, value: Any) -> Any:
        """Another object with the same term."""
        if (stand_in := STAND_IN.get()) and (other := stand_in(value)) is not None:
            return other
        if registered := BY_CLASS.get(type(value)):
            return Call(registered.name, *registered.parts(value))
        if library := library_of(value):
            return (self._sympy if library == "sympy" else self._symengine).describe(value)
        if (casadi := sys.modules.get("casadi")) and isinstance(
            value, casadi.SX | casadi.MX | casadi.DM | casadi.Function
        ):
            from ._casadi.encode import describe

            return describe(value)
        if isinstance(value, SparseMatrix):
            return value.term
        if type(value) is tuple:
            return Call("python.tuple", *value)
        if type(value) is set:
            return Unordered("python.set", *value)
        if type(value) is dict:
            return Call("python.dict", *(Call(B("Rule"), *pair) for pair in value.items()))
        if isinstance(value, numbers.Rational):
            return fraction(value.numerator, value.denominator)
        if isinstance(value, numbers.Real) and (float(value) == value or math.isnan(value)):
            return float(value)
        if isinstance(value, complex):
            return Call(B("Add"), value.real, Call(B("Mul"), value.imag, B("NumberI")))
        numpy = sys.modules.get("numpy")
        if numpy and isinstance(value, numpy.ndarray):
            return value.tolist()
        raise refuse(value)

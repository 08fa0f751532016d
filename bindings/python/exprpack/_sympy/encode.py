"""Describes SymPy objects. The native walk takes commutative sums and products itself."""

import math
from collections.abc import Callable
from contextvars import ContextVar
from functools import cached_property
from typing import Any

import sympy
from sympy.core.function import AppliedUndef, UndefinedFunction
from sympy.functions.elementary.piecewise import ExprCondPair

from .. import _names, _native
from .._describe import B, Call, Unordered, fraction, matrix, refuse
from .._errors import Error
from . import classes, derivatives, facts, general, state

AS_WRITTEN, FUNCTION, IMMUTABLE = "as written", "function", "immutable"
LIMITS = {"+-": "Limit", "+": "RightLimit", "-": "LeftLimit"}


def _noted(value: Any, *notes: Any) -> Call:
    return Call(B("Annotated"), value, *notes)


def _rules(pairs: Any) -> list[Call]:
    return [
        Call(B("Rule"), name, B("Unknown") if value is None else value) for name, value in pairs
    ]


def _symbol(symbol: Any) -> Any:
    given = symbol._assumptions_orig
    if not given and not symbol.is_Dummy:
        return _native.symbol(symbol.name)
    fewest = facts.fewest(given)
    if symbol.is_Dummy:
        plain: Any = Call(B("Dummy"), symbol.name, symbol.dummy_index, *_rules(fewest))
    else:
        plain = (
            Call(B("Symbol"), symbol.name, *_rules(fewest))
            if fewest
            else _native.symbol(symbol.name)
        )
    # Another spelling is the same variable, but shows in `srepr`.
    return plain if tuple(given.items()) == fewest else _noted(plain, _rules(given.items()))


def _undefined_function(function: Any) -> Any:
    options = dict(function._kwargs)
    extra = {name: options.pop(name) for name in ["commutative", "nargs"] if name in options}
    if options.keys() <= facts.NAMES and function.__bases__ == (AppliedUndef,):
        options = {
            **dict(facts.fewest({**options, "commutative": extra.get("commutative")})),
            **extra,
        }
        if sympy.Function(function.name, **options) == function:
            pairs = sorted(options.items())
            return (
                Call(B("Symbol"), function.name, *_rules(pairs))
                if pairs
                else _native.symbol(function.name)
            )
    raise refuse(function, f"the function {function.name!r} has more to it than assumptions")


def _float(number: Any) -> Any:
    negative, mantissa, exponent, bits = map(int, number._mpf_)
    mantissa = -mantissa if negative else mantissa
    if number._prec == 53 and bits <= 53 and -1074 <= exponent <= 1024 - bits:
        return math.ldexp(mantissa, exponent)
    return Call(B("Float"), mantissa, exponent, int(number._prec))


def _power(power: Any) -> Call:
    base, exponent = power.args
    if exponent is sympy.S.Half:
        return Call(B("Sqrt"), base)
    call = Call(B("Pow"), base, exponent)
    return _noted(call, AS_WRITTEN) if base is sympy.E else call


def _binder(binder: Any) -> Call:
    return Call(
        B(type(binder).__name__),
        binder.args[0],
        *(Call(B("For"), *limit) for limit in binder.args[1:]),
    )


def _derivative(derivative: Any) -> Call:
    function, *counts = derivative.args
    if (orders := derivatives.orders_of(derivative)) is not None:
        return Call(
            Call(B("Derivative"), _undefined_function(function.func), *orders), *function.args
        )
    return Call(B("Derivative"), function, *(Call(B("For"), by, by, count) for by, count in counts))


def _dense(dense: Any) -> Call:
    return matrix(dense.rows, dense.cols, dense.flat())


def _sparse(sparse: Any) -> Call:
    entries = sorted(sparse.todok().items(), key=lambda entry: entry[0])
    rows, cols = ([place[axis] for place, _ in entries] for axis in (0, 1))
    return Call(B("SparseMatrix"), sparse.rows, sparse.cols, rows, cols, [it for _, it in entries])


_SPECIAL: dict[Any, Callable[[Any], Any]] = {
    sympy.Symbol: _symbol,
    sympy.Dummy: _symbol,
    UndefinedFunction: lambda it: _noted(_undefined_function(it), FUNCTION),
    sympy.Float: _float,
    sympy.Pow: _power,
    sympy.Mul: lambda it: Call("sympy.Mul", *it.args),
    sympy.Derivative: _derivative,
    sympy.Integral: _binder,
    sympy.Sum: _binder,
    sympy.Product: _binder,
    sympy.Limit: lambda it: Call(
        B(LIMITS[it.args[3].name]), it.args[0], Call(B("For"), *it.args[1:3])
    ),
    sympy.Interval: lambda it: Call(
        B(_names.INTERVALS[bool(it.left_open), bool(it.right_open)]), *it.args[:2]
    ),
    ExprCondPair: lambda it: Call(
        B("Case"), it.expr, B("Otherwise") if it.cond is sympy.true else it.cond
    ),
    type(-sympy.oo): lambda _: Call(B("Neg"), B("Infinity")),
    type(sympy.S.EmptySet): lambda _: Call(B("Set")),
    sympy.MutableDenseMatrix: _dense,
    sympy.MutableSparseMatrix: _sparse,
    sympy.ImmutableDenseMatrix: lambda it: _noted(_dense(it), IMMUTABLE),
    sympy.ImmutableSparseMatrix: lambda it: _noted(_sparse(it), IMMUTABLE),
}


def head_of(cls: Any) -> Any:
    """The head of the calls of a function's class, for the fewest arguments that it takes."""
    if isinstance(cls, UndefinedFunction):
        return cls
    name = cls.__name__
    if name not in classes.STATELESS or classes.STATELESS[name] is not cls:
        raise refuse(cls, f"the function {name} has no head of its own")
    arity = int(min(cls.nargs)) if cls.nargs.is_FiniteSet else 1
    builtin = _names.builtin_for(name, arity)
    return B(builtin) if builtin else _native.convert(f"sympy.{name}", False)


# While an instance of a general class is converted to be checked: whether constructors may be relied on.
_CHECKING: ContextVar[bool | None] = ContextVar("checking", default=None)


def _checked(instance: Any) -> _native.Term:
    """Its term, if that gives it back. Its parts are checked with it."""
    from .decode import Decoder

    cause: Exception | None = None
    for may_construct in (True, False):
        token = _CHECKING.set(may_construct)
        try:
            term = _native.convert(instance, False)
            rebuilt = Decoder(term, False).run()
            if state.are_same(instance, rebuilt, general.is_general) and rebuilt == instance:
                return term
        except (Error, TypeError, AttributeError, RecursionError) as error:
            cause = cause or error
        finally:
            _CHECKING.reset(token)
    raise refuse(
        instance, f"it would not come back the same{f' ({cause})' if cause else ''}"
    ) from cause


class Encoder:
    add, mul, infinity = sympy.Add, sympy.Mul, sympy.oo

    def __init__(self) -> None:
        self.order = classes.new_order()

    @cached_property
    def frames(self) -> Any:
        from .frames import Encoder

        return Encoder()

    def other(self, value: Any) -> Any:
        """For a class that has no form of its own."""
        cls = type(value)
        if cls.__module__ and cls.__module__.startswith("sympy.physics.vector."):
            from .frames import CLASSES

            if cls in CLASSES:
                return self.frames.describe(value)
        if not general.is_general(cls):
            raise refuse(value)
        may_construct = _CHECKING.get()
        return _checked(value) if may_construct is None else general.describe(value, may_construct)

    def describe(self, value: Any) -> Any:
        cls, name = type(value), type(value).__name__
        if special := _SPECIAL.get(cls):
            return special(value)
        if isinstance(cls, UndefinedFunction):
            return Call(_undefined_function(cls), *value.args)
        if (
            cls in (sympy.Integer, sympy.Rational)
            or classes.is_singleton(value)
            and classes.singleton_named(name) is value
        ):
            if isinstance(value, sympy.Rational):
                return fraction(value.p, value.q)
            return B(_names.CONSTANTS[name]) if name in _names.CONSTANTS else Call(f"sympy.{name}")
        if cls in classes.STATEFUL:
            parts, build = classes.STATEFUL[cls]
            args = [*parts(value)]
            if build(*args) != value:
                raise refuse(value, "this one would not come back the same")
            return Call(f"sympy.{name}", *args)
        if classes.STATELESS.get(name) is not cls:
            return self.other(value)
        args = value.args
        builtin = _names.builtin_for(name, len(args))
        head = B(builtin) if builtin and args else f"sympy.{name}"
        if name not in _names.SET_LIKE:
            return Call(head, *args)
        if classes.in_set_order(cls, args) == args:
            return Unordered(head, *args)
        return _noted(Call(head, *args), AS_WRITTEN)

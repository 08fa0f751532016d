"""SymPy's derivatives of undefined functions, and ours, which are `Derivative(f, 1, 0)(u, v)`."""

from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from .classes import raw


def _are_independent(args: Any) -> bool:
    """Whether a derivative by one argument cannot also reach another."""
    if all(arg.is_Symbol for arg in args):
        return len({*args}) == len(args)
    simple = all(arg.is_Symbol or isinstance(arg, AppliedUndef) for arg in args)
    return simple and not any(
        a.has(b) for i, a in enumerate(args) for j, b in enumerate(args) if i != j
    )


def _are_alone(args: Any, orders: Any) -> bool:
    """Whether each argument that is differentiated is a symbol that no other holds."""
    return all(
        arg.is_Symbol and sum(other.has(arg) for other in args) == 1
        for arg, order in zip(args, orders, strict=True)
        if order != 0
    )


def _variable_counts(args: Any, orders: Any) -> list[Any]:
    pairs = [(arg, order) for arg, order in zip(args, orders, strict=True) if order != 0]
    return [*sympy.Derivative._sort_variable_count(pairs)]


def orders_of(derivative: Any) -> list[Any] | None:
    """The order for each argument, if that says all there is to the derivative."""
    function, *counts = derivative.args
    if not isinstance(function, AppliedUndef) or not _are_independent(function.args):
        return None
    orders = [dict(counts).get(arg, sympy.S.Zero) for arg in function.args]
    return orders if counts and _variable_counts(function.args, orders) == counts else None


def build(function: Any, orders: Any) -> Any:
    args = function.args
    if isinstance(function, AppliedUndef) and (_are_independent(args) or _are_alone(args, orders)):
        counts = _variable_counts(args, orders)
        return raw(sympy.Derivative, [function, *counts]) if counts else function
    if not any(orders):
        return function
    # Only what is differentiated needs a stand-in, and the others may be tuples or integers.
    places = [place for place, order in enumerate(orders) if order != 0]
    stand_ins = {place: sympy.Dummy("xi") for place in places}
    general = function.func(*(stand_ins.get(place, arg) for place, arg in enumerate(args)))
    derivative = general.diff(*((stand_ins[place], orders[place]) for place in places))
    value = derivative.subs({stand_ins[place]: args[place] for place in places}, simultaneous=True)
    if isinstance(function, sympy.sinc) and orders[0].is_Integer:
        # SymPy's formula is 0/0 there.
        at_zero = sympy.cos(orders[0] * sympy.pi / 2) / (orders[0] + 1)
        return sympy.Piecewise((at_zero, sympy.Eq(args[0], 0)), (value, True))
    return value

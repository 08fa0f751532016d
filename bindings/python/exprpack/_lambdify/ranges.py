"""Steps for finite sums and products, and for definite integrals."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import InvalidError, LimitError
from .._native import Term
from .layout import need_scipy
from .stages import Compute, Scope, Values
from .terms import is_matrix, plain, word_of
from .values import as_numbers

# The terms of a sum are worked out about this many at a time, over all points.
_AT_A_TIME = 1 << 16
_MOST_TERMS = 1 << 32


@dataclass
class Range:
    """The outermost range of a call, with the others as part of its body."""

    low: Compute
    high: Compute
    scope: Scope
    variable: int
    value: Compute

    def body(self, values: Values, at: Any) -> Any:
        values[self.variable] = at
        self.scope.run(values)
        return self.value(values)


def _range_of(scope: Scope, call: Term) -> Range:
    assert call.head is not None
    last = call.arg(call.arity - 1) if call.arity > 1 else None
    if last is None or word_of(last.head) != "For" or last.arity != 3:
        raise InvalidError(f"cannot evaluate {call}: each of its variables needs two limits")
    if is_matrix(call.arg(0)):
        raise InvalidError(f"cannot evaluate {call}: it is a matrix")
    variable, low, high = map(plain, last.args)
    inner = scope.inner(variable)
    value = inner.value(call.head(*call.args[:-1]) if call.arity > 2 else call.arg(0))
    inner.finish()
    for term, slot in scope.inputs.items():
        if slot in inner.used:
            scope.slot_of(term)
    scope.is_elementwise &= inner.is_elementwise
    return Range(scope.value(low), scope.value(high), inner, inner.inputs[variable], value)


def _is_infinite(limit: Term) -> bool:
    return word_of(limit.arg(0) if word_of(limit.head) == "Neg" else limit) == "Infinity"


def _accumulate(span: Range, join: Any, values: Values, low: Any, high: Any) -> Any:
    """Over the integers from `low` to `high`, which may differ between points."""
    is_empty = high < low
    if is_empty.all():
        slots = span.scope.used - {span.variable} if span.scope.is_elementwise else ()
        points = np.broadcast_shapes(is_empty.shape, span.scope.context.points(values, slots))
        return np.full(points, float(join.identity))
    most = int((high - low).max()) + 1
    if most > _MOST_TERMS:
        raise LimitError(f"a sum or a product may have {_MOST_TERMS} terms, and not {most}")
    if (low % 1 == 0).all() and (abs(low) < 2**52).all():
        low, high = low.astype(np.int64), high.astype(np.int64)
    # A point that has no more terms repeats one, which is then left out. One with none borrows one.
    last = np.where(is_empty, low.flat[is_empty.argmin()], high)
    first = np.where(is_empty, last, low)

    def terms(steps: Any) -> Any:
        if is_empty.ndim == 0:
            return as_numbers(span.body(values, low + steps))
        found = as_numbers(span.body(values, np.minimum(first + steps, last)))
        return np.where(low + steps <= high, found, join.identity)

    total = terms(0)
    stride = _AT_A_TIME // max(total.size, 1) if span.scope.is_elementwise else 0
    for start in range(1, most, max(stride, 1)):
        if stride <= 1:
            total = join(total, terms(start))
            continue
        steps = np.arange(start, min(start + stride, most)).reshape(-1, *[1] * total.ndim)
        total = join(total, join.reduce(np.broadcast_to(terms(steps), (len(steps), *total.shape))))
    return total


def _sum_or_product(scope: Scope, call: Term) -> Compute:
    span, is_sum = _range_of(scope, call), word_of(call.head) == "Sum"
    if any(map(_is_infinite, call.arg(call.arity - 1).args[1:])):
        raise InvalidError(f"cannot evaluate {call}: it has infinitely many terms")

    def compute(values: Values) -> Any:
        low, high = as_numbers(span.low(values)), as_numbers(span.high(values))
        with np.errstate(all="ignore"):
            is_whole = ((high - low).real % 1 == 0) & (low.imag == 0) & (high.imag == 0)
            low, high = np.where(is_whole, low.real, 0), np.where(is_whole, high.real, -1)
            # As in SymPy, limits the wrong way round stand for the inverse of what lies between.
            is_reversed = high < low - 1
            low, high = np.where(is_reversed, high + 1, low), np.where(is_reversed, low - 1, high)
            total = _accumulate(span, np.add if is_sum else np.multiply, values, low, high)
            total = np.where(is_reversed, -total if is_sum else 1 / total, total)
        return np.where(is_whole, total, np.nan)[()]

    return compute


def _integral(scope: Scope, call: Term) -> Compute:
    span = _range_of(scope, call)
    need_scipy("an integral")
    from scipy.integrate import quad

    def at_one_point(values: Values, low: Any, high: Any) -> Any:
        if low.imag or high.imag or np.isnan(low) or np.isnan(high):
            return np.nan
        is_complex = False

        def real_part(at: float) -> Any:
            nonlocal is_complex
            value = span.body(values, at)
            is_complex |= isinstance(value, complex)
            return value.real

        value = quad(real_part, low.real, high.real)[0]
        if is_complex:
            value += 1j * quad(lambda at: span.body(values, at).imag, low.real, high.real)[0]
        return value

    slots = sorted(span.scope.used - scope.context.wholes.keys() - {span.variable})

    def compute(values: Values) -> Any:
        given = [span.low(values), span.high(values), *(values[slot] for slot in slots)]
        points, own, results = np.broadcast(*map(as_numbers, given)), values.copy(), []
        for low, high, *others in points:
            for slot, value in zip(slots, others, strict=True):
                own[slot] = value
            results.append(at_one_point(own, low, high))
        return np.reshape(results, points.shape)[()]

    return compute


MAKERS: dict[str, Callable[[Scope, Term], Compute]] = {
    "Sum": _sum_or_product,
    "Product": _sum_or_product,
    "Integral": _integral,
}

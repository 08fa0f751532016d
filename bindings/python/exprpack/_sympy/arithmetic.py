"""Builds SymPy's sums and products in its own shape and order, with nothing collected."""

from operator import attrgetter
from typing import Any

import sympy
from sympy import Add, Mul, Pow, S

from . import classes

# A sum that several others hold is copied into each only if it is this short.
SHARED_OPERANDS = 64

_commutes = attrgetter("is_commutative")


def _with_signed_infinity(factors: list[Any]) -> list[Any]:
    """`-1*oo`, as the canonical form writes it, is `-oo`. SymPy takes the product for finite."""
    rationals = [factor for factor in factors if factor.is_Rational]
    if len(rationals) != 1 or rationals[0] is S.Zero:
        return factors
    others = [factor for factor in factors if factor is not rationals[0]]
    others[others.index(S.Infinity)] *= rationals[0]
    return others


class Open:
    """A sum or a product whose operands its one parent may still take over."""

    __slots__ = ("cls", "operands")

    def __init__(self, cls: Any, operands: list[Any]) -> None:
        self.cls, self.operands = cls, operands


class Arithmetic:
    def __init__(self, has_infinity: bool) -> None:
        self.has_infinity = has_infinity
        self.order = classes.new_order()
        self.sorted = self.order.sorted

    def close(self, value: Any) -> Any:
        if type(value) is not Open:
            return value
        cls, operands = value.cls, value.operands
        if self.has_infinity and cls is Mul and any(it is S.Infinity for it in operands):
            operands = _with_signed_infinity(operands)
        if len(operands) < 2:
            return operands[0] if operands else cls.identity
        if all(map(_commutes, operands)):
            instance = sympy.Basic.__new__(cls)
            instance._args, instance.is_commutative = self.sorted(operands), True
            return instance
        if cls is Add:
            return classes.raw(Add, self.sorted(operands))
        commuting = self.sorted([*filter(classes.commutes, operands)])
        return classes.raw(Mul, [*commuting, *(it for it in operands if not classes.commutes(it))])

    def join(self, cls: Any, values: list[Any]) -> Open:
        operands: list[Any] = []
        for value in values:
            kind = type(value)
            if kind is Open and value.cls is cls:
                # Taking the first list over keeps a long chain linear.
                if operands:
                    operands += value.operands
                else:
                    operands = value.operands
            elif kind is cls and len(value._args) <= SHARED_OPERANDS:
                operands += value._args
            else:
                operands.append(self.close(value) if kind is Open else value)
        return Open(cls, operands)

    def scale(self, factor: Any, value: Any) -> Open:
        """A rational times a value, which joins the value's own coefficient."""
        product = self.join(Mul, [value])
        for place, operand in enumerate(product.operands):
            if operand.is_Number and (operand.is_Rational or factor is S.NegativeOne):
                factor = product.operands.pop(place) * factor
                break
        if factor is not S.One:
            product.operands.append(factor)
        return product

    def negate(self, value: Any) -> Any:
        return self.scale(S.NegativeOne, value)

    def divide(self, above: Any, below: Any) -> Any:
        factors = self.join(Mul, [below]).operands
        if not all(factor.is_commutative for factor in factors):
            factors = [self.close(Open(Mul, factors))]
        quotient = Open(Mul, []) if above is S.One else self.join(Mul, [above])
        for factor in factors:
            if factor.is_Rational and factor is not S.Zero:
                quotient = self.scale(1 / factor, quotient)
            elif factor.is_Pow and factor.exp.is_Rational and factor.exp is not S.NegativeOne:
                quotient.operands.append(classes.raw(Pow, [factor.base, -factor.exp]))
            else:
                quotient.operands.append(classes.raw(Pow, [factor, S.NegativeOne]))
        return quotient

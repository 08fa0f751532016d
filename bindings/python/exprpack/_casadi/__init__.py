"""Conversion to and from CasADi's scalar graphs."""

from .. import _native

FUNCTION = "casadi.Function"
# It rounds its quotient exactly, which no formula of ours does.
REMAINDER = "casadi.remainder"

_ROWS = _native.casadi_operations()
# For a head and its number of arguments, or None for any number: CasADi's operations, and a formula.
OPERATIONS = {(head, arity): names for head, arity, names, _ in _ROWS if names}
FORMULAS = {(head, arity): formula for head, arity, _, formula in _ROWS if formula}

"""The classes of SymPy, and mostly of SymEngine, that take the same arguments as a built-in."""

from . import _native

_ROWS = _native.sympy_classes()

# A class's name and its number of arguments, or None for any number, give the built-in.
FUNCTIONS = {(name, arity): builtin for builtin, arity, name in _ROWS if arity != 0}
CLASSES = {(builtin, arity): name for (name, arity), builtin in FUNCTIONS.items()}
# The classes with one instance.
CONSTANTS = {name: builtin for builtin, arity, name in _ROWS if arity == 0}

# Whether the left end is open, and the right.
INTERVALS = {
    (False, False): "Interval",
    (True, True): "OpenInterval",
    (False, True): "ClosedOpenInterval",
    (True, False): "OpenClosedInterval",
}

# Those whose arguments have no order.
SET_LIKE = {"Min", "Max", "And", "Or", "Xor", "Equivalent", "FiniteSet", "Union", "Intersection"}
RELATIONS = {"Equal", "NotEqual", "Less", "LessEqual", "Greater", "GreaterEqual"}


def builtin_for(name: str, arity: int) -> str | None:
    return FUNCTIONS.get((name, arity)) or FUNCTIONS.get((name, None))


def class_for(builtin: str, arity: int) -> str | None:
    return CLASSES.get((builtin, arity)) or CLASSES.get((builtin, None))

"""Finds the entries of the first release, whose keys had a name and a version but no code.

Such an entry is trusted only if the user gave the version, and so took on raising it. The first
call ties the entries to the code and the variables of that moment, and any edit leaves them behind.
The keys here must stay as that release made them.
"""

import dis
import inspect
import numbers
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from fractions import Fraction
from types import FunctionType, ModuleType
from typing import Any, cast

from .. import _native
from .._describe import Call, library_of
from .._errors import UnsupportedError
from .._native import Term
from .._sparse import SparseMatrix
from .reach import captured
from .values import followed_behind, is_never_an_input

_CONTAINERS = {"list": list, "tuple": tuple, "set": set, "frozenset": frozenset}
_PLAIN = {bool: "bool", int: "plain", float: "plain", str: "plain"}


def _shape(value: Any, expression: Callable[[Any], Any]) -> Any:
    """A term's plan that says what Python type each part has. It recurses over containers only."""
    if isinstance(value, numbers.Number) and hasattr(value, "dtype"):
        value = cast(Any, value).item()
    kind = type(value)
    if value is None:
        return Call("none")
    if kind in _PLAIN:
        return Call(_PLAIN[kind], value)
    if kind is Fraction:
        return Call("fraction", value.numerator, value.denominator)
    if kind is complex:
        return Call("complex", value.real, value.imag)
    if kind is dict:
        return Call("dict", *(_shape(pair, expression) for pair in value.items()))
    if kind in _CONTAINERS.values():
        parts = value if kind in (list, tuple) else sorted(value, key=_key)
        return Call(kind.__name__, *(_shape(part, expression) for part in parts))
    library = {Term: "term", SparseMatrix: "matrix"}.get(kind) or library_of(value)
    if library is None:
        raise UnsupportedError(f"memoize cannot keep a {kind.__module__}.{kind.__qualname__}")
    return Call(library, expression(value))


def _key(value: Any) -> str:
    lists: dict[str | None, list[Any]] = {"sympy": [], "symengine": []}

    def expression(part: Any) -> Any:
        library = library_of(part)
        if library is None:
            return part.address
        lists[library].append(part)
        return 0

    shape = _shape(value, expression)
    return _native.convert([shape, *lists.values()], False).address


def _is_fixed(value: Any) -> bool:
    if type(value) in (tuple, frozenset):
        return all(map(_is_fixed, value))
    plain = value is None or type(value) in (*_PLAIN, Fraction, complex, Term, SparseMatrix)
    return plain or (library_of(value) is not None and isinstance(value, Hashable))


def _captured(function: Callable[..., Any]) -> list[Any]:
    """The immutable values that a closure only reads, which tell it from others of its name."""
    function = inspect.unwrap(function)
    if not inspect.isfunction(function):
        return []
    written = {
        step.argval for step in dis.get_instructions(function) if step.opname == "STORE_DEREF"
    }
    captured = []
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        # The cell of a function that calls itself is still empty.
        with suppress(ValueError):
            captured += [(name, cell.cell_contents)] * (
                name not in written and _is_fixed(cell.cell_contents)
            )
    return captured


def _restore(shape: Term, expressions: dict[str, Iterator[Any]]) -> Any:
    kind, parts = str(shape.head and shape.head.value), shape.args
    if kind in expressions:
        return next(expressions[kind])
    if kind == "dict" or kind in _CONTAINERS:
        return _CONTAINERS.get(kind, dict)(_restore(part, expressions) for part in parts)
    values: list[Any] = [part.value for part in parts]
    makers: dict[str, Callable[[], Any]] = {
        "none": lambda: None,
        "plain": lambda: values[0],
        "bool": lambda: values[0] == "True",
        "fraction": lambda: Fraction(*values),
        "complex": lambda: complex(*values),
        "term": lambda: parts[0],
        "matrix": lambda: SparseMatrix(parts[0]),
    }
    if kind not in makers:
        raise UnsupportedError(f"the memo table holds {shape!r}, which memoize did not write")
    return makers[kind]()


def decode(record: Term) -> Any:
    shape, sympy, symengine = record.args
    expressions = {
        "sympy": iter(sympy.to_sympy() if sympy.arity else ()),
        "symengine": iter(symengine.to_symengine() if symengine.arity else ()),
    }
    return _restore(shape, expressions)


def _key_was_whole(layers: list[Any], ignored: frozenset[str]) -> bool:
    """Whether the old key had all that tells this callable from others of its name."""
    if not all(type(layer) is FunctionType for layer in layers):
        return False
    keyed = {name for name, _ in _captured(layers[-1])}

    def is_state(value: Any) -> bool:
        behind = followed_behind(value) if type(value) is FunctionType else None
        function = behind.identity()[1] if behind else value
        is_code = isinstance(value, ModuleType) or any(function is layer for layer in layers)
        return not is_code and not is_never_an_input(value)

    return not any(
        is_state(value) and name not in ignored and not (layer is layers[-1] and name in keyed)
        for layer in layers
        for name, value, _ in captured(layer)
    )


def tie(
    results: _native.Results, layers: list[Any], ignored: frozenset[str], state: str | None
) -> str | None:
    """The old key's part for captured values, if there are old entries and they may be used.

    `state` stands for today's code and variables, or is None to trust name and version alone. A
    new tie is staged, and must be committed before any entry is used.
    """
    if not _key_was_whole(layers, ignored) or not results.count(None):
        return None
    closure = _key(_captured(layers[-1]))
    is_tied_to_other_code = (
        state is not None and results.record(None, f"tie {closure}", state) is not None
    )
    return None if is_tied_to_other_code else closure


def find(results: _native.Results, closure: str, bound: inspect.BoundArguments) -> Term | None:
    try:
        key = _key([closure, bound.args, sorted(bound.kwargs.items())])
    except (UnsupportedError, RecursionError, UnicodeError):
        return None
    return results.recall(None, key)

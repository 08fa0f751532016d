"""Conversion to and from SymPy, SymEngine and CasADi, each imported only when it is used."""

from collections.abc import Callable, Iterable
from typing import Any

from . import _native
from ._describe import BY_CLASS, BY_NAME, Registered
from ._errors import InvalidError
from ._native import Term
from ._toolkit import term


def from_sympy(expr: Any) -> Term:
    """The term for a SymPy expression or matrix, or lists, tuples, sets and dicts of those.

    `to_sympy` gives back an equal object with the same `srepr`. Anything for which it would not
    is refused, by the name of its class.
    """
    return _native.convert(expr, False)


def from_symengine(expr: Any) -> Term:
    """The term for a SymEngine expression or matrix: the one that SymPy's like has."""
    return _native.convert(expr, False)


def to_sympy(expr: Any, *, evaluate: bool = False) -> Any:
    """The SymPy object for a term, with shared subterms shared.

    Sums and products get SymPy's order, but nothing is collected or worked out: `x*x` is not
    `x**2`. With `evaluate`, SymPy's constructors do what they usually do.
    """
    from ._sympy.decode import Decoder

    return Decoder(term(expr), evaluate).run()


def to_symengine(expr: Any) -> Any:
    """The SymEngine object for a term. SymEngine always evaluates."""
    from ._symengine import Decoder

    return Decoder(term(expr)).run()


def from_casadi(value: Any) -> Term:
    """The term for CasADi's `SX`, `DM` or `Function`, or for a list of those.

    A matrix is a `Matrix` if it is dense, and else a `SparseMatrix`. A function is a call whose
    arguments are its name, the lists of its inputs and of its outputs, and the lists of their names.
    """
    from ._casadi.encode import describe

    return _native.convert(describe(value), False)


def to_casadi(expr: Any, inputs: Any = None, *, name: str = "f", symbols: Any = None) -> Any:
    """CasADi's `SX` for a term, or its `Function` for a term that was made of one.

    With `inputs`, a list of variables or of lists of them, it is a `Function` with this `name`.
    Variables become new symbols, except those that have the name of one of the `SX` in `symbols`.
    """
    from ._casadi.decode import convert

    return convert(term(expr), None if inputs is None else term(inputs), name, symbols)


def register(
    cls: type,
    name: str,
    *,
    parts: Callable[[Any], Iterable[Any]] | None = None,
    build: Callable[..., Any] | None = None,
) -> None:
    """Lets instances of a class be stored, as calls of the string `name`.

    `parts` gives an instance's arguments, by default its `args`. `build` makes one of them, and is
    by default the class itself. A process that loads them must register the same name.
    """
    if name.startswith(("sympy.", "python.", "wolfram.")):
        raise InvalidError(f"the name {name!r} is of a family that exprpack uses")
    BY_CLASS[cls] = BY_NAME[name] = Registered(name, parts or (lambda it: it.args), build or cls)

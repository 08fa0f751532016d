"""Small questions about terms."""

from typing import Any

from .. import _native
from .._native import Term

ARRAYS = {
    f"sympy.{kind}{storage}NDimArray"
    for kind in ("Immutable", "Mutable")
    for storage in ("Dense", "Sparse")
}
_MATRICES = {"Matrix"} | {
    f"sympy.{name}"
    for name in (
        *("MatrixSymbol", "Identity", "ZeroMatrix", "OneMatrix", "Inverse", "Transpose", "Adjoint"),
        *("MatAdd", "MatMul", "MatPow", "HadamardProduct", "HadamardPower", "KroneckerProduct"),
    )
}


def word_of(head: Term | None) -> str | None:
    """The name of a built-in, or the text of a string such as `sympy.Indexed`."""
    return str(head.value) if head is not None and head.kind in ("builtin", "string") else None


def plain(term: Term) -> Term:
    """Without its annotations."""
    while word_of(term.head) == "Annotated" and term.arity:
        term = term.arg(0)
    return term


def is_matrix(term: Term) -> bool:
    return word_of(plain(term).head) in _MATRICES


def name_of(term: Term) -> str | None:
    """That of a symbol, or of an array or a matrix that has one."""
    match word_of(term.head):
        case None if term.kind == "symbol":
            return str(term.value)
        case "Symbol" | "sympy.Str" if term.arity:
            return str(term.arg(0).value)
        case "sympy.Idx" | "sympy.MatrixSymbol" if term.arity:
            return name_of(plain(term.arg(0)))
        case "sympy.IndexedBase" if term.arity > 2:
            return name_of(plain(term.arg(2)))
    return None


def integer_of(term: Term) -> int | None:
    value = term.value
    return value if isinstance(value, int) else None


def list_of(terms: Any) -> Term:
    return _native.convert(list(terms), False)

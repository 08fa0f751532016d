"""Algebra, rewriting and files."""

import numbers
import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import Any

from . import _native
from ._errors import InvalidError
from ._native import Term
from ._sparse import SparseMatrix

_BUDGET = 10**8


def term(expr: Any) -> Term:
    """The term for any expression."""
    return expr if isinstance(expr, Term) else _native.convert(expr, True)


def symbols(names: str) -> tuple[Term, ...]:
    """A symbol for each name, with spaces or commas between them."""
    return tuple(map(_native.symbol, names.replace(",", " ").split()))


def canon(expr: Any) -> Term:
    """The canonical form: like terms and powers collected, numbers folded, operands sorted."""
    return _native.canon(expr)


def _with_heads(values: Iterable[Any]) -> list[Any]:
    """A class of SymPy's, such as `sin`, stands for the head of its calls."""
    sympy = sys.modules.get("sympy")
    if sympy is None:
        return [*values]
    from ._sympy.encode import head_of

    return [head_of(it) if isinstance(it, sympy.FunctionClass) else it for it in values]


def subs(expr: Any, replacements: Mapping[Any, Any], *, raw: bool = False) -> Term:
    """Replaces the free occurrences of whole subterms, all at once, and gives the canonical form.

    A function can be replaced by another, or by a `Lambda`. With `raw` the replacement is
    structural: it leaves all else as written, and replaces bound variables too.
    """
    return _native.subs(expr, _with_heads(replacements), _with_heads(replacements.values()), raw)


def _count(value: Any) -> int | None:
    """The value of an integer of Python's, NumPy's or SymPy's."""
    is_count = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if is_count and value < 0:
        raise InvalidError(f"the order of a derivative cannot be {value}")
    return int(value) if is_count else None


def diff(expr: Any, *variables: Any) -> Term:
    """The derivative by each variable in turn. Any term but a number can be one, such as `q(t)`.

    A count repeats a variable, as in `diff(e, x, 2)` or `diff(e, (x, 2))`.
    """
    if not variables:
        raise TypeError("diff needs a variable")
    counted: list[tuple[Any, int]] = []
    for variable in variables:
        is_pair = type(variable).__name__ in ("tuple", "Tuple") and len(variable) == 2
        if is_pair and (count := _count(variable[1])) is not None:
            counted.append((variable[0], count))
        elif counted and (count := _count(variable)) is not None:
            last, earlier = counted.pop()
            counted.append((last, earlier + count - 1))
        else:
            counted.append((variable, 1))
    each = [variable for variable, count in counted for _ in range(count)]
    return _native.diff(expr, each) if each else canon(expr)


def gradient(expr: Any, variables: Any) -> Term:
    """The list of the derivatives by each variable, in reverse mode.

    Its time and its size are a small multiple of the expression's, however many variables there
    are. The entries have the values that `diff` gives, but they are not canonical.
    """
    return _native.gradient(expr, variables)


def jacobian(
    exprs: Any, variables: Any, *, canonical: bool = True, threads: int = 1
) -> SparseMatrix:
    """The derivative of each of a list by each variable. A store's terms use its memo table.

    With `canonical=False` it works in forward or reverse mode, whichever is cheaper, and leaves the
    entries as they come. That is quicker, and for a deep expression far smaller.
    """
    return SparseMatrix(_native.jacobian(exprs, variables, canonical, threads))


def hessian(expr: Any, variables: Any, *, canonical: bool = True, threads: int = 1) -> SparseMatrix:
    """The second derivatives, with both triangles. `canonical` is as for `jacobian`."""
    return SparseMatrix(_native.hessian(expr, variables, canonical, threads))


def match(
    pattern: Any,
    expr: Any,
    *,
    guard: Any = True,
    ac: Sequence[Any] = (),
    limit: int | None = None,
    budget: int = _BUDGET,
) -> list[dict[str, Term | tuple[Term, ...]]]:
    """Each distinct way in which a pattern such as `?a + f(?xs...)` matches, up to `limit`.

    `Add`, `Mul` and the heads in `ac` are associative and commutative.
    """
    most = sys.maxsize if limit is None else limit
    return [
        {name: value.args if is_sequence else value for name, is_sequence, value in found}
        for found in _native.matches(pattern, expr, guard, [*ac], most, budget)
    ]


def _lines(rules: str | Sequence[str]) -> str:
    return rules if isinstance(rules, str) else "\n".join(rules)


def rewrite(
    expr: Any, rules: str | Sequence[str], *, ac: Sequence[Any] = (), budget: int = _BUDGET
) -> Term:
    """Applies rules such as `f(?x) => ?x^2 if ?x > 0`, one on each line, until none applies."""
    return _native.rewrite(expr, _lines(rules), [*ac], budget)


def simplify(expr: Any, *, budget: int = _BUDGET) -> Term:
    """Applies the usual power, exponential and trigonometric identities."""
    return _native.simplify(expr, budget)


def optimize(
    expr: Any,
    rules: str | Sequence[str] = "",
    *,
    iterations: int | None = None,
    nodes: int | None = None,
) -> Term:
    """An equal expression that is cheaper to evaluate, found by equality saturation."""
    return _native.optimize(expr, _lines(rules), iterations, nodes)


def cost(expr: Any) -> int:
    """The estimated processor cycles of one evaluation."""
    return _native.cost(expr)


def read(
    path: str | PathLike[str], *, prefix: str | None = None, syntax: str | None = None
) -> dict[str, Term]:
    """The named expressions of a file, which may be compressed.

    It may be text, a pack, WXF, a `.net` file, or SBML. Where neither extension nor content tells,
    `syntax` may be "exprpack", "wolfram", "form", "maple", "maxima", "python" or "sbml".
    """
    named, left_out = _native.read(path, prefix, syntax)
    for warning in left_out:
        warnings.warn(f"{path}: {warning}", stacklevel=2)
    return dict(named)


def export(path: str | PathLike[str], named: Mapping[str, Any]) -> None:
    """Writes a file, whole or not at all: `.expk`, `.expk.zst`, `.txt`, `.dot`, `.tex`, `.wxf`.

    For other systems it is `.m` or `.wl`, `.frm`, `.mpl`, `.mac` or `.py`.
    """
    values = [term(value) if isinstance(value, str) else value for value in named.values()]
    _native.export(path, [*named], values)

"""Reads what `lambdify` is given into a recipe, which is also what a function pickles as."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .. import _native
from .._describe import STAND_IN
from .._errors import InvalidError, UnsupportedError
from .._native import Term
from .layout import parameters_of
from .namespace import Namespace
from .terms import list_of, name_of, word_of


@dataclass(frozen=True)
class Recipe:
    args: Term
    expr: Term
    own_functions: dict[Term, Callable[..., Any]]
    is_complex: bool
    threads: int | None


def _parsed(value: Any) -> Any:
    """With terms for any text in it."""
    if isinstance(value, str):
        members = _native.parse(f"[{value}\n]" if "," in value else value)
        if "," in value:
            return members.args if members.arity > 1 else members.arg(0)
        return members
    if isinstance(value, list | tuple):
        return (list if isinstance(value, list) else tuple)(map(_parsed, value))
    return value


def _has_text(value: Any) -> bool:
    return any(map(_has_text, value)) if isinstance(value, list | tuple) else isinstance(value, str)


def _hiding_constants(expr: Term, args: Term) -> Term:
    """In text, an argument that is named `pi` or the like is meant, and not the constant."""
    symbols = (term for term in parameters_of(args).inputs if term.kind == "symbol")
    meanings = {_native.parse(str(it.value)): it for it in symbols if str(it.value).isidentifier()}
    hidden = {term: symbol for term, symbol in meanings.items() if term != symbol}
    return _native.subs(expr, [*hidden], [*hidden.values()], True) if hidden else expr


def _named(args: Any) -> Any:
    """With symbols for any names in it, and lists for what can be iterated."""
    if isinstance(args, set | frozenset):
        raise UnsupportedError("the arguments need an order, which a set lacks")
    if isinstance(args, str):
        return _native.symbol(args.strip())
    is_sympy = hasattr(args, "free_symbols")
    return args if is_sympy or not hasattr(args, "__iter__") else [*map(_named, args)]


def read(
    args: Any, expr: Any, modules: Any, printer: Any, use_imps: bool, threads: int | None
) -> Recipe:
    if printer is not None:
        raise UnsupportedError("lambdify prints no code, so it takes no printer; use `modules`")
    if threads is not None and threads < 1:
        raise InvalidError(f"the number of threads cannot be {threads}")
    if isinstance(args, str):
        args = [name for name in args.split(",") if name.strip()]
    namespace = Namespace(modules, use_imps)
    has_text = _has_text(expr)
    token = STAND_IN.set(namespace.stand_in)
    try:
        expr, args = list_of([_parsed(expr), _named(args)]).args
    finally:
        STAND_IN.reset(token)
    if has_text:
        expr = _hiding_constants(expr, args)

    heads, symbols = _native.vocabulary(expr)
    if any(word_of(head) in ("Derivative", "sympy.Subs") for head in heads):
        expr, args = _native.work_out([expr, args]).args
        heads, symbols = _native.vocabulary(expr)
    inputs = parameters_of(args).inputs
    known = set(inputs)
    others = [symbol for symbol in symbols if symbol not in known]
    # As in SymPy's generated code, a symbol is the argument of its name, whatever its assumptions.
    by_name: dict[str | None, list[Term]] = {}
    for term in inputs if others else []:
        if term.kind == "symbol" or word_of(term.head) == "Symbol":
            by_name.setdefault(name_of(term), []).append(term)
    values = namespace.constants(others)
    values |= {it: same[0] for it in others if len(same := by_name.get(name_of(it), [])) == 1}
    if values:
        free = expr.free_symbols
        values = {it: value for it, value in values.items() if it in free or it.kind == "builtin"}
        # An input stands for itself, so nothing within it is replaced.
        kept = [term for term in inputs if term.kind == "call"]
        expr = _native.subs(expr, [*kept, *values], [*kept, *values.values()], True)
    own = {head: function for head in heads if (function := namespace.function(head))}
    return Recipe(args, expr, own, namespace.is_complex, threads)

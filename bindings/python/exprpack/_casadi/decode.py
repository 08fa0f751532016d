"""Builds CasADi's graph from a term's table."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache, reduce
from itertools import pairwise
from typing import Any

import casadi
from casadi import SX

from .. import _native
from .._errors import InvalidError
from .._native import Term
from .._table import Syntax, TableDecoder
from . import FORMULAS, FUNCTION, OPERATIONS, REMAINDER

_CODES = {key: getattr(casadi, f"OP_{names[0].upper()}") for key, names in OPERATIONS.items()}
_CODES |= {
    (REMAINDER, 2): casadi.OP_REMAINDER,
    ("Not", 1): casadi.OP_NOT,
    ("RealAbs", 1): casadi.OP_FABS,
}
_CODES |= {("And", None): casadi.OP_AND, ("Or", None): casadi.OP_OR}
_OF_NOTHING = {"Add": 0, "Mul": 1, "And": 1, "Or": 0}
_RELATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "Less": casadi.lt,
    "LessEqual": casadi.le,
    "Greater": casadi.gt,
    "GreaterEqual": casadi.ge,
    "Equal": casadi.eq,
}
_TRUTHS = (
    casadi.OP_LT,
    casadi.OP_LE,
    casadi.OP_EQ,
    casadi.OP_NE,
    casadi.OP_NOT,
    casadi.OP_AND,
    casadi.OP_OR,
)
_PARAMETERS = "uvwxyz"

_formula = cache(_native.parse)


def _scalar(value: Any) -> Any:
    if isinstance(value, SX) and value.is_scalar():
        return value
    if isinstance(value, int | float | Fraction):
        return SX(_nearest(value))
    raise TypeError("a number was expected")


def _nearest(value: float | Fraction) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def _column(values: list[Any]) -> Any:
    return casadi.vertcat(SX(0, 1), *map(_scalar, values))


def _whole(value: Any) -> Any:
    """A list is a column."""
    if isinstance(value, list):
        is_flat = not any(
            isinstance(it, list) or isinstance(it, SX) and not it.is_scalar() for it in value
        )
        return _column(value) if is_flat else [*map(_whole, value)]
    return value if isinstance(value, SX | casadi.Function) else _scalar(value)


def _dense(*rows: Syntax) -> Any:
    (width,) = {len(row.args) for row in rows} or {0}
    return casadi.reshape(_column([it for row in rows for it in row.args]), width, len(rows)).T


def _sparse(height: int, width: int, rows: list[int], cols: list[int], values: list[Any]) -> Any:
    entries = sorted(zip(cols, rows, values, strict=True), key=lambda entry: entry[:2])
    pattern = casadi.Sparsity.triplet(
        height, width, [it[1] for it in entries], [it[0] for it in entries]
    )
    if pattern.nnz() != len(entries):
        raise ValueError("it has two entries for one place")
    return SX(pattern, _column([it[2] for it in entries]))


def _cases(*cases: Syntax) -> Any:
    result: Any = math.nan
    for value, condition in (case.args for case in reversed(cases)):
        if isinstance(condition, Syntax) and condition.name == "Otherwise":
            result = value
        elif not (isinstance(result, int) and result == 0):
            result = casadi.if_else(_scalar(condition), _scalar(value), _scalar(result))
        elif isinstance(value, int) and value == 1 and any(map(_scalar(condition).is_op, _TRUTHS)):
            result = condition
        else:
            result = SX.binary(casadi.OP_IF_ELSE_ZERO, _scalar(condition), _scalar(value))
    return _scalar(result)


def _function(name: str, inputs: list[Any], outputs: list[Any], *names: list[str]) -> Any:
    return casadi.Function(
        name, [*map(_whole, inputs)], [*map(_whole, outputs)], *names, {"allow_free": bool(names)}
    )


def _heaviside(x: Any, at_zero: Any) -> Any:
    return casadi.if_else(_scalar(x) == 0, _scalar(at_zero), _scalar(x) > 0)


def _mod(a: Any, b: Any) -> Any:
    """It has the sign of the divisor."""
    rest = casadi.fmod(_scalar(a), _scalar(b))
    return casadi.if_else(casadi.sign(rest) * casadi.sign(b := _scalar(b)) < 0, rest + b, rest)


_STRUCTURES: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(["List", "Tuple", "python.tuple"], lambda *args: [*args]),
    **dict.fromkeys(["Pos", "Parentheses", "Annotated"], lambda value, *_: value),
    "Matrix": _dense,
    "SparseMatrix": _sparse,
    "sympy.zeros": SX,
    "Cases": _cases,
    "Decimal": float,
    "Float": lambda mantissa, exponent, _: (
        mantissa * Fraction(2) ** max(-(1 << 27), min(exponent, 1 << 27))
    ),
    "NotEqual": lambda a, b: casadi.ne(_scalar(a), _scalar(b)),
    "Mod": _mod,
    "Sinc": lambda x: casadi.if_else(_scalar(x) == 0, 1, casadi.sin(_scalar(x)) / _scalar(x)),
    FUNCTION: _function,
}


class Decoder(TableDecoder):
    library = "CasADi"

    def __init__(self, term: Term, symbols: dict[str, Any]) -> None:
        super().__init__(term)
        self.symbols = symbols

    def atom(self, kind: str, value: Any) -> Any:
        if kind == "symbol":
            return self.symbols[value] if value in self.symbols else SX.sym(value)
        if kind == "builtin":
            return float(FORMULAS[value, 0]) if (value, 0) in FORMULAS else Syntax(value)
        return value

    def call(self, head: int, args: list[int]) -> Any:
        name, values = self.entries[head], [self.values[arg] for arg in args]
        if self.kinds[head] not in ("builtin", "string"):
            raise self.refuse(
                f"the unknown function {str(name)[:80]}"
                if self.kinds[head] == "symbol"
                else "an unknown function"
            )
        count = len(values)
        if (
            name == "Div"
            and all(type(value) is int for value in values)
            and count == 2
            and values[1]
        ):
            return Fraction(*values)
        if (code := _CODES.get((name, count))) is not None:
            return (SX.unary if count == 1 else SX.binary)(code, *map(_scalar, values))
        if (code := _CODES.get((name, None))) is not None:
            operands = map(_scalar, values or [_OF_NOTHING[name]])
            return reduce(lambda a, b: SX.binary(code, a, b), operands)
        if name in _RELATIONS:
            return reduce(
                casadi.logic_and,
                [_RELATIONS[name](*map(_scalar, pair)) for pair in pairwise(values)],
            )
        if name in _STRUCTURES:
            return _STRUCTURES[name](*values)
        if name in ("Row", "Case", "Rule"):
            return Syntax(name, values)
        if name in ("Symbol", "Dummy"):
            return self.variable(name, values)
        if (name, count) == ("sympy.Heaviside", 2):
            return _heaviside(*values)
        if name in ("Log2", "Log10") and count == 1:
            return casadi.log(_scalar(values[0])) / math.log(int(name[3:]))
        if (name, count) not in FORMULAS:
            raise self.refuse(f"{str(name)[:80]} of {count} arguments")
        return Decoder(
            _formula(FORMULAS[name, count]), dict(zip(_PARAMETERS, values, strict=False))
        ).decode()

    def variable(self, kind: str, parts: list[Any]) -> Any:
        if any(isinstance(rule, Syntax) and rule.args == ["commutative", 0] for rule in parts):
            raise self.refuse(f"the symbol {parts[0]!r}", "it does not commute")
        return self.atom("symbol", parts[0]) if kind == "Symbol" else SX.sym(parts[0])


def convert(expr: Term, inputs: Term | None, name: str, symbols: Any) -> Any:
    given = (
        []
        if symbols is None
        else casadi.symvar(
            casadi.veccat(*symbols) if isinstance(symbols, list | tuple) else symbols
        )
    )
    known = {symbol.name(): symbol for symbol in given}
    if inputs is None:
        return _whole(Decoder(expr, known).run())
    outputs, variables = Decoder(_native.convert([expr, inputs], False), known).run()
    # A list of variables is one vector, and a list that holds lists is several.
    variables, outputs = (
        it if isinstance(it := _whole(part), list) else [it] for part in (variables, outputs)
    )
    try:
        return _function(name, variables, outputs)
    except RuntimeError as error:
        raise InvalidError(
            f"CasADi makes no function of these inputs: {str(error).splitlines()[-1]}"
        ) from None

"""Describes CasADi's objects, by the instructions that it would run."""

import math
from collections.abc import Callable
from typing import Any

import casadi

from .. import _native
from .._describe import B, Call, matrix, refuse
from .._errors import InvalidError, UnsupportedError
from . import FUNCTION, OPERATIONS, REMAINDER


def _code(name: str) -> int:
    code: int = getattr(casadi, f"OP_{name.upper()}")
    return code


def _cases(condition: Any, value: Any, otherwise: Any) -> Call:
    return Call(
        B("Cases"), Call(B("Case"), value, condition), Call(B("Case"), otherwise, B("Otherwise"))
    )


def _copysign(size: Any, sign: Any) -> Call:
    """The reciprocal tells -0.0 from 0.0."""
    is_negative = Call(
        B("Or"), Call(B("Less"), sign, 0), Call(B("Less"), Call(B("Div"), 1, sign), 0)
    )
    return _cases(is_negative, Call(B("Neg"), Call(B("Abs"), size)), Call(B("Abs"), size))


_HEADS = {
    _code(name): head if "." in head else B(head)
    for (head, _), names in OPERATIONS.items()
    for name in names
} | {casadi.OP_REMAINDER: REMAINDER}
_RELATIONS = {
    casadi.OP_LT: B("Less"),
    casadi.OP_LE: B("LessEqual"),
    casadi.OP_EQ: B("Equal"),
    casadi.OP_NE: B("NotEqual"),
}
_LOGIC = {casadi.OP_NOT: B("Not"), casadi.OP_AND: B("And"), casadi.OP_OR: B("Or")}
_FORMULAS: dict[int, Callable[..., Any]] = {
    casadi.OP_ASSIGN: lambda x: x,
    casadi.OP_SQ: lambda x: Call(B("Pow"), x, 2),
    casadi.OP_TWICE: lambda x: Call(B("Mul"), 2, x),
    casadi.OP_INV: lambda x: Call(B("Div"), 1, x),
    casadi.OP_COPYSIGN: _copysign,
}


def _constant(value: float) -> Any:
    is_whole = abs(value) < 2**53 and value == int(value) and (value or math.copysign(1, value) > 0)
    return int(value) if is_whole else value


def _name_of(code: int) -> str:
    return next(
        (name for name in dir(casadi) if name.startswith("OP_") and getattr(casadi, name) == code),
        str(code),
    )


def _nonzeros(column: Any, variables: Any, meanings: list[Any]) -> list[Any]:
    """Of a column of expressions of the variables."""
    function = casadi.Function("walk", [variables], [column])
    work: list[Any] = [None] * function.sz_w()
    results: list[Any] = [None] * column.nnz()
    # CasADi's truth values are numbers. For each, by its identity: itself, and the condition for its being 1.
    conditions: dict[int, tuple[Any, Any]] = {}
    code_of, inputs_of, outputs_of = (
        function.instruction_id,
        function.instruction_input,
        function.instruction_output,
    )

    def condition(value: Any) -> Any:
        known = conditions.get(id(value))
        return known[1] if known else Call(B("NotEqual"), value, 0)

    for step in range(function.n_instructions()):
        code, places = code_of(step), inputs_of(step)
        if (head := _HEADS.get(code)) is not None:
            value: Any = Call(head, *[work[place] for place in places])
        elif code == casadi.OP_CONST:
            value = _constant(function.instruction_constant(step))
        elif code == casadi.OP_INPUT:
            value = meanings[places[1]]
        elif code == casadi.OP_OUTPUT:
            results[outputs_of(step)[1]] = work[places[0]]
            continue
        elif code in _FORMULAS:
            value = _FORMULAS[code](*[work[place] for place in places])
        elif code == casadi.OP_IF_ELSE_ZERO:
            value = _cases(condition(work[places[0]]), work[places[1]], 0)
        elif code in _RELATIONS or code in _LOGIC:
            operands = [work[place] for place in places]
            truth = (
                Call(_LOGIC[code], *map(condition, operands))
                if code in _LOGIC
                else Call(_RELATIONS[code], *operands)
            )
            value = _cases(truth, 1, 0)
            conditions[id(value)] = value, truth
        else:
            raise UnsupportedError(f"cannot store CasADi's operation {_name_of(code)}")
        work[outputs_of(step)[0]] = value
    return results


def _shaped(pattern: Any, nonzeros: list[Any]) -> Any:
    """CasADi lists them column by column, and we row by row."""
    rows, cols = pattern.shape
    if pattern.is_dense():
        return (
            nonzeros[0]
            if rows == cols == 1
            else matrix(rows, cols, [it for row in range(rows) for it in nonzeros[row::rows]])
        )
    places = [*zip(*pattern.get_triplet(), strict=True)]
    order = sorted(range(len(places)), key=places.__getitem__)
    row_list, col_list = ([places[at][axis] for at in order] for axis in (0, 1))
    return Call(B("SparseMatrix"), rows, cols, row_list, col_list, [nonzeros[at] for at in order])


def _matrices(matrices: list[Any], bound: int = 0) -> list[Any]:
    """The first `bound` hold a function's inputs, which may share a name."""
    column = casadi.vertcat(casadi.SX(0, 1), *(casadi.vec(it.nz[:]) for it in matrices if it.nnz()))
    inputs = {symbol.element_hash() for it in matrices[:bound] for symbol in casadi.symvar(it)}
    symbols = sorted(casadi.symvar(column), key=lambda symbol: symbol.element_hash() in inputs)
    meanings: list[Any] = []
    names: set[str] = set()
    for symbol in symbols:
        name = symbol.name()
        if name in names and symbol.element_hash() not in inputs:
            raise InvalidError(
                f"two different symbols of CasADi's have the name {name!r}; rename one"
            )
        meanings.append(
            Call(B("Dummy"), name, len(meanings)) if name in names else _native.symbol(name)
        )
        names.add(name)
    variables = casadi.vertcat(casadi.SX(0, 1), *symbols)
    nonzeros, start, shaped = _nonzeros(column, variables, meanings), 0, []
    for it in matrices:
        shaped.append(_shaped(it.sparsity(), nonzeros[start : start + it.nnz()]))
        start += it.nnz()
    return shaped


def _function(function: Any) -> Call:
    try:
        scalar = function if function.is_a("SXFunction") else function.expand()
    except RuntimeError:
        raise refuse(function, "CasADi cannot expand it to scalar operations") from None
    inputs = scalar.sx_in()
    parts = _matrices([*inputs, *scalar.call(inputs)], len(inputs))
    return Call(
        FUNCTION,
        function.name(),
        parts[: len(inputs)],
        parts[len(inputs) :],
        function.name_in(),
        function.name_out(),
    )


def _as_sx(value: Any) -> Any:
    if isinstance(value, casadi.MX):
        raise refuse(value, "make a Function of it, which is then expanded to scalar operations")
    if not isinstance(value, casadi.SX | casadi.DM | int | float):
        raise refuse(value, "it is not one of CasADi's")
    return casadi.SX(value)


def describe(value: Any) -> Any:
    if isinstance(value, casadi.Function):
        return _function(value)
    if isinstance(value, list | tuple):
        return _matrices([*map(_as_sx, value)])
    return _matrices([_as_sx(value)])[0]

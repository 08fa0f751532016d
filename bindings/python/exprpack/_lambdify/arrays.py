"""Steps for elements of arrays, for matrix expressions, and for users' own functions.

Between steps a matrix has its own two axes last, as NumPy's linear algebra wants them.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from .._errors import InvalidError
from .._native import Term
from .layout import block_of
from .stages import Compute, Scope, Values
from .terms import integer_of, is_matrix, plain, word_of
from .values import as_numbers


def _whole_numbers(value: Any) -> Any:
    value = np.asarray(value)
    if value.dtype.kind not in "iu" and not (value == np.floor(value.real)).all():
        raise IndexError(f"an index, a size or a power of a matrix must be whole, and not {value}")
    return value.real.astype(np.intp)


def _count(value: Any) -> int:
    return int(_whole_numbers(value))


def _as_factor(value: Any) -> Any:
    return as_numbers(value)[..., None, None]


def _transposed(matrix: Any) -> Any:
    return np.swapaxes(matrix, -1, -2)


def _kronecker(a: Any, b: Any) -> Any:
    product = a[..., :, None, :, None] * b[..., None, :, None, :]
    return product.reshape(*product.shape[:-4], a.shape[-2] * b.shape[-2], -1)


def _folding(function: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *operands: functools.reduce(function, operands)


def _dot(a: Any, b: Any) -> Any:
    return (a.reshape(*a.shape[:-2], -1) * b.reshape(*b.shape[:-2], -1)).sum(axis=-1)


_TO_MATRICES: dict[str, Any] = {
    "sympy.MatAdd": _folding(operator.add),
    "sympy.HadamardProduct": _folding(operator.mul),
    "sympy.KroneckerProduct": _folding(_kronecker),
    "sympy.MatPow": lambda matrix, power: np.linalg.matrix_power(matrix, _count(power)),
    "sympy.HadamardPower": lambda matrix, power: matrix ** _as_factor(power),
    "sympy.Inverse": lambda matrix, *_: np.linalg.inv(matrix),
    "sympy.Transpose": _transposed,
    "sympy.Adjoint": lambda matrix: _transposed(matrix).conj(),
    "sympy.Identity": lambda size: np.eye(_count(size)),
    "sympy.ZeroMatrix": lambda rows, cols: np.zeros((_count(rows), _count(cols))),
    "sympy.OneMatrix": lambda rows, cols: np.ones((_count(rows), _count(cols))),
}
_TO_NUMBERS: dict[str, Any] = {
    "sympy.Trace": lambda matrix: np.trace(matrix, axis1=-2, axis2=-1),
    "Det": np.linalg.det,
    "sympy.DotProduct": _dot,
}
# Their later arguments, or all, are whole numbers that are the same for every point.
_COUNTING = {"sympy.MatPow": 1, "sympy.Identity": 0, "sympy.ZeroMatrix": 0, "sympy.OneMatrix": 0}


def with_points_last(matrix: Any) -> Any:
    return np.moveaxis(matrix, (-2, -1), (0, 1))


def as_matrix(symbol: Term) -> Callable[[Any], Any]:
    """What takes the value of a matrix symbol. A vector may be given with one axis."""
    shape = [integer_of(size) for size in symbol.args[1:]]

    def convert(value: Any) -> Any:
        matrix = as_numbers(value)
        if matrix.ndim == 1 and 1 in shape:
            matrix = matrix[:, None] if shape[1] == 1 else matrix[None, :]
        fits = (size in (None, own) for size, own in zip(shape, matrix.shape, strict=False))
        if matrix.ndim < 2 or not all(fits):
            raise ValueError(f"the matrix {symbol} cannot have a value of the shape {matrix.shape}")
        return np.moveaxis(matrix, (0, 1), (-2, -1))

    return convert


def _operand(scope: Scope, term: Term) -> Compute:
    if (block := block_of(plain(term))) is None:
        return scope.value(term)
    entries = scope.native([block], block)
    if len(block.shape) != 2:
        return entries
    return lambda values: np.moveaxis(entries(values), (0, 1), (-2, -1))


def _applying(function: Callable[..., Any], operands: list[Compute]) -> Compute:
    return lambda values: function(*[operand(values) for operand in operands])


def _of_matrices(scope: Scope, call: Term) -> Compute:
    word = str(word_of(call.head))
    if word == "sympy.HadamardPower" and list(map(is_matrix, call.args)) != [True, False]:
        raise InvalidError(f"cannot evaluate {call}: it must be a matrix to the power of a number")
    for count in call.args[_COUNTING.get(word, call.arity) :]:
        if integer_of(count) is None:
            if not count.free_symbols:
                raise InvalidError(f"cannot evaluate {call}: {count} is not an integer")
            scope.is_elementwise = False
    function = (_TO_MATRICES | _TO_NUMBERS)[word]
    return _applying(function, [_operand(scope, arg) for arg in call.args])


def _matrix_product(scope: Scope, call: Term) -> Compute:
    matrices = [_operand(scope, arg) for arg in call.args if is_matrix(arg)]
    factors = [scope.value(arg) for arg in call.args if not is_matrix(arg)]

    def compute(values: Values) -> Any:
        product = functools.reduce(operator.matmul, [matrix(values) for matrix in matrices])
        return functools.reduce(operator.mul, [_as_factor(it(values)) for it in factors], product)

    return compute


def _pick(array: Any, indices: list[Any]) -> Any:
    """The axes that are left over are those of the points, which the indices broadcast with."""
    points = np.indices(array.shape[len(indices) :], sparse=True)
    return array[(*map(_whole_numbers, indices), *points)]


def _element(scope: Scope, call: Term) -> Compute:
    whole, indices = plain(call.arg(0)), call.args[1:]
    if not scope.has_slot(whole) and block_of(whole) is None:
        raise InvalidError(f"the array of {call} has no value: it is not among the arguments")
    array = stored = _operand(scope, whole)
    if is_matrix(whole):
        array = _applying(with_points_last, [stored])
    elif whole in scope.inputs:
        scope.context.wholes[scope.inputs[whole]] = slice(len(indices), None)
    if None not in (constants := tuple(map(integer_of, indices))):
        place = (..., *constants) if is_matrix(whole) else constants
        return lambda values: stored(values)[place]
    places = [scope.value(index) for index in indices]
    return lambda values: _pick(array(values), [place(values) for place in places])


def _missing(_: Scope, symbol: Term) -> Compute:
    raise InvalidError(f"the matrix {symbol} has no value: it is not among the arguments")


def own_function(function: Callable[..., Any], scope: Scope, call: Term) -> Compute:
    """It gets what SymPy's generated code would give it."""
    scope.is_elementwise = False
    operands = [_operand(scope, arg) for arg in call.args]
    for place, arg in enumerate(call.args):
        if is_matrix(arg):
            operands[place] = _applying(with_points_last, [operands[place]])
    return _applying(function, operands)


MAKERS: dict[str, Callable[[Scope, Term], Compute]] = {
    **dict.fromkeys(_TO_MATRICES | _TO_NUMBERS, _of_matrices),
    "sympy.MatMul": _matrix_product,
    "sympy.MatrixSymbol": _missing,
    "sympy.MatrixElement": _element,
    "sympy.Indexed": _element,
}

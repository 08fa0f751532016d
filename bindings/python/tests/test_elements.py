"""Lists and matrices are indexed as the objects that they came from."""

import itertools

import numpy as np
import pytest
import sympy

import exprpack as xp

x, y = sympy.symbols("x y")
DENSE = sympy.Matrix([[x, 0, y], [0, x * y, 2]])
KEYS = [0, 1, -1, np.int64(1), slice(None), slice(1, 9), slice(None, None, -2), slice(0, 0)]


def stored(value):
    with xp.open("s.exdb") as db:
        db["value"] = value
    return xp.open("s.exdb", readonly=True)["value"]


@pytest.mark.parametrize(
    "kind",
    [sympy.Matrix, sympy.SparseMatrix, sympy.ImmutableMatrix, sympy.ImmutableSparseMatrix],
)
def test_a_matrix_is_indexed_as_in_sympy(kind):
    matrix = kind(DENSE)
    term = stored(matrix)
    assert (term.shape, len(term)) == (matrix.shape, len(matrix))
    assert [it.to_sympy() for it in term] == list(matrix)
    for key in [*KEYS, *itertools.product(KEYS, KEYS)]:
        assert term[key].to_sympy() == matrix[key], key
    for key in [6, -7, 2**70, (2, 0), (0, 3), (0, 0, 0), ()]:
        with pytest.raises(IndexError):
            term[key]


@pytest.mark.parametrize("shape", [(0, 3), (3, 0), (0, 0)])
def test_an_empty_matrix_keeps_its_shape(shape):
    term = stored(sympy.zeros(*shape))
    assert (term.shape, len(term), list(term), bool(term)) == (shape, 0, [], True)


def test_a_list_is_indexed_as_in_python():
    values = [x, [y, 3], DENSE]
    term = stored(values)
    assert (term.shape, len(term), tuple(term)) == ((3,), 3, term.args)
    assert [*reversed(term)] == [*term][::-1] and xp.symbol("x") in term
    for key in KEYS:
        assert term[key] == xp.term(values[key])
    assert term[1, 0] == term[2, 0, 2] == xp.symbol("y")
    assert len(stored((x, y))) == len(stored(sympy.Tuple(x, y))) == 2
    for key, error in [(3, IndexError), ("a", TypeError), ((slice(2), 0), IndexError)]:
        with pytest.raises(error):
            term[key]


@pytest.mark.parametrize("text", ["0", "x", "f(x)", "Matrix(Row(1), Row(1, 2))"])
def test_any_other_term_has_no_elements_and_is_true(text):
    term = xp.parse(text)
    assert term.shape == () and term
    for use in [len, iter, lambda it: it[0]]:
        with pytest.raises(TypeError, match="no list or matrix"):
            use(term)


def test_numpy_and_lambdify_still_take_a_term_as_one_object():
    a, b = xp.parse("[x, y]"), xp.parse("[y, x]")
    assert np.array([a, b]).shape == (2,)
    assert xp.lambdify(xp.symbol("x"), "2*x")(1.0) == 2.0
    assert xp.lambdify(a, b)(1.0, 2.0) == [2.0, 1.0]


def test_a_jacobian_is_indexed_as_its_term():
    jacobian = xp.jacobian([x * y, y], [x, y])
    assert (len(jacobian), [*jacobian]) == (4, [*xp.parse("[y, x, 0, 1]")])
    assert jacobian == stored(jacobian) == jacobian
    assert jacobian[-1, -1] == jacobian.term[1, 1] and xp.jacobian([], [x])


def test_a_vast_sparse_matrix_is_read_without_its_zeros():
    term = xp.parse("SparseMatrix(1000000000000, 1000000000000, [7], [9], [x])")
    assert term[7, 9] == xp.symbol("x") and term[7:8, 8:10].shape == (1, 2)
    with pytest.raises(xp.LimitError):
        term[7, :]
    with pytest.raises(OverflowError):
        len(term)

"""Conversion to and from CasADi, against its own values."""

import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import exprpack as xp

ca = pytest.importorskip("casadi")

x, y = ca.SX.sym("x"), ca.SX.sym("y")
POINTS = np.array([*itertools.product([-2.5, -1, -0.0, 0, 0.3, 1, 1.7], repeat=2)]).T
UNARY = "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp log sqrt floor ceil sign erf fabs erfinv log1p expm1 logic_not"
BINARY = "atan2 fmin fmax fmod hypot copysign power constpow lt le eq ne logic_and logic_or"
FORMULAS = [getattr(ca, name)(x) for name in UNARY.split()] + [
    getattr(ca, name)(x, y) for name in BINARY.split()
]
FORMULAS += [
    -x / y - 0.1,
    x**2 + 2 * y,
    1 / x,
    ca.if_else(x < y, ca.log(y - x), x * (y > 0)),
    x + ca.inf,
]


def values(expr):
    return np.array(ca.Function("f", [x, y], [expr]).map(POINTS.shape[1])(*POINTS[:, None])).ravel()


@pytest.mark.parametrize("expr", FORMULAS, ids=str)
def test_an_operation_has_its_value_both_ways(expr):
    term = xp.from_casadi(expr)
    assert_allclose(
        xp.compile(["x", "y"], [term])(POINTS.T).ravel()
        if "erfinv" not in str(expr)
        else xp.lambdify("x, y", term)(*POINTS),
        values(expr),
        rtol=1e-14,
    )
    assert_array_equal(values(term.to_casadi(symbols=[x, y])), values(expr))


@pytest.mark.parametrize(
    "text",
    ["cot(x) + sech(y) + pi*1/3", "Mod(x, y)", "Cases(Case(x, -1 < x <= y), Case(y, x != 1))", "max(x, y, 0.5)",
     "log2(x) + Sinc(y)", '"sympy.Heaviside"(x) + 1.00000000000000000001', 'Symbol("x", Rule("real", True))^y'],
)  # fmt: skip
def test_casadi_gives_a_term_our_value(text):
    term = xp.parse(text)
    assert_allclose(
        values(term.to_casadi(symbols=[x, y])), xp.lambdify("x, y", term)(*POINTS), rtol=1e-14
    )


def test_matrices_keep_their_shapes_and_patterns():
    sparse = ca.SX(ca.Sparsity.triplet(2, 3, [1, 0, 1], [0, 2, 2]), ca.vertcat(x, y, 0))
    assert xp.from_casadi(sparse) == xp.parse("SparseMatrix(2, 3, [0, 1, 1], [2, 0, 2], [y, x, 0])")
    assert xp.from_casadi(ca.blockcat([[x, 1], [2.5, y]])) == xp.parse(
        "Matrix(Row(x, 1), Row(2.5, y))"
    )
    for matrix in [
        sparse,
        ca.blockcat([[x, 1, 3], [2, y, 4]]),
        ca.SX(0, 3),
        ca.SX(3, 0),
        ca.SX(1, 1),
        ca.DM.eye(2),
        ca.horzcat(x, y),
    ]:
        back = xp.from_casadi(matrix).to_casadi()
        assert back.sparsity() == matrix.sparsity() and str(back) == str(ca.SX(matrix))
    J = xp.jacobian(["x*y", "y"], ["x", "y"]).to_casadi(["x", "y"])
    assert J.sparsity_out(0).nnz() == 3 and J([2, 3]).full().tolist() == [[3, 2], [0, 1]]


def test_a_function_is_stored_with_its_names_and_distinct_inputs():
    v, twin, m = ca.SX.sym("v", 3), ca.SX.sym("x"), ca.MX.sym("m", 2)
    outputs = [ca.jacobian(ca.sin(v) * x, v), ca.remainder(x, twin) - twin]
    f = ca.Function("model", [v, x, twin], outputs, ["v", "a", "b"], ["J", "d"])
    with xp.open("s.exdb") as db:
        db["f"] = f
    back = pickle.loads(pickle.dumps(xp.open("s.exdb")["f"])).to_casadi()
    assert str(back) == str(f)
    for ours, theirs in zip(back([1, 2, 3], 7, 2), f([1, 2, 3], 7, 2), strict=True):
        assert_array_equal(ours.full(), theirs.full())
    assert xp.from_casadi(ca.Function("g", [m], [ca.sumsqr(m)])).to_casadi()([3, 4]) == 25


def test_what_has_no_form_is_refused_by_name():
    with pytest.raises(xp.InvalidError, match="two different symbols"):
        xp.from_casadi(x - ca.SX.sym("x"))
    with pytest.raises(xp.UnsupportedError, match="MX"):
        xp.from_casadi(ca.MX.sym("m"))
    for text, words in [
        ("Gamma(x)", "Gamma"),
        ("f(x)", "unknown function f"),
        ("NumberI*x", "NumberI"),
        ('Symbol("A", Rule("commutative", False))', "commute"),
    ]:
        with pytest.raises(xp.UnsupportedError, match=words):
            xp.parse(text).to_casadi()


def test_depth_and_sharing_cost_what_the_nodes_do():
    expr = x
    for _ in range(20_000):
        expr = ca.sin(expr) + ca.cos(expr)
    back = xp.from_casadi(expr).to_casadi(symbols=x)
    assert ca.n_nodes(back) == ca.n_nodes(expr)
    assert_array_equal(values(back), values(expr))

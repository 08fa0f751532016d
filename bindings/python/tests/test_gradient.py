"""Uncollected derivatives, against the canonical ones and against differences."""

import math
import random

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from sympy.abc import k, n, t, x, y, z

import exprpack as xp

VARIABLES = [x, y, z]
UNARY = "sin(#) exp(#/9) tanh(#) abs(#) abs(#)^2 sqrt(1+#^2) -# #^3 1/(2+cos(#)) Sinc(#) Re(#) Conjugate(#)"
BINARY = "#+@ #-@ #*@ #/(3+sin(@)) #*@*x*y*z*#*2*@ (2+cos(#))^@ #*sign(@) Im(#*NumberI+@) Arg(9+#*NumberI+sin(@))"
CHOICES = (
    "max(#,@) min(#,@,1) Cases(Case(sqrt(#),#>0),Case(@,@<1),Case(#*@,Otherwise)) sqrt(max(#,0))*@"
)


def tangle(rng, shapes):
    terms = [*map(xp.term, VARIABLES)]
    holes = xp.symbols("first second")
    for _ in range(rng.randint(1, 9)):
        shape = xp.parse(rng.choice(shapes.split()).replace("#", "first").replace("@", "second"))
        terms.append(
            shape.subs(dict(zip(holes, rng.choices(terms[-4:], k=2), strict=True)), raw=True)
        )
    return terms[3:]


@pytest.mark.parametrize("is_complex", [False, True])
def test_both_modes_give_the_values_of_the_canonical_form(is_complex):
    rng, compared = random.Random(1), 0
    for _ in range(150):
        functions = tangle(rng, f"{UNARY} {BINARY} {'' if is_complex else CHOICES}")
        point = [
            rng.uniform(-1, 1) + (1j * rng.uniform(-0.5, 0.5) if is_complex else 0)
            for _ in range(3)
        ]

        def at(expr, point=point):
            return xp.lambdify(VARIABLES, expr)(*point)

        def matrices(canonical, functions=functions):
            both_modes = (
                xp.jacobian(functions, it, canonical=canonical) for it in (VARIABLES, [x])
            )
            matrices = *both_modes, xp.hessian(functions[-1], VARIABLES, canonical=canonical)
            return np.concatenate([at(matrix).toarray() for matrix in matrices], axis=None)

        found = [*at(xp.gradient(functions[-1], VARIABLES)), *matrices(False)]
        expected = [*at([xp.diff(functions[-1], it) for it in VARIABLES]), *matrices(True)]
        # Only the canonical form sees that `sqrt(y - y)` is constant.
        if np.isfinite(found).all():
            assert_allclose(found, expected, rtol=1e-7, atol=1e-8)
            compared += 1
    assert compared > 145


@pytest.mark.parametrize(
    ("text", "point", "expected"),
    [("Cases(Case(log(x)*y, x > 0), Case(y, Otherwise))", (0, 2), [0, 1]), ("sqrt(max(x, 0))*y", (-1, 2), [0, 0]),
     ("max(x, y)", (1, 1), [0.5, 0.5]), ("x^y/(1 + x^y)", (0, 2), [0, 0]), ("x^y", (0, 1), [1, 0]),
     ("Cases(Case(1/x + sin(1/x), y > 0), Case(cos(1/x), y > -1), Case(y, Otherwise))", (0, -2), [0, 1]),
     ("abs(x)^2 + floor(y)", (0, 0.5), [0, 0]), ("Sum(x^k, For(k, 1, 3))*y", (2, 3), [51, 14])],
)  # fmt: skip
def test_a_gradient_is_finite_where_the_function_is_smooth(text, point, expected):
    assert xp.lambdify([x, y], xp.gradient(text, [x, y]))(*point) == expected


def test_scope_order_and_unknown_functions_are_as_in_diff():
    q, (p, r) = sp.Function("q")(t), sp.symbols("p r", commutative=False)
    for expr, variables in [
        (sp.Integral(x * y, (x, 0, y)) + x, [x, y]),
        (sp.Function("f")(x * y, x), [x, y]),
        (p * sp.sin(x) * r * x, [x]),
        (q.diff(t) ** 2 * sp.cos(q) + sp.Sum(k * q, (k, 1, n)), [q, q.diff(t), x]),
    ]:
        found = [entry.canon() for entry in xp.gradient(expr, variables).args]
        assert found == [xp.diff(expr, variable) for variable in variables]
    assert xp.hessian(sp.cos(x) * sp.sin(x), [x, sp.sin(x)], canonical=False)[
        0, 1
    ].canon() == xp.canon("-sin(x)")
    for expr, variables, words in [
        ([x], [x], "collection"),
        (x, [x, x], "twice"),
        (x, [2], "number"),
    ]:
        with pytest.raises(xp.InvalidError, match=words):
            xp.gradient(expr, variables)
    with pytest.raises(xp.InvalidError, match="never real"):
        xp.gradient(abs(x + (w := sp.Symbol("w", imaginary=True))), [x, w])


def euler(steps):
    """A pendulum with a control for each step."""
    controls, (angle, speed) = (
        xp.symbols(" ".join(f"u{it}" for it in range(steps))),
        xp.symbols("x y"),
    )
    for control in controls:
        angle, speed = angle + 0.01 * speed, speed + 0.01 * (control - xp.builtin("Sin")(angle))
    return angle**2 + speed**2, controls


def test_a_long_recurrence_has_a_gradient_of_its_own_size():
    cost, controls = euler(3000)
    gradient = xp.gradient(cost, controls)
    assert gradient.nodes < 3 * cost.nodes
    assert xp.jacobian([cost], controls, canonical=False).term.nodes < 3 * cost.nodes
    f, point = xp.lambdify([x, y, controls], cost), np.sin(np.arange(3000.0))
    slopes = xp.lambdify([x, y, controls], gradient)(1, 0, point)
    for place in [0, 1234, 2999]:
        step = 1e-4 * (np.arange(3000) == place)
        assert slopes[place] == pytest.approx(
            (f(1, 0, point + step) - f(1, 0, point - step)) / 2e-4, rel=1e-5
        )


def test_many_functions_of_one_variable_take_the_forward_mode():
    chain = [xp.symbol("x")]
    for _ in range(2000):
        chain.append(xp.builtin("Sin")(chain[-1]))
    jacobian = xp.jacobian(chain, [x], canonical=False)
    assert jacobian.term.nodes < 10_000
    values = xp.lambdify(x, chain)(1.0)
    assert xp.lambdify(x, jacobian[2000, 0])(1.0) == pytest.approx(
        math.prod(map(math.cos, values[:-1]))
    )

"""The values that `lambdify` gives, against mpmath and SymPy's exact ones."""

import math

import numpy as np
import pytest
import sympy as sp
from accuracy import ELEMENTARY, SPECIAL, errors
from sympy.abc import n, x, y, z

import exprpack as xp


def cases(families):
    return [pytest.param(case, id=str(case[0])) for family in families.values() for case in family]


@pytest.mark.parametrize("case", cases(ELEMENTARY))
def test_an_elementary_function_is_within_its_bound(case):
    real, *others = errors(*case, 60, True)
    assert real <= 3 and max(others) <= 8


@pytest.mark.parametrize("case", cases(SPECIAL))
def test_a_special_function_agrees_with_mpmath(case):
    assert max(errors(*case, 12, False)) * 2**-52 <= 1e-10


WITH_CUTS = [sp.sqrt, sp.log, sp.asin, sp.acos, sp.atan, sp.asinh, sp.acosh, sp.atanh, sp.acot]
WITH_CUTS += [sp.asec, sp.acsc, sp.acoth, sp.asech, sp.acsch, sp.arg, sp.loggamma, sp.LambertW]
WITH_CUTS += [sp.Ci, sp.Chi, sp.Ei, sp.li, sp.elliptic_k, sp.elliptic_e, sp.cbrt]
WITH_CUTS += [lambda u: sp.bessely(0.3, u), lambda u: sp.hyper([0.5, 0.25], [1.5], u)]


@pytest.mark.parametrize("function", WITH_CUTS)
def test_an_argument_that_arithmetic_puts_on_a_cut_gets_the_principal_value(function):
    for argument in [1 - z, z / y, sp.conjugate(z), z**3]:
        expr = function(argument)
        f = xp.lambdify([z, y], expr)
        for at in [sp.Rational(k, 8) * unit for k in (-19, -3, 5, 21) for unit in (1, sp.I)]:
            expected = complex(function(argument.subs({z: at, y: -2})).evalf())
            assert f(complex(at), -2 + 0j) == pytest.approx(expected, rel=1e-12), (expr, at)


@pytest.mark.parametrize(
    "expr",
    [sp.sqrt(x), sp.log(x), x**1.5, sp.acosh(x), sp.loggamma(x), sp.Ci(x), sp.Chi(x), sp.li(x),
     sp.LambertW(x), sp.besselj(0.3, x), sp.bessely(0, x), sp.besselk(1, x), sp.besseli(0.3, x),
     sp.expint(2, x), sp.expint(0.3, x), sp.uppergamma(0.3, x), sp.lowergamma(0.3, x),
     sp.elliptic_k(-x), sp.elliptic_e(-x), sp.elliptic_f(1, -x), sp.elliptic_pi(-x, 0.5),
     sp.hyper([0.5, 0.25], [1.5], -x), sp.hyper([0.5, 0.25, 1], [1.5, 2], -x), sp.erfinv(x),
     sp.assoc_legendre(n, 1, x), sp.legendre(0.3, x), sp.chebyshevt(0.3, x), sp.jn(0.3, x),
     sp.betainc(0.5, 0.5, 0, x), sp.zeta(1.5, x)],
    ids=str,
)  # fmt: skip
def test_a_real_argument_gives_nan_where_the_value_is_complex(expr):
    assert math.isnan(xp.lambdify([x, n], expr)(-2.3, 2))


def test_what_needs_a_real_argument_is_nan_for_any_other():
    at = np.array([1.5, 1.5 + 1j])
    branches = sp.Piecewise((7, sp.Eq(z, 2j)), (1, (z < 2) & (z > 0)), (2, True))
    for expr, value in [
        (sp.floor(z), 1),
        (sp.Max(z, 1), 1.5),
        (branches, 1),
        (sp.erfinv(z - 1.5), 0),
    ]:
        np.testing.assert_array_equal(xp.lambdify(z, expr)(at), [value, np.nan])
    assert xp.lambdify(z, branches)(2j) == 7
    assert np.isnan(xp.lambdify(z, sp.besselj(z, 1))(1j))
    with pytest.raises(TypeError, match="not real"):
        xp.lambdify(z, z < 1)(1j)


def test_complex_arithmetic_keeps_to_the_range_of_floats():
    divide, power = xp.lambdify([x, y], x / y), xp.lambdify([x, y], x**y)
    assert divide(1e300 + 1e300j, 1e300 + 1e300j) == divide(1e-300j, 1e-300j) == 1
    assert [power(0j, 2.5), power(0j, 0), power(0j, 1 + 1j)] == [0, 1, 0]
    assert xp.lambdify(x, abs(x))(3e200 + 4e200j) == pytest.approx(5e200)
    assert xp.lambdify(x, sp.I * x)(math.inf) == complex(0, math.inf)
    assert xp.lambdify([], "sqrt(-4) + (-1)^(1/2)")() == 3j


def test_exact_points_and_jumps_are_not_moved_by_fusing():
    r = np.linspace(0.1, 10, 1001)
    assert (xp.lambdify([x, y], sp.sqrt(x**2 - y**2))(r, r) == 0).all()
    long = x**3 - y**3 + x**2 - y**2
    assert np.array_equal(
        xp.lambdify([x, y], sp.sign(long))(r, r),
        xp.compile([x, y], sp.sign(long))(np.c_[r, r])[:, 0],
    )
    assert xp.lambdify(x, sp.floor(x / 49))(49) == 1
    f = xp.lambdify([x, y], [sp.sin(x * sp.pi / 2), sp.cos(x - 1), sp.log(x), (x + 2) ** y])
    assert f(1, 2) == [1, 1, 0, 9]


def test_a_long_sum_is_within_its_bound():
    rng = np.random.default_rng(1)
    powers = [(i, j, k) for i in range(7) for j in range(7 - i) for k in range(7 - i - j)]
    terms = [sp.Rational(int(rng.integers(-99, 99)), 64) * x**i * y**j * z**k for i, j, k in powers]
    f = xp.lambdify([x, y, z], sum(terms))
    for point in rng.uniform(-2, 2, (10, 3)):
        exact = [
            term.subs(dict(zip([x, y, z], map(sp.Rational, point), strict=True))) for term in terms
        ]
        assert abs(sp.Rational(f(*point)) - sum(exact)) <= 8 * 2**-52 * sum(map(abs, exact))


@pytest.mark.parametrize(
    "function, point",
    [(sp.gegenbauer, (0, 0, 0.5)), (sp.uppergamma, (200, 1000)), (sp.erf2, (6, 7)),
     (sp.erf2, (-7, -6)), (sp.erf2, (2, -0.5))],
)  # fmt: skip
def test_a_value_that_the_plain_formula_loses(function, point):
    names = sp.symbols(f"u:{len(point)}")
    expected = float(sp.expand_func(function(*map(sp.Rational, point))).evalf(60))
    assert xp.lambdify(names, function(*names))(*point) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "function, point",
    [(sp.laguerre, (-1, 0.5)), (sp.chebyshevt, (0.5, -2)), (sp.chebyshevu, (0.5, -2)),
     (sp.besselj, (0, 1e17)), (sp.bessely, (1, 1e17))],
)  # fmt: skip
def test_where_the_library_is_wrong_the_value_is_nan(function, point):
    names = sp.symbols(f"u:{len(point)}")
    assert np.isnan(xp.lambdify(names, function(*names))(*point))

"""Answers that are easy to get wrong in silence: scope, poles, order, and derivatives at edges."""

import math
import multiprocessing

import mpmath
import numpy as np
import pytest
import symengine
import sympy as sp
from sympy import (
    Abs,
    Derivative,
    I,
    Integral,
    Lambda,
    Max,
    Min,
    O,
    Rational,
    Subs,
    Sum,
    exp,
    oo,
    pi,
    sin,
    sqrt,
)

import exprpack as xp

x, y, z, t, K, n, k, m, s = sp.symbols("x y z t K n k m s")
r = sp.Symbol("r", real=True)
f, q = sp.Function("f"), sp.Function("q")
P, Q = sp.symbols("P Q", commutative=False)
a, i = sp.IndexedBase("a"), sp.Symbol("i", integer=True)


def subs(expr, replacements):
    return xp.subs(expr, replacements).to_sympy()


def at(expr, point):
    return xp.compile([*point], [expr])([*point.values()])[0]


def same(ours, theirs):
    return sp.simplify(ours.doit() - sp.sympify(theirs).doit()) == 0


# Conversion


def test_a_term_does_not_depend_on_whether_sympy_was_imported(run):
    script = """
        import sys, symengine, exprpack as xp
        x, y = symengine.symbols("x y")
        for name in ["M", "sin", "Add"]:
            call = symengine.Function(name)(x * y)
            first, second = xp.from_symengine(call), xp.from_symengine(call)
            assert first == second == xp.symbol(name)(xp.parse("x*y")), first
            assert first.to_symengine() == call and "sympy" not in sys.modules
        through_sympy = symengine.polygamma(2, x * y)
        assert xp.from_symengine(through_sympy) == xp.from_symengine(through_sympy)
        print("sympy" in sys.modules)
    """
    assert run(script) == "True"


def test_minus_infinity_comes_back_as_itself():
    gauss = Integral(exp(-(x**2)), (x, -oo, oo))
    assert xp.canon(gauss).to_sympy().doit() == sqrt(pi)
    assert xp.canon([-oo * x, -oo]).to_sympy() == [-oo * x, -oo]
    written = sp.Mul(-1, oo, evaluate=False)
    assert xp.from_sympy(written).to_sympy() == written


@pytest.mark.parametrize(
    "expr",
    [
        sin(x).series(x, 0, 4) * exp(x),
        (x + O(x**2)) ** 2,
        sp.UnevaluatedExpr(x) + sp.UnevaluatedExpr(y),
        1 + 2 * y * sp.UnevaluatedExpr(x),
    ],
    ids=str,
)
def test_a_round_trip_keeps_whether_it_commutes(expr):
    back = xp.from_sympy(expr).to_sympy()
    assert back == expr
    commutes = [[part.is_commutative for part in sp.preorder_traversal(it)] for it in (back, expr)]
    assert commutes[0] == commutes[1]


def test_symengine_gets_a_derivative_at_its_point():
    assert xp.to_symengine("Derivative(x^3, For(x, 2, 1))") == 12
    at_one = xp.to_symengine(Subs(Derivative(f(2 * x), x), x, 1))
    assert not at_one.free_symbols
    assert sp.sympify(at_one).replace(f, sin).doit() == 2 * sp.cos(2)
    assert xp.to_symengine(f(x).diff(x)) == symengine.Function("f")(x).diff(x)


@pytest.mark.parametrize(
    "expr",
    [
        sp.hyper([1], [3], x),
        sp.meijerg([[1], []], [[2], [0]], x),
        sp.DiracDelta(x, 1),
        sp.SingularityFunction(x, 1, 2),
        sp.SingularityFunction(x, 1, 0),
        sp.airyai(x**2),
        sp.besselj(n, 2 * x),
        sp.assoc_legendre(n, 1, x),
    ],
    ids=str,
)
def test_the_derivative_of_a_special_function_comes_back_as_sympys(expr):
    assert sp.expand(xp.diff(expr, x).to_sympy(evaluate=True) - expr.diff(x)) == 0


def dummy_term(_):
    return xp.from_sympy(sp.Dummy("k"))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_dummies_of_forked_workers_are_distinct():
    with multiprocessing.get_context("fork").Pool(2, maxtasksperchild=1) as pool:
        assert len({*pool.map(dummy_term, range(4), chunksize=1)}) == 4


# Substitution


@pytest.mark.parametrize(
    ("expr", "replacements", "expected"),
    [
        (x + Integral(x * y, (x, 0, 1)), {x: y}, 3 * y / 2),
        (x + Integral(x * y, (x, 0, 1)), {y: x}, 3 * x / 2),
        (x + Integral(x**2, (x, 0, 1)), {x: 2}, Rational(7, 3)),
        (Integral(x, (x, 0, x)), {x: 2}, 2),
        (Integral(x * y, x), {x: 2}, 2 * y),
        (Integral(x * y, x), {y: x}, x**3 / 2),
        (Integral(x * y, (x, 0, y), (y, 0, z)), {z: x, y: 5}, x**4 / 8),
        (Derivative(x**3 * y, x), {y: x}, 3 * x**3),
        (Derivative(x**3 * y, x), {x: y, y: x}, 3 * y**2 * x),
        (Derivative(x**3 * y, x, y, x), {x: 2}, 12),
        (Derivative(q(t) ** 2, t), {q(t): sin(t)}, sin(2 * t)),
        (q(t) + q(t).diff(t, 2), {q: sin}, 0),
        (q(t) + q(t).diff(t), {q(t): 3}, 3 + q(t).diff(t)),
        (Derivative(q(t) ** 2 * y, q(t)), {y: t}, 2 * q(t) * t),
        (a[i] + Sum(a[i], (i, 0, 2)), {a[i]: 1}, 1 + a[0] + a[1] + a[2]),
        (sp.Product(k + x, (k, 1, 2)), {x: k}, (k + 1) * (k + 2)),
        (sp.Limit(sin(x * y) / x, x, 0), {y: x}, x),
        (sp.LaplaceTransform(exp(-y * t), t, s).func(y, t, s), {y: t}, t / s),
        (f(x) + f(x**2).diff(x), {f: sin}, sin(x) + 2 * x * sp.cos(x**2)),
        (f(x, y) + f(x, y).diff(y), {f: Lambda((y, x), y * x**2)}, x * y**2 + 2 * x * y),
        (f(f(x)), {f: Lambda(z, Sum(z**x, (x, 0, 1)))}, 2 + x),
        (sin(x) * f(x).diff(x), {sin: sp.cos, f: q}, sp.cos(x) * q(x).diff(x)),
        (f(x), {f: sp.Heaviside}, sp.Heaviside(x)),
        (x * sp.Function("x")(t), {x: 2}, 2 * sp.Function("x")(t)),
    ],
    ids=str,
)
def test_substitution_takes_free_occurrences_and_captures_none(expr, replacements, expected):
    ours = subs(expr, replacements)
    assert same(ours.doit(noconds=True), expected), ours


def test_substitution_leaves_the_variable_of_a_point_bound():
    at_zero = subs(x * f(x).diff(x).subs(x, 0), {x: 2})
    assert at_zero.replace(f, sin).doit() == 2
    on_diagonal = subs(f(x, y).diff(y).subs(y, x), {x: 2})
    assert on_diagonal.replace(f, Lambda((x, y), x * y**3)).doit() == 24


@pytest.mark.parametrize(
    "closed",
    [
        sp.CRootOf(x**5 - x + 1, 0),
        Lambda(x, x**2),
        sp.RootSum(x**3 + x + 1, Lambda(x, sp.log(x))),
        sp.Poly(x**2 + 1, x),
        sp.ConditionSet(x, x**2 > sin(x), sp.Reals),
        sp.ImageSet(Lambda(x, 2 * x), sp.Integers),
        sp.SeqFormula(x**2, (x, 0, oo)),
    ],
    ids=str,
)
def test_what_binds_its_only_variable_stays_as_it_is(closed):
    assert subs([x, closed], {x: 2}) == [2, closed]
    assert xp.from_sympy(closed).free_symbols == frozenset()


def test_a_polynomial_gets_the_domain_of_its_new_coefficients():
    for value in [2, z, z + 1, sin(z)]:
        assert subs(sp.Poly(x * y + 1, x), {y: value}).all_coeffs() == [value, 1]


def test_the_variable_of_a_series_can_only_be_renamed():
    series = sin(x).series(x, 0, 4)
    assert subs(series, {x: y}) == series.subs(x, y)
    with pytest.raises(xp.InvalidError, match="name that is new to it"):
        xp.subs(series, {x: 2})


def test_an_unknown_class_that_may_bind_is_refused():
    with pytest.raises(xp.InvalidError, match="may bind x"):
        xp.subs('"mine.Mean"(x^2, x)', {"x": 2})
    assert xp.subs('"mine.Pair"(x, y)', {"x": 2}) == xp.parse('"mine.Pair"(2, y)')
    assert xp.subs('"mine.Mean"(x^2, x)', {"x": 2}, raw=True) == xp.parse('"mine.Mean"(2^2, 2)')


@pytest.mark.parametrize(
    "expr",
    [
        r + Integral(r * y, (r, 0, z)),
        Integral(x * y, x),
        Integral(x * y, (x, 0, y), (y, 0, x)),
        Sum(x**k, (k, 0, n)) * f(t),
        Subs(f(x, y).diff(x), x, z),
        Derivative(f(x) * y, (x, n)),
        Derivative(f(x), (x, n)),
        sp.Limit(x * y, x, z),
        sp.MatrixSymbol("A", 2, 2)[0, 1] * sp.Dummy("d"),
        sin(x).series(x, 0, 2),
    ],
    ids=str,
)
def test_free_symbols_are_sympys(expr):
    ours = xp.from_sympy(expr).free_symbols
    assert type(ours) is frozenset and {it.to_sympy() for it in ours} == expr.free_symbols


@pytest.mark.parametrize(
    ("expr", "point"),
    [
        (x * sp.cot(x), 0),
        (x * sp.gamma(x), 0),
        (x * sp.log(x), 0),
        (x / sp.besselj(1, x), 0),
        (x / sp.besselj(n, x), 0),
        (x / sin(x), 0.0),
        (x * y / sin(x * y), 0.0),
        ((x - 1) / sin(pi * x), 1),
        ((x - 1) * sp.tan(pi * x / 2), 1),
        ((x + 40) / (1 - exp(-(x + 40) / 10)), -40.0),
        ((x - 2) / (x - sqrt(2) * sqrt(x)), 2),
        (sin(x) / sin(x**2 / pi), pi),
        (sp.cot(x) - sp.cot(2 * x), 0),
        (x / (K * exp(x) - K), 0.0),
        ((x - pi) / (f(y) + f(y) * sp.cos(x)), pi),
        (x / sp.Mod(x, y), 0),
        (x * Max(1 / sin(x), y), 0.0),
        (x / Integral(exp(t**2), (t, 0, x)), 0),
        (x / Sum(x**k, (k, 1, 3)), 0),
        (x / Derivative(sp.cos(x), x), 0),
    ],
    ids=str,
)
def test_a_zero_does_not_absorb_a_pole(expr, point):
    ours = subs(expr, {x: point})
    assert not ours.is_Number or ours is sp.nan


@pytest.mark.parametrize(
    "expr",
    [
        x * sp.cot(x + 1),
        x * sp.besselj(1, x),
        x / (1 + exp(x + 1)),
        x / (sin(x + 1) - sp.cos(x + 1)),
        x / (1 + I + x),
        x / (1 + (x / K) ** n),
        x * f(x) / y,
        x / sp.binomial(x + 5, 2),
        x / (f(y) - f(z) + r - y),
        x * Integral(f(y), (y, 0, oo)),
    ],
    ids=str,
)
def test_a_zero_absorbs_what_is_finite(expr):
    assert subs(expr, {x: 0}) == 0


def test_what_does_not_commute_keeps_its_order():
    assert subs("x*y - y*x", {x: P, y: Q}) == P * Q - Q * P
    assert subs("2*x*z*y/x", {x: P, y: Q}).doit() == 2 * z * P * Q / P
    assert subs("x*y - y*x", {x: sp.adjoint(P), y: P}) == sp.adjoint(P) * P - P * sp.adjoint(P)
    assert subs("x*x*y", {x: P}) == y * P**2
    assert xp.optimize(xp.parse("x*y - y*x").subs({x: P, y: Q}, raw=True)).to_sympy() != 0
    assert xp.simplify(exp(P + sp.log(Q))).to_sympy() == exp(P + sp.log(Q))
    expr = sin(x) * P * f(x, Q) * (x * Q + P)
    assert sp.expand(xp.diff(expr, x).to_sympy().doit() - expr.diff(x)) == 0


def test_a_function_of_an_operator_takes_the_chain_rule_only_if_it_may():
    assert xp.diff((P + x) ** 3, x).to_sympy() == 3 * (P + x) ** 2
    assert xp.diff((P + Q) ** 3 * P, P).to_sympy() == ((P + Q) ** 3 * P).diff(P)
    assert xp.diff(exp(P + x * Q), x).to_sympy() == Derivative(exp(P + x * Q), x)


def test_a_remainder_does_not_cancel():
    remainder = xp.from_sympy(O(x**3))
    assert xp.canon(x + remainder - remainder).to_sympy() == x + O(x**3)
    assert xp.optimize(remainder - remainder) == remainder - remainder
    bounds = xp.from_sympy(sp.AccumBounds(0, 1))
    for wrong in [remainder / remainder, bounds - bounds, bounds * bounds]:
        with pytest.raises(xp.InvalidError, match="stands for many values"):
            xp.canon(wrong)
    with pytest.raises(xp.InvalidError, match="stands for many values"):
        xp.expand((1 + remainder) * (1 - remainder))


# Derivatives and values


@pytest.mark.parametrize(
    "outer", [lambda u: Abs(u) ** 2, sp.sign, sp.re, sp.im, sp.conjugate, sp.arg]
)
def test_a_function_with_no_complex_derivative_is_taken_along_the_reals(outer):
    inner = 1 / (m**2 - s - I * m / 2)
    hidden = xp.subs(outer(z), {z: inner}, raw=True)
    ours = complex(xp.diff(hidden, m).to_sympy().subs({m: 1, s: 2}).evalf())
    step = Rational(1, 10**10)
    above, below = (outer(inner.subs({m: 1 + it, s: 2})).evalf(40) for it in (step, -step))
    assert ours == pytest.approx(complex((above - below) / (2 * step)))


def test_the_rule_for_real_values_needs_them_to_be_known_as_real():
    assert xp.diff(Abs(r**2 - sin(r)), r).to_sympy() == (2 * r - sp.cos(r)) * sp.sign(r**2 - sin(r))
    assert xp.diff(sp.sign(r), r) == xp.parse("0")
    assert subs(xp.diff(Abs(x) + sp.sign(x), x), {x: -2}) == -1
    assert xp.diff(Abs(x), x).to_symengine().subs({x: -2}) == -1
    assert subs(xp.diff(Abs(x * y), x), {x: 2, y: I}).doit() == 1
    assert [at(xp.diff(Abs(x) + sp.sign(x), x), {x: it}) for it in (-2, 0, 3)] == [-1, 0, 1]
    with pytest.raises(xp.InvalidError, match="never real"):
        xp.diff(Abs(j := sp.Symbol("j", imaginary=True)), j)


HILL = 1 / (1 + (x / K) ** n)


@pytest.mark.parametrize(
    ("expr", "variables", "point", "expected"),
    [
        (HILL, [x], {x: 0, K: 1, n: 2}, 0),
        (HILL, [x], {x: 0, K: 2, n: 1}, -0.5),
        (HILL, [K], {x: 0, K: 1, n: 2}, 0),
        (HILL, [n], {x: 0, K: 1, n: 2}, 0),
        (HILL, [x, x], {x: 0, K: 1, n: 2}, -2),
        (HILL, [x, x], {x: 0, K: 1, n: 1}, 2),
        (HILL, [x, K], {x: 0, K: 1, n: 2}, 0),
        (HILL, [x, n], {x: 0, K: 1, n: 2}, 0),
        (x**n / (K**n + x**n), [x], {x: 0, K: 1, n: 2}, 0),
        ((x * y) ** n, [x], {x: 0, y: 3, n: 1}, 3),
        (x**n, [n], {x: 0, n: 2}, 0),
        (x**n, [n, n], {x: 0, n: 2}, 0),
        (x**n, [x], {x: 0, n: 0}, 0),
        (x**n, [x], {x: 0, n: 0.5}, math.inf),
        (r * sqrt(Abs(r)), [r], {r: 0}, 0),
        (x * sqrt(Abs(x)), [x], {x: 0}, 0),
        (sqrt(Max(r, 0)), [r], {r: -1}, 0),
        (sqrt(Max(r, 0)), [r], {r: 4}, 0.25),
        (sqrt(Max(r, 0)), [r, r], {r: -1}, 0),
        (sqrt(Max(1 - r**2, 0)), [r, r], {r: 0}, -1),
        (sqrt(Max(x, 0) * y + 1), [x, y], {x: 1, y: 0}, 0.5),
        (Abs(x) ** 2, [x, x], {x: 0}, 2),
        (Max(r, 0) ** n, [r], {r: -1, n: 0.5}, 0),
        (sp.acos(Min(1, Max(-1, r))), [r], {r: 2}, 0),
        (sp.acos(Min(1, Max(-1, r))), [r], {r: -2}, 0),
        (sp.Piecewise((sqrt(r), r > 0), (0, True)), [r], {r: -1}, 0),
        (Max(r, 0) + Min(r, 0), [r], {r: 0}, 1),
        (Max(r, 0, -r) + Min(r, 2 * r, 3 * r), [r], {r: 0}, 2),
        (sp.sinc(r), [r], {r: 1e-9}, -1e-9 / 3),
        (sp.sinc(r), [r, r], {r: 0}, -1 / 3),
        (sp.sinc(r), [r, r], {r: 1e-9}, -1 / 3),
        (r * sp.Heaviside(r - 1), [r], {r: 2}, 1),
        (r * sp.Heaviside(r - 1), [r, r], {r: 2}, 0),
        (sp.gamma(r), [r], {r: 1}, -np.euler_gamma),
        (sp.loggamma(r), [r, r], {r: 1}, math.pi**2 / 6),
        (sp.factorial(r), [r], {r: 1}, 1 - np.euler_gamma),
    ],
    ids=str,
)
def test_a_derivative_is_finite_where_the_function_is_smooth(expr, variables, point, expected):
    assert at(xp.diff(expr, *variables), point) == pytest.approx(expected, rel=1e-14, abs=0)


@pytest.mark.parametrize("order", range(1, 17))
def test_the_derivatives_of_sinc_are_accurate(order):
    ours = xp.compile([r], [xp.diff(sp.sinc(r), (r, order))])
    with mpmath.workdps(60):
        for point in np.linspace(-12, 12, 97):
            expected = float(mpmath.diff(mpmath.sinc, mpmath.mpf(point), order))
            assert ours([point])[0] == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize(
    ("expr", "variables"),
    [
        (Derivative(q(t) ** 2, t), [q(t).diff(t)]),
        (Derivative(q(t) ** 2, t), [q(t).diff(t), q(t)]),
        (q(t).diff(t) ** 2 * sin(q(t)), [q(t).diff(t), t]),
        (f(x**2).diff(x), [x]),
        (f(x * y, x).diff(x), [y, x]),
        (Sum(x**k, (k, 0, 5)), [x]),
        (k * Sum(x**k, (k, 0, 5)), [k]),
        (Sum(x**k * y**m, (k, 0, 3), (m, 0, 2)), [x, y]),
        (Integral(x * y, (x, y, y**2)), [y]),
        (Integral(x * y, (x, 0, x)), [x]),
        (Integral(x * y, x), [x]),
        (Integral(x * y, x, x, y), [x]),
        (Integral(x * y * z, (x, z, y), (y, 0, z**2)), [z]),
        (sp.Product(x + k, (k, 1, 3)), [x, x]),
        (x * sp.CRootOf(x**5 - x + 1, 0), [x]),
        (sp.Determinant(sp.ImmutableMatrix([[x, 1], [y, x]])), [x]),
        (x**5 * y**2, [(x, 2), (y, 0), (y, sp.S.One)]),
    ],
    ids=str,
)
def test_derivatives_are_sympys(expr, variables):
    def concrete(*args):
        return sin(args[0]) * args[-1] ** 3

    ours, theirs = xp.diff(expr, *variables).to_sympy(), expr.doit().diff(*variables)
    assert same(ours.replace(f, concrete), theirs.replace(f, concrete)), ours


@pytest.mark.parametrize(
    "integral",
    [
        Integral(sp.Piecewise((1, t < x), (0, True)), (t, 0, 1)),
        Integral(sp.floor(t + x), (t, 0, 1)),
        Integral(1 / sqrt(x - t), (t, 0, x)),
    ],
    ids=str,
)
def test_leibniz_rule_is_not_used_where_it_fails(integral):
    assert xp.diff(integral, x).to_sympy() == Derivative(xp.canon(integral).to_sympy(), x)


def test_the_derivative_of_a_series_is_a_series():
    series = sin(x * y).series(x, 0, 4)
    assert xp.diff(series, x).to_sympy() == series.diff(x)
    # SymPy drops the remainder here, though it depends on y.
    assert xp.diff(series, y).to_sympy() == series.diff(y) + O(x**4)


@pytest.mark.parametrize(
    ("expr", "variable", "cause"),
    [
        (Sum(a[i] ** 2, (i, 0, 2)), a[i], "binds a part"),
        (Integral(q(t), t), q(t), "binds a part"),
        (sp.Poly(x**2, x), x, "not a function"),
        ("64/Re", sp.Symbol("Re"), "read as a built-in"),
    ],
    ids=str,
)
def test_a_derivative_with_no_rule_is_refused(expr, variable, cause):
    for variables in [[variable], [variable, variable]]:
        with pytest.raises(xp.InvalidError, match=cause):
            xp.diff(expr, *variables)


def test_a_name_that_text_read_as_a_builtin_is_not_replaced_in_silence():
    with pytest.raises(xp.InvalidError, match="read as a built-in"):
        xp.subs("64/Re", {sp.Symbol("Re"): 2})
    assert xp.subs("64/`Re` + Re(x)", {sp.Symbol("Re"): 2}) == xp.parse("32 + Re(x)")


@pytest.mark.parametrize(
    "change", [xp.from_sympy, xp.canon, xp.optimize, lambda it: xp.subs(it, {y: 1})]
)
def test_a_step_sees_a_quotient(change):
    multiples = np.arange(1.0, 200)[:, None]
    for divisor in [3, 25, 49, 103]:
        exprs = [
            sp.floor(k / divisor),
            sp.ceiling(7 * k / divisor) / 7,
            sp.floor((k + divisor + 1) / divisor - Rational(1, divisor)) - 1,
            sp.floor((k + m) / divisor),
            sp.floor(k / (m + divisor)),
            sp.Mod(k / divisor, 1000),
            sp.Piecewise((k / divisor, sp.Eq(k / divisor, sp.floor(k / divisor))), (0, True)),
        ]
        values = xp.compile([k, m], change(exprs))(multiples * divisor, 0.0)
        assert np.allclose(values, multiples, rtol=1e-15, atol=0)
    assert at(sp.floor((k + 1) / 49), {k: 48}) == 1


def test_a_coefficient_beyond_the_floats_is_not_rounded_to_nothing():
    for expr, point in [
        (x**180 / sp.factorial(180), 40),
        (x**400 / sp.factorial(400), 150),
        (sin(x) ** 2 * x**180 / sp.factorial(180), 60),
        (x / sp.S(10) ** 400, 10**300),
        (sin(x) * sp.S(10) ** 400, Rational(1, 10**300)),
    ]:
        exact = float(expr.subs(x, point).evalf(30))
        assert at(expr, {x: float(point)}) == pytest.approx(exact, rel=1e-13, abs=0)


@pytest.mark.parametrize("family", [sp.chebyshevt, sp.chebyshevu, sp.legendre])
def test_a_polynomial_of_negative_degree_has_the_slope_of_its_reflection(family):
    """A Gegenbauer polynomial of negative degree is 0, so the usual rule does not carry over."""
    n, z = sp.symbols("n z")
    slopes = [xp.diff(family(n, z), z), xp.gradient(family(n, z), [z]).arg(0)]
    for degree in range(-6, 4):
        for point in [Rational(3, 10), 1, -1]:
            expected = pytest.approx(float(family(degree, z).diff(z).subs(z, point)))
            for slope in slopes:
                assert xp.lambdify([n, z], slope)(degree, float(point)) == expected
                assert xp.compile([n, z], [slope])([degree, float(point)])[0] == expected
                assert float(slope.to_sympy().subs({n: degree, z: point})) == expected
